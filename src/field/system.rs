//! Solves for the charges that one volt on each signal induces, in vacuum and with the dielectrics.
//!
//! On a conductor the potential is given. Across an interface the flux of D is continuous, in the mean and in its
//! slope along each panel. The conductors' block is factored once: alone it is the vacuum problem, and its Schur
//! complement leaves a small system for the interfaces.

use super::assembly::Matrices;
use super::mesh::Panel;
use super::outline::Surface;
use super::section::{AIR, Fill, Section};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::{factor, solve};
use faer::linalg::matmul::matmul;
use faer::prelude::{Reborrow, ReborrowMut};
use faer::{Accum, Mat, MatMut, Par};
use std::f64::consts::TAU;

/// Capacitances are in units of ε₀, between the signals of the part that was meshed.
pub struct Solution {
    pub capacitance: Mat<f64>,
    pub vacuum_capacitance: Mat<f64>,
    /// The derivative of the first signal's capacitance by each material's permittivity.
    pub sensitivities: Vec<f64>,
    /// Free and bound charge, in units of 2πε₀: a row for each unknown, and a column for each signal.
    pub charges: Mat<f64>,
}

/// The mean of 1 and of s² along a panel.
const MASS: [f64; 2] = [1.0, 1.0 / 3.0];

/// The conductors that are signals and have panels.
fn signals(section: &Section, panels: &[Panel]) -> Vec<Surface> {
    let signals = section.conductors.iter().enumerate().filter(|(_, conductor)| !conductor.ground);
    signals
        .map(|(index, _)| Surface::Conductor(index))
        .filter(|&s| panels.iter().any(|p| p.sides.surface == s))
        .collect()
}

pub fn solve(section: &Section, panels: &[Panel], matrices: Matrices) -> Solution {
    let Matrices { mut potential, flux } = matrices;
    let signals = signals(section, panels);
    let unknowns = 2 * panels.len();
    let metal = 2 * panels.partition_point(|panel| panel.sides.surface != Surface::Interface);
    let permittivity =
        |fill| if let Fill::Dielectric(material) = fill { section.permittivities[material] } else { 0.0 };
    let voltages = Mat::from_fn(metal, signals.len(), |row, signal| {
        f64::from(row % 2 == 0 && panels[row / 2].sides.surface == signals[signal])
    });

    let mut charges = Mat::zeros(unknowns, signals.len());
    let (mut on_metal, mut on_interfaces) = charges.as_mut().split_at_row_mut(metal);
    let (conductors, mut coupling, seen_from_interfaces, among_interfaces) =
        potential.as_mut().split_at_mut(metal, metal);
    on_metal.copy_from(&voltages);
    solve_in_place(conductors, [on_metal.rb_mut(), coupling.rb_mut()]);
    let vacuum_capacitance = voltages.transpose() * on_metal.rb() * TAU;

    let mut sensitivities = vec![0.0; section.permittivities.len()];
    if metal == unknowns {
        let faces = panels.iter().filter(|p| p.sides.surface == signals[0]).flat_map(|p| [p.sides.left, p.sides.right]);
        let material = faces.filter_map(|fill| if let Fill::Dielectric(m) = fill { Some(m) } else { None }).next();
        let material = material.unwrap_or(AIR);
        sensitivities[material] = vacuum_capacitance[(0, 0)];
        let capacitance = &vacuum_capacitance * section.permittivities[material];
        return Solution { capacitance, vacuum_capacitance, sensitivities, charges };
    }

    let (_, _, from_metal, from_interfaces) = flux.as_ref().split_at(metal, metal);
    let mut schur = from_interfaces.to_owned();
    matmul(&mut schur, Accum::Add, from_metal, coupling.rb(), -1.0, Par::Seq);
    matmul(on_interfaces.rb_mut(), Accum::Replace, from_metal, on_metal.rb(), -1.0, Par::Seq);
    for row in 0..unknowns - metal {
        let sides = panels[(metal + row) / 2].sides;
        let (left, right) = (permittivity(sides.left), permittivity(sides.right));
        // Unlike materials of one permittivity carry no bound charge, which a huge diagonal says.
        let contrast = if left == right { 1e-30 } else { (right - left) / (right + left) };
        schur[(row, row)] += MASS[row % 2] / 2.0 / contrast;
    }
    solve_in_place(schur.as_mut(), [on_interfaces.rb_mut()]);
    matmul(on_metal.rb_mut(), Accum::Add, coupling.rb(), on_interfaces.rb(), -1.0, Par::Seq);

    // Free charge is taken as the flux of D out of the copper. Unlike εr times the panel's charge, that does not
    // depend on how the charge splits between the faces of thin copper, which the equations hardly fix.
    let passing = &flux * &charges;
    let leaving = |row: usize, signal: usize| {
        let (own, sides) = (MASS[row % 2] / 2.0 * charges[(row, signal)], panels[row / 2].sides);
        [(sides.left, own - passing[(row, signal)]), (sides.right, own + passing[(row, signal)])]
    };
    let free = Mat::from_fn(metal, signals.len(), |row, signal| {
        leaving(row, signal).iter().map(|&(fill, flux)| permittivity(fill) * flux).sum::<f64>()
    });
    let capacitance = voltages.transpose() * free * TAU;

    // A material's sensitivity is the energy in it: potential times the flux that enters it, over its boundary.
    let (metal_charges, bound_charges) = charges.col(0).split_at_row(metal);
    let interface_potential = seen_from_interfaces.rb() * metal_charges + among_interfaces.rb() * bound_charges;
    for row in 0..unknowns {
        let potential = if row < metal { voltages[(row, 0)] } else { interface_potential[row - metal] / MASS[row % 2] };
        for (fill, flux) in leaving(row, 0) {
            if let Fill::Dielectric(material) = fill {
                sensitivities[material] += TAU * potential * flux;
            }
        }
    }
    Solution { capacitance, vacuum_capacitance, sensitivities, charges }
}

/// Overwrites the matrix with its factors, and each right-hand side with its solution.
fn solve_in_place<const N: usize>(mut matrix: MatMut<f64>, sides: [MatMut<f64>; N]) {
    let size = matrix.nrows();
    let widest = sides.iter().map(|side| side.ncols()).max().unwrap_or(0);
    let scratch = factor::lu_in_place_scratch::<usize, f64>(size, size, Par::Seq, Default::default())
        .or(solve::solve_in_place_scratch::<usize, f64>(size, widest, Par::Seq));
    let mut buffer = MemBuffer::new(scratch);
    let stack = MemStack::new(&mut buffer);
    let (mut forward, mut inverse) = (vec![0usize; size], vec![0usize; size]);
    let (_, pivots) =
        factor::lu_in_place(matrix.rb_mut(), &mut forward, &mut inverse, Par::Seq, stack, Default::default());
    for side in sides {
        solve::solve_in_place(matrix.rb(), matrix.rb(), pivots, side, Par::Seq, stack);
    }
}
