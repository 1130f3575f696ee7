//! The net of each mark whose file does not say, traced through the copper and the plated holes.

use super::{Budget, Form, Hole, Mark, Names, Tag, TestPoint, Usage, extent};
use crate::layout::{Index, Net, Shape};
use crate::stackup::{Error, MM, Subject, Warning};
use crate::text::quoted;
use disjoint::DisjointSet;
use kurbo::{Point, Rect, Vec2};
use std::collections::BTreeMap;

/// Strokes that meet no pad, hole or area are lettering if they span less than this,
const LARGEST_LETTER: f64 = 5.0 * MM;
/// and the board's outline if they span this share of it each way.
const OUTLINE: f64 = 0.9;
/// An area that a netlist calls a pin is its pad, if it is no larger than this.
const LARGEST_PAD: f64 = 25.0 * MM * MM;
/// A netlist's grid is coarser than the artwork's.
const NETLIST_GRID: f64 = 0.01 * MM;

/// Every layer's marks in one list, from the top.
pub struct Copper {
    pub marks: Vec<Mark>,
    /// Where each layer starts, and where the last one ends.
    starts: Vec<usize>,
    indexes: Vec<Index>,
}

impl Copper {
    pub fn of(layers: Vec<Vec<Mark>>) -> Self {
        let indexes = layers.iter().map(|marks| Index::of(marks.iter().map(|mark| &mark.shape))).collect();
        let ends = layers.iter().scan(0, |end, marks| {
            *end += marks.len();
            Some(*end)
        });
        Self { starts: [0].into_iter().chain(ends).collect(), indexes, marks: layers.into_iter().flatten().collect() }
    }

    pub fn layer_of(&self, mark: usize) -> usize {
        self.starts.partition_point(|&start| start <= mark) - 1
    }

    pub fn near(&self, layer: usize, area: Rect) -> impl Iterator<Item = usize> {
        let found = self.indexes.get(layer).into_iter().flat_map(move |index| index.near(area));
        found.map(move |mark| self.starts[layer] + mark)
    }

    /// The marks that a hole's barrel meets.
    pub fn round(&self, hole: &Hole) -> impl Iterator<Item = usize> {
        let near = (hole.span.0..=hole.span.1).flat_map(|layer| self.near(layer, hole.shape.bounds()));
        near.filter(|&mark| hole.shape.touch(&self.marks[mark].shape).is_some())
    }

    /// The pad at a test point that is moved by `shift`, or else any copper there.
    fn tested(&self, point: &TestPoint, shift: Vec2) -> Option<usize> {
        let probe = Shape::disc(point.at + shift, NETLIST_GRID)?;
        let off_centre = |mark: usize| self.flashed_at(mark).map_or(f64::MAX, |at| at.distance(point.at + shift));
        let near = point.layers.iter().flat_map(|&layer| self.near(layer, probe.bounds()));
        near.filter(|&mark| probe.touch(&self.marks[mark].shape).is_some())
            .min_by(|&a, &b| off_centre(a).total_cmp(&off_centre(b)))
    }

    fn flashed_at(&self, mark: usize) -> Option<Point> {
        if let Form::Flash(at) = self.marks[mark].form { Some(at) } else { None }
    }

    /// The move that puts a sample of a netlist's points on the middles of pads. KiCad's is from the drill origin, though
    /// its Gerbers may not be.
    fn shift(&self, points: &[TestPoint]) -> Option<Vec2> {
        const SAMPLE: usize = 40;
        let sample = Vec::from_iter(points.iter().step_by(points.len().div_ceil(SAMPLE)));
        let fits = |&shift: &Vec2| {
            let is_missed = |point: &&&TestPoint| {
                let pad = self.tested(point, shift).and_then(|mark| self.flashed_at(mark));
                pad.is_none_or(|at| at.distance(point.at + shift) > NETLIST_GRID)
            };
            sample.iter().filter(is_missed).nth(sample.len() / 10).is_none()
        };
        let onto_pads = |point: &TestPoint| {
            let (own, layer) = (point.at, point.layers[0].min(self.indexes.len() - 1));
            (self.starts[layer]..self.starts[layer + 1]).filter_map(move |mark| Some(self.flashed_at(mark)? - own))
        };
        sample.iter().take(3).flat_map(|point| onto_pads(point)).find(fits).filter(|_| 2 * sample.len() >= SAMPLE)
    }

    /// Gives marks the nets and the pins that a netlist has for them.
    pub fn label(&mut self, points: &[TestPoint]) -> Option<Warning> {
        let placed = |shift: Vec2| {
            let found = Vec::from_iter(points.iter().filter_map(|point| Some((self.tested(point, shift)?, point))));
            let on_pads = found.iter().filter(|(mark, _)| self.marks[*mark].shape.area() < LARGEST_PAD).count();
            (2 * on_pads >= points.len()).then_some((found, shift))
        };
        let Some((found, shift)) = placed(Vec2::ZERO).or_else(|| placed(self.shift(points)?)) else {
            let message = "Most of the netlist's points are on no pad, so it is of another board, and is left out.";
            return Some(Warning::new("ignored", Subject::Board, message));
        };
        for (mark, point) in found {
            let Mark { shape, form, tag } = &mut self.marks[mark];
            if matches!((*form, point.tag.usage), (Form::Area, Usage::Pin(_))) && shape.area() < LARGEST_PAD {
                *form = Form::Flash(point.at + shift);
            }
            tag.net = tag.net.or(point.tag.net);
            if matches!(form, Form::Flash(_)) && !matches!(tag.usage, Usage::Pin(_)) {
                tag.usage = point.tag.usage;
            }
        }
        None
    }

    /// Gives every mark a net. It returns the first of those that it had to make up.
    pub fn trace(
        &mut self,
        holes: &[Hole],
        board: Option<Rect>,
        names: &mut Names,
        budget: &Budget,
        warnings: &mut Vec<Warning>,
    ) -> Result<Net, Error> {
        let first = names.nets.len();
        if self.marks.iter().all(|mark| mark.tag.net.is_some()) {
            return Ok(first);
        }
        let (mut joined, mut is_drilled) = (DisjointSet::with_len(self.marks.len()), vec![false; self.marks.len()]);
        for (own, mark) in self.marks.iter().enumerate() {
            let near = Vec::from_iter(self.near(self.layer_of(own), mark.shape.bounds()).filter(|&other| other < own));
            budget.overlap(near.len())?;
            for other in near {
                if !joined.is_joined(own, other) && mark.shape.touch(&self.marks[other].shape).is_some() {
                    joined.join(own, other);
                }
            }
        }
        for hole in holes {
            let met = Vec::from_iter(self.round(hole));
            budget.overlap(met.len())?;
            for &mark in &met {
                (is_drilled[mark], _) = (true, joined.join(met[0], mark));
            }
        }
        let (mut number, mut shorts) = (0, Vec::new());
        for group in joined.sets() {
            let marks = || group.iter().map(|&mark| &self.marks[mark]);
            let mut votes = BTreeMap::<Net, usize>::new();
            marks()
                .filter_map(|mark| mark.tag.net.filter(|&net| net != 0))
                .for_each(|net| *votes.entry(net).or_default() += 1);
            let is_untagged = marks().any(|mark| {
                mark.tag.net.is_none() && matches!(mark.form, Form::Stroke(..)) && mark.tag.usage != Usage::Drawing
            });
            shorts.extend(
                votes
                    .keys()
                    .zip(votes.keys().skip(1))
                    .take(usize::from(is_untagged))
                    .map(|(&one, &other)| [one, other]),
            );
            let size = extent(marks()).unwrap_or_default().size();
            let is_outline = board
                .is_some_and(|board| size.width > OUTLINE * board.width() && size.height > OUTLINE * board.height());
            let is_loose = marks().all(|mark| matches!(mark.form, Form::Stroke(..)))
                && !group.iter().any(|&mark| is_drilled[mark]);
            let is_drawn = (is_loose && (is_outline || size.max_side() < LARGEST_LETTER))
                || marks().all(|mark| mark.tag.net == Some(0));
            let net = match votes.iter().max_by_key(|vote| vote.1) {
                Some((&net, _)) => net,
                None if is_drawn => 0,
                None => loop {
                    number += 1;
                    let net = names.net(&format!("N{number}"));
                    if net >= first {
                        break net;
                    }
                },
            };
            group.into_iter().for_each(|mark| {
                self.marks[mark].tag = Tag { net: self.marks[mark].tag.net.or(Some(net)), ..self.marks[mark].tag }
            });
        }
        warnings.extend(shorts.first().map(|nets| {
            let [one, other] = nets.map(|net| quoted(&names.nets[net]));
            let message = format!("The copper joins nets that the netlist has apart, in {} places, such as {one} and {other}. If no net tie does that, they are shorted.", shorts.len());
            Warning::new("implausible", Subject::Board, message)
        }));
        Ok(first)
    }
}
