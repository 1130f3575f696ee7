//! A check as JUnit XML, which CI servers show as tests: one for the board, and one for each signal and each group.

use super::story;
use crate::check::finding::Fault;
use crate::check::{Finding, Report, Status};
use crate::text::escaped;
use std::collections::HashMap;
use std::fmt::Write;

/// What is only measured is skipped. With `is_strict`, warnings are failures too.
pub fn suite(report: &Report, is_strict: bool) -> String {
    let mut by_net = HashMap::<&str, Vec<&Finding>>::new();
    report.findings.iter().for_each(|finding| by_net.entry(&finding.name).or_default().push(finding));
    let of = |net: &str| by_net.get(net).cloned().unwrap_or_default();
    let signals = report.signals.iter().map(|signal| {
        (
            signal.target.as_deref().unwrap_or("signals"),
            &*signal.name,
            signal.status,
            signal.nets.iter().flat_map(|net| of(net)).collect(),
        )
    });
    let groups = report.groups.iter().map(|group| {
        let is_own =
            |finding: &&Finding| matches!(&finding.fault, Fault::Group { group: name, .. } if *name == group.name);
        ("groups", &*group.name, group.status, report.findings.iter().filter(is_own).collect())
    });
    let (mut cases, mut counts) = (String::new(), [0; 3]);
    for (class, name, status, findings) in
        [("board", "stackup", Status::Pass, of(""))].into_iter().chain(signals).chain(groups)
    {
        let (failures, notes): (Vec<&Finding>, Vec<_>) =
            findings.iter().partition(|finding| finding.fails() || (is_strict && finding.waived.is_none()));
        let lines = |findings: &[&Finding]| {
            Vec::from_iter(findings.iter().map(|finding| escaped(&format!("{}: {}", finding.id, story(finding)))))
                .join("\n")
        };
        let (outcome, kind) = match failures.first() {
            Some(first) => (
                format!(
                    r#"<failure type="{}" message="{}">{}</failure>"#,
                    first.fault.code(),
                    escaped(&story(first)),
                    lines(&failures)
                ),
                1,
            ),
            None if status == Status::Fail => (r#"<failure type="open" message="A member is open."/>"#.into(), 1),
            None if status == Status::Measured => (r#"<skipped message="It is only measured."/>"#.into(), 2),
            None => (String::new(), 0),
        };
        counts[kind] += 1;
        let notes =
            if notes.is_empty() { String::new() } else { format!("<system-out>{}</system-out>", lines(&notes)) };
        let _ = writeln!(
            cases,
            r#"<testcase classname="{}" name="{}">{outcome}{notes}</testcase>"#,
            escaped(class),
            escaped(name)
        );
    }
    let totals =
        format!(r#"name="znought" tests="{}" failures="{}" errors="0""#, counts.iter().sum::<u32>(), counts[1]);
    let warnings = Vec::from_iter(report.warnings.iter().map(|warning| escaped(&warning.message))).join("\n");
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n<testsuite {totals} skipped=\"{}\">\n{cases}<system-err>{warnings}</system-err>\n</testsuite>\n</testsuites>\n",
        counts[2]
    )
}
