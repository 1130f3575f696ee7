//! An IPC-D-356 netlist.

#![no_main]

mod set;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    set::check(&[("a.gtl", set::PLOT), ("a.gbl", set::PLOT), ("a.d356", &[b"P  JOB\n", file].concat())]);
});
