//! Holds this build to what each release answered. Each file in tests/released is one release, named by its commit.
//!
//! A reply may gain members and reword its messages, and its numbers may move by the case's `within`.

use crate::shapes::SPEC;
use crate::support::{BINARY, Service, list, number, project_file};
use serde_json::Value;
use std::collections::HashSet;

const PROSE: [&str; 6] = ["text", "message", "detail", "title", "model", "version"];
const FREE: [&str; 3] = ["warnings", "histogram", "surface_error"];

fn releases() -> Vec<Value> {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released")).unwrap();
    let files = folder.map(|entry| format!("tests/released/{}", entry.unwrap().file_name().display()));
    let releases: Vec<Value> = files.map(|file| serde_json::from_str(&project_file(&file)).unwrap()).collect();
    assert!(!releases.is_empty());
    releases
}

/// How far a number may move. Shares are read against 1, and differences of near equals have fewer good digits.
fn leeway(old: f64, within: f64, at: &str) -> f64 {
    let is_share = ["contributions", "crosstalk", "reflection"].iter().any(|word| at.contains(word));
    let is_difference = ["mutual", "matrix"].iter().any(|word| at.contains(word));
    within * (old.abs() * if is_difference { 10.0 } else { 1.0 }).max(f64::from(is_share))
}

fn find_breaks(old: &Value, new: &Value, within: f64, at: &str, breaks: &mut Vec<String>) {
    let name = at.rsplit('.').next().unwrap();
    let holds = match (old, new) {
        _ if std::mem::discriminant(old) != std::mem::discriminant(new) => false,
        _ if FREE.contains(&name) => true,
        (Value::Number(_), _) => (number(new) - number(old)).abs() <= leeway(number(old), within, at),
        _ if PROSE.contains(&name) => true,
        (Value::Object(members), _) => {
            for (name, old) in members {
                find_breaks(old, &new[name], within, &format!("{at}.{name}"), breaks);
            }
            true
        }
        (Value::Array(old), Value::Array(new)) => {
            for (index, (old, new)) in old.iter().zip(new).enumerate() {
                find_breaks(old, new, within, &format!("{at}.{index}"), breaks);
            }
            old.len() == new.len()
        }
        _ => old == new,
    };
    if !holds {
        breaks.push(format!("{at} was {old}, and is {new}"));
    }
}

#[test]
fn every_released_request_gets_its_released_answer() {
    let (service, mut breaks) = (Service::start(), Vec::new());
    for case in releases().iter().flat_map(|release| list(&release["cases"])) {
        let path = case["path"].as_str().unwrap();
        let reply = match &case["body"] {
            Value::Null => service.get(path),
            Value::String(text) => service.post_raw(&path["/v1/".len()..], text.clone()),
            body => service.post(&path["/v1/".len()..], body),
        };
        let media_type = reply.header("content-type").split(';').next().unwrap();
        if case["status"] != reply.status || case["type"] != media_type {
            breaks
                .push(format!("{path} was {} {}, and is {} {media_type}", case["status"], case["type"], reply.status));
        } else if let Some(old) = case.get("reply") {
            find_breaks(old, &reply.json, number(&case["within"]), path, &mut breaks);
        } else if !reply.text.contains(case["holds"].as_str().unwrap()) {
            breaks.push(format!("{path} no longer holds {}", case["holds"]));
        }
    }
    assert!(breaks.is_empty(), "{}", breaks.join("\n"));
}

#[test]
fn every_released_route_schema_flag_and_variable_keeps_its_name() {
    let usage = String::from_utf8(std::process::Command::new(BINARY).arg("--help").output().unwrap().stdout).unwrap();
    let mut offered: HashSet<String> =
        usage.split_whitespace().map(|word| word.trim_matches([',', '[', ']', '=']).into()).collect();
    offered.extend(SPEC["components"]["schemas"].as_object().unwrap().keys().map(|name| format!("schema {name}")));
    for (path, item) in SPEC["paths"].as_object().unwrap() {
        for (method, operation) in item.as_object().unwrap() {
            offered.insert(format!("{method} {path} as {}", operation["operationId"].as_str().unwrap()));
        }
    }
    for name in releases().iter().flat_map(|release| list(&release["names"])) {
        assert!(offered.contains(name.as_str().unwrap()), "{name} is gone");
    }
}
