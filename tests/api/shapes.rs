//! Seeded random inputs.

use crate::support::{Service, number, project_file, with};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};
use std::sync::LazyLock;

pub static SPEC: LazyLock<Value> =
    LazyLock::new(|| serde_json::from_str(&project_file("openapi/openapi.json")).unwrap());

pub const TRACES: [&str; 6] = [
    "microstrip",
    "differential-microstrip",
    "stripline",
    "offset-stripline",
    "differential-stripline",
    "broadside-stripline",
];
pub const ROUND_LINES: [&str; 3] = ["coax", "wire-over-ground", "twisted-pair"];

/// About 50 Ω.
pub fn microstrip() -> Value {
    json!({"unit": "mm", "height": 0.2, "width": 0.35, "thickness": 0.035, "er": 4.4})
}

/// The name of a line's first result.
pub fn impedance_of(line: &str) -> &'static str {
    if line.starts_with("differential") || line.starts_with("broadside") {
        "differential_impedance"
    } else {
        "impedance"
    }
}

pub fn resolve(schema: &Value) -> &Value {
    schema["$ref"].as_str().map_or(schema, |path| SPEC.pointer(&path[1..]).unwrap())
}

pub fn body_of(route: &str) -> &'static Value {
    &SPEC["paths"][format!("/v1/{route}")]["post"]["requestBody"]["content"]["application/json"]
}

/// Every route that takes JSON, with each of its examples.
pub fn examples() -> Vec<(&'static str, &'static Value)> {
    let routes = SPEC["paths"].as_object().unwrap().keys().filter_map(|path| path.strip_prefix("/v1/"));
    let of_route = |route| {
        let named = body_of(route)["examples"].as_object().into_iter().flatten().map(|(_, example)| &example["value"]);
        named.chain(body_of(route).get("example")).map(move |example| (route, example))
    };
    routes.flat_map(of_route).collect()
}

/// Every calculation by each of its methods, with its example in bare numbers and without tolerances.
pub fn calculations(service: &Service) -> Vec<(&'static str, Value)> {
    let mut all = Vec::new();
    for (route, example) in examples() {
        for method in
            resolve(&body_of(route)["schema"])["properties"]["method"]["enum"].as_array().into_iter().flatten()
        {
            all.push((
                route,
                service.ok(route, &with(example, json!({"method": method, "tolerance": null}))).json["input"].clone(),
            ));
        }
    }
    assert!(all.len() >= 32);
    all
}

/// The fields that a percentage can move.
pub fn positive_fields(input: &Value) -> Vec<&String> {
    input
        .as_object()
        .unwrap()
        .keys()
        .filter(|name| *name != "aggressors" && input[name].as_f64().is_some_and(|value| value > 0.0))
        .collect()
}

/// The same input with every length and area scaled.
pub fn scaled(route: &str, input: &Value, factor: f64) -> Value {
    fn scale(schema: &Value, value: &Value, factor: f64) -> Value {
        match (value, schema["x-form"]["unit"].as_str()) {
            (Value::Object(members), _) => members
                .iter()
                .map(|(name, value)| (name.clone(), scale(&resolve(schema)["properties"][name], value, factor)))
                .collect(),
            // A list of numbers is one of points.
            (Value::Array(items), _) => items
                .iter()
                .map(|item| item.as_f64().map_or_else(|| scale(schema, item, factor), |length| json!(length * factor)))
                .collect(),
            (_, Some("length")) => json!(number(value) * factor),
            (_, Some("area")) => json!(number(value) * factor * factor),
            _ => value.clone(),
        }
    }
    scale(&body_of(route)["schema"], input, factor)
}

pub struct Random(pub ChaCha8Rng);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    /// Evenly spread in its logarithm.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low.ln()..high.ln()).exp()
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.0.random_range(0..items.len())]
    }

    /// Each number moved a little, which leaves every example possible.
    pub fn jitter(&mut self, value: &Value) -> Value {
        match value {
            Value::Object(members) => {
                // A count cannot move a little.
                let moved = |(name, value): (&String, &Value)| {
                    (name.clone(), if name == "aggressors" { value.clone() } else { self.jitter(value) })
                };
                members.iter().map(moved).collect()
            }
            Value::Number(_) => json!(number(value) * self.between(0.85, 1.18)),
            other => other.clone(),
        }
    }

    /// An everyday line with only the fields that it requires.
    pub fn plain_line(&mut self, name: &str) -> Value {
        let (diameter, er) = (self.between(0.1, 2.0), self.between(2.0, 10.0));
        let trace = json!({"width": self.between(0.08, 1.0), "thickness": self.between(0.012, 0.05), "er": er});
        let [below, above, middle] = [(); 3].map(|()| self.between(0.08, 0.8));
        let shape = match name {
            "microstrip" | "differential-microstrip" => with(&trace, json!({"height": below})),
            "stripline" => with(&trace, json!({"plane_spacing": below + above})),
            "coax" => {
                json!({"inner_diameter": diameter, "shield_diameter": diameter * self.between(1.3, 12.0), "er": er})
            }
            "wire-over-ground" => json!({"diameter": diameter, "height": diameter * self.between(0.6, 20.0)}),
            "twisted-pair" => json!({"diameter": diameter, "spacing": diameter * self.between(1.2, 6.0), "er": er}),
            _ => with(&trace, json!({"height_below": below, "height_above": above})),
        };
        let (gap, separation) =
            (name.starts_with("differential").then_some(middle), name.starts_with("broadside").then_some(middle));
        with(&shape, json!({"unit": "mm", "method": "precise", "gap": gap, "separation": separation}))
    }

    /// An everyday line with any of the fields of the board as it is made.
    pub fn line(&mut self, name: &str) -> Value {
        let line = self.plain_line(name);
        let allowed = &resolve(&body_of(name)["schema"])["properties"];
        let mask = json!({"thickness": self.between(0.01, 0.04), "over_trace": self.between(0.008, 0.025), "er": self.between(3.0, 4.5)});
        let extras = [
            ("etch_taper", json!(self.between(0.005, 0.03))),
            ("etch_bias", json!(self.between(0.002, 0.02))),
            ("coplanar_gap", json!(self.between(0.1, 1.0))),
            ("er_above", json!(self.between(3.0, 5.0))),
            ("solder_mask", mask),
            ("cover", json!({"thickness": self.between(0.02, 0.2), "er": self.between(2.5, 4.5)})),
        ];
        with(&line, extras.into_iter().filter(|(name, _)| allowed.get(name).is_some() && self.chance(0.4)).collect())
    }
}
