//! Reads a request for an impedance table.

use crate::api::engine::{Tolerance, tolerance};
use crate::api::fields::lines::{ACCURACY, COPLANAR_GAP, ETCH_BIAS, ETCH_TAPER, FREQUENCY, GAP, HEIGHT};
use crate::api::fields::{ER, THICKNESS, WIDTH};
use crate::api::quantity::{LengthUnit, Quantity};
use crate::api::request::{Code, Field, Json, Members, Range, Reader, Record, Shape, UNIT, Warning};
use crate::api::stackup::{self, LAYER, PRESET, REFERENCES, STACKUP};
use crate::api::target::{Aim, DIFFERENTIAL, IMPEDANCE, NAME, PROTOCOL, WITHIN};
use crate::board::routing::Routing;
use crate::board::{MM, Stackup};
use crate::text::quoted;
use std::sync::Arc;

/// For a pair that has neither a gap nor a width. Every fab can make it.
const USUAL_GAP: f64 = 0.15 * MM;

const SIGNAL: Field = LAYER.named("signal");
pub const LAYERS: Field = Field::new(
    "layers",
    Shape::List {
        of: &Shape::Object(&Record { name: "SignalLayer", fields: &[SIGNAL, REFERENCES] }),
        min: 1,
        max: 1000,
    },
    "The default is every copper layer that is not a plane, against its default references.",
)
.optional();
const TARGET_WIDTH: Field = WIDTH
    .described("With this, a pair's gap is solved for. If nothing is left to solve, the row only reports.")
    .optional();
const TARGET_GAP: Field =
    GAP.described("The space between a pair's traces. With neither this nor `width`, it is 0.15 mm.").optional();
const TARGET: Record = Record {
    name: "Target",
    fields: &[
        NAME,
        PROTOCOL,
        IMPEDANCE,
        DIFFERENTIAL,
        WITHIN,
        TARGET_WIDTH,
        TARGET_GAP,
        COPLANAR_GAP,
        LAYERS.described("In place of the request's."),
    ],
};
pub const TARGETS: Field = Field::new(
    "targets",
    Shape::List { of: &Shape::Object(&TARGET), min: 1, max: 1000 },
    "The impedances to find a width for, on each layer.",
);
const GRID: Field = Field::length(
    "grid",
    "Each width or gap that is solved for is the multiple of this step whose impedance is nearest.",
)
.optional();
const MIN_WIDTH: Field =
    Field::number("min_width", Quantity::Length, Range::SIZE_OR_ZERO, "The narrowest trace that the fab can make.")
        .default(10e-6);
const MIN_CLEARANCE: Field = MIN_WIDTH
    .named("min_clearance")
    .described(
        "The board's own clearance to `pour_net`. The rule that keeps that pour away from a plain trace is never less.",
    )
    .default(0.0);
const TOLERANCED: &[Field] = &[ETCH_BIAS, WIDTH, GAP, THICKNESS, HEIGHT, ER];
pub const TOLERANCE: Field = Field::new(
    "tolerance",
    Shape::Tolerances(TOLERANCED),
    "For each row's band. `height` and `er` move every dielectric sheet together, each by the amount given.",
)
.optional();
const LOSS_FREQUENCY: Field = FREQUENCY
    .described("Gives each row its `attenuation_per_length`. Widths and impedances stay those of the lossless line.");
pub const POUR_NET: Field = NAME
    .named("pour_net")
    .described("The only net whose zones a rule may draw closer. The default is `GND`.")
    .optional();
pub const REQUEST: Record = Record {
    name: "ImpedanceTableRequest",
    fields: &[
        STACKUP,
        PRESET,
        UNIT.optional().described("The unit of every bare length. The default is the stackup's."),
        TARGETS,
        LAYERS,
        ETCH_TAPER,
        GRID,
        MIN_WIDTH,
        TOLERANCE,
        LOSS_FREQUENCY,
        POUR_NET,
        MIN_CLEARANCE,
        ACCURACY,
    ],
};

/// A signal layer, and whether its references were found and not named.
pub type Layer = (Routing, bool);

/// One impedance. A protocol that has two gives two of these.
pub struct Target {
    pub name: String,
    pub path: String,
    pub impedance: f64,
    pub is_pair: bool,
    /// In ohms.
    pub within: f64,
    pub width: Option<f64>,
    pub gap: Option<f64>,
    pub is_gap_assumed: bool,
    pub coplanar_gap: Option<f64>,
    pub layers: Option<Vec<Layer>>,
}

/// Lengths are in `unit`.
pub struct Request {
    pub stackup: Arc<Stackup>,
    pub unit: LengthUnit,
    pub targets: Vec<Target>,
    pub layers: Vec<Layer>,
    pub taper: Option<f64>,
    pub grid: Option<f64>,
    pub min_width: f64,
    pub min_clearance: f64,
    pub frequency: Option<f64>,
    pub accuracy: Option<f64>,
    pub pour_net: String,
    pub tolerances: Vec<Tolerance>,
}

impl Request {
    pub fn read(reader: &mut Reader, json: &Json) -> Option<Self> {
        let body = reader.object(json, String::new(), REQUEST.fields)?;
        reader.read_unit(&body, body.has(&PRESET) && !body.has(&STACKUP));
        let stackup = stackup::read(reader, &body);
        let [taper, grid, min_width, min_clearance, frequency, accuracy] =
            [&ETCH_TAPER.optional(), &GRID, &MIN_WIDTH, &MIN_CLEARANCE, &FREQUENCY, &ACCURACY]
                .map(|field| reader.number(&body, field));
        let tolerances = tolerance::read(reader, &body, &TOLERANCE, TOLERANCED.iter(), |_| None);
        let (mut names, pour_net) = (Vec::new(), reader.text(&body, &POUR_NET).unwrap_or("GND").into());
        let targets = reader
            .objects(&body, &TARGETS, |reader, members| read_target(reader, members, stackup.as_ref(), &mut names));
        let listed = read_layers(reader, &body, stackup.as_ref());
        let (stackup, targets) = (Arc::new(stackup?), Vec::from_iter(targets?.into_iter().flatten()));
        let layers = if body.has(&LAYERS) {
            listed?
        } else {
            Routing::all_usual(&stackup).into_iter().map(|routing| (routing, true)).collect()
        };
        if layers.is_empty() && targets.iter().any(|target: &Target| target.layers.is_none()) {
            reader.fault(
                LAYERS.name,
                Code::Missing,
                "Every copper layer is a plane. Make one a signal, or give layers.",
            );
        }
        let (unit, min_width, min_clearance) = (reader.unit?, min_width?, min_clearance?);
        Some(Self {
            stackup,
            unit,
            targets,
            layers,
            taper,
            grid,
            min_width,
            min_clearance,
            frequency,
            accuracy,
            pour_net,
            tolerances,
        })
    }

    /// Layer by layer, with the targets in the order given.
    pub fn rows(&self) -> Vec<(Layer, usize)> {
        let shared = self.layers.iter().flat_map(|&layer| {
            (0..self.targets.len())
                .filter(|&target| self.targets[target].layers.is_none())
                .map(move |target| (layer, target))
        });
        let own = self
            .targets
            .iter()
            .enumerate()
            .flat_map(|(index, target)| target.layers.iter().flatten().map(move |&layer| (layer, index)));
        let mut rows: Vec<_> = shared.chain(own).collect();
        if self.targets.iter().any(|target| target.layers.is_some()) {
            rows.sort_by_key(|&((routing, _), target)| (routing.signal, target));
        }
        rows
    }
}

impl Target {
    pub fn assumption(&self) -> Option<Warning> {
        let message = format!("{} has neither gap nor width, so its gap is taken to be 0.15 mm.", quoted(&self.name));
        self.is_gap_assumed.then(|| Warning::new("assumed", GAP.name, message).under(&self.path))
    }
}

fn read_layers(reader: &mut Reader, parent: &Members, stackup: Option<&Stackup>) -> Option<Vec<Layer>> {
    reader.objects(parent, &LAYERS, |reader, members| {
        Some((stackup::read_routing(reader, members, [&SIGNAL, &REFERENCES], stackup)?, !members.has(&REFERENCES)))
    })
}

fn read_target(
    reader: &mut Reader,
    members: &Members,
    stackup: Option<&Stackup>,
    names: &mut Vec<String>,
) -> Option<Vec<Target>> {
    let aim = Aim::read(reader, members, names, true);
    if members.has(&GAP) && aim.as_ref().is_some_and(|aim| aim.single.is_some() && aim.differential.is_none()) {
        reader.fault(
            members.path_of(&GAP),
            Code::Unsupported,
            "gap is for a pair. Give differential_impedance, or remove it.",
        );
    }
    let [width, gap, coplanar_gap] =
        [&TARGET_WIDTH, &TARGET_GAP, &COPLANAR_GAP].map(|field| reader.number(members, field));
    let (layers, aim, usual_gap) = (read_layers(reader, members, stackup), aim?, reader.unit?.bare(USUAL_GAP));
    let target = |(impedance, is_pair): (Option<f64>, bool)| {
        let is_gap_assumed = is_pair && gap.is_none() && width.is_none();
        Some(Target {
            name: aim.name.clone(),
            path: members.path.clone(),
            impedance: impedance?,
            is_pair,
            within: aim.within.ohms(impedance?),
            width,
            gap: gap.filter(|_| is_pair).or(is_gap_assumed.then_some(usual_gap)),
            is_gap_assumed,
            coplanar_gap,
            layers: layers.clone(),
        })
    };
    Some([(aim.single, false), (aim.differential, true)].into_iter().filter_map(target).collect())
}
