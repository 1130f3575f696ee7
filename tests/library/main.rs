//! The library, by its public names.

mod calls;
mod kicad;
mod stackups;

use znought::board::Board;
use znought::board::check::{Net, Options, Report, Target};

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

fn options(target: Target) -> Options {
    let mut options = Options::default();
    options.targets.push(target);
    options
}

fn report(items: &str) -> Report {
    Board::read(board(items).as_bytes()).unwrap().check(&options(Target::new("it", ["SIG"]))).unwrap()
}

fn measured(items: &str) -> Net {
    report(items).nets.remove(0)
}

#[track_caller]
fn assert_near(got: f64, want: f64, within: f64) {
    assert!((got / want - 1.0).abs() <= within, "{got} is not within {within} of {want}");
}
