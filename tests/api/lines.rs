//! What must hold of any trace that the field solver takes.

use crate::shapes::{Random, TRACES, impedance_of, microstrip};
use crate::support::{Service, assert_near, list, number, with};
use serde_json::{Value, json};

#[test]
fn a_stripline_turned_upside_down_is_the_same_line() {
    let (service, mut random) = (Service::start(), Random::new(10));
    for line in ["offset-stripline", "differential-stripline", "broadside-stripline"].into_iter().cycle().take(30) {
        let taper = if line == "broadside-stripline" { 0.0 } else { random.between(0.005, 0.04) };
        let upright = with(&random.plain_line(line), json!({"etch_taper": (taper > 0.0).then_some(taper)}));
        let turned = json!({
            "height_below": upright["height_above"], "height_above": upright["height_below"], "etch_taper": (taper > 0.0).then_some(-taper),
            "width": number(&upright["width"]) - taper, "gap": upright["gap"].as_f64().map(|gap| gap + taper),
        });
        let [first, second] = [&upright, &with(&upright, turned)].map(|input| service.ok(line, input));
        for result in [impedance_of(line), "capacitance_per_length"] {
            assert_near(second.nominal(result), first.nominal(result), 3e-4, &upright);
        }
    }
}

#[test]
fn a_distant_pair_is_two_single_lines() {
    let (service, mut random) = (Service::start(), Random::new(11));
    for (single, pair) in [("microstrip", "differential-microstrip"), ("offset-stripline", "differential-stripline")]
        .into_iter()
        .cycle()
        .take(24)
    {
        let input = with(&random.line(single), json!({"coplanar_gap": null}));
        let (alone, apart) =
            (service.nominal(single, &input, "impedance"), service.ok(pair, &with(&input, json!({"gap": 150}))));
        assert_near(apart.nominal("differential_impedance"), 2.0 * alone, 3e-4, &input);
        assert_near(apart.nominal("common_impedance"), alone / 2.0, 3e-4, &input);
        assert!(apart.nominal("near_end_crosstalk") < 1e-4);
    }
}

#[test]
fn a_mask_or_cover_of_air_changes_nothing() {
    let (service, mut random) = (Service::start(), Random::new(12));
    for line in TRACES[..2].iter().cycle().take(20) {
        let bare = with(&random.line(line), json!({"solder_mask": null, "cover": null}));
        for coat in ["solder_mask", "cover"] {
            let coated = with(&bare, json!({coat: {"thickness": random.between(0.005, 0.3), "er": 1}}));
            assert_near(
                service.nominal(line, &coated, impedance_of(line)),
                service.nominal(line, &bare, impedance_of(line)),
                1e-4,
                &coated,
            );
        }
    }
}

#[test]
fn effective_er_lies_between_air_and_the_largest_er() {
    let (service, mut random) = (Service::start(), Random::new(13));
    for line in TRACES.into_iter().cycle().take(90) {
        let input = random.line(line);
        let ers = [&input["er"], &input["er_above"], &input["solder_mask"]["er"], &input["cover"]["er"]]
            .map(|er| er.as_f64().unwrap_or(f64::NAN));
        // Between planes there is no air.
        let least = if line.contains("microstrip") { 1.0 } else { ers.into_iter().fold(f64::MAX, f64::min) };
        let reply = service.ok(line, &input);
        for result in reply.json.as_object().unwrap().keys().filter(|name| name.ends_with("effective_er")) {
            let bounds = least - 1e-9..=ers.into_iter().fold(1.0, f64::max) + 1e-9;
            assert!(bounds.contains(&reply.nominal(result)), "{result} of {input}");
        }
    }
}

#[test]
fn impedance_falls_smoothly_as_width_grows() {
    let (service, mut random) = (Service::start(), Random::new(14));
    for line in TRACES.into_iter().cycle().take(12) {
        let input = random.line(line);
        let width = number(&input["width"]);
        let axes = json!([{"field": "width", "from": width, "to": 1.5 * width, "points": 120, "scale": "log"}]);
        let table = service
            .ok("sweep", &json!({"calculation": line, "input": input, "axes": axes, "results": [impedance_of(line)]}));
        let logs: Vec<f64> = list(&table.json["rows"]).iter().map(|row| number(&row[1]).ln()).collect();
        for near in logs.windows(3) {
            assert!(near[1] < near[0] && (near[0] - 2.0 * near[1] + near[2]).abs() < 1e-5, "{near:?} of {input}");
        }
    }
}

#[test]
fn etching_keeps_the_pitch() {
    let service = Service::start();
    let drawn = with(&microstrip(), json!({"gap": 0.2, "coplanar_gap": 0.3, "etch_bias": 0.05}));
    let made = with(&microstrip(), json!({"width": 0.3, "gap": 0.25, "coplanar_gap": 0.35}));
    let [drawn, made] =
        [drawn, made].map(|input| service.nominal("differential-microstrip", &input, "differential_impedance"));
    assert_near(drawn, made, 1e-9, "etch_bias");
}

#[test]
fn crosstalk_follows_from_the_modes() {
    let service = Service::start();
    let pair = with(&microstrip(), json!({"gap": 0.2, "length": 100, "rise_time": "200 ps"}));
    let reply = service.ok("differential-microstrip", &pair);
    let [odd, even] = ["odd_impedance", "even_impedance"].map(|mode| reply.nominal(mode).sqrt());
    assert_near(reply.nominal("near_end_crosstalk"), (even - odd) / (even + odd), 1e-12, "near end");
    assert_near(
        reply.nominal("far_end_crosstalk"),
        (reply.nominal("odd_delay") - reply.nominal("even_delay")) / 400e-12,
        1e-9,
        "far end",
    );
    assert_eq!(
        service.nominal("differential-microstrip", &with(&pair, json!({"rise_time": "1 ps"})), "far_end_crosstalk"),
        -0.5
    );
}

#[test]
fn a_pair_in_one_dielectric_has_no_far_end_crosstalk() {
    let (service, mut random) = (Service::start(), Random::new(15));
    for line in ["differential-stripline", "broadside-stripline"].into_iter().cycle().take(10) {
        let input = with(&random.plain_line(line), json!({"length": 100, "rise_time": "50 ps"}));
        assert_eq!(service.nominal(line, &input, "far_end_crosstalk"), 0.0, "{input}");
    }
}

#[test]
fn a_shape_that_is_impossible_or_unresolvable_names_its_field() {
    let service = Service::start();
    for (changes, field) in [
        (json!({"etch_taper": 0.35}), "etch_taper"),
        (json!({"etch_taper": -0.2, "coplanar_gap": 0.1}), "etch_taper"),
        (json!({"etch_bias": 0.35}), "etch_bias"),
        (json!({"ground_plane": false}), "ground_plane"),
        (json!({"coplanar_gap": 1e-7}), "coplanar_gap"),
        (json!({"method": "precise", "width": 1e6}), "width"),
    ] {
        service.refuses("microstrip", &with(&microstrip(), changes), &[field]);
    }
}

#[test]
fn the_handbook_warns_whenever_it_is_over_three_percent_from_the_solver() {
    let (service, mut random, mut quiet) = (Service::start(), Random::new(140), 0);
    for _ in 0..1500 {
        let sizes = json!({"width": random.between(0.08, 2.5), "thickness": random.between(0.002, 0.9), "er": random.between(1.0, 16.0), "height": 1});
        let input = with(&microstrip(), sizes);
        let handbook = service.post("microstrip", &input);
        if handbook.status == 200 && !handbook.each("warnings", "code").contains(&"outside_accuracy") {
            let precise = service.nominal("microstrip", &with(&input, json!({"method": "precise"})), "impedance");
            assert_near(handbook.nominal("impedance"), precise, 0.03, &input);
            quiet += 1;
        }
    }
    assert!(quiet > 700, "only {quiet} had no warning");
}

#[test]
fn a_screened_band_is_that_of_every_corner() {
    let (service, mut random) = (Service::start(), Random::new(160));
    let shapes = std::env::var("BAND_SHAPES").map_or(8, |count| count.parse().unwrap());
    for line in ["differential-microstrip", "offset-stripline", "differential-stripline", "microstrip"]
        .into_iter()
        .cycle()
        .take(shapes)
    {
        let input = with(
            &random.line(line),
            json!({"etch_taper": 0.01, "coplanar_gap": random.between(0.1, 1.0), "termination": 50}),
        );
        let fields: Vec<_> = crate::shapes::positive_fields(&input)
            .into_iter()
            .filter(|field| *field != "termination")
            .take(7)
            .collect();
        let shares: Vec<f64> = fields.iter().map(|_| random.between(0.02, 0.2)).collect();
        let tolerance: Value =
            fields.iter().zip(&shares).map(|(field, share)| (*field, number(&input[field]) * share)).collect();
        assert_band_of_every_corner(&service, line, &input, &tolerance);
    }
}

#[test]
fn a_band_finds_an_extreme_that_a_search_from_one_corner_would_miss() {
    let input = json!({"unit": "mm", "width": 0.95116, "thickness": 0.043947, "er": 7.4413, "height": 0.18496, "gap": 0.66136,
        "etch_bias": 0.013705, "etch_taper": 0.01, "coplanar_gap": 0.1135, "cover": {"thickness": 0.090994, "er": 3.0019}});
    let tolerance = json!({"width": 0.02749, "thickness": 0.002466, "er": 0.58147, "height": 0.027216, "gap": 0.12173,
        "etch_bias": 0.0011689, "etch_taper": 0.00077776});
    assert_band_of_every_corner(&Service::start(), "differential-microstrip", &input, &tolerance);
}

fn assert_band_of_every_corner(service: &Service, line: &str, input: &Value, tolerance: &Value) {
    let amounts = tolerance.as_object().unwrap();
    let corner = |corner: usize| {
        let moved = amounts.iter().enumerate().map(|(bit, (field, amount))| {
            (field, number(&input[field]) + number(amount) * if corner >> bit & 1 == 1 { 1.0 } else { -1.0 })
        });
        json!({"calculation": line, "input": with(input, moved.collect())})
    };
    let every = service.ok("batch", &json!({"items": (0..1 << amounts.len()).map(corner).collect::<Value>()})).json;
    let banded = service.ok(line, &with(input, json!({"tolerance": tolerance}))).json;
    for (name, band) in banded.as_object().unwrap().iter().filter(|(_, band)| band["nominal"].is_number()) {
        let values = list(&every["items"])
            .iter()
            .map(|item| &item["body"][name])
            .chain([band])
            .map(|band| number(&band["nominal"]));
        assert_near(
            number(&band["min"]),
            values.clone().fold(f64::MAX, f64::min),
            5e-4,
            format!("{name} of {input} ± {tolerance}"),
        );
        assert_near(
            number(&band["max"]),
            values.fold(f64::MIN, f64::max),
            5e-4,
            format!("{name} of {input} ± {tolerance}"),
        );
    }
}

#[test]
fn the_finest_accuracy_meets_the_exact_striplines() {
    let (service, cases) =
        (Service::start(), serde_json::from_str(&crate::support::project_file("tests/reference/exact.json")).unwrap());
    let mut count = 0;
    for case in list(&cases).iter().filter(|case| case["route"].as_str().unwrap().contains("stripline")) {
        let reply = service.ok(case["route"].as_str().unwrap(), &with(&case["input"], json!({"accuracy": 1e-5})));
        assert!(number(&reply.json["estimated_error"]) <= 1e-5, "{}", reply.text);
        for (name, wanted) in case["expect"].as_object().unwrap().iter().filter(|(name, _)| name.ends_with("impedance"))
        {
            assert_near(reply.nominal(name), number(wanted), 2e-5, case);
            count += 1;
        }
    }
    assert!(count >= 4);
}

#[test]
fn a_sliver_of_tapered_copper_is_refused_and_fails_no_other_item() {
    let sliver = json!({"unit":"mm","width":0.8,"thickness":1e-11,"er":4,"height":0.114,"solder_mask":{"thickness":0.02,"er":3.3},"etch_taper":0.7999999});
    let items = [sliver, microstrip()].map(|input| json!({"calculation": "microstrip", "input": input}));
    let reply = Service::start().ok("batch", &json!({"items": items})).json;
    assert_eq!([&reply["items"][0]["status"], &reply["items"][1]["status"]], [422, 200]);
}

#[test]
fn hints_help_or_stay_silent() {
    let service = Service::start();
    let hint = |line: &str, name: &str| {
        service.post(line, &json!({name: 1})).json["errors"][0]["message"]
            .as_str()
            .unwrap()
            .split('"')
            .nth(3)
            .map(str::to_owned)
    };
    assert_eq!(
        [hint("microstrip", "Dk"), hint("microstrip", "Df"), hint("reflection", "frequency")],
        [Some("er".into()), Some("loss_tangent".into()), None]
    );
    assert!(!service.get("/v1/via").text.contains("nearest"));
}
