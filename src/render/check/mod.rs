//! A check for people: a row for each net or pair, and the findings.

pub mod picture;
pub mod wording;

use super::{page, spreadsheet};
use crate::check::{Finding, Net, Report, Status};
use crate::layout::Layout;
use crate::numeric::rounding::rounded;
use crate::stackup::MM;
use crate::text::number;
use wording::message;

const HEADINGS: [&str; 10] =
    ["Net", "Status", "Target Ω", "Typical Ω", "Range Ω", "Within", "Length", "Delay", "Skew", "Loss"];

/// Each net, or each pair's two.
fn lines(report: &Report) -> impl Iterator<Item = &[Net]> + Clone {
    report.nets.chunk_by(|a, b| a.partner.as_ref() == Some(&b.name))
}

/// "USB_N/P" for a pair, and the name alone for one net.
fn title(one: &str, other: &str) -> String {
    let same = one.bytes().zip(other.bytes()).take_while(|(a, b)| a == b).count();
    if one == other { one.into() } else { format!("{one}/{}", &other[other.floor_char_boundary(same)..]) }
}

/// Under [`HEADINGS`].
fn cells(nets: &[Net]) -> Vec<String> {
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
        Some(title(&net.name, &nets[nets.len() - 1].name)),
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

/// The first finding of each cause, in their order, with the name of its net or its pair.
fn causes(report: &Report) -> Vec<(String, &Finding)> {
    let mut findings = Vec::from_iter(&report.findings);
    findings.sort_by_key(|finding| finding.cause);
    let causes = findings.chunk_by(|a, b| a.cause == b.cause);
    causes.map(|shared| (title(&shared[0].net, &shared[shared.len() - 1].net), shared[0])).collect()
}

/// "fail: 16 nets, 6 errors, 2 warnings, from 5 causes".
fn summary(report: &Report) -> String {
    let counted = |count: usize, what: &str| format!("{count} {what}{}", if count == 1 { "" } else { "s" });
    let (all, errors) = (report.findings.len(), report.findings.iter().filter(|finding| finding.is_error).count());
    let mut counts =
        vec![counted(report.nets.len(), "net"), counted(errors, "error"), counted(all - errors, "warning")];
    let causes = report.findings.iter().map(|finding| finding.cause).max().filter(|&causes| causes < all);
    counts.extend(causes.map(|causes| format!("from {}", counted(causes, "cause"))));
    format!("{}: {}", report.status.name(), counts.join(", "))
}

pub fn severity(is_error: bool) -> &'static str {
    if is_error { "error" } else { "warning" }
}

fn label(finding: &Finding) -> String {
    format!("{} ({})", severity(finding.is_error), wording::code(&finding.fault))
}

/// To the nanometre, which is as fine as any board file.
pub fn mm(metres: f64) -> f64 {
    (metres * 1e9).round() / 1e6 + 0.0
}

#[cfg(feature = "cli")]
pub fn text(report: &Report) -> String {
    use crate::text::printable;
    let cause = |(name, finding): (String, &Finding)| {
        format!("\n{} {}\n  {}\n", label(finding), printable(&name), printable(&message(finding)))
    };
    let nets = super::terminal::table(&HEADINGS, lines(report).map(cells).collect());
    format!("{nets}{}\n{}\n", causes(report).into_iter().map(cause).collect::<String>(), summary(report))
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
        let found: Vec<String> =
            report.findings.iter().filter(|finding| finding.net == net.name).map(message).collect();
        let texts = texts.map(|text| spreadsheet::text(text.unwrap_or_default()));
        let numbers = numbers.map(|cell| cell.map_or(String::new(), |value| crate::text::exact(rounded(value, 6))));
        texts.into_iter().chain(numbers).chain([spreadsheet::text(&found.join(" "))]).collect()
    };
    spreadsheet::csv(
        std::iter::once(heading.split(',').map(str::to_owned).collect()).chain(report.nets.iter().map(row)),
    )
}

pub fn html(report: &Report, layout: &Layout) -> String {
    let fault = |(name, finding): (String, &Finding)| {
        page::row(
            if finding.is_error { "bad" } else { "" },
            &[finding.cause.to_string(), name, label(finding), message(finding)],
            "",
        )
    };
    let findings = match causes(report) {
        faults if faults.is_empty() => "<p>None.</p>".into(),
        faults => page::table(&["", "Net", "Kind", "What, where and why"], faults.into_iter().map(fault)),
    };
    let line = |nets: &[Net]| {
        let class = if nets.iter().any(|net| net.status == Status::Fail) { "bad" } else { "" };
        page::row(class, &cells(nets), &format!("<td>{}</td>", picture::profile(nets)))
    };
    let body = format!(
        "<p><strong>{}</strong></p>\n{}\n<h2>Findings</h2>\n{findings}<h2>Nets</h2>\n{}{}",
        summary(report),
        picture::board(report, layout),
        page::table(&[&HEADINGS[..], &["Along its length"]].concat(), lines(report).map(line)),
        page::list("Guessed, or left out", report.warnings.iter().map(|warning| &warning.message))
    );
    page::page("Board check", &body)
}
