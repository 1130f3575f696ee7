//! Cuts boundaries into panels that shrink towards corners, where the charge density is singular.
//!
//! The mesh is a continuous function of the geometry: a boundary that needs 5.3 panels gets five whole ones and a
//! sixth of 0.3 times the size. Results therefore do not jump when a dimension changes the count.

use super::outline::{self, Boundary, Sides, Surface, Window};
use super::section::{Conductor, Fill, Section};
use super::{Density, Point, Unresolved};

/// The logarithm of the ratio of neighbouring panels away from a corner. It and the other factors of the grading
/// give the fewest panels for an error of 10⁻⁴ against a far finer mesh, over random boards.
const GROWTH: f64 = 0.95;
/// How the mesh is graded towards a corner of a signal, of a ground, and between dielectrics alone.
const SIGNAL_CORNER: Grade = Grade { coarseness: 1.0, floor: 5e-5, sharpening: 8.0 };
const GROUND_CORNER: Grade = Grade { coarseness: 1.1, floor: 3e-4, sharpening: 4.0 };
const INTERFACE_CORNER: Grade = Grade { coarseness: 2.1, floor: 2.5e-3, sharpening: 0.0 };
/// An interface has this many panels for each that copper would have in its place.
const INTERFACE_DENSITY: f64 = 1.1;
/// A corner's reach, as a multiple of the distance to the next electrode.
const REACH: f64 = 2.0;
/// With no plane, a signal's field spreads to this multiple of the copper's extent.
const OPEN_SPREAD: f64 = 4.0;
/// The contrast in permittivity that the usual mesh serves.
const USUAL_CONTRAST: f64 = 3.0;
/// Ends of boundaries within this share of the finest feature are one corner.
const MERGE: f64 = 1e-5;
/// The wanted size is sampled at steps of this share of the distance to the nearest corner.
const SAMPLING: f64 = 0.6;
/// Added to each boundary's count of panels, since its ends need more than its size says.
const EXTRA_PANELS: f64 = 0.35;
/// The age at which a newborn panel's stiffness is about its own potential.
const STIFF_AGE: f64 = 0.003;
/// A panel younger than this is left out; its stiffness would hold its charge at nearly zero.
const YOUNGEST: f64 = 1e-4;

#[derive(Clone, Copy, Debug)]
pub struct Panel {
    pub centre: Point,
    /// From the centre to the panel's end.
    pub half: Point,
    pub sides: Sides,
    /// Added to the self-potential of a newborn panel. A short conductor panel holds charge in proportion to
    /// 1 / ln(length), which does not vanish quickly enough for the result to be continuous without it.
    pub stiffness: f64,
}

struct Grade {
    /// The panel size, relative to that at a signal's corner.
    coarseness: f64,
    /// Grading stops at this share of the corner's reach.
    floor: f64,
    /// A knife edge has its reach divided by one more than this.
    sharpening: f64,
}

/// A point that the mesh is graded towards.
struct Corner {
    at: Point,
    /// The distance over which the voltage around the corner drops.
    reach: f64,
    /// The fifth power of the panel size here, relative to that at a signal's corner.
    coarseness: f64,
    /// Grading stops this near to the corner.
    floor: f64,
}

struct Grading<'a> {
    section: &'a Section,
    corners: Vec<Corner>,
    /// How far a signal's field spreads before it starts to fall off.
    spread: f64,
}

/// The panels of a section: those of conductors, then those of interfaces. There may be `most` of them.
pub fn panels(section: &Section, is_mirrored: bool, density: Density, most: usize) -> Result<Vec<Panel>, Unresolved> {
    section.check_span()?;
    let (window, density) = (Window::around(section, is_mirrored), Density(density.0 * refinement(section)));
    let mut boundaries = outline::trace(section, window);
    boundaries.sort_by_key(|boundary| boundary.sides.surface == Surface::Interface);
    let grading = Grading::new(section, &boundaries, window, density);

    let mut panels = Vec::with_capacity(8 * boundaries.len());
    let mut counts = Vec::with_capacity(128);
    for boundary in &boundaries {
        grading.count_along(boundary, density, &mut counts);
        divide(boundary, &counts, &mut panels);
        if panels.len() > most {
            return Err(Unresolved::TooLarge);
        }
    }
    Ok(panels)
}

/// Where the field must cross a light dielectric to reach its plane, free charge in a dense one is a small difference
/// between large fluxes. The error grows with the contrast, and falls as about the fourth power of the mesh's density.
fn refinement(section: &Section) -> f64 {
    let layers = section.layers.iter().map(|layer| section.permittivities[layer.material]);
    let lightest = layers.fold(if section.bottom_plane { f64::INFINITY } else { 1.0 }, f64::min);
    (section.highest_permittivity() / lightest / USUAL_CONTRAST).max(1.0).powf(0.25)
}

impl<'a> Grading<'a> {
    fn new(section: &'a Section, boundaries: &[Boundary], window: Window, density: Density) -> Self {
        let (left, right) = section.extent();
        let has_plane = section.bottom_plane || section.top_plane;
        let spread = section
            .signals()
            .map(|signal| {
                if has_plane {
                    section.plane_clearance(signal.top(), signal.base)
                } else {
                    OPEN_SPREAD * (right - left)
                }
            })
            .fold(0.0, f64::max);
        let mut grading = Self { section, corners: Vec::new(), spread };
        let merge = MERGE * section.finest_feature();
        // Conductors come first, so a point that an interface shares with copper is graded as copper.
        for boundary in boundaries {
            for at in [boundary.from, boundary.to] {
                let is_cut = boundary.from.im == boundary.to.im && (at.re == window.left || at.re == window.right);
                let meets = |point: Point| (point - at).l1_norm() < merge;
                if is_cut || grading.corners.iter().any(|corner| meets(corner.at)) {
                    continue;
                }
                let meeting = boundaries.iter().filter(|other| meets(other.from) || meets(other.to));
                let sharpness = meeting.map(|other| sharpness(section, other.sides)).fold(0.0, f64::max);
                grading.corners.push(grading.corner(at, boundary.sides.surface, sharpness, density));
            }
        }
        grading
    }

    fn corner(&self, at: Point, surface: Surface, sharpness: f64, density: Density) -> Corner {
        let section = self.section;
        let er = section.highest_permittivity();
        // The nearest electrode is the one that the corner is on. Its size and the next one's distance set the reach.
        let (mut nearest, mut next, mut size) = (section.plane_clearance(at.im, at.im), f64::INFINITY, f64::INFINITY);
        for Conductor { shape, .. } in &section.conductors {
            let distance = shape.distance(at);
            next = next.min(distance.max(nearest));
            if distance < nearest {
                (nearest, size) = (distance, shape.right - shape.left + shape.thickness / er);
            }
        }
        let Grade { coarseness, floor, sharpening } = match surface {
            Surface::Conductor(index) if !section.conductors[index].ground => SIGNAL_CORNER,
            Surface::Conductor(_) | Surface::TopPlane => GROUND_CORNER,
            Surface::Interface => INTERFACE_CORNER,
        };
        let reach = REACH * next.min(size).max(section.distance_to_signal(at)) / (1.0 + sharpening * sharpness);
        Corner { at, reach, coarseness: coarseness.powi(5), floor: floor * reach / density.0.powi(5) }
    }

    /// The panel size wanted at a point, and the distance over which that size changes.
    ///
    /// Within a corner's reach the size goes as distance^(4/5), which spreads the error of linear panels evenly over
    /// a density of distance^(-1/3) to distance^(-1/2). Beyond, the panels grow geometrically.
    fn size_at(&self, at: Point) -> (f64, f64) {
        let (mut fifth_power, mut nearest) = (f64::INFINITY, f64::INFINITY);
        for corner in &self.corners {
            let distance = (at - corner.at).norm_sqr().sqrt() + corner.floor;
            fifth_power = fifth_power.min(corner.coarseness * distance.powi(4) * distance.max(corner.reach));
            nearest = nearest.min(distance);
        }
        let remoteness = 1.0 + self.section.distance_to_signal(at) / self.spread;
        (GROWTH * fifth_root(fifth_power * remoteness.sqrt()), nearest)
    }

    /// Fills `counts` with pairs of a fraction of the boundary and the number of panels wanted up to there.
    fn count_along(&self, boundary: &Boundary, density: Density, counts: &mut Vec<(f64, f64)>) {
        let along = boundary.to - boundary.from;
        let length = along.norm();
        let weight =
            density.0 * length * if boundary.sides.surface == Surface::Interface { INTERFACE_DENSITY } else { 1.0 };
        let (mut fraction, mut count) = (0.0, 0.0);
        let (mut size, mut scale) = self.size_at(boundary.from);
        counts.clear();
        counts.push((fraction, count));
        while fraction < 1.0 {
            let next = (fraction + SAMPLING * scale / length).min(1.0);
            let (next_size, next_scale) = self.size_at(boundary.from + along * next);
            count += weight * (next - fraction) / (size * next_size).sqrt();
            (fraction, size, scale) = (next, next_size, next_scale);
            counts.push((fraction, count));
        }
    }
}

/// Good to a part in 10⁹, and quicker than `powf`.
fn fifth_root(x: f64) -> f64 {
    // A float's bits are nearly its logarithm, which gives a start within 6%. Halley's method cubes the error.
    let start = f64::from_bits(x.to_bits() / 5 + 1f64.to_bits() / 5 * 4);
    let better = |root: f64| root * ((2.0 * root.powi(5) + 3.0 * x) / (3.0 * root.powi(5) + 2.0 * x));
    if x.is_normal() { better(better(start)) } else { x.powf(0.2) }
}

/// From 0, for a right angle of copper, to 1 for a knife edge. Where an interface meets copper, the corner is the
/// nearer to a knife edge the more the permittivities differ.
fn sharpness(section: &Section, sides: Sides) -> f64 {
    let (Fill::Dielectric(left), Fill::Dielectric(right)) = (sides.left, sides.right) else { return 0.0 };
    let (left, right) = (section.permittivities[left], section.permittivities[right]);
    if sides.surface == Surface::Interface { ((left - right) / (left + right)).powi(2) } else { 1.0 }
}

fn divide(boundary: &Boundary, counts: &[(f64, f64)], panels: &mut Vec<Panel>) {
    let total = counts[counts.len() - 1].1;
    let wanted = (total + EXTRA_PANELS).max(1.0);
    let youth = if wanted.fract() < YOUNGEST { 0.0 } else { wanted.fract() };
    let whole = wanted as usize;
    let newborn = (youth > 0.0).then_some(whole / 2);
    let last = whole - usize::from(newborn.is_none());
    let step = total / (whole as f64 + youth);

    let (mut from, mut count, mut sample) = (boundary.from, 0.0, 0);
    for index in 0..=last {
        let is_newborn = newborn == Some(index);
        count += if is_newborn { youth * step } else { step };
        while sample + 2 < counts.len() && counts[sample + 1].1 < count {
            sample += 1;
        }
        let ((start, before), (end, after)) = (counts[sample], counts[sample + 1]);
        let fraction = start + (end - start) * (count - before) / (after - before);
        let to = if index == last { boundary.to } else { boundary.from + (boundary.to - boundary.from) * fraction };
        let stiffness = if is_newborn { (STIFF_AGE * (1.0 - youth) / youth).powi(2) } else { 0.0 };
        panels.push(Panel { centre: (from + to) / 2.0, half: (to - from) / 2.0, sides: boundary.sides, stiffness });
        from = to;
    }
}
