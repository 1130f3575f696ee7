//! The targets and the groups that a board's names, classes and connectors imply.

use super::names::{is_made_up, leaf, pattern};
use super::scene::Scene;
use super::wiring::SignalId;
use super::{Group, Skew, Spread};
use super::{Options, Target, Within, parts};
use crate::layout::{Class, Net};
use crate::stackup::catalog::{self, PROTOCOLS};
use crate::stackup::{LONGEST_NAME, MM, Subject, Warning};
use crate::text::{number, quoted};
use regex_lite::Regex;
use std::collections::{BTreeMap, HashMap};
use std::sync::LazyLock;

/// A class that does not say so means a differential impedance from this many ohms, where its nets are pairs.
const LEAST_DIFFERENTIAL: f64 = 70.0;
/// High-speed USB drives 45 Ω itself, so a resistor of this much in its line marks it as full speed.
const FULL_SPEED_RESISTOR: f64 = 15.0;
/// Less track than this from a lone pin is only its fan-out.
const FAN_OUT: f64 = 3.0 * MM;
/// What an RF line goes by, in place of a protocol.
const RF: &str = "RF";
/// A group may spread over a twentieth of a bit: of DDR4-3200's, and of RGMII's.
const BYTE_SPREAD: f64 = 15e-12;
const RGMII_SPREAD: f64 = 200e-12;

/// Each protocol, and the words that mean it, in capitals. The first that fits counts.
static WORDS: LazyLock<[(&str, Regex); 8]> = LazyLock::new(|| {
    [
        ("pcie", r"PCI[_ -]?E|(?:^|[^A-Z])(?:PE[RT][PN]?\d|PEX|NVME)"),
        ("sata", r"SATA"),
        ("hdmi", r"HDMI|TMDS|GPDI|(?:^|[^A-Z])DVI"),
        ("mipi-dphy", r"MIPI|D-?PHY|(?:^|[^A-Z])[CD]SI(?:$|[^A-Z])"),
        ("displayport", r"DISPLAY_?PORT|ML_\w*LANE|(?:^|[^A-Z])(?:EDP|DP\d*_\w*(?:TX|RX|ML|LANE|[DL]\d))"),
        ("lvds", r"LVDS"),
        ("ethernet-1000", r"(?:^|[^A-Z])(?:ETH|ENET|EPHY|MDI|TRD|GBE|LAN(?:$|[^A-Z]))|RJ-?45|MAGJACK"),
        ("usb2", r"USB|(?:^|[^A-Z])SS_?[RT]X"),
    ]
    .map(|(protocol, words)| (protocol, pattern(words)))
});

/// The protocol of a pair with these names, in capitals, of a family that has several.
fn member(family: &'static str, names: &str, is_damped: bool) -> Option<&'static str> {
    static SIDEBAND: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"AUX|SBU|HEA?C|SENSE|VBUS|POE|LED|GMII|SERDES|SFP|VDD|VCC|PWR"));
    static CLOCK: LazyLock<Regex> = LazyLock::new(|| pattern(r"CLK|CLOCK|(?:^|[^A-Z])CK"));
    static ONE_WAY: LazyLock<Regex> = LazyLock::new(|| pattern(r"[RT]X|(?:^|[^A-Z])[RT]D"));
    match family {
        _ if SIDEBAND.is_match(names) => None,
        "pcie" if CLOCK.is_match(names) => Some("pcie-clock"),
        "sata" | "ethernet-1000" | "usb2" | "displayport" if CLOCK.is_match(names) => None,
        "ethernet-1000" if ONE_WAY.is_match(names) && !names.contains("TXRX") => Some("ethernet-100"),
        "usb2" if names.contains("TX") || names.contains("RX") => Some("usb3"),
        "usb2" if is_damped => Some("usb2-full-speed"),
        _ => Some(family),
    }
}

/// What a signal is: by its nets' own names, or else by its classes, its connectors, or its sheets.
fn recognise(scene: &Scene, id: SignalId) -> Option<&'static str> {
    static RF_NET: LazyLock<Regex> = LazyLock::new(|| {
        pattern(r"(?:^|[^A-Z])(?:RF|ANT|ANTENNA|LNA)\d*(?:[_-]?(?:IN|OUT|IO|I|O|C|FEED))?\d*(?:$|[ )])")
    });
    static CONTROL: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"(?:^|[^A-Z])(?:N?EN|SEL|SW|CTR?L|DET|PWR|BIAS|LED|RE?SE?T|CS|V)[^A-Z]"));
    static COAX: LazyLock<Regex> = LazyLock::new(|| pattern(r"U[._]?FL|I-?PEX|MMCX|(?:^|[^A-Z])SMA[^A-Z]|ANTENNA"));
    let (layout, signal) = (scene.layout, &scene.wiring.signals[id]);
    let halves = [Some(signal), signal.partner.map(|other| &scene.wiring.signals[other])];
    let nets = || halves.iter().flatten().flat_map(|half| half.nets.iter().copied());
    let length: f64 = signal.nets.iter().flat_map(|&net| scene.tracks_of(net)).map(|track| track.path.length()).sum();
    if signal.pins.len() < 2 && length < FAN_OUT {
        return None;
    }
    let shouted = |words: Vec<&str>| words.join(" ").to_ascii_uppercase();
    let names = shouted(nets().map(|net| leaf(&layout.nets[net])).collect());
    let ends = signal.pins.iter().map(|&pad| layout.part_of(pad));
    let ends = shouted(ends.flat_map(|part| [&*part.footprint, &*part.value]).collect());
    if signal.partner.is_none() {
        // Clocks and triggers come on coax too, but have names that say so.
        let is_unnamed = nets().all(|net| is_made_up(&layout.nets[net])) || names.contains("RF");
        let is_rf = (RF_NET.is_match(&names) && !CONTROL.is_match(&names)) || (is_unnamed && COAX.is_match(&ends));
        return (is_rf && !scene.wiring.is_supply[signal.nets[0]]).then_some(RF);
    }
    let classes = shouted(nets().flat_map(|net| scene.classes(net)).map(|class| &*class.name).collect());
    let sheets = shouted(nets().map(|net| &*layout.nets[net]).collect());
    let family = |text: &String| WORDS.iter().find(|(_, words)| words.is_match(text)).map(|&(family, _)| family);
    let is_damped = signal.links.iter().any(|link| parts::ohms(layout.part_of(link[0])) >= Some(FULL_SPEED_RESISTOR));
    member([&names, &classes, &ends, &sheets].into_iter().find_map(family)?, &names, is_damped)
}

/// The ohms in a class's name, and whether it says that they are a pair's.
fn ohms_in(name: &str) -> Option<(f64, Option<bool>)> {
    static FORMS: LazyLock<[Regex; 3]> = LazyLock::new(|| {
        [
            r"(?:^|[^\d.])(\d{2,3}(?:\.\d+)?)[ _-]?(?:OHM|Ω|Ω|IMP|DIFF|(?:R|SE)(?:$|[^A-Z\d]))",
            r"(?:^|[^A-Z\d])(?:SE|Z[0D]?|Z?DIFF|DP?|IMP|RF|CPWG?)[ _-]?(\d{2,3})(?:$|[^A-Z\d.])",
            r"(?:USB|PCIE|HDMI|MIPI|LVDS|SATA|ETH)\d?[ _-]*?(85|90|100)(?:$|[^A-Z\d.])",
        ]
        .map(pattern)
    });
    static KINDS: LazyLock<[Regex; 2]> =
        LazyLock::new(|| [r"(?:^|[^A-Z])SE(?:$|[^A-Z])|SINGLE", r"DIFF|(?:^|[^A-Z])Z?DP?[ _-]?\d\d"].map(pattern));
    let name = name.to_ascii_uppercase();
    let ohms = FORMS
        .iter()
        .find_map(|form| form.captures(&name)?[1].parse().ok().filter(|ohms| (20.0..=200.0).contains(ohms)))?;
    Some((ohms, KINDS.iter().position(|kind| kind.is_match(&name)).map(|kind| kind == 1)))
}

/// One for each class that states ohms, or that the design tool holds to some; and then one for each protocol that other
/// signals are recognised as. A class whose signals are of several protocols has one for each.
pub fn targets(scene: &Scene, warnings: &mut Vec<Warning>) -> Vec<Target> {
    let (wiring, mut known) = (&scene.wiring, HashMap::new());
    let mut stating = |net: Net| {
        let mut classes = scene.classes(net);
        classes.retain(|class| {
            *known.entry(&class.name).or_insert_with(|| class.impedance.is_some() || ohms_in(&class.name).is_some())
        });
        classes
    };
    // By class and then by protocol, one net of each signal. A class that another overrides cannot be named as a whole.
    let (mut found, mut overridden) = (BTreeMap::<_, (Option<&Class>, BTreeMap<_, Vec<Net>>)>::new(), Vec::new());
    for (id, signal) in
        wiring.signals.iter().enumerate().filter(|&(id, signal)| signal.nets != [0] && scene.is_routed(id))
    {
        let classed = Vec::from_iter(
            signal.nets.iter().map(|&net| (net, stating(net))).filter(|(_, classes)| !classes.is_empty()),
        );
        let mut classes = classed.iter().flat_map(|(_, classes)| classes.iter().copied());
        let (class, protocol) = (classes.next(), recognise(scene, id));
        overridden.extend(
            classes.filter(|other| Some(&other.name) != class.map(|class| &class.name)).map(|other| &other.name),
        );
        let best = signal.nets.iter().copied().min_by_key(|&net| is_made_up(&scene.layout.nets[net]));
        if let Some(net) = classed.first().map(|&(net, _)| net).or(best.filter(|_| protocol.is_some())) {
            let (_, kinds) =
                found.entry((class.is_none(), class.map(|class| &class.name))).or_insert((class, BTreeMap::new()));
            kinds.entry(protocol.filter(|&protocol| class.is_none() || protocol != RF)).or_default().push(net);
        }
    }
    let mut targets = Vec::new();
    for (class, kinds) in found.into_values() {
        let has_pairs = kinds.values().flatten().any(|&net| wiring.signal(net).partner.is_some());
        let aim = class.and_then(|class| class_aim(class, has_pairs, warnings));
        // The signals that are not recognised, or else the most, go last and under the class's own name.
        let mut kinds = Vec::from_iter(kinds);
        let is_pair = |net: &&Net| {
            aim.is_none_or(|(_, is_differential)| !is_differential || wiring.signal(**net).partner.is_some())
        };
        kinds.sort_by_key(|(protocol, nets)| {
            (protocol.is_none() && nets.iter().any(|net| is_pair(&net)), nets.iter().filter(is_pair).count())
        });
        kinds.retain(|(protocol, nets)| protocol.is_some() || !has_pairs || nets.iter().any(|net| is_pair(&net)));
        for (index, (protocol, nets)) in kinds.iter().enumerate() {
            let entry = protocol.and_then(|protocol| catalog::find(&PROTOCOLS, protocol));
            let (mut names, title) = (
                Vec::from_iter(nets.iter().map(|&net| &scene.layout.nets[net])),
                entry.map_or(RF, |entry| &entry.name),
            );
            names.sort();
            let mut target = Target::new(title, names);
            target = protocol.and_then(|id| target.clone().with_protocol(id)).unwrap_or(target.single(50.0));
            target.is_guess = class.is_none();
            if let Some((class, (ohms, is_differential))) = class.zip(aim) {
                let is_last = index + 1 == kinds.len();
                target.name = if is_last { class.name.clone() } else { format!("{}: {title}", class.name) };
                if is_last && !overridden.contains(&&class.name) {
                    (target.nets, target.classes) = (Vec::new(), vec![class.name.clone()]);
                }
                (target.impedance, target.differential_impedance) =
                    if is_differential { (None, Some(ohms)) } else { (Some(ohms), None) };
                target.within = Within::USUAL;
            }
            target.name = target.name.chars().take(LONGEST_NAME - 5).collect();
            if targets.iter().any(|other: &Target| other.name == target.name) {
                target.name = format!("{} {}", target.name, targets.len() + 1);
            }
            targets.push(target);
        }
    }
    targets.truncate(Options::MOST_TARGETS);
    let guesses = targets.iter().filter(|target| target.is_guess).map(|target| &*target.name);
    let guesses = crate::text::listed(&Vec::from_iter(guesses));
    let message = format!(
        "Nets are taken by their names to be {guesses}, so their faults are only warnings. To make them errors, give suggested_targets as targets, as znought init does."
    );
    warnings.extend((!guesses.is_empty()).then(|| Warning::assumed(Subject::Targets, message)));
    targets
}

/// Its ohms, and whether they are a pair's.
fn class_aim(Class { name, impedance }: &Class, has_pairs: bool, warnings: &mut Vec<Warning>) -> Option<(f64, bool)> {
    let in_name = || ohms_in(name).map(|(ohms, said)| (ohms, said.unwrap_or(has_pairs && ohms >= LEAST_DIFFERENTIAL)));
    let (ohms, is_differential) = impedance.or_else(in_name)?;
    let kind = if is_differential { "differential" } else { "single-ended" };
    let how = if impedance.is_some() { "has a tuning profile of" } else { "is taken to mean" };
    let message = format!(
        "The class {} {how} {} Ω {kind}, within 10%. Give targets to say otherwise.",
        quoted(name),
        number(ohms)
    );
    warnings.push(Warning::assumed(Subject::Targets, message));
    Some((ohms, is_differential))
}

/// Each byte of a DDR bus against its strobe, and each way of RGMII against its clock.
pub fn groups(scene: &Scene) -> Vec<Group> {
    let strobe = pattern(r"^(.*?)([LU]?)DQS([LU]|\d*)(?:[PT+])([AB]?)$");
    let clock = pattern(r"^(.*?)G?([TR])XC(?:LK)?$");
    let plain =
        |name: &str| name.to_ascii_uppercase().replace(|c: char| !c.is_ascii_alphanumeric() && !"+/".contains(c), "");
    let routed = (1..scene.layout.nets.len()).filter(|&net| !scene.items[net].tracks.is_empty());
    let by_plain: BTreeMap<String, &String> =
        routed.map(|net| &scene.layout.nets[net]).map(|name| (plain(name), name)).collect();
    let group = |(key, &reference): (&String, &&String)| {
        let (wanted, spread): (Vec<String>, _) = if let Some(found) = strobe.captures(key) {
            let (bus, side, channel) = (&found[1], [&found[2], &found[3]].concat(), &found[4]);
            let byte: u32 = side.parse::<u8>().map_or(u32::from(side == "U"), u32::from);
            let bits = (8 * byte..8 * byte + 8).flat_map(|bit| ["DQ", "D"].map(|word| format!("{word}{bit}")));
            let masks =
                ["DM", "DQM", "DMI"].into_iter().flat_map(|word| [format!("{word}{side}"), format!("{side}{word}")]);
            (bits.chain(masks).map(|name| format!("{bus}{name}{channel}")).collect(), BYTE_SPREAD)
        } else {
            let found = clock.captures(key)?;
            let stem = format!("{}{}X", &found[1], &found[2]);
            // MII has the same names but for these, and ten times the time.
            let is_gigabit =
                key.contains("RGMII") || key.contains("GTX") || by_plain.contains_key(&format!("{stem}CTL"));
            (
                is_gigabit
                    .then_some(["D0", "D1", "D2", "D3", "CTL", "EN", "DV"])?
                    .map(|name| format!("{stem}{name}"))
                    .into(),
                RGMII_SPREAD,
            )
        };
        let mut nets = Vec::from_iter(wanted.iter().filter_map(|name| by_plain.get(name).copied()));
        nets.dedup();
        let name = format!("With {}", reference.chars().take(LONGEST_NAME - 5).collect::<String>());
        (nets.len() >= 4).then(|| Group {
            reference: Some(reference.clone()),
            ..Group::new(name, nets, Spread::Within(Skew::Time(spread)))
        })
    };
    let can_be_compared = |group: &Group| super::group::Plan::new(scene, group, 0, &mut Vec::new()).is_ok();
    by_plain.iter().filter_map(group).filter(can_be_compared).take(Options::MOST_TARGETS).collect()
}
