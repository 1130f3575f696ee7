//! Cuts boundaries into panels that shrink towards corners, where the charge density is singular.
//!
//! The mesh is a continuous function of the geometry: a boundary that needs 5.3 panels gets five whole ones and a
//! sixth of 0.3 times the size. Results therefore do not jump when a dimension changes the count.

use super::elementary::{greater, lesser};
use super::outline::{self, Boundary, Sides, Surface, Window};
use super::section::{Conductor, Fill, Section};
use super::symmetry::Folded;
use super::{Density, Point, Unresolved};

/// The logarithm of the ratio of neighbouring panels away from a corner. It and the other factors of the grading
/// give the fewest panels for the worst error against a far finer mesh, over random boards.
const GROWTH: f64 = 0.89;
/// How the mesh is graded towards a corner of a signal, of a ground, and between dielectrics alone.
const SIGNAL_CORNER: Grade = Grade { coarseness: 1.0, reach: 2.05, floor: 2e-6, sharpening: 3.3 };
const GROUND_CORNER: Grade = Grade { coarseness: 1.5, reach: 0.57, floor: 1.7e-4, sharpening: 4.4 };
const INTERFACE_CORNER: Grade = Grade { coarseness: 1.23, reach: 1.3, floor: 1.3e-2, sharpening: 0.0 };
/// The panels on a thin signal's side, and on what is no signal, for each that a signal's base would have in their
/// place. A side as tall as the signal is wide has as many as a base.
const SIDE_DENSITY: f64 = 0.57;
const PASSIVE_DENSITY: f64 = 1.42;
/// An interface's error in capacitance goes as its contrast, which is taken to be more by this much.
const ADDED_CONTRAST: f64 = 0.05;
/// Loss is shared between materials by the potential along their interface, which is needed however alike they are.
const ADDED_CONTRAST_FOR_LOSS: f64 = 0.8;
/// An interface's grading stops at this share of a corner's reach, over its contrast.
const INTERFACE_FLOOR: f64 = 2.7e-4;
/// A corner's distance from the signals counts this many times over, in its reach and its remoteness.
const REMOTE: f64 = 2.3;
/// With no plane, a signal's field spreads to this multiple of the copper's extent.
const OPEN_SPREAD: f64 = 4.7;
/// The contrast in permittivity that the usual mesh serves.
const USUAL_CONTRAST: f64 = 3.0;
/// Ends of boundaries within this share of the finest feature are one corner.
const MERGE: f64 = 1e-5;
/// The wanted size is sampled at steps of this share of the distance to any corner.
const SAMPLING: f64 = 0.7;
/// A corner that lies behind cannot be stepped over, and allows a step longer by this multiple of how far behind.
const SAMPLING_BEHIND: f64 = 1.2;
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
    /// Its reach, as a multiple of the distance to the next electrode.
    reach: f64,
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
    /// The fourth power of the panel size here, relative to that at a signal's corner.
    coarseness: f64,
    /// Grading stops this near to the corner.
    floor: f64,
    /// 1 on a signal, and more where its field has fallen off.
    remoteness: f64,
}

struct Grading<'a> {
    section: &'a Section,
    corners: Vec<Corner>,
    /// How far a signal's field spreads before it starts to fall off.
    spread: f64,
}

/// The panels of a section: those of conductors, then those of interfaces. There may be `most` of them.
pub fn panels(folded: &Folded, density: Density, with_losses: bool, most: usize) -> Result<Vec<Panel>, Unresolved> {
    let section = &folded.section;
    section.check_span()?;
    let (window, density) = (Window::around(section, folded.is_mirrored), Density(density.0 * refinement(section)));
    let mut boundaries = outline::trace(section, window);
    boundaries.sort_by_key(|boundary| boundary.sides.surface == Surface::Interface);
    let grading = Grading::new(section, &boundaries, window, density);

    let mut panels = Vec::with_capacity(8 * boundaries.len());
    let mut counts = Vec::with_capacity(128);
    for boundary in &boundaries {
        grading.count_along(boundary, density, with_losses, &mut counts);
        divide(boundary, &counts, &mut panels);
        if panels.len() > most {
            return Err(Unresolved::TooLarge);
        }
    }
    Ok(panels)
}

/// How many of the panels are on conductors.
pub fn metal_count(panels: &[Panel]) -> usize {
    panels.partition_point(|panel| panel.sides.surface != Surface::Interface)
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
        let grade = match surface {
            Surface::Conductor(index) if !section.conductors[index].ground => SIGNAL_CORNER,
            Surface::Conductor(_) | Surface::TopPlane => GROUND_CORNER,
            Surface::Interface => INTERFACE_CORNER,
        };
        let remote = REMOTE * section.distance_to_signal(at);
        let reach = grade.reach * next.min(size).max(remote) / (1.0 + grade.sharpening * sharpness);
        let (coarseness, floor) = (grade.coarseness.powi(4), grade.floor * reach / density.0.powi(4));
        Corner { at, reach, coarseness, floor, remoteness: 1.0 + remote / self.spread }
    }

    /// The panel size wanted at a point, and how far on in a direction to ask again. `floor` adds to each corner's own,
    /// as a share of its reach.
    ///
    /// Within a corner's reach the size goes as distance^(3/4), which spreads the error of linear panels evenly over
    /// a density of distance^(-1/3) to distance^(-1/2). Beyond, the panels grow geometrically, and then faster.
    fn size_at(&self, at: Point, direction: Point, floor: f64) -> (f64, f64) {
        let (mut fourth_power, mut step, fading) = (f64::INFINITY, f64::INFINITY, 1.0 / self.spread);
        for corner in &self.corners {
            let away = at - corner.at;
            let distance = away.norm_sqr().sqrt() + corner.floor + floor * corner.reach;
            let coarseness = corner.coarseness * (corner.remoteness + fading * distance);
            fourth_power = lesser(fourth_power, coarseness * distance.powi(3) * greater(distance, corner.reach));
            step = lesser(step, SAMPLING * distance + SAMPLING_BEHIND * greater((away * direction.conj()).re, 0.0));
        }
        (GROWTH * fourth_power.sqrt().sqrt(), step)
    }

    /// Fills `counts` with pairs of a fraction of the boundary and the number of panels wanted up to there.
    fn count_along(&self, boundary: &Boundary, density: Density, with_losses: bool, counts: &mut Vec<(f64, f64)>) {
        let along = boundary.to - boundary.from;
        let length = along.norm();
        let (weight, floor) = match boundary.sides.surface {
            Surface::Conductor(index) if !self.section.conductors[index].ground => {
                let tallness = length / self.section.conductors[index].shape.mean_width();
                (if along.im == 0.0 { 1.0 } else { SIDE_DENSITY + (1.0 - SIDE_DENSITY) * tallness.min(1.0) }, 0.0)
            }
            Surface::Conductor(_) | Surface::TopPlane => (PASSIVE_DENSITY, 0.0),
            Surface::Interface => {
                let added = if with_losses { ADDED_CONTRAST_FOR_LOSS } else { ADDED_CONTRAST };
                let contrast = sharpness(self.section, boundary.sides).sqrt() + added;
                (PASSIVE_DENSITY * contrast.sqrt().cbrt(), INTERFACE_FLOOR / contrast / density.0.powi(4))
            }
        };
        let size_at = |fraction: f64| self.size_at(boundary.from + along * fraction, along / length, floor);
        let (mut fraction, mut count) = (0.0, 0.0);
        let (mut size, mut step) = size_at(fraction);
        counts.clear();
        counts.push((fraction, count));
        while fraction < 1.0 {
            let next = (fraction + step / length).min(1.0);
            let (next_size, next_step) = size_at(next);
            count += weight * density.0 * length * (next - fraction) / (size * next_size).sqrt();
            (fraction, size, step) = (next, next_size, next_step);
            counts.push((fraction, count));
        }
    }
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
    let wanted = total.max(1.0);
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
