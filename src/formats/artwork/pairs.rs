//! Pairs among nets that have no names, found by their running side by side.

use crate::layout::path::Path;
use crate::layout::{Index, Layout, Net, Source, Track};
use crate::stackup::MM;
use kurbo::Rect;
use std::collections::BTreeMap;

/// A track is looked beside this often, and at most this many times.
const STEP: f64 = 0.25 * MM;
const MOST_LOOKS: f64 = 200.0;
/// A pair's centre lines are within this many widths.
const REACH: f64 = 4.0;
/// The next track is this many times as far, or they are two of a bus.
const APART: f64 = 1.25;
/// Its halves run together for this share of their lengths, and for this long.
const TOGETHER: f64 = 0.5;
const SHORTEST: f64 = 2.0 * MM;

/// `first` is the first net whose name was made up.
pub fn side_by_side(layout: &Layout, first: Net) -> Vec<[Net; 2]> {
    let track = |source: Source| if let Source::Track(track) = source { Some(&layout.tracks[track]) } else { None };
    let tracks = Vec::from_iter(
        layout
            .pieces
            .iter()
            .filter(|piece| piece.net >= first)
            .filter_map(|piece| Some((track(piece.source)?, &piece.shape))),
    );
    let index = Index::of(tracks.iter().map(|&(_, shape)| shape));
    let partner = |own: &Track, share: f64| {
        let (at, heading, reach) = (own.path.at(share), own.path.heading(share), REACH * own.width);
        let is_parallel = |path: &Path| path.heading(path.nearest(at)).cross(heading).abs() < 0.1;
        let near =
            index.near(Rect::from_points(at, at).inflate(APART * reach, APART * reach)).map(|other| tracks[other].0);
        let near = near.filter(|other| {
            other.net != own.net && other.layer == own.layer && (other.width / own.width - 1.0).abs() < 0.02
        });
        let mut beside = Vec::from_iter(
            near.take(100).filter(|other| is_parallel(&other.path)).map(|other| (other.path.distance(at), other.net)),
        );
        beside.sort_by(|a, b| a.0.total_cmp(&b.0));
        let &(pitch, net) = beside.first().filter(|nearest| nearest.0 <= reach)?;
        beside.iter().all(|other| other.1 == net || other.0 > APART * pitch).then_some(net)
    };
    let (mut lengths, mut together) = (vec![0.0; layout.nets.len()], BTreeMap::<[Net; 2], f64>::new());
    for &(own, _) in &tracks {
        let (length, looks) = (own.path.length(), (own.path.length() / STEP).ceil().clamp(1.0, MOST_LOOKS));
        lengths[own.net] += length;
        for other in (0..looks as u32).filter_map(|look| partner(own, (f64::from(look) + 0.5) / looks)) {
            *together.entry([own.net, other]).or_default() += length / looks;
        }
    }
    let keeps =
        |nets: [Net; 2]| together.get(&nets).is_some_and(|&length| length > SHORTEST.max(TOGETHER * lengths[nets[0]]));
    together.keys().copied().filter(|&[one, other]| one < other && keeps([one, other]) && keeps([other, one])).collect()
}
