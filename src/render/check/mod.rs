//! A check for people: a row for each signal or pair, its groups, and the findings by their causes.

pub mod junit;
#[cfg(feature = "cli")]
pub mod news;
pub mod page;
pub mod picture;
pub mod sarif;
pub mod wording;

use super::spreadsheet;
use crate::check::{Finding, Matched, Net, Report, Signal, Status};
use crate::numeric::rounding::rounded;
use crate::stackup::MM;
use crate::text::{listed, number};
use std::collections::HashMap;
use wording::{message, percent, time};

const HEADINGS: [&str; 12] = [
    "Signal",
    "Status",
    "Target Ω",
    "Typical Ω",
    "TDR Ω",
    "Edge",
    "Length",
    "Delay",
    "Skew",
    "Loss",
    "Crosstalk",
    "Way",
];
const GROUP_HEADINGS: [&str; 6] = ["Member", "To", "Delay", "Offset", "Add", "On"];
/// A list of names in a report is cut to this many.
const MOST_NAMED: usize = 4;

/// A signal, or a pair's two, with the nets of each that have track.
struct Row<'a> {
    signals: &'a [Signal],
    nets: Vec<Vec<&'a Net>>,
}

fn rows(report: &Report) -> impl Iterator<Item = Row<'_>> {
    let by_name: HashMap<&String, &Net> = report.nets.iter().map(|net| (&net.name, net)).collect();
    report.signals.chunk_by(|a, b| a.partner.as_ref() == Some(&b.name)).map(move |signals| {
        let nets = |signal: &Signal| signal.nets.iter().filter_map(|name| by_name.get(name).copied()).collect();
        Row { signals, nets: signals.iter().map(nets).collect() }
    })
}

/// "USB_N/P" for a pair, and the name alone for one net.
fn title(one: &str, other: &str) -> String {
    let same = one.bytes().zip(other.bytes()).take_while(|(a, b)| a == b).count();
    if one == other { one.into() } else { format!("{one}/{}", &other[other.floor_char_boundary(same)..]) }
}

/// "a, b, c and 5 more".
fn some_of(mut names: Vec<String>) -> String {
    if names.len() > MOST_NAMED {
        let more = names.drain(MOST_NAMED - 1..).count();
        names.push(format!("{more} more"));
    }
    listed(&names)
}

impl Row<'_> {
    fn title(&self) -> String {
        title(&self.signals[0].name, &self.signals[self.signals.len() - 1].name)
    }

    /// Its worse half's.
    fn status(&self) -> Status {
        let has = |status| self.signals.iter().any(|signal| signal.status == status);
        [Status::Fail, Status::Measured].into_iter().find(|&status| has(status)).unwrap_or(Status::Pass)
    }

    /// Under [`HEADINGS`]. Its impedances are those that are held to its target.
    fn cells(&self) -> Vec<String> {
        let (signal, most) = (&self.signals[0], |value: fn(&Signal) -> Option<f64>| {
            self.signals.iter().filter_map(value).reduce(f64::max)
        });
        let stretches = self.nets.iter().flatten().flat_map(|net| &net.stretches);
        let is_by_halves = stretches
            .clone()
            .any(|stretch| stretch.differential_impedance.is_some_and(|ohms| stretch.judged != Some(ohms)));
        let typical =
            crate::numeric::statistics::median(stretches.filter_map(|stretch| Some((stretch.judged?, stretch.length))));
        let (allowed, each) =
            (self.nets[0].first().and_then(|net| net.allowed), if is_by_halves { " each" } else { "" });
        let tdr = most(|signal| Some(-signal.tdr?.min)).zip(most(|signal| Some(signal.tdr?.max)));
        let ends =
            Some(some_of(signal.ends.iter().map(|end| end.pin.clone()).collect())).filter(|ends| !ends.is_empty());
        let through = Some(some_of(signal.through.clone())).filter(|parts| !parts.is_empty());
        let cells = [
            Some(self.title()),
            Some(self.status().name().into()),
            allowed.map(|[low, high]| {
                format!("{} ± {}{each}", number((low + high) / 2.0), number(rounded((high - low) / 2.0, 3)))
            }),
            typical.map(|typical| format!("{typical:.1}")),
            tdr.map(|(least, greatest)| format!("{:.0} to {greatest:.0}", -least)),
            signal.tdr.map(|tdr| time(tdr.rise_time)),
            most(|signal| Some(signal.length)).map(|length| format!("{:.1} mm", length / MM)),
            most(|signal| Some(signal.delay)).map(|delay| format!("{:.1} ps", delay * 1e12)),
            signal.skew.map(|skew| format!("{:.2} ps", skew.abs() * 1e12)),
            most(|signal| signal.insertion_loss).map(|loss| format!("{loss:.2} dB")),
            most(|signal| {
                signal
                    .crosstalk
                    .as_ref()
                    .filter(|found| !found.aggressors.is_empty())
                    .map(|found| found.near_end.max(found.far_end))
            })
            .map(percent),
            Some(Vec::from_iter([signal.from.clone(), through, ends].into_iter().flatten()).join(" → ")),
        ];
        cells.map(Option::unwrap_or_default).into()
    }
}

/// Its heading, and its rows under [`GROUP_HEADINGS`].
fn group(group: &Matched) -> (String, Vec<Vec<String>>) {
    let rows = group.members.iter().map(|member| {
        let add = member.add_length.map(|length| [format!("{:+.2} mm", length / MM), member.layer.clone()]);
        let known = [
            member.signal.clone(),
            member.to.clone(),
            format!("{:.1} ps", member.delay * 1e12),
            format!("{:+.1} ps", member.offset * 1e12),
        ];
        known.into_iter().chain(add.unwrap_or_default()).collect()
    });
    (format!("Group {}: {}, with a spread of {}", group.name, group.status.name(), time(group.spread)), rows.collect())
}

/// The worst finding of each cause, in their order, with the names of the signals or pairs that share it.
fn causes(report: &Report) -> Vec<(String, &Finding)> {
    let rows = Vec::from_iter(rows(report));
    let titles: HashMap<&String, String> = rows
        .iter()
        .flat_map(|row| row.signals.iter().flat_map(|signal| &signal.nets).map(|net| (net, row.title())))
        .collect();
    let names = |shared: &[Finding]| {
        let mut seen = std::collections::HashSet::new();
        some_of(
            shared
                .iter()
                .filter_map(|finding| titles.get(&finding.name))
                .filter(|&title| seen.insert(title))
                .cloned()
                .collect(),
        )
    };
    report.findings.chunk_by(|a, b| a.cause == b.cause).map(|shared| (names(shared), &shared[0])).collect()
}

/// "fail: 16 signals, 6 errors, 2 warnings, 1 waived, from 5 causes".
fn summary(report: &Report) -> String {
    let counted = |count: usize, what: &str| format!("{count} {what}{}", if count == 1 { "" } else { "s" });
    let count = |is_so: fn(&&Finding) -> bool| report.findings.iter().filter(is_so).count();
    let (all, errors, waived) =
        (report.findings.len(), count(|finding| finding.fails()), count(|finding| finding.waived.is_some()));
    let mut counts = vec![
        counted(report.signals.len(), "signal"),
        counted(errors, "error"),
        counted(all - errors - waived, "warning"),
    ];
    counts.extend((waived > 0).then(|| format!("{waived} waived")));
    let causes = report.findings.last().map(|finding| finding.cause).filter(|&causes| causes < all);
    counts.extend(causes.map(|causes| format!("from {}", counted(causes, "cause"))));
    format!("{}: {}", report.status.name(), counts.join(", "))
}

pub fn severity(is_error: bool) -> &'static str {
    if is_error { "error" } else { "warning" }
}

fn label(finding: &Finding) -> String {
    format!(
        "{} ({})",
        if finding.waived.is_some() { "waived" } else { severity(finding.is_error) },
        finding.fault.code()
    )
}

/// Its message, and the reason if it is waived.
fn story(finding: &Finding) -> String {
    finding.waived.as_ref().map_or_else(|| message(finding), |reason| format!("{} Waived: {reason}", message(finding)))
}

/// To the nanometre, which is as fine as any board file.
pub fn mm(metres: f64) -> f64 {
    (metres * 1e9).round() / 1e6 + 0.0
}

#[cfg(feature = "cli")]
pub fn text(report: &Report) -> String {
    use crate::text::printable;
    let cause = |(names, finding): (String, &Finding)| {
        format!(
            "\n{}\n  {}\n",
            format!("{} {}", label(finding), printable(&names)).trim_end(),
            printable(&story(finding))
        )
    };
    let signals = super::terminal::table(&HEADINGS, rows(report).map(|row| row.cells()).collect());
    let groups = report.groups.iter().map(group);
    let groups = groups
        .map(|(heading, rows)| format!("\n{}\n{}", printable(&heading), super::terminal::table(&GROUP_HEADINGS, rows)));
    let [groups, causes]: [String; 2] = [groups.collect(), causes(report).into_iter().map(cause).collect()];
    format!("{signals}{groups}{causes}\n{}\n", summary(report))
}

/// A row for each net, with its signal's figures after its own.
pub fn csv(report: &Report) -> Vec<u8> {
    let heading = "net,partner,target,status,track_length (mm),delay (ps),skew (ps),attenuation (dB),impedance (ohm),\
                   impedance_min (ohm),impedance_max (ohm),share_within,longest_stub (mm),findings,\
                   signal,signal_length (mm),signal_delay (ps),signal_skew (ps),tdr_min (ohm),tdr_max (ohm),insertion_loss (dB)";
    let signals: HashMap<&String, &Signal> =
        report.signals.iter().flat_map(|signal| signal.nets.iter().map(move |net| (net, signal))).collect();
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
        let signal = signals[&net.name];
        let whole = [
            Some(mm(signal.length)),
            Some(signal.delay * 1e12),
            signal.skew.map(|skew| skew * 1e12),
            signal.tdr.map(|tdr| tdr.min),
            signal.tdr.map(|tdr| tdr.max),
            signal.insertion_loss,
        ];
        // One of the whole board is about each impedance that was asked for.
        let concerns =
            |finding: &&Finding| finding.name == net.name || (finding.name.is_empty() && net.allowed.is_some());
        let found = Vec::from_iter(report.findings.iter().filter(concerns).map(story)).join(" ");
        let figure = |cell: Option<f64>| cell.map_or(String::new(), |value| crate::text::exact(rounded(value, 6)));
        let texts = texts.map(|text| spreadsheet::text(text.unwrap_or_default())).into_iter();
        texts
            .chain(numbers.map(figure))
            .chain([&found, &signal.name].map(|text| spreadsheet::text(text)))
            .chain(whole.map(figure))
            .collect()
    };
    spreadsheet::csv(
        std::iter::once(heading.split(',').map(str::to_owned).collect()).chain(report.nets.iter().map(row)),
    )
}
