//! Many calculations in one request.

use super::goal::SOLVE;
use super::subject::{self, CALCULATION, INPUT};
use super::{calculate, solve};
use crate::request::{Failure, Field, Json, MAX_FAULTS, Problem, Reader, Record, Shape};
use crate::work::{Cost, Format, Reply, Stopped, Task, Worker};
use std::sync::Mutex;

/// Once a batch has this many faults, each later item lists only its first. That bounds the reply's size.
const FAULT_BUDGET: usize = 50_000;

const ITEM: Record = Record { name: "BatchItem", fields: &[CALCULATION, INPUT, SOLVE] };
const ITEMS: Field = Field::new(
    "items",
    Shape::List { of: &Shape::Object(&ITEM), min: 0, max: 10_000 },
    "The calculations. One that is faulty does not fail the others.",
);
pub const REQUEST: Record = Record { name: "BatchRequest", fields: &[ITEMS] };

pub fn plan(json: &Json) -> Result<Task, Failure> {
    let mut reader = Reader::default();
    let items = reader.object(json, String::new(), REQUEST.fields).and_then(|body| reader.list(&body, &ITEMS));
    let (mut tasks, mut cost, mut faults) = (Vec::new(), Cost::default(), 0);
    for (_, item) in reader.finish(items)? {
        let task = plan_item(Reader::listing(if faults < FAULT_BUDGET { MAX_FAULTS } else { 1 }), item);
        match &task {
            Ok(task) => cost = cost.plus(task.cost),
            Err(Failure::Invalid(found)) => faults += found.len(),
            Err(_) => {}
        }
        tasks.push(Mutex::new(Some(task)));
    }
    // Even an item that is refused has its reply to write.
    let cost =
        cost.within_limits(ITEMS.name, "items")?.plus(Cost { formulas: 20.0, ..Cost::default() }.times(tasks.len()));
    Ok(Task::new(cost, move |worker| {
        let take = |index: usize| tasks[index].lock().ok().and_then(|mut task| task.take()).ok_or(Stopped);
        let replies = worker.map(tasks.len(), |worker, index| run_item(take(index)?, worker))?;
        let mut body = Vec::with_capacity(replies.iter().map(|(_, reply)| reply.len() + 24).sum::<usize>() + 32);
        body.extend(br#"{"items":["#);
        for (index, (status, reply)) in replies.into_iter().enumerate() {
            body.extend(format!(r#"{}{{"status":{status},"body":"#, if index > 0 { "," } else { "" }).bytes());
            body.extend(reply);
            body.push(b'}');
        }
        body.extend(br#"],"warnings":[]}"#);
        Ok(Reply::new(Format::Json, body))
    }))
}

/// Faults are on the fields that the single call would name.
fn plan_item(mut reader: Reader, json: &Json) -> Result<Task, Failure> {
    let Some(item) = reader.object(json, String::new(), ITEM.fields) else { return reader.finish(None) };
    let calculation = subject::calculation(&mut reader, &item);
    match (item.get(&SOLVE), calculation.zip(item.get(&INPUT))) {
        (Some(goal @ Json::Object(_)), _) => match reader.object(goal, String::new(), SOLVE.children()) {
            Some(goal) => solve::plan_with(reader, calculation, &item, &goal),
            None => reader.finish(None),
        },
        (Some(other), _) => {
            let task = reader.wrong(SOLVE.name, other, "a JSON object");
            reader.finish(task)
        }
        (None, Some((calculation, input))) => calculate::plan_with(reader, calculation, input),
        (None, None) => reader.finish(None),
    }
}

fn run_item(task: Result<Task, Failure>, worker: &Worker) -> Result<(u16, Box<[u8]>), Stopped> {
    match task.and_then(|task| (task.run)(worker)) {
        Ok(reply) => Ok((200, reply.body[..].into())),
        Err(Failure::Stopped) => Err(Stopped),
        Err(failure) => {
            let problem = Problem::from(failure);
            Ok((problem.status, Reply::json(&problem).body[..].into()))
        }
    }
}
