//! What ODB++, IPC-2581 and Gerbers have in common: a film of marks for each layer, and holes. A reader fills that in with
//! whatever nets and pins its files give, and the rest is found from the copper.

mod assemble;
mod develop;
mod nets;
mod pairs;
mod pours;
pub mod symbols;

use super::Claim;
use crate::layout::path::Path;
use crate::layout::{Net, Part, Shape};
use crate::stackup::Error;
use crate::text::{count, quoted};
use kurbo::{Affine, Point, Rect};
use std::cell::Cell;
use std::collections::HashMap;

/// What a board's macros, symbols and repeats may expand to, in points. A shape counts as this many more.
const MOST_POINTS: usize = 20_000_000;
const SHAPE_POINTS: usize = 10;
/// What a point takes in memory, with its copies and its index.
const POINT_BYTES: usize = 40;
/// The pairs of marks that may lie over one another.
const MOST_OVERLAPS: usize = 100_000_000;
/// No coordinate is further from the origin, in metres.
const FURTHEST: f64 = 10.0;

/// What a mark was drawn as.
#[derive(Clone, Copy)]
pub enum Form {
    /// With its width.
    Stroke(Path, f64),
    Flash(Point),
    Area,
}

/// What a file says that a mark is for.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Usage {
    #[default]
    Unsaid,
    Track,
    Pour,
    Via,
    /// A position among the pins.
    Pin(usize),
    Drawing,
}

#[derive(Clone, Copy, Default)]
pub struct Tag {
    /// `None` where the file does not say, and 0 where it says that there is none.
    pub net: Option<Net>,
    pub usage: Usage,
    /// It takes away what was drawn before it.
    pub is_clear: bool,
}

#[derive(Clone)]
pub struct Mark {
    pub shape: Shape,
    pub form: Form,
    pub tag: Tag,
}

#[derive(Default)]
pub struct Film {
    /// In the order in which they are drawn.
    pub marks: Vec<Mark>,
    /// What is drawn is where there is no copper.
    pub is_negative: bool,
}

pub struct Hole {
    /// A disc or a slot.
    pub shape: Shape,
    /// The first and the last copper layer that it passes through.
    pub span: (usize, usize),
    pub is_plated: bool,
    pub tag: Tag,
}

/// What a netlist says is at a point.
pub struct TestPoint {
    pub at: Point,
    /// The layers to look on, in order.
    pub layers: [usize; 2],
    pub tag: Tag,
}

pub struct Artwork<'a> {
    pub coppers: Vec<Film>,
    /// The openings in the top mask, and in the bottom one.
    pub masks: [Film; 2],
    pub edge: Vec<Vec<Point>>,
    pub holes: Vec<Hole>,
    pub test_points: Vec<TestPoint>,
    pub names: Names,
    pub budget: &'a Budget<'a>,
}

/// The nets, the parts and their pins, each once.
pub struct Names {
    nets: Vec<String>,
    pub parts: Vec<Part>,
    /// A position among the parts, and its number there.
    pins: Vec<(usize, String)>,
    known_nets: HashMap<String, Net>,
    known_parts: HashMap<String, usize>,
}

/// Bounds the memory and the time that a small file can ask for.
pub struct Budget<'a> {
    claim: Claim<'a>,
    points: Cell<usize>,
    overlaps: Cell<usize>,
}

impl Default for Names {
    fn default() -> Self {
        let (nets, known_nets) = (vec![String::new()], HashMap::from([(String::new(), 0)]));
        Self { nets, parts: Vec::new(), pins: Vec::new(), known_nets, known_parts: HashMap::new() }
    }
}

impl Names {
    pub fn net(&mut self, name: &str) -> Net {
        let name = crate::text::shortened(name.trim(), 400);
        self.known_nets.get(name).copied().unwrap_or_else(|| {
            self.known_nets.insert(name.into(), self.nets.len());
            self.nets.push(name.into());
            self.nets.len() - 1
        })
    }

    pub fn part(&mut self, reference: &str) -> usize {
        let reference = crate::text::shortened(reference.trim(), 100);
        *self.known_parts.entry(reference.into()).or_insert_with(|| {
            self.parts.push(Part { reference: reference.into(), ..Part::default() });
            self.parts.len() - 1
        })
    }

    pub fn pin(&mut self, reference: &str, number: &str) -> Usage {
        let pin = (self.part(reference), crate::text::shortened(number.trim(), 100).into());
        self.pins.push(pin);
        Usage::Pin(self.pins.len() - 1)
    }
}

impl<'a> Budget<'a> {
    pub fn new(claim: Claim<'a>) -> Self {
        Self { claim, points: Cell::new(0), overlaps: Cell::new(0) }
    }

    pub fn spend(&self, points: usize) -> Result<(), Error> {
        const STEP: usize = 1 << 15;
        let before = self.points.replace(self.points.get() + points);
        if self.points.get() > MOST_POINTS {
            return Err(Error::TooLarge(format!(
                "the artwork expands to over {} points, which is the limit",
                count(MOST_POINTS as u64)
            )));
        }
        let steps = self.points.get() / STEP - before / STEP;
        if steps > 0 { (self.claim)(steps * STEP * POINT_BYTES) } else { Ok(()) }
    }

    fn overlap(&self, pairs: usize) -> Result<(), Error> {
        self.overlaps.update(|overlaps| overlaps + pairs);
        let crowded =
            || Error::TooLarge("The artwork has far more copper drawn over other copper than any real board.".into());
        if self.overlaps.get() > MOST_OVERLAPS { Err(crowded()) } else { Ok(()) }
    }

    /// Adds a mark, if it has any area.
    pub fn draw(&self, marks: &mut Vec<Mark>, shape: Option<Shape>, form: Form, tag: Tag) -> Result<(), Error> {
        let Some(shape) = shape else { return Ok(()) };
        let is_near = |size: f64| size.abs() <= FURTHEST;
        if !shape.points().iter().all(|point| is_near(point.x) && is_near(point.y)) || !is_near(shape.radius()) {
            return Err(damaged(format!("a coordinate or a size is past {FURTHEST} m, which is the limit")));
        }
        self.spend(SHAPE_POINTS + shape.points().len())?;
        marks.push(Mark { shape, form, tag });
        Ok(())
    }

    /// One of no width is a hairline, as an outline often is. One of no length is a dot.
    pub fn stroke(&self, marks: &mut Vec<Mark>, path: Path, width: f64, tag: Tag) -> Result<(), Error> {
        let form = if path.length() > 0.0 { Form::Stroke(path, width) } else { Form::Area };
        self.draw(marks, Shape::new(path.flattened(), (width / 2.0).max(f64::MIN_POSITIVE), false), form, tag)
    }

    pub fn flash(&self, marks: &mut Vec<Mark>, symbol: &[Shape], place: Affine, tag: Tag) -> Result<(), Error> {
        symbol
            .iter()
            .try_for_each(|shape| self.draw(marks, Some(shape.placed(place)), Form::Flash(place * Point::ORIGIN), tag))
    }

    /// Draws marks again in another place.
    pub fn copy(
        &self,
        marks: &mut Vec<Mark>,
        block: &[Mark],
        place: Affine,
        retag: impl Fn(Tag) -> Tag,
    ) -> Result<(), Error> {
        self.spend(1)?;
        block.iter().try_for_each(|mark| {
            let form = match mark.form {
                Form::Stroke(path, width) => Form::Stroke(path.placed(place), width * place.determinant().abs().sqrt()),
                Form::Flash(at) => Form::Flash(place * at),
                Form::Area => Form::Area,
            };
            self.draw(marks, Some(mark.shape.placed(place)), form, retag(mark.tag))
        })
    }
}

impl<'a> Artwork<'a> {
    pub fn new(budget: &'a Budget<'a>) -> Self {
        let (coppers, edge, holes, test_points) = Default::default();
        Self { coppers, masks: Default::default(), edge, holes, test_points, names: Names::default(), budget }
    }
}

impl Hole {
    /// From the mark that a drill layer has for it.
    pub fn of(mark: Mark, span: (usize, usize), is_plated: bool) -> Self {
        Self { shape: mark.shape, span, is_plated, tag: mark.tag }
    }

    pub fn centre(&self) -> Point {
        self.shape.bounds().center()
    }

    fn diameter(&self) -> f64 {
        if self.shape.radius() > 0.0 { 2.0 * self.shape.radius() } else { self.shape.bounds().size().min_side() }
    }
}

/// The chains of points that an outline's marks make.
pub fn chains(marks: &[Mark]) -> Vec<Vec<Point>> {
    let closed = |shape: &Shape, ring: &[Point]| {
        ring.iter().chain(ring.first().filter(|_| shape.is_filled())).copied().collect()
    };
    marks.iter().flat_map(|mark| mark.shape.rings().map(|ring| closed(&mark.shape, ring))).collect()
}

pub fn extent<'m>(marks: impl IntoIterator<Item = &'m Mark>) -> Option<Rect> {
    marks.into_iter().map(|mark| mark.shape.bounds()).reduce(|a, b| a.union(b))
}

/// A reader's error, as a clause. [`in_file`] makes it a sentence.
pub fn damaged(why: impl Into<String>) -> Error {
    Error::Damaged(why.into())
}

pub fn in_file(name: &str) -> impl Fn(Error) -> Error {
    move |error| match error {
        Error::Damaged(why) => Error::Damaged(format!("In {}, {why}. Export it again.", quoted(name))),
        Error::TooLarge(why) => Error::TooLarge(format!("In {}, {why}.", quoted(name))),
        other => other,
    }
}

pub fn number(word: &str) -> Result<f64, Error> {
    let value = word.trim().parse().ok().filter(|value: &f64| value.abs() < 1e15);
    value.ok_or_else(|| damaged(format!("{} is not a number", quoted(word))))
}
