//! What the lines on a board share: their copper, the stacks around it, and what cannot be built.

use super::fields::{
    BETWEEN_TRACES, COPLANAR_GAP, COVER, COVER_ER, COVER_LOSS_TANGENT, COVER_THICKNESS, ER_ABOVE, ETCH_BIAS,
    ETCH_TAPER, FREQUENCY, GAP, GROUND_PLANE, HEIGHT, LOSS_TANGENT, LOSS_TANGENT_ABOVE, MASK_ER, MASK_LOSS_TANGENT,
    MASK_THICKNESS, OVER_TRACE, SOLDER_MASK,
};
use super::{dielectric, results};
use crate::calculations::fields::{ER, THICKNESS, WIDTH};
use crate::calculations::{Input, Method, Results};
use crate::field::section::{Layer, Mask, Row};
use crate::field::{MAX_SPAN, Unresolved};
use crate::formulas::stripline::Strip;
use crate::formulas::{CopperTooThick, LineConstants};
use crate::loss::traces::Traces;
use crate::quantity::format;
use crate::request::{Code, Failure, Fault, Field, Need, Warning};

/// Thinner than this share of its width, copper is a sheet to the solver and has no walls to find the loss from.
const THINNEST_LOSSY: f64 = 1e-5;

/// The copper as it is etched.
pub fn row(input: &Input) -> Row {
    let drawn = Row {
        width: input.get(&WIDTH),
        thickness: input.get(&THICKNESS),
        taper: input.get(&ETCH_TAPER),
        gap: input.optional(&GAP),
        coplanar_gap: input.optional(&COPLANAR_GAP),
    };
    drawn.etched(input.get(&ETCH_BIAS))
}

/// One trace or a pair, on a laminate.
pub fn on_surface(input: &Input) -> Traces {
    let mut traces = Traces::default();
    let mut material = |er, loss_tangent| traces.material(dielectric(input, er, loss_tangent));
    let laminate = Layer { thickness: input.get(&HEIGHT), material: material(&ER, &LOSS_TANGENT) };
    let mask = input.has(&SOLDER_MASK).then(|| Mask {
        thickness: input.get(&MASK_THICKNESS),
        over_trace: input.get(&OVER_TRACE),
        between_traces: input.optional(&BETWEEN_TRACES),
        material: material(&MASK_ER, &MASK_LOSS_TANGENT),
    });
    let cover = input
        .has(&COVER)
        .then(|| Layer { thickness: input.get(&COVER_THICKNESS), material: material(&COVER_ER, &COVER_LOSS_TANGENT) });
    let section = &mut traces.section;
    (section.layers, section.mask, section.cover) = (vec![laminate], mask, cover);
    section.bottom_plane = input.get(&GROUND_PLANE) != 0.0;
    section.conductors = row(input).conductors(laminate.thickness);
    traces
}

/// One trace or a pair, with these heights of dielectric to the planes below and above.
pub fn between_planes(input: &Input, [below, above]: [f64; 2]) -> Traces {
    let (mut traces, row) = (Traces::default(), row(input));
    let core = Layer { thickness: below, material: traces.material(dielectric(input, &ER, &LOSS_TANGENT)) };
    let fill = Layer {
        thickness: row.thickness + above,
        material: traces.material(dielectric(input, &ER_ABOVE, &LOSS_TANGENT_ABOVE)),
    };
    let section = &mut traces.section;
    (section.layers, section.top_plane, section.conductors) = (vec![core, fill], true, row.conductors(below));
    traces
}

/// The handbook's trace, whose formulas take only ratios of lengths.
pub fn strip(input: &Input) -> Strip {
    Strip { width: input.get(&WIDTH) - input.get(&ETCH_BIAS), thickness: input.get(&THICKNESS), er: input.get(&ER) }
}

pub fn set_handbook(
    line: Result<LineConstants, CopperTooThick>,
    input: &Input,
    results: &mut Results,
) -> Result<(), Failure> {
    let must_be = r#"thinner for the handbook's formula to have a physical answer. Use "method": "precise""#;
    results::set_handbook(
        line.map_err(|_| Failure::Invalid(vec![input.impossible(&THICKNESS, must_be)]))?,
        input,
        results,
    );
    Ok(())
}

/// Warns when a ratio is outside the open range that a handbook formula states.
pub fn warn_outside(
    input: &Input,
    field: &Field,
    (name, ratio): (&str, f64),
    (low, high): (f64, f64),
    warnings: &mut Vec<Warning>,
) {
    use crate::quantity::{reaches, rounded};
    if input.method == Method::Handbook && (reaches(ratio, high) || (low > 0.0 && reaches(low, ratio))) {
        let range = if low > 0.0 { format!("between {low} and {high}") } else { format!("under {high}") };
        let message = format!(
            r#"{name} is {}, but the formula's stated accuracy holds {range}. Use "method": "precise"."#,
            format::number(rounded(ratio, 3))
        );
        warnings.push(Warning::outside_accuracy(field.name, message));
    }
}

pub fn check(input: &Input, describe: fn(&Input) -> Traces, faults: &mut Vec<Fault>) {
    let before = faults.len();
    input.require_below(&ETCH_BIAS, input.get(&WIDTH), "or it etches the trace away", faults);
    if input.method == Method::Handbook {
        return;
    }
    let gaps = [&GAP, &COPLANAR_GAP].map(|gap| input.get(gap));
    let (narrowest_gap, bias) = (gaps[0].min(gaps[1]), input.get(&ETCH_BIAS));
    input.require_above(&ETCH_BIAS, -narrowest_gap, "or it closes a gap", faults);
    if faults.len() == before {
        input.require_below(&ETCH_TAPER, input.get(&WIDTH) - bias, "or the trace has no top", faults);
        input.require_above(&ETCH_TAPER, -narrowest_gap - bias, "or the tops of the copper touch", faults);
    }
    let thickness = input.get(&THICKNESS);
    if thickness == 0.0 && input.get(&ETCH_TAPER).abs() > 0.0 {
        faults.push(input.impossible(&ETCH_TAPER, "0 on copper of no thickness"));
    }
    if input.has(&FREQUENCY) && thickness <= THINNEST_LOSSY * input.get(&WIDTH) {
        let least = input.show_length(THINNEST_LOSSY * input.get(&WIDTH));
        faults.push(input.impossible(
            &THICKNESS,
            &format!("more than {least} with a frequency: copper of no thickness has no finite loss"),
        ));
    }
    if input.get(&GROUND_PLANE) == 0.0 && !input.has(&COPLANAR_GAP) {
        let message = "ground_plane is false, which leaves no return path. Add coplanar_gap, or keep the plane.";
        faults.push(Fault::new(GROUND_PLANE.name, Code::Impossible, message));
    }
    let is_known = |field: &Field| !input.bare(field).is_nan();
    let needed = |field: &&Field| {
        field.shapes_section
            && (input.has(field)
                || (matches!(field.need, Need::Required) && field.with.iter().all(|with| input.has(with))))
    };
    if faults.is_empty() && input.calculation.numbers().filter(needed).all(is_known) {
        faults.extend(describe(input).section.check_span().err().map(|why| unresolved(input, why)));
    }
}

/// Blames the length that is furthest from the others.
pub fn unresolved(input: &Input, why: Unresolved) -> Fault {
    let lengths = input
        .values()
        .filter(|(field, value)| field.shapes_section && field.quantity().length_power() == 1 && *value != 0.0);
    let mut logs: Vec<(&Field, f64)> = lengths.map(|(field, value)| (field, value.abs().ln())).collect();
    logs.sort_by(|a, b| a.1.total_cmp(&b.1));
    let middle = logs.get(logs.len() / 2).map_or(0.0, |&(_, log)| log);
    // Thin copper, coats and tapers are no trouble; only a field that may not be zero can be too small.
    let oddness =
        |&(field, log): &(&Field, f64)| if field.range().min > 0.0 { (log - middle).abs() } else { log - middle };
    let field = logs.iter().max_by(|a, b| oddness(a).total_cmp(&oddness(b))).map_or(&WIDTH, |(field, _)| field);
    let limit = match why {
        Unresolved::Span => format!(
            " The cross-section may be at most {} times its narrowest width or clearance.",
            format::count(MAX_SPAN as u64)
        ),
        Unresolved::TooManyPanels | Unresolved::Inconsistent => String::new(),
    };
    let message = format!(
        "{} is {}, too far from the other sizes for the field solver to resolve.{limit}",
        field.name,
        input.show(field)
    );
    Fault::new(field.name, Code::OutOfRange, message)
}
