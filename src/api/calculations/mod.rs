//! The calculations, one file each.
//!
//! A new one is a file and a line in [`LUMPED`], or in [`lines::ALL`]. Its route, command, schema, tolerances,
//! operations and workbench form follow from its declaration.

mod capacitor_reactance;
mod circular_loop_inductance;
pub mod constants;
mod copper_weight;
pub mod cross_section;
mod inductor_reactance;
mod line_mutual_inductance;
pub mod lines;
mod loop_mutual_inductance;
mod plane_resistance;
mod plate_capacitance;
mod rectangular_loop_inductance;
mod reflection;
mod trace_current;
mod trace_resistance;
pub mod via;
mod wire_gauge;
mod wire_resistance;

use super::engine::Calculation;

pub fn all() -> impl Iterator<Item = &'static Calculation> + Clone {
    lines::ALL.iter().map(|line| &line.calculation).chain(LUMPED.iter().copied())
}

static LUMPED: &[&Calculation] = &[
    &via::CALCULATION,
    &wire_resistance::CALCULATION,
    &trace_resistance::CALCULATION,
    &trace_current::CALCULATION,
    &plane_resistance::CALCULATION,
    &plate_capacitance::CALCULATION,
    &circular_loop_inductance::CALCULATION,
    &rectangular_loop_inductance::CALCULATION,
    &loop_mutual_inductance::CALCULATION,
    &line_mutual_inductance::CALCULATION,
    &capacitor_reactance::CALCULATION,
    &inductor_reactance::CALCULATION,
    &reflection::CALCULATION,
    &wire_gauge::CALCULATION,
    &copper_weight::CALCULATION,
];
