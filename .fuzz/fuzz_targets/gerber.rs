//! A Gerber file, with its macros, blocks and repeats.

#![no_main]

mod set;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    set::check(&[("a.gtl", &[b"%FSLAX26Y26*%", file].concat()), ("a.gbl", set::PLOT)]);
});
