//! Every reader of a board file, and the check of whatever reads. Seed it with tests/fixtures.

#![no_main]

use znought::board::check::{Options, Target};
use znought::board::{Board, import};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let _ = import(file);
    if let Ok(board) = Board::read(file) {
        let mut options = Options::default();
        options.targets.push(Target::new("all", ["*"]).single(50.0));
        let _ = board.check(&options);
        let _ = board.with_project(file);
    }
});
