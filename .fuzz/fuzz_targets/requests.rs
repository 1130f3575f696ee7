//! The JSON reader and typed values. Seed it with src/api/examples.

#![no_main]

use znought::api::run;

libfuzzer_sys::fuzz_target!(|body: &[u8]| {
    for route in ["microstrip", "cross-section", "drawing"] {
        let _ = run(route, body);
    }
    let typed = format!("{:?}", String::from_utf8_lossy(body));
    let _ = run("wire-resistance", format!(r#"{{"unit": "mm", "diameter": {typed}, "length": {typed}, "temperature": {typed}, "tolerance": {{"length": {typed}}}}}"#).as_bytes());
    let _ = run("inductor-reactance", format!(r#"{{"inductance": {typed}, "frequency": {typed}}}"#).as_bytes());
});
