//! The static field of a section, as the matrices of its signals.

use super::assembly;
use super::mesh::{self, Panel};
use super::symmetry::{Folded, Images};
use super::system::{self, Solution};
use super::walls::Walls;
use super::{Density, Load, MAX_BYTES, Section, Unresolved};
use crate::numeric::matrix::Matrix;

/// A solution further than this from reciprocity, or from the bounds on effective permittivity, is not trusted.
/// Neither is built into the equations, so both check them.
const CONSISTENCY: f64 = 2e-3;

pub struct Statics {
    /// Maxwell's, in units of ε₀.
    pub capacitance: Matrix,
    /// The external inductance, in units of μ₀.
    pub inductance: Matrix,
    /// The energy in the slopes of the panels' charges, in the units of `capacitance`. The finer the mesh, the less.
    pub slopes: Matrix,
    pub losses: Option<Losses>,
}

/// Where the field meets what can lose energy.
pub struct Losses {
    /// The derivative of the capacitance by each material's permittivity.
    pub fillings: Vec<Matrix>,
    pub walls: Walls,
}

/// A section that is ready to solve.
pub struct Mesh {
    pub(super) folded: Folded,
    pub(super) panels: Vec<Panel>,
    density: Density,
    with_losses: bool,
}

impl Mesh {
    pub fn new(section: &Section, density: Density, with_losses: bool) -> Result<Self, Unresolved> {
        let folded = Folded::new(section);
        let most = (MAX_BYTES / size_of::<f64>() / Self::matrices(&folded)).isqrt() / 2;
        Ok(Self { panels: mesh::panels(&folded, density, with_losses, most)?, folded, density, with_losses })
    }

    /// Two for each half, and one to work in.
    fn matrices(folded: &Folded) -> usize {
        2 * folded.halves.len() + 1
    }

    pub fn load(&self) -> Load {
        Load::of(2 * self.panels.len(), self.folded.halves.len(), Self::matrices(&self.folded))
    }

    pub(super) fn images(&self) -> Images {
        Images { bottom_plane: self.folded.section.bottom_plane, mirror: self.folded.is_mirrored }
    }

    /// Solves each half on these panels, which are the mesh's own or some of them moved.
    pub(super) fn solve_halves(&self, panels: &[Panel], with_fillings: bool) -> Result<Vec<Solution>, Unresolved> {
        let matrices = assembly::assemble(panels, self.images(), &self.folded.parities(), with_fillings);
        let halves = self.folded.halves.iter().zip(matrices);
        halves
            .map(|(half, matrices)| system::solve(&self.folded.section, panels, &half.driven, matrices, with_fillings))
            .collect()
    }

    pub(super) fn inductance(&self, solutions: &[Solution]) -> Matrix {
        self.folded.unfold(solutions.iter().map(|half| half.vacuum_capacitance.symmetric())).inverse()
    }

    pub fn solve(&self) -> Result<Statics, Unresolved> {
        let solutions = self.solve_halves(&self.panels, self.with_losses)?;
        if !solutions.iter().all(|solution| self.is_consistent(solution)) {
            return Err(Unresolved::Inconsistent);
        }
        let capacitance = self.folded.unfold(solutions.iter().map(|half| half.capacitance.symmetric()));
        let inductance = self.inductance(&solutions);
        if !(capacitance.is_positive_definite() && inductance.is_positive_definite()) {
            return Err(Unresolved::Inconsistent);
        }
        let filling =
            |material: usize| self.folded.unfold(solutions.iter().map(|half| half.fillings[material].symmetric()));
        let losses = match self.with_losses {
            true => Some(Losses {
                fillings: (0..self.folded.section.permittivities.len()).map(filling).collect(),
                walls: Walls::of(self, &solutions, &inductance)?,
            }),
            false => None,
        };
        let slopes = self.folded.unfold(solutions.into_iter().map(|half| half.slopes));
        Ok(Statics { capacitance, inductance, slopes, losses })
    }

    fn is_consistent(&self, Solution { capacitance: c, vacuum_capacitance: vacuum, .. }: &Solution) -> bool {
        let slack = CONSISTENCY / self.density.0.min(1.0).powi(3);
        let bounds = 1.0 - slack..=self.folded.section.highest_permittivity() * (1.0 + slack);
        (0..c.size()).all(|i| {
            let is_reciprocal = |j: usize| (c[(i, j)] - c[(j, i)]).abs() <= slack * (c[(i, i)] * c[(j, j)]).sqrt();
            vacuum[(i, i)] > 0.0 && bounds.contains(&(c[(i, i)] / vacuum[(i, i)])) && (0..i).all(is_reciprocal)
        })
    }
}
