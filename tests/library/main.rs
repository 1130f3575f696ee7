//! The library, by its public names.

mod calls;
mod formats;
mod kicad;
mod signals;
mod stackups;
mod verdict;

use znought::board::Board;
use znought::board::check::{Net, Options, Report, Signal, Target};

/// Four layers, 44 by 20 mm, under a mask, with these items. Zones give the two inner layers to GND, unless `items` has its own.
fn board(items: &str) -> String {
    let sheet = |name: &str, kind: &str, thickness: f64| {
        format!(r#"(layer "{name}" (type "{kind}") (thickness {thickness}) (epsilon_r 4) (loss_tangent 0.02))"#)
    };
    let stackup = [
        sheet("F.Mask", "Top Solder Mask", 0.02),
        sheet("F.Cu", "copper", 0.035),
        sheet("dielectric 1", "prepreg", 0.1),
        sheet("In1.Cu", "copper", 0.035),
        sheet("dielectric 2", "core", 1.0),
        sheet("In2.Cu", "copper", 0.035),
        sheet("dielectric 3", "prepreg", 0.1),
        sheet("B.Cu", "copper", 0.035),
        sheet("B.Mask", "Bottom Solder Mask", 0.02),
    ];
    let planes = ["In1.Cu", "In2.Cu"].map(|layer| zone("GND", layer, [0.0, 0.0, 44.0, 20.0])).concat();
    format!(
        r#"(kicad_pcb (version 20260206)
(layers (0 "F.Cu" signal) (4 "In1.Cu" signal) (6 "In2.Cu" signal) (2 "B.Cu" signal)) (setup (stackup {}))
(gr_rect (start 0 0) (end 44 20) (layer "Edge.Cuts"))
{items}
{})"#,
        stackup.concat(),
        if items.contains(r#"(zone (net "GND")"#) { "" } else { &planes }
    )
}

fn rectangle([x0, y0, x1, y1]: [f64; 4]) -> String {
    format!("(pts (xy {x0} {y0}) (xy {x1} {y0}) (xy {x1} {y1}) (xy {x0} {y1}))")
}

fn zone(net: &str, layer: &str, corners: [f64; 4]) -> String {
    let points = rectangle(corners);
    format!(
        r#"(zone (net "{net}") (layer "{layer}") (fill yes) (polygon {points}) (filled_polygon (layer "{layer}") {points}))"#
    )
}

/// Along y = 10, 0.16 mm wide.
fn track(net: &str, layer: &str, from: f64, to: f64) -> String {
    format!(r#"(segment (start {from} 10) (end {to} 10) (width 0.16) (layer "{layer}") (net "{net}"))"#)
}

/// SIG, on top from x = 4 to 30.
fn plain() -> String {
    track("SIG", "F.Cu", 4.0, 30.0)
}

/// On top, through these points.
fn route(net: &str, width: f64, points: &[(f64, f64)]) -> String {
    let segment = |ends: &[(f64, f64)]| {
        let [(x0, y0), (x1, y1)] = [ends[0], ends[1]];
        format!(r#"(segment (start {x0} {y0}) (end {x1} {y1}) (width {width}) (layer "F.Cu") (net "{net}"))"#) + "\n"
    };
    points.windows(2).map(segment).collect()
}

/// On top, with small round pads that are numbered from 1. `name` is its reference, and after a space its value.
fn part(name: &str, pads: &[(&str, f64, f64)]) -> String {
    let (reference, value) = name.split_once(' ').unwrap_or((name, ""));
    let pad = |(&(net, x, y), number): (&(&str, f64, f64), u32)| {
        format!(r#"(pad "{number}" smd circle (at {x} {y}) (size 0.2 0.2) (layers "F.Cu") (net "{net}"))"#)
    };
    let pads: String = pads.iter().zip(1..).map(pad).collect();
    format!(
        r#"(footprint "" (layer "F.Cu") (at 0 0) (property "Reference" "{reference}") (property "Value" "{value}") {pads})"#
    )
}

fn check(items: &str, options: &Options) -> Report {
    Board::read(board(items).as_bytes()).unwrap().check(options).unwrap()
}

fn signal<'a>(report: &'a Report, net: &str) -> &'a Signal {
    report.signals.iter().find(|signal| signal.nets.iter().any(|own| own == net)).unwrap_or_else(|| panic!("no {net}"))
}

/// The codes of its errors, once each.
fn errors(report: &Report) -> Vec<&'static str> {
    let failing = report.findings.iter().filter(|finding| finding.is_error && finding.waived.is_none());
    std::collections::BTreeSet::from_iter(failing.map(|finding| finding.code)).into_iter().collect()
}

fn options(target: Target) -> Options {
    let mut options = Options::default();
    options.targets.push(target);
    options
}

fn report(items: &str) -> Report {
    check(items, &options(Target::new("it", ["SIG"])))
}

fn measured(items: &str) -> Net {
    report(items).nets.remove(0)
}

#[track_caller]
fn assert_near(got: f64, want: f64, within: f64) {
    assert!((got / want - 1.0).abs() <= within, "{got} is not within {within} of {want}");
}
