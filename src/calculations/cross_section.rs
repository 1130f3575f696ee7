//! Any set of conductors in layered dielectrics. Its results are matrices, so it stands apart from the other calculations.

use super::fields::{ER, THICKNESS, WIDTH};
use super::lines::fields::{BETWEEN_TRACES, ETCH_TAPER, MASK_ER, MASK_THICKNESS, OVER_TRACE};
use crate::field::section::{Conductor, Layer, Mask, Trapezoid};
use crate::field::{Density, MAX_SPAN, Section, Unresolved, bus};
use crate::formulas::constants::{FREE_SPACE_IMPEDANCE, PERMEABILITY, PERMITTIVITY, SPEED_OF_LIGHT};
use crate::quantity::{LengthUnit, Quantity, exceeds, format, reaches};
use crate::request::{Code, Failure, Field, Json, Members, Range, Reader, Record, Shape, UNIT, Warning};
use crate::work::Worker;
use serde::Serialize;
use utoipa::ToSchema;

const SHEET_THICKNESS: Field = Field::length("thickness", "The thickness of the layer.");
const X: Field = Field::number("x", Quantity::Length, Range::SIGNED_SIZE, "The position of the conductor's centre.");
const Y: Field =
    Field::number("y", Quantity::Length, Range::SIGNED_SIZE, "The height of the conductor's base above y = 0.");
const GROUND: Field =
    Field::new("ground", Shape::Flag, "Whether it is part of the return path, and not a signal.").default(0.0);

const DIELECTRICS: Field = Field::new(
    "dielectrics",
    Shape::List {
        of: &Shape::Object(&Record { name: "DielectricLayer", fields: &[SHEET_THICKNESS, ER] }),
        min: 0,
        max: 32,
    },
    "The layers, bottom first from y = 0. Air lies beyond them.",
);
const BOTTOM_PLANE: Field =
    Field::new("bottom_plane", Shape::Flag, "Whether a ground plane lies at y = 0.").default(1.0);
const TOP_PLANE: Field =
    Field::new("top_plane", Shape::Flag, "Whether a ground plane lies on the top layer.").default(0.0);
const CONDUCTORS: Field = Field::new(
    "conductors",
    Shape::List {
        of: &Shape::Object(&Record { name: "Conductor", fields: &[X, Y, WIDTH, THICKNESS, ETCH_TAPER, GROUND] }),
        min: 1,
        max: 64,
    },
    "The signal and ground conductors. None may touch another.",
);
const SOLDER_MASK: Field = Field::new(
    "solder_mask",
    Shape::Object(&Record { name: "CrossSectionMask", fields: &[MASK_THICKNESS, OVER_TRACE, BETWEEN_TRACES, MASK_ER] }),
    "A conformal coat on the top surface and the conductors that stand on it.",
)
.optional();

pub const REQUEST: Record = Record {
    name: "CrossSectionRequest",
    fields: &[UNIT, DIELECTRICS, BOTTOM_PLANE, TOP_PLANE, CONDUCTORS, SOLDER_MASK],
};

/// The matrices of the signal conductors, in the order given.
#[derive(Serialize, ToSchema)]
pub struct CrossSectionReply {
    /// The unit of length.
    unit: &'static str,
    /// Maxwell's capacitance matrix, in farads per `unit`.
    capacitance_matrix: Vec<Vec<f64>>,
    /// In henries per `unit`.
    inductance_matrix: Vec<Vec<f64>>,
    /// The characteristic impedance matrix, in ohms.
    impedance_matrix: Vec<Vec<f64>>,
    /// One for each signal, fastest first.
    modes: Vec<CrossSectionMode>,
    /// What to know about the answer.
    warnings: Vec<Warning>,
}

/// A pattern of voltages that travels unchanged.
#[derive(Serialize, ToSchema)]
struct CrossSectionMode {
    /// The permittivity of a uniform medium with the same delay.
    effective_er: f64,
    /// In seconds per `unit`.
    delay_per_length: f64,
}

/// In the request's unit.
pub struct CrossSection {
    unit: LengthUnit,
    section: Section,
    warnings: Vec<Warning>,
}

impl CrossSection {
    pub fn read(json: &Json) -> Result<Self, Failure> {
        let mut reader = Reader::default();
        let read = Self::read_members(&mut reader, json);
        reader.finish(read)
    }

    fn read_members(reader: &mut Reader, json: &Json) -> Option<Self> {
        let body = reader.object(json, String::new(), REQUEST.fields)?;
        let unit = reader.read_unit(&body, true);
        let (mut section, mut warnings) = (Section::default(), Vec::new());
        let layers = reader.objects(&body, &DIELECTRICS, |reader, layer| {
            let (thickness, er) = (reader.number(layer, &SHEET_THICKNESS), reader.number(layer, &ER));
            Some(Layer { thickness: thickness?, material: section.material(er?) })
        });
        let planes = (reader.flag(&body, &BOTTOM_PLANE), reader.flag(&body, &TOP_PLANE));
        let conductors =
            reader.objects(&body, &CONDUCTORS, |reader, members| read_conductor(reader, members, &mut warnings));
        section.mask = reader.child(&body, &SOLDER_MASK).and_then(|mask| {
            let [thickness, over_trace, between_traces, er] =
                [&MASK_THICKNESS, &OVER_TRACE, &BETWEEN_TRACES, &MASK_ER].map(|field| reader.number(&mask, field));
            Some(Mask {
                thickness: thickness?,
                over_trace: over_trace.or(thickness)?,
                between_traces,
                material: section.material(er?),
            })
        });
        section = Section {
            layers: layers?,
            bottom_plane: planes.0?,
            top_plane: planes.1?,
            conductors: conductors?,
            ..section
        };

        // Only differences in x matter, and they are most precise near zero.
        let (left, right) = section.extent();
        for Conductor { shape, .. } in &mut section.conductors {
            (shape.left, shape.right) = (shape.left - (left + right) / 2.0, shape.right - (left + right) / 2.0);
        }
        check(reader, &section, unit?);
        Some(Self { unit: unit?, section, warnings })
    }

    pub fn solve(self, worker: &Worker) -> Result<CrossSectionReply, Failure> {
        worker.count_solve();
        let bus = bus::solve(&self.section, Density::DEFAULT).map_err(|unresolved| {
            let message = match unresolved {
                Unresolved::Span => format!("The section is over {} times its narrowest conductor or clearance, which the solver cannot resolve.", format::count(MAX_SPAN as u64)),
                Unresolved::TooManyPanels => "The section has too many corners to solve at once. Leave out conductors or layers that are far from those of interest.".into(),
                Unresolved::Inconsistent => "The solver cannot resolve these proportions. Make the most extreme size or permittivity less so.".into(),
            };
            Failure::on(CONDUCTORS.name, Code::Unsupported, message)
        })?;
        let metres = self.unit.metres();
        let rows = |matrix: &faer::Mat<f64>, scale: f64| {
            matrix.row_iter().map(|row| row.iter().map(|value| value * scale + 0.0).collect()).collect()
        };
        let mode = |&effective_er: &f64| CrossSectionMode {
            effective_er,
            delay_per_length: effective_er.sqrt() / SPEED_OF_LIGHT * metres,
        };
        Ok(CrossSectionReply {
            unit: self.unit.symbol(),
            capacitance_matrix: rows(&bus.capacitance, PERMITTIVITY * metres),
            inductance_matrix: rows(&bus.inductance, PERMEABILITY * metres),
            impedance_matrix: rows(&bus.impedance, FREE_SPACE_IMPEDANCE),
            modes: bus.effective_ers.iter().map(mode).collect(),
            warnings: self.warnings,
        })
    }
}

fn read_conductor(reader: &mut Reader, members: &Members, warnings: &mut Vec<Warning>) -> Option<Conductor> {
    let [x, y, width, thickness, taper] =
        [&X, &Y, &WIDTH, &THICKNESS, &ETCH_TAPER].map(|field| reader.number(members, field));
    let ground = reader.flag(members, &GROUND)?;
    let (width, thickness, taper, unit) = (width?, thickness?, taper?, reader.unit?);
    if reaches(taper, width) || (taper != 0.0 && thickness == 0.0) {
        let [taper, width] = [taper, width].map(|length| format::amount(length, Quantity::Length, unit));
        let message = format!(
            "etch_taper is {taper}, but must be less than the width of {width}, and 0 on copper of no thickness."
        );
        reader.fault(members.path_of(&ETCH_TAPER), Code::Impossible, message);
        return None;
    }
    for (field, value) in [(&WIDTH, width), (&THICKNESS, thickness)].into_iter().filter(|_| !ground) {
        warnings.extend(
            field.implausible(value, unit).map(|message| Warning::new("implausible", members.path_of(field), message)),
        );
    }
    Some(Conductor {
        shape: Trapezoid { left: x? - width / 2.0, right: x? + width / 2.0, base: y?, thickness, taper },
        ground,
    })
}

fn check(reader: &mut Reader, section: &Section, unit: LengthUnit) {
    let show = |length| format::amount(length, Quantity::Length, unit);
    let surface = section.surface();
    for (index, Conductor { shape, ground }) in section.conductors.iter().enumerate() {
        let mut fault = |member: &str, message: String| {
            reader.fault(format!("conductors.{index}{member}"), Code::Impossible, message)
        };
        // A ground may touch a plane; a signal would be shorted.
        let crosses = if *ground { exceeds } else { reaches };
        if section.bottom_plane && crosses(0.0, shape.base) {
            fault(".y", format!("y is {}, but must be above the bottom plane at 0.", show(shape.base)));
        } else if section.top_plane && crosses(shape.top(), surface) {
            fault(
                ".y",
                format!(
                    "The conductor's top is at {}, but must be below the top plane at {}.",
                    show(shape.top()),
                    show(surface)
                ),
            );
        }
        let touches = |other: &Conductor| shape.clearance(&other.shape) <= 1e-9 * (shape.right - shape.left);
        if let Some(other) = section.conductors[..index].iter().position(touches) {
            fault(
                "",
                format!("Conductor {index} touches or overlaps conductor {other}. Move it, or join them into one."),
            );
        }
    }
    if section.signals().next().is_none() {
        reader.fault(
            CONDUCTORS.name,
            Code::Impossible,
            "Every conductor is a ground, but at least one must be a signal.",
        );
    }
    if !section.bottom_plane && !section.top_plane && section.conductors.iter().all(|conductor| !conductor.ground) {
        reader.fault(
            BOTTOM_PLANE.name,
            Code::Impossible,
            "The signals have no return path. Add a plane, or make a conductor a ground.",
        );
    }
    if section.top_plane && section.layers.is_empty() {
        reader.fault(
            DIELECTRICS.name,
            Code::Impossible,
            "The top plane lies on the top layer, so there must be one. Air has an er of 1.",
        );
    }
    if section.top_plane && section.mask.is_some() {
        reader.fault(
            SOLDER_MASK.name,
            Code::Impossible,
            "The top surface is covered by the top plane. Remove one of the two.",
        );
    }
}
