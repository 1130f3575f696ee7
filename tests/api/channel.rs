//! /v1/via, vias on a board, and /v1/board/channel.

use crate::check::{check, net, upload};
use crate::support::{Reply, Service, assert_near, list, number, project_file, with};
use serde_json::{Value, json};

pub fn numbers(touchstone: &str) -> Vec<f64> {
    let data = touchstone.lines().filter(|line| !line.starts_with(['!', '#']));
    data.flat_map(str::split_whitespace).map(|word| word.parse().unwrap()).collect()
}

#[track_caller]
pub fn assert_same_file(got: &str, wanted: &str, within: f64) {
    let (got, wanted) = (numbers(got), numbers(wanted));
    assert!(got.len() == wanted.len() && got.len() > 9);
    for (got, wanted) in got.iter().zip(wanted) {
        assert!((got - wanted).abs() <= within * wanted.abs().max(1.0), "{got} is not {wanted}");
    }
}

/// The planted board's six layers, with planes on In1.Cu and In4.Cu that have a hole of 0.9 mm at (20, 10).
pub fn board(items: &str) -> String {
    let planted = project_file("tests/fixtures/planted.kicad_pcb");
    let around = (0..=64).map(|step| (-f64::from(step) * std::f64::consts::TAU / 64.0).sin_cos());
    let hole: String =
        around.map(|(sin, cos)| format!("(xy {:.5} {:.5})", 20.0 - 0.45 * cos, 10.0 - 0.45 * sin)).collect();
    let points = format!("(pts (xy 0 0) (xy 40 0) (xy 40 40) (xy 0 40) (xy 0 10) {hole} (xy 0 10))");
    let plane = |layer: &str| {
        format!(
            r#"(zone (net 1) (layer "{layer}") (filled_areas_thickness no) (polygon {points}) (filled_polygon (layer "{layer}") {points}))"#
        )
    };
    let head = &planted[..planted.find("(net 2 ").unwrap()];
    format!(r#"{head}(net 2 "LANE") (net 3 "AFTER") {items} {} {})"#, plane("In1.Cu"), plane("In4.Cu"))
}

/// LANE comes down from F.Cu at the hole, and leaves on `layer`.
pub fn hop(layer: &str, returns: &[[f64; 2]]) -> String {
    let via = |[x, y]: [f64; 2], net: u8| {
        format!(
            r#"(via (at {} {}) (size 0.5) (drill 0.25) (layers "F.Cu" "B.Cu") (remove_unused_layers) (keep_end_layers) (net {net}))"#,
            20.0 + x,
            10.0 + y
        )
    };
    board(&format!(
        r#"(segment (start 20 2) (end 20 10) (width 0.17) (layer "F.Cu") (net 2))
        (segment (start 20 10) (end 20 35) (width 0.17) (layer "{layer}") (net 2)) {} {}"#,
        via([0.0; 2], 2),
        returns.iter().map(|&at| via(at, 1)).collect::<String>()
    ))
}

pub fn channel(service: &Service, format: &str, board: &str, options: &Value) -> Reply {
    upload(service, &format!("channel?format={format}"), &[("board", board), ("options", &options.to_string())])
}

/// Its stackup, with the planes marked.
pub fn stackup(service: &Service) -> Value {
    service.post_raw("stackup/import", hop("B.Cu", &[])).json["stackup"].clone()
}

fn lane(changes: Value) -> Value {
    json!({"targets": [with(&json!({"name": "lane", "nets": ["LANE"], "rise_time": "20 ps"}), changes)]})
}

#[test]
fn a_via_on_a_board_is_the_via_that_its_sizes_describe() {
    let (service, returns) = (Service::start(), [[1.0, 0.0], [-1.0, 0.0]]);
    for layer in ["In2.Cu", "B.Cu"] {
        let body = json!({"stackup": stackup(&service), "from_layer": "F.Cu", "to_layer": layer, "drill": 0.25, "pad": 0.5,
            "antipad": 0.9, "return_vias": returns, "rise_time": "20 ps"});
        let reply = check(&service, &hop(layer, &returns), &lane(json!({"impedance": 50})));
        let found = number(&net(&reply, "LANE")["vias"][0]["impedance"]);
        assert_near(found, service.nominal("via", &body, "impedance"), 0.01, layer);
    }
}

#[test]
fn the_return_vias_that_a_finding_advises_mend_it() {
    let (service, options) = (Service::start(), lane(json!({"impedance": 50})));
    let errors = |returns: &[[f64; 2]]| {
        let reply = check(&service, &hop("B.Cu", returns), &options);
        let is_wanted = |finding: &&Value| finding["code"] == "via" && finding["severity"] == "error";
        Vec::from_iter(list(&reply["findings"]).iter().filter(is_wanted).map(|finding| finding["advice"].to_string()))
    };
    let advice = errors(&[]);
    assert!(advice.len() == 1 && advice[0].contains("0.75 mm"), "{advice:?}");
    assert_eq!(errors(&[[0.75, 0.0]]), [""; 0]);
}

#[test]
fn a_lone_straight_track_is_a_stackup_traces_export() {
    let service = Service::start();
    let board = board(r#"(segment (start 5 25) (end 35 25) (width 0.25) (layer "F.Cu") (net 2))"#);
    let frequencies = json!({"from": 0, "to": "20 GHz", "points": 21});
    let input = json!({"stackup": stackup(&service), "layer": "F.Cu", "width": 0.25, "length": 30});
    let wanted = json!({"calculation": "stackup-trace", "input": input, "frequencies": frequencies});
    let got = channel(&service, "touchstone", &board, &json!({"frequencies": frequencies}));
    assert_same_file(&got.text, &service.ok("export/touchstone", &wanted).text, 1e-4);
}

#[test]
fn a_series_part_has_the_value_that_the_board_gives_it() {
    let service = Service::start();
    let through = |reference: &str, value: &str| {
        let board = board(&format!(
            r#"(segment (start 5 25) (end 9.5 25) (width 0.17) (layer "F.Cu") (net 2))
            (segment (start 10.5 25) (end 15 25) (width 0.17) (layer "F.Cu") (net 3))
            (footprint "p" (layer "F.Cu") (at 10 25) (property "Reference" "{reference}") (property "Value" "{value}")
              (pad "1" smd rect (at -0.5 0) (size 0.5 0.5) (layers "F.Cu") (net 2 "LANE"))
              (pad "2" smd rect (at 0.5 0) (size 0.5 0.5) (layers "F.Cu") (net 3 "AFTER")))"#
        ));
        let options = json!({"signal": "LANE", "frequencies": {"from": "1 MHz", "to": "2 MHz", "points": 2}});
        let reply = channel(&service, "json", &board, &options);
        reply.assert_sound(reference);
        10f64.powf(-number(&reply.json["insertion_loss"][0]) / 20.0)
    };
    assert_near(through("R1", "33R"), 100.0 / 133.0, 2e-3, "a divider");
    assert_near(through("C1", "1nF"), 100.0 / 100f64.hypot(1e3 / std::f64::consts::TAU), 2e-3, "a high pass");
}

#[test]
fn a_channel_lists_its_parts_and_warns_past_its_vias_range() {
    let (service, board) = (Service::start(), hop("In2.Cu", &[[1.0, 0.0]]));
    let reply = channel(&service, "json", &board, &json!({"frequencies": {"from": 0, "to": "200 GHz", "points": 5}}));
    let parts = list(&reply.json["parts"]);
    assert_eq!(Vec::from_iter(parts.iter().map(|part| &part["kind"])), ["track", "via", "track"]);
    assert_near(parts.iter().map(|part| number(&part["share"])).sum(), 1.0, 1e-9, "the shares");
    assert!(reply.each("warnings", "field").iter().any(|field| field.ends_with("frequencies")), "{}", reply.text);
    assert!(channel(&service, "svg", &board, &json!({})).text.contains("F.Cu to In2.Cu"));
    for (member, name) in [("signal", "NONE"), ("from", "U9"), ("to", "U9")] {
        let refused = channel(&service, "json", &board, &json!({member: name}));
        assert!(refused.status == 422 && refused.each("errors", "field")[0].ends_with(member), "{}", refused.text);
    }
}
