//! Transmission lines. Each describes its shape; the results, loss and checks are the same for all.

pub mod broadside_stripline;
pub mod coax;
pub mod differential_microstrip;
pub mod differential_stripline;
pub mod fields;
pub mod microstrip;
pub mod offset_stripline;
mod results;
pub mod stripline;
pub mod traces;
pub mod twisted_pair;
pub mod wire_over_ground;

use super::fields::{LENGTH, RISE_TIME};
use super::{Input, Method, Model};
use crate::formulas::round_lines::RoundLine;
use crate::loss::dielectric::Dielectric;
use crate::loss::metal::Metal;
use crate::loss::traces::Traces;
use crate::loss::{Conditions, Modes, round};
use crate::quantity::{Quantity, format};
use crate::request::{Failure, Fault, Field, Warning};
use crate::work::Worker;
use fields::{CONDUCTIVITY, ER_FREQUENCY, FREQUENCY, LOSS_TANGENT, ROUGHNESS};

/// A line's shape, in metres.
#[derive(Clone, Copy)]
pub enum Geometry {
    Traces(fn(&Input) -> Traces),
    Round(fn(&Input) -> RoundLine),
}

const FIELD_SOLVER: Option<Model> =
    Some(Model { source: "2D boundary-element field solver", evaluate: results::precise });
const EXACT_FORM: Option<Model> = Some(Model { source: "Exact closed form", evaluate: results::precise });
const ROUND_HANDBOOK: Option<Model> = Model::handbook(results::round_handbook);

/// The line by the precise method: at its frequency if it has one, and otherwise lossless.
pub fn modes(input: &Input, geometry: Geometry, worker: &Worker) -> Result<Modes, Failure> {
    let conditions = conditions(input);
    match geometry {
        Geometry::Round(describe) => Ok(round::modes(
            &describe(input),
            dielectric(input, &super::fields::ER, &LOSS_TANGENT).loss_tangent,
            conditions,
        )),
        Geometry::Traces(describe) => {
            let traces = describe(input);
            let field = worker.line_field(&traces.section, conditions.is_some())?;
            Ok(traces.modes(&*field.map_err(|why| Failure::Invalid(vec![traces::unresolved(input, why)]))?, conditions))
        }
    }
}

fn conditions(input: &Input) -> Option<Conditions> {
    let metal = Metal { conductivity: input.get(&CONDUCTIVITY), roughness: input.get(&ROUGHNESS) };
    Some(Conditions { frequency: input.optional(&FREQUENCY)?, er_frequency: input.get(&ER_FREQUENCY), metal })
}

fn dielectric(input: &Input, er: &Field, loss_tangent: &Field) -> Dielectric {
    // Without a frequency the loss tangent is absent, and `max` turns its NaN into 0.
    Dielectric { er: input.get(er), loss_tangent: input.get(loss_tangent).max(0.0) }
}

pub(super) fn check(input: &Input, faults: &mut Vec<Fault>) {
    if let Some(conditions) = conditions(input) {
        for (er, loss_tangent) in fields::DIELECTRICS {
            let permittivity =
                dielectric(input, er, loss_tangent).permittivity(conditions.frequency, conditions.er_frequency);
            let is_own = er.key == super::fields::ER.key || input.has(er) || input.has(loss_tangent);
            if is_own && permittivity.re < 1.0 - 1e-12 {
                let must_be = format!(
                    "lower: with an er of {}, so much loss means a permittivity under 1 at this frequency",
                    input.show(er)
                );
                faults.push(input.impossible(loss_tangent, &must_be));
            }
        }
    }
    if let Some(Geometry::Traces(describe)) = input.calculation.line {
        traces::check(input, describe, faults);
    }
}

pub(super) fn warn(input: &Input, warnings: &mut Vec<Warning>) {
    if input.has(&RISE_TIME) && !input.has(&LENGTH) {
        warnings.push(Warning::new(
            "unused",
            RISE_TIME.name,
            "Far-end crosstalk grows with the coupled length. Add length to get it.",
        ));
    }
    let (Some(frequency), Some(geometry), Method::Precise) =
        (input.optional(&FREQUENCY), input.calculation.line, input.method)
    else {
        return;
    };
    for (er, loss_tangent) in
        fields::COATINGS.iter().filter(|(er, loss_tangent)| input.has(er) && !input.has(loss_tangent))
    {
        let message = format!(
            "The coating of er {} is taken to be lossless. Give {} to count its loss.",
            input.show(er),
            loss_tangent.name
        );
        warnings.push(Warning::new("assumed", loss_tangent.name, message));
    }
    let (limit, is_estimated) = match geometry {
        Geometry::Round(describe) => (round::single_mode_limit(&describe(input)), false),
        Geometry::Traces(describe) => {
            let traces = describe(input);
            (traces.single_mode_limit(), traces.dispersion_is_estimated(frequency))
        }
    };
    if frequency > limit {
        let limit = format::amount(crate::quantity::rounded(limit, 3), Quantity::Frequency, input.unit);
        let message = format!(
            "Above about {limit} this line carries other modes or radiates, which a single-mode model leaves out. Use a smaller cross-section, or a full-wave solver."
        );
        warnings.push(Warning::outside_accuracy(FREQUENCY.name, message));
    } else if is_estimated {
        let message = "Dispersion matters at this frequency, and its model is for plain microstrip. With near pours, a cover or no plane, take delay and impedance as estimates.";
        warnings.push(Warning::outside_accuracy(FREQUENCY.name, message));
    }
}
