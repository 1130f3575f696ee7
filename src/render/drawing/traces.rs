//! Traces on a board. They are symmetric, so every dimension is on the left half, with room for its label.

use super::Dimension;
use super::sheet::{self, Sheet, Side};
use crate::field::potential::Potential;
use crate::field::section::{Fill, Trapezoid};
use crate::field::{Point, Section};
use crate::host::{Stopped, Worker};

pub fn draw<'a>(
    section: &Section,
    dimensions: &'a [Dimension],
    potential: Option<Potential>,
    worker: Worker,
) -> Result<Sheet<'a>, Stopped> {
    let (edge, height) = (section.extent().1, section.height());
    // Where there is no plane, the field needs room to be seen.
    let air = |has_plane: bool| if potential.is_some() && !has_plane { (0.6 * height).max(0.3 * edge) } else { 0.0 };
    let mut sheet =
        Sheet::new((1.6 * edge).max(edge + 0.9 * height), -air(section.bottom_plane), height + air(section.top_plane));
    let regions = section.regions();
    let coats = regions.len() - section.conductors.len() - section.layers.len();
    for (index, (shape, fill)) in
        regions.iter().enumerate().filter(|(_, (shape, fill))| shape.thickness > 0.0 || matches!(fill, Fill::Copper(_)))
    {
        let paint = match *fill {
            Fill::Copper(conductor) if section.conductors[conductor].ground => sheet::GROUND,
            Fill::Copper(_) => sheet::COPPER,
            Fill::Dielectric(_) if index == 0 && section.cover.is_some() => sheet::COVER,
            Fill::Dielectric(_) if index < coats => sheet::MASK,
            Fill::Dielectric(material) if material == section.layers[0].material => sheet::LAMINATE,
            Fill::Dielectric(_) => sheet::PREPREG,
        };
        sheet.polygon(shape.corners(), paint);
    }
    if section.bottom_plane {
        sheet.plane(0.0, -1.0);
    }
    if section.top_plane {
        sheet.plane(section.surface(), 1.0);
    }
    if let Some(potential) = potential {
        let corners: Vec<Point> = section.conductors.iter().flat_map(|conductor| conductor.shape.corners()).collect();
        sheet.equipotentials(&corners, worker, |points| potential.at(points))?;
    }
    dimensions.iter().for_each(|field| dimension(&mut sheet, field, section));
    Ok(sheet)
}

fn dimension<'a>(sheet: &mut Sheet<'a>, field: &'a Dimension, section: &Section) {
    // The left or lower trace, and the right or upper.
    let (Some(&trace), Some(&last)) = (section.signals().next(), section.signals().last()) else { return };
    let signal = |index: usize| section.signals().nth(index).unwrap_or(&last);
    let Trapezoid { left, right, base, .. } = trace;
    let (surface, top, value) = (section.surface(), trace.top(), field.value);
    let pour = section.conductors.iter().find(|conductor| conductor.ground).map(|pour| pour.shape.right);
    // Columns at the left edge, clear of the traces; and places along the visible half of the trace.
    let margin = [14.0, 32.0, 50.0, 68.0, 86.0].map(|pixels| sheet.column(pixels));
    let along =
        |share: f64| trace.span(top).0.max(left) * (1.0 - share) + trace.span(top).1.min(right).min(0.0) * share;
    let beside = pour.map_or(margin[4], |pour| pour + 0.35 * (left - pour));
    let upright = |x: f64, low: f64, high: f64| [Point::new(x, low), Point::new(x, high)];
    let coat = section.mask.map_or(0.0, |mask| mask.thickness);
    match field.name {
        "width" => sheet.across(field, [left, right], last.base, Side::Above),
        "gap" => sheet.across(field, [right, signal(1).left], base, Side::Above),
        "spacing" => {
            let next = if section.signals().count() > 3 { 2 } else { 1 };
            sheet.across(field, [signal(next - 1).right, signal(next).left], base, Side::Above)
        }
        "coplanar_gap" => sheet.across(field, [pour.unwrap_or(left), left], base, Side::Above),
        "etch_taper" => sheet.between(field, [Point::new(left, top), trace.corners()[3]], Side::Above),
        "thickness" => sheet.between(field, upright(along(0.25), base, top), Side::Below),
        "height" | "height_below" => sheet.between(field, upright(margin[0], 0.0, base), Side::Below),
        "plane_spacing" => sheet.between(field, upright(margin[0], 0.0, surface), Side::Below),
        "height_above" => sheet.between(field, upright(margin[0], last.top(), surface), Side::Above),
        "separation" => sheet.between(field, upright(along(0.7), top, last.base), Side::Below),
        "er" => sheet.dot(field, Point::new(margin[1], base / 2.0), Side::Below),
        "er_above" => sheet.dot(field, Point::new(margin[1], (top + surface) / 2.0), Side::Above),
        "solder_mask.thickness" => sheet.between(field, upright(beside, base, base + value), Side::Below),
        "solder_mask.over_trace" => sheet.between(field, upright(along(0.75), top, top + value), Side::Above),
        "solder_mask.between_traces" => sheet.between(field, upright(right / 4.0, base, base + value), Side::Below),
        "solder_mask.er" => sheet.dot(field, Point::new(beside + 14.0 / sheet.scale, base + coat / 2.0), Side::Below),
        "cover.thickness" => sheet.between(field, upright(margin[2], base, base + value), Side::Above),
        "cover.er" => sheet.dot(
            field,
            Point::new(margin[3], base + 0.85 * section.cover.map_or(0.0, |cover| cover.thickness)),
            Side::Above,
        ),
        _ => sheet.dot(field, Point::new(left, base), Side::Below),
    }
}
