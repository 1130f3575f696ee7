//! The rules for every calculation.

use crate::shapes::{
    ROUND_LINES, Random, TRACES, body_of, calculations, examples, impedance_of, microstrip, positive_fields, resolve,
    scaled,
};
use crate::support::{Service, assert_near, number, send, with};
use serde_json::{Value, json};

fn bands(reply: &Value) -> impl Iterator<Item = (&String, &Value)> {
    reply.as_object().unwrap().iter().filter(|(_, band)| band.get("nominal").is_some())
}

#[test]
fn the_same_shape_in_any_unit_gives_the_same_answer() {
    let metres = |unit: &str| {
        [("mm", 1e-3), ("mil", 25.4e-6), ("in", 0.0254), ("um", 1e-6), ("m", 1.0)]
            .into_iter()
            .find(|known| known.0 == unit)
    };
    let (service, mut random) = (Service::start(), Random::new(1));
    for (route, input) in calculations(&service) {
        let input = random.jitter(&input);
        let (Some((from, size)), first) = (input["unit"].as_str().and_then(metres), service.ok(route, &input)) else {
            continue;
        };
        for unit in ["mm", "mil", "in", "um", "m"] {
            let factor = size / metres(unit).unwrap().1;
            let second = service.ok(route, &with(&scaled(route, &input, factor), json!({"unit": unit})));
            for (name, band) in bands(&first.json) {
                let power = if band["unit"] == from { 1 } else { -i32::from(name.ends_with("_per_length")) };
                assert_near(
                    second.nominal(name),
                    first.nominal(name) * factor.powi(power),
                    1e-7,
                    format!("{name} of {input} in {unit}"),
                );
            }
        }
    }
}

#[test]
fn scaling_every_length_leaves_impedance_alone() {
    let (service, mut random) = (Service::start(), Random::new(2));
    let lines = TRACES.into_iter().chain(ROUND_LINES);
    let precise: Vec<_> = lines.clone().cycle().take(45).map(|line| (line, random.line(line))).collect();
    let of_lines = calculations(&service).into_iter().filter(|(route, _)| lines.clone().any(|line| line == *route));
    for (line, input) in of_lines.chain(precise) {
        let [first, second] = [1.0, random.between(0.01, 100.0)]
            .map(|factor| service.nominal(line, &scaled(line, &input, factor), impedance_of(line)));
        assert_near(second, first, 1e-7, &input);
    }
}

#[test]
fn a_band_is_the_extremes_of_its_corners_and_the_echo_repeats_it() {
    let (service, mut random) = (Service::start(), Random::new(3));
    for (route, input) in calculations(&service).into_iter().cycle().take(96) {
        let input = random.jitter(&input);
        let fields = positive_fields(&input);
        let (one, other) = (*random.pick(&fields), *random.pick(&fields));
        let banded = service
            .ok(route, &with(&input, json!({"tolerance": {one: "5%", other: {"plus": 0.03 * number(&input[other])}}})));
        let corner = |up: f64, over: f64| {
            service
                .ok(route, &with(&input, json!({one: number(&input[one]) * up, other: number(&input[other]) * over})))
        };
        let points = [corner(1.0, 1.0), corner(0.95, 1.0), corner(0.95, 1.03), corner(1.05, 1.0), corner(1.05, 1.03)];
        for (name, band) in bands(&banded.json) {
            let [nominal, min, max] = ["nominal", "min", "max"].map(|end| number(&band[end]));
            assert!(min <= nominal && nominal <= max, "{name} of {input}");
            let values = points.iter().map(|point| point.nominal(name));
            assert_near(min, values.clone().fold(f64::MAX, f64::min), 1e-7, format!("{name} of {input}"));
            assert_near(max, values.fold(f64::MIN, f64::max), 1e-7, format!("{name} of {input}"));
        }
        let again = service.ok(route, &banded.json["input"]);
        assert!(bands(&again.json).eq(bands(&banded.json)) && again.json["input"] == banded.json["input"], "{input}");
    }
}

fn odd_value(random: &mut Random) -> Value {
    let odd = json!([null, true, "", "x", "1,500", "NaN", "-inf", "1e999", "5 oz", "0000 AWG", "200%", "\u{0}\n=1", [], [[1]], {}, {"plus": -1}]);
    match random.between(1.0, 8.0) as u8 {
        1 => json!(random.between(1e-12, 1e12)),
        2 => json!(random.between(1e-300, 1e300) * if random.chance(0.2) { -1.0 } else { 1.0 }),
        3 => json!(random.pick(&[0.0, 1.0, -1.0, 2.0, 1e-7, 1e10, 1e4, f64::MAX, 5e-324])),
        _ => random.pick(odd.as_array().unwrap()).clone(),
    }
}

/// Changes, removes or adds members anywhere in a body.
fn damaged(value: &Value, names: &[String], random: &mut Random) -> Value {
    match value {
        _ if random.chance(0.03) => odd_value(random),
        Value::Number(_) if random.chance(0.12) => json!(number(value) * random.between(1e-5, 1e5)),
        Value::Array(items) => items.iter().map(|item| damaged(item, names, random)).collect(),
        Value::Object(members) => {
            let added = random.chance(0.15).then(|| (random.pick(names).clone(), odd_value(random)));
            members.iter().map(|(name, value)| (name.clone(), damaged(value, names, random))).chain(added).collect()
        }
        other => other.clone(),
    }
}

/// FUZZ_ROUNDS and FUZZ_SEED make it a longer search.
#[test]
fn any_json_gets_finite_numbers_or_a_problem_document() {
    let setting = |name, usual| std::env::var(name).map_or(usual, |text| text.parse().unwrap());
    let (service, mut random) = (Service::start(), Random::new(setting("FUZZ_SEED", 4)));
    let mut seeds: Vec<(&str, Value)> =
        examples().into_iter().map(|(route, example)| (route, example.clone())).collect();
    seeds.extend(calculations(&service));
    for line in TRACES.into_iter().chain(ROUND_LINES) {
        let loss_tangent = (line != "wire-over-ground").then_some(0.02);
        let input = with(
            &random.line(line),
            json!({"length": 50, "frequency": 1e9, "loss_tangent": loss_tangent, "roughness": 0.001}),
        );
        let about = json!({"calculation": line, "input": input});
        let frequencies = json!({"from": 1e6, "to": 1e10, "points": 3});
        seeds.extend([(line, input), ("drawing", about.clone()), ("export/spice", about.clone())]);
        seeds.push(("export/touchstone", with(&about, json!({"frequencies": frequencies}))));
        seeds.push((
            "sweep?format=svg",
            with(&about, json!({"axes": [with(&frequencies, json!({"field": "frequency"}))]})),
        ));
    }
    let mut answered = 0;
    for (route, seed) in seeds.iter().cycle().take(seeds.len() * setting("FUZZ_ROUNDS", 25) as usize) {
        let declared =
            resolve(&body_of(seed["calculation"].as_str().unwrap_or(route))["schema"])["properties"].as_object();
        let names: Vec<String> = declared
            .into_iter()
            .flat_map(|fields| fields.keys().cloned())
            .chain(["min", "max", "grid"].map(String::from))
            .collect();
        let body = damaged(seed, &names, &mut random);
        let reply = service.post(route, &body);
        reply.assert_sound(&format!("{route} {body}"));
        answered += usize::from(reply.status == 200);
    }
    assert!(answered > 5 * seeds.len(), "only {answered} bodies reached a calculation");
}

#[test]
fn every_fault_is_listed_at_once_with_what_is_allowed() {
    let service = Service::start();
    let reply = service.post_raw("microstrip", r#"{"unit": "mil", "hieght": 7, "width": -1, "width": 2, "thickness": "3 GHz", "er": 0.5, "tolerance": {"length": 1}}"#);
    reply.assert_problem(422, "invalid_input");
    assert_eq!(reply.each("errors", "field"), ["er", "height", "hieght", "thickness", "tolerance.length", "width"]);
    assert_eq!(reply.each("errors", "code"), ["invalid", "missing", "out_of_range", "repeated_field", "unknown_field"]);
    assert!(
        reply.text.contains(r#"nearest known name is \"height\""#)
            && reply.text.contains("er is 0.5, but must be from 1 to")
    );
    service.refuses("microstrip", &with(&microstrip(), json!({"tolerance": {"width": 0.4}})), &["tolerance.width"]);
    service.refuses(
        "microstrip",
        &with(&microstrip(), json!({"method": "handbook", "etch_taper": 0})),
        &["etch_taper"],
    );
}

#[test]
fn the_fields_present_choose_the_method() {
    let service = Service::start();
    let method = |changes| service.ok("microstrip", &with(&microstrip(), changes)).json["method"].clone();
    assert_eq!(method(json!({"etch_bias": 0.01})), "handbook");
    assert_eq!(method(json!({"etch_taper": 0})), "precise");
    assert_eq!(method(json!({"tolerance": {"etch_taper": 0.01}})), "precise");
}

#[test]
fn a_body_is_read_however_it_was_saved_or_labelled() {
    let (service, text) = (Service::start(), microstrip().to_string());
    let post = |media_type: &str, body: &[u8]| {
        send(service.request("POST", "/v1/microstrip").header("content-type", media_type).body(body.to_vec()))
    };
    let wanted = service.ok("microstrip", &microstrip()).text;
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for media_type in
        ["text/plain;charset=UTF-8", "application/x-www-form-urlencoded", "Application/JSON; charset=utf-8"]
    {
        for body in [text.as_bytes(), format!("\u{feff}{text}\r\n").as_bytes(), &utf16] {
            assert_eq!(post(media_type, body).text, wanted);
        }
    }
    post("application/xml", text.as_bytes()).assert_problem(415, "unsupported_media_type");
    let malformed = post("application/json", b"{\n  \"unit\": mm}");
    malformed.assert_problem(400, "malformed_json");
    assert_eq!((&malformed.json["line"], &malformed.json["column"]), (&json!(2), &json!(11)));
}

#[test]
fn the_constants_are_the_handbooks() {
    let service = Service::start();
    let constants = service.get("/v1/constants?unit=in").json;
    assert_near(number(&constants["light_delay_per_length"]["value"]), 84.723e-12, 1e-5, "printed");
    assert_near(number(&constants["permeability"]["value"]) / std::f64::consts::TAU, 5.08e-9, 1e-9, "printed");
    assert_eq!(service.get("/v1/constants").each("errors", "field"), ["unit"]);
}
