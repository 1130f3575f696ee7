//! The calculations, one file each, and the engine that reads, checks, evaluates and bands any of them.
//!
//! A new calculation is a new file and a line in [`ALL`]. Its route, schema, tolerances, solve, sweep, yield, batch
//! and workbench form follow from its declaration.

mod capacitor_reactance;
mod circular_loop_inductance;
pub mod constants;
mod copper_weight;
pub mod cross_section;
mod engine;
pub mod fields;
mod inductor_reactance;
mod line_mutual_inductance;
pub mod lines;
mod loop_mutual_inductance;
mod plane_resistance;
mod plate_capacitance;
mod rectangular_loop_inductance;
mod reflection;
mod trace_resistance;
mod wire_gauge;
mod wire_resistance;

pub use engine::answer::{self, Answer, Band};
pub use engine::calculation::{Calculation, METHOD, Method, Model, TOLERANCE};
pub use engine::input::Input;
pub use engine::output::{Output, Results, Sign};
pub use engine::tolerance::{self, Tolerance};

pub static ALL: &[&Calculation] = &[
    &lines::microstrip::CALCULATION,
    &lines::differential_microstrip::CALCULATION,
    &lines::stripline::CALCULATION,
    &lines::offset_stripline::CALCULATION,
    &lines::differential_stripline::CALCULATION,
    &lines::broadside_stripline::CALCULATION,
    &lines::coax::CALCULATION,
    &lines::wire_over_ground::CALCULATION,
    &lines::twisted_pair::CALCULATION,
    &wire_resistance::CALCULATION,
    &trace_resistance::CALCULATION,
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
