//! The layers of a board, as the import writes them and the table reads them.

use crate::calculations::fields::{ER, THICKNESS};
use crate::calculations::lines::fields::LOSS_TANGENT;
use crate::quantity::{LengthUnit, Quantity};
use crate::request::{Code, Field, Members, Range, Reader, Record, Shape, UNIT, Warning, quoted};
use serde::Serialize;
use utoipa::ToSchema;

pub const MAX_LAYERS: usize = 256;
pub const LONGEST_NAME: usize = 100;

pub const NAME: Field =
    Field::new("name", Shape::Text { longest: LONGEST_NAME }, "The layer's name. Each copper layer has its own.");
const LABEL: Field =
    NAME.named("label").described("The designer's name for a copper layer, which may stand for `name`.").optional();
const KIND: Field = Field::new("kind", Shape::Choice(&["copper", "dielectric", "solder_mask"]), "What the layer is.");
pub const LAYER_THICKNESS: Field =
    Field::number("thickness", Quantity::CopperThickness, Range::SIZE_OR_ZERO, "The thickness of this layer alone.");
const LAYER_ER: Field = ER.described("The relative permittivity. Required on all but copper.").optional();
const LAYER_LOSS_TANGENT: Field =
    LOSS_TANGENT.described("The dissipation factor. The table does not use it.").optional().only_with(&[]);
const MATERIAL: Field = NAME.named("material").described("The name of the material.").optional();
const ROLE: Field = Field::new(
    "role",
    Shape::Choice(&["signal", "plane", "core", "prepreg"]),
    "`signal` (the default) or `plane` for copper; `core` or `prepreg` for a dielectric.",
)
.optional();
const LAYER: Record = Record {
    name: "LayerInput",
    fields: &[NAME, LABEL, KIND, LAYER_THICKNESS, LAYER_ER, LAYER_LOSS_TANGENT, MATERIAL, ROLE],
};
const LAYERS: Field =
    Field::new("layers", Shape::List { of: &Shape::Object(&LAYER), min: 3, max: MAX_LAYERS }, "Top first.");
pub const STACKUP: Field = Field::new(
    "stackup",
    Shape::Object(&Record { name: "StackupInput", fields: &[UNIT, LAYERS] }),
    "The board's layers, as imported or written by hand. Its unit is that of the whole request.",
);

/// The layers of a board.
#[derive(Serialize, ToSchema)]
pub struct Stackup {
    /// The unit of every thickness.
    #[serde(serialize_with = "symbol")]
    #[schema(value_type = LengthUnit)]
    pub unit: LengthUnit,
    /// Top first.
    pub layers: Vec<Layer>,
}

/// One sheet of copper, dielectric or solder mask.
#[derive(Serialize, ToSchema)]
pub struct Layer {
    /// For copper, KiCad's standard name, such as `In1.Cu`.
    pub name: String,
    /// The designer's own name for a copper layer.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub label: Option<String>,
    /// What the layer is.
    pub kind: Kind,
    /// Of this layer alone.
    pub thickness: f64,
    /// The relative permittivity, on all but copper.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub er: Option<f64>,
    /// The dissipation factor.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub loss_tangent: Option<f64>,
    /// The name of the material.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub material: Option<String>,
    /// `signal` or `plane` for copper; `core` or `prepreg` for a dielectric.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub role: Option<Role>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = LayerKind)]
pub enum Kind {
    Copper,
    Dielectric,
    SolderMask,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = LayerRole)]
pub enum Role {
    Signal,
    Plane,
    Core,
    Prepreg,
}

fn symbol<S: serde::Serializer>(unit: &LengthUnit, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(unit.symbol())
}

impl Stackup {
    pub fn read(reader: &mut Reader, body: &Members) -> Option<Self> {
        let members = reader.child(body, &STACKUP)?;
        let unit = reader.read_unit(&members, true);
        let stackup = Self { layers: reader.objects(&members, &LAYERS, Layer::read)?, unit: unit? };
        let conflicts = stackup.conflicts();
        let is_sound = conflicts.is_empty();
        conflicts.into_iter().for_each(|(field, message)| reader.fault(field, Code::Impossible, message));
        is_sound.then_some(stackup)
    }

    /// The positions of the copper layers.
    pub fn coppers(&self) -> impl DoubleEndedIterator<Item = usize> + Clone {
        (0..self.layers.len()).filter(|&index| self.layers[index].kind == Kind::Copper)
    }

    /// What makes it no board, each with its field.
    pub fn conflicts(&self) -> Vec<(String, String)> {
        let mut conflicts = Vec::new();
        let mut previous_copper = None;
        for (index, layer) in self.layers.iter().enumerate() {
            let mut conflict = |member: &str, why: String| {
                conflicts.push((path(index, member), format!("{} {why}", quoted(&layer.name))))
            };
            if layer.kind == Kind::SolderMask && index != 0 && index != self.layers.len() - 1 {
                conflict("kind", "is solder mask, which must be the first or the last layer.".into());
            }
            if layer.kind != Kind::Copper {
                continue;
            }
            if self.coppers().take_while(|&other| other < index).any(|other| self.layers[other].name == layer.name) {
                conflict("name", "is the name of two copper layers. Rename one.".into());
            }
            if let Some(above) = previous_copper.replace(index)
                && self.layers[above + 1..index].iter().all(|sheet| sheet.thickness == 0.0)
            {
                conflict(
                    "kind",
                    format!("touches {}. Put a dielectric between them.", quoted(&self.layers[above].name)),
                );
            }
        }
        if self.coppers().count() < 2 {
            conflicts.push((
                "stackup.layers".into(),
                "The board has fewer than two copper layers: a signal and its reference.".into(),
            ));
        }
        conflicts
    }

    /// Warnings on thicknesses that suggest the wrong unit.
    pub fn implausible(&self) -> impl Iterator<Item = Warning> {
        self.layers.iter().enumerate().filter_map(|(index, layer)| {
            let field = match layer.kind {
                Kind::Copper => THICKNESS,
                Kind::Dielectric => LAYER_THICKNESS.plausibly(10e-6, 0.1),
                Kind::SolderMask => LAYER_THICKNESS.plausibly(0.0, 1e-3),
            };
            let message = format!("On {}, {}", quoted(&layer.name), field.implausible(layer.thickness, self.unit)?);
            Some(Warning::new("implausible", path(index, field.name), message))
        })
    }
}

pub fn path(layer: usize, member: &str) -> String {
    format!("stackup.layers.{layer}.{member}")
}

impl Layer {
    fn read(reader: &mut Reader, members: &Members) -> Option<Self> {
        let [name, label, material] =
            [&NAME, &LABEL, &MATERIAL].map(|field| reader.text(members, field).map(str::to_owned));
        let kind = reader.choice(members, &KIND).map(|kind| match kind {
            "copper" => Kind::Copper,
            "dielectric" => Kind::Dielectric,
            _ => Kind::SolderMask,
        });
        let er = if kind.is_none_or(|kind| kind == Kind::Copper) { LAYER_ER } else { LAYER_ER.required() };
        let [thickness, er, loss_tangent] =
            [&LAYER_THICKNESS, &er, &LAYER_LOSS_TANGENT].map(|field| reader.number(members, field));
        let role = match (reader.choice(members, &ROLE), kind?) {
            (None, _) => None,
            (Some("signal"), Kind::Copper) => Some(Role::Signal),
            (Some("plane"), Kind::Copper) => Some(Role::Plane),
            (Some("core"), Kind::Dielectric) => Some(Role::Core),
            (Some("prepreg"), Kind::Dielectric) => Some(Role::Prepreg),
            (Some(role), _) => {
                let message = format!(
                    "role is {role}, but must be signal or plane on copper, and core or prepreg on a dielectric."
                );
                reader.fault(members.path_of(&ROLE), Code::Invalid, message);
                None
            }
        };
        Some(Self { name: name?, label, kind: kind?, thickness: thickness?, er, loss_tangent, material, role })
    }
}
