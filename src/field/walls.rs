//! Where a perfect conductor's current flows, which is what loss needs once the skin is thin.
//!
//! By Wheeler's rule, the copper's impedance is its surface impedance times the inductance gained for each unit that
//! the surface recedes. That takes corners as sharp, and so runs high by a term in the cube root of the skin depth.

use super::mesh::{Panel, metal_count};
use super::outline::Surface;
use super::section::Trapezoid;
use super::statics::Mesh;
use super::system::Solution;
use super::{Point, Unresolved};
use crate::numeric::matrix::Matrix;
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};

/// Surfaces recede by this share of the finest feature.
const RECESS: f64 = 1e-3;
/// A corner's strength is read from the current within this share of its shorter face.
const CORNER_RADIUS: f64 = 0.125;

/// The parts of the copper's surface that can differ in roughness or thickness.
#[derive(Clone, Copy, PartialEq)]
pub enum Face {
    Base,
    TopAndSides,
    BottomPlane,
    TopPlane,
}

pub struct Walls {
    /// For each face that is there, the inductance in units of μ₀ that is gained for each metre of recess.
    pub faces: Vec<(Face, Matrix)>,
    corners: Vec<Corner>,
}

struct Corner {
    /// The current within `radius`, for an ampere in each signal.
    currents: Vec<f64>,
    radius: f64,
    /// The square of that current, over its radius, goes as the radius to this power.
    exponent: f64,
    /// What Wheeler's rule overstates, as a multiple of that square at the complex skin depth.
    excess: f64,
    is_on_base: bool,
}

impl Walls {
    pub(super) fn of(mesh: &Mesh, solutions: &[Solution], inductance: &Matrix) -> Result<Self, Unresolved> {
        let section = &mesh.folded.section;
        let depth = RECESS * section.thinnest_copper().min(section.finest_feature());
        let metal = &mesh.panels[..metal_count(&mesh.panels)];
        let present = [
            (Face::Base, true),
            (Face::TopAndSides, true),
            (Face::BottomPlane, section.bottom_plane),
            (Face::TopPlane, section.top_plane),
        ];
        let mut faces = Vec::new();
        for (face, _) in present.into_iter().filter(|&(_, is_there)| is_there) {
            // The panels are moved, not meshed afresh, so that the error of the mesh cancels in the difference.
            let moved = metal.iter().map(|panel| {
                let place = |point: Point| match (face, panel.sides.surface) {
                    (Face::BottomPlane, _) | (Face::TopPlane, Surface::TopPlane) => point + Point::new(0.0, depth),
                    (Face::Base | Face::TopAndSides, Surface::Conductor(index)) => {
                        recede(&section.conductors[index].shape, face, depth, point)
                    }
                    _ => point,
                };
                let (from, to) = (place(panel.centre - panel.half), place(panel.centre + panel.half));
                Panel { centre: (from + to) / 2.0, half: (to - from) / 2.0, ..*panel }
            });
            let mut gain = mesh.inductance(&mesh.solve_halves(&moved.collect::<Vec<_>>(), false)?);
            gain.add_scaled(inductance, -1.0);
            faces.push((face, gain.map(|gain| gain / depth)));
        }
        Ok(Self { faces, corners: corners(mesh, metal, solutions, inductance) })
    }

    /// Takes the corners' excess out of `sum`, which is the walls times the surface impedance of the base and of the rest.
    /// `depth` is the skin depth over 1 + j.
    pub fn round_corners(&self, sum: &mut Matrix<Complex64>, depth: Complex64, base: Complex64, rest: Complex64) {
        for corner in &self.corners {
            // A corner cannot be rounded by more than its faces are long.
            let reach = depth / corner.radius;
            let excess = (reach / (1.0 + reach * CORNER_RADIUS)).powf(corner.exponent) * corner.excess / corner.radius;
            sum.add_outer(&corner.currents, -excess * if corner.is_on_base { (base + rest) / 2.0 } else { rest });
        }
    }
}

/// Where a point of a shape's surface goes when one face recedes.
fn recede(shape: &Trapezoid, face: Face, depth: f64, point: Point) -> Point {
    let (rise, inset) = if face == Face::Base { (depth, 0.0) } else { (0.0, depth * shape.lean().hypot(1.0)) };
    let y = shape.base + rise + (point.im - shape.base) * (1.0 - depth / shape.thickness);
    let (left, right) = shape.span(point.im);
    // From 1 on the left side to −1 on the right.
    let side = match (left.is_finite(), right.is_finite()) {
        (true, true) => (left + right - 2.0 * point.re) / (right - left),
        (true, false) => 1.0,
        (false, true) => -1.0,
        (false, false) => 0.0,
    };
    Point::new(point.re + side * (inset + shape.lean() * (y - point.im)), y)
}

fn corners(mesh: &Mesh, metal: &[Panel], solutions: &[Solution], inductance: &Matrix) -> Vec<Corner> {
    let mut corners = Vec::new();
    for (index, conductor) in mesh.folded.section.conductors.iter().enumerate() {
        let shape = conductor.shape;
        for (number, at) in shape.corners().into_iter().enumerate() {
            if !at.is_finite() || (mesh.folded.is_mirrored && at.re < 0.0) {
                continue;
            }
            let is_on_base = number < 2;
            let angle = PI / 2.0 + shape.lean().atan() * if is_on_base { -1.0 } else { 1.0 };
            let radius = CORNER_RADIUS * shape.thickness.min(shape.mean_width());
            let own = metal.iter().enumerate().filter(|(_, panel)| panel.sides.surface == Surface::Conductor(index));
            let parts: Vec<_> =
                own.filter_map(|(row, panel)| Some((2 * row, part_within(panel, at, radius)?))).collect();
            // Beside a corner the current goes as distance^(ν − 1). The excess is from a finite-element solution of an
            // endless copper wedge, and this form meets it within 3% for angles from 15° to 120°.
            let (nu, sharpness) = (PI / (TAU - angle), (1.0 - angle / PI).powi(2));
            let excess = 0.37 * sharpness / (1.0 - 0.53 * sharpness) * nu * nu / (4.0 * nu - 2.0);
            // A corner and its mirror image carry the sum and the difference of the halves' currents.
            for (half, solution) in mesh.folded.halves.iter().zip(solutions) {
                let charge = |column: faer::ColRef<f64>| {
                    TAU * parts
                        .iter()
                        .map(|&(row, [mean, slope])| mean * column[row] + slope * column[row + 1])
                        .sum::<f64>()
                };
                let by_driven: Vec<f64> = solution.vacuum_charges.col_iter().map(charge).collect();
                let currents = inductance.times(&half.by_signal(&by_driven));
                let (exponent, excess) = (2.0 * nu - 1.0, excess * half.copies());
                corners.push(Corner { currents, radius, exponent, excess, is_on_base });
            }
        }
    }
    corners
}

/// The shares of a panel's charge and of its slope that lie within `radius` of a corner, along a face that ends there.
fn part_within(panel: &Panel, corner: Point, radius: f64) -> Option<[f64; 2]> {
    let [from, to] = [panel.centre - panel.half, panel.centre + panel.half].map(|end| (end - corner).norm());
    let edge = (2.0 * (radius - from) / (to - from) - 1.0).clamp(-1.0, 1.0);
    let (low, high) = if from < to { (-1.0, edge) } else { (edge, 1.0) };
    (from.min(to) < radius).then_some([(high - low) / 2.0, (high * high - low * low) / 4.0])
}
