//! The default mesh against a far finer one, on seeded random shapes.

use super::section::{Conductor, Layer, Mask, Row, Trapezoid};
use super::{Density, Section, bus, line};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

/// Its own error is a small part of the default's, since error falls as about the fourth power of density.
const FINE: Density = Density(2.2);

/// The ranges of a shape's sizes, in units of the height above its plane.
struct Ranges {
    width: (f64, f64),
    gap: (f64, f64),
    thickness: (f64, f64),
    coat: (f64, f64),
    er: (f64, f64),
}

const EVERYDAY: Ranges =
    Ranges { width: (0.3, 6.0), gap: (0.3, 8.0), thickness: (0.03, 0.5), coat: (0.03, 0.3), er: (2.2, 6.0) };
const EXTREME: Ranges =
    Ranges { width: (0.02, 100.0), gap: (0.02, 300.0), thickness: (1e-4, 3.0), coat: (2e-3, 3.0), er: (1.05, 100.0) };

fn between(random: &mut ChaCha8Rng, (low, high): (f64, f64)) -> f64 {
    random.random_range(low.ln()..high.ln()).exp()
}

fn random_line(random: &mut ChaCha8Rng, ranges: &Ranges) -> Section {
    let [is_pair, has_pours, is_tapered, is_inner, is_masked, is_covered] =
        [0.5, 0.4, 0.5, 0.35, 0.6, 0.2].map(|chance| random.random_bool(chance));
    let [width, gap, coplanar_gap, thickness, coat, over_trace, cover, above] =
        [ranges.width, ranges.gap, ranges.gap, ranges.thickness, ranges.coat, ranges.coat, ranges.coat, (0.3, 4.0)]
            .map(|range| between(random, range));
    let mut section = Section { mirrored: true, top_plane: is_inner, ..Section::default() };
    let [substrate, second, third] = [(); 3].map(|()| section.material(between(random, ranges.er)));
    let taper = if is_tapered { (0.8 * thickness).min(0.5 * width) } else { 0.0 };
    section.conductors =
        Row { width, thickness, taper, gap: is_pair.then_some(gap), coplanar_gap: has_pours.then_some(coplanar_gap) }
            .conductors(1.0);
    section.layers.push(Layer { thickness: 1.0, material: substrate });
    if is_inner {
        section.layers.push(Layer { thickness: thickness + above, material: second });
    } else {
        section.mask =
            is_masked.then_some(Mask { thickness: coat, over_trace, between_traces: None, material: second });
        section.cover = is_covered.then_some(Layer { thickness: cover, material: third });
        section.bottom_plane = !has_pours || random.random_bool(0.7);
    }
    section
}

/// The worst error in any mode's impedance or effective permittivity. MESH_SHAPES makes it a longer search.
fn worst_error(ranges: &Ranges, seed: u64) -> f64 {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let shapes = std::env::var("MESH_SHAPES").map_or(100, |count| count.parse().unwrap());
    let mut errors = Vec::new();
    for section in std::iter::repeat_with(|| random_line(&mut random, ranges)).take(shapes) {
        let [usual, fine] =
            [Density::DEFAULT, FINE].map(|density| line::solve(&section, false, density).unwrap().modes);
        let of_modes = usual.iter().zip(&fine).flat_map(|(usual, fine)| {
            let er = usual.effective_er / fine.effective_er;
            [er, usual.inductance / fine.inductance / er.sqrt()].map(|ratio| (ratio - 1.0).abs())
        });
        errors.push(of_modes.fold(0.0, f64::max));
    }
    errors.sort_by(f64::total_cmp);
    println!("{shapes} shapes: median {:.4}%, worst {:.4}%", 100.0 * errors[shapes / 2], 100.0 * errors[shapes - 1]);
    errors[shapes - 1]
}

#[test]
fn everyday_boards_are_within_a_twentieth_of_a_percent() {
    assert!(worst_error(&EVERYDAY, 1) < 5e-4);
}

#[test]
fn extremes_are_within_half_a_percent() {
    assert!(worst_error(&EXTREME, 2) < 5e-3);
}

#[test]
fn a_bus_on_the_thinnest_mesh_is_within_a_tenth_of_a_percent() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    for _ in 0..10 {
        let mut section = Section { mirrored: false, bottom_plane: true, ..random_line(&mut random, &EVERYDAY) };
        let (first, mut left) = (section.conductors[0].shape, 0.0);
        let mut next = || {
            let shape = Trapezoid { left, right: left + first.right - first.left, ..first };
            left = shape.right + between(&mut random, EVERYDAY.gap);
            Conductor { shape, ground: false }
        };
        section.conductors = vec![next(), next(), next()];
        let [thin, fine] =
            [Density(bus::THINNING[2]), FINE].map(|density| bus::solve(&section, density).unwrap().impedance);
        assert!((&thin - &fine).norm_max() < 1e-3 * fine.norm_max(), "{section:?}");
    }
}
