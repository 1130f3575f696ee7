//! A stackup from any file that holds one. Formats are told apart by content, and each is a file and a line in [`FORMATS`].

mod altium;
pub(super) mod draft;
mod gerber_job;
mod ipc2581;
mod odb;
pub(super) mod other_kind;
mod xml;

use super::{Error, Stackup, Warning, kicad};
use draft::Draft;
use std::io::{BufRead, BufReader, Cursor, Read};

/// Enough of a file's start to tell what it is.
const HEAD: u64 = 4096;
/// The most of a small text format that is read whole. Real ones are under a tenth of this.
const SMALL_FILE: u64 = 2 << 20;
/// A reader holds no more than this, unless it claims more.
pub(crate) const MEMORY: usize = 24 << 20;

/// A file's stackup.
#[derive(Debug)]
#[non_exhaustive]
pub struct Import {
    /// With each guessed value named in its layer's `assumed`.
    pub stackup: Stackup,
    /// `kicad`, `altium`, `ipc2581`, `odb` or `gerber_job`.
    pub format: &'static str,
    /// Each guess, and anything else to check.
    pub warnings: Vec<Warning>,
}

/// A file that is being read.
pub(crate) struct Source<'a> {
    pub bytes: &'a mut dyn BufRead,
    /// Asked before this many more bytes are held in memory.
    pub claim: &'a dyn Fn(usize) -> Result<(), Error>,
}

struct Format {
    name: &'static str,
    /// Whether a file that starts so, after any space, is of this format.
    starts: fn(&[u8]) -> bool,
    read: fn(Source) -> Result<Draft, Error>,
}

const FORMATS: &[Format] = &[
    Format { name: "kicad", starts: kicad::could_be_board, read: kicad::read_stackup },
    Format { name: "altium", starts: |head| head.starts_with(b"|") && holds(head, "STACK"), read: altium::read_text },
    Format {
        name: "altium",
        starts: |head| head.starts_with(b"<") && holds(head, "<StackupDocument"),
        read: altium::read_xml,
    },
    Format { name: "ipc2581", starts: |head| head.starts_with(b"<") && holds(head, "IPC-2581"), read: ipc2581::read },
    Format { name: "odb", starts: |head| head.starts_with(b"\x1f\x8b"), read: odb::read_tgz },
    Format { name: "odb", starts: |head| head.get(257..262) == Some(b"ustar"), read: odb::read_tar },
    Format { name: "odb", starts: |head| head.starts_with(b"PK"), read: odb::read_zip },
    Format { name: "gerber_job", starts: gerber_job::starts, read: gerber_job::read },
];

/// Reads the stackup of a KiCad board, an Altium `.stackup` or `.stackupx`, IPC-2581, ODB++ or a Gerber job file.
pub fn import(file: impl Read) -> Result<Import, Error> {
    import_claiming(file, &|_| Ok(()))
}

pub(crate) fn import_claiming(file: impl Read, claim: &dyn Fn(usize) -> Result<(), Error>) -> Result<Import, Error> {
    let (head, mut bytes) = peek(file)?;
    let wanted = "Send a .kicad_pcb, an Altium .stackup or .stackupx, IPC-2581, ODB++ or a Gerber job file.";
    let format = FORMATS.iter().find(|format| (format.starts)(head.trim_ascii_start()));
    let format = format.ok_or_else(|| other_kind::refusal(&head, wanted))?;
    let (stackup, warnings) = (format.read)(Source { bytes: &mut bytes, claim })?.finish()?;
    Ok(Import { stackup, format: format.name, warnings })
}

/// A file's start, and the whole of it, as UTF-8 without a byte-order mark. Only a small file may be UTF-16.
pub(super) fn peek(mut file: impl Read) -> Result<(Vec<u8>, impl BufRead), Error> {
    let mut head = Vec::new();
    file.by_ref().take(HEAD).read_to_end(&mut head)?;
    let unit = match head[..] {
        [0xff, 0xfe, ..] => Some(u16::from_le_bytes as fn([u8; 2]) -> u16),
        [0xfe, 0xff, ..] => Some(u16::from_be_bytes as fn([u8; 2]) -> u16),
        _ => None,
    };
    if let Some(unit) = unit {
        let whole = whole(&mut head.chain(&mut file), "UTF-16 text")
            .map_err(|_| Error::NotABoard("The file is a long UTF-16 text. Save it as UTF-8.".into()))?;
        head = String::from_utf16_lossy(&whole.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>()).into();
    }
    let head = head.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&head).to_vec();
    Ok((
        head.iter().copied().take(HEAD as usize).collect(),
        BufReader::with_capacity(1 << 16, Cursor::new(head).chain(file)),
    ))
}

fn holds(head: &[u8], mark: &str) -> bool {
    head.windows(mark.len()).any(|window| window == mark.as_bytes())
}

/// All of a small file.
fn whole(bytes: &mut dyn Read, what: &str) -> Result<Vec<u8>, Error> {
    let mut whole = Vec::new();
    bytes.take(SMALL_FILE + 1).read_to_end(&mut whole)?;
    if whole.len() as u64 > SMALL_FILE {
        return Err(Error::TooLarge(format!("{what} may be {} MiB, and this is more.", SMALL_FILE >> 20)));
    }
    Ok(whole)
}
