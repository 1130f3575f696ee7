//! An Excellon drill file.

#![no_main]

mod set;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    set::check(&[("a.gtl", set::PLOT), ("a.gbl", set::PLOT), ("a.drl", &[b"M48\n", file].concat())]);
});
