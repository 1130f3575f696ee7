//! Cuts the copper into filaments of even current, thinnest at the surfaces and corners where current crowds.
//!
//! Cuts are marched out from each face, and a new filament is born with no size where two marches meet. So, like the
//! panels, the filaments are a continuous function of the geometry.

use super::section::Trapezoid;
use super::{Point, Section};

/// The outermost filaments' thickness, as a share of the thinnest skin that they must resolve.
const SKIN_SHARE: f64 = 0.25;
/// Each filament is larger than the outermost by this share of its depth in the copper.
const GROWTH: f64 = 1.1;
/// A filament's width, as a share of its distance from the corner of another conductor.
const SPACING: f64 = 0.55;
/// Unbounded copper ends at this multiple of the section's size. Current spreads so far only below a few hertz.
const FAR: f64 = 2000.0;
/// Past a few times the section's size, where little current flows, a filament may be this multiple of its distance.
const FAR_GROWTH: f64 = 2.5;
/// A filament that is younger than this is left to its neighbour.
const YOUNGEST: f64 = 1e-3;

pub struct Filament {
    pub centre: Point,
    /// From the centre to the middle of its right side, and of its top.
    pub half_axes: [Point; 2],
    /// The position of its conductor in the section; `None` for a plane.
    pub conductor: Option<usize>,
}

impl Filament {
    pub fn area(&self) -> f64 {
        4.0 * (self.half_axes[0].conj() * self.half_axes[1]).im.abs()
    }

    /// The segment with the same centre and second moments, and so the same field from a little way off.
    pub fn segment(&self) -> (Point, Point) {
        let [across, up] = self.half_axes;
        // The kernel cannot take a segment of no length, which a square would have.
        (self.centre, (across * across + up * up + Point::new(0.0, 1e-6 * self.area())).sqrt())
    }

    /// Less the logarithm of its geometric mean distance from itself, by Maxwell's formula for a rectangle.
    pub fn own_potential(&self) -> f64 {
        let long = 2.0 * self.half_axes[0].norm().max(self.half_axes[1].norm());
        let part = |r: f64| 2.0 / 3.0 * r.atan() / r - (r * r).ln_1p() / (12.0 * r * r);
        let ratio = self.area() / (long * long);
        25.0 / 12.0 - long.ln() - (ratio * ratio).ln_1p() / 2.0 - part(ratio) - part(1.0 / ratio)
    }
}

struct Grid<'a> {
    section: &'a Section,
    is_mirrored: bool,
    /// Of the outermost filaments.
    finest: f64,
    /// Of the copper that matters, and its distance from the planes.
    size: f64,
    /// Each finite corner, and its conductor.
    corners: Vec<(Point, usize)>,
    filaments: Vec<Filament>,
}

/// The filaments of a centred section, or of its right half, fine enough for a skin as thin as `skin`. A plane with no
/// thickness given is infinitely thick.
pub fn cut(section: &Section, is_mirrored: bool, plane_thickness: [Option<f64>; 2], skin: f64) -> Vec<Filament> {
    let corners = section.conductors.iter().enumerate().flat_map(|(index, c)| c.shape.corners().map(|at| (at, index)));
    let corners = corners.filter(|(at, _)| at.is_finite()).collect();
    let (left, right) = section.extent();
    let clearances = section.signals().map(|signal| section.plane_clearance(signal.base, signal.top()));
    let size = left.abs().max(right) + clearances.filter(|height| height.is_finite()).fold(0.0, f64::max);
    let mut grid = Grid { section, is_mirrored, finest: SKIN_SHARE * skin, size, corners, filaments: Vec::new() };
    for (index, conductor) in section.conductors.iter().enumerate() {
        grid.add_conductor(index, &conductor.shape);
    }
    let planes = [(section.bottom_plane, 0.0, -1.0), (section.top_plane, section.surface(), 1.0)];
    for ((is_there, level, outwards), thickness) in planes.into_iter().zip(plane_thickness) {
        if is_there {
            grid.add_plane(level, outwards, thickness.map_or(FAR * size, |given| given.min(FAR * size)));
        }
    }
    grid.filaments
}

/// Stops from `from` to `to`, each `step` beyond the last.
fn march(from: f64, to: f64, step: impl Fn(f64) -> f64) -> Vec<f64> {
    let (mut stops, mut at, way) = (vec![from], from, (to - from).signum());
    while (to - at).abs() > (1.0 + YOUNGEST) * step(at) {
        at += way * step(at);
        stops.push(at);
    }
    stops.push(to);
    stops
}

/// As `march`, from both ends to the middle.
fn march_inwards(from: f64, to: f64, step: impl Fn(f64) -> f64) -> Vec<f64> {
    let middle = (from + to) / 2.0;
    let mut stops = march(from, middle, &step);
    stops.extend(march(to, middle, &step).into_iter().rev().skip(1));
    stops
}

impl Grid<'_> {
    /// The step that is allowed at a distance from whatever the current crowds towards.
    fn widened(&self, share: f64, distance: f64) -> f64 {
        distance * (share + distance / (3.0 * self.size)).min(FAR_GROWTH)
    }

    fn width_at(&self, point: Point, own: Option<usize>) -> f64 {
        let others = self.corners.iter().filter(|&&(_, conductor)| Some(conductor) != own);
        let nearest = others.map(|(corner, _)| (point - corner).norm()).fold(f64::INFINITY, f64::min);
        self.finest + self.widened(SPACING, nearest)
    }

    /// The outermost filaments' thickness in a ground. Far from the signals, current flows only when the skin is deep.
    fn finest_at(&self, point: Point) -> f64 {
        self.finest * (1.0 + (self.section.distance_to_signal(point) / self.size).powi(2))
    }

    fn add_conductor(&mut self, index: usize, shape: &Trapezoid) {
        let (middle, far) = (shape.base + shape.thickness / 2.0, FAR * self.size);
        let (left, right) = shape.span(middle);
        let step = |x: f64| {
            let depth = (x - left).min(right - x).min(far);
            (self.finest + self.widened(GROWTH, depth)).min(self.width_at(Point::new(x, middle), Some(index)))
        };
        let stops = match (left.is_finite(), right.is_finite()) {
            _ if self.is_mirrored && right <= 0.0 => return,
            (true, true) if self.is_mirrored && left < 0.0 => march(right, 0.0, step),
            (true, true) => march_inwards(left, right, step),
            (true, false) => march(left, far, step),
            (false, true) => march(right, -far, step),
            (false, false) => self.march_outwards(step),
        };
        // The columns lean with the nearer side, less so the further they are from it.
        let fan = ((right - left) / 2.0).min(4.0 * (shape.thickness + shape.taper.abs()));
        let lean = |x: f64| shape.lean() * ((1.0 - (x - left) / fan).max(0.0) - (1.0 - (right - x) / fan).max(0.0));
        for column in stops.windows(2) {
            let (from, to) = (column[0].min(column[1]), column[0].max(column[1]));
            let is_ground = self.section.conductors[index].ground;
            let finest = if is_ground { self.finest_at(Point::new((from + to) / 2.0, middle)) } else { self.finest };
            let height = |y: f64| finest + GROWTH * (y - shape.base).min(shape.top() - y);
            for row in march_inwards(shape.base, shape.top(), height).windows(2) {
                let (y, half_height) = ((row[0] + row[1]) / 2.0, (row[1] - row[0]) / 2.0);
                let [x0, x1] = [from, to].map(|x| x + lean(x) * (y - middle));
                let up = Point::new((lean(from) + lean(to)) / 2.0, 1.0) * half_height;
                let (centre, across) = (Point::new((x0 + x1) / 2.0, y), Point::from((x1 - x0) / 2.0));
                self.filaments.push(Filament { centre, half_axes: [across, up], conductor: Some(index) });
            }
        }
    }

    /// From x = 0 to the far right, and to the far left if that is solved too.
    fn march_outwards(&self, step: impl Fn(f64) -> f64) -> Vec<f64> {
        let far = FAR * self.size;
        let left = if self.is_mirrored { Vec::new() } else { march(0.0, -far, &step) };
        left.into_iter().skip(1).rev().chain(march(0.0, far, &step)).collect()
    }

    fn add_plane(&mut self, level: f64, outwards: f64, thickness: f64) {
        for column in self.march_outwards(|x| self.width_at(Point::new(x, level), None)).windows(2) {
            let (x, across) = ((column[0] + column[1]) / 2.0, Point::from((column[1] - column[0]) / 2.0));
            let finest = self.finest_at(Point::new(x, level));
            for row in march(0.0, thickness, |depth| finest + self.widened(GROWTH, depth)).windows(2) {
                let centre = Point::new(x, level + outwards * (row[0] + row[1]) / 2.0);
                let up = Point::new(0.0, (row[1] - row[0]) / 2.0);
                self.filaments.push(Filament { centre, half_axes: [across, up], conductor: None });
            }
        }
    }
}
