//! Strokes that are no tracks: those that edge a pour, and those that fill one.

use super::develop::union;
use super::{Budget, Form, Mark, Tag, Usage};
use crate::layout::{Index, Shape};
use crate::stackup::{Error, MM};
use disjoint::DisjointSet;
use std::collections::{BTreeMap, HashMap};

/// A stroke that lies on a smaller area may be a track on its pad.
const LEAST_POUR: f64 = 10.0 * MM * MM;
/// Strokes of one width that touch are a pour once this many of them have another along each side.
const LEAST_FILLS: usize = 8;

/// Makes areas of them.
pub fn fill(mut marks: Vec<Mark>, budget: &Budget) -> Result<Vec<Mark>, Error> {
    let index = Index::of(marks.iter().map(|mark| &mark.shape));
    let is_large =
        Vec::from_iter(marks.iter().map(|mark| matches!(mark.form, Form::Area) && mark.shape.area() >= LEAST_POUR));
    let stroke = |mark: usize| match marks[mark] {
        Mark { form: Form::Stroke(path, width), tag: Tag { usage: Usage::Unsaid, .. }, .. } => Some((path, width)),
        _ => None,
    };
    let (mut is_pour, mut fills) = (Vec::from_iter(marks.iter().map(|mark| mark.tag.usage == Usage::Pour)), Vec::new());
    let mut alike = DisjointSet::with_len(marks.len());
    for (own, (path, width)) in (0..marks.len()).filter_map(|mark| Some((mark, stroke(mark)?))) {
        let near = Vec::from_iter(index.near(marks[own].shape.bounds()).filter(|&other| other != own));
        budget.overlap(near.len())?;
        let is_on_pour = |share: f64| {
            let touches =
                |dot: Shape| near.iter().any(|&other| is_large[other] && dot.touch(&marks[other].shape).is_some());
            Shape::disc(path.at(share), width / 2.0).is_some_and(touches)
        };
        is_pour[own] = [0.5, 0.0, 1.0].into_iter().all(is_on_pour);
        let like =
            Vec::from_iter(near.iter().copied().filter(|&other| stroke(other).is_some_and(|(_, its)| its == width)));
        let is_beside = |side: f64| {
            let at = path.at(0.5) + path.heading(0.5).turn_90() * side * width;
            let is_parallel = |other: usize| {
                stroke(other).is_some_and(|(its, _)| its.heading(0.5).cross(path.heading(0.5)).abs() < 0.01)
            };
            like.iter().any(|&other| is_parallel(other) && marks[other].shape.contains(at))
        };
        fills.extend((path.length() > 3.0 * width && is_beside(0.51) && is_beside(-0.51)).then_some(own));
        for other in like.into_iter().filter(|&other| other < own) {
            if !alike.is_joined(own, other) && marks[own].shape.touch(&marks[other].shape).is_some() {
                alike.join(own, other);
            }
        }
    }
    let mut counts = HashMap::<usize, usize>::new();
    fills.into_iter().for_each(|mark| *counts.entry(alike.root_of(mark)).or_default() += 1);

    let (mut poured, mut turn) = (BTreeMap::<_, Vec<Shape>>::new(), 0..);
    let is_poured = |mark: &mut Mark| {
        let own = turn.next().unwrap_or_default();
        matches!(mark.form, Form::Stroke(..)) && (is_pour[own] || counts.get(&alike.root_of(own)) >= Some(&LEAST_FILLS))
    };
    marks.extract_if(.., is_poured).for_each(|mark| poured.entry(mark.tag.net).or_default().push(mark.shape));
    for (net, strokes) in poured {
        budget.spend(strokes.iter().map(|shape| 10 * shape.points().len()).sum())?;
        let tag = Tag { net, usage: Usage::Pour, is_clear: false };
        union(&strokes).into_iter().try_for_each(|shape| budget.draw(&mut marks, Some(shape), Form::Area, tag))?;
    }
    Ok(marks)
}
