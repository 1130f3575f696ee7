//! Reads a request for an impedance table.

use super::site::Routing;
use crate::calculations::fields::{ER, THICKNESS, WIDTH};
use crate::calculations::lines::fields::{COPLANAR_GAP, ETCH_BIAS, ETCH_TAPER, GAP, HEIGHT};
use crate::calculations::{Tolerance, tolerance};
use crate::quantity::{Quantity, format, reaches};
use crate::request::{Code, Field, Json, Members, Range, Reader, Record, Shape, nearest_name, quoted};
use crate::stackup::layers::{LONGEST_NAME, NAME};
use crate::stackup::{STACKUP, Stackup};

const TARGET_NAME: Field = NAME.described("The target's name, which is its net class in KiCad's rules.");
const IMPEDANCE: Field = Field::number(
    "impedance",
    Quantity::Resistance,
    Range::new(1e-3, 1e6),
    "Of a single trace. Give this or `differential_impedance`.",
)
.optional();
const DIFFERENTIAL: Field = IMPEDANCE.named("differential_impedance").described("Of a pair, with `gap`.");
const TARGET: Record =
    Record { name: "Target", fields: &[TARGET_NAME, IMPEDANCE, DIFFERENTIAL, GAP.optional(), COPLANAR_GAP] };
pub const TARGETS: Field = Field::new(
    "targets",
    Shape::List { of: &Shape::Object(&TARGET), min: 1, max: 1000 },
    "The impedances to find a width for, on each layer.",
);

const SIGNAL: Field = NAME.named("signal").described("The copper layer that the traces are on.");
const REFERENCES: Field = Field::new(
    "references",
    Shape::List { of: &Shape::Text { longest: LONGEST_NAME }, min: 1, max: 2 },
    "One copper layer, or one on each side. Any copper between is taken to be cleared.",
);
const LAYERS: Field = Field::new(
    "layers",
    Shape::List { of: &Shape::Object(&Record { name: "SignalLayer", fields: &[SIGNAL, REFERENCES] }), min: 1, max: 1000 },
    "The default is every signal layer, against the nearest plane on each side; where no layer is a plane, against its neighbours.",
)
.optional();
pub const GRID: Field =
    Field::length("grid", "Each width is the multiple of this step whose impedance is nearest.").optional();
pub const MIN_WIDTH: Field =
    Field::number("min_width", Quantity::Length, Range::SIZE_OR_ZERO, "The narrowest trace that the fab can make.")
        .default(10e-6);
const TOLERANCED: &[Field] = &[ETCH_BIAS, WIDTH, GAP, THICKNESS, HEIGHT, ER];
pub const TOLERANCE: Field = Field::new(
    "tolerance",
    Shape::Tolerances(TOLERANCED),
    "For each row's band. `height` and `er` move every dielectric sheet together, each by the amount given.",
)
.optional();
pub const REQUEST: Record = Record {
    name: "ImpedanceTableRequest",
    fields: &[STACKUP, TARGETS, LAYERS, ETCH_TAPER, GRID, MIN_WIDTH, TOLERANCE],
};

pub struct Target {
    pub name: String,
    /// Differential if there is a gap.
    pub impedance: f64,
    pub gap: Option<f64>,
    pub coplanar_gap: Option<f64>,
}

/// Lengths are in the stackup's unit.
pub struct Request {
    pub stackup: Stackup,
    pub targets: Vec<Target>,
    pub routings: Vec<Routing>,
    pub taper: f64,
    pub grid: Option<f64>,
    pub min_width: f64,
    pub tolerances: Vec<Tolerance>,
}

impl Request {
    pub fn read(reader: &mut Reader, json: &Json) -> Option<Self> {
        let body = reader.object(json, String::new(), REQUEST.fields)?;
        let stackup = Stackup::read(reader, &body);
        let [taper, grid, min_width] = [&ETCH_TAPER, &GRID, &MIN_WIDTH].map(|field| reader.number(&body, field));
        let tolerances = tolerance::read(reader, &body, &TOLERANCE, TOLERANCED.iter(), |_| None);
        let mut names = Vec::new();
        let targets =
            reader.objects(&body, &TARGETS, |reader, members| read_target(reader, members, taper, &mut names));
        let listed = reader.objects(&body, &LAYERS, |reader, members| read_routing(reader, members, stackup.as_ref()));
        let (stackup, taper) = (stackup?, taper?);
        let routings = if body.has(&LAYERS) { listed? } else { Routing::usual(&stackup) };
        if routings.is_empty() {
            reader.fault(
                LAYERS.name,
                Code::Missing,
                "Every copper layer is a plane. Make one a signal, or give layers.",
            );
        }
        if let Some(flat) = routings
            .iter()
            .map(|routing| &stackup.layers[routing.signal])
            .find(|layer| layer.thickness == 0.0 && taper != 0.0)
        {
            let message = format!("{} has no thickness, so etch_taper must be 0.", quoted(&flat.name));
            reader.fault(ETCH_TAPER.name, Code::Impossible, message);
        }
        Some(Self { stackup, targets: targets?, routings, taper, grid, min_width: min_width?, tolerances })
    }
}

fn read_target(reader: &mut Reader, members: &Members, taper: Option<f64>, names: &mut Vec<String>) -> Option<Target> {
    let name = reader.text(members, &TARGET_NAME).map(str::to_owned);
    if let Some(name) = name.as_ref().filter(|&name| names.contains(name)) {
        reader.fault(
            members.path_of(&TARGET_NAME),
            Code::Invalid,
            format!("Two targets are named {}. Rename one.", quoted(name)),
        );
    }
    names.extend(name.clone());
    let present = [&IMPEDANCE, &DIFFERENTIAL].map(|field| members.has(field));
    reader.one_of(&members.path, [&IMPEDANCE, &DIFFERENTIAL], present);
    if present == [true, false] && members.has(&GAP) {
        reader.fault(
            members.path_of(&GAP),
            Code::Unsupported,
            "gap is for a pair. Give differential_impedance, or remove it.",
        );
    }
    let gap = if present == [false, true] { GAP.only_with(&[&DIFFERENTIAL]) } else { GAP.optional() };
    let [single, differential, gap, coplanar_gap] =
        [&IMPEDANCE, &DIFFERENTIAL, &gap, &COPLANAR_GAP].map(|field| reader.number(members, field));
    if let Some(narrow) =
        gap.into_iter().chain(coplanar_gap).find(|&gap| taper.is_some_and(|taper| reaches(-taper, gap)))
    {
        let narrow = format::amount(narrow, Quantity::Length, reader.unit_or_metres());
        reader.fault(
            ETCH_TAPER.name,
            Code::Impossible,
            format!("etch_taper is so negative that it closes a gap of {narrow}."),
        );
    }
    Some(Target { name: name?, impedance: single.or(differential)?, gap, coplanar_gap })
}

fn read_routing(reader: &mut Reader, members: &Members, stackup: Option<&Stackup>) -> Option<Routing> {
    let (signal, references) = (reader.member(members, &SIGNAL), reader.list(members, &REFERENCES));
    let signal = signal.and_then(|json| copper(reader, members.path_of(&SIGNAL), json, stackup?));
    let references: Vec<_> = references?
        .into_iter()
        .map(|(path, json)| (copper(reader, path.clone(), json, stackup?)).zip(Some(path)))
        .collect();
    let mut routing = Routing { signal: signal?, above: None, below: None };
    for reference in references {
        let (layer, path) = reference?;
        let side = if layer < routing.signal { &mut routing.above } else { &mut routing.below };
        if layer == routing.signal || side.replace(layer).is_some() {
            reader.fault(
                path,
                Code::Impossible,
                "A reference must be another layer than the signal, and two must lie on opposite sides of it.",
            );
        }
    }
    Some(routing)
}

/// The position of the copper layer with this name, or else this label.
fn copper(reader: &mut Reader, path: String, json: &Json, stackup: &Stackup) -> Option<usize> {
    let Some(name) = json.as_text() else { return reader.wrong(&path, json, "the name of a copper layer") };
    let by_label = || stackup.coppers().find(|&layer| stackup.layers[layer].label.as_deref() == Some(name));
    let found = stackup.coppers().find(|&layer| stackup.layers[layer].name == name).or_else(by_label);
    if found.is_none() && !reader.is_full() {
        let nearest = nearest_name(name, stackup.coppers().map(|layer| stackup.layers[layer].name.as_str()));
        reader.fault(path, Code::Invalid, format!("{} is not a copper layer of the stackup. {nearest}", quoted(name)));
    }
    found
}
