//! A request as it was understood, and its evaluation at one point.

use crate::calculations::lines::{self, Geometry};
use crate::calculations::{Calculation, Method, Model, Output, Results, Tolerance};
use crate::formulas::INCH;
use crate::quantity::{LengthUnit, format};
use crate::request::{Code, Failure, Fault, Field, Need};
use crate::work::Worker;

#[derive(Clone)]
pub struct Input {
    pub calculation: &'static Calculation,
    /// Metres where the calculation has no lengths.
    pub unit: LengthUnit,
    pub method: Method,
    pub tolerances: Vec<Tolerance>,
    /// The results that the fields present call for.
    pub outputs: Vec<&'static Output>,
    pub(super) model: &'static Model,
    /// Bare numbers. A flag is 0 or 1, and a nested object that is present is 1.
    pub(super) values: Vec<(&'static Field, f64)>,
    /// The diameters that were typed as a gauge.
    pub(super) gauged: Vec<&'static Field>,
}

impl Input {
    fn given(&self, field: &Field) -> Option<f64> {
        self.values.iter().find(|(known, _)| known.key == field.key).map(|&(_, value)| value)
    }

    pub fn has(&self, field: &Field) -> bool {
        self.given(field).is_some()
    }

    /// The fields that are present, with their bare values.
    pub fn values(&self) -> impl Iterator<Item = (&'static Field, f64)> + Clone {
        self.values.iter().copied()
    }

    /// In the request's unit: as given, or by default, or NaN.
    #[inline]
    pub fn bare(&self, field: &Field) -> f64 {
        let source = if let (Need::Follows(leader), false) = (field.need, self.has(field)) { leader } else { field };
        self.given(source).unwrap_or_else(|| match source.need {
            Need::Default(value) => value / source.quantity().scale(self.unit),
            _ => f64::NAN,
        })
    }

    /// In SI.
    #[inline]
    pub fn get(&self, field: &Field) -> f64 {
        self.bare(field) * field.quantity().scale(self.unit)
    }

    pub fn optional(&self, field: &Field) -> Option<f64> {
        self.has(field).then(|| self.get(field))
    }

    /// A length or an area in inches, for the handbook.
    pub fn inches(&self, field: &Field) -> f64 {
        self.get(field) / if field.quantity().length_power() == 2 { INCH * INCH } else { INCH }
    }

    pub fn set(&mut self, field: &'static Field, bare: f64) {
        self.gauged.retain(|known| known.key != field.key);
        match self.values.iter_mut().find(|(known, _)| known.key == field.key) {
            Some((_, value)) => *value = bare,
            None => self.values.push((field, bare)),
        }
    }

    pub fn with(&self, field: &'static Field, bare: f64) -> Self {
        let mut changed = self.clone();
        changed.set(field, bare);
        changed
    }

    /// "8 mil", for a message.
    pub fn show(&self, field: &Field) -> String {
        format::amount(self.bare(field), field.quantity(), self.unit)
    }

    /// A fault that reads "width is 8 mil, but must be …".
    pub fn impossible(&self, field: &Field, must_be: &str) -> Fault {
        Fault::new(
            field.name,
            Code::Impossible,
            format!("{} is {}, but must be {must_be}.", field.name, self.show(field)),
        )
    }

    /// Records a fault unless `field` is above `limit`, in metres, by more than rounding.
    pub fn require_above(&self, field: &Field, limit: f64, why: &str, faults: &mut Vec<Fault>) {
        if crate::quantity::reaches(limit, self.get(field)) {
            faults.push(self.impossible(field, &format!("more than {}, {why}", self.show_length(limit))));
        }
    }

    pub fn require_below(&self, field: &Field, limit: f64, why: &str, faults: &mut Vec<Fault>) {
        if crate::quantity::reaches(self.get(field), limit) {
            faults.push(self.impossible(field, &format!("less than {}, {why}", self.show_length(limit))));
        }
    }

    pub fn show_length(&self, metres: f64) -> String {
        format::amount(metres / self.unit.metres(), crate::quantity::Quantity::Length, self.unit)
    }

    pub fn uses_field_solver(&self) -> bool {
        self.method == Method::Precise && self.is_trace()
    }

    pub fn is_trace(&self) -> bool {
        matches!(self.calculation.line, Some(Geometry::Traces(_)))
    }

    pub fn is_precise_line(&self) -> bool {
        self.method == Method::Precise && self.calculation.line.is_some()
    }

    /// The faults that involve more than one field.
    pub(super) fn conflicts(&self) -> Vec<Fault> {
        let mut faults = Vec::new();
        (self.calculation.check)(self, &mut faults);
        if self.calculation.line.is_some() {
            lines::check(self, &mut faults);
        }
        faults
    }

    /// Whether every value is in range and the shape can be built. It costs no field solve.
    pub fn check(&self) -> Result<(), Failure> {
        let out_of_range = |(field, value): (&Field, f64)| {
            Some(Fault::new(field.name, Code::OutOfRange, field.out_of_range(value, self.unit)?))
        };
        let in_range = self.values.iter().all(|&(field, value)| field.allows(value, self.unit));
        let faults = if in_range { self.conflicts() } else { self.values().filter_map(out_of_range).collect() };
        if faults.is_empty() { Ok(()) } else { Err(Failure::Invalid(faults)) }
    }

    /// As `check`, and also whether a formula gives an answer there.
    pub fn check_answerable(&self) -> Result<(), Failure> {
        if self.uses_field_solver() { self.check() } else { self.evaluate(&Worker::inline()).map(drop) }
    }

    /// The nominal value of each of `outputs`, as bare numbers.
    pub fn evaluate(&self, worker: &Worker) -> Result<Vec<f64>, Failure> {
        self.check()?;
        let mut results = Results::new(&self.outputs, self.unit);
        (self.model.evaluate)(self, worker, &mut results)?;
        match self.outputs.iter().zip(&results.values).find(|(output, value)| !output.allows(**value)) {
            None => Ok(results.values),
            Some((output, _)) => {
                let message = format!(
                    "The {} method gives no physical {} at such extreme values.",
                    self.method.name(),
                    output.name
                );
                Err(Failure::on("method", Code::Impossible, message))
            }
        }
    }
}
