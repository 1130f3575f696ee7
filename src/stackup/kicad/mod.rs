//! The stackup of a `.kicad_pcb` file, from KiCad 5 on. docs/stackup.md says what is assumed, and why.

mod other_kind;
mod scanner;
mod sheets;

pub use scanner::Scanner;

use super::layers::{MAX_LAYERS, path};
use super::{Kind, Layer, Stackup};
use crate::quantity::{LengthUnit, format, rounded};
use crate::request::{Code, Fault, Problem, Warning, quoted};
use scanner::Node;
use serde::Serialize;
use sheets::Sheet;
use utoipa::ToSchema;

/// KiCad's own defaults. Lengths are in millimetres.
const BOARD_THICKNESS: f64 = 1.6;
const COPPER_THICKNESS: f64 = 0.035;
const MASK_THICKNESS: f64 = 0.01;
const MASK_ER: f64 = 3.3;
const ER: f64 = 4.5;
const LOSS_TANGENT: f64 = 0.02;

/// A board's stackup, ready to send for its impedance table.
#[derive(Serialize, ToSchema)]
pub struct ImportReply {
    /// In millimetres.
    stackup: Stackup,
    /// The unit of length: `mm`.
    unit: &'static str,
    /// Each value that had to be assumed, and anything else to check.
    warnings: Vec<Warning>,
}

fn damaged(why: String) -> Problem {
    let message = format!("{why} Send a whole .kicad_pcb file, as KiCad saved it.");
    Problem::of_faults("damaged_board", vec![Fault::new("", Code::Invalid, message)])
}

/// The one list of this name, if there is one.
fn only<'a>(parent: Option<&'a Node>, name: &'a str) -> Result<Option<&'a Node>, Problem> {
    let mut lists = parent.into_iter().flat_map(|parent| parent.children(name));
    match (lists.next(), lists.next()) {
        (_, Some(_)) => Err(damaged(format!("The board has ({name} …) twice."))),
        (list, None) => Ok(list),
    }
}

pub fn import(mut scanner: Scanner) -> Result<ImportReply, Problem> {
    let (board, mut warnings) = (scanner.finish()?, Vec::new());
    let listed =
        only(only(Some(&board), "setup")?, "stackup")?.filter(|stackup| stackup.children("layer").next().is_some());
    if let Some(line) = scanner.excess {
        let why = format!("The board's parentheses close early, and there is more text at line {line}.");
        if listed.is_none() {
            return Err(damaged(why));
        }
        warnings.push(Warning::new("ignored", "", why + " The stackup came before it, and was read."));
    }
    let coppers = sheets::coppers(only(Some(&board), "layers")?);
    let sheets = match listed {
        Some(stackup) => sheets::listed(stackup, &coppers, &mut warnings)?,
        None if coppers.is_empty() => return Err(damaged("The board lists no copper layers.".into())),
        None => {
            let message = "The board has no stackup, so every thickness and permittivity is a guess. Enter your fab's figures under Board Setup, Physical Stackup, before you order from them.";
            warnings.push(Warning::new("assumed", "stackup", message));
            sheets::usual(coppers)
        }
    };
    if sheets.len() > MAX_LAYERS {
        return Err(damaged(format!("The board has {} layers, and the limit is {MAX_LAYERS}.", sheets.len())));
    }
    let general = only(Some(&board), "general")?.map_or(&[][..], Node::items);
    let thickness = sheets::number(general, "thickness", "the board")?.filter(|&thickness| thickness > 0.0);
    let stackup = Stackup { unit: LengthUnit::Millimetre, layers: completed(sheets, thickness, &mut warnings)? };
    if let Some((_, why)) = stackup.conflicts().into_iter().next() {
        return Err(Problem::of_faults("impossible_board", vec![Fault::new("", Code::Impossible, why)]));
    }
    warnings.extend(stackup.implausible());
    let total: f64 = stackup.layers.iter().map(|layer| layer.thickness).sum();
    if let Some(thickness) = thickness.filter(|thickness| (total / thickness - 1.0).abs() > 0.15) {
        let [total, thickness] = [total, thickness].map(format::number);
        let message = format!(
            "The layers add up to {total} mm, but the board is said to be {thickness} mm thick. Check its stackup."
        );
        warnings.push(Warning::new("implausible", "stackup", message));
    }
    Ok(ImportReply { unit: stackup.unit.symbol(), stackup, warnings })
}

/// Supplies what the file leaves out, with a warning for each value.
fn completed(sheets: Vec<Sheet>, board: Option<f64>, warnings: &mut Vec<Warning>) -> Result<Vec<Layer>, Problem> {
    let usual_thickness = |sheet: &Sheet| match sheet.kind {
        Kind::Copper => Some(COPPER_THICKNESS),
        Kind::SolderMask => Some(MASK_THICKNESS),
        Kind::Dielectric => None,
    };
    let known: Vec<f64> = sheets.iter().filter_map(|sheet| sheet.thickness.or(usual_thickness(sheet))).collect();
    let whole = board.unwrap_or(BOARD_THICKNESS);
    let share = rounded((whole - known.iter().sum::<f64>()) / (sheets.len() - known.len()) as f64, 9);
    let shared = format!(
        " mm, an equal share of what is left of {} {} mm",
        if board.is_some() { "the board's" } else { "an assumed" },
        format::number(whole)
    );

    let mut layers = Vec::new();
    for (index, sheet) in sheets.into_iter().enumerate() {
        let name = quoted(&sheet.name);
        let mut assume = |member: &str, value: f64, unit: &str| {
            let message = format!(
                "{name} has no {member}, so it is taken as {}{unit}. Check it with your fab.",
                format::number(value)
            );
            warnings.push(Warning::new("assumed", path(index, member), message));
            value
        };
        let thickness = match (sheet.thickness, usual_thickness(&sheet)) {
            (Some(thickness), _) => thickness,
            (None, Some(usual)) => assume("thickness", usual, " mm"),
            (None, None) if share > 0.0 => assume("thickness", share, &shared),
            (None, None) => {
                return Err(damaged(format!("{name} has no thickness, and the other layers leave it none.")));
            }
        };
        let (er, loss_tangent) = match sheet.kind {
            Kind::Copper => (None, None),
            Kind::SolderMask => (sheet.er.or_else(|| Some(assume("er", MASK_ER, ""))), sheet.loss_tangent),
            Kind::Dielectric => (
                sheet.er.or_else(|| Some(assume("er", ER, ""))),
                sheet.loss_tangent.or_else(|| Some(assume("loss_tangent", LOSS_TANGENT, ""))),
            ),
        };
        if er == Some(1.0) {
            let message = format!(
                "{name} has the er of air, which is what KiCad saves for a sublayer that was given none. Check it."
            );
            warnings.push(Warning::new("implausible", path(index, "er"), message));
        }
        let Sheet { name, label, kind, material, role, .. } = sheet;
        layers.push(Layer { name, label, kind, thickness, er, loss_tangent, material, role });
    }
    Ok(layers)
}
