//! A check for people: a row for each net or pair, and the findings.

use super::reply::{mm, severity};
use super::{Checked, picture};
use crate::api::{page, spreadsheet};
use crate::board::MM;
use crate::board::check::{Finding, Net, Report, Status};
use crate::numeric::rounding::rounded;
use crate::text::number;
use std::collections::HashMap;

/// A finding that is this near one of the same kind on its partner is the same fault.
const SAME_FAULT: f64 = 2.0 * MM;

pub const HEADINGS: [&str; 10] =
    ["Net", "Status", "Target Ω", "Typical Ω", "Range Ω", "Within", "Length", "Delay", "Skew", "Loss"];

/// Each net, or each pair's two.
pub fn lines(report: &Report) -> impl Iterator<Item = &[Net]> + Clone {
    report.nets.chunk_by(|a, b| a.partner.as_ref() == Some(&b.name))
}

/// "USB_N/P" for a pair.
fn title(nets: &[Net]) -> String {
    let [one, other] = nets else { return nets[0].name.clone() };
    let same = one.name.bytes().zip(other.name.bytes()).take_while(|(a, b)| a == b).count();
    format!("{}/{}", one.name, &other.name[other.name.floor_char_boundary(same)..])
}

/// Under [`HEADINGS`].
pub fn cells(nets: &[Net]) -> Vec<String> {
    let (net, most) = (&nets[0], |value: fn(&Net) -> Option<f64>| nets.iter().filter_map(value).reduce(f64::max));
    let status = if nets.iter().any(|net| net.status == Status::Fail) { Status::Fail } else { net.status };
    let range = most(|net| Some(-net.impedance?[1])).zip(most(|net| Some(net.impedance?[2])));
    // A pair's figures are differential, even where its target is for each half.
    let is_by_halves = net
        .stretches
        .iter()
        .any(|stretch| stretch.differential_impedance.is_some_and(|ohms| stretch.judged != Some(ohms)));
    let (each, paired) = if is_by_halves { (" each", " as a pair") } else { ("", "") };
    let cells = [
        Some(title(nets)),
        Some(status.name().into()),
        net.allowed.map(|[low, high]| format!("{} ± {}{each}", number((low + high) / 2.0), number((high - low) / 2.0))),
        net.impedance.map(|[typical, ..]| format!("{typical:.1}{paired}")),
        range.map(|(least, greatest)| format!("{:.0} to {greatest:.0}", -least)),
        most(|net| Some(-net.share_within?)).map(|share| format!("{:.0}%", (-100.0 * share + 1e-6).floor())),
        most(|net| Some(net.track_length)).map(|length| format!("{:.1} mm", length / MM)),
        most(|net| Some(net.delay)).map(|delay| format!("{:.1} ps", delay * 1e12)),
        net.skew.map(|skew| format!("{:.2} ps", skew.abs() * 1e12)),
        most(|net| net.attenuation).map(|loss| format!("{loss:.2} dB")),
    ];
    cells.map(Option::unwrap_or_default).into()
}

/// The findings with errors first, and a pair's shared ones once; each with the name of its net or pair.
pub fn faults(report: &Report) -> Vec<(String, &Finding)> {
    let mut by_net: HashMap<&str, Vec<&Finding>> = HashMap::new();
    report.findings.iter().for_each(|finding| by_net.entry(&finding.net).or_default().push(finding));
    let is_same = |a: &Finding, b: &Finding| {
        a.code == b.code && a.at.zip(b.at).is_none_or(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]) < SAME_FAULT)
    };
    let mut faults = Vec::new();
    for nets in lines(report) {
        let [first, second] =
            [0, 1].map(|half| nets.get(half).and_then(|net| by_net.remove(&*net.name)).unwrap_or_default());
        let is_in = |finding: &Finding, others: &[&Finding]| others.iter().any(|other| is_same(finding, other));
        faults.extend(
            first
                .iter()
                .map(|&finding| (if is_in(finding, &second) { title(nets) } else { finding.net.clone() }, finding)),
        );
        faults.extend(
            second.iter().filter(|finding| !is_in(finding, &first)).map(|&finding| (finding.net.clone(), finding)),
        );
    }
    faults.sort_by_key(|(_, finding)| !finding.is_error);
    faults
}

/// "fail: 16 nets, 5 errors, 2 warnings".
pub fn summary(report: &Report) -> String {
    let (faults, counted) =
        (faults(report), |count: usize, what: &str| format!("{count} {what}{}", if count == 1 { "" } else { "s" }));
    let errors = faults.iter().filter(|(_, finding)| finding.is_error).count();
    format!(
        "{}: {}, {}, {}",
        report.status.name(),
        counted(report.nets.len(), "net"),
        counted(errors, "error"),
        counted(faults.len() - errors, "warning")
    )
}

pub fn label(finding: &Finding) -> String {
    format!("{} ({})", severity(finding), finding.code)
}

pub fn csv(report: &Report) -> Vec<u8> {
    let heading = "net,partner,target,status,track_length (mm),delay (ps),skew (ps),attenuation (dB),impedance (ohm),\
                   impedance_min (ohm),impedance_max (ohm),share_within,longest_stub (mm),findings";
    let row = |net: &Net| {
        let texts = [Some(&*net.name), net.partner.as_deref(), net.target.as_deref(), Some(net.status.name())];
        let [typical, min, max] = net.impedance.map_or([None; 3], |values| values.map(Some));
        let stub = net.vias.iter().map(|via| mm(via.stub)).reduce(f64::max);
        let numbers = [
            Some(mm(net.track_length)),
            Some(net.delay * 1e12),
            net.skew.map(|skew| skew * 1e12),
            net.attenuation,
            typical,
            min,
            max,
            net.share_within,
            stub,
        ];
        let found: Vec<&str> =
            report.findings.iter().filter(|finding| finding.net == net.name).map(|finding| &*finding.message).collect();
        let texts = texts.map(|text| spreadsheet::text(text.unwrap_or_default()));
        let numbers = numbers.map(|cell| cell.map_or(String::new(), |value| spreadsheet::number(rounded(value, 6))));
        texts.into_iter().chain(numbers).chain([spreadsheet::text(&found.join(" "))]).collect()
    };
    spreadsheet::csv(
        std::iter::once(heading.split(',').map(str::to_owned).collect()).chain(report.nets.iter().map(row)),
    )
}

pub fn html(checked: &Checked) -> String {
    let report = &checked.report;
    let fault = |(index, (name, finding)): (usize, (String, &Finding))| {
        page::row(
            if finding.is_error { "bad" } else { "" },
            &[(index + 1).to_string(), name, label(finding), finding.message.clone()],
            "",
        )
    };
    let findings = match faults(report) {
        faults if faults.is_empty() => "<p>None.</p>".into(),
        faults => page::table(&["", "Net", "Kind", "What, where and why"], faults.into_iter().enumerate().map(fault)),
    };
    let line = |nets: &[Net]| {
        let class = if nets.iter().any(|net| net.status == Status::Fail) { "bad" } else { "" };
        page::row(class, &cells(nets), &format!("<td>{}</td>", picture::profile(nets)))
    };
    let body = format!(
        "<p><strong>{}</strong></p>\n{}\n<h2>Findings</h2>\n{findings}<h2>Nets</h2>\n{}{}",
        summary(report),
        picture::board(checked),
        page::table(&[&HEADINGS[..], &["Along its length"]].concat(), lines(report).map(line)),
        page::list("Guessed, or left out", checked.warnings.iter().map(|warning| &warning.message))
    );
    page::page("Board check", &body)
}
