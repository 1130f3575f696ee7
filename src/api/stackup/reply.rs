//! A stackup as a reply writes it, and the import that gives one.

use crate::api::quantity::LengthUnit;
use crate::api::request::{Failure, Warning};
use crate::board::import::import_claiming;
use crate::board::{self, Foil, Kind, Role, Stackup};
use crate::host::Host;
use serde::Serialize;
use std::cell::Cell;
use utoipa::ToSchema;

/// A board's stackup.
#[derive(Serialize, ToSchema)]
pub struct ImportReply {
    /// Always `mm`.
    unit: &'static str,
    /// As the impedance table takes it.
    pub stackup: StackupReply,
    /// `kicad`, `altium`, `ipc2581`, `odb` or `gerber_job`. More may be added.
    format: &'static str,
    /// Each value that had to be assumed, and anything else to check.
    pub warnings: Vec<Warning>,
}

/// The layers of a board.
#[derive(Serialize, ToSchema)]
#[schema(as = Stackup)]
pub struct StackupReply {
    /// The unit of every thickness.
    unit: LengthUnit,
    /// Top first.
    layers: Vec<Layer>,
}

/// One sheet of copper, dielectric or solder mask.
#[derive(Serialize, ToSchema)]
struct Layer {
    /// For a KiCad board's copper, KiCad's standard name, such as `In1.Cu`.
    name: String,
    /// The designer's own name for a copper layer.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    label: Option<String>,
    /// What the layer is.
    kind: LayerKind,
    /// Of this layer alone.
    thickness: f64,
    /// The relative permittivity, on all but copper.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    er: Option<f64>,
    /// The dissipation factor.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    loss_tangent: Option<f64>,
    /// Where those two were measured, in hertz.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    er_frequency: Option<f64>,
    /// The name of the material.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    material: Option<String>,
    /// `signal` or `plane` for copper; `core` or `prepreg` for a dielectric.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    role: Option<LayerRole>,
    /// On copper: a trace's base width less its top width.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    etch_taper: Option<f64>,
    /// On copper: its roughness.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    foil: Option<LayerFoil>,
    /// On copper: how much of the board its zones cover, from 0 to 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    fill: Option<f64>,
    /// On solder mask: its thickness on the copper.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    over_trace: Option<f64>,
    /// The names of the fields that were guessed.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    assumed: Option<Vec<&'static str>>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum LayerKind {
    Copper,
    Dielectric,
    SolderMask,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum LayerRole {
    Signal,
    Plane,
    Core,
    Prepreg,
}

/// A foil's Rz, or Huray's own parameters.
#[derive(Default, Serialize, ToSchema)]
struct LayerFoil {
    /// Of a trace's base.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    rz: Option<f64>,
    /// Of its top and sides.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    rz_top: Option<f64>,
    /// Of the planes.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    rz_planes: Option<f64>,
    /// Of each nodule.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    nodule_radius: Option<f64>,
    /// The nodules' area, over that of the flat surface.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    surface_ratio: Option<f64>,
}

impl StackupReply {
    pub fn of(stackup: &Stackup, unit: LengthUnit) -> Self {
        let bare = |metres: Option<f64>| metres.map(|metres| unit.bare(metres));
        let foil = |foil| match foil {
            Foil::Rz { base, top, planes } => {
                LayerFoil { rz: bare(Some(base)), rz_top: bare(top), rz_planes: bare(planes), ..LayerFoil::default() }
            }
            Foil::Nodules { radius, area_ratio } => {
                LayerFoil { nodule_radius: bare(Some(radius)), surface_ratio: Some(area_ratio), ..LayerFoil::default() }
            }
        };
        let layer = |layer: &board::Layer| Layer {
            name: layer.name.clone(),
            label: layer.label.clone(),
            kind: match layer.kind {
                Kind::Copper => LayerKind::Copper,
                Kind::Dielectric => LayerKind::Dielectric,
                Kind::SolderMask => LayerKind::SolderMask,
            },
            thickness: unit.bare(layer.thickness),
            er: layer.er,
            loss_tangent: layer.loss_tangent,
            er_frequency: layer.er_frequency,
            material: layer.material.clone(),
            role: layer.role.map(|role| match role {
                Role::Signal => LayerRole::Signal,
                Role::Plane => LayerRole::Plane,
                Role::Core => LayerRole::Core,
                Role::Prepreg => LayerRole::Prepreg,
            }),
            etch_taper: bare(layer.etch_taper),
            foil: layer.foil.map(foil),
            fill: layer.fill,
            over_trace: bare(layer.over_trace),
            assumed: (!layer.assumed.is_empty())
                .then(|| layer.assumed.iter().map(|property| property.name()).collect()),
        };
        Self { unit, layers: stackup.layers().iter().map(layer).collect() }
    }

    /// About how long it is as JSON.
    pub fn bytes(stackup: &Stackup) -> usize {
        let texts = |layer: &board::Layer| {
            [Some(&layer.name), layer.label.as_ref(), layer.material.as_ref()]
                .into_iter()
                .flatten()
                .map(String::len)
                .sum::<usize>()
        };
        stackup.layers().iter().map(|layer| 300 + 2 * texts(layer)).sum()
    }
}

pub fn import(file: impl std::io::Read, host: &dyn Host) -> Result<ImportReply, Failure> {
    let stopped = Cell::new(None);
    let claim = |bytes| {
        host.reserve(bytes).map_err(|why| stopped.set(Some(why))).map_err(|()| board::Error::TooLarge(String::new()))
    };
    let import = import_claiming(file, &claim)
        .map_err(|error| stopped.get().map_or_else(|| super::refusal(error, ""), Failure::Stopped))?;
    Ok(ImportReply {
        unit: LengthUnit::Millimetre.symbol(),
        stackup: StackupReply::of(&import.stackup, LengthUnit::Millimetre),
        format: import.format,
        warnings: import.warnings.into_iter().map(super::warning).collect(),
    })
}
