//! Altium's layer stack: `.stackup`, which is `|KEY=VALUE` text, and `.stackupx`, which is XML.

use super::draft::{Draft, Sheet, decimal, tidied};
use super::xml::{Token, Xml};
use super::{Source, whole};
use crate::stackup::{Error, Kind, MAX_LAYERS, Role, Subject};
use crate::text::quoted;
use std::collections::{BTreeMap, HashMap, HashSet};

type Type = (Kind, Option<Role>);

/// How the ids of Altium's kinds of layer start. Any other is known by the values that it has.
const TYPES: [(&str, Option<Type>); 6] = [
    ("f4eccd87", Some((Kind::Copper, None))),
    ("1a79611a", Some((Kind::Dielectric, Some(Role::Prepreg)))),
    ("136c62ef", Some((Kind::Dielectric, Some(Role::Core)))),
    ("7b384237", Some((Kind::SolderMask, None))),
    // Surface finish and silk screen.
    ("b0827674", None),
    ("c7ef040e", None),
];
/// The high half of a `.stackup` file's LAYERID, on an internal plane.
const PLANE_IDS: u64 = 0x0101;
/// The low half of the bottom layer's, which shares its high half with the planes.
const BOTTOM_ID: u64 = 0xffff;
/// The whole LAYERID of the top silk screen, and of the bottom one.
const OVERLAY_IDS: [u64; 2] = [0x0103_0006, 0x0103_0007];

/// One layer's values, under the names that `.stackupx` uses.
#[derive(Default)]
struct Values(HashMap<String, String>);

/// What the impedance profiles say of the layers, by their ids.
#[derive(Default)]
struct Profiles {
    references: HashSet<String>,
    routed: HashSet<String>,
}

fn plain_id(id: &str) -> String {
    id.trim_matches(['{', '}']).to_lowercase()
}

pub fn read_text(source: Source) -> Result<Draft, Error> {
    let text = whole(source.bytes, "An Altium stackup")?;
    let (mut layers, mut profiles) = (BTreeMap::<usize, Values>::new(), Profiles::default());
    for (key, value) in text.split(['|', '\n', '\r']).filter_map(|pair| pair.split_once('=')) {
        let key = key.trim();
        if key.starts_with("TRACEIMPEDANCE") && key.ends_with("REFID") {
            profiles.references.insert(plain_id(value));
        } else if key.starts_with("TRACEIMPEDANCE") && key.ends_with("LAYERID") {
            profiles.routed.insert(plain_id(value));
        }
        let Some(numbered) = key.strip_prefix("LAYER_V8_") else { continue };
        let name = numbered.trim_start_matches(|c: char| c.is_ascii_digit());
        let Some(index) = numbered[..numbered.len() - name.len()].parse().ok().filter(|&index| index < 8 * MAX_LAYERS)
        else {
            continue;
        };
        let name = match name {
            "ID" => "Id",
            "TYPEID" => "TypeId",
            "NAME" => "Name",
            "DIELHEIGHT" | "COPTHICK" => "Thickness",
            "DIELCONST" => "DielectricConstant",
            "DIELLOSSTANGENT" => "LossTangent",
            "DIELMATERIAL" => "Material",
            other => other.trim_start_matches("$LSM$"),
        };
        let values = layers.entry(index).or_default();
        values.set(name, value);
        if key.ends_with("COPTHICK") {
            values.set("Weight", "");
        }
    }
    let layers: Vec<Values> = layers.into_values().collect();
    if is_cut_short(&layers) {
        return Err(Error::Damaged("The Altium stackup is cut short before its last layer. Save it again.".into()));
    }
    draft(layers, &profiles)
}

/// The format has no end mark. But its copper ends with the bottom layer, and its stack with an overlay if it starts with one.
fn is_cut_short(layers: &[Values]) -> bool {
    let last_copper = layers.iter().rfind(|layer| layer.kind().is_some_and(|(kind, _)| kind == Kind::Copper));
    let has_overlay = |end: u64| layers.iter().any(|layer| layer.id() == Some(end));
    last_copper.and_then(Values::id).is_some_and(|id| id & 0xffff != BOTTOM_ID)
        || (has_overlay(OVERLAY_IDS[0]) && !has_overlay(OVERLAY_IDS[1]))
}

pub fn read_xml(source: Source) -> Result<Draft, Error> {
    let (mut xml, mut profiles) = (Xml::new(source.bytes)?, Profiles::default());
    let (mut stacks, mut property, mut count) = (Vec::<Vec<Values>>::new(), None, 0);
    while let Some(token) = xml.next()? {
        count += 1;
        if count > 500_000 {
            return Err(Error::TooLarge("The stackup has far more in it than any real one.".into()));
        }
        match token {
            Token::Open(element) => match (&*element.name, stacks.last_mut()) {
                ("Stack", _) => stacks.push(Vec::new()),
                ("Layer", Some(stack)) if stack.len() <= MAX_LAYERS => {
                    let mut values = Values::default();
                    ["Id", "TypeId", "Name"].iter().for_each(|name| values.set(name, element.get(name).unwrap_or("")));
                    stack.push(values);
                }
                ("Property", _) if xml.is_in(&["Layer", "Properties", "Property"]) => {
                    property = element.get("Name").map(|name| (name.to_owned(), String::new()));
                }
                ("TransmissionLine", _) if profiles.references.len() + profiles.routed.len() < MAX_LAYERS => {
                    profiles.routed.extend(element.get("LayerId").map(plain_id));
                    profiles.references.extend(
                        ["TopRefLayerId", "BottomRefLayerId"].iter().filter_map(|side| element.get(side)).map(plain_id),
                    );
                }
                _ => {}
            },
            Token::Text(text) => {
                if let Some((_, value)) = property.as_mut().filter(|(_, value)| value.len() < 400) {
                    value.push_str(&text);
                }
            }
            Token::Close => {
                if let Some(((name, value), layer)) =
                    property.take().zip(stacks.last_mut().and_then(|stack| stack.last_mut()))
                {
                    layer.set(&name, &value);
                }
            }
        }
        // Only the fullest stack so far, and the one being read, are kept.
        if stacks.len() > 2 {
            stacks.remove(usize::from(stacks[0].len() >= stacks[1].len()));
        }
    }
    let several = stacks.len() > 1;
    let mut draft = draft(stacks.into_iter().rev().max_by_key(Vec::len).unwrap_or_default(), &profiles)?;
    if several {
        draft.warn(
            "assumed",
            Subject::Stackup,
            "The file has a stack for each region of a rigid-flex board. This is the one with most layers.".into(),
        );
    }
    Ok(draft)
}

fn draft(layers: Vec<Values>, profiles: &Profiles) -> Result<Draft, Error> {
    let mut draft = Draft::default();
    for values in layers {
        let Some((kind, role)) = values.kind() else { continue };
        let name = values.get("Name").unwrap_or("");
        let mut sheet = Sheet::new(name, kind, role);
        let lengths = [
            ("mm", 1e-3),
            ("mil", 25.4e-6),
            ("um", 1e-6),
            ("µm", 1e-6),
            ("in", 0.0254),
            ("cm", 1e-2),
            ("nm", 1e-9),
            ("m", 1.0),
        ];
        sheet.thickness = values.measure("Thickness", &lengths)?;
        sheet.layer.er = decimal(values.get("DielectricConstant"), "the dielectric constant", name)?;
        sheet.layer.loss_tangent = decimal(values.get("LossTangent"), "the loss tangent", name)?;
        sheet.layer.er_frequency = values
            .measure("Material.Frequency", &[("ghz", 1e9), ("mhz", 1e6), ("khz", 1e3), ("hz", 1.0)])
            .unwrap_or(None);
        // A material from a library is its id, a colon and its name.
        sheet.layer.material = values
            .get("Material")
            .and_then(|material| tidied(material.rsplit(':').next()?))
            .filter(|_| kind != Kind::Copper);
        let id = plain_id(values.get("Id").unwrap_or(""));
        if kind == Kind::Copper
            && !sheet.layer.is_plane()
            && profiles.references.contains(&id)
            && !profiles.routed.contains(&id)
        {
            sheet.guess_plane();
        }
        draft.push(sheet)?;
    }
    draft.guess_planes_by_name();
    Ok(draft)
}

impl Values {
    fn set(&mut self, name: &str, value: &str) {
        if self.0.len() < 64 && name.len() < 40 {
            self.0.insert(name.into(), crate::text::shortened(value.trim(), 200).into());
        }
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    fn id(&self) -> Option<u64> {
        self.get("LAYERID")?.parse().ok()
    }

    fn kind(&self) -> Option<(Kind, Option<Role>)> {
        let type_id = plain_id(self.get("TypeId").unwrap_or(""));
        if let Some((_, known)) = TYPES.iter().find(|(start, _)| type_id.starts_with(start)) {
            return *known;
        }
        let has = |name| self.get(name).is_some();
        let is_plane =
            self.id().map_or(has("PullbackDistance"), |id| id >> 16 == PLANE_IDS && id & 0xffff != BOTTOM_ID);
        match self.get("DIELTYPE") {
            _ if has("Weight") || is_plane => Some((Kind::Copper, is_plane.then_some(Role::Plane))),
            Some("1") => Some((Kind::Dielectric, Some(Role::Core))),
            Some("2") => Some((Kind::Dielectric, Some(Role::Prepreg))),
            Some("3") => Some((Kind::SolderMask, None)),
            _ => has("DielectricConstant").then_some((Kind::Dielectric, None)),
        }
    }

    /// A value with its own unit, in SI.
    fn measure(&self, name: &str, units: &[(&str, f64)]) -> Result<Option<f64>, Error> {
        let (Some(text), owner) = (self.get(name).map(str::to_lowercase), self.get("Name").unwrap_or("")) else {
            return Ok(None);
        };
        let (number, size) =
            units.iter().find_map(|(unit, size)| Some((text.strip_suffix(unit)?, size))).ok_or_else(|| {
                Error::Damaged(format!("On {}, {name} is {}, which has no known unit.", quoted(owner), quoted(&text)))
            })?;
        Ok(decimal(Some(number), name, owner)?.map(|number| number * size))
    }
}
