//! Says what a file is, when it is not a board.

use crate::request::{Code, Fault, Problem};

/// How each kind of file starts.
const KINDS: &[(&[u8], &str)] = &[
    (b"(kicad_sch", "a KiCad schematic"),
    (b"EESchema", "a KiCad schematic"),
    (b"(kicad_symbol_lib", "a KiCad symbol library"),
    (b"(footprint", "a KiCad footprint"),
    (b"(module", "a KiCad footprint"),
    (b"(kicad_wks", "a KiCad drawing sheet"),
    (b"(export", "a KiCad netlist"),
    (b"(version", "a KiCad design-rule file"),
    (b"PCBNEW-BOARD", "a legacy .brd board, which KiCad must open and save again"),
    (b"update=", "a KiCad project file"),
    (b"{", "JSON, such as a KiCad project file (.kicad_pro)"),
    (b"PK", "a zip archive, which must be unpacked"),
    (b"\x1f\x8b", "a gzip archive, which must be unpacked"),
    (b"7z\xbc\xaf", "a 7z archive, which must be unpacked"),
    (b"\xff\xfe", "UTF-16 text, which must be saved as UTF-8"),
    (b"\xfe\xff", "UTF-16 text, which must be saved as UTF-8"),
    (b"--", "a multipart form (with curl, use --data-binary @file and not -F)"),
    (b"@", "a file's name (with curl, use --data-binary @file)"),
    (b"version https://git-lfs", "a Git LFS pointer, whose file must be fetched"),
    (b"\xd0\xcf\x11\xe0", "an Altium or Office document"),
    (b"%PDF", "a PDF"),
    (b"G04", "a Gerber file"),
    (b"%", "a Gerber file"),
    (b"<", "XML or a web page"),
    (b"\x89PNG", "an image"),
];

/// Leading space and comments can hide a board's first word, and then the scanner decides.
pub fn could_be_board(head: &[u8]) -> bool {
    match head.trim_ascii_start() {
        [b'(', rest @ ..] => b"kicad_pcb".iter().zip(rest.trim_ascii_start()).all(|(wanted, byte)| wanted == byte),
        [] | [b'#', ..] => true,
        _ => false,
    }
}

pub fn refusal(head: &[u8]) -> Problem {
    let head = head.trim_ascii_start();
    let kind = KINDS.iter().find(|(start, _)| head.starts_with(start)).map(|(_, kind)| *kind);
    let kind = kind.unwrap_or(if head.is_empty() { "empty" } else { "not a KiCad board" });
    let message = format!("The body is {kind}. Send the board itself: the .kicad_pcb file, as the raw body.");
    Problem::of_faults("not_a_board", vec![Fault::new("", Code::Invalid, message)])
}
