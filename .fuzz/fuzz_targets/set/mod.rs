//! Puts a fuzzer's bytes among sound files, so that they reach one parser without first having to be an archive.

#![allow(dead_code)]

use znought::board::Board;
use znought::board::check::{Options, Target};

pub const PLOT: &[u8] = b"%FSLAX26Y26*%%MOMM*%%ADD10C,0.6*%D10*X0Y0D03*X5000000D01*D03*M02*";

pub fn check(files: &[(&str, &[u8])]) {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, bytes) in files {
        let mut header = tar::Header::new_ustar();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, name, *bytes).unwrap();
    }
    if let Ok(board) = Board::read(&archive.into_inner().unwrap()[..]) {
        let mut options = Options::default();
        options.targets.push(Target::new("all", ["*"]).single(50.0));
        let _ = board.check(&options);
    }
}
