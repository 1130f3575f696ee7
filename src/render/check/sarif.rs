//! A check as SARIF 2.1.0, which code hosts show beside the board's file.

use super::{causes, severity, wording};
use crate::check::{Finding, Report};
use serde_json::{Value, json};
use std::collections::BTreeSet;

/// A viewer takes braces for placeholders, and brackets for links.
fn message(text: &str) -> Value {
    let text = text.replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]");
    json!({"text": text.replace('{', "{{").replace('}', "}}")})
}

/// One result for each cause. `file` is the board's path from the repository's top.
pub fn log(report: &Report, file: &str) -> Vec<u8> {
    let unreserved = |byte: u8| byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte);
    let uri: String = file
        .bytes()
        .map(|byte| if unreserved(byte) { char::from(byte).into() } else { format!("%{byte:02X}") })
        .collect();
    let location = |finding: &Finding| {
        let mut location = json!({"physicalLocation": {"artifactLocation": {"uri": uri}, "region": {"startLine": finding.line.unwrap_or(1)}}});
        if !finding.name.is_empty() {
            location["logicalLocations"] = json!([{"name": finding.name, "kind": "element"}]);
        }
        location
    };
    let shared = report.findings.chunk_by(|a, b| a.cause == b.cause);
    let results = causes(report).into_iter().zip(shared).map(|((names, finding), shared)| {
        let related = shared[1..].iter().zip(1..).map(|(other, id)| {
            let mut related = location(other);
            (related["id"], related["message"]) = (id.into(), message(&wording::message(other)));
            related
        });
        json!({
            "ruleId": finding.fault.code(),
            "level": severity(finding.is_error),
            "message": message(format!("{names}: {}", wording::message(finding)).trim_start_matches(": ")),
            "locations": [location(finding)],
            "relatedLocations": Value::from_iter(related),
            "partialFingerprints": {"znought/v1": finding.id},
            "suppressions": Value::from_iter(finding.waived.iter().map(|reason| json!({"kind": "external", "justification": reason}))),
        })
    });
    let codes = BTreeSet::from_iter(report.findings.iter().map(|finding| finding.fault.code()));
    let notes = report.warnings.iter().map(|warning| json!({"level": "warning", "message": message(&warning.message)}));
    let run = json!({
        "tool": {"driver": {"name": "znought", "version": env!("CARGO_PKG_VERSION"), "rules": Value::from_iter(codes.iter().map(|id| json!({"id": id})))}},
        "invocations": [{"executionSuccessful": true, "toolExecutionNotifications": Value::from_iter(notes)}],
        "results": Value::from_iter(results),
    });
    format!("{:#}\n", json!({"version": "2.1.0", "runs": [run]})).into()
}
