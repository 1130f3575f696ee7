//! Reads a calculation's body into an [`Input`].

use crate::calculations::{Calculation, Input, METHOD, Method, TOLERANCE, tolerance};
use crate::formulas::copper;
use crate::quantity::{LengthUnit, Quantity, parse};
use crate::request::{Code, Field, Json, Members, Need, Reader, Shape, UNIT, join};

/// The body, and the fields that an operation will supply itself.
struct Body<'a> {
    members: Members<'a>,
    free: &'a [&'static Field],
}

impl Body<'_> {
    fn is_free(&self, field: &Field) -> bool {
        self.free.iter().any(|free| {
            free.key == field.key || free.with.iter().any(|parent| parent.key == field.key && !parent.is_number())
        })
    }

    /// For a member of the body itself.
    fn has(&self, field: &Field) -> bool {
        self.members.has(field) || self.is_free(field)
    }
}

impl Input {
    /// The `free` fields count as present, and are NaN unless the body gives them. Faults go to the reader, and the
    /// input may be used only if there are none.
    pub fn read<'a>(
        reader: &mut Reader,
        json: &'a Json<'a>,
        path: &str,
        calculation: &'static Calculation,
        free: &'a [&'static Field],
    ) -> Option<Self> {
        let names =
            [UNIT.name, METHOD.name, TOLERANCE.name].into_iter().chain(calculation.members().map(|field| field.name));
        let body = Body { members: reader.named(json, path.into(), names)?, free };
        let has_lengths = calculation.has_lengths();
        let unit = reader.read_unit(&body.members, has_lengths).or((!has_lengths).then_some(LengthUnit::Metre));
        let method = method(reader, &body, calculation);
        reader.gauge = if method == Method::Precise { copper::standard_diameter } else { copper::handbook_diameter };

        let mut input = Self {
            calculation,
            unit: unit.filter(|_| has_lengths).unwrap_or(LengthUnit::Metre),
            method,
            model: calculation.model(method)?,
            values: Vec::with_capacity(12),
            gauged: Vec::new(),
            tolerances: Vec::new(),
            outputs: Vec::with_capacity(12),
        };
        for field in calculation.members() {
            input.read_field(reader, &body, &body.members, field);
        }
        if let Some(pair) = calculation.one_of {
            reader.one_of(path, pair, pair.map(|field| body.has(field)));
        }
        let outputs = calculation.all_outputs().filter(|output| {
            output.with.iter().all(|field| input.values.iter().any(|(known, _)| known.key == field.key))
        });
        input.outputs.extend(outputs);
        input.tolerances = tolerance::read(reader, &body.members, &TOLERANCE, calculation.numbers(), |field| {
            input.refuses_tolerance(field)
        });
        if unit.is_some() {
            let conflicts = if free.is_empty() { input.conflicts() } else { input.without(free).conflicts() };
            conflicts.into_iter().for_each(|fault| reader.add(fault.under(path)));
        }
        Some(input)
    }

    /// The input with these fields unknown, so that no check rests on a value that will be replaced.
    pub fn without(&self, free: &[&'static Field]) -> Self {
        free.iter().fold(self.clone(), |input, field| input.with(field, f64::NAN))
    }

    fn read_field(&mut self, reader: &mut Reader, body: &Body, members: &Members, field: &'static Field) {
        let (json, is_free) = (members.get(field), body.is_free(field));
        let is_present = json.is_some() || is_free;
        if self.method == Method::Handbook && field.is_precise_only() {
            if is_present {
                reader.fault(members.path_of(field), Code::Unsupported, needs_precise(field));
            }
            return;
        }
        if let Some(absent) = field.with.iter().find(|with| !body.has(with)) {
            if is_present {
                let message = format!("{} has no meaning without {1}. Add {1}, or remove it.", field.name, absent.name);
                reader.fault(members.path_of(field), Code::Unsupported, message);
            }
            return;
        }
        let value = match (json, field.shape, field.need) {
            (_, Shape::Object(record), _) if is_present => {
                static EMPTY: Json = Json::Object(Vec::new());
                let object = reader.object(json.unwrap_or(&EMPTY), members.path_of(field), record.fields);
                self.values.push((field, 1.0));
                for (object, child) in
                    object.iter().flat_map(|object| record.fields.iter().map(move |child| (object, child)))
                {
                    self.read_field(reader, body, object, child);
                }
                return;
            }
            (Some(_), Shape::Flag, _) => reader.flag(members, field).map(f64::from),
            (Some(json), ..) if is_free => reader.quantity(json, || members.path_of(field), field.quantity()),
            (Some(json), ..) => reader.in_range(json, || members.path_of(field), field),
            (None, ..) if is_free => None,
            (None, _, Need::Required) => return reader.missing(members.path_of(field), field),
            // A default that only says "none of this" stays out of the echo, which then suits either method.
            (None, Shape::Number(..), Need::Default(value)) if value != 0.0 || !field.is_precise_only() => {
                Some(self.bare(field))
            }
            (None, ..) => return,
        };
        if field.quantity() == Quantity::WireDiameter && json.and_then(Json::as_text).is_some_and(parse::is_gauge) {
            self.gauged.push(field);
        }
        self.values.push((field, value.unwrap_or(f64::NAN)));
    }

    fn refuses_tolerance(&self, field: &Field) -> Option<(Code, String)> {
        let has_default = matches!(field.need, Need::Default(_) | Need::Follows(_));
        let is_meaningful = field.with.iter().all(|with| self.has(with));
        if self.method == Method::Handbook && field.is_precise_only() {
            Some((Code::Unsupported, needs_precise(field)))
        } else if is_meaningful && (self.has(field) || has_default || matches!(field.need, Need::Required)) {
            None
        } else {
            Some((
                Code::Missing,
                format!("{0} has a tolerance but no value. Give {0}, or remove the tolerance.", field.name),
            ))
        }
    }
}

fn needs_precise(field: &Field) -> String {
    format!(r#"The handbook method cannot take {}. Use "method": "precise", or remove it."#, field.name)
}

/// The method that is named, or else the handbook if it can take every field that is present.
fn method(reader: &mut Reader, body: &Body, calculation: &Calculation) -> Method {
    let named = reader
        .choice(&body.members, &METHOD)
        .map(|name| if name == "precise" { Method::Precise } else { Method::Handbook });
    let needs_precise = || {
        let toleranced = body.members.get(&TOLERANCE).unwrap_or(&Json::Null);
        let is_mentioned = |field: &Field| body.members.has(field) || toleranced.get(field.name).is_some();
        calculation.members().any(|field| field.is_precise_only() && is_mentioned(field))
            || body.free.iter().any(|field| field.is_precise_only())
    };
    match named {
        Some(method) if calculation.model(method).is_some() => method,
        _ => {
            let method =
                if calculation.handbook.is_none() || needs_precise() { Method::Precise } else { Method::Handbook };
            if let Some(named) = named {
                let message = format!(
                    "method is {}, but {} has only the {} method.",
                    named.name(),
                    calculation.name,
                    method.name()
                );
                reader.fault(join(&body.members.path, METHOD.name), Code::Unsupported, message);
            }
            method
        }
    }
}
