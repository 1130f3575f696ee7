//! Reads a check's options.

use crate::api::fields::lines::FREQUENCY;
use crate::api::request::{Code, Field, Json, Members, Range, Reader, Record, Shape, UNIT};
use crate::api::stackup::{self, LAYER, PRESET, STACKUP};
use crate::api::target::{Aim, DIFFERENTIAL, IMPEDANCE, NAME, PROTOCOL, WITHIN};
use crate::check::{Options, Probe, Skew, Target};
use crate::quantity::{LengthUnit, Quantity, parse};
use crate::stackup::{MM, Subject, Warning};
use crate::text::quoted;

const NET_NAME: Shape = Shape::Text { longest: 400 };
const NETS: Field = Field::new(
    "nets",
    Shape::List { of: &NET_NAME, min: 0, max: Options::MOST_NAMES },
    "Nets' names, with `*` and `?` as wildcards. One half of a pair takes in the other.",
)
.optional();
const CLASSES: Field =
    NETS.named("classes").described("Net classes' names, with the same wildcards. They are in the project.");
const MAX_SKEW: Field =
    Field::new("max_skew", Shape::AnyNumber, r#"Within a pair: seconds, or text such as "5 ps" or "5 mil"."#)
        .optional();
const MAX_ATTENUATION: Field = Field::number(
    "max_attenuation",
    Quantity::Attenuation,
    Range::of(Target::ATTENUATIONS),
    "Of the whole net, at `frequency`.",
)
.optional();
const TARGET: Record = Record {
    name: "CheckTarget",
    fields: &[
        NAME.described("What the report calls it."),
        NETS,
        CLASSES,
        PROTOCOL,
        IMPEDANCE,
        DIFFERENTIAL,
        WITHIN,
        MAX_SKEW,
        MAX_ATTENUATION,
    ],
};
const TARGETS: Field = Field::new(
    "targets",
    Shape::List { of: &Shape::Object(&TARGET), min: 0, max: Options::MOST_TARGETS },
    "A net takes the first that matches it. One with no impedance only measures.",
)
.optional();
const MIN_LENGTH: Field = Field::number(
    "min_length",
    Quantity::Length,
    Range::of(Options::MIN_LENGTHS),
    "A shorter excursion from the target is not a finding.",
)
.default(Options::MIN_LENGTH);
const RETURN_VIA_DISTANCE: Field = Field::number(
    "return_via_distance",
    Quantity::Length,
    Range::of(Options::RETURN_VIA_DISTANCES),
    "How near a via there must be one that joins its two references.",
)
.default(Options::RETURN_VIA_DISTANCE);
const NET: Field = Field::new("net", NET_NAME, "The net's name.");
const AT: Field = Field::new(
    "at",
    Shape::List { of: &Shape::AnyNumber, min: 2, max: 2 },
    "A point on its track, as x and y in the file's own millimetres.",
);
const PROBES: Field = Field::new(
    "probes",
    Shape::List {
        of: &Shape::Object(&Record { name: "Probe", fields: &[NET, LAYER, AT] }),
        min: 0,
        max: Options::MOST_PROBES,
    },
    "The reply gives the cut at each, as a body for /v1/cross-section.",
)
.optional();
const MILLIMETRES: Field = UNIT.optional().described("Only mm, as the board's own coordinates are.");
pub const OPTIONS: Record = Record {
    name: "CheckOptions",
    fields: &[
        TARGETS,
        STACKUP.described(
            "In place of the file's, which is often not what the fab will build. Copper layers are matched in order.",
        ),
        PRESET.described("The same, as a stackup's id in the catalog."),
        MILLIMETRES,
        FREQUENCY.described("Gives each net its `attenuation`."),
        MIN_LENGTH,
        RETURN_VIA_DISTANCE,
        PROBES,
    ],
};

pub fn read(reader: &mut Reader, json: &Json, warnings: &mut Vec<Warning>) -> Option<Options> {
    let body = reader.object(json, String::new(), OPTIONS.fields)?;
    if reader.read_unit(&body, false).is_some_and(|unit| unit != LengthUnit::Millimetre) {
        reader.fault(
            UNIT.name,
            Code::Unsupported,
            r#"A check's bare lengths are in mm. Remove unit, and write any other with its own, such as "5 mil"."#,
        );
    }
    reader.unit = Some(LengthUnit::Millimetre);
    let stackup = (body.has(&STACKUP) || body.has(&PRESET)).then(|| stackup::read(reader, &body)).flatten();
    let [frequency, min_length, return_via_distance] =
        [&FREQUENCY, &MIN_LENGTH, &RETURN_VIA_DISTANCE].map(|field| reader.si(&body, field));
    let slip = frequency.and_then(|frequency| FREQUENCY.implausible(frequency, LengthUnit::Millimetre));
    warnings.extend(slip.map(|message| Warning::new("implausible", Subject::Option(FREQUENCY.name), message)));
    let mut names = Vec::new();
    let targets = reader.objects(&body, &TARGETS, |reader, members| {
        if members.has(&MAX_ATTENUATION) && !body.has(&FREQUENCY) {
            reader.fault(members.path_of(&MAX_ATTENUATION), Code::Unsupported, Target::NEEDS_FREQUENCY);
        }
        read_target(reader, members, &mut names, warnings)
    });
    let targets = targets.unwrap_or_default();
    let probes = reader.objects(&body, &PROBES, read_probe).unwrap_or_default();
    Some(Options {
        targets,
        stackup,
        frequency,
        min_length: min_length?,
        return_via_distance: return_via_distance?,
        probes,
    })
}

fn read_target(
    reader: &mut Reader,
    members: &Members,
    names: &mut Vec<String>,
    warnings: &mut Vec<Warning>,
) -> Option<Target> {
    if !members.has(&NETS) && !members.has(&CLASSES) {
        reader.fault(members.path_of(&NETS), Code::Missing, "One of nets and classes is required.");
    }
    let index = names.len();
    let [nets, classes] = [&NETS, &CLASSES].map(|field| reader.texts(members, field).unwrap_or_default());
    let (aim, max_attenuation) = (Aim::read(reader, members, names, false), reader.number(members, &MAX_ATTENUATION));
    let usual = aim.as_ref().and_then(|aim| aim.protocol?.max_skew.as_deref()).map(|text| Json::Text(text.into()));
    let max_skew = members
        .get(&MAX_SKEW)
        .or(usual.as_ref())
        .and_then(|json| read_skew(reader, json, members.path_of(&MAX_SKEW), index, warnings));
    let Aim { name, single, differential, within, .. } = aim?;
    Some(Target {
        name,
        nets,
        classes,
        impedance: single,
        differential_impedance: differential,
        within,
        max_skew,
        max_attenuation,
    })
}

fn read_skew(
    reader: &mut Reader,
    json: &Json,
    path: String,
    index: usize,
    warnings: &mut Vec<Warning>,
) -> Option<Skew> {
    let (context, text) = (reader.context(true), json.as_text().unwrap_or_default());
    if text.to_ascii_uppercase().contains("UI") {
        let message = format!(
            "A skew of {} depends on the data rate, so it sets no limit. Give max_skew as a time.",
            quoted(text)
        );
        warnings.push(Warning::new("ignored", Subject::TargetMember(index, MAX_SKEW.name), message));
        return None;
    }
    let length = parse::value(text, Quantity::Length, context)
        .ok()
        .filter(|_| parse::value(text, Quantity::Time, context).is_err());
    let skew = match length {
        Some(millimetres) => Skew::Length(millimetres * MM),
        None => Skew::Time(reader.quantity(json, || path.clone(), Quantity::Time)?),
    };
    match skew {
        Skew::Length(0.0..) => Some(skew),
        Skew::Time(seconds) if Target::SKEWS.contains(&seconds) => Some(skew),
        _ => reader.wrong(&path, json, r#"a time of up to 1 µs or a length, with its unit, such as "5 ps" or "5 mil""#),
    }
}

fn read_probe(reader: &mut Reader, members: &Members) -> Option<Probe> {
    let [net, layer] = [&NET, &LAYER].map(|field| reader.text(members, field).map(str::to_owned));
    let place = Field::number("at", Quantity::Length, Range::SIGNED_SIZE, "");
    let at: Vec<_> = reader
        .list(members, &AT)?
        .into_iter()
        .map(|(path, json)| reader.in_range(json, || path.clone(), &place))
        .collect();
    Some(Probe { net: net?, layer: layer?, at: [at[0]? * MM, at[1]? * MM] })
}
