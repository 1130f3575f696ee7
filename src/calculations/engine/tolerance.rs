//! Tolerances: reading them, and the extremes of the results over the corners of their box.

use crate::calculations::{Input, TOLERANCE};
use crate::quantity::parse;
use crate::request::{Code, Failure, Fault, Field, Json, Members, Reader, Warning, join};
use crate::work::Worker;

/// 1,025 evaluations.
pub const MAX_FIELDS: usize = 10;

#[derive(Clone, Copy, Debug)]
pub struct Tolerance {
    pub field: &'static Field,
    minus: Amount,
    plus: Amount,
}

#[derive(Clone, Copy, Debug)]
enum Amount {
    Bare(f64),
    /// Kept as such, so that it follows a field that is solved for or swept.
    Percent(f64),
}

/// A toleranced field with its lowest and highest bare value.
pub type Interval = (&'static Field, [f64; 2]);

impl Tolerance {
    /// The bare amounts below and above a nominal value.
    pub fn amounts(&self, nominal: f64) -> [f64; 2] {
        [self.minus, self.plus].map(|amount| match amount {
            Amount::Bare(bare) => bare,
            Amount::Percent(percent) => nominal.abs() * percent / 100.0,
        })
    }

    pub fn ends(&self, nominal: f64) -> [f64; 2] {
        let [minus, plus] = self.amounts(nominal);
        // 1.1 − 0.1 is a hair from 1, and may be on the wrong side of a limit.
        let range = self.field.range();
        let snap = |end: f64| {
            [0.0, range.min].into_iter().find(|limit| (end - limit).abs() < 1e-14 * nominal.abs()).unwrap_or(end)
        };
        [snap(nominal - minus), snap(nominal + plus)]
    }

    pub fn warning(&self, nominal: f64) -> Option<Warning> {
        (nominal == 0.0 && self.amounts(1.0) != self.amounts(0.0)).then(|| {
            let message =
                format!("{} is 0, so a percentage of it is no tolerance at all. Give an amount.", self.field.name);
            Warning::new("implausible", Self::path(self.field), message)
        })
    }

    fn path(field: &Field) -> String {
        join(TOLERANCE.name, field.name)
    }
}

/// Reads the `member` that maps some of `fields` to their tolerances. `refusal` says why one cannot have any.
pub fn read(
    reader: &mut Reader,
    members: &Members,
    member: &Field,
    fields: impl Iterator<Item = &'static Field> + Clone,
    refusal: impl Fn(&Field) -> Option<(Code, String)>,
) -> Vec<Tolerance> {
    let names = fields.clone().map(|field| field.name);
    let Some(object) = members.get(member).and_then(|json| reader.named(json, members.path_of(member), names)) else {
        return Vec::new();
    };
    let mut tolerances = Vec::new();
    for field in fields {
        let Some(json) = object.json.get(field.name) else { continue };
        let path = || join(&object.path, field.name);
        if let Some((code, message)) = refusal(field) {
            reader.fault(path(), code, message);
            continue;
        }
        let amounts = if let Json::Object(_) = json {
            reader.named(json, path(), ["minus", "plus"].into_iter());
            ["minus", "plus"].map(|side| {
                json.get(side)
                    .map_or(Some(Amount::Bare(0.0)), |json| amount(reader, json, || join(&path(), side), field))
            })
        } else {
            [amount(reader, json, path, field); 2]
        };
        if let [Some(minus), Some(plus)] = amounts {
            tolerances.push(Tolerance { field, minus, plus });
        }
    }
    if tolerances.len() > MAX_FIELDS {
        let message = format!("{} fields have tolerances, but at most {MAX_FIELDS} may.", tolerances.len());
        reader.fault(object.path, Code::OutOfRange, message);
    }
    tolerances
}

fn amount(reader: &mut Reader, json: &Json, path: impl Fn() -> String, field: &Field) -> Option<Amount> {
    fn unsigned(text: &str) -> &str {
        ["±", "+/-", "+/−", "+-"].iter().find_map(|sign| text.trim().strip_prefix(sign)).unwrap_or(text)
    }
    let context = reader.context(true);
    let parse = |text: &str| {
        parse::percentage(unsigned(text)).unwrap_or_else(|| parse::value(unsigned(text), field.quantity(), context))
    };
    let number = reader.parsed(json, &path, parse)?;
    // No range is this wide, and past it the arithmetic of corners could overflow.
    if !(0.0..=1e30).contains(&number) {
        let allowed = if number < 0.0 { "0 or more" } else { "within the field's own range" };
        reader.fault(path(), Code::OutOfRange, format!("{} is {}, but must be {allowed}.", path(), json.describe()));
        return None;
    }
    Some(if json.as_text().and_then(parse::percentage).is_some() {
        Amount::Percent(number)
    } else {
        Amount::Bare(number)
    })
}

/// The fields that a tolerance really moves. One that follows another varies about its leader's nominal value.
pub fn intervals(input: &Input) -> Vec<Interval> {
    let intervals =
        input.tolerances.iter().map(|tolerance| (tolerance.field, tolerance.ends(input.bare(tolerance.field))));
    intervals.filter(|(_, [low, high])| low < high).collect()
}

/// The nominal point and the corners of a box of this many fields.
pub fn point_count(fields: usize) -> usize {
    if fields == 0 { 1 } else { (1 << fields) + 1 }
}

/// Each field's value at a corner, which the bits of `index` choose.
pub fn corner(intervals: &[Interval], index: usize) -> impl Iterator<Item = (&'static Field, f64)> + Clone {
    intervals.iter().enumerate().map(move |(bit, (field, ends))| (*field, ends[index >> bit & 1]))
}

/// Reports, beside the other faults of a body, each tolerance that takes its field out of range.
pub fn check_ranges(input: &Input, reader: &mut Reader, path: &str) {
    if reader.unit.is_none() && input.calculation.has_lengths() {
        return;
    }
    for (field, ends) in intervals(input) {
        if let Some((end, why)) = ends.into_iter().find_map(|end| Some((end, field.out_of_range(end, input.unit)?))) {
            reader.add(unbuildable(input, &[(field, end)], field, &why).under(path));
        }
    }
}

/// Each result's nominal, least and greatest value.
pub fn bands(input: &Input, worker: &Worker) -> Result<Vec<[f64; 3]>, Failure> {
    let intervals = intervals(input);
    let corners = 0..point_count(intervals.len()) - 1;
    let at_corner = |point: &mut Input, index: usize, worker: &Worker| {
        corner(&intervals, index).for_each(|(field, value)| point.set(field, value));
        point.evaluate(worker).map_err(|failure| blame(input, &intervals, index, failure))
    };
    let mut bands = Vec::with_capacity(input.outputs.len());
    let mut include = |values: Vec<f64>| {
        bands.extend(values[bands.len()..].iter().map(|&nominal| [nominal; 3]));
        for ([_, min, max], value) in bands.iter_mut().zip(values) {
            (*min, *max) = (min.min(value), max.max(value));
        }
    };
    if input.uses_field_solver() {
        let point = |worker: &Worker, index| match index {
            0 => input.evaluate(worker),
            _ => at_corner(&mut input.clone(), index - 1, worker),
        };
        worker.map(corners.len() + 1, point)?.into_iter().for_each(include);
    } else {
        include(input.evaluate(worker)?);
        let mut point = input.clone();
        for index in corners {
            include(at_corner(&mut point, index, worker)?);
        }
    }
    Ok(bands)
}

/// Names the tolerances that break the shape by themselves, or else the fewest that break this corner together.
fn blame(input: &Input, intervals: &[Interval], index: usize, failure: Failure) -> Failure {
    let why_not = |moves: &[(&'static Field, f64)]| {
        let point = moves.iter().fold(input.clone(), |point, &(field, value)| point.with(field, value));
        point.check_answerable().err()?.reason().ok()
    };
    let alone = intervals.iter().filter_map(|&(field, ends)| {
        ends.into_iter()
            .find_map(|end| Some(unbuildable(input, &[(field, end)], field, &why_not(&[(field, end)])?.message)))
    });
    let faults: Vec<Fault> = alone.collect();
    let Ok(mut why) = failure.reason() else { return Failure::Stopped };
    if !faults.is_empty() {
        return Failure::Invalid(faults);
    }
    let mut moves: Vec<_> = corner(intervals, index).collect();
    for index in (0..moves.len()).rev() {
        let fewer = [&moves[..index], &moves[index + 1..]].concat();
        if let Some(reason) = why_not(&fewer) {
            (moves, why) = (fewer, reason);
        }
    }
    Failure::Invalid(moves.iter().map(|(field, _)| unbuildable(input, &moves, field, &why.message)).collect())
}

fn unbuildable(input: &Input, moves: &[(&Field, f64)], field: &Field, why: &str) -> Fault {
    let place = moves.iter().map(|(field, value)| field.setting(*value, input.unit)).collect::<Vec<_>>().join(" and ");
    Fault::new(
        Tolerance::path(field),
        Code::Impossible,
        format!("The tolerance reaches {place}, which cannot be built: {why} Tighten it."),
    )
}
