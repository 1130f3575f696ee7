//! /v1/cross-section.

use crate::shapes::{Random, TRACES};
use crate::support::{Service, assert_near, list, number, with};
use serde_json::{Value, json};

/// A named line, described conductor by conductor. Pours are wide enough to stand for unbounded ones.
fn described(input: &Value) -> Value {
    let get = |name: &str| input[name].as_f64();
    let (bias, thickness) = (get("etch_bias").unwrap_or(0.0), number(&input["thickness"]));
    let width = number(&input["width"]) - bias;
    let centred = get("plane_spacing").map(|spacing| (spacing - thickness) / 2.0);
    let base = get("height").or(get("height_below")).or(centred).unwrap();
    let copper = |x: f64, y: f64, width: f64| {
        with(&json!({"x": x, "y": y, "width": width, "thickness": thickness}), json!({"etch_taper": get("etch_taper")}))
    };
    let offset = get("gap").map_or(0.0, |gap| (gap + bias + width) / 2.0);
    let pitch = get("separation").map_or(0.0, |separation| separation + thickness);
    let mut conductors = vec![copper(-offset, base, width)];
    conductors.extend((offset + pitch > 0.0).then(|| copper(offset, base + pitch, width)));
    for (gap, side) in get("coplanar_gap").into_iter().flat_map(|gap| [(gap, -1.0), (gap, 1.0)]) {
        conductors.push(with(
            &copper(side * (offset + width / 2.0 + gap + bias + 15.0), base, 30.0),
            json!({"ground": true}),
        ));
    }
    let above = get("height_above")
        .or(centred)
        .map(|above| json!({"thickness": pitch + thickness + above, "er": get("er_above").or(get("er"))}));
    let dielectrics: Vec<_> = [json!({"thickness": base, "er": input["er"]})]
        .into_iter()
        .chain(above.clone())
        .chain(input.get("cover").cloned())
        .collect();
    json!({"unit": "mm", "dielectrics": dielectrics, "top_plane": above.is_some(), "conductors": conductors, "solder_mask": input["solder_mask"]})
}

#[test]
fn it_agrees_with_each_named_route() {
    let (service, mut random) = (Service::start(), Random::new(20));
    for line in TRACES.into_iter().cycle().take(42) {
        let mut input = random.line(line);
        if input.get("solder_mask").is_some() {
            input = with(&input, json!({"cover": null}));
        }
        let (named, general) = (service.ok(line, &input), service.ok("cross-section", &described(&input)).json);
        let entry = |matrix: &str, row: usize, column: usize| number(&general[matrix][row][column]);
        let last = list(&general["modes"]).len() - 1;
        for (matrix, result) in
            [("capacitance_matrix", "capacitance_per_length"), ("inductance_matrix", "inductance_per_length")]
        {
            assert_near((entry(matrix, 0, 0) + entry(matrix, last, last)) / 2.0, named.nominal(result), 4e-4, &input);
        }
        let z = |row, column| entry("impedance_matrix", row, column);
        if last == 0 {
            assert_near(z(0, 0), named.nominal("impedance"), 4e-4, &input);
        } else {
            let differential = z(0, 0) + z(1, 1) - 2.0 * z(0, 1);
            assert_near(differential, named.nominal("differential_impedance"), 4e-4, &input);
            assert_near(
                (z(0, 0) * z(1, 1) - z(0, 1).powi(2)) / differential,
                named.nominal("common_impedance"),
                4e-4,
                &input,
            );
        }
    }
}

#[test]
fn sixteen_conductors_have_a_symmetric_maxwell_matrix() {
    let (service, mut random) = (Service::start(), Random::new(21));
    let mut copper = |index: i32| json!({"x": 0.5 * f64::from(index), "y": if index % 3 == 0 { 0.15 } else { 0.4 }, "width": random.between(0.1, 0.4), "thickness": 0.03});
    let mut conductors: Vec<Value> = (0..16).map(&mut copper).collect();
    let dielectrics = json!([{"thickness": 0.15, "er": 4.6}, {"thickness": 0.25, "er": 3.9}]);
    let solve = |conductors: &[Value]| {
        let body = json!({"unit": "mm", "dielectrics": dielectrics, "conductors": conductors, "solder_mask": {"thickness": 0.02, "er": 3.5}});
        service.ok("cross-section", &body).json
    };
    let first = solve(&conductors);
    conductors.reverse();
    let reversed = solve(&conductors);
    for (row, entries) in list(&first["capacitance_matrix"]).iter().enumerate() {
        let entries: Vec<f64> = list(entries).iter().map(number).collect();
        assert!(entries.len() == 16 && entries.iter().sum::<f64>() > 0.0);
        for (column, &entry) in entries.iter().enumerate() {
            assert!(entry == first["capacitance_matrix"][column][row] && (entry > 0.0) == (row == column));
            assert!(
                (entry - number(&reversed["capacitance_matrix"][15 - column][15 - row])).abs() < 1e-5 * entries[row]
            );
        }
    }
    assert!(list(&first["modes"]).iter().all(|mode| (1.0..4.6).contains(&number(&mode["effective_er"]))));
}

#[test]
fn conductors_that_overlap_or_touch_a_plane_are_named() {
    let copper = |x: f64, y: f64| json!({"x": x, "y": y, "width": 0.3, "thickness": 0.035});
    let body = json!({"unit": "mm", "dielectrics": [{"thickness": 0.2, "er": 4}], "conductors": [copper(0.0, 0.2), copper(0.3, 0.2), copper(2.0, 0.0)]});
    Service::start().refuses("cross-section", &body, &["conductors.1", "conductors.2.y"]);
}
