//! The check of routed boards, beside atlc. Real ones are used if they lie beside the project.

use crate::process::{cpu_seconds, shell};
use crate::solver::atlc;

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

/// The CPU time and the peak memory in megabytes.
fn check(board: &str, flags: &str) -> (f64, f64) {
    let command = format!("'{}' check '{board}' {flags} --format json -o check.json", crate::process::binary());
    let (before, peak) =
        (cpu_seconds("self", 2), "import resource; print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)");
    let kibibytes = shell(&format!("python3 -c 'import os, sys; os.system(sys.argv[1]); {peak}' \"{command}\""));
    (cpu_seconds("self", 2) - before, kibibytes.trim().parse::<f64>().unwrap() * 1024.0 / 1e6)
}

/// Copies of a board side by side. Each has its tracks a little narrower, so that no two share a solve.
fn tiled(board: &str, copies: usize) -> String {
    let start = ["\n  (footprint", "\n\t(footprint", "\n  (gr_", "\n  (segment"]
        .iter()
        .filter_map(|mark| board.find(mark))
        .min()
        .unwrap();
    let (head, items) = (&board[..start], board[start..].trim_end().strip_suffix(')').unwrap());
    let number = regex_lite::Regex::new(r"\((at|start|mid|end|xy|center|width) (-?[\d.]+)").unwrap();
    let copy = |index: usize| {
        let line = |line: &str| {
            // Within a footprint, places are relative to it.
            let is_relative = ["(pad", "(fp_"].iter().any(|part| line.trim_start().starts_with(part));
            let moved = number.replace_all(line, |found: &regex_lite::Captures| {
                let shift = if &found[1] == "width" {
                    -0.001
                } else if is_relative {
                    0.0
                } else {
                    100.0
                };
                format!("({} {}", &found[1], found[2].parse::<f64>().unwrap() + shift * index as f64)
            });
            moved.into_owned() + "\n"
        };
        items.lines().map(line).collect::<String>()
    };
    format!("{head}{})", (0..copies).map(copy).collect::<String>())
}

pub fn run() {
    let (atlc, _) = atlc();
    for (name, flags, most) in [("m2_oculink", "", 0.5), ("ddr5_testbed", "--target '*'", 3.0)] {
        let board = format!("{PROJECT}/../shared/routed/{name}.kicad_pcb");
        let Ok(file) = std::fs::metadata(&board) else {
            println!("skipped: there is no {name}");
            continue;
        };
        let ((cpu, megabytes), limit) = (check(&board, flags), 100.0 + 5.0 * file.len() as f64 / 1e6);
        println!(
            "{name}: {cpu:.2} s of CPU, {:.2} of atlc's (limit {most}); {megabytes:.0} MB (limit {limit:.0})",
            cpu / atlc
        );
    }
    let planted = std::fs::read_to_string(format!("{PROJECT}/tests/fixtures/planted.kicad_pcb")).unwrap();
    let [few, many] = [4, 40].map(|copies| {
        let path = format!("{}/tiled.kicad_pcb", env!("CARGO_TARGET_TMPDIR"));
        std::fs::write(&path, tiled(&planted, copies)).unwrap();
        check(&path, "--target '*'")
    });
    println!(
        "the planted board, 40 times: {:.2} s, {:.1} times a tenth as many; {:.0} MB",
        many.0,
        many.0 / few.0,
        many.1
    );
}
