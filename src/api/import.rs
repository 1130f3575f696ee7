//! The stackup of a board's file.

use super::request::{Failure, Warning};
use super::stackup::refusal;
use crate::formats::{Import, import_claiming};
use crate::host::Host;
use crate::quantity::LengthUnit;
use crate::render::stackup::StackupReply;
use crate::stackup::Error;
use serde::Serialize;
use std::cell::Cell;
use utoipa::ToSchema;

/// A board's stackup.
#[derive(Serialize, ToSchema)]
pub struct ImportReply {
    /// Always `mm`.
    unit: &'static str,
    /// As the impedance table takes it.
    stackup: StackupReply,
    /// `kicad`, `altium`, `ipc2581`, `odb` or `gerber_job`. More may be added.
    format: &'static str,
    /// Each value that had to be assumed, and anything else to check.
    warnings: Vec<Warning>,
}

/// Reads the file that `field` names, with memory from the host.
pub fn claiming<T>(
    host: &dyn Host,
    field: &str,
    read: impl FnOnce(crate::formats::Claim) -> Result<T, Error>,
) -> Result<T, Failure> {
    let stopped = Cell::new(None);
    let claim =
        |bytes| host.reserve(bytes).map_err(|why| stopped.set(Some(why))).map_err(|()| Error::TooLarge(String::new()));
    read(&claim).map_err(|error| stopped.get().map_or_else(|| refusal(error, field), Failure::Stopped))
}

pub fn import(file: impl std::io::Read, host: &dyn Host) -> Result<ImportReply, Failure> {
    let Import { stackup, format, warnings } = claiming(host, "", |claim| import_claiming(file, claim))?;
    let (unit, warnings) = (LengthUnit::Millimetre, warnings.into_iter().map(Warning::from).collect());
    Ok(ImportReply { unit: unit.symbol(), stackup: StackupReply::of(&stackup, unit), format, warnings })
}
