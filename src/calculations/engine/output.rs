//! The declaration of a result, and the values that a model fills in.

use crate::formulas::INCH;
use crate::quantity::{LengthUnit, Quantity};
use crate::request::{Field, key_of};

#[derive(Clone, Copy, Debug)]
pub struct Output {
    pub name: &'static str,
    pub description: &'static str,
    pub quantity: Quantity,
    pub per_length: bool,
    pub sign: Sign,
    /// It is given only when these fields are present.
    pub with: &'static [&'static Field],
    key: u64,
}

/// The values that are physically possible.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sign {
    Positive,
    NotNegative,
    Any,
}

impl Output {
    pub const fn new(name: &'static str, quantity: Quantity, description: &'static str) -> Self {
        Self { name, description, quantity, per_length: false, sign: Sign::Positive, with: &[], key: key_of(name) }
    }

    pub const fn per_length(self) -> Self {
        Self { per_length: true, ..self }
    }

    pub const fn signed(self, sign: Sign) -> Self {
        Self { sign, ..self }
    }

    pub const fn only_with(self, with: &'static [&'static Field]) -> Self {
        Self { with, ..self }
    }

    pub fn unit(&self, length: LengthUnit) -> String {
        self.unit_parts(length).concat()
    }

    pub fn unit_parts(&self, length: LengthUnit) -> [&'static str; 3] {
        let unit = self.quantity.unit(length);
        if self.per_length { [unit, "/", length.symbol()] } else { [unit, "", ""] }
    }

    pub fn allows(&self, value: f64) -> bool {
        value.is_finite() && (value > 0.0 || self.sign == Sign::Any || (self.sign == Sign::NotNegative && value == 0.0))
    }
}

/// Bare numbers, in the order of the outputs that the request calls for.
pub struct Results<'a> {
    outputs: &'a [&'static Output],
    unit: LengthUnit,
    pub(super) values: Vec<f64>,
}

impl<'a> Results<'a> {
    pub(super) fn new(outputs: &'a [&'static Output], unit: LengthUnit) -> Self {
        Self { outputs, unit, values: vec![f64::NAN; outputs.len()] }
    }

    /// Takes a value in SI. One that the request does not call for is dropped, so a model need not ask.
    pub fn set(&mut self, output: &Output, value: f64) {
        self.set_scaled(output, value, self.unit.metres());
    }

    /// Takes a value whose lengths are in inches, as the handbook's are.
    pub fn set_inches(&mut self, output: &Output, value: f64) {
        self.set_scaled(output, value, self.unit.metres() / INCH);
    }

    fn set_scaled(&mut self, output: &Output, value: f64, unit: f64) {
        if let Some(index) = self.outputs.iter().position(|wanted| wanted.key == output.key) {
            let is_length = output.quantity.length_power() == 1;
            self.values[index] = if output.per_length {
                value * unit
            } else if is_length {
                value / unit
            } else {
                value
            };
        }
    }
}
