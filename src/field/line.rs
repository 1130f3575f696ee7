//! The modes of a mirrored section with one trace, an edge-coupled pair or a broadside pair.

use super::assembly::{self, Images, Parity};
use super::mesh::{self, Panel};
use super::outline::Surface;
use super::section::{Section, Trapezoid};
use super::system::{self, Solution};
use super::{Density, Point, Unresolved, room};
use faer::Mat;

/// The static field of a line. Its values are per trace.
#[derive(Clone, Debug)]
pub struct LineField {
    /// One mode, or the odd and then the even.
    pub modes: Vec<Mode>,
    /// In the even mode the first trace carries 1 + this and the second 1 − this. Zero for like traces.
    pub imbalance: f64,
}

#[derive(Clone, Debug)]
pub struct Mode {
    /// External inductance in units of μ₀, which is also 1 / (vacuum capacitance in units of ε₀).
    pub inductance: f64,
    pub effective_er: f64,
    /// The derivative of `effective_er` by each material's permittivity.
    pub filling: Vec<f64>,
    pub walls: Option<Walls>,
}

/// Wheeler's incremental inductance: how much `inductance` grows for each unit that the copper's surface recedes.
#[derive(Clone, Copy, Debug)]
pub struct Walls {
    pub signal: f64,
    pub ground: f64,
    /// What the odd mode's inductance gains with the grounds gone altogether. Infinite for the other modes.
    pub ground_limit: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    Single,
    EdgeCoupled,
    /// In one dielectric.
    Broadside,
}

impl Layout {
    fn of(section: &Section) -> Self {
        match section.signals().filter(|signal| signal.centre() == 0.0).count() {
            0 => Self::EdgeCoupled,
            1 => Self::Single,
            _ => Self::Broadside,
        }
    }

    fn parities(self) -> &'static [Parity] {
        if self == Self::EdgeCoupled { &[Parity::Odd, Parity::Even] } else { &[Parity::Even] }
    }

    fn solve(self, section: &Section, panels: &[Panel], images: Images) -> Vec<Solution> {
        let matrices = assembly::assemble(panels, images, self.parities());
        matrices.into_iter().map(|matrices| system::solve(section, panels, matrices)).collect()
    }

    /// The inductance of each mode. A trace on the axis has half of its charge in the half that was solved.
    fn inductances(self, solutions: &[Solution]) -> Vec<f64> {
        let c = &solutions[0].vacuum_capacitance;
        match self {
            Self::Single => vec![0.5 / c[(0, 0)]],
            Self::EdgeCoupled => solutions.iter().map(|solution| 1.0 / solution.vacuum_capacitance[(0, 0)]).collect(),
            // Odd has opposite currents, and even has equal voltages.
            Self::Broadside => vec![c.sum() / (4.0 * determinant(c)), 1.0 / c.sum()],
        }
    }
}

fn determinant(c: &Mat<f64>) -> f64 {
    c[(0, 0)] * c[(1, 1)] - c[(0, 1)] * c[(1, 0)]
}

/// `with_walls` adds what conductor loss needs, for two or three more solves of the copper alone.
pub fn solve(section: &Section, with_walls: bool, density: Density) -> Result<LineField, Unresolved> {
    let layout = Layout::of(section);
    let panels = mesh::panels(section, density)?;
    let _room = room::reserve(panels.len(), layout.parities().len())?;
    let solutions = layout.solve(section, &panels, Images::of(section));
    let inductances = layout.inductances(&solutions);
    let walls = with_walls.then(|| walls(section, layout, &panels, &inductances));

    let mut modes = Vec::new();
    for (index, &inductance) in inductances.iter().enumerate() {
        let solution = solutions.get(index).unwrap_or(&solutions[0]);
        let vacuum = solution.vacuum_capacitance[(0, 0)];
        let effective_er = solution.capacitance[(0, 0)] / vacuum;
        let bounded = effective_er.clamp(1.0, section.highest_permittivity());
        if !(inductance > 0.0 && (effective_er / bounded - 1.0).abs() < 1e-3) {
            return Err(Unresolved::Inconsistent);
        }
        let filling = solution.sensitivities.iter().map(|sensitivity| (sensitivity / vacuum).max(0.0)).collect();
        modes.push(Mode {
            inductance,
            effective_er: bounded,
            filling,
            walls: walls.as_ref().map(|walls| walls[index]),
        });
    }
    let c = &solutions[0].vacuum_capacitance;
    let imbalance = if layout == Layout::Broadside { (c[(0, 0)] - c[(1, 1)]) / c.sum() } else { 0.0 };
    Ok(LineField { modes, imbalance })
}

fn walls(section: &Section, layout: Layout, panels: &[Panel], inductances: &[f64]) -> Vec<Walls> {
    let thinnest = section.signals().map(|signal| signal.thickness.min(signal.right - signal.left - signal.taper));
    let depth = 1e-3 * thinnest.fold(section.finest_feature(), f64::min);
    let metal = || panels.iter().filter(|panel| panel.sides.surface != Surface::Interface);
    let is_ground =
        |panel: &Panel| !matches!(panel.sides.surface, Surface::Conductor(i) if !section.conductors[i].ground);
    let solve = |panels: Vec<Panel>, images| layout.inductances(&layout.solve(section, &panels, images));

    // The panels are moved, not meshed afresh, so that the error of the mesh cancels in the difference.
    let receded = |grounds: bool| {
        let moved = metal().map(|panel| {
            let lift = Point::new(0.0, if grounds { depth } else { 0.0 });
            let place = |point: Point| match panel.sides.surface {
                Surface::Conductor(index) if is_ground(panel) == grounds => {
                    recede(&section.conductors[index].shape, depth, point) + lift
                }
                Surface::TopPlane => point + lift * 2.0,
                _ => point + lift,
            };
            let (from, to) = (place(panel.centre - panel.half), place(panel.centre + panel.half));
            Panel { centre: (from + to) / 2.0, half: (to - from) / 2.0, ..*panel }
        });
        solve(moved.collect(), Images::of(section))
    };
    let (signal, ground) = (receded(false), receded(true));
    let mut walls: Vec<Walls> = (0..inductances.len())
        .map(|mode| Walls {
            signal: (signal[mode] - inductances[mode]) / depth,
            ground: ((ground[mode] - inductances[mode]) / depth).max(0.0),
            ground_limit: f64::INFINITY,
        })
        .collect();
    if layout != Layout::Single {
        let traces = metal().filter(|panel| !is_ground(panel)).copied().collect();
        let alone = solve(traces, Images { bottom_plane: false, mirror: true });
        walls[0].ground_limit = (alone[0] - inductances[0]).max(0.0);
    }
    walls
}

/// Where a point of a shape's surface goes when the surface recedes.
fn recede(shape: &Trapezoid, depth: f64, point: Point) -> Point {
    let smaller = shape.grown(-depth);
    let y = smaller.base + (point.im - shape.base) * smaller.thickness / shape.thickness;
    let ((left, right), (new_left, new_right)) = (shape.span(point.im), smaller.span(y));
    // In the half that is solved, only a pour's right side is unbounded.
    let share = if right.is_finite() { (point.re - left) / (right - left) } else { 0.0 };
    let shift =
        if share == 0.0 { new_left - left } else { (new_left - left) * (1.0 - share) + (new_right - right) * share };
    Point::new(point.re + shift, y)
}
