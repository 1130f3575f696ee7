//! The declaration of a calculation.

use crate::calculations::lines::Geometry;
use crate::calculations::{Input, Output, Results};
use crate::request::{Failure, Fault, Field, Need, Shape, Warning};
use crate::work::Worker;

pub const METHOD: Field = Field::new(
    "method",
    Shape::Choice(&["handbook", "precise"]),
    "`handbook` is the classic formula, and `precise` the field solver or the exact form. When absent: `handbook` if it can take every field that is present, else `precise`.",
)
.optional();

pub const TOLERANCE: Field = Field::new(
    "tolerance",
    Shape::Tolerances(&[]),
    "Up to 10 numeric fields, each with its tolerance. Every result's `min` and `max` are its extremes over the corners.",
)
.optional();

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    Handbook,
    Precise,
}

pub struct Calculation {
    /// The last part of its route.
    pub name: &'static str,
    pub title: &'static str,
    pub description: &'static str,
    /// A request body.
    pub example: &'static str,
    pub fields: &'static [&'static [Field]],
    pub outputs: &'static [&'static [Output]],
    /// Exactly one of these is given.
    pub one_of: Option<[&'static Field; 2]>,
    pub handbook: Option<Model>,
    pub precise: Option<Model>,
    /// The shape, if it is a transmission line.
    pub line: Option<Geometry>,
    /// Finds what cannot be built. A field that is absent or faulty reads as NaN, so comparisons with it are false.
    pub check: fn(&Input, &mut Vec<Fault>),
    pub warn: fn(&Input, &mut Vec<Warning>),
}

#[derive(Clone, Copy)]
pub struct Model {
    /// The reply's `model`.
    pub source: &'static str,
    pub evaluate: fn(&Input, &Worker, &mut Results) -> Result<(), Failure>,
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Self::Handbook => "handbook",
            Self::Precise => "precise",
        }
    }
}

impl Model {
    pub const fn handbook(evaluate: fn(&Input, &Worker, &mut Results) -> Result<(), Failure>) -> Option<Self> {
        Some(Self { source: "Johnson, High-Speed Digital Design", evaluate })
    }
}

impl Calculation {
    /// What a declaration leaves out.
    pub const BLANK: Self = Self {
        name: "",
        title: "",
        description: "",
        example: "",
        fields: &[],
        outputs: &[],
        one_of: None,
        handbook: None,
        precise: None,
        line: None,
        check: |_, _| {},
        warn: |_, _| {},
    };

    pub fn model(&self, method: Method) -> Option<&Model> {
        match method {
            Method::Handbook => self.handbook.as_ref(),
            Method::Precise => self.precise.as_ref(),
        }
    }

    /// The members of its body, other than `unit`, `method` and `tolerance`.
    pub fn members(&self) -> impl Iterator<Item = &'static Field> + Clone + use<> {
        self.fields.iter().copied().flatten()
    }

    /// The fields that can be toleranced, solved for and swept, nested ones too.
    pub fn numbers(&self) -> impl Iterator<Item = &'static Field> + Clone + use<> {
        self.members()
            .flat_map(|field| std::iter::once(field).chain(field.children()))
            .filter(|field| field.is_number())
    }

    pub fn all_outputs(&self) -> impl Iterator<Item = &'static Output> + Clone + use<> {
        self.outputs.iter().copied().flatten()
    }

    pub fn requires(&self, field: &Field) -> bool {
        self.members().any(|own| own.key == field.key && matches!(own.need, Need::Required))
    }

    pub fn has_lengths(&self) -> bool {
        self.members().any(|field| field.quantity().length_power() > 0)
    }
}
