//! Says what a file is, when it is not a board.

use crate::stackup::Error;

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
    (b"Rar!", "a RAR archive, which must be unpacked"),
    (b"\x1f\x9d", "compressed with Unix compress, which must be undone"),
    (b"7z\xbc\xaf", "a 7z archive, which must be unpacked"),
    (b"--", "a multipart form (with curl, use --data-binary @file and not -F)"),
    (b"@", "a file's name (with curl, use --data-binary @file)"),
    (b"version https://git-lfs", "a Git LFS pointer, whose file must be fetched"),
    (
        b"\xd0\xcf\x11\xe0",
        "an Altium board or an Office document. In Altium's Layer Stack Manager, use File, Save As to get a .stackup file",
    ),
    (b"%PDF", "a PDF"),
    (b"G04", "a Gerber file, whose stackup is in the .gbrjob file beside it"),
    (b"%", "a Gerber file, whose stackup is in the .gbrjob file beside it"),
    (b"<", "XML or a web page"),
    (b"\x89PNG", "an image"),
];

/// What each kind holds near its start. These are looked for first.
const MARKS: &[(&str, &str)] = &[
    (
        "<eagle",
        "an Eagle or Fusion board, which holds no usable stackup. Export ODB++ from Fusion, or start from a fab's preset",
    ),
    ("|KIND=Protel", "an Altium board. In the Layer Stack Manager, use File, Save As to get a .stackup file"),
];

/// `wanted` is a sentence that says what to send.
pub fn refusal(head: &[u8], wanted: &str) -> Error {
    let head = head.trim_ascii_start();
    let marked = MARKS.iter().find(|(mark, _)| super::holds(head, mark)).map(|(_, kind)| *kind);
    let kind = marked.or_else(|| KINDS.iter().find(|(start, _)| head.starts_with(start)).map(|(_, kind)| *kind));
    let kind = kind.unwrap_or(if head.is_empty() { "empty" } else { "not a board file" });
    Error::NotABoard(format!("The file is {kind}. {wanted}"))
}

pub const BOARDS: &str = "Send a .kicad_pcb, ODB++, IPC-2581, or a zip of Gerber and drill files.";

/// Of a file whose copper is wanted. A tool's own board is told what to export.
pub fn board_refusal(head: &[u8]) -> Error {
    // Allegro's boards are binary, and have their version's name near their start.
    let is_allegro = head.contains(&0)
        && ["allv", "all 1", "all1"].iter().any(|mark| super::holds(&head[..head.len().min(512)], mark));
    let advice = if head.starts_with(b"\xd0\xcf\x11\xe0") || super::holds(head, "|KIND=Protel") {
        "an Altium board, or an Office document. In Altium, use File, Fabrication Outputs, ODB++ Files"
    } else if is_allegro {
        "an Allegro board. Use File, Export, and then ODB++ or IPC-2581"
    } else if super::holds(head, "<eagle") {
        "an Eagle or Fusion board. Export ODB++, or the CAM processor's zip of Gerber and drill files"
    } else if super::holds(head, "%FS") {
        "one Gerber file. Zip it with the other layers and the drill files"
    } else {
        return refusal(
            head,
            &format!("{BOARDS} A tool's own file, such as a .PcbDoc or a .brd, must be exported as one of those."),
        );
    };
    Error::NotABoard(format!("The file is {advice}, and send that."))
}
