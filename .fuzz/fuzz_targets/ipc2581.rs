//! IPC-2581.

#![no_main]

mod set;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    set::check(&[("a.xml", &[b"<IPC-2581>", file].concat())]);
});
