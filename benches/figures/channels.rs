//! Vias, lanes, links and channels, beside a coplanar pair's solve and the check.

use crate::process::{Server, binary, cpu_seconds, shell};
use crate::solver::{PAIR, masked_pair, with};
use serde_json::{Value, json};

const LANE: &str = "/PCIe_{x4}.TX0+";

fn sixteen_layers() -> Value {
    let layers = (0..31).map(|index| match index % 4 {
        0 => json!({"name": format!("L{}", index / 2 + 1), "kind": "copper", "role": "signal", "thickness": 0.017}),
        2 => json!({"name": format!("L{}", index / 2 + 1), "kind": "copper", "role": "plane", "thickness": 0.017}),
        _ => json!({"name": format!("D{index}"), "kind": "dielectric", "thickness": 0.12, "er": 3.7, "loss_tangent": 0.005}),
    });
    json!({"unit": "mm", "layers": layers.collect::<Value>()})
}

pub fn run() {
    let (server, mut pair) = (Server::znought(&[]), masked_pair());
    pair["coplanar_gap"] = json!(0.2);
    let solve = server.cpu_each(PAIR, &pair);
    let via = json!({"stackup": sixteen_layers(), "from_layer": "L1", "to_layer": "L13", "drill": 0.2, "pad": 0.45,
        "antipad": 0.7, "return_vias": [[0.8, 0], [-0.8, 0]]});
    let via = json!({"calculation": "via", "input": via, "frequencies": {"from": 1e8, "to": 2e10, "points": 200}});
    let board = json!({"unit": "mm", "preset": "JLC06161H-3313", "planes": "usual"});
    let lanes = with(board.clone(), json!({"layer": "F.Cu", "width": 0.15, "gap": 0.15, "spacing": 0.4}));
    let peaks = with(lanes.clone(), json!({"length": 100, "rise_time": "35 ps"}));
    let line = |layer, length| json!({"kind": "line", "layer": layer, "width": 0.15, "gap": 0.15, "length": length});
    let hop = json!({"kind": "via", "from_layer": "F.Cu", "to_layer": "B.Cu", "drill": 0.25, "pad": 0.45, "antipad": 0.75, "pitch": 0.8});
    let parts = json!([{"kind": "loss", "insertion_loss": 3}, {"kind": "capacitor", "value": 2.2e-7}, line("F.Cu", 20), hop, line("B.Cu", 180)]);
    let link = with(
        board,
        json!({"protocol": "pcie-4", "parts": parts, "frequencies": {"from": 2e7, "to": 2e10, "points": 1000}}),
    );
    for (what, route, body, most) in [
        ("a 16-layer via at 200 frequencies", "export/touchstone", via, 50),
        ("three lanes of pairs", "lanes", lanes, 10),
        ("the same with their peaks", "lanes", peaks, 10),
        ("a link of five parts at 1,000 frequencies", "link", link, 200),
    ] {
        println!("{what}: {:.1} coplanar-pair solves (limit {most})", server.cpu_each(route, &body) / solve);
    }

    let board = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/routed/m2_oculink.kicad_pcb");
    if std::fs::metadata(board).is_err() {
        return println!("skipped: there is no m2_oculink");
    }
    let cpu = |options: Value, command: &str| {
        let before = cpu_seconds("self", 2);
        let run = format!("'{}' {command} '{board}' --options options.json --format json -o out.json", binary());
        shell(&format!("echo '{options}' > options.json; for _ in $(seq 10); do {run} || [ $? = 1 ] || exit; done"));
        cpu_seconds("self", 2) - before
    };
    let check = cpu(json!({"targets": [{"name": "lane", "nets": [LANE], "protocol": "pcie-4"}]}), "check");
    let channel = cpu(json!({"signal": LANE, "frequencies": {"from": 2e7, "to": 2e10, "points": 1000}}), "channel");
    println!("a channel at 1,000 frequencies: {:.2} times the check of its pair (limit 2)", channel / check);
}
