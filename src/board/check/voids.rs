//! Where a net's return current is cut off: voids and splits under its tracks, and changes of reference at its vias.
//!
//! These come from the geometry and not from the cuts, so that none is too narrow to be seen.

use super::Finding;
use super::excursion::{Piece, gather};
use super::findings::Surveyed;
use super::scene::{SLIT, Scene, millimetres};
use crate::board::MM;
use crate::board::routed::{Line, Net, Source};
use crate::text::{listed, quoted};
use kurbo::Point;

/// No clearance or cut-out reaches further than this from the edge of its own via or pad.
const CLEARANCE: f64 = MM;
/// Crossings that are nearer than this to each other are one finding.
const TOGETHER: f64 = 1.5 * MM;
/// A layer that is void under this much of a net was cut away on purpose, so that a deeper one is the reference.
const CUT_AWAY: f64 = 0.9;

impl Scene<'_> {
    /// The parts of a line that have no zone under them on a layer, other than one of `own` nets.
    fn voids(&self, line: &Line, layer: usize, own: [Option<Net>; 2]) -> Vec<[f64; 2]> {
        let spans = self.meet(line, layer, true, |piece| piece.source.is_area() && !own.contains(&Some(piece.net)));
        let edges: Vec<f64> = [line.from].into_iter().chain(spans.into_iter().flatten()).chain([line.to]).collect();
        edges.as_chunks().0.iter().copied().filter(|[from, to]| to - from > SLIT).collect()
    }

    /// Whether a point of a void is in the clearance of a via or a pad of `own` nets.
    pub fn is_in_clearance(&self, point: Point, reference: usize, own: [Option<Net>; 2]) -> bool {
        self.around(point, CLEARANCE).filter(|piece| own.contains(&Some(piece.net))).any(|piece| {
            let centre = match piece.source {
                Source::Via(via) => self.layout.vias[via].at,
                Source::Pad(pad) => self.layout.pads[pad].at,
                _ => return false,
            };
            let (distance, line) = (piece.shape.distance(point), Line::between(point, centre));
            let is_open = || {
                self.voids(&line, reference, own)
                    .first()
                    .is_some_and(|&[from, to]| from <= SLIT && to >= distance.min(line.to) - SLIT)
            };
            distance == 0.0 || (distance <= CLEARANCE && is_open())
        })
    }
}

impl Surveyed<'_> {
    fn is_own(&self, net: Net) -> bool {
        net == self.chosen.net || Some(net) == self.chosen.partner
    }

    /// The parts of the net's tracks on a layer that cross voids in a reference.
    fn crossings(&self, layer: usize, reference: usize) -> Vec<Piece<usize>> {
        let (scene, own) = (self.scene, [Some(self.chosen.net), self.chosen.partner]);
        let (mut crossings, mut void, mut whole) = (Vec::new(), 0.0, 0.0);
        for track in scene.tracks_of(self.chosen.net).filter(|track| track.layer == layer) {
            for line in track.path.flattened().windows(2).map(|chord| Line::between(chord[0], chord[1])) {
                whole += line.to;
                for [from, to] in scene.voids(&line, reference, own) {
                    void += to - from;
                    // A track that only clips the rim of a hole still has copper all along one of its edges.
                    let is_cut = |side: f64| {
                        let origin = line.origin + line.along.turn_90() * side * track.width / 2.0;
                        !scene
                            .voids(
                                &Line { origin, from: from - 3.0 * track.width, to: to + 3.0 * track.width, ..line },
                                reference,
                                own,
                            )
                            .is_empty()
                    };
                    let is_excused =
                        |share: f64| scene.is_in_clearance(line.at(from + share * (to - from)), reference, own);
                    if is_cut(-1.0) && is_cut(1.0) && ![0.02, 0.5, 0.98].into_iter().all(is_excused) {
                        crossings.push(Piece {
                            ends: [line.at(from), line.at(to)],
                            middle: line.at((from + to) / 2.0),
                            length: to - from,
                            item: reference,
                        });
                    }
                }
            }
        }
        let has_other_return = || {
            let on_layer = self.stretches.iter().filter(|stretch| stretch.layer == layer);
            let side = usize::from(reference > layer);
            let carried = on_layer.filter(|stretch| {
                stretch.view.as_ref().is_some_and(|view| {
                    view.references[side].is_some() || view.clearance.is_some_and(|gap| gap < 2.0 * stretch.width)
                })
            });
            carried.map(|stretch| stretch.length()).sum::<f64>() > 0.5 * whole
        };
        if void > CUT_AWAY * whole && has_other_return() { Vec::new() } else { crossings }
    }

    pub fn reference_gaps(&self) -> Vec<Finding> {
        let (scene, mut findings) = (self.scene, Vec::new());
        for layer in
            (0..scene.coppers.len()).filter(|&layer| self.stretches.iter().any(|stretch| stretch.layer == layer))
        {
            let references = scene.main_references(layer);
            for run in
                gather(references.iter().flat_map(|&reference| self.crossings(layer, reference)).collect(), TOGETHER)
            {
                let in_one = |reference: usize| {
                    run.0.iter().filter(|piece| piece.item == reference).map(|piece| piece.length).sum::<f64>()
                };
                let (at, length) =
                    (run.middle().middle, references.iter().map(|&reference| in_one(reference)).fold(0.0, f64::max));
                let names = listed(&Vec::from_iter(
                    references
                        .iter()
                        .filter(|&&reference| in_one(reference) > 0.0)
                        .map(|&reference| scene.name(reference)),
                ));
                let message = format!(
                    "The track crosses a gap in {names} for {}, {}, so its return current must go round. Route it over unbroken copper, or close the gap.",
                    millimetres(length),
                    scene.place(layer, at)
                );
                findings.push(self.finding("reference_gap", true, Some((layer, at)), Some(length), message));
            }
        }
        let hatched = self.stretches.iter().filter(|stretch| scene.is_over_hatch(stretch.layer, stretch.middle()));
        if let Some(longest) = hatched.clone().max_by(|a, b| a.length().total_cmp(&b.length())) {
            let (length, at) = (hatched.map(|stretch| stretch.length()).sum(), longest.middle());
            let message = format!(
                "The track runs over a hatched zone for {}, {}, so its impedance is higher than is given here. Make the zone solid under it.",
                millimetres(length),
                scene.place(longest.layer, at)
            );
            findings.push(self.finding("reference_gap", true, Some((longest.layer, at)), Some(length), message));
        }
        findings
    }

    /// The nets of the zones round a point on some layers.
    fn planes_at(&self, at: Point, reach: f64, layers: &[usize]) -> Vec<Net> {
        let ring: Vec<Point> = (0..12)
            .map(|step| at + kurbo::Vec2::from_angle(f64::from(step) * std::f64::consts::TAU / 12.0) * reach)
            .chain([at])
            .collect();
        let zones = self.scene.around(at, reach).filter(|piece| {
            piece.source.is_area() && !self.is_own(piece.net) && layers.iter().any(|&layer| piece.layers.has(layer))
        });
        zones.filter(|piece| ring.iter().any(|&point| piece.shape.contains(point))).map(|piece| piece.net).collect()
    }

    pub fn return_vias(&self) -> Vec<Finding> {
        let (scene, limit) = (self.scene, self.scene.options.return_via_distance);
        let lacking = |(&index, used): (&usize, &std::collections::BTreeSet<usize>)| {
            let (via, (&from, &to)) = (&scene.layout.vias[index], used.first().zip(used.last())?);
            let [upper, lower] = [from, to].map(|layer| scene.main_references(layer));
            // On two layers each is the other's reference, and the pours beside the track must be joined.
            if upper.iter().any(|layer| lower.contains(layer)) {
                return None;
            }
            let [above, below] =
                [&upper, &lower].map(|layers| self.planes_at(via.at, via.diameter / 2.0 + CLEARANCE, layers));
            let spans = |has: &dyn Fn(usize) -> bool| {
                [&upper, &lower].iter().all(|layers| layers.iter().any(|&layer| has(layer)))
            };
            let mut joins =
                scene.around(via.at, limit).filter(|piece| above.contains(&piece.net) && below.contains(&piece.net));
            let is_joined = joins.any(|piece| match piece.source {
                Source::Via(other) => {
                    let other = &scene.layout.vias[other];
                    other.at.distance(via.at) <= limit + SLIT
                        && spans(&|layer| (other.span.0..=other.span.1).contains(&layer))
                }
                Source::Pad(pad) => scene.layout.pads[pad].is_through && piece.shape.distance(via.at) <= limit,
                _ => false,
            });
            let advice = match above.iter().find(|net| below.contains(net)) {
                Some(&net) => format!("Add a via of {} beside it.", quoted(&scene.layout.nets[net])),
                None => "They are not of one net there, so put a capacitor between them beside it, or change layers elsewhere.".into(),
            };
            let (one, other) = (scene.name(*upper.first()?), scene.name(*lower.last()?));
            let message = format!(
                "The reference changes from {one} to {other} at the via {}, and no via joins them within {}. {advice}",
                scene.place(from, via.at),
                millimetres(limit)
            );
            (!is_joined).then(|| self.finding("return_via", false, Some((from, via.at)), None, message))
        };
        self.route.via_layers.iter().filter_map(lacking).collect()
    }
}
