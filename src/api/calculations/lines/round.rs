//! What coax and the other round lines share.

use super::{Geometry, flaws, loss, results};
use crate::api::engine::{Calculation, Evaluate, Input, Model, Named, Results};
use crate::api::fields::ER;
use crate::api::fields::lines::{CONDUCTIVITY, FREQUENCY, LOSS_TANGENT, MATERIAL};
use crate::api::fields::metal::{METAL, Wire};
use crate::api::request::{Code, Failure, Fault, Warning};
use crate::formulas::round_lines::RoundLine;
use crate::line::{Metal, doubts};
use crate::loss::{Modes, round};

/// What a round line's declaration leaves out.
pub const USUAL: Calculation = Calculation {
    names: &[MATERIAL, METAL],
    read_names: |reader, members| Named {
        attachment: Wire::read(reader, members),
        ..super::read_material(reader, members)
    },
    handbook: Model::handbook(handbook),
    precise: Some(Model { source: "Exact closed form", evaluate: Evaluate::Series(precise) }),
    warn,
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

fn warn(input: &Input, warnings: &mut Vec<Warning>) {
    super::warn(input, warnings);
    if input.attachment.is_some() && !input.has(&FREQUENCY) {
        warnings.push(Warning::new("unused", METAL.name, "A lossless line is the same in any metal. Add frequency."));
    }
}

pub fn check(input: &Input, faults: &mut Vec<Fault>) {
    if input.attachment.is_some() && input.optional(&CONDUCTIVITY).is_some_and(|given| given != Metal::COPPER) {
        faults.push(Fault::new(METAL.name, Code::Invalid, "Both conductivity and metal are given. Keep one."));
    }
    if let Some(frequency) = input.optional(&FREQUENCY).filter(|_| input.is_complete()) {
        let flaw = loss::dielectric(input, input.get(&ER), &LOSS_TANGENT).check_at(frequency).err();
        faults.extend(flaw.map(|flaw| flaws::blame(input, flaw)));
    }
}
