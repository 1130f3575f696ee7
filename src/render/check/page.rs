//! A check as one page, to print or to keep with a design review.

use super::{GROUP_HEADINGS, HEADINGS, Row, causes, group, label, picture, rows, story, summary};
use crate::check::{Finding, Origin, Report, Status};
use crate::layout::Layout;
use crate::quantity::LengthUnit;
use crate::render::page;
use crate::render::table::fab::sheets;
use crate::text::escaped;

fn class(is_bad: bool) -> &'static str {
    if is_bad { "bad" } else { "" }
}

/// Nothing, if there are no rows.
fn section(heading: &str, headings: &[&str], rows: impl Iterator<Item = String>) -> String {
    let mut rows = rows.peekable();
    let is_empty = rows.peek().is_none();
    if is_empty { String::new() } else { format!("<h2>{}</h2>\n{}", escaped(heading), page::table(headings, rows)) }
}

fn stackup(report: &Report) -> String {
    let origin = match report.origin {
        _ if report.presets.is_some() => "It is a guess, so no impedance is judged.".into(),
        Origin::Options => "It was given in the options.".into(),
        Origin::Named(id) => format!("It is {id}, which the board's text names."),
        Origin::File => String::from("It is the file's own."),
    };
    format!("<h2>Stackup</h2>\n{}", sheets(&report.stackup, LengthUnit::Millimetre, &origin, None))
}

/// `file` is the board's path.
pub fn html(report: &Report, layout: &Layout, file: Option<&str>) -> String {
    let fault = |(names, finding): (String, &Finding)| {
        page::row(class(finding.fails()), &[finding.cause.to_string(), names, label(finding), story(finding)], "")
    };
    let waiver = |finding: &Finding| {
        let cells =
            [&finding.cause.to_string(), &finding.name, finding.fault.code(), &finding.id, finding.waived.as_ref()?];
        Some(page::row("", &cells.map(str::to_owned), ""))
    };
    let line = |row: Row| page::row(class(row.status() == Status::Fail), &row.cells(), "");
    let members = |(heading, rows): (String, Vec<Vec<String>>)| {
        section(&heading, &GROUP_HEADINGS, rows.iter().map(|cells| page::row(class(!cells[4].is_empty()), cells, "")))
    };
    let tdr = |row: Row| {
        let (class, title) = (class(row.status() == Status::Fail), escaped(&row.title()));
        Some(format!(
            "<figure class=\"{class}\"><figcaption>{title}</figcaption>{}</figure>\n",
            picture::tdr(row.signals)?
        ))
    };
    let tdrs = String::from_iter(rows(report).filter_map(tdr));
    let parts = [
        format!(
            "<p><strong>{}</strong>. Checked on {} (UTC).</p>\n",
            summary(report),
            jiff::Timestamp::now().strftime("%F")
        ),
        picture::board(report, layout),
        section("Findings", &["", "Signal", "Kind", "What, where and why"], causes(report).into_iter().map(fault)),
        section("Waivers", &["", "Net", "Kind", "Id", "Reason"], report.findings.iter().filter_map(waiver)),
        section("Signals", &HEADINGS, rows(report).map(line)),
        report.groups.iter().map(group).map(members).collect(),
        if tdrs.is_empty() {
            tdrs
        } else {
            format!("<h2>TDRs</h2>\n<p>The target's band is shaded.</p>\n<div>{tdrs}</div>\n")
        },
        stackup(report),
        page::list("Guessed, or left out", report.warnings.iter().map(|warning| &warning.message)),
    ];
    let name = file.and_then(|path| path.rsplit('/').find(|name| !name.is_empty()));
    page::page(&name.map_or("Board check".into(), |name| format!("Board check: {name}")), &parts.concat())
}
