//! "What value of this field gives that result?", as solve, sweep and batch all ask it.

mod span;

use super::subject::{self, INPUT};
use crate::calculations::{Calculation, Input};
use crate::numeric::root::{Outcome, Sample, Search, Side, Span};
use crate::quantity::{format, rounded};
use crate::request::{Code, Failure, Fault, Field, Members, Nearest, Reader, Record, Shape, Warning, join};
use crate::work::{Cost, Stopped, Worker};

/// What a solve is counted as.
const EVALUATIONS: usize = 12;

pub const VARY: Field = Field::new(
    "vary",
    Shape::Text { longest: 64 },
    "The numeric field to solve for, dotted if nested. `input` may omit it.",
);
pub const TARGET: Field = Field::new(
    "target",
    Shape::ByResult { of: &Shape::AnyNumber, most: 1 },
    "One result, and the nominal value that it should have.",
);
pub const MIN: Field =
    Field::new("min", Shape::AnyNumber, "The least value of the varied field to consider.").optional();
pub const MAX: Field = MIN.named("max").described("The greatest value of the varied field to consider.");
pub const GRID: Field =
    MIN.named("grid").described("Gives the multiple of this step whose result is nearest the target.");
pub const SOLVE: Field = Field::new(
    "solve",
    Shape::Object(&Record { name: "Goal", fields: &[VARY, TARGET, MIN, MAX, GRID] }),
    "A target to meet first, by varying a field.",
)
.optional();

pub struct Goal {
    pub field: &'static Field,
    /// A position among the input's results.
    result: usize,
    target: f64,
    min: Option<f64>,
    max: Option<f64>,
    grid: Option<f64>,
    /// Of the object that holds the members above.
    path: String,
}

pub struct Solution {
    pub value: f64,
    pub warnings: Vec<Warning>,
}

impl Goal {
    /// The first step of reading, since the input cannot be read without it.
    pub fn varied(reader: &mut Reader, members: &Members, calculation: Option<&Calculation>) -> Option<&'static Field> {
        subject::field(reader, members, &VARY, calculation)
    }

    pub fn read(
        reader: &mut Reader,
        members: &Members,
        field: Option<&'static Field>,
        input: Option<&Input>,
    ) -> Option<Self> {
        let target = subject::by_result(reader, members, &TARGET, input).and_then(|targets| {
            let (result, path, json) = targets.into_iter().next()?;
            Some((result, subject::amount(reader, json, &path, input?.outputs[result])?))
        });
        let field = field?;
        let mut bound =
            |member: &Field| reader.quantity(members.get(member)?, || members.path_of(member), field.quantity());
        let (min, max) = (bound(&MIN), bound(&MAX));
        let grid = members.get(&GRID).and_then(|json| reader.step(json, members.path_of(&GRID), field.quantity()));
        if let (Some(min), Some(max)) = (min, max)
            && min >= max
        {
            let [min, max] = [min, max].map(|bound| format::amount(bound, field.quantity(), reader.unit_or_metres()));
            reader.fault(
                members.path_of(&MAX),
                Code::Impossible,
                format!("max is {max}, but must be more than min, {min}."),
            );
        }
        let (result, target) = target?;
        Some(Self { field, result, target, min, max, grid, path: members.path.clone() })
    }

    /// The cost of the search, without the answer's bands.
    pub fn cost(&self, input: &Input) -> Cost {
        subject::cost(input, EVALUATIONS, if self.field.shapes_section { EVALUATIONS } else { 0 })
    }

    pub fn solve(&self, input: &Input, worker: &Worker) -> Result<Solution, Failure> {
        let usual = span::usual(input, self.field, self.min, self.max);
        let (span, start) = span::buildable(input, self.field, usual).ok_or_else(|| self.nothing_buildable(input))?;
        let mut point = input.clone();
        let evaluate = |value| {
            point.set(self.field, value);
            point.evaluate(worker).map(|results| results[self.result]).or_else(|why| why.reason().map(|_| f64::NAN))
        };
        // A thousandth and a tenth of what is promised.
        let tolerance = if input.uses_field_solver() { 1e-6 } else { 1e-9 };
        let mut search = Search::new(evaluate, span, self.target, tolerance);
        let mut warnings = Vec::new();
        let value = match search.find(start)? {
            Outcome::Root(root) => {
                warnings.extend(search.another_root(&root)?.map(|side| self.not_monotonic(input, root.x, side)));
                root.x
            }
            Outcome::Jump(nearer, _) if (nearer.y / self.target - 1.0).abs() < 1e-6 => nearer.x,
            Outcome::Jump(nearer, further) => {
                warnings.push(self.discontinuity(input, nearer, further));
                rounded(nearer.x, 8).clamp(span.low, span.high)
            }
            Outcome::Nearest(nearest) if nearest.y.is_nan() => {
                let failure = input.with(self.field, start).evaluate(worker).err();
                return Err(failure.unwrap_or(Stopped.into()).under(INPUT.name));
            }
            Outcome::Nearest(nearest) => {
                let is_constant = search.is_constant();
                let snapped = self.grid.map(|step| search.on_grid(nearest.x, step)).transpose()?.flatten();
                return Err(self.unreachable(input, span, snapped.unwrap_or(nearest), is_constant));
            }
        };
        let Some(step) = self.grid else { return Ok(Solution { value, warnings }) };
        let snapped = search.on_grid(value, step)?.ok_or_else(|| {
            let [step, value] = [step, value].map(|value| self.show(input, value));
            let message = format!("No multiple of {step} next to the answer, {value}, is allowed. Use a finer grid.");
            Failure::on(join(&self.path, GRID.name), Code::Impossible, message)
        })?;
        Ok(Solution { value: snapped.x, warnings })
    }

    /// Blames a bound if there is room without it, and otherwise the input.
    fn nothing_buildable(&self, input: &Input) -> Failure {
        let unbounded = span::usual(input, self.field, None, None);
        let why_not = |value| input.with(self.field, value).check_answerable().err();
        let has_room = span::buildable(input, self.field, unbounded).is_some();
        for (member, bound) in [(MAX, self.max), (MIN, self.min)].into_iter().filter(|_| has_room) {
            if let Some(Ok(fault)) = bound.and_then(why_not).map(Failure::reason) {
                let message = format!("No {} within these bounds can be built: {}", self.field.name, fault.message);
                return Failure::on(join(&self.path, member.name), Code::Impossible, message);
            }
        }
        why_not(unbounded.1).map_or_else(
            || Failure::on(join(&self.path, VARY.name), Code::Impossible, "No value within the bounds can be built."),
            |failure| failure.under(INPUT.name),
        )
    }

    fn show(&self, input: &Input, value: f64) -> String {
        format::amount(value, self.field.quantity(), input.unit)
    }

    fn show_result(&self, input: &Input, value: f64) -> String {
        let output = input.outputs[self.result];
        format::band([value; 3], output.quantity, output.per_length, input.unit)
    }

    fn not_monotonic(&self, input: &Input, root: f64, other: Side) -> Warning {
        let (result, field) = (input.outputs[self.result].name, self.field.name);
        let (this, other, bound) =
            if other == Side::Above { ("lower", "above", "min") } else { ("higher", "below", "max") };
        let message = format!(
            "{result} is not monotonic in {field}. This is the {this} root, {}, and there is another {other} it. Set {bound} to get that one.",
            self.show(input, root)
        );
        Warning::new("not_monotonic", join(&self.path, VARY.name), message)
    }

    fn discontinuity(&self, input: &Input, nearer: Sample, further: Sample) -> Warning {
        let [one, other] = [nearer.y, further.y].map(|value| self.show_result(input, value));
        let message = format!(
            r#"The formula jumps over the target, between {one} and {other}, at this {}. Use "method": "precise" to meet it."#,
            self.field.name
        );
        Warning::new("discontinuity", self.target_path(input), message)
    }

    fn unreachable(&self, input: &Input, span: Span, nearest: Sample, is_constant: bool) -> Failure {
        let (result, field) = (input.outputs[self.result].name, self.field.name);
        let [target, achieved] = [self.target, nearest.y].map(|value| self.show_result(input, value));
        let [low, high, value] = [span.low, span.high, nearest.x].map(|value| self.show(input, value));
        let message = if is_constant {
            format!("{result} is {achieved} whatever {field} is, so it cannot be {target}. Vary another field.")
        } else {
            format!("No {field} from {low} to {high} makes {result} {target}. The nearest is {achieved}, at {value}.")
        };
        let fault = Fault::new(self.target_path(input), Code::Impossible, message);
        Failure::Unreachable(fault, Nearest { value: nearest.x, achieved: nearest.y })
    }

    fn target_path(&self, input: &Input) -> String {
        join(&join(&self.path, TARGET.name), input.outputs[self.result].name)
    }
}
