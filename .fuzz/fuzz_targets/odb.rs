//! The files of an ODB++ job, with a zero byte between each and the next.

#![no_main]

mod set;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let names = ["layers/top/features", "eda/data", "layers/comp_+_top/components", "layers/drill/features", "profile"];
    let paths = names.map(|name| format!("steps/pcb/{name}"));
    let row = |(row, name, kind)| format!("LAYER {{\nROW={row}\nCONTEXT=BOARD\nTYPE={kind}\nNAME={name}\n}}\n");
    let matrix = [(1, "TOP", "SIGNAL"), (2, "BOT", "SIGNAL"), (3, "DRILL", "DRILL")].map(row).concat();
    let mut files = vec![("matrix/matrix", matrix.as_bytes()), ("steps/pcb/layers/bot/features", b"UNITS=MM\n")];
    files.extend(paths.iter().map(String::as_str).zip(file.split(|&byte| byte == 0)));
    set::check(&files);
});
