//! The copper of a pad, of any of KiCad's shapes.

use super::outline::{self, Drawing};
use super::scanner::Node;
use crate::board::MM;
use crate::board::routed::Shape;
use kurbo::{Affine, Point, Vec2};

/// From `(at x y [angle])`. The angle is anticlockwise on a screen whose y runs down.
pub fn placement(at: &Node) -> Option<Affine> {
    let angle = at.number(3).unwrap_or(0.0).to_radians();
    Some(Affine::translate((at.number(1)? * MM, at.number(2)? * MM)) * Affine::rotate(-angle))
}

pub fn drawn(Drawing { mut points, is_closed, is_filled, width }: Drawing, place: Affine) -> Option<Shape> {
    points.extend(points.first().copied().filter(|_| is_closed && !is_filled));
    Shape::new(points.into_iter().map(|point| place * point).collect(), width / 2.0, is_filled)
}

/// Where it is on the board, and its shapes. A pad's place is relative to its footprint, but its angle is absolute.
pub fn read(pad: &Node, footprint: Affine) -> Option<(Point, Vec<Shape>)> {
    let (own, half) = (placement(pad.child("at")?)?, pad.point("size")?.to_vec2() / 2.0);
    let (at, drill) = (footprint * (own * Point::ORIGIN), pad.child("drill"));
    let offset = drill.and_then(|drill| drill.point("offset")).unwrap_or(Point::ORIGIN);
    let place = own.with_translation(at.to_vec2()) * Affine::translate(offset.to_vec2());
    let hole =
        drill.into_iter().flat_map(|drill| (1..4).filter_map(|position| drill.number(position))).fold(0.0, f64::max)
            * MM;
    if pad.atom(2) == Some("np_thru_hole") && 2.0 * half.x.max(half.y) <= hole {
        return Some((at, Vec::new()));
    }

    let least = half.x.min(half.y);
    let ratio = |name: &str| pad.child(name).and_then(|ratio| ratio.number(1)).unwrap_or(0.0).clamp(0.0, 0.5);
    let is_round = pad.child("options").and_then(|options| options.value("anchor")) == Some("circle");
    let (points, radius) = match pad.atom(3)? {
        "circle" => (vec![Point::ORIGIN], half.x),
        "custom" if is_round => (vec![Point::ORIGIN], half.x),
        "oval" => (corners(half - Vec2::splat(least)).into(), least),
        "trapezoid" => (trapezoid(half, pad.point("rect_delta").unwrap_or(Point::ORIGIN).to_vec2() / 2.0), 0.0),
        _ => {
            let radius = 2.0 * least * ratio("roundrect_rratio");
            let chamfers: Vec<&str> = pad.child("chamfer").into_iter().flat_map(Node::atoms).collect();
            // Thickening moves a chamfer's ends by less than the radius.
            let cut = (2.0 * least * ratio("chamfer_ratio") - radius * (2.0 - std::f64::consts::SQRT_2)).max(0.0);
            (chamfered(half - Vec2::splat(radius), &chamfers, cut), radius)
        }
    };
    let body = drawn(Drawing { is_filled: points.len() > 1, points, is_closed: false, width: 2.0 * radius }, place);
    let primitives = pad.child("primitives").map_or(&[][..], Node::items).iter();
    let drawings = primitives.filter(|node| node.atom(0).is_some_and(outline::is_drawing)).map(outline::drawing);
    let parts = drawings.collect::<Option<Vec<_>>>()?.into_iter().filter_map(|drawing| drawn(drawing, place));
    Some((at, body.into_iter().chain(parts).collect()))
}

/// Clockwise on the screen, from the top left.
fn corners(half: Vec2) -> [Point; 4] {
    [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].map(|(x, y)| Point::new(x * half.x, y * half.y))
}

/// `delta.x` lengthens the left side and shortens the right, and `delta.y` the bottom and the top.
fn trapezoid(half: Vec2, delta: Vec2) -> Vec<Point> {
    let moved = |corner: Point| {
        let (x, y) = (corner.x.signum(), corner.y.signum());
        corner + Vec2::new(x * y * delta.y, -x * y * delta.x)
    };
    corners(half).map(moved).into()
}

fn chamfered(half: Vec2, chamfers: &[&str], cut: f64) -> Vec<Point> {
    let (names, corners) = (["top_left", "top_right", "bottom_right", "bottom_left"], corners(half));
    let points = (0..4).flat_map(|index| {
        let towards = |step: usize| {
            let (corner, next) = (corners[index], corners[(index + step) % 4]);
            corner.lerp(next, (cut / corner.distance(next).max(f64::MIN_POSITIVE)).min(0.5))
        };
        if chamfers.contains(&names[index]) { vec![towards(3), towards(1)] } else { vec![corners[index]] }
    });
    points.collect()
}
