//! A calculation's whole reply: bands, the echo of the input, and warnings.

use crate::calculations::{Input, Method, Output, TOLERANCE, lines, tolerance};
use crate::formulas::{INCH, copper};
use crate::quantity::{LengthUnit, Quantity, format};
use crate::request::{Failure, Field, Shape, Warning};
use crate::work::Worker;
use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::value::RawValue;
use utoipa::ToSchema;

/// A handbook result further than this from its exact form gets a warning.
const HANDBOOK_ACCURACY: f64 = 0.02;

/// A result, with its extremes over the tolerances. Without tolerances the three numbers are equal.
#[derive(serde::Serialize, ToSchema)]
pub struct Band {
    /// At the nominal input.
    pub nominal: f64,
    /// The least over the nominal input and every corner of the tolerances.
    pub min: f64,
    /// The greatest over the same.
    pub max: f64,
    /// The unit of the three numbers, such as `ohm`, `s/mil`, or `1` for a ratio.
    pub unit: String,
    /// The same for people, with engineering prefixes.
    pub text: String,
}

impl Band {
    pub fn new(values: [f64; 3], output: &Output, unit: LengthUnit) -> Self {
        let [nominal, min, max] = values;
        Self {
            nominal,
            min,
            max,
            unit: output.unit(unit),
            text: format::band(values, output.quantity, output.per_length, unit),
        }
    }
}

pub struct Answer {
    input: Input,
    bands: Vec<[f64; 3]>,
    warnings: Vec<Warning>,
}

impl Answer {
    pub fn to(input: Input, worker: &Worker) -> Result<Self, Failure> {
        let bands = tolerance::bands(&input, worker)?;
        Ok(Self { warnings: warnings(&input), bands, input })
    }
}

/// The warnings on an input that has an answer.
pub fn warnings(input: &Input) -> Vec<Warning> {
    let implausible = |(field, value): (&Field, f64)| {
        Some(Warning::new("implausible", field.name, field.implausible(value, input.unit)?))
    };
    let mut warnings: Vec<Warning> = input.values().filter_map(implausible).collect();
    warnings.extend(input.tolerances.iter().filter_map(|tolerance| tolerance.warning(input.bare(tolerance.field))));
    (input.calculation.warn)(input, &mut warnings);
    if input.calculation.line.is_some() {
        lines::warn(input, &mut warnings);
    }
    warnings.extend(against_exact_form(input));
    warnings
}

fn against_exact_form(input: &Input) -> Option<Warning> {
    let model = input.calculation.precise.as_ref().filter(|_| input.method == Method::Handbook)?;
    if input.is_trace() {
        return None;
    }
    let mut exact = Input { method: Method::Precise, model, ..input.clone() };
    for field in &input.gauged {
        let diameter = copper::standard_diameter(copper::handbook_gauge(input.inches(field)));
        exact.set(field, diameter * INCH / input.unit.metres());
    }
    let worker = Worker::inline();
    let Ok(exact) = exact.evaluate(&worker) else {
        return Some(Warning::outside_accuracy(
            "method",
            "The exact form has no answer at these proportions, so do not trust the handbook's.",
        ));
    };
    let errors =
        input.outputs.iter().zip(input.evaluate(&worker).ok()?).zip(exact).filter_map(|((output, handbook), exact)| {
            let error = match output.quantity {
                // Gauges are compared by the diameters that they stand for, and coefficients that pass through zero not at all.
                Quantity::Gauge => copper::standard_diameter(handbook) / copper::standard_diameter(exact) - 1.0,
                Quantity::Ratio => return None,
                _ => handbook / exact - 1.0,
            };
            Some((output.name, error))
        });
    let (name, error) = errors.into_iter().find(|(_, error)| error.abs() > HANDBOOK_ACCURACY)?;
    let message = format!(
        r#"The handbook's {name} is {:+.1}% from the exact value here. Use "method": "precise"."#,
        100.0 * error
    );
    Some(Warning::outside_accuracy("method", message))
}

impl Answer {
    /// Each [`Band`] is written out directly, since no part of one needs escaping. Through serde, the bands were a
    /// tenth of the time of a handbook request.
    pub fn json(&self) -> Vec<u8> {
        let (Self { input, bands, warnings }, mut digits) = (self, zmij::Buffer::new());
        let mut text = String::with_capacity(1024 + 256 * bands.len());
        text.push('{');
        for (output, &band) in input.outputs.iter().zip(bands) {
            text.extend(["\"", output.name]);
            for (key, value) in [r#"":{"nominal":"#, r#","min":"#, r#","max":"#].into_iter().zip(band) {
                text.extend([key, digits.format(value)]);
            }
            text.push_str(r#","unit":""#);
            text.extend(output.unit_parts(input.unit));
            text.push_str(r#"","text":""#);
            format::write_band(&mut text, band, output.quantity, output.per_length, input.unit);
            text.push_str(r#""},"#);
        }
        text.extend([r#""method":""#, input.method.name(), r#"","model":"#]);
        let mut json = text.into_bytes();
        append(&mut json, input.model.source, r#","input":"#);
        append(&mut json, input, r#","warnings":"#);
        append(&mut json, warnings, "}");
        json
    }
}

fn append(json: &mut Vec<u8>, value: &(impl Serialize + ?Sized), then: &str) {
    serde_json::to_writer(&mut *json, value).expect("replies have only text keys");
    json.extend_from_slice(then.as_bytes());
}

impl Serialize for Answer {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serde_json::from_slice::<&RawValue>(&self.json()).map_err(serde::ser::Error::custom)?.serialize(serializer)
    }
}

/// The echo: bare numbers that give the same results when posted again.
impl Serialize for Input {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut echo = serializer.serialize_map(None)?;
        if self.calculation.has_lengths() {
            echo.serialize_entry("unit", self.unit.symbol())?;
        }
        echo.serialize_entry("method", self.method.name())?;
        for (field, value) in self.values().filter(|(field, _)| field.member.len() == field.name.len()) {
            match field.shape {
                Shape::Flag => echo.serialize_entry(field.name, &(value != 0.0))?,
                Shape::Object(record) => {
                    let given = record.fields.iter().filter(|child| self.has(child));
                    echo.serialize_entry(field.name, &Entries(given.map(|child| (child.member, self.bare(child)))))?;
                }
                _ => echo.serialize_entry(field.name, &value)?,
            }
        }
        if !self.tolerances.is_empty() {
            let amounts = self.tolerances.iter().map(|t| (t.field.name, Amounts(t.amounts(self.bare(t.field)))));
            echo.serialize_entry(TOLERANCE.name, &Entries(amounts))?;
        }
        echo.end()
    }
}

/// Pairs that are written as a JSON object, in order.
struct Entries<I>(pub I);

impl<V: Serialize, I: Iterator<Item = (&'static str, V)> + Clone> Serialize for Entries<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.clone())
    }
}

struct Amounts([f64; 2]);

impl Serialize for Amounts {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let [minus, plus] = self.0;
        if minus == plus {
            serializer.serialize_f64(plus)
        } else {
            serializer.collect_map([("plus", plus), ("minus", minus)])
        }
    }
}
