//! A Rust caller gets the checks and the results that a caller over HTTP does.

use crate::{board, options, plain, track};
use serde_json::{Value, json};
use znought::api;
use znought::board::check::{Options, Skew, Target, Within};
use znought::board::{Board, Kind, Layer, Stackup};

fn run(format: &str, file: &str, options: &Value) -> Result<String, api::Problem> {
    let body = json!({"board": file, "options": options}).to_string();
    api::run(&format!("board/check?format={format}"), body.as_bytes())
        .map(|reply| String::from_utf8(reply.body().into()).unwrap())
}

#[test]
fn a_report_serialises_as_the_route_answers() {
    let file = board(&plain());
    let report =
        Board::read(file.as_bytes()).unwrap().check(&options(Target::new("RF", ["SIG"]).single(75.0))).unwrap();
    let answered = run("json", &file, &json!({"targets": [{"name": "RF", "nets": ["SIG"], "impedance": 75}]})).unwrap();
    assert_eq!(serde_json::to_string(&report).unwrap(), answered);
    let finding = &report.findings[0];
    assert_eq!((finding.code, finding.limit, finding.unit), ("impedance", Some(67.5), Some("ohm")));
    assert_eq!(finding.value, Some(report.nets[0].impedance.unwrap()[0]));
}

#[test]
fn options_that_the_route_refuses_are_refused_when_typed() {
    type Change = fn(&mut Options);
    let (file, target) = (
        board(&plain()),
        |member: &str, value: Value| json!({"targets": [{"name": "a", "nets": ["SIG"], member: value}]}),
    );
    let cases: [(&str, Value, Change); 8] = [
        ("max_attenuation", target("max_attenuation", json!(1)), |options| {
            options.targets[0].max_attenuation = Some(1.0)
        }),
        ("impedance", target("impedance", json!(-50)), |options| options.targets[0].impedance = Some(-50.0)),
        ("impedance", target("impedance", json!("NaN")), |options| options.targets[0].impedance = Some(f64::NAN)),
        ("within", target("within", json!("150%")), |options| options.targets[0].within = Within::Share(1.5)),
        ("max_skew", target("max_skew", json!(5)), |options| options.targets[0].max_skew = Some(Skew::Time(5.0))),
        ("frequency", json!({"frequency": -1}), |options| options.frequency = Some(-1.0)),
        ("min_length", json!({"min_length": -1}), |options| options.min_length = -1e-3),
        ("return_via_distance", json!({"return_via_distance": 500}), |options| options.return_via_distance = 0.5),
    ];
    for (name, sent, change) in cases {
        assert!(run("json", &file, &sent).unwrap_err().errors[0].field.ends_with(name));
        let mut typed = options(Target::new("a", ["SIG"]));
        change(&mut typed);
        assert!(Board::read(file.as_bytes()).unwrap().check(&typed).unwrap_err().to_string().starts_with(name));
    }
}

#[test]
fn a_typed_stackup_must_be_physical() {
    let stackup = |thickness: f64, er: f64| {
        let mut sheet = Layer::new("core", Kind::Dielectric, thickness);
        sheet.er = Some(er);
        Stackup::new(vec![Layer::new("top", Kind::Copper, 35e-6), sheet, Layer::new("bottom", Kind::Copper, 35e-6)])
    };
    assert!(stackup(1e-3, 4.4).is_ok());
    for (thickness, er, says) in [(-1e-3, 4.4, "thickness"), (f64::NAN, 4.4, "thickness"), (1e-3, 0.5, "er,")] {
        assert!(stackup(thickness, er).unwrap_err().to_string().contains(says));
    }
}

#[test]
fn every_format_counts_a_pairs_findings_alike() {
    let file = board(&(track("D_P", "F.Cu", 4.0, 30.0) + &track("D_N", "F.Cu", 4.0, 28.0).replace(" 10)", " 10.3)")));
    let options = json!({"targets": [{"name": "pair", "nets": ["D_P"], "max_skew": "1 ps"}]});
    let [reply, csv, html] = ["json", "csv", "html"].map(|format| run(format, &file, &options).unwrap());
    let findings = serde_json::from_str::<Value>(&reply).unwrap()["findings"].take();
    assert_eq!((findings.as_array().unwrap().len(), &findings[0]["cause"]), (2, &findings[1]["cause"]));
    assert_eq!(csv.matches("arrives").count(), 2);
    assert!(html.contains("2 errors, 0 warnings, from 1 cause") && html.matches("arrives").count() == 1);
}
