//! One signal of a routed board, as a channel.

use super::options::{self, OPTIONS};
use super::target::NET_NAME;
use super::{Request, read_board};
use crate::api::calculations::via::REFERENCE;
use crate::api::operations::export::touchstone::{FREQUENCIES, read_frequencies};
use crate::api::request::{Failure, Field, Json, Range, Reader, Record, Warning};
use crate::api::task::{Format, Reply};
use crate::check::Target;
use crate::check::channel::{self, Channel};
use crate::host::Worker;
use crate::network::ports::{Ports, loss};
use crate::quantity::Quantity;
use crate::render::channel::{self as render, ChannelPart, ChannelTdr};
use serde::Serialize;
use utoipa::ToSchema;

/// Without `frequencies`: steps of this many hertz from DC, and how many.
const USUAL_FREQUENCIES: (f64, u32) = (100e6, 200);
/// A point's matrix, and its lines of a Touchstone file held twice.
const POINT_BYTES: usize = 2000;

const SIGNAL: Field =
    Field::new("signal", NET_NAME, "Any net of the signal or the pair. A board that has only one needs none.")
        .optional();
const FROM: Field =
    SIGNAL.named("from").described("The part or the pin at which it starts. Without it, as in the check.");
const TO: Field = SIGNAL.named("to").described("That at which it ends. Without it, the furthest.");
const RISE_TIME: Field = Field::number(
    "rise_time",
    Quantity::Time,
    Range::of(Target::RISE_TIMES),
    "Of the TDR's edge, from 10% to 90%. Without it, the edge at which the check judges the signal.",
)
.optional();
const POINTS: Field = FREQUENCIES.described("Without them, DC to 20 GHz in steps of 100 MHz.").optional();
const OWN: [Field; 6] = [SIGNAL, FROM, TO, RISE_TIME, REFERENCE, POINTS];
const FIELDS: [Field; OWN.len() + OPTIONS.fields.len()] = {
    let mut fields = [SIGNAL; OWN.len() + OPTIONS.fields.len()];
    let (own, others) = fields.split_at_mut(OWN.len());
    own.copy_from_slice(&OWN);
    others.copy_from_slice(OPTIONS.fields);
    fields
};
pub const CHANNEL_OPTIONS: Record = Record { name: "ChannelOptions", fields: &FIELDS };

/// A signal or a pair from pin to pin. Losses are in decibels, and a pair's are differential.
#[serde_with::skip_serializing_none]
#[derive(Serialize, ToSchema)]
pub struct ChannelReply {
    /// Always `mm`.
    unit: &'static str,
    /// What was guessed or left out.
    warnings: Vec<Warning>,
    /// That of ports 1 and 2, and for a pair that of 3 and 4.
    nets: Vec<String>,
    /// The pin at which it starts.
    from: Option<String>,
    /// The pin at which it ends.
    to: Option<String>,
    /// In ohms.
    reference_impedance: f64,
    /// Of the TDR, in seconds.
    rise_time: f64,
    /// In hertz.
    frequency: Vec<f64>,
    /// At each frequency.
    insertion_loss: Vec<f64>,
    /// At each frequency, at the start.
    return_loss: Vec<f64>,
    /// Of a pair: how far below the differential signal that is sent the common one that arrives is.
    mode_conversion: Option<Vec<f64>>,
    tdr: ChannelTdr,
    /// That of the parts' losses: half the data rate, the options' `frequency`, or else the edge's bandwidth.
    loss_frequency: f64,
    /// In order.
    parts: Vec<ChannelPart>,
}

pub fn run(json: &Json, file: Vec<u8>, project: Option<Vec<u8>>, worker: Worker) -> Result<Channel, Failure> {
    let (mut reader, mut warnings) = (Reader::default(), Vec::new());
    let read = reader.object(json, String::new(), CHANNEL_OPTIONS.fields).and_then(|body| {
        let options = options::read(&mut reader, &body, &mut warnings);
        let [signal, from, to] = [&SIGNAL, &FROM, &TO].map(|field| reader.text(&body, field).map(str::to_owned));
        let [rise_time, reference] = [&RISE_TIME, &REFERENCE].map(|field| reader.si(&body, field));
        let usual = || (0..=USUAL_FREQUENCIES.1).map(|step| f64::from(step) * USUAL_FREQUENCIES.0).collect();
        let frequencies = read_frequencies(&mut reader, &body, &POINTS).unwrap_or_else(usual);
        Some((options?, channel::Request { signal, parts: [from, to], rise_time, reference, frequencies }))
    });
    let (options, request) = reader.finish(read)?;
    let check = Request::of(json, options, warnings)?;
    worker.host.reserve(request.frequencies.len() * POINT_BYTES)?;
    let found = channel::channel(&read_board(file, project)?, &check.options, request, worker);
    let mut found = found.map_err(|failure| check.refusal(failure))?;
    found.warnings.splice(0..0, check.warnings);
    Ok(found)
}

pub fn reply(channel: &Channel, format: Format) -> Reply {
    let warnings = Vec::from_iter(channel.warnings.iter().cloned().map(Warning::from));
    let losses = |wave: fn(&Ports) -> _| Vec::from_iter(channel.ports.iter().map(|ports| loss(wave(ports))));
    let [from, to] = channel.pins.clone();
    let reply = match format {
        Format::Svg => Reply::new(format, render::picture(channel)),
        Format::Text => {
            Reply::new(format, render::touchstone(channel)).named(format!("channel.s{}p", 2 * channel.nets.len()))
        }
        _ => Reply::json(&ChannelReply {
            unit: "mm",
            warnings: warnings.clone(),
            nets: channel.nets.clone(),
            from,
            to,
            reference_impedance: channel.reference,
            rise_time: channel.rise_time,
            frequency: channel.frequencies.clone(),
            insertion_loss: losses(Ports::s21),
            return_loss: losses(Ports::s11),
            mode_conversion: (channel.nets.len() > 1).then(|| losses(Ports::converted)),
            tdr: render::tdr(channel),
            loss_frequency: channel.frequency,
            parts: render::parts(channel),
        }),
    };
    reply.warning_of(warnings)
}
