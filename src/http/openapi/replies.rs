//! Reply schemas. Those with a fixed shape are derived from their types.

use super::fields::{Schemas, pascal, reference, typed};
use crate::calculations::constants::Constants;
use crate::calculations::cross_section::CrossSectionReply;
use crate::calculations::{ALL, Answer, Band, Calculation};
use crate::operations::solve::SolveReply;
use crate::operations::sweep::SweepReply;
use crate::operations::yields::YieldReply;
use crate::quantity::LengthUnit;
use crate::request::Problem;
use crate::stackup::kicad::ImportReply;
use crate::stackup::table::ImpedanceTable;
use utoipa::openapi::schema::AnyOfBuilder;
use utoipa::openapi::{ArrayBuilder, ObjectBuilder, RefOr, Schema, Type};
use utoipa::{PartialSchema, ToSchema};

fn any_of(names: impl IntoIterator<Item = String>, description: &str) -> RefOr<Schema> {
    let choice = names.into_iter().fold(AnyOfBuilder::new(), |choice, name| choice.item(reference(&name, "")));
    Schema::AnyOf(choice.description(Some(description)).build()).into()
}

fn with_required<const N: usize>(object: ObjectBuilder, properties: [(&str, RefOr<Schema>); N]) -> ObjectBuilder {
    properties.into_iter().fold(object, |object, (name, schema)| object.property(name, schema).required(name))
}

fn list_of(name: &str, description: &str) -> RefOr<Schema> {
    ArrayBuilder::new().items(reference(name, "")).description(Some(description)).into()
}

fn warnings() -> (&'static str, RefOr<Schema>) {
    ("warnings", list_of("Warning", "What to know about the answer."))
}

impl PartialSchema for LengthUnit {
    fn schema() -> RefOr<Schema> {
        typed([Type::String], "A unit of length.").enum_values(Some(Self::ALL.map(Self::symbol))).into()
    }
}

impl ToSchema for LengthUnit {}

impl PartialSchema for Answer {
    fn schema() -> RefOr<Schema> {
        any_of(
            ALL.iter().map(|calculation| pascal(calculation.name) + "Reply"),
            "The reply of a calculation's own route.",
        )
    }
}

impl ToSchema for Answer {}

impl Schemas {
    /// Adds a calculation's reply, and returns its name.
    pub fn reply(&mut self, calculation: &'static Calculation) -> String {
        let mut object = typed([Type::Object], format!("The results of {}.", calculation.name));
        for output in calculation.all_outputs() {
            let unit = match output.quantity.unit(LengthUnit::Metre) {
                "1" => String::new(),
                "m" => " In `unit`.".into(),
                unit => format!(" In {unit}{}.", if output.per_length { " per `unit`" } else { "" }),
            };
            let needs: Vec<_> = output
                .with
                .iter()
                .filter(|with| !calculation.requires(with))
                .map(|with| format!("`{}`", with.name))
                .collect();
            let when = if needs.is_empty() { String::new() } else { format!(" With {}.", needs.join(" and ")) };
            object = object.property(output.name, reference("Band", &format!("{}{unit}{when}", output.description)));
            if needs.is_empty() {
                object = object.required(output.name);
            }
        }
        let input = reference(
            &self.input(calculation, false),
            "The request as it was understood. Posting it again gives the same results.",
        );
        let rest = [
            ("method", typed([Type::String], "`handbook` or `precise`.").into()),
            ("model", typed([Type::String], "The source of the formula or method.").into()),
            ("input", input),
            warnings(),
        ];
        let name = pascal(calculation.name) + "Reply";
        self.add(&name, with_required(object, rest));
        name
    }

    pub fn add_fixed_replies(&mut self) {
        self.derive::<Band>();
        self.derive::<Problem>();
        self.derive::<Constants>();
        self.derive::<CrossSectionReply>();
        self.derive::<SolveReply>();
        self.derive::<SweepReply>();
        self.derive::<YieldReply>();
        self.derive::<ImportReply>();
        self.derive::<ImpedanceTable>();

        let status = typed([Type::Integer], "The HTTP status of the single call.").into();
        let body = any_of(["Answer", "SolveReply", "Problem"].map(String::from), "The body of the single call.");
        self.add(
            "BatchResult",
            with_required(typed([Type::Object], "One item's outcome."), [("status", status), ("body", body)]),
        );
        let items = list_of("BatchResult", "In the order of the request.");
        self.add(
            "BatchReply",
            with_required(typed([Type::Object], "The outcome of each item."), [("items", items), warnings()]),
        );
        let [status, version] = ["`ok`.", "The version of the service."].map(|text| typed([Type::String], text).into());
        self.add(
            "Health",
            with_required(typed([Type::Object], "The service is up."), [("status", status), ("version", version)]),
        );
    }

    fn derive<T: ToSchema>(&mut self) {
        let mut schemas = vec![(T::name().into_owned(), T::schema())];
        T::schemas(&mut schemas);
        self.0.extend(schemas);
    }
}
