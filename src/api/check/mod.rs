//! The check of a routed board.

pub mod channel;
pub mod options;
pub mod target;

use super::request::{Failure, Json, Problem, Reader, Warning, json};
use super::stackup::{PRESET, STACKUP, refusal};
use super::task::{Format, Reply};
use crate::board::{self, Board, Error};
use crate::check::{self, Memory, Options, Report, Status, check, check_again};
use crate::host::{Host, Worker};
use crate::render::check as render;
use crate::stackup;
use serde::Deserialize;
use serde_json::value::RawValue;
use std::sync::Arc;

pub const LARGEST_FILE: usize = 100_000_000;

/// What is asked of a board.
#[derive(Clone, Copy)]
pub enum Job {
    Check,
    Channel,
}

/// The parts of a request.
pub struct Upload {
    pub board: Vec<u8>,
    pub project: Option<Vec<u8>>,
    pub options: Option<Vec<u8>>,
}

/// The same, as one JSON object.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Parts<'a> {
    board: String,
    #[serde(borrow)]
    project: Option<&'a RawValue>,
    options: Option<&'a RawValue>,
}

/// A check's options, as they were read.
pub struct Request {
    options: Options,
    /// The member that the stackup came from.
    stackup_field: &'static str,
    warnings: Vec<stackup::Warning>,
}

pub struct Checked {
    pub board: Arc<Board>,
    pub report: Report,
    /// The board's path, for reports that point into it.
    pub file: String,
    /// Warnings fail too.
    pub is_strict: bool,
}

impl Upload {
    /// A body that is the board alone, or is JSON with the board's text in it.
    pub fn of(body: Vec<u8>) -> Self {
        Self { board: body, project: None, options: None }
    }

    fn unwrapped(self) -> Result<Self, Failure> {
        if self.project.is_some() || self.options.is_some() {
            return Ok(self);
        }
        let text = crate::encoding::decode(&self.board).0;
        if !text.trim_start().starts_with('{') {
            drop(text);
            return Ok(self);
        }
        let parts: Parts = serde_json::from_str(&text).map_err(|why| {
            let why = crate::text::printable(crate::text::shortened(&why.to_string(), 200));
            let wanted = "Send the board's file, or its text as board, beside project and options";
            refusal(Error::NotABoard(format!("The body is JSON, such as a project file: {why}. {wanted}.")), "board")
        })?;
        // Each of these may be the file's text, or its JSON as it is.
        let part =
            |raw: &RawValue| serde_json::from_str(raw.get()).unwrap_or_else(|_| raw.get().to_owned()).into_bytes();
        Ok(Self { board: parts.board.into(), project: parts.project.map(part), options: parts.options.map(part) })
    }

    /// Faults in the options are named from the options' own top.
    pub fn answer(self, job: Job, format: Format, max_depth: usize, worker: Worker) -> Result<Reply, Problem> {
        let Self { board, project, options } = self.unwrapped()?;
        let text = json::decode(options.as_deref().unwrap_or(b"{}"))?;
        let options = json::parse(&text, max_depth)?;
        Ok(match job {
            Job::Check => Request::read(&options)?.run(board, project, None, worker)?.reply(format),
            Job::Channel => channel::run(&options, board, project, worker)?.reply(format),
        })
    }
}

pub fn too_large() -> Failure {
    refusal(Error::TooLarge(format!("The board is over the limit of {} MB.", LARGEST_FILE / 1_000_000)), "board")
}

pub fn read_board(
    file: Vec<u8>,
    project: Option<Vec<u8>>,
    order: &[String],
    host: &dyn Host,
) -> Result<Board, Failure> {
    if file.len() > LARGEST_FILE {
        return Err(too_large());
    }
    let board = super::import::claiming(host, "board", |claim| crate::formats::board(&file[..], order, claim))?;
    let Some(project) = project else { return Ok(board) };
    board.with_project(&project).map_err(|error| refusal(error, "project"))
}

impl Request {
    pub fn read(json: &Json) -> Result<Self, Failure> {
        let (mut reader, mut warnings) = (Reader::default(), Vec::new());
        let body = reader.object(json, String::new(), options::OPTIONS.fields);
        let options = body.and_then(|body| options::read(&mut reader, &body, &mut warnings));
        Self::of(json, reader.finish(options)?, warnings)
    }

    fn of(json: &Json, options: Options, warnings: Vec<stackup::Warning>) -> Result<Self, Failure> {
        let stackup_field = if json.get(PRESET.name).is_some() { PRESET.name } else { STACKUP.name };
        options.validate().map_err(|error| refusal(error, ""))?;
        Ok(Self { options, stackup_field, warnings })
    }

    fn refusal(&self, failure: check::Failure) -> Failure {
        match failure {
            check::Failure::Stopped(why) => why.into(),
            check::Failure::Refused(error @ Error::Impossible(_)) => refusal(error, self.stackup_field),
            check::Failure::Refused(error) => refusal(error, "targets"),
        }
    }

    /// A `memory` is of checks with the same options.
    pub fn run(
        self,
        file: Vec<u8>,
        project: Option<Vec<u8>>,
        memory: Option<&mut Memory>,
        worker: Worker,
    ) -> Result<Checked, Failure> {
        let board = Arc::new(read_board(file, project, &self.options.layer_order, worker.host)?);
        let report = match memory {
            Some(memory) => check_again(&board, &self.options, memory, worker),
            None => check(&board, &self.options, worker),
        };
        let mut report = report.map_err(|failure| self.refusal(failure))?;
        report.warnings.splice(0..0, self.warnings);
        Ok(Checked { board, report, file: "board.kicad_pcb".into(), is_strict: false })
    }
}

impl Checked {
    pub fn falls_short(&self) -> bool {
        self.report.status == Status::Fail
            || (self.is_strict && self.report.findings.iter().any(|finding| finding.waived.is_none()))
    }

    pub fn reply(self, format: Format) -> Reply {
        let (falls_short, warnings) = (self.falls_short(), self.report.warnings.clone());
        let Self { board, report, file, is_strict } = self;
        let reply = match format {
            Format::Csv => Reply::new(format, render::csv(&report)).named("board-check.csv"),
            Format::Svg => Reply::new(format, render::picture::board(&report, &board.layout)),
            Format::Html => Reply::new(format, render::html(&report, &board.layout)),
            Format::Sarif => Reply::new(format, render::sarif::log(&report, &file)).named("board-check.sarif"),
            Format::Junit => Reply::new(format, render::junit::suite(&report, is_strict)).named("board-check.xml"),
            _ => Reply::json(&board::check::Report::of(&board, report)),
        };
        Reply { falls_short, ..reply.warning_of(warnings.into_iter().map(Warning::from).collect()) }
    }
}
