//! An axis of ids from the catalog, which compares laminates, foils or fabs. Each id makes an input of its own.

use super::{FIELD, VALUES};
use crate::api::engine::Calculation;
use crate::api::fields::ER;
use crate::api::fields::lines::{FOIL, LOSS_TANGENT, MATERIAL};
use crate::api::operations::subject::{INPUT, is_named};
use crate::api::request::{Code, Field, Json, Members, Reader, Shape, entry_at, join};
use crate::api::stackup::PRESET;
use crate::stackup::catalog::{FOILS, MATERIALS, PRESETS};
use crate::study::sweep::Axis;

const IDS: Field =
    Field::new(VALUES.name, Shape::List { of: &Shape::AnyNumber, min: 1, max: 32 }, "The ids to compare, as a list.");

/// The field of such an axis, if this is one.
pub fn field(axis: &Members, calculation: &Calculation) -> Option<&'static Field> {
    let typed = axis.get(&FIELD)?.as_text()?;
    calculation
        .members()
        .find(|field| [MATERIAL.key, FOIL.key, PRESET.key].contains(&field.key) && is_named(typed, field.name))
}

pub fn read(reader: &mut Reader, axis: &Members, field: &Field) -> Option<Axis> {
    let listed = reader.list(axis, &IDS)?;
    let id = |(path, json): (String, &Json)| {
        let named = (field.name, reader.text_at(&path, json, 100)?);
        Some(match field.name {
            "material" => entry_at(reader, path, named, &MATERIALS)?.id.as_str(),
            "foil" => entry_at(reader, path, named, &FOILS)?.id.as_str(),
            _ => entry_at(reader, path, named, &PRESETS)?.id.as_str(),
        })
    };
    Vec::from_iter(listed.into_iter().map(id)).into_iter().collect::<Option<_>>().map(Axis::named)
}

/// The input once for each choice of ids, the last axis running fastest.
pub fn variants<'a>(
    reader: &mut Reader,
    (calculation, input): (&Calculation, &Json<'a>),
    axes: &[(&'static Field, &Axis)],
) -> Vec<Json<'a>> {
    if calculation.requires(&ER) && axes.iter().any(|(field, _)| field.key == MATERIAL.key) {
        for own in [ER.name, LOSS_TANGENT.name].into_iter().filter(|own| input.get(own).is_some()) {
            let message = format!("{own} would stand in for that of every material on the axis. Remove it.");
            reader.fault(join(INPUT.name, own), Code::Invalid, message);
        }
    }
    axes.iter().fold(vec![input.clone()], |inputs, (field, axis)| {
        let each = |input: Json<'a>| axis.labels.iter().map(move |&id| input.with(field.name, Json::Text(id.into())));
        inputs.into_iter().flat_map(each).collect()
    })
}
