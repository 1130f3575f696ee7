//! Where on a stackup a via is, and what is round it.

use crate::api::engine::{Attachment, Named, Output};
use crate::api::request::{Code, Field, Json, Members, Range, Reader, Shape};
use crate::api::stackup::{self, LAMINATE, LAYER, PLANES, PRESET, STACKUP};
use crate::quantity::{LengthUnit, Quantity};
use crate::render::stackup::StackupReply;
use crate::stackup::{LONGEST_NAME, MAX_LAYERS, Stackup};
use kurbo::Point;
use serde_json::{Value, json};
use std::sync::Arc;

/// A layer that is not marked as a plane is one if its zones cover this much of the board.
const POURED: f64 = 0.5;

pub const FROM: Field = LAYER
    .named("from_layer")
    .described("The copper layer on which the signal comes in. On a plane, it is a coaxial port in the antipad.");
const TO: Field = LAYER.named("to_layer").described("That on which it leaves.");
const FIRST: Field =
    LAYER.named("first_layer").described("The top layer of a blind or buried via. Without it, the board's.").optional();
const LAST: Field = FIRST.named("last_layer").described("Its bottom layer, likewise.");
const PAD_LAYERS: Field = Field::new(
    "pad_layers",
    Shape::List { of: &Shape::Text { longest: LONGEST_NAME }, min: 0, max: MAX_LAYERS },
    "The layers that have a pad. Without it, they are the barrel's two ends and the signal's two layers.",
)
.optional();
const POINT: Shape = Shape::List { of: &Shape::AnyNumber, min: 2, max: 2 };
pub const RETURN_VIAS: Field = Field::new(
    "return_vias",
    Shape::List { of: &POINT, min: 0, max: 24 },
    "The x and y of each via that joins the planes, from the middle of the via or the pair. They have the same drill.",
)
.optional();
pub const NAMES: &[Field] = &[STACKUP, PRESET, LAMINATE, PLANES, FROM, TO, FIRST, LAST, PAD_LAYERS, RETURN_VIAS];

/// Layers are positions in the stackup.
pub struct Place {
    pub stackup: Stackup,
    pub ports: [usize; 2],
    pub span: [usize; 2],
    pub pads: Vec<usize>,
    pub planes: Vec<usize>,
    /// Whether the stackup says which they are.
    pub are_planes_marked: bool,
    pub returns: Vec<Point>,
}

impl Attachment for Place {
    fn echo(&self, unit: LengthUnit) -> Vec<(&'static str, Value)> {
        let name = |&layer: &usize| json!(self.stackup.layers()[layer].name);
        let names =
            [FROM.name, TO.name, FIRST.name, LAST.name].into_iter().zip(self.ports.iter().chain(&self.span).map(name));
        let returns = self.returns.iter().map(|at| json!([unit.bare(at.x), unit.bare(at.y)]));
        let lists = [(PAD_LAYERS.name, self.pads.iter().map(name).collect()), (RETURN_VIAS.name, returns.collect())];
        [(STACKUP.name, json!(StackupReply::of(&self.stackup, unit)))].into_iter().chain(names).chain(lists).collect()
    }

    fn bytes(&self) -> usize {
        StackupReply::bytes(&self.stackup)
    }

    fn size(&self) -> Option<f64> {
        Some(self.stackup.layers().iter().map(|layer| layer.thickness).sum())
    }

    fn has(&self, output: &Output) -> bool {
        !output.is(&super::STUB_RESONANCE)
            || self.span != [self.ports[0].min(self.ports[1]), self.ports[0].max(self.ports[1])]
    }
}

pub fn read(reader: &mut Reader, members: &Members) -> Named {
    let place = read_place(reader, members);
    Named {
        defaults: Vec::new(),
        is_faulty: place.is_none(),
        attachment: place.map(|place| Arc::new(place) as Arc<dyn Attachment>),
    }
}

fn read_place(reader: &mut Reader, members: &Members) -> Option<Place> {
    let (before, stackup) = (reader.fault_count(), stackup::read(reader, members));
    let [from, to, first, last] = [&FROM, &TO, &FIRST, &LAST].map(|field| {
        let json = reader.member(members, field)?;
        stackup::copper(reader, members.path_of(field), json, stackup.as_ref()?)
    });
    let pads = reader.list(members, &PAD_LAYERS).map(|names| {
        Vec::from_iter(
            names.into_iter().filter_map(|(path, json)| stackup::copper(reader, path, json, stackup.as_ref()?)),
        )
    });
    let (offset, listed) =
        (Field::number("return_vias", Quantity::Length, Range::SIGNED_SIZE, ""), reader.list(members, &RETURN_VIAS));
    let point = |(path, json): (String, &Json)| match json {
        Json::List(both) if both.len() == 2 => {
            let [x, y] = [0, 1].map(|axis| reader.in_range(&both[axis], || format!("{path}.{axis}"), &offset));
            Some(Point::new(x? * reader.unit_or_metres().metres(), y? * reader.unit_or_metres().metres()))
        }
        _ => reader.wrong(&path, json, "a list of its x and its y"),
    };
    let returns = listed.into_iter().flatten().filter_map(point).collect();

    let (stackup, ports) = (stackup?, [from?, to?]);
    let span = [first.or(stackup.coppers().next())?, last.or(stackup.coppers().next_back())?];
    let conflicts = [
        (ports[0] == ports[1], &TO, "to_layer must be another layer than from_layer."),
        (
            span[0] > ports[0].min(ports[1]),
            &FIRST,
            "first_layer is below one of the signal's layers, which the barrel must reach.",
        ),
        (
            span[1] < ports[0].max(ports[1]),
            &LAST,
            "last_layer is above one of the signal's layers, which the barrel must reach.",
        ),
        (
            pads.iter().flatten().any(|layer| !(span[0]..=span[1]).contains(layer)),
            &PAD_LAYERS,
            "pad_layers has a layer that the barrel does not reach.",
        ),
    ];
    for (_, field, message) in conflicts.into_iter().filter(|conflict| conflict.0) {
        reader.fault(members.path_of(field), Code::Impossible, message);
    }
    let mut pads = pads.unwrap_or([span, ports].concat());
    pads.sort_unstable();
    pads.dedup();

    let layers = stackup.layers();
    let is_poured = |layer: usize| !ports.contains(&layer) && layers[layer].fill.is_some_and(|fill| fill >= POURED);
    let marked = Vec::from_iter(stackup.coppers().filter(|&layer| layers[layer].is_plane() || is_poured(layer)));
    let inner = Vec::from_iter(
        stackup
            .coppers()
            .skip(1)
            .take(stackup.coppers().count().saturating_sub(2))
            .filter(|layer| !ports.contains(layer)),
    );
    let are_planes_marked = !marked.is_empty();
    let planes = [marked, inner].into_iter().find(|planes| !planes.is_empty()).unwrap_or(ports.into());
    (reader.fault_count() == before).then_some(Place { stackup, ports, span, pads, planes, are_planes_marked, returns })
}
