//! The impedance, delay and skew of a board's nets as they are routed, and what is wrong with them.
//!
//! Each net is cut across, all along its tracks. Like cuts join into stretches, and each distinct cut is solved once.
//!
//! ```no_run
//! use znought::board::Board;
//! use znought::board::check::{Options, Target};
//!
//! let board = Board::read(std::fs::File::open("board.kicad_pcb")?)?;
//! let mut options = Options::default();
//! options.targets.push(Target::new("USB", ["USB_D*"]).differential(90.0));
//! for finding in board.check(&options)?.findings {
//!     println!("{}: {}", finding.net, finding.message);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub use crate::check::{Net, Options, Probe, Skew, Status, Stretch, Target, Via, Within};

use super::{Board, Error, Warning};
use crate::check;
use crate::host::{Threads, Worker};
use crate::line::{self, CrossSection, Solver};
use crate::render::check::wording;

/// A checked board. Points are in the file's own coordinates, in metres. It serialises as /v1/board/check's reply, in mm.
#[derive(Debug)]
#[non_exhaustive]
pub struct Report {
    /// It fails if any net does.
    pub status: Status,
    /// By name, with a pair's halves together.
    pub nets: Vec<Net>,
    /// Net by net.
    pub findings: Vec<Finding>,
    /// The cut at each probe.
    pub probes: Vec<CrossSection>,
    /// What was guessed or left out.
    pub warnings: Vec<Warning>,
    /// The copper layers' names, from the top.
    pub layers: Vec<String>,
    /// The board's edge, as chains of points.
    pub outline: Vec<Vec<[f64; 2]>>,
}

/// Something that is wrong with a net.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// `impedance`, `reference_gap`, `skew`, `attenuation`, `uncoupled` or `return_via`.
    pub code: &'static str,
    /// An error fails its net. Any other finding is a warning.
    pub is_error: bool,
    /// The net's name.
    pub net: String,
    /// Where it has a place.
    pub layer: Option<String>,
    /// Likewise.
    pub at: Option<[f64; 2]>,
    /// How much track it concerns.
    pub length: Option<f64>,
    /// What was measured, in `unit`.
    pub value: Option<f64>,
    /// The limit that was broken, in `unit`.
    pub limit: Option<f64>,
    /// `ohm`, `s`, `dB` or `m`.
    pub unit: Option<&'static str>,
    /// Shared by the findings that are one problem, such as a pair's two over one slot.
    pub cause: String,
    /// What is wrong, where, why, and what would mend it.
    pub message: String,
}

impl Board {
    /// Checks the nets that the options name, on every core.
    pub fn check(&self, options: &Options) -> Result<Report, Error> {
        let checked = check::check(self, options, Worker { host: &Threads, solver: &Solver::new() });
        Ok(Report::of(self, checked.unwrap_or(Err(line::Error::Stopped.into()))?))
    }
}

impl Report {
    pub(crate) fn of(board: &Board, check::Report { status, nets, findings, probes, warnings }: check::Report) -> Self {
        let worded = |finding: check::Finding| Finding {
            code: wording::code(&finding.fault),
            message: wording::message(&finding),
            unit: wording::unit(&finding.fault),
            is_error: finding.is_error,
            at: finding.place.as_ref().map(|place| [place.at.x, place.at.y]),
            layer: finding.place.map(|place| place.layer),
            net: finding.net,
            length: finding.length,
            value: finding.value,
            limit: finding.limit,
            cause: finding.cause.to_string(),
        };
        let layers = board.stackup.coppers().map(|layer| board.stackup.layers()[layer].name.clone()).collect();
        let outline = board.layout.edge.iter().map(|chain| chain.iter().map(|at| [at.x, at.y]).collect()).collect();
        Self { status, nets, findings: findings.into_iter().map(worded).collect(), probes, warnings, layers, outline }
    }
}
