//! From marks that add and take away, in order, to copper alone.

use super::{Budget, Film, Form, Mark, Tag, Usage, extent};
use crate::layout::geometry::signed_area;
use crate::layout::{Index, Shape};
use crate::stackup::Error;
use i_overlay::core::{fill_rule::FillRule, overlay_rule::OverlayRule};
use i_overlay::float::{simplify::SimplifyShape, single::SingleFloatOverlay};
use kurbo::{Point, Rect, Vec2};
use std::f64::consts::{FRAC_PI_2, PI};

/// How far a chord may stand from the round end that it stands for.
const SAG: f64 = 2e-6;
/// A stroke or a flash that loses less than this share of its area stays what it is.
const GRAZED: f64 = 0.02;

type Contour = Vec<[f64; 2]>;

/// Anticlockwise round copper, and clockwise round a hole in it.
fn contours(shape: &Shape) -> Vec<Contour> {
    let filled = shape.rings().filter(|_| shape.is_filled()).enumerate().map(|(index, ring)| {
        let mut contour = Vec::from_iter(ring.iter().map(|point| [point.x, point.y]));
        if (signed_area(ring) > 0.0) != (index == 0) {
            contour.reverse();
        }
        contour
    });
    let radius = shape.radius();
    let chords = (FRAC_PI_2 * (radius / (2.0 * SAG)).sqrt()).ceil().clamp(4.0, 32.0);
    let stadium = |[from, to]: [Point; 2]| {
        let heading = (to - from).atan2() - FRAC_PI_2;
        let end = |centre: Point, start: f64| {
            (0..=chords as u32)
                .map(move |step| centre + Vec2::from_angle(start + PI * f64::from(step) / chords) * radius)
        };
        end(to, heading).chain(end(from, heading + PI)).map(|point| [point.x, point.y]).collect()
    };
    filled.chain(shape.all_edges().filter(|_| radius > SAG / 100.0).map(stadium)).collect()
}

fn all<'s>(shapes: impl IntoIterator<Item = &'s Shape>) -> Vec<Contour> {
    // The library takes only finite coordinates, and those of a symbol have yet to be checked.
    let is_sane =
        |shape: &&Shape| shape.radius() < 1e3 && shape.points().iter().all(|point| point.to_vec2().hypot() < 1e3);
    shapes.into_iter().filter(is_sane).flat_map(contours).collect()
}

fn shapes(found: Vec<Vec<Contour>>) -> Vec<Shape> {
    let ring = |contour: Contour| contour.into_iter().map(|[x, y]| Point::new(x, y)).collect();
    found.into_iter().filter_map(|rings| Shape::of_rings(rings.into_iter().map(ring))).collect()
}

pub fn union<'s>(parts: impl IntoIterator<Item = &'s Shape>) -> Vec<Shape> {
    shapes(all(parts).simplify_shape(FillRule::NonZero))
}

pub fn difference<'s>(
    kept: impl IntoIterator<Item = &'s Shape>,
    taken: impl IntoIterator<Item = &'s Shape>,
) -> Vec<Shape> {
    shapes(all(kept).overlay(&all(taken), OverlayRule::Difference, FillRule::NonZero))
}

impl Film {
    /// A negative film is a plane over all of `board`.
    pub fn developed(self, board: Option<Rect>, budget: &Budget) -> Result<Vec<Mark>, Error> {
        let mut marks = self.marks;
        if let Some(area) = board.or_else(|| extent(&marks)).filter(|_| self.is_negative) {
            for mark in &mut marks {
                mark.tag = Tag { is_clear: !mark.tag.is_clear, ..Tag::default() };
            }
            let corners = [(area.x0, area.y0), (area.x1, area.y0), (area.x1, area.y1), (area.x0, area.y1)];
            let plane = |shape| Mark { shape, form: Form::Area, tag: Tag { usage: Usage::Pour, ..Tag::default() } };
            marks.splice(0..0, super::symbols::polygon(corners).into_iter().map(plane));
        }
        let (clears, darks): (Vec<_>, Vec<_>) = marks.into_iter().enumerate().partition(|(_, mark)| mark.tag.is_clear);
        let (index, mut copper) = (Index::of(clears.iter().map(|(_, mark)| &mark.shape)), Vec::new());
        for (turn, mark) in darks {
            let near = Vec::from_iter(index.near(mark.shape.bounds()).map(|clear| &clears[clear]));
            budget.overlap(near.len())?;
            let is_taken = |(later, clear): &&(usize, Mark)| *later > turn && clear.shape.touch(&mark.shape).is_some();
            let taken = Vec::from_iter(near.into_iter().filter(is_taken).map(|(_, clear)| &clear.shape));
            if taken.is_empty() {
                copper.push(mark);
                continue;
            }
            budget.overlap(20 * taken.iter().map(|shape| shape.points().len() + 10).sum::<usize>())?;
            let (left, area) =
                (difference([&mark.shape], taken), |shapes: &[Shape]| shapes.iter().map(Shape::area).sum::<f64>());
            if !matches!(mark.form, Form::Area) && area(&left) > (1.0 - GRAZED) * area(&union([&mark.shape])) {
                copper.push(mark);
                continue;
            }
            let form = if let Form::Flash(_) = mark.form { mark.form } else { Form::Area };
            left.into_iter().try_for_each(|shape| budget.draw(&mut copper, Some(shape), form, mark.tag))?;
        }
        Ok(copper)
    }
}
