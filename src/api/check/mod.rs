//! The check of a routed board.

mod options;
mod picture;
mod reply;
pub mod report;

pub use options::OPTIONS;
pub use reply::BoardCheck;

use super::request::{Failure, Problem, Reader, Warning, json};
use super::stackup;
use super::task::{Cost, Format, Reply, Task};
use crate::board::check::{LARGEST_FILE, Report, Status};
use crate::board::{Board, Error};

/// The parts of a request.
pub struct Upload {
    pub board: Vec<u8>,
    pub project: Option<Vec<u8>>,
    pub options: Option<Vec<u8>>,
}

pub struct Checked {
    pub board: Board,
    pub report: Report,
    pub warnings: Vec<Warning>,
}

impl Upload {
    pub const PARTS: [&str; 3] = ["board", "project", "options"];

    pub fn of(board: Vec<u8>) -> Self {
        Self { board, project: None, options: None }
    }

    /// What reading the parts takes. The check claims more by the stretch.
    pub fn memory(&self) -> usize {
        let others = [&self.project, &self.options].into_iter().flatten().map(Vec::len).sum::<usize>();
        (32 << 20) + 3 * self.board.len() + 16 * others
    }
}

pub fn too_large() -> Failure {
    stackup::refusal(
        Error::TooLarge(format!("The board is over the limit of {} MB.", LARGEST_FILE / 1_000_000)),
        "board",
    )
}

/// Faults in the options are named from the options' own top.
pub fn plan(upload: Upload, max_depth: usize) -> Result<Task<Checked>, Problem> {
    if upload.board.len() > LARGEST_FILE {
        return Err(too_large().into());
    }
    let text = json::decode(upload.options.as_deref().unwrap_or(b"{}"))?.into_owned();
    let (mut reader, mut warnings) = (Reader::default(), Vec::new());
    let options = options::read(&mut reader, &json::parse(&text, max_depth)?, &mut warnings);
    let (options, stackup_field) = reader.finish(options)?;
    Ok(Task::new(Cost::default(), move |worker| {
        let mut board = Board::read(&upload.board[..]).map_err(|error| stackup::refusal(error, "board"))?;
        if let Some(project) = &upload.project {
            board = board.with_project(project).map_err(|error| stackup::refusal(error, "project"))?;
        }
        drop(upload);
        let blamed = |error: &Error| if matches!(error, Error::Impossible(_)) { stackup_field } else { "targets" };
        let mut report = board.check_on(&options, worker)?.map_err(|error| {
            let field = blamed(&error);
            stackup::refusal(error, field)
        })?;
        warnings.extend(report.warnings.drain(..).map(stackup::warning));
        Ok(Checked { board, report, warnings })
    }))
}

impl Checked {
    pub fn reply(self, format: Format) -> Reply {
        let reply = match format {
            Format::Csv => Reply::new(format, report::csv(&self.report)).named("board-check.csv"),
            Format::Svg => Reply::new(format, picture::board(&self)),
            Format::Html => Reply::new(format, report::html(&self)),
            _ => Reply::json(&BoardCheck::of(&self)),
        };
        Reply { falls_short: self.report.status == Status::Fail, ..reply.warning_of(self.warnings) }
    }
}
