//! What coax and the other round lines share.

use super::{Geometry, flaws, loss, results};
use crate::api::engine::{Calculation, Evaluate, Input, Model, Results};
use crate::api::fields::ER;
use crate::api::fields::lines::{FREQUENCY, LOSS_TANGENT, MATERIAL};
use crate::api::request::{Failure, Fault};
use crate::formulas::round_lines::RoundLine;
use crate::line::doubts;
use crate::loss::{Modes, round};

/// What a round line's declaration leaves out.
pub const USUAL: Calculation = Calculation {
    names: &[MATERIAL],
    read_names: super::read_material,
    handbook: Model::handbook(handbook),
    precise: Some(Model { source: "Exact closed form", evaluate: Evaluate::Series(precise) }),
    warn: super::warn,
    ..Calculation::BLANK
};

fn describe(input: &Input) -> RoundLine {
    let Some(Geometry::Round(describe)) = super::geometry(input.calculation) else {
        unreachable!("only a round line has these models")
    };
    describe(input)
}

fn handbook(input: &Input, results: &mut Results) -> Result<(), Failure> {
    results::set_single(describe(input).handbook(), input, results);
    Ok(())
}

fn precise(input: &Input, results: &mut Results) -> Result<(), Failure> {
    let shape = describe(input);
    let line = modes(input, &shape);
    results::set_single(line.modes[0].constants(), input, results);
    if let Some(frequency) = input.optional(&FREQUENCY) {
        let skin_depth = loss::metal(input).skin_depth(frequency);
        results::set_loss(&line, skin_depth, input, results);
        if let Some(warnings) = &mut results.warnings {
            warnings.extend(doubts::second_mode(frequency, round::single_mode_limit(&shape)).map(Into::into));
            warnings.extend(doubts::saturated(loss::metal(input).base, skin_depth, false).map(Into::into));
        }
    }
    Ok(())
}

pub fn modes(input: &Input, line: &RoundLine) -> Modes {
    match input.optional(&FREQUENCY) {
        Some(frequency) => {
            round::lossy(line, loss::dielectric(input, line.er, &LOSS_TANGENT), &loss::metal(input), frequency)
        }
        None => round::lossless(line),
    }
}

pub fn check(input: &Input, faults: &mut Vec<Fault>) {
    if let Some(frequency) = input.optional(&FREQUENCY).filter(|_| input.is_complete()) {
        let flaw = loss::dielectric(input, input.get(&ER), &LOSS_TANGENT).check_at(frequency).err();
        faults.extend(flaw.map(|flaw| flaws::blame(input, flaw)));
    }
}
