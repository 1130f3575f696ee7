//! A calculation's own route.

use super::subject;
use crate::api::engine::{Answer, Calculation, Input, tolerance};
use crate::api::request::{Failure, Json, Reader};
use crate::api::task::Task;

pub fn plan(mut reader: Reader, calculation: &'static Calculation, json: &Json) -> Result<Task<Answer>, Failure> {
    let input = Input::read(&mut reader, json, "", calculation, &[]);
    if let Some(input) = &input {
        tolerance::check_ranges(input, &mut reader, "");
    }
    let input = reader.finish(input)?;
    Ok(Task::new(subject::answer_cost(&input), |worker| Answer::to(input, worker)))
}
