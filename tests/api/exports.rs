//! Touchstone and SPICE files. tests/external loads them in scikit-rf and ngspice.

use crate::shapes::{ROUND_LINES, Random, TRACES, microstrip};
use crate::support::{Service, assert_near, with};
use num_complex::Complex64;
use serde_json::json;

/// Each frequency's matrix, row by row.
fn matrices(text: &str, ports: usize) -> Vec<Vec<Complex64>> {
    let data = text.lines().filter(|line| !line.starts_with(['!', '#']));
    let numbers: Vec<f64> = data.flat_map(str::split_whitespace).map(|number| number.parse().unwrap()).collect();
    numbers
        .chunks(1 + 2 * ports * ports)
        .map(|point| point[1..].chunks(2).map(|part| Complex64::new(part[0], part[1])).collect())
        .collect()
}

#[test]
fn touchstone_files_are_passive_and_reciprocal() {
    let (service, mut random) = (Service::start(), Random::new(70));
    for line in TRACES.into_iter().chain(ROUND_LINES).cycle().take(27) {
        let loss_tangent = (line != "wire-over-ground").then_some(*random.pick(&[0.0, 0.02]));
        let input =
            with(&random.line(line), json!({"length": random.between(1.0, 2000.0), "loss_tangent": loss_tangent}));
        let frequencies = json!({"from": 1, "to": "60 GHz", "points": 40, "scale": "log"});
        let body = json!({"calculation": line, "input": input, "frequencies": frequencies, "reference_impedance": random.between(10.0, 200.0)});
        let reply = service.ok("export/touchstone", &body);
        let ports = if reply.header("content-disposition").ends_with(".s4p\"") { 4 } else { 2 };
        let matrices = matrices(&reply.text, ports);
        assert!(matrices.len() == 40 && reply.solves() == usize::from(TRACES.contains(&line)) && reply.text.is_ascii());
        for entries in matrices {
            let matrix = faer::Mat::from_fn(ports, ports, |row, column| entries[row * ports + column]);
            assert!(matrix.singular_values().unwrap()[0] <= 1.0 + 1e-11 && matrix == matrix.transpose(), "{body}");
        }
    }
}

#[test]
fn at_dc_a_line_is_its_resistance() {
    let input = with(&microstrip(), json!({"length": 1000, "loss_tangent": 0.02}));
    let body = json!({"calculation": "microstrip", "input": input, "frequencies": {"from": 0, "to": 1e9, "points": 2}});
    let resistance = 1.0 / (5.8e7 * 0.35e-3 * 0.035e-3);
    let reflection = matrices(&Service::start().ok("export/touchstone", &body).text, 2)[0][0];
    assert_near(reflection.re, resistance / (resistance + 100.0), 1e-6, "S11");
}

#[test]
fn a_lossless_subcircuit_is_the_line_that_its_method_gives() {
    let (service, input) = (Service::start(), with(&microstrip(), json!({"length": 100})));
    let netlist =
        service.ok("export/spice", &json!({"calculation": "microstrip", "input": input, "name": "clk_1"})).text;
    let lines: Vec<&str> = netlist.lines().filter(|line| !line.starts_with('*')).collect();
    assert_eq!((lines.len(), lines[0], lines[2]), (3, ".subckt clk_1 near far ref", ".ends clk_1"));
    for (parameter, result) in [("Z0=", "impedance"), ("TD=", "delay")] {
        let value = lines[1].split(' ').find_map(|word| word.strip_prefix(parameter)).unwrap();
        assert_near(value.parse().unwrap(), service.nominal("microstrip", &input, result), 1e-6, result);
    }
}

#[test]
fn faults_name_their_fields_and_no_name_can_add_a_line() {
    let service = Service::start();
    let body = json!({"calculation": "microstrip", "input": with(&microstrip(), json!({"length": 100}))});
    for name in ["a\n.control", "a b", "1a", "é", "a\"", "a;b", " ", &"a".repeat(65)] {
        service.refuses("export/spice", &with(&body, json!({"name": name})), &["name"]);
    }
    service.refuses("export/spice", &with(&body, json!({"calculation": "reflection"})), &["calculation"]);
    let falling = json!({"input": microstrip(), "frequencies": {"from": 2e9, "to": 1e9, "points": 5}});
    service.refuses(
        "export/touchstone",
        &with(&body, falling),
        &["input.length", "input.loss_tangent", "frequencies.to"],
    );
}
