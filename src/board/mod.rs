//! Whole boards: their stackups, from a file or the catalog, and the impedance of their routed tracks. All in SI.
//!
//! ```
//! use znought::line::{Accuracy, Solver};
//!
//! let stackup = znought::board::preset("JLC04161H-7628").expect("it is in the catalog");
//! let trace = stackup.trace("F.Cu", 0.35e-3)?;
//! assert_eq!(Solver::new().solve(&trace, Accuracy::DEFAULT)?.impedance().round(), 50.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod check;
pub(crate) mod json;

pub use crate::formats::{Import, import};
pub use crate::layout::Board;
pub use crate::stackup::catalog::preset;
pub use crate::stackup::{Error, Foil, Kind, Layer, Property, Role, Stackup, Warning};

use crate::formats::{self, kicad::project::Project};

impl Board {
    /// Reads a `.kicad_pcb` file from KiCad 5 to 10, with its zones filled; IPC-2581; or an archive of ODB++, of IPC-2581,
    /// or of Gerber and drill files.
    pub fn read(file: impl std::io::Read) -> Result<Self, Error> {
        Self::read_in_order(file, &[])
    }

    /// The same, with the copper's files from the top, for Gerbers whose names do not tell their order.
    pub fn read_in_order(file: impl std::io::Read, layer_order: &[String]) -> Result<Self, Error> {
        formats::board(file, layer_order, &|_| Ok(()))
    }

    /// With the net classes and tuning profiles of its `.kicad_pro` file.
    pub fn with_project(mut self, project: &[u8]) -> Result<Self, Error> {
        Project::read(project)?.classify(&mut self.layout);
        Ok(self)
    }
}
