//! A calculation's own route.

use super::subject;
use crate::calculations::cross_section::CrossSection;
use crate::calculations::{Answer, Calculation, Input, tolerance};
use crate::request::{Failure, Json, Reader};
use crate::work::{Cost, Format, Reply, Task};

pub fn plan(calculation: &'static Calculation, json: &Json) -> Result<Task, Failure> {
    plan_with(Reader::default(), calculation, json)
}

pub(super) fn plan_with(mut reader: Reader, calculation: &'static Calculation, json: &Json) -> Result<Task, Failure> {
    let input = Input::read(&mut reader, json, "", calculation, &[]);
    input.iter().for_each(|input| tolerance::check_ranges(input, &mut reader, ""));
    let input = reader.finish(input)?;
    Ok(Task::new(subject::band_cost(&input), |worker| Ok(Reply::new(Format::Json, Answer::to(input, worker)?.json()))))
}

pub fn plan_cross_section(json: &Json) -> Result<Task, Failure> {
    let section = CrossSection::read(json)?;
    Ok(Task::new(Cost { solves: 1.0, ..Cost::default() }, |worker| Ok(Reply::json(&section.solve(worker)?))))
}
