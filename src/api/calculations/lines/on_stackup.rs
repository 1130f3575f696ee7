//! A trace or a pair on one layer of a board's stackup.

use super::{Geometry, Line, loss, results, traces};
use crate::api::engine::{Attachment, Calculation, Input, Named};
use crate::api::fields::lines::{
    CIRCUIT, CONDUCTIVITY, COPLANAR_GAP, ER_FREQUENCY, ETCH_BIAS, ETCH_TAPER, FREQUENCY, GAP, HEIGHT, LOSS_TANGENT,
    RISE_TIME, ROUGHNESS, TEMPERATURE, TRACE_LOSS,
};
use crate::api::fields::{ER, THICKNESS, WIDTH};
use crate::api::request::{Field, Members, Reader, Warning};
use crate::api::stackup::{self, LAYER, PRESET, REFERENCES, STACKUP};
use crate::line::Builder;
use crate::quantity::LengthUnit;
use crate::render::stackup::StackupReply;
use crate::stackup::routing::Routing;
use crate::stackup::site::{Overrides, Site};
use crate::stackup::{Kind, Property, Stackup};
use serde_json::{Value, json};
use std::sync::Arc;

const COPPER: [Field; 3] = [
    ETCH_BIAS,
    ETCH_TAPER.described("The base width minus the top width, where the layer has no `etch_taper` of its own."),
    COPLANAR_GAP,
];
const LOSS: [Field; 6] = [
    FREQUENCY,
    LOSS_TANGENT.described("The dissipation factor of each dielectric that has none of its own.").optional(),
    ER_FREQUENCY.described("Where each dielectric was measured that does not say."),
    CONDUCTIVITY,
    ROUGHNESS,
    TEMPERATURE,
];

/// The signal layer's copper, and every dielectric sheet together.
const DEVIATES: [Field; 3] = [THICKNESS, HEIGHT, ER];

const USUAL: Calculation = Calculation {
    names: &[STACKUP, PRESET, LAYER, REFERENCES],
    read_names,
    deviates: &DEVIATES,
    warn,
    ..traces::USUAL
};

pub static TRACE: Line = Line {
    geometry: Geometry::Traces(describe),
    calculation: Calculation {
        name: "stackup-trace",
        title: "Trace on a stackup",
        description: "A trace on one layer of a board, with every sheet, the taper and the mask as its stackup has them. Tolerances on `height` and `er` move every dielectric sheet together, and one on `thickness` the layer's copper.",
        example: r#"{"unit": "mm", "preset": "JLC04161H-7628", "layer": "F.Cu", "references": ["In1.Cu"], "width": 0.35, "tolerance": {"height": "10%"}}"#,
        fields: &[&[WIDTH], &COPPER, &CIRCUIT, &LOSS, &TRACE_LOSS],
        outputs: results::SINGLE,
        ..USUAL
    },
};

pub static PAIR: Line = Line {
    geometry: Geometry::Traces(describe),
    calculation: Calculation {
        name: "stackup-pair",
        title: "Pair on a stackup",
        description: "Two like traces side by side on one layer of a board, as for `stackup-trace`.",
        example: r#"{"unit": "mm", "preset": "JLC04161H-7628", "layer": "F.Cu", "references": ["In1.Cu"], "width": 0.245, "gap": 0.15}"#,
        fields: &[&[WIDTH, GAP], &COPPER, &CIRCUIT, &[RISE_TIME], &LOSS, &TRACE_LOSS],
        outputs: results::PAIR,
        ..USUAL
    },
};

/// Where on a board a line is.
struct Place {
    stackup: Stackup,
    routing: Routing,
    /// The references were not named, but found.
    is_usual: bool,
}

impl Attachment for Place {
    fn echo(&self, unit: LengthUnit) -> Vec<(&'static str, Value)> {
        vec![
            (STACKUP.name, json!(StackupReply::of(&self.stackup, unit))),
            (LAYER.name, json!(self.stackup.layers()[self.routing.signal].name)),
            (REFERENCES.name, json!(self.routing.reference_names(&self.stackup))),
        ]
    }

    fn bytes(&self) -> usize {
        StackupReply::bytes(&self.stackup)
    }

    fn size(&self) -> f64 {
        self.routing.height(&self.stackup)
    }
}

fn read_names(reader: &mut Reader, members: &Members) -> Named {
    let stackup = stackup::read(reader, members);
    let routing = stackup::read_routing(reader, members, [&LAYER, &REFERENCES], stackup.as_ref());
    let place =
        stackup.zip(routing).map(|(stackup, routing)| Place { stackup, routing, is_usual: !members.has(&REFERENCES) });
    Named {
        defaults: Vec::new(),
        is_faulty: place.is_none(),
        attachment: place.map(|place| Arc::new(place) as Arc<dyn Attachment>),
    }
}

fn place(input: &Input) -> &Place {
    input.attached().expect("a complete input has its stackup")
}

fn describe(input: &Input) -> Builder {
    let Place { stackup, routing, .. } = place(input);
    let moved = |kind: Kind, property: Property, value: f64| match (kind, property) {
        (Kind::Copper, Property::Thickness) => input.deviated(&THICKNESS, value),
        (Kind::Dielectric, Property::Thickness) => input.deviated(&HEIGHT, value),
        (Kind::Dielectric, Property::Er) => input.deviated(&ER, value),
        _ => value,
    };
    let (loss_tangent, er_frequency) = (input.optional(&LOSS_TANGENT).unwrap_or(0.0), input.get(&ER_FREQUENCY));
    let site = Site::of(
        stackup,
        *routing,
        &Overrides { moved: &moved, loss_tangent, er_frequency, is_lossy: input.has(&FREQUENCY), ..Overrides::NONE },
    );
    let taper = stackup.layers()[routing.signal].etch_taper.unwrap_or_else(|| input.get(&ETCH_TAPER));
    let (row, metal) =
        (traces::etched(input, site.level(routing.signal).thickness, taper), loss::metal_over(input, site.metal));
    site.with_row(routing.signal, &row).metal(metal)
}

fn warn(input: &Input, warnings: &mut Vec<Warning>) {
    super::warn(input, warnings);
    let &Place { ref stackup, routing, is_usual } = place(input);
    let loss = input.has(&FREQUENCY).then(|| input.has(&LOSS_TANGENT));
    warnings.extend(routing.warnings(stackup, is_usual, loss, input.has(&ETCH_TAPER)).into_iter().map(Warning::from));
}
