//! A channel as JSON in millimetres, as text, as a Touchstone file and as a picture.

use super::check::{mm, wording};
use super::plot::{self, Heading, Plot};
use super::terminal::table;
use crate::check::channel::{Channel, Part};
use crate::network::ports::{Ports, loss};
use crate::network::touchstone::{self, Point};
use crate::numeric::rounding::rounded;
use crate::quantity::{LengthUnit, Quantity, format};
use crate::stackup::MM;
use crate::study::sweep::Axis;
use crate::text::{number, printable};
use serde::Serialize;
use utoipa::ToSchema;

/// What a reflectometer at the start shows, with the end in the reference impedance.
#[derive(Serialize, ToSchema)]
pub struct ChannelTdr {
    /// Of each echo, there and back, in seconds.
    time: Vec<f64>,
    /// In ohms. A pair's is differential.
    impedance: Vec<f64>,
    /// How far along each echo is from.
    distance: Vec<f64>,
}

/// A run of track on one layer, a via or a series part.
#[derive(Serialize, ToSchema)]
pub struct ChannelPart {
    /// `track`, `via`, `resistor`, `capacitor`, or `part` for one of no known value.
    kind: &'static str,
    /// Its layer, its two layers or its reference.
    name: String,
    /// Where it starts.
    at: Vec<f64>,
    /// How far along that is.
    distance: f64,
    /// Its own.
    length: f64,
    /// In seconds.
    delay: f64,
    /// In decibels at `loss_frequency`, alone between lines of the reference impedance.
    insertion_loss: f64,
    /// Its part of the sum of those.
    share: f64,
}

fn share(channel: &Channel, part: &Part) -> f64 {
    part.loss / channel.parts.iter().map(|part| part.loss).sum::<f64>().max(f64::MIN_POSITIVE)
}

pub fn tdr(channel: &Channel) -> ChannelTdr {
    let [time, impedance, distance] =
        [0, 1, 2].map(|column| Vec::from_iter(channel.tdr.iter().map(|sample| sample[column])));
    ChannelTdr { time, impedance, distance: distance.into_iter().map(mm).collect() }
}

pub fn parts(channel: &Channel) -> Vec<ChannelPart> {
    let written = |part: &Part| ChannelPart {
        kind: part.kind,
        name: part.name.clone(),
        at: part.at.map(mm).into(),
        distance: mm(part.distance),
        length: mm(part.length),
        delay: part.delay,
        insertion_loss: part.loss,
        share: share(channel, part),
    };
    channel.parts.iter().map(written).collect()
}

fn title(channel: &Channel) -> String {
    let [from, to] = channel.pins.each_ref().map(|pin| pin.as_deref().unwrap_or("its end"));
    printable(&format!("{}, from {from} to {to}", channel.nets.join(" and ")))
}

pub fn text(channel: &Channel) -> String {
    let hertz = |frequency: f64| format::amount(rounded(frequency, 4), Quantity::Frequency, LengthUnit::Metre);
    let row = |part: &Part| {
        let [at, length] = [part.distance, part.length].map(|metres| format!("{:.2}", metres / MM));
        vec![
            part.kind.into(),
            part.name.clone(),
            at,
            length,
            format!("{:.3}", part.loss),
            wording::percent(share(channel, part)),
        ]
    };
    let heading = format!("dB at {}", hertz(channel.frequency));
    let parts = table(&["part", "", "at mm", "length mm", &heading, "share"], channel.parts.iter().map(row).collect());
    let point = |(&frequency, ports): (&f64, &Ports)| {
        vec![hertz(frequency), format!("{:.2}", loss(ports.s21())), format!("{:.1}", loss(ports.s11()))]
    };
    let points = channel.frequencies.iter().zip(&channel.ports).step_by((channel.ports.len() / 10).max(1)).map(point);
    let [least, most] =
        [f64::min, f64::max].map(|pick| channel.tdr.iter().map(|sample| sample[1]).fold(channel.reference, pick));
    format!(
        "{}\n\n{parts}\n{}\nThe TDR at {} runs from {least:.1} to {most:.1} Ω, in {} Ω.\n",
        title(channel),
        table(&["frequency", "insertion loss dB", "return loss dB"], points.collect()),
        wording::time(channel.rise_time),
        number(channel.reference)
    )
}

pub fn touchstone(channel: &Channel) -> String {
    let mut lines = vec![format!("{}, by znought {}", title(channel), env!("CARGO_PKG_VERSION"))];
    lines.extend(channel.warnings.iter().map(|warning| format!("Warning: {}", warning.message)));
    let point = |(&frequency, ports): (&f64, &Ports)| Point::new(frequency, &ports.matrix(channel.nets.len() > 1));
    let points = channel.frequencies.iter().zip(&channel.ports).filter_map(point).collect();
    touchstone::file(crate::text::comments('!', &lines), channel.reference / channel.nets.len() as f64, points)
}

/// Its losses against frequency, over its TDR against distance, on which each via and series part is marked.
pub fn picture(channel: &Channel) -> String {
    let draw = |along: (&'static str, Quantity), panels: &[(&'static str, Quantity)], rows: Vec<f64>, marks| {
        let heading = |(name, quantity)| Heading { name, quantity, per_length: false };
        let axis = Axis { values: rows.iter().copied().step_by(1 + panels.len()).collect(), is_log: false };
        plot::draw(&Plot {
            unit: LengthUnit::Millimetre,
            axes: vec![(heading(along), &axis)],
            panels: panels.iter().zip(1..).map(|(&panel, column)| (heading(panel), [column; 3])).collect(),
            rows: Vec::from_iter(rows.into_iter().map(Some)).chunks(1 + panels.len()),
            marks,
        })
    };
    let marked = channel.parts.iter().filter(|part| part.kind != "track");
    let marks = marked.map(|part| (part.distance + part.length / 2.0, printable(&part.name))).collect();
    let trace = channel.tdr.iter().flat_map(|&[_, ohms, distance]| [distance, ohms]).collect();
    let losses = channel
        .frequencies
        .iter()
        .zip(&channel.ports)
        .flat_map(|(&frequency, ports)| [frequency, loss(ports.s21()), loss(ports.s11())]);
    let panels = ["insertion_loss", "return_loss"].map(|name| (name, Quantity::Attenuation));
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}">{2}<g transform="translate(0 {3})">{4}</g></svg>"#,
        plot::WIDTH,
        3 * plot::PANEL_HEIGHT,
        draw(("distance", Quantity::Length), &[("impedance", Quantity::Resistance)], trace, marks),
        plot::PANEL_HEIGHT,
        draw(("frequency", Quantity::Frequency), &panels, losses.collect(), Vec::new()),
    )
}
