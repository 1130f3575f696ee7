//! What a target asks for, in a table or in a check.

use super::request::{Code, Field, Json, Members, Range, Reader, Shape, entry};
use super::stackup;
use crate::check::Within;
use crate::quantity::{Quantity, parse};
use crate::stackup::catalog::{Entry, PROTOCOLS, Protocol};
use crate::text::quoted;

pub const NAME: Field = stackup::NAME.described("The target's name, which is its net class in KiCad's rules.");
pub const PROTOCOL: Field = NAME
    .named("protocol")
    .described("A protocol's id in the catalog. It supplies the impedances and limits that are not given.")
    .optional();
pub const IMPEDANCE: Field = Field::number(
    "impedance",
    Quantity::Resistance,
    Range::of(crate::stackup::table::OHMS),
    "Of a single trace. Give this or `differential_impedance`.",
)
.optional();
pub const DIFFERENTIAL: Field = IMPEDANCE.named("differential_impedance").described("Of a pair.");
pub const WITHIN: Field = Field::new(
    "within",
    Shape::AnyNumber,
    r#"How far the impedance may be from the target: ohms, or text such as "10%", which is the default."#,
)
.optional();

pub struct Aim {
    pub name: String,
    pub single: Option<f64>,
    pub differential: Option<f64>,
    pub within: Within,
    pub protocol: Option<&'static Entry<Protocol>>,
}

impl Aim {
    /// `names` are those of the targets so far.
    pub fn read(
        reader: &mut Reader,
        members: &Members,
        names: &mut Vec<String>,
        needs_impedance: bool,
    ) -> Option<Self> {
        let name = reader.text(members, &NAME).map(str::to_owned);
        if let Some(name) = name.as_ref().filter(|&name| names.contains(name)) {
            reader.fault(
                members.path_of(&NAME),
                Code::Invalid,
                format!("Two targets are named {}. Rename one.", quoted(name)),
            );
        }
        names.extend(name.clone());
        let present = [&IMPEDANCE, &DIFFERENTIAL].map(|field| members.has(field));
        if present == [true; 2] || (needs_impedance && !members.has(&PROTOCOL)) {
            reader.one_of(&members.path, [&IMPEDANCE, &DIFFERENTIAL], present);
        }
        let protocol = entry(reader, members, &PROTOCOL, &PROTOCOLS);
        let given = [&IMPEDANCE, &DIFFERENTIAL].map(|field| reader.number(members, field));
        let [single, differential] = protocol
            .filter(|_| present == [false; 2])
            .map_or(given, |known| [known.figures.impedance, known.figures.differential_impedance]);
        let usual = protocol.and_then(|known| known.figures.within.as_deref()).map(|text| Json::Text(text.into()));
        let within = members
            .get(&WITHIN)
            .or(usual.as_ref())
            .map_or(Some(Within::USUAL), |json| within(reader, json, members.path_of(&WITHIN)));
        Some(Self { name: name?, single, differential, within: within?, protocol })
    }
}

fn within(reader: &mut Reader, json: &Json, path: String) -> Option<Within> {
    fn unsigned(text: &str) -> &str {
        ["±", "+/-", "+-"].iter().find_map(|sign| text.trim().strip_prefix(sign)).unwrap_or(text)
    }
    let context = reader.context(true);
    let parse = |text: &str| {
        parse::percentage(unsigned(text)).unwrap_or_else(|| parse::value(unsigned(text), Quantity::Resistance, context))
    };
    let amount = reader.parsed(json, || path.clone(), parse)?;
    let is_percentage = json.as_text().and_then(|text| parse::percentage(unsigned(text))).is_some();
    if amount <= 0.0 || amount > if is_percentage { 100.0 } else { IMPEDANCE.range().max } {
        reader.fault(
            &path,
            Code::OutOfRange,
            format!("within is {}, but must be greater than 0, and at most 100%.", json.describe()),
        );
    }
    Some(if is_percentage { Within::Share(amount / 100.0) } else { Within::Ohms(amount) })
}
