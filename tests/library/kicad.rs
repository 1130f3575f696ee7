//! All that a KiCad board and its project say.

use crate::{assert_near, board, measured, options, plain, rectangle, report, track, zone};
use serde_json::{Value, json};
use znought::board::check::{Options, Target};
use znought::board::{Board, Error, import};
use znought::line::{Accuracy, Conductor, CrossSection, SolderMask, Solver};

fn impedance(items: &str) -> f64 {
    measured(items).impedance.unwrap()[0]
}

/// That of the plain track, from its cross-section alone.
fn microstrip(over_trace: Option<f64>) -> f64 {
    let mut builder =
        CrossSection::builder().layer(0.1e-3, 4.0).conductor(Conductor::signal(0.0, 0.1e-3, 0.16e-3, 35e-6));
    if let Some(over_trace) = over_trace {
        let mut mask = SolderMask::new(20e-6, 4.0);
        mask.over_trace = over_trace;
        builder = builder.solder_mask(mask);
    }
    Solver::new().solve(&builder.build().unwrap(), Accuracy::DEFAULT).unwrap().impedance()
}

fn refusal(file: impl AsRef<[u8]>) -> String {
    Board::read(file.as_ref()).err().expect("it must be refused").to_string()
}

#[test]
fn a_mask_opens_however_it_was_drawn_and_only_on_its_own_side() {
    let (area, own) = (rectangle([3.0, 8.0, 31.0, 12.0]), |margin| {
        plain().replace(r#"(layer "F.Cu")"#, &format!(r#"(layers "F.Cu" "F.Mask") {margin}"#))
    });
    for items in [
        format!(r#"{}(gr_poly {area} (layer "F.Mask"))"#, plain()),
        format!(r#"{}(gr_line (start 3 10) (end 31 10) (width 1) (layer "F.Mask"))"#, plain()),
        format!(
            r#"(footprint "" (at 10 10) (fp_rect (start -7 -2) (end 21 2) (fill yes) (layer "F.Mask"))){}"#,
            plain()
        ),
        format!(r#"(footprint "" (at 17 10) (pad "" smd rect (at 0 0) (size 28 2) (layers "F.Mask"))){}"#, plain()),
        plain() + &zone("", "F.Mask", [3.0, 8.0, 31.0, 12.0]),
        own("(solder_mask_margin 0.5)"),
    ] {
        assert_near(impedance(&items), microstrip(None), 1e-4);
    }
    assert_near(impedance(&own("")), microstrip(Some(0.0)), 1e-4);
    assert_near(impedance(&format!(r#"{}(gr_poly {area} (layer "B.Mask"))"#, plain())), microstrip(Some(20e-6)), 1e-4);
    let partly = measured(&format!(r#"{}(gr_poly {} (layer "F.Mask"))"#, plain(), rectangle([10.0, 8.0, 15.0, 12.0])));
    let [before, open, after] = &partly.stretches[..] else { panic!("{:?}", partly.stretches) };
    assert_near(open.length, 5e-3, 1e-6);
    assert_near(open.impedance.unwrap(), microstrip(None), 1e-4);
    assert_eq!(before.impedance, after.impedance);
}

#[test]
fn drawn_copper_and_zones_take_the_time_of_their_length() {
    let (whole, ends) = (measured(&plain()).delay, track("SIG", "F.Cu", 4.0, 12.0) + &track("SIG", "F.Cu", 22.0, 30.0));
    let stroke = r#"(stroke (width 0.16)) (layer "F.Cu") (net "SIG")"#;
    for (items, millimetres) in [
        (format!("{ends}(gr_line (start 12 10) (end 22 10) {stroke})"), 26.0),
        (format!("{ends}(gr_arc (start 12 10) (mid 17 5) (end 22 10) {stroke})"), 16.0 + 5.0 * std::f64::consts::PI),
        (format!("{ends}(gr_poly {} (fill yes) {stroke})", rectangle([11.8, 9.8, 22.2, 10.2])), 26.0),
        (
            ends.clone()
                + &zone("SIG", "F.Cu", [11.8, 9.8, 17.0, 10.2])
                + &zone("SIG", "F.Cu", [16.9, 9.9, 22.2, 10.1]),
            26.0,
        ),
        (plain() + &zone("SIG", "F.Cu", [3.7, 9.8, 4.5, 10.2]) + &zone("SIG", "F.Cu", [29.5, 9.8, 30.3, 10.2]), 26.0),
    ] {
        assert_near(measured(&items).delay, whole * millimetres / 26.0, 1e-3);
    }
}

#[test]
fn stacked_vias_and_one_beside_a_tracks_centre_line_carry_the_signal() {
    let via = |y: f64, from: &str, to: &str| {
        format!(r#"(via blind (at 17 {y}) (size 0.4) (drill 0.2) (layers "{from}" "{to}") (net "SIG"))"#)
    };
    let tracks = |top_end: f64| track("SIG", "F.Cu", 4.0, top_end) + &track("SIG", "B.Cu", 17.0, 30.0);
    let whole = measured(&(tracks(17.0) + &via(10.0, "F.Cu", "B.Cu"))).delay;
    assert_near(
        measured(&(tracks(17.0) + &via(10.0, "F.Cu", "In1.Cu") + &via(10.0, "In1.Cu", "B.Cu"))).delay,
        whole,
        1e-9,
    );
    assert_near(
        measured(&(tracks(19.0) + &via(10.05, "F.Cu", "B.Cu"))).delay,
        whole + 0.1 / 26.0 * measured(&plain()).delay,
        1e-6,
    );
}

#[test]
fn a_zone_that_came_out_empty_is_a_warning_and_one_that_was_never_filled_is_refused() {
    let empty = |layer: &str, fill: &str| {
        format!(r#"{}(zone (net "V") (layer "{layer}") {fill} (polygon {}))"#, plain(), rectangle([1.0, 1.0, 9.0, 9.0]))
    };
    for items in [empty("B.Cu", "(fill yes)"), empty("In1.Cu", "(fill)")] {
        assert!(report(&items).warnings.iter().any(|warning| warning.message.contains("has no copper")));
    }
    assert!(matches!(Board::read(board(&empty("B.Cu", "(fill)")).as_bytes()), Err(Error::Unfilled(_))));
}

#[test]
fn what_cannot_be_read_is_refused_with_its_line() {
    let via = r#"(via blind (at 4 10) (size 0.5) (drill 0.2) (layers "F.Cu" "In7.Cu") (net "SIG"))"#;
    for (items, says) in [
        (format!("<<<<<<< HEAD\n{}\n=======\n>>>>>>> other", plain()), "conflict marker at line 4"),
        ("(footprint \"\" (model\n=======\n))".into(), "conflict marker at line 5"),
        (format!("{} stray", plain()), "no item at line 4"),
        (track("SIG", "In7.Cu", 4.0, 30.0), r#"line 4 is on "In7.Cu""#),
        (plain().replace("0.16", "0"), "line 4 has no width"),
        (via.into(), r#"line 4 is on "In7.Cu""#),
        (zone("V", "In7.Cu", [0.0, 0.0, 9.0, 9.0]), r#"line 4 is on "In7.Cu""#),
        ("(footprint \"\" (transform (translate 1 1) (scale 2 2)))".into(), "line 4 is scaled"),
    ] {
        assert!(refusal(board(&items)).contains(says), "{}", refusal(board(&items)));
    }
}

#[test]
fn names_that_differ_in_the_file_are_never_one_net() {
    let file = board(&(track("A~", "F.Cu", 4.0, 10.0) + &track("A^", "F.Cu", 20.0, 30.0)));
    let latin = file
        .bytes()
        .map(|byte| [(b'~', 0xe4), (b'^', 0xf6)].iter().find(|swap| swap.0 == byte).map_or(byte, |swap| swap.1));
    assert!(refusal(latin.collect::<Vec<u8>>()).contains("not UTF-8 at line 4"));
    let long = file.replace("\"A", &format!("\"{}", "x".repeat(500)));
    let utf16: Vec<u8> = format!("\u{feff}{long}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    assert_eq!(Board::read(&utf16[..]).unwrap().check(&options(Target::new("all", ["x*"]))).unwrap().nets.len(), 2);
}

#[test]
fn a_via_goes_right_through_unless_it_is_blind_or_backdrilled() {
    let stub = |kind: &str, more: &str| {
        let via =
            format!(r#"(via {kind} (at 10 10) (size 0.5) (drill 0.2) (layers "F.Cu" "In1.Cu") {more} (net "SIG"))"#);
        measured(&(track("SIG", "F.Cu", 4.0, 10.0) + &track("SIG", "In1.Cu", 10.0, 20.0) + &via)).vias[0].stub
    };
    assert_near(stub("", ""), (1.0 + 0.035 + 0.1 + 0.035) * 1e-3, 1e-9);
    assert_eq!(stub("blind", ""), 0.0);
    assert_near(stub("", r#"(backdrill (size 0.4) (layers "B.Cu" "In2.Cu"))"#), 1.035e-3, 1e-9);
}

/// The impedance of a track on top, beside whatever round thing of another net has its centre 0.5 mm from the track's.
fn least(items: &str) -> f64 {
    measured(&(items.to_owned() + &plain())).impedance.unwrap()[1]
}

#[test]
fn a_pad_has_the_copper_that_is_left_on_each_layer() {
    let via = |size: f64, more: &str| {
        format!(r#"(via (at 17 10.5) (size {size}) (drill 0.4) (layers "F.Cu" "B.Cu") {more} (net "V"))"#)
    };
    let pad = |size: f64, more: &str| {
        format!(
            r#"(footprint "" (at 17 10.5) (pad "1" thru_hole circle (at 0 0) (size {size} {size}) (drill 0.4) (layers "*.Cu") {more} (net "V")))"#
        )
    };
    let (barrel, whole) = (least(&via(0.4, "")), least(&via(0.7, "")));
    assert!(whole < 0.97 * barrel);
    let feed = r#"(segment (start 17 10.5) (end 17 15) (width 0.1) (layer "F.Cu") (net "V"))"#;
    for make in [&via as &dyn Fn(f64, &str) -> String, &pad] {
        assert_near(least(&make(0.7, "(remove_unused_layers yes) (keep_end_layers no)")), barrel, 1e-4);
        assert_near(least(&make(0.7, "(remove_unused_layers yes) (keep_end_layers yes)")), whole, 1e-4);
        assert_near(least(&(make(0.7, "(remove_unused_layers yes)") + feed)), whole, 2e-3);
        // From below, the track is on the layer that the padstack makes large.
        let stack = make(0.4, r#"(padstack (mode front_inner_back) (layer "B.Cu" (shape circle) (size 0.7 0.7)))"#);
        assert_near(least(&stack), barrel, 1e-4);
        assert_near(measured(&(stack + &track("SIG", "B.Cu", 4.0, 30.0))).impedance.unwrap()[1], whole, 1e-4);
    }
}

#[test]
fn a_transform_places_a_footprint_as_at_does_and_takes_its_zones_along() {
    let pad = r#"(pad "1" smd circle (at -0.5 7) (size 0.7 0.7) (layers "F.Cu") (net "V"))"#;
    let moved = |parts: &str| {
        least(&format!(r#"(footprint "" (transform (translate 10 10) (rotate 90) (scale 1 1)) {parts})"#))
    };
    assert_near(moved(pad), least(&format!(r#"(footprint "" (at 10 10 90) {pad})"#)), 1e-9);
    assert_near(
        moved(&zone("V", "F.Cu", [-1.0, 2.0, -0.2, 9.0])),
        least(&zone("V", "F.Cu", [12.0, 10.2, 19.0, 11.0])),
        1e-6,
    );
    assert!(moved(pad) < 0.97 * least(""));
}

/// The target that a net takes from a project, and the middle of what that allows.
fn target_of(net: &str, project: &Value) -> Option<(String, f64)> {
    let board = Board::read(board(&track(net, "F.Cu", 4.0, 30.0)).as_bytes()).unwrap();
    let net =
        board.with_project(project.to_string().as_bytes()).unwrap().check(&Options::default()).unwrap().nets.pop()?;
    net.target.zip(net.allowed.map(|[low, high]| (low + high) / 2.0))
}

#[test]
fn a_net_takes_the_class_that_kicad_gives_it() {
    let patterns = json!([{"netclass": "75R", "pattern": "*"}, {"netclass": "50R", "pattern": "SIG"}]);
    let first = json!({"net_settings": {"classes": [{"name": "50R"}, {"name": "75R"}], "netclass_patterns": patterns}});
    assert_eq!(target_of("SIG", &first), Some(("75R".into(), 75.0)));
    let classes = json!([{"name": "75R", "priority": 1}, {"name": "50R", "priority": 0}]);
    assert_eq!(
        target_of("SIG", &json!({"net_settings": {"classes": classes, "netclass_patterns": patterns}})).unwrap().1,
        50.0
    );

    let long = Vec::from_iter((0..400).map(|bit| format!("/DDR/ADDRESS_{bit}"))).join("|");
    for (pattern, net, matches) in [
        ("/DQ[0..15]", "/DQ12", true),
        ("*/B2[3..0]_N", "/RAM/B21_N", true),
        ("/DQ[0..15]", "/DQ16", false),
        ("/DQ[0..15]", "/DQ03", false),
        (&long, "/DDR/ADDRESS_399", true),
        ("/RX/TX", "/RX{slash}TX", true),
        ("/RX{slash}TX", "/RX{slash}TX", true),
    ] {
        let project = json!({"net_settings": {"netclass_patterns": [{"netclass": "50R", "pattern": pattern}]}});
        assert_eq!(target_of(net, &project).is_some(), matches, "{net}");
    }

    let profiles = json!([{"profile_name": "A", "type": 0, "target_impedance": 75}]);
    let settings = json!({"classes": [{"name": "Default", "tuning_profile": "A"}]});
    let project =
        json!({"net_settings": settings, "tuning_profiles": {"tuning_profiles_impedance_geometric": profiles}});
    assert_eq!(target_of("SIG", &project), Some(("Default".into(), 75.0)));
}

#[test]
fn a_routed_layer_is_a_reference_where_its_pour_lies_under_the_tracks() {
    let impedance = |pour: [f64; 4]| {
        let zones = zone("GND", "In1.Cu", pour) + &zone("GND", "In2.Cu", [0.0, 0.0, 44.0, 20.0]);
        let stackup =
            import(board(&(plain() + &track("SLOW", "In1.Cu", 35.0, 43.0) + &zones)).as_bytes()).unwrap().stackup;
        Solver::new().solve(&stackup.trace("F.Cu", 0.16e-3).unwrap(), Accuracy::DEFAULT).unwrap().impedance()
    };
    // A fifth of the board, all under the track; and three quarters of it, almost none under the track.
    assert_near(impedance([2.0, 7.0, 32.0, 13.0]), microstrip(Some(20e-6)), 1e-4);
    assert!(impedance([0.0, 10.5, 44.0, 45.0]) > 2.0 * microstrip(None));
}
