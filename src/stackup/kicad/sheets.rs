//! The layers as a board file gives them, before anything is assumed.

use super::damaged;
use super::scanner::Node;
use crate::request::{Problem, Warning, quoted};
use crate::stackup::layers::LONGEST_NAME;
use crate::stackup::{Kind, Role};

#[derive(Clone)]
pub struct Sheet {
    pub name: String,
    pub label: Option<String>,
    pub kind: Kind,
    pub role: Option<Role>,
    pub thickness: Option<f64>,
    pub er: Option<f64>,
    pub loss_tangent: Option<f64>,
    pub material: Option<String>,
}

impl Sheet {
    fn new(name: impl Into<String>, kind: Kind, role: Option<Role>) -> Self {
        Self {
            name: name.into(),
            label: None,
            kind,
            role,
            thickness: None,
            er: None,
            loss_tangent: None,
            material: None,
        }
    }
}

/// A text that fits a layer's name, with room for a sublayer's number.
fn tidied(text: &str) -> Option<String> {
    Some(text.trim().chars().take(LONGEST_NAME - 20).collect::<String>()).filter(|text| !text.is_empty())
}

/// The copper of `(layers …)`, top first, under KiCad's standard names.
///
/// Layer numbers changed in version 9, and version 5 writes the designer's name in place of the standard one. So
/// where the names do not give the order, the order of the list does, as it does in KiCad.
pub fn coppers(layers: Option<&Node>) -> Vec<Sheet> {
    let entries = layers.into_iter().flat_map(Node::items).filter_map(|entry| {
        let role = match entry.atom(2)? {
            "power" => Role::Plane,
            "signal" | "mixed" | "jumper" => Role::Signal,
            _ => return None,
        };
        Some((entry.atom(1)?, role, entry.atom(3).filter(|&label| label != "hide")))
    });
    // Some files give the type `signal` to layers that are not copper.
    let is_technical = |name: &str| {
        ["User.", "Edge.", "Margin"].iter().any(|start| name.starts_with(start)) || name.ends_with(".User")
    };
    let entries: Vec<_> = entries.filter(|(name, ..)| !is_technical(name)).take(300).collect();
    let standard = |position: usize| match position {
        0 => "F.Cu".into(),
        _ if position == entries.len() - 1 => "B.Cu".into(),
        _ => format!("In{position}.Cu"),
    };
    let by_name: Option<Vec<_>> =
        (0..entries.len()).map(|position| entries.iter().find(|entry| entry.0 == standard(position))).collect();
    let ordered = by_name.unwrap_or_else(|| entries.iter().collect());
    let sheet = |(position, &(name, role, label)): (usize, &(&str, Role, Option<&str>))| {
        let sheet = Sheet::new(standard(position), Kind::Copper, Some(role));
        Sheet { label: tidied(label.unwrap_or(name)).filter(|label| *label != sheet.name), ..sheet }
    };
    ordered.into_iter().enumerate().map(sheet).collect()
}

/// For a board with no stackup: masks, and prepreg and core in turn between the coppers.
pub fn usual(coppers: Vec<Sheet>) -> Vec<Sheet> {
    let (count, mut sheets) = (coppers.len(), vec![Sheet::new("F.Mask", Kind::SolderMask, None)]);
    for (position, copper) in coppers.into_iter().enumerate() {
        let role = if count == 2 || position % 2 == 0 { Role::Core } else { Role::Prepreg };
        sheets
            .extend((position > 0).then(|| Sheet::new(format!("dielectric {position}"), Kind::Dielectric, Some(role))));
        sheets.push(copper);
    }
    sheets.push(Sheet::new("B.Mask", Kind::SolderMask, None));
    sheets
}

/// The sheets of `(stackup …)`. A sublayer is a sheet of its own.
pub fn listed(stackup: &Node, coppers: &[Sheet], warnings: &mut Vec<Warning>) -> Result<Vec<Sheet>, Problem> {
    let mut sheets = Vec::new();
    let mut note =
        |code, message: String| warnings.extend((warnings.len() < 100).then(|| Warning::new(code, "stackup", message)));
    for layer in stackup.children("layer") {
        let name =
            layer.atom(1).and_then(tidied).ok_or_else(|| damaged("A layer of the stackup has no name.".into()))?;
        let layer_type = layer.children("type").find_map(|list| list.atom(1)).unwrap_or("").to_lowercase();
        let copper = coppers
            .iter()
            .find(|copper| copper.name == name)
            .or_else(|| coppers.iter().find(|copper| copper.label.as_ref() == Some(&name)));
        let blank = match (&*layer_type, copper) {
            ("core", _) => Sheet::new(&name, Kind::Dielectric, Some(Role::Core)),
            ("prepreg", _) => Sheet::new(&name, Kind::Dielectric, Some(Role::Prepreg)),
            (_, Some(copper)) => copper.clone(),
            _ if layer_type == "copper" || name.ends_with(".Cu") => {
                note(
                    "assumed",
                    format!("{} is not among the board's layers, so it is taken to be a signal layer.", quoted(&name)),
                );
                Sheet::new(&name, Kind::Copper, Some(Role::Signal))
            }
            _ if layer_type.contains("mask") || name.ends_with(".Mask") => Sheet::new(&name, Kind::SolderMask, None),
            _ if name.to_lowercase().starts_with("dielectric") => Sheet::new(&name, Kind::Dielectric, None),
            _ if name.contains(".Silk") || name.ends_with(".Paste") => continue,
            _ => return Err(damaged(format!("The layer {} is of no known type.", quoted(&name)))),
        };
        for (index, properties) in layer.items()[2..].split(|item| item.text() == Some("addsublayer")).enumerate() {
            let name = if index == 0 { blank.name.clone() } else { format!("{name} (sublayer {})", index + 1) };
            let sheet = described(Sheet { name, ..blank.clone() }, properties)?;
            if sheet.kind == Kind::Dielectric && sheet.thickness == Some(0.0) {
                note("ignored", format!("{} has no thickness at all, so it is left out.", quoted(&sheet.name)));
            } else {
                sheets.push(sheet);
            }
        }
    }
    if let Some(absent) = coppers.iter().find(|copper| sheets.iter().all(|sheet| sheet.name != copper.name)) {
        return Err(damaged(format!("The stackup leaves out the copper layer {}.", quoted(&absent.name))));
    }
    for outer in [sheets.first(), sheets.last()].into_iter().flatten().filter(|sheet| sheet.kind == Kind::Copper) {
        note(
            "assumed",
            format!("The stackup has no solder mask on {}, so its traces are taken to be bare.", quoted(&outer.name)),
        );
    }
    Ok(sheets)
}

fn described(sheet: Sheet, properties: &[Node]) -> Result<Sheet, Problem> {
    let owner = quoted(&sheet.name);
    let [thickness, er, loss_tangent] =
        ["thickness", "epsilon_r", "loss_tangent"].map(|name| number(properties, name, &owner));
    let material =
        properties.iter().find(|list| list.atom(0) == Some("material")).and_then(|list| tidied(list.atom(1)?));
    // KiCad writes a permittivity of 0 for one that was never set.
    let (er, loss_tangent) = (er?.filter(|&er| er != 0.0), loss_tangent?);
    if er.is_some_and(|er| er < 1.0) || loss_tangent.is_some_and(|loss_tangent| loss_tangent > 1.0) {
        return Err(damaged(format!("On {owner}, epsilon_r must be at least 1 and loss_tangent at most 1.")));
    }
    Ok(Sheet { thickness: thickness?, er, loss_tangent, material, ..sheet })
}

/// A property such as `(thickness 0.035 locked)`. Under some locales KiCad has written a decimal comma.
pub fn number(properties: &[Node], name: &str, owner: &str) -> Result<Option<f64>, Problem> {
    let mut lists = properties.iter().filter(|list| list.atom(0) == Some(name));
    let Some(list) = lists.next() else { return Ok(None) };
    let text = list.atom(1).unwrap_or("");
    let is_alone =
        list.items().iter().skip(2).all(|item| item.text() == Some("locked") || item.atom(0) == Some("locked"));
    match text.replace(',', ".").parse::<f64>() {
        _ if lists.next().is_some() || !is_alone => {
            Err(damaged(format!("On {owner}, {name} has more than one value.")))
        }
        Ok(value) if (0.0..=10_000.0).contains(&value) => Ok(Some(value + 0.0)),
        _ => Err(damaged(format!("On {owner}, {name} is {}, but must be a number from 0 to 10,000.", quoted(text)))),
    }
}
