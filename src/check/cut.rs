//! A cross-section of a board, in whole numbers, so that like ones are equal and share a solve.

use super::scene::Scene;
use crate::line::{Conductor, CrossSection, Error};
use crate::stackup::routing::Routing;
use crate::stackup::site::{Coat, Overrides, Site};

/// Positions are whole numbers of this.
pub const TICK: f64 = 1e-8;
const UNBOUNDED: i32 = i32::MAX;

/// A layer, and the left and right of some copper on it.
type Strip = (usize, [i32; 2]);

/// What the solver is given.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cut {
    /// The nearest layers above and below that are as good as solid.
    pub planes: [Option<usize>; 2],
    signals: Vec<Strip>,
    grounds: Vec<Strip>,
    pub coat: Coat,
}

fn ticks(x: f64) -> i32 {
    ((x / TICK).round() as i32).max(-UNBOUNDED)
}

impl Cut {
    /// Signals between solid planes, with nothing near. Each has its layer, and its left and right.
    pub fn new(planes: [Option<usize>; 2], signals: impl IntoIterator<Item = (usize, [f64; 2])>) -> Self {
        let signals = signals.into_iter().map(|(layer, span)| (layer, span.map(ticks))).collect();
        Self { planes, signals, grounds: Vec::new(), coat: Coat::Whole }
    }

    /// One trace, or two side by side, centred on x = 0.
    pub fn plain(layer: usize, planes: [Option<usize>; 2], widths: [f64; 2], gap: Option<f64>) -> Self {
        let spans = match gap {
            Some(gap) => vec![[-gap / 2.0 - widths[0], -gap / 2.0], [gap / 2.0, gap / 2.0 + widths[1]]],
            None => vec![[-widths[0] / 2.0, widths[0] / 2.0]],
        };
        Self::new(planes, spans.into_iter().map(|span| (layer, span)))
    }

    /// The left and right of all its signals on a layer.
    pub fn outer(&self, layer: usize) -> [f64; 2] {
        let spans = self.signals.iter().filter(|strip| strip.0 == layer).map(|strip| strip.1);
        spans.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default().map(|x| f64::from(x) * TICK)
    }

    pub fn add_ground(&mut self, layer: usize, span: [f64; 2]) {
        self.grounds.extend(Some(span.map(ticks)).filter(|[left, right]| left < right).map(|span| (layer, span)));
    }

    /// The lesser of itself and its mirror image, and where one of its signals then is.
    pub fn settled(mut self, signal: usize) -> (Self, usize) {
        let flip = |&(layer, [left, right]): &Strip| (layer, [-right, -left]);
        let (signals, grounds) =
            (self.signals.iter().rev().map(flip).collect(), self.grounds.iter().map(flip).collect());
        let (mut image, last) = (Self { signals, grounds, ..self }, self.signals.len() - 1);
        [&mut self, &mut image].into_iter().for_each(|cut| cut.grounds.sort_unstable());
        if image < self { (image, last - signal) } else { (self, signal) }
    }

    pub fn is_plain(&self) -> bool {
        self.grounds.is_empty()
    }

    /// Whether its signals are on different layers.
    pub fn is_broadside(&self) -> bool {
        self.signals.iter().any(|strip| strip.0 != self.signals[0].0)
    }

    /// Its signals with nothing near: between these planes, if they are all between them, or else its own.
    pub fn alone(&self, planes: [Option<usize>; 2]) -> Self {
        let is_between = |&(layer, _): &Strip| planes[0] < Some(layer) && planes[1].is_none_or(|below| layer < below);
        let planes = if self.signals.iter().all(is_between) { planes } else { self.planes };
        Self { planes, signals: self.signals.clone(), grounds: Vec::new(), coat: self.coat }
    }

    /// With each signal wider by this much, on its own centre line or at the gap that it has. The copper beside them
    /// keeps its clearance, as a pour does when it is filled again.
    pub fn widened(&self, more: f64, keeps_gap: bool) -> Self {
        let (mut cut, half) = (self.clone(), ticks(more / 2.0));
        let shift = if keeps_gap && self.signals.len() == 2 && !self.is_broadside() { half } else { 0 };
        for ((_, span), side) in cut.signals.iter_mut().zip([-shift, shift]) {
            *span = [span[0].saturating_add(side - half), span[1].saturating_add(side + half)];
        }
        for (layer, span) in &mut cut.grounds {
            if let Some((_, signal)) = self.signals.iter().find(|strip| strip.0 == *layer) {
                let by = if span[0] < signal[0] { -half - shift } else { half + shift };
                *span = span.map(|x| if x.abs() == UNBOUNDED { x } else { x.saturating_add(by).max(-UNBOUNDED) });
            }
        }
        cut
    }

    /// That of its first signal.
    pub fn layer(&self) -> usize {
        self.signals[0].0
    }

    /// Each signal's layer and width.
    pub fn widths(&self) -> impl Iterator<Item = (usize, f64)> {
        self.signals.iter().map(|&(layer, [left, right])| (layer, f64::from(right - left) * TICK))
    }

    /// The nearest layers above and below one of its signals that have copper across that signal's middle.
    pub fn backing(&self, signal: usize) -> [Option<usize>; 2] {
        let (own, [left, right]) = self.signals[signal];
        let across = self.grounds.iter().filter(|(_, span)| (span[0]..=span[1]).contains(&left.midpoint(right)));
        let layers = across.map(|strip| strip.0).chain(self.planes.into_iter().flatten());
        [layers.clone().filter(|&layer| layer < own).max(), layers.filter(|&layer| layer > own).min()]
    }

    /// What its loss rests on, roughly, so that many cuts share it: its signals between these planes, and a pour at any
    /// copper that is beside them within `reach`.
    pub fn outline(&self, planes: [Option<usize>; 2], reach: f64) -> Self {
        if self.is_broadside() {
            return self.alone(planes);
        }
        let rough = |ticks: i32, steps: f64| ((f64::from(ticks).log2() * steps).round() / steps).exp2() * TICK;
        let ((layer, first), last) = (self.signals[0], self.signals[self.signals.len() - 1].1);
        let gap = (first != last).then(|| rough(last[0] - first[1], 6.0));
        let widths = [first, last].map(|[left, right]| f64::from(right - left) * TICK);
        let mut cut = Self { coat: self.coat, ..Self::plain(layer, self.alone(planes).planes, widths, gap) };
        for (side, (edge, way)) in cut.outer(layer).into_iter().zip([-1.0, 1.0]).enumerate() {
            let beside = self.grounds.iter().filter(|strip| strip.0 == layer);
            let gaps =
                beside.map(|(_, span)| [first[0].saturating_sub(span[1]), span[0].saturating_sub(last[1])][side]);
            if let Some(gap) = gaps.filter(|&gap| gap > 0).min().map(|gap| rough(gap, 2.0)).filter(|&gap| gap < reach) {
                let (near, far) = (edge + way * gap, way * f64::INFINITY);
                cut.add_ground(layer, [near.min(far), near.max(far)]);
            }
        }
        cut.settled(0).0
    }

    pub fn site(&self, scene: &Scene, is_lossy: bool) -> Site {
        let [above, below] = self.planes.map(|plane| plane.map(|plane| scene.coppers[plane]));
        let overrides = Overrides { is_lossy, coat: self.coat, ..Overrides::NONE };
        Site::of(&scene.stackup, Routing { signal: scene.coppers[self.layer()], above, below }, &overrides)
    }

    /// The signals come first.
    pub fn conductors(&self, scene: &Scene, site: &Site) -> impl Iterator<Item = Conductor> {
        let strips =
            self.signals.iter().map(|strip| (strip, false)).chain(self.grounds.iter().map(|strip| (strip, true)));
        strips.map(|(&(layer, span), is_ground)| {
            let [left, right] =
                span.map(|x| if x.abs() == UNBOUNDED { f64::from(x) * f64::INFINITY } else { f64::from(x) * TICK });
            let (level, taper) = (
                site.level(scene.coppers[layer]),
                scene.stackup.layers()[scene.coppers[layer]].etch_taper.unwrap_or(0.0),
            );
            // A cut through the rim of a pad or a via is narrower than any real copper.
            let taper = if is_ground { taper.min((right - left) / 2.0) } else { taper };
            level.place(Conductor::spanning(left, right, level.base, level.thickness, is_ground).tapered(taper))
        })
    }

    pub fn section(&self, scene: &Scene, is_lossy: bool) -> Result<CrossSection, Error> {
        let site = self.site(scene, is_lossy);
        let conductors = Vec::from_iter(self.conductors(scene, &site));
        site.builder.conductors(conductors).metal(site.metal).build()
    }
}
