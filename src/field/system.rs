//! Solves for the charges that one volt on each driven conductor induces, in vacuum and with the dielectrics.
//!
//! On a conductor the potential is given. Across an interface the flux of D is continuous, in the mean and in its
//! slope along each panel. The conductors' block is factored once: alone it is the vacuum problem, and its Schur
//! complement leaves a small system for the interfaces.

use super::Unresolved;
use super::assembly::Matrices;
use super::mesh::{Panel, metal_count};
use super::outline::Surface;
use super::section::{Fill, Section};
use crate::numeric::matrix::Matrix;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt;
use faer::linalg::lu::partial_pivoting as lu;
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{solve_unit_lower_triangular_in_place, solve_unit_upper_triangular_in_place};
use faer::prelude::{Reborrow, ReborrowMut};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use std::f64::consts::TAU;

/// The mean of 1 and of s² along a panel.
const MASS: [f64; 2] = [1.0, 1.0 / 3.0];

/// Capacitances are in units of ε₀, and charges of 2πε₀, with a row for each unknown and a column for each driven conductor.
pub struct Solution {
    pub capacitance: Matrix,
    pub vacuum_capacitance: Matrix,
    /// The derivative of `capacitance` by each material's permittivity. Empty unless it was asked for.
    pub fillings: Vec<Matrix>,
    /// The squares of the panels' slopes, each times the permittivity around it.
    pub slopes: Matrix,
    /// Free and bound.
    pub charges: Mat<f64>,
    /// On the copper, with no dielectrics. They are also the currents of a perfect conductor.
    pub vacuum_charges: Mat<f64>,
}

pub fn solve(
    section: &Section,
    panels: &[Panel],
    driven: &[usize],
    Matrices { mut potential, flux }: Matrices,
    with_fillings: bool,
) -> Result<Solution, Unresolved> {
    let (unknowns, count) = (2 * panels.len(), driven.len());
    let metal = 2 * metal_count(panels);
    // The row of each driven panel's charge, and whose it is.
    let owners = panels.iter().map(|panel| driven.iter().position(|&i| panel.sides.surface == Surface::Conductor(i)));
    let owned: Vec<_> = owners.enumerate().filter_map(|(panel, owner)| Some((2 * panel, owner?))).collect();
    let totals = |charge: &dyn Fn(usize, usize) -> f64| {
        let mut totals = Matrix::zeros(count);
        for (&(row, owner), source) in owned.iter().flat_map(|row| (0..count).map(move |source| (row, source))) {
            totals[(owner, source)] += TAU * charge(row, source);
        }
        totals
    };

    let (mut conductors, _, seen_from_interfaces, among_interfaces) = potential.as_mut().split_at_mut(metal, metal);
    // Stored by rows, the many right-hand sides fill the vectors of faer's triangular solves.
    let mut by_row = Mat::zeros(count + unknowns - metal, metal);
    let mut responses = by_row.as_mut().transpose_mut();
    for &(row, owner) in &owned {
        responses[(row, owner)] = 1.0;
    }
    responses.rb_mut().subcols_mut(count, unknowns - metal).copy_from(seen_from_interfaces.rb().transpose());
    factor_symmetric(conductors.rb_mut())?;
    solve_factored(conductors.rb(), responses.rb_mut());
    let (vacuum_charges, coupling) = responses.rb().split_at_col(count);
    let vacuum_capacitance = totals(&|row, source| vacuum_charges[(row, source)]);

    let mut charges = Mat::zeros(unknowns, count);
    let (mut on_metal, mut on_interfaces) = charges.as_mut().split_at_row_mut(metal);
    on_metal.copy_from(vacuum_charges);
    let permittivity = |fill| match fill {
        Fill::Dielectric(material) => section.permittivities[material],
        Fill::Copper(_) => 0.0,
    };
    if metal < unknowns {
        let (_, _, from_metal, from_interfaces) = flux.as_ref().split_at(metal, metal);
        let mut schur = from_interfaces.to_owned();
        matmul(&mut schur, Accum::Add, from_metal, coupling, -1.0, Par::Seq);
        matmul(on_interfaces.rb_mut(), Accum::Replace, from_metal, vacuum_charges, -1.0, Par::Seq);
        for row in 0..unknowns - metal {
            let sides = panels[(metal + row) / 2].sides;
            let (left, right) = (permittivity(sides.left), permittivity(sides.right));
            // Unlike materials of one permittivity carry no bound charge, which a huge diagonal says.
            let contrast = if left == right { 1e-30 } else { (right - left) / (right + left) };
            schur[(row, row)] += MASS[row % 2] / 2.0 / contrast;
        }
        solve_general(schur.as_mut(), on_interfaces.rb_mut());
        matmul(on_metal.rb_mut(), Accum::Add, coupling, on_interfaces.rb(), -1.0, Par::Seq);
    }

    // Free charge is taken as the flux of D out of the copper. Unlike εr times the panel's charge, that does not
    // depend on how the charge splits between the faces of thin copper, which the equations hardly fix.
    let passing = (metal < unknowns).then(|| &flux * &charges);
    let leaving = |row: usize, source: usize| {
        let (own, sides) = (MASS[row % 2] / 2.0 * charges[(row, source)], panels[row / 2].sides);
        let passing = match &passing {
            Some(passing) => passing[(row, source)],
            // In a single dielectric all of it leaves by a side that is not copper.
            None if matches!(sides.left, Fill::Copper(_)) => own,
            None => -own,
        };
        [(sides.left, own - passing), (sides.right, own + passing)]
    };
    let capacitance =
        totals(&|row, source| leaving(row, source).iter().map(|&(to, flux)| permittivity(to) * flux).sum());

    // A material's filling is the energy in it: potential times the flux that enters it, over its boundary.
    let mut fillings = vec![Matrix::zeros(count); if with_fillings { section.permittivities.len() } else { 0 }];
    if with_fillings {
        let volts = interface_potentials(seen_from_interfaces.rb(), among_interfaces.rb(), charges.as_ref());
        let on_interfaces = (metal..unknowns).flat_map(|row| (0..count).map(move |driven| (row, driven)));
        let potentials = on_interfaces.map(|(row, driven)| (row, driven, volts[(row - metal, driven)] / MASS[row % 2]));
        for (row, driven, potential) in owned.iter().map(|&(row, owner)| (row, owner, 1.0)).chain(potentials) {
            for source in 0..count {
                for (fill, flux) in leaving(row, source) {
                    if let Fill::Dielectric(material) = fill {
                        fillings[material][(driven, source)] += TAU * potential * flux;
                    }
                }
            }
        }
    }

    let (mut slopes, mut slope) = (Matrix::zeros(count), Vec::with_capacity(count));
    for (index, Panel { sides, .. }) in panels.iter().enumerate() {
        let (left, right) = (permittivity(sides.left), permittivity(sides.right));
        slope.clear();
        slope.extend(charges.row(2 * index + 1).iter());
        slopes.add_outer(&slope, TAU * if left * right > 0.0 { (left + right) / 2.0 } else { left + right });
    }
    let vacuum_charges = vacuum_charges.to_owned();
    Ok(Solution { capacitance, vacuum_capacitance, fillings, slopes, vacuum_charges, charges })
}

/// `among` holds only its lower triangle.
fn interface_potentials(from_metal: MatRef<f64>, among: MatRef<f64>, charges: MatRef<f64>) -> Mat<f64> {
    let (free, bound) = charges.split_at_row(from_metal.ncols());
    let among = Mat::from_fn(among.nrows(), among.ncols(), |i, j| among[(i.max(j), i.min(j))]);
    from_metal * free + among * bound
}

/// In place, as LDLᵀ, which unlike Cholesky's form survives a pivot that rounding has taken below zero.
pub fn factor_symmetric(matrix: MatMut<f64>) -> Result<(), Unresolved> {
    let scratch = ldlt::factor::cholesky_in_place_scratch::<f64>(matrix.nrows(), Par::Seq, Default::default());
    let mut buffer = MemBuffer::new(scratch);
    ldlt::factor::cholesky_in_place(
        matrix,
        Default::default(),
        Par::Seq,
        MemStack::new(&mut buffer),
        Default::default(),
    )
    .map(drop)
    .map_err(|_| Unresolved::Inconsistent)
}

/// faer's own solve divides by the diagonal afresh for every entry, which is a twentieth of a small section's time.
pub fn solve_factored(factors: MatRef<f64>, mut sides: MatMut<f64>) {
    solve_unit_lower_triangular_in_place(factors, sides.rb_mut(), Par::Seq);
    for (mut row, pivot) in sides.rb_mut().row_iter_mut().zip(factors.diagonal().column_vector().iter()) {
        row *= pivot.recip();
    }
    solve_unit_upper_triangular_in_place(factors.transpose(), sides, Par::Seq);
}

fn solve_general(mut matrix: MatMut<f64>, sides: MatMut<f64>) {
    let size = matrix.nrows();
    let scratch = lu::factor::lu_in_place_scratch::<usize, f64>(size, size, Par::Seq, Default::default())
        .or(lu::solve::solve_in_place_scratch::<usize, f64>(size, sides.ncols(), Par::Seq));
    let mut buffer = MemBuffer::new(scratch);
    let stack = MemStack::new(&mut buffer);
    let (mut forward, mut inverse) = (vec![0usize; size], vec![0usize; size]);
    let (_, pivots) =
        lu::factor::lu_in_place(matrix.rb_mut(), &mut forward, &mut inverse, Par::Seq, stack, Default::default());
    lu::solve::solve_in_place(matrix.rb(), matrix.rb(), pivots, sides, Par::Seq, stack);
}
