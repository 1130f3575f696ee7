//! Coax, a wire over ground and a twisted pair.

use super::Dimension;
use super::sheet::{self, Sheet, Side};
use crate::field::Point;
use crate::formulas::round_lines::{ReturnPath, RoundLine};
use crate::host::{Stopped, Worker};

pub fn draw<'a>(
    line: &RoundLine,
    dimensions: &'a [Dimension],
    with_field: bool,
    worker: Worker,
) -> Result<Sheet<'a>, Stopped> {
    let (radius, room) = (line.diameter / 2.0, if with_field { 1.8 } else { 1.0 });
    let (mut sheet, wire) = match line.return_path {
        ReturnPath::Shield { diameter } => {
            let mut sheet = Sheet::new(diameter, -diameter / 2.0, diameter / 2.0);
            sheet.circle(Point::ZERO, diameter / 2.0 + sheet::PLANE / sheet.scale, sheet::GROUND);
            sheet.circle(Point::ZERO, diameter / 2.0, sheet::LAMINATE);
            (sheet, Point::ZERO)
        }
        ReturnPath::Plane { height } => {
            let mut sheet = Sheet::new(height, 0.0, (height + radius) * room);
            sheet.plane(0.0, -1.0);
            (sheet, Point::new(0.0, height))
        }
        ReturnPath::Twin { spacing } => {
            let reach = (spacing / 2.0).max(1.2 * radius) * room;
            let mut sheet = Sheet::new(1.3 * spacing * room, -reach, reach);
            // The insulation of each wire touches the other's.
            let centres = [-0.5, 0.5].map(|side| Point::new(side * spacing, 0.0));
            centres.iter().for_each(|&centre| sheet.circle(centre, spacing / 2.0, sheet::LAMINATE));
            sheet.circle(centres[1], radius, sheet::COPPER);
            (sheet, centres[0])
        }
    };
    sheet.circle(wire, radius, sheet::COPPER);
    if with_field {
        let details = [wire + Point::new(radius, radius), wire - Point::new(radius, radius), -wire];
        sheet.equipotentials(&details, worker, |points| {
            points.iter().map(|point| line.potential(point.re, point.im)).collect()
        })?;
    }
    for field in dimensions {
        let half = field.value / 2.0;
        match (field.name, line.return_path) {
            ("diameter" | "inner_diameter", _) => {
                sheet.across(field, [wire.re - half, wire.re + half], wire.im, Side::Above)
            }
            ("shield_diameter" | "spacing", _) => sheet.across(field, [-half, half], 0.0, Side::Below),
            ("height", _) => sheet.between(field, [Point::ZERO, wire], Side::Below),
            (_, ReturnPath::Shield { diameter }) => {
                sheet.dot(field, Point::from_polar(radius / 2.0 + diameter / 4.0, -2.6), Side::Below)
            }
            _ => sheet.dot(field, wire + Point::from_polar((radius - wire.re) / 2.0, -2.6), Side::Below),
        }
    }
    Ok(sheet)
}
