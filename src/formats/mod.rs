//! From a tool's files to a stackup and a layout. Formats are told apart by content, and each is a file or a folder,
//! and a line in [`FORMATS`].

mod altium;
mod draft;
mod gerber_job;
mod ipc2581;
pub mod kicad;
mod odb;
mod other_kind;
mod xml;

use crate::encoding;
use crate::layout::{Board, Layout, MOST_LAYERS};
use crate::stackup::{Error, Stackup, Warning};
use draft::Draft;
use std::io::{BufRead, BufReader, Cursor, Read};

/// Enough of a file's start to tell what it is.
const HEAD: u64 = 4096;
/// The most of a small text format that is read whole. Real ones are under a tenth of this.
const SMALL_FILE: u64 = 2 << 20;
/// A reader holds no more than this, unless it claims more.
#[cfg(feature = "server")]
pub const MEMORY: usize = 24 << 20;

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
struct Source<'a> {
    pub bytes: &'a mut dyn BufRead,
    /// Asked before this many more bytes are held in memory.
    pub claim: &'a dyn Fn(usize) -> Result<(), Error>,
}

struct Format {
    name: &'static str,
    /// Whether a file that starts so, after any space, is of this format.
    starts: fn(&[u8]) -> bool,
    stackup: fn(Source) -> Result<Draft, Error>,
    /// For a format whose copper is read too.
    board: Option<ReadBoard>,
}

type ReadBoard = fn(Source) -> Result<(Draft, Layout), Error>;

const FORMATS: &[Format] = &[
    Format { board: Some(kicad::read_board), ..Format::new("kicad", kicad::could_be_board, kicad::read_stackup) },
    Format::new("altium", |head| head.starts_with(b"|") && holds(head, "STACK"), altium::read_text),
    Format::new("altium", |head| head.starts_with(b"<") && holds(head, "<StackupDocument"), altium::read_xml),
    Format::new("ipc2581", |head| head.starts_with(b"<") && holds(head, "IPC-2581"), ipc2581::read),
    Format::new("odb", |head| head.starts_with(b"\x1f\x8b"), odb::read_tgz),
    Format::new("odb", |head| head.get(257..262) == Some(b"ustar"), odb::read_tar),
    Format::new("odb", |head| head.starts_with(b"PK"), odb::read_zip),
    Format::new("gerber_job", gerber_job::starts, gerber_job::read),
];

impl Format {
    const fn new(name: &'static str, starts: fn(&[u8]) -> bool, stackup: fn(Source) -> Result<Draft, Error>) -> Self {
        Self { name, starts, stackup, board: None }
    }

    fn of(head: &[u8]) -> Option<&'static Self> {
        FORMATS.iter().find(|format| (format.starts)(head.trim_ascii_start()))
    }
}

/// Reads the stackup of a KiCad board, an Altium `.stackup` or `.stackupx`, IPC-2581, ODB++ or a Gerber job file.
pub fn import(file: impl Read) -> Result<Import, Error> {
    import_claiming(file, &|_| Ok(()))
}

pub(crate) fn import_claiming(file: impl Read, claim: &dyn Fn(usize) -> Result<(), Error>) -> Result<Import, Error> {
    let (head, mut bytes) = peek(file)?;
    let wanted = "Send a .kicad_pcb, an Altium .stackup or .stackupx, IPC-2581, ODB++ or a Gerber job file.";
    let format = Format::of(&head).ok_or_else(|| other_kind::refusal(&head, wanted))?;
    let (stackup, warnings) = (format.stackup)(Source { bytes: &mut bytes, claim })?.finish()?;
    Ok(Import { stackup, format: format.name, warnings })
}

pub fn board(file: impl Read) -> Result<Board, Error> {
    let (head, mut bytes) = peek(file)?;
    let read = Format::of(&head).and_then(|format| format.board);
    let read =
        read.ok_or_else(|| other_kind::refusal(&head, "Only a KiCad board can be checked: send the .kicad_pcb file."))?;
    let (draft, layout) = read(Source { bytes: &mut bytes, claim: &|_| Ok(()) })?;
    let (stackup, warnings) = draft.finish()?;
    if stackup.coppers().count() > MOST_LAYERS {
        return Err(Error::TooLarge(format!("The board has over {MOST_LAYERS} copper layers, which is the limit.")));
    }
    Ok(Board::new(stackup, layout, warnings))
}

/// A file's start, and the whole of it.
fn peek(file: impl Read) -> Result<(Vec<u8>, impl BufRead), Error> {
    let (mut bytes, mut head) = (encoding::stream(file, None), Vec::new());
    bytes.by_ref().take(HEAD).read_to_end(&mut head)?;
    Ok((head.clone(), BufReader::with_capacity(1 << 16, Cursor::new(head).chain(bytes))))
}

fn holds(head: &[u8], mark: &str) -> bool {
    head.windows(mark.len()).any(|window| window == mark.as_bytes())
}

/// All of a small file of stackup figures. A byte that is no character can only be in a name, which it does not spoil.
fn whole(bytes: &mut dyn Read, what: &str) -> Result<String, Error> {
    let mut whole = Vec::new();
    bytes.take(SMALL_FILE + 1).read_to_end(&mut whole)?;
    if whole.len() as u64 > SMALL_FILE {
        return Err(Error::TooLarge(format!("{what} may be {} MiB, and this is more.", SMALL_FILE >> 20)));
    }
    Ok(encoding::decode(&whole).0.into_owned())
}
