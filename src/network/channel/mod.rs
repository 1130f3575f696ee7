//! Lossy lines, vias and series parts end to end: one line or a pair, as it is planned or as it is routed.

mod element;

pub use element::{Element, Length, Waves, waves};

use super::ports::{Ports, loss};
use super::step::Step;
use crate::host::{Stopped, Worker};
use crate::line::CrossSection;
use num_complex::Complex64;

/// An edge has little above this many cycles in its rise time.
pub const BANDWIDTH: f64 = 0.35;

/// What is asked of a channel.
pub struct Question {
    pub frequencies: Vec<f64>,
    pub rise_time: f64,
    /// A pair's is differential.
    pub reference: Option<f64>,
    /// That of the parts' losses. Without it, the edge's bandwidth.
    pub frequency: Option<f64>,
    /// Half the data rate.
    pub nyquist: Option<f64>,
    /// The most that may be lost at `frequency`, in decibels.
    pub limit: Option<f64>,
}

pub struct Part {
    pub kind: &'static str,
    pub name: String,
    /// On a board.
    pub at: Option<[f64; 2]>,
    pub length: f64,
    pub delay: f64,
}

/// Parts in order, each with its elements.
pub struct Chain<'a> {
    pub parts: Vec<(Part, Vec<Element<'a>>)>,
    pub is_pair: bool,
}

pub struct Channel {
    pub is_pair: bool,
    /// A pair's is differential.
    pub reference: f64,
    pub frequencies: Vec<f64>,
    pub ports: Vec<Ports>,
    pub rise_time: f64,
    /// The time of each echo, the impedance, and how far along that is.
    pub tdr: Vec<[f64; 3]>,
    /// That of the parts' losses, and of the budget.
    pub frequency: f64,
    /// Each with how far along it starts, and its loss alone between lines of the reference impedance.
    pub parts: Vec<(Part, f64, f64)>,
    pub nyquist_loss: Option<f64>,
    pub budget: Option<Budget>,
}

#[derive(Clone, Copy)]
pub struct Budget {
    pub limit: f64,
    pub margin: f64,
    /// How much longer its longest line could be. There is none if no length of that line would fit.
    pub spare_length: Option<f64>,
}

impl Part {
    pub fn is_line(&self) -> bool {
        ["track", "line"].contains(&self.kind)
    }
}

impl Question {
    /// Of each line.
    pub fn termination(&self, is_pair: bool) -> f64 {
        self.reference.map_or(50.0, |whole| if is_pair { whole / 2.0 } else { whole })
    }

    /// The highest frequency at which a loss is given.
    pub fn highest(&self) -> f64 {
        self.frequencies.last().into_iter().chain(&self.frequency).chain(&self.nyquist).copied().fold(0.0, f64::max)
    }
}

impl Chain<'_> {
    pub fn step(&self, rise_time: f64) -> Step {
        Step::new(rise_time, 2.0 * self.parts.iter().map(|(part, _)| part.delay).sum::<f64>())
    }

    /// Each part's ports. `stretched` is one part's position, and how many times as long its lines are.
    fn each(
        &self,
        frequency: f64,
        kinds: &[Waves],
        reference: f64,
        stretched: Option<(usize, f64)>,
    ) -> impl Iterator<Item = Ports> {
        self.parts.iter().enumerate().map(move |(index, (_, elements))| {
            let ports = |element: &Element| match (element, stretched) {
                (Element::Lines(lengths), Some((at, times))) if at == index => {
                    let longer = lengths.iter().map(|&one| Length { length: times * one.length, ..one }).collect();
                    Element::Lines(longer).ports(frequency, kinds, reference, self.is_pair)
                }
                _ => element.ports(frequency, kinds, reference, self.is_pair),
            };
            elements.iter().map(ports).reduce(Ports::then).unwrap_or(Ports::through())
        })
    }

    fn budget(&self, limit: f64, frequency: f64, kinds: &[Waves], reference: f64) -> Budget {
        let margin = |stretched| {
            limit - loss(self.each(frequency, kinds, reference, stretched).fold(Ports::through(), Ports::then).s21())
        };
        let lines = self.parts.iter().map(|(part, _)| part).enumerate().filter(|(_, part)| part.is_line());
        let spare_length = lines.max_by(|a, b| a.1.length.total_cmp(&b.1.length)).and_then(|(index, longest)| {
            let fits = |times: f64| margin(Some((index, times))) >= 0.0;
            let over = (0..40).map(|doublings| 2f64.powi(doublings)).find(|&times| !fits(times))?;
            let under = if over > 1.0 { over / 2.0 } else { fits(0.0).then_some(0.0)? };
            let halved = |[under, over]: [f64; 2], _| {
                let middle = (under + over) / 2.0;
                if fits(middle) { [middle, over] } else { [under, middle] }
            };
            Some(((0..32).fold([under, over], halved)[0] - 1.0) * longest.length)
        });
        Budget { limit, margin: margin(None), spare_length }
    }

    /// How far a signal has gone in this time.
    fn distance(&self, time: f64) -> f64 {
        let passed = |(start, sum): (f64, f64), (part, _): &(Part, _)| {
            (
                start + part.delay,
                sum + part.length * ((time - start) / part.delay.max(f64::MIN_POSITIVE)).clamp(0.0, 1.0),
            )
        };
        self.parts.iter().fold((0.0, 0.0), passed).1
    }

    /// `kinds` gives the waves of its kinds of line at a frequency. There is no channel if any parameter is not finite.
    pub fn answer<E: From<Stopped> + Send>(
        self,
        question: &Question,
        worker: Worker,
        kinds: impl Fn(Worker, f64) -> Result<Vec<Waves>, E> + Sync,
    ) -> Result<Option<Channel>, E> {
        let (reference, step) = (question.termination(self.is_pair), self.step(question.rise_time));
        // At the lowest frequency that the models take, a line is at DC to twelve digits.
        let above_dc = |frequency: f64| frequency.max(*CrossSection::FREQUENCIES.start());
        let whole = |frequencies: &[f64]| {
            worker.map(frequencies.len(), |worker, index| {
                let frequency = above_dc(frequencies[index]);
                Ok::<_, E>(
                    self.each(frequency, &kinds(worker, frequency)?, reference, None)
                        .fold(Ports::through(), Ports::then),
                )
            })
        };
        let frequency = above_dc(question.frequency.unwrap_or(question.highest().min(BANDWIDTH / step.rise_time)));
        let (ports, echoes) = (whole(&question.frequencies)?, whole(&step.frequencies())?);
        let (at_nyquist, waves) = (whole(question.nyquist.as_slice())?, kinds(worker, frequency)?);
        let alone = Vec::from_iter(self.each(frequency, &waves, reference, None));
        let is_finite =
            |ports: &Ports| ports.0.iter().flatten().flat_map(|block| block.0).flatten().all(Complex64::is_finite);
        if ![&ports, &echoes, &at_nyquist, &alone].into_iter().flatten().all(is_finite) {
            return Ok(None);
        }
        let ohms = if self.is_pair { 2.0 * reference } else { reference };
        let tdr = step.tdr(&Vec::from_iter(echoes.iter().map(Ports::s11)), ohms).samples;
        let placed = |distance: &mut f64, ((part, _), ports): ((Part, _), Ports)| {
            let start = std::mem::replace(distance, *distance + part.length);
            Some((part, start, loss(ports.s21())))
        };
        Ok(Some(Channel {
            is_pair: self.is_pair,
            reference: ohms,
            frequencies: question.frequencies.clone(),
            ports,
            rise_time: step.rise_time,
            tdr: tdr.into_iter().map(|(time, ohms)| [2.0 * time, ohms, self.distance(time)]).collect(),
            frequency,
            nyquist_loss: at_nyquist.first().map(|ports| loss(ports.s21())),
            budget: question.limit.map(|limit| self.budget(limit, frequency, &waves, reference)),
            parts: self.parts.into_iter().zip(alone).scan(0.0, placed).collect(),
        }))
    }
}
