//! Any cross-section is refused, or has a physical answer.

#![no_main]

use znought::line::{Accuracy, Conductor, CrossSection, SolderMask, Solver};

libfuzzer_sys::fuzz_target!(|input: ([u8; 12], [bool; 6])| {
    // From a picometre to a decimetre, with many sizes that are equal or nearly so.
    let size = |byte: u8| {
        10f64.powf(f64::from(byte / 4) / 5.7 - 12.0) * [1.0, 1.0 - 1e-7, 0.5, 1.0 + 1e-10][usize::from(byte % 4)]
    };
    let [height, width, thickness, taper, gap, other, lift, mask, coat, cover, above, depth] = input.0.map(size);
    let [is_tapered, is_masked, is_covered, is_inner, has_ground, is_lossy] = input.1;
    let trace = Conductor::signal(0.0, height, width, thickness).tapered(if is_tapered { taper } else { 0.0 });
    let mut builder = CrossSection::builder().layer(height, 4.0).conductor(trace);
    if has_ground {
        builder = builder.conductor(Conductor::ground(width / 2.0 + gap, width / 2.0 + gap + other, lift, thickness));
    }
    if is_masked {
        let mut solder_mask = SolderMask::new(mask, 3.3);
        solder_mask.over_trace = coat;
        builder = builder.solder_mask(solder_mask);
    }
    if is_covered {
        builder = builder.cover(cover, 3.0);
    }
    if is_inner {
        builder = builder.layer(above, 3.5).planes(true, true);
    }
    let Ok(section) = builder.build() else { return };
    let (solver, accuracy) = (Solver::new(), Accuracy::DEFAULT);
    let solved =
        if is_lossy { solver.solve_at(&section, 1.0 / depth, accuracy) } else { solver.solve(&section, accuracy) };
    if let Ok(line) = solved {
        assert!([line.impedance(), line.delay()].iter().all(|value| value.is_finite() && *value > 0.0));
    }
});
