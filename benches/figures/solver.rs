//! The field solver beside atlc, and its cost against the number of conductors.

use crate::process::{Server, after, cpu_seconds, shell};
use serde_json::{Value, json};

/// By finite elements.
const TRUE_ODD_IMPEDANCE: f64 = 47.007;
const REPEATS: usize = 4000;

pub fn masked_pair() -> Value {
    json!({"unit": "mm", "height": 0.1, "width": 0.15, "gap": 0.15, "thickness": 0.035, "er": 4.2, "etch_taper": 0.02,
        "solder_mask": {"thickness": 0.025, "over_trace": 0.015, "er": 3.8}})
}

pub fn bus(conductors: usize) -> Value {
    let conductors: Value = (0..conductors)
        .map(|index| json!({"x": 0.3 * index as f64, "y": 0.1, "width": 0.15, "thickness": 0.035}))
        .collect();
    json!({"unit": "mm", "dielectrics": [{"thickness": 0.1, "er": 4.2}], "conductors": conductors})
}

pub fn run() {
    let before = cpu_seconds("self", 2);
    let printed = shell(
        "create_bmp_for_microstrip_coupler 0.15 0.15 0.6 0.1 0.035 1 4.2 pair.bmp && atlc -S -s -d ac82ac=4.2 pair.bmp",
    );
    let atlc = cpu_seconds("self", 2) - before;
    let error = |odd: f64| format!("{:+.3}%", 100.0 * (odd / TRUE_ODD_IMPEDANCE - 1.0));
    println!("atlc, coplanar pair: {atlc:.2} s of CPU, error {}", error(after(&printed, "Zodd=").parse().unwrap()));

    let server = Server::znought(&[]);
    let coplanar = json!({"unit": "mm", "height": 0.1, "width": 0.15, "gap": 0.15, "coplanar_gap": 0.6, "thickness": 0.035, "er": 4.2});
    let odd = server.post("differential-microstrip", &coplanar).json()["odd_impedance"]["nominal"].as_f64().unwrap();
    for (name, body, note) in [
        ("coplanar pair", coplanar, format!(", error {}", error(odd))),
        ("masked, tapered pair", masked_pair(), String::new()),
    ] {
        let before = server.cpu_seconds();
        let waited = server.seconds("differential-microstrip", &body, REPEATS);
        let cpu = (server.cpu_seconds() - before) / REPEATS as f64;
        println!(
            "znought, {name}: {:.3} ms of CPU (1/{:.0} of atlc), {:.3} ms there and back{note}",
            1e3 * cpu,
            atlc / cpu,
            1e3 * waited
        );
    }
    let times = [2, 4, 8, 16].map(|conductors| (conductors, server.seconds("cross-section", &bus(conductors), 21)));
    for (conductors, seconds) in times {
        println!("{conductors} conductors: {:.2} ms, {:.1} times two", 1e3 * seconds, seconds / times[0].1);
    }
}
