//! Signals from pin to pin, and groups of them. Delays are held to lengths, at the rate of a plain track.

use crate::{assert_near, board, check, errors, measured, options, part, plain, report, route, signal, track, zone};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use znought::board::check::{Group, Options, Report, Skew, Spread, Status, Target};
use znought::board::{Board, Error};

const MM: f64 = 1e-3;

/// Of a plain track on top, in seconds for each mm.
fn rate() -> f64 {
    measured(&plain()).delay / 26.0
}

/// A pair along y = 10 and 10.32.
fn pair(nets: [&str; 2], from: f64, to: f64) -> String {
    route(nets[0], 0.16, &[(from, 10.0), (to, 10.0)]) + &route(nets[1], 0.16, &[(from, 10.32), (to, 10.32)])
}

fn pins(name: &str, nets: [&str; 2], x: f64) -> String {
    part(name, &[(nets[0], x, 10.0), (nets[1], x, 10.32)])
}

/// D_P and D_N from U1 to x = 16, and A and B from x = 17 to J1.
fn broken_pair() -> String {
    [
        pins("U1", ["D_P", "D_N"], 4.0),
        pair(["D_P", "D_N"], 4.0, 16.0),
        pair(["A", "B"], 17.0, 30.0),
        pins("J1", ["A", "B"], 30.0),
    ]
    .concat()
}

fn followed(items: &str) -> Report {
    check(items, &options(Target::new("it", ["D_P"]).differential(87.0)))
}

#[test]
fn a_series_part_or_the_other_order_of_ends_changes_no_delay() {
    let (mut random, rate) = (ChaCha8Rng::seed_from_u64(21), rate());
    for _ in 0..12 {
        let points = Vec::from_iter((0..6).map(|step| (4.0 + 6.0 * f64::from(step), random.random_range(3.0..17.0))));
        let length: f64 = points.windows(2).map(|ends| f64::hypot(6.0, ends[1].1 - ends[0].1)).sum();
        let (at, name) =
            (random.random_range(1..5), ["R7 22", "C7 100n", "FB7", "NT7", "L7 2n2"][random.random_range(0..5)]);
        let (first, (x, y), last) = (points[0], points[at], points[5]);
        let share = random.random_range(0.1..0.25);
        let beyond = (x + 6.0 * share, y + (points[at + 1].1 - y) * share);
        let tracks = route("SIG", 0.16, &points[..=at]) + &route("ON", 0.16, &[&[beyond], &points[at + 1..]].concat());
        for [one, other] in [["U1", "U2"], ["U2", "U1"]] {
            let ends = part(one, &[("SIG", first.0, first.1)]) + &part(other, &[("ON", last.0, last.1)]);
            let report =
                report(&[tracks.clone(), ends, part(name, &[("SIG", x, y), ("ON", beyond.0, beyond.1)])].concat());
            let [found] = &report.signals[..] else { panic!("{:?}", report.signals) };
            assert_eq!((found.through.len(), found.ends.len(), found.nets.len()), (1, 1, 2));
            assert_near(found.length, length * MM, 1e-6);
            assert_near(found.delay, length * rate, 1e-4);
        }
    }
}

#[test]
fn a_pair_goes_on_through_two_parts_an_array_a_choke_or_a_clamp() {
    let element = |name: &str, nets: [&str; 2], y: f64| part(name, &[(nets[0], 16.0, y), (nets[1], 17.0, y)]);
    let four = [("D_P", 16.0, 10.0), ("A", 17.0, 10.0), ("B", 17.0, 10.32), ("D_N", 16.0, 10.32)];
    let more = [("X", 16.0, 10.64), ("GND", 17.0, 10.64)];
    for parts in [
        element("C1 100n", ["D_P", "A"], 10.0) + &element("C2 100n", ["D_N", "B"], 10.32),
        part("L1", &four),
        part("FL1", &[&four[..], &[("GND", 16.5, 9.0)]].concat()),
        part("RN1 22R", &[&four[..], &more].concat()),
        part("U3 USBLC6-2SC6", &[&four[..], &more].concat()),
    ] {
        let report = followed(&(broken_pair() + &parts));
        let (positive, negative) = (signal(&report, "A"), signal(&report, "B"));
        assert_eq!((&*positive.name, &*negative.name, negative.nets.len()), ("D_P", "D_N", 2), "{parts}");
        assert_near(positive.length, 26.0 * MM, 1e-6);
        assert!(positive.skew.unwrap().abs() < 1e-14 && errors(&report).is_empty());
    }
}

#[test]
fn terminators_pull_ups_and_parts_that_are_left_off_join_nothing_and_end_nothing() {
    let line =
        [pins("U1", ["D_P", "D_N"], 4.0), pair(["D_P", "D_N"], 4.0, 30.0), pins("J1", ["D_P", "D_N"], 30.0)].concat();
    let line =
        line + &route("D_P", 0.16, &[(30.0, 10.0), (32.0, 10.0)]) + &route("D_N", 0.16, &[(30.0, 10.32), (30.0, 15.0)]);
    let (p, n) = (("D_P", 32.0, 10.0), ("D_N", 30.0, 15.0));
    let far = route("X", 0.16, &[(33.0, 12.0), (40.0, 12.0)]) + &part("U9", &[("X", 40.0, 12.0)]);
    for extra in [
        part("R1 100", &[p, n]),
        part("R1 50", &[p, ("X", 33.0, 12.0)]) + &part("R2 50", &[n, ("X", 33.0, 12.0)]) + &far,
        part("R1 50", &[n, ("GND", 30.0, 16.0)]) + &part("R2 50", &[p, ("+3V3", 33.0, 10.0)]),
        part("R1 50", &[n, ("RC", 30.0, 16.0)]) + &part("C1 47p", &[("RC", 30.0, 16.0), ("GND", 30.0, 17.0)]),
        part("L1 33nH", &[n, ("X", 33.0, 12.0)]) + &part("C1 0.1 uF", &[("X", 33.0, 12.0), ("GND", 33.0, 13.0)]) + &far,
        part("R1 1k5", &[n, ("X", 33.0, 12.0)]) + &far,
        part("R1 DNP", &[n, ("X", 33.0, 12.0)]) + &far,
        part("R1 0R", &[n, ("X", 33.0, 12.0)]).replace("(at 0 0)", "(at 0 0) (attr smd dnp)") + &far,
        part("J2 DNF", &[p, n]),
        part("TP1", &[p]) + &part("TP2", &[n]),
        part("D1", &[p, n, ("GND", 35.0, 15.0)]),
        part("U5 TPD2EUSB30", &[p, n, ("GND", 35.0, 15.0)]),
    ] {
        let report = followed(&(line.clone() + &extra));
        for half in &report.signals {
            assert_eq!((half.nets.len(), half.ends.len()), (1, 1), "{extra}");
            assert_near(half.length, 26.0 * MM, 1e-6);
            assert!(half.skew.unwrap().abs() < 0.1 * rate(), "{extra}");
        }
    }
}

#[test]
fn the_options_say_which_parts_are_passed_and_which_nets_are_pairs() {
    let four = [("D_P", 16.0, 10.0), ("A", 17.0, 10.0), ("B", 17.0, 10.32), ("D_N", 16.0, 10.32)];
    let mut options = options(Target::new("it", ["D_P"]));
    assert_near(check(&(broken_pair() + &part("U5", &four)), &options).signals[0].length, 12.0 * MM, 1e-6);
    (options.through, options.not_through) = (vec!["U5".into()], Vec::new());
    assert_near(check(&(broken_pair() + &part("U5", &four)), &options).signals[0].length, 26.0 * MM, 1e-6);
    (options.through, options.not_through) = (Vec::new(), vec!["L*".into()]);
    assert_near(check(&(broken_pair() + &part("L5", &four)), &options).signals[0].length, 12.0 * MM, 1e-6);

    let partner = |names: [&str; 2]| {
        check(&pair(names, 4.0, 9.0), &crate::options(Target::new("all", ["*"]))).signals[0].partner.is_some()
    };
    for names in [
        ["USB_DP", "USB_DM"],
        ["dp1", "dm1"],
        ["CK_t", "CK_c"],
        ["DQS0_T_A", "DQS0_C_A"],
        ["TXP1", "TXN1"],
        ["TXp", "TXn"],
        ["D+_R", "D-_R"],
        ["/DP0/TX_P_C", "/DP0/TX_N_C"],
        ["Net-(U4-D+)", "Net-(U4-D-)"],
        ["Net-(J1-D+-PadA6)", "Net-(J1-D--PadA7)"],
    ] {
        assert!(partner(names), "{names:?}");
    }
    for names in [["Net-(U1-PadP1)", "Net-(U1-PadN1)"], ["SPI", "SNI"], ["RAM", "RAP"], ["LEDT", "LEDC"]] {
        assert!(!partner(names), "{names:?}");
    }
}

#[test]
fn copper_joins_wherever_it_overlaps() {
    let ends = |x: f64, y: f64| part("U1", &[("SIG", 4.0, 10.0)]) + &part("U2", &[("SIG", x, y)]);
    let line = |points: &[(f64, f64)]| route("SIG", 0.16, points);
    for (items, length) in [
        (
            ends(30.0, 13.0)
                + &line(&[(4.0, 10.0), (22.0, 10.0), (22.0, 7.0), (19.0, 7.0), (19.0, 13.0), (30.0, 13.0)]),
            29.0,
        ),
        (ends(30.0, 10.1) + &line(&[(4.0, 10.0), (20.0, 10.0)]) + &line(&[(12.0, 10.1), (30.0, 10.1)]), 26.1),
        (ends(30.0, 10.0) + &plain().repeat(40), 26.0),
        (ends(20.0, 10.15) + &plain(), 16.15),
        (
            ends(30.0, 10.0)
                + &line(&[(4.0, 10.0), (16.0, 10.0)])
                + &line(&[(17.0, 10.0), (30.0, 10.0)])
                + &part("R1 0R", &[("SIG", 16.0, 10.0), ("SIG", 17.0, 10.0)]),
            26.0,
        ),
        // A spike whose sides touch is no way round.
        (
            ends(30.0, 10.0)
                + &line(&[(4.0, 10.0), (17.0, 10.0), (17.0, 15.0), (17.15, 15.0), (17.15, 10.0), (30.0, 10.0)]),
            26.0,
        ),
        (ends(30.0, 10.0) + &track("SIG", "F.Cu", 4.0, 12.0) + &zone("SIG", "F.Cu", [11.9, 9.9, 29.95, 10.1]), 26.0),
    ] {
        let report = report(&items);
        assert!(report.findings.iter().all(|finding| finding.code != "open"), "{items}");
        assert_near(report.signals[0].length, length * MM, 2e-3);
    }
    for items in [
        track("SIG", "F.Cu", 4.0, 29.5),
        track("SIG", "F.Cu", 4.0, 17.0) + &track("SIG", "B.Cu", 17.0, 30.0),
        String::new(),
    ] {
        let report = check(&(ends(30.0, 10.0) + &items), &options(Target::new("it", ["SIG"]).single(50.0)));
        assert_eq!(errors(&report), ["open"]);
    }
}

#[test]
fn pins_and_dies_are_part_of_the_way() {
    let with = |more: &str| {
        part("U1", &[("SIG", 4.0, 10.0)]).replace("(layers", &format!("{more} (layers"))
            + &part("U2", &[("SIG", 30.0, 10.0)])
    };
    let delay = |more: &str| report(&(with(more) + &plain())).signals[0].delay;
    assert_near(delay("(die_length 5)"), 31.0 * rate(), 1e-6);
    assert_near(delay("(die_length 5) (die_delay 12.5)"), 26.0 * rate() + 12.5e-12, 1e-6);
    let header = |name: &str, x: f64| {
        part(name, &[("SIG", x, 10.0)])
            .replace("smd", "thru_hole")
            .replace(r#"(layers "F.Cu")"#, r#"(drill 0.1) (layers "*.Cu")"#)
    };
    let length = |layer: &str| {
        let planes = zone("GND", "In1.Cu", [5.0, 0.0, 29.0, 20.0]) + &zone("GND", "In2.Cu", [5.0, 0.0, 29.0, 20.0]);
        report(&(header("J1", 4.0) + &header("J2", 30.0) + &track("SIG", layer, 4.0, 30.0) + &planes)).signals[0].length
    };
    assert_near(length("F.Cu"), 26.0 * MM, 1e-6);
    assert_near(length("B.Cu"), (26.0 + 2.0 * (1.2 + 3.0 * 0.035)) * MM, 1e-6);
}

#[test]
fn halves_on_different_layers_are_coupled() {
    use znought::line::{Accuracy, Conductor, CrossSection, Solver};
    let planes = ["F.Cu", "B.Cu"].map(|layer| zone("GND", layer, [0.0, 0.0, 44.0, 20.0])).concat();
    let file = board(&(track("D_P", "In1.Cu", 4.0, 30.0) + &track("D_N", "In2.Cu", 4.0, 30.0) + &planes))
        .replace("(thickness 1)", "(thickness 0.1)");
    let report = Board::read(file.as_bytes()).unwrap().check(&Options::default()).unwrap();
    let halves = [0.1e-3, 0.235e-3].map(|base| Conductor::signal(0.0, base, 0.16e-3, 35e-6));
    let section = CrossSection::builder().planes(true, true).layer(0.37e-3, 4.0).conductors(halves).build().unwrap();
    let wanted = Solver::new().solve(&section, Accuracy::DEFAULT).unwrap().impedance();
    report.nets.iter().for_each(|net| assert_near(net.impedance.unwrap()[0], wanted, 2e-3));
}

/// CK, A and B go from U1 past U2 to U3. A has a bump before U2, and B one after it.
fn fly_by(bumps: [f64; 2]) -> String {
    let pads = |x: f64| [("CK", x, 3.0), ("A", x, 8.0), ("B", x, 13.0)];
    let bumped = |net: &str, y: f64, x: f64, more: f64| {
        route(net, 0.16, &[(4.0, y), (x, y), (x, y + more / 2.0), (x + 2.0, y + more / 2.0), (x + 2.0, y), (40.0, y)])
    };
    let parts = part("U1", &[&pads(4.0)[..], &[("GND", 2.0, 2.0)]].concat())
        + &part("U2", &pads(20.0))
        + &part("U3", &pads(40.0));
    parts
        + &route("CK", 0.16, &[(4.0, 3.0), (40.0, 3.0)])
        + &bumped("A", 8.0, 10.0, bumps[0])
        + &bumped("B", 13.0, 30.0, bumps[1])
}

fn grouped(items: &str, change: impl Fn(&mut Group)) -> Result<Report, Error> {
    let (mut options, mut group) =
        (Options::default(), Group::new("bus", ["A", "B"], Spread::Within(Skew::Length(2.0 * MM))));
    group.reference = Some("CK".into());
    change(&mut group);
    options.groups.push(group);
    Board::read(board(items).as_bytes()).unwrap().check(&options)
}

#[test]
fn a_fly_by_bus_is_compared_at_each_part_whichever_way_it_is_named() {
    let out = |report: Report| {
        let members = report.groups[0].members.iter();
        Vec::from_iter(members.filter_map(|one| Some(format!("{} {} {:.2}", one.signal, one.to, one.add_length? / MM))))
    };
    let items = fly_by([1.0, 3.0]);
    assert_eq!(out(grouped(&items, |_| {}).unwrap()), ["B U3 -3.00"]);
    assert_eq!(grouped(&items, |group| group.to = Some("U2".into())).unwrap().groups[0].status, Status::Pass);
    let late = |group: &mut Group| group.limit = Spread::Window([Skew::Length(2.0 * MM), Skew::Length(4.0 * MM)]);
    assert_eq!(out(grouped(&items, late).unwrap()), ["A U2 2.00", "B U2 3.00", "A U3 2.00"]);
    assert_eq!(
        out(grouped(&items, |group| (group.reference, group.nets) = (None, vec!["?".into(), "CK".into()])).unwrap()),
        ["CK U3 3.00"]
    );
    for [from, to] in [["U1", "U3"], ["U3", "U1"]] {
        let report = grouped(&items, |group| (group.from, group.to) = (Some(from.into()), Some(to.into()))).unwrap();
        assert_near(report.groups[0].spread, 3.0 * rate(), 1e-3);
        assert_eq!(errors(&report), ["group"]);
    }
}

#[test]
fn a_bit_on_an_inner_layer_is_slower_and_is_told_its_length_there() {
    let planes = ["In1.Cu", "B.Cu"].map(|layer| zone("GND", layer, [0.0, 0.0, 44.0, 20.0])).concat();
    let items = route("CK", 0.16, &[(4.0, 3.0), (30.0, 3.0)]) + &track("A", "In2.Cu", 4.0, 30.0) + &planes;
    let report = grouped(&items, |_| {}).unwrap();
    let (inner, member) = (2.0 * MM / 299_792_458.0, &report.groups[0].members[1]);
    assert_near(member.offset, 26.0 * (inner - rate()), 1e-3);
    assert_near(member.add_length.unwrap(), -26.0 * (1.0 - rate() / inner) * MM, 1e-3);
    assert_eq!(member.layer, "In2.Cu");
}

#[test]
fn a_group_that_cannot_be_compared_names_its_field() {
    let stray = route("FAR", 0.16, &[(4.0, 18.0), (9.0, 18.0)])
        + &part("U8", &[("FAR", 4.0, 18.0)])
        + &part("U9", &[("FAR", 9.0, 18.0)]);
    let field = |change: &dyn Fn(&mut Group)| match grouped(&(fly_by([1.0, 1.0]) + &stray), change) {
        Err(Error::Member(path, _)) => path,
        other => panic!("{other:?}"),
    };
    assert_eq!(field(&|group| group.from = Some("U77".into())), "groups.0.from");
    assert_eq!(field(&|group| group.to = Some("U9".into())), "groups.0.to");
    assert_eq!(field(&|group| group.reference = Some("FAR".into())), "groups.0.reference");
    assert_eq!(field(&|group| group.reference = Some("NONE".into())), "groups.0.reference");
    assert_eq!(field(&|group| group.nets = vec!["CK".into()]), "groups.0.nets");
    assert_eq!(field(&|group| group.limit = Spread::Window([Skew::Time(1e-12), Skew::Time(0.0)])), "groups.0.window");
}

#[test]
fn a_ring_with_hundreds_of_pads_is_followed_the_short_way_round() {
    let ring = Vec::from_iter(
        (0..=400)
            .map(|step| f64::from(step) / 400.0 * std::f64::consts::TAU)
            .map(|angle| (22.0 + 9.0 * angle.cos(), 10.0 + 9.0 * angle.sin())),
    );
    let parts: String = ring[..400]
        .iter()
        .zip(1..)
        .step_by(2)
        .map(|(&(x, y), number)| part(&format!("U{number}"), &[("SIG", x, y)]))
        .collect();
    let report = report(&(route("SIG", 0.16, &ring) + &parts));
    assert_eq!(report.signals[0].ends.len(), 199);
    assert_near(report.signals[0].length, 9.0 * std::f64::consts::PI * MM, 1e-3);
}
