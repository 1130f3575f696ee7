//! Which field to blame when a line cannot be built or solved. That it cannot is for [`crate::line`] to say.

use crate::api::engine::Input;
use crate::api::fields::lines::{
    COPLANAR_GAP, DIELECTRICS, ETCH_BIAS, ETCH_TAPER, GAP, GROUND_PLANE, LOSS_TANGENT, SPACING,
};
use crate::api::fields::{THICKNESS, WIDTH};
use crate::api::request::{Code, Fault, Field};
use crate::field::MAX_SPAN;
use crate::line::{CrossSection, Error};
use crate::numeric::rounding::reaches;
use crate::text;
use std::cmp::Ordering::{self, Greater, Less};

pub fn blame(input: &Input, flaw: Error) -> Fault {
    named(input, flaw).unwrap_or_else(|| match flaw {
        Error::Span | Error::TooLarge | Error::Inconsistent | Error::Touching(..) => unresolved(input, flaw),
        // Only a stackup's own values, or the tolerances on them, reach any other.
        _ => Fault::new("stackup", Code::Impossible, format!("On this layer, {flaw}.")),
    })
}

/// For the flaws that one of the input's own fields is the cause of.
fn named(input: &Input, flaw: Error) -> Option<Fault> {
    let beyond = |field: &Field, side: Ordering, limit: f64, why: &str| {
        input.known(field).map(|_| input.beyond(field, side, limit, why))
    };
    let (width, bias) = (input.known(&WIDTH), input.known(&ETCH_BIAS));
    let narrowest_gap = [&GAP, &COPLANAR_GAP, &SPACING].into_iter().filter_map(|gap| input.known(gap)).reduce(f64::min);
    let is_tapered = input.has(&ETCH_TAPER);
    match flaw {
        Error::NoCopper(_) if reaches(bias?, width?) => beyond(&ETCH_BIAS, Less, width?, "or it etches the trace away"),
        Error::NoTop(_) if is_tapered => beyond(&ETCH_TAPER, Less, width? - bias?, "or the trace has no top"),
        Error::NoTop(_) => beyond(&WIDTH, Greater, width?, "or the layer's etch_taper leaves the trace no top"),
        Error::TaperedSheet(_) if is_tapered => Some(input.impossible(&ETCH_TAPER, "0 on copper of no thickness")),
        Error::Touching(..) if reaches(-narrowest_gap?, bias?) => {
            beyond(&ETCH_BIAS, Greater, -narrowest_gap?, "or it closes a gap")
        }
        Error::Touching(..) if is_tapered && input.get(&ETCH_TAPER) < 0.0 => {
            beyond(&ETCH_TAPER, Greater, -narrowest_gap? - bias?, "or the tops of the copper touch")
        }
        Error::InBottomPlane(_) | Error::InTopPlane(_) | Error::Thickness if input.attachment.is_none() => {
            let spacing = input.values().find(|(field, _)| field.name == "plane_spacing");
            let too_thick = spacing
                .and_then(|(field, _)| beyond(&THICKNESS, Less, input.get(field), "the space between the planes"));
            too_thick.or_else(|| Some(unresolved(input, Error::Span)))
        }
        Error::NoReturnPath => {
            let message = "ground_plane is false, which leaves no return path. Add coplanar_gap, or keep the plane.";
            Some(Fault::new(GROUND_PLANE.name, Code::Impossible, message))
        }
        Error::TooThinForLoss(_) if input.attachment.is_none() => {
            let why = "with a frequency: copper of no thickness has no finite loss";
            beyond(&THICKNESS, Greater, CrossSection::THINNEST_LOSSY * width?, why)
        }
        Error::TooLossy(dielectric) => {
            let is_it = |(er, loss_tangent): &(&Field, &Field)| {
                (input.known(er), input.known(loss_tangent)) == (Some(dielectric.er), Some(dielectric.loss_tangent))
            };
            let field = DIELECTRICS.into_iter().find(is_it).map_or(&LOSS_TANGENT, |(_, loss_tangent)| loss_tangent);
            input.known(field).map(|_| input.impossible(field, &format!("lower: {flaw}")))
        }
        _ => None,
    }
}

/// Blames the length that is furthest from the others.
fn unresolved(input: &Input, why: Error) -> Fault {
    let is_length = |field: &Field| {
        field.shapes_section && field.quantity().length_power() == 1 && !input.calculation.is_deviate(field)
    };
    let lengths = input.values().filter(|(field, value)| is_length(field) && *value != 0.0);
    let mut logs: Vec<(&Field, f64)> = lengths.map(|(field, value)| (field, value.abs().ln())).collect();
    logs.sort_by(|a, b| a.1.total_cmp(&b.1));
    let middle = logs.get(logs.len() / 2).map_or(0.0, |&(_, log)| log);
    // Thin coats and tapers are no trouble, nor is thin copper unless a taper makes it a wedge.
    let is_wedge =
        |field: &Field| field.key == THICKNESS.key && input.known(&ETCH_TAPER).is_some_and(|taper| taper != 0.0);
    let oddness = |&(field, log): &(&Field, f64)| {
        if field.range().min > 0.0 || is_wedge(field) { (log - middle).abs() } else { log - middle }
    };
    let field = logs.iter().max_by(|a, b| oddness(a).total_cmp(&oddness(b))).map_or(&WIDTH, |(field, _)| field);
    let limit = match why {
        Error::Span => format!(
            " The cross-section may be at most {} times its narrowest width or clearance.",
            text::count(MAX_SPAN as u64)
        ),
        _ => String::new(),
    };
    let message = format!(
        "{} is {}, too far from the other sizes for the field solver to resolve.{limit}",
        field.name,
        input.show(field)
    );
    Fault::new(field.name, Code::OutOfRange, message)
}
