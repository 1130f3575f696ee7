//! What a check works out once and uses again: within one run, and in the next on the same stackup and options.

use super::changes::{Change, bits};
use super::crosstalk::Coupling;
use super::cut::Cut;
use super::passage::Cover;
use super::scene::{CLEARANCE, Scene};
use super::solve::{Backdrop, Outcome};
use super::stretch::Measured;
use super::via::Response;
use super::wiring::SignalId;
use crate::layout::path::Path;
use crate::layout::{Board, Net};
use crate::stackup::Stackup;
use crate::stackup::site::Coat;
use foldhash::HashMap;
use kurbo::{Point, Rect};
use std::cell::Cell;
use std::convert::Infallible;
use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[derive(Default)]
pub struct Kept {
    /// By the cut and the bits of the frequency.
    pub solved: Memo<(Cut, Option<u64>), Outcome>,
    pub sketched: Memo<Cut, Outcome>,
    pub backdrops: Memo<Setting, Arc<Backdrop>>,
    /// What a lone trace's sketch lacks of its elastances.
    pub offsets: Memo<Cut, Option<[f64; 2]>>,
    /// By the cut, how many of its signals are the victim's, and whether it is sketched.
    pub couplings: Memo<(Cut, usize, bool), [f64; 2]>,
    pub vias: Memo<Vec<u64>, Option<Arc<Response>>>,
    pub tracks: Local<TrackKey, Vec<Measured>>,
    /// By a passage's net and layer, and the bits of its corners.
    pub covers: Local<Chain, Vec<Vec<Cover>>>,
    pub ways_round: Local<Search, Option<Vec<Point>>>,
    /// By the bits of the longest way too.
    pub ways_under: Local<(Search, u64), Option<f64>>,
    /// By the leg, and its stretch's references and the bits of its gap: each step along it, with a neighbour there.
    pub neighbours: Local<(TrackKey, Surroundings), Vec<(f64, Coupling)>>,
}

/// The planes, the signal's layer and its coat.
type Setting = ([Option<usize>; 2], usize, Coat);
/// A track's net and layer, and the bits of its width and of three points.
type TrackKey = (Net, usize, u64, [[u64; 2]; 3]);
type Chain = (Net, usize, Vec<[u64; 2]>);
type Surroundings = ([Option<usize>; 2], Option<u64>);
/// A layer and a net, and the bits of the ends.
type Search = (usize, Net, [[u64; 2]; 2]);

pub fn track_key(net: Net, layer: usize, width: f64, path: &Path) -> TrackKey {
    (net, layer, width.to_bits(), [0.0, 0.5, 1.0].map(|share| bits(path.at(share))))
}

/// What one check of a board leaves for the next, whose options must be the same.
#[derive(Default)]
pub struct Memory {
    kept: Arc<Kept>,
    /// The board that it is true of, and all besides the copper that it rests on.
    last: Option<(Arc<Board>, Grounds)>,
    /// How many cuts and vias the first check of its own left.
    first_count: Option<usize>,
}

type Grounds = (Stackup, Vec<(SignalId, Option<SignalId>, [bool; 2])>);

fn grounds(Scene { stackup, wiring, layout, .. }: &Scene) -> Grounds {
    let of =
        |net: Net| (wiring.signal_of[net], wiring.signal(net).partner, [wiring.is_plane[net], wiring.is_supply[net]]);
    (stackup.clone(), (0..layout.nets.len()).map(of).collect())
}

impl Memory {
    /// A cut that the board no longer has is never forgotten by itself, so a long watch starts afresh now and then.
    fn has_grown(&mut self) -> bool {
        const SPARE: usize = 5000;
        let Kept { solved, sketched, couplings, vias, .. } = &*self.kept;
        let count = solved.known().len() + sketched.known().len() + couplings.known().len() + vias.known().len();
        count > 2 * *self.first_count.get_or_insert(count) + SPARE
    }

    /// Gives a board's scene as much as still holds.
    pub fn lend(&mut self, board: &Arc<Board>, scene: &mut Scene) {
        let now = grounds(scene);
        let last = self.last.take().filter(|last| last.1 == now && !self.has_grown());
        self.last = Some((board.clone(), now));
        match last {
            Some((last, _)) => {
                let changes = super::changes::changes([&last.layout, &board.layout]);
                self.kept.tracks.forget(&changes, |_, _| true);
                self.kept.neighbours.forget(&changes, |_, _| true);
                self.kept.covers.forget(&changes, |_, change| change.is_area);
                let on =
                    |net: Net, change: &Change| change.copper.filter(|copper| copper.0 == net).map(|copper| copper.1);
                self.kept.ways_round.forget(&changes, |key, change| on(key.1, change).is_some_and(|on| on.has(key.0)));
                self.kept.ways_under.forget(&changes, |(key, _), change| on(key.1, change).is_some());
            }
            None => {
                self.first_count = None;
                self.kept = Arc::new(Kept {
                    tracks: Local::on(),
                    covers: Local::on(),
                    ways_round: Local::on(),
                    ways_under: Local::on(),
                    neighbours: Local::on(),
                    ..Kept::default()
                })
            }
        }
        scene.kept = self.kept.clone();
    }
}

/// A memo of what rests on the copper in some area. Unless another check is to follow, it keeps nothing.
pub struct Local<K, V>(Option<Memo<K, (Rect, V)>>);

impl<K, V> Default for Local<K, V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: Eq + Hash + Clone, V: Clone> Local<K, V> {
    fn on() -> Self {
        Self(Some(Memo::default()))
    }

    /// `make` grows an area from `start`, to hold all that it looks at.
    pub fn get_or<E>(&self, key: &K, start: Point, make: impl FnOnce(&Cell<Rect>) -> Result<V, E>) -> Result<V, E> {
        let seen = Cell::new(Rect::from_points(start, start));
        let Some(memo) = &self.0 else { return make(&seen) };
        memo.get_or(key, || make(&seen).map(|value| (seen.get(), value))).map(|(_, value)| value)
    }

    /// The same, where it is known what `make` looks at.
    pub fn within(&self, key: &K, area: Rect, make: impl FnOnce() -> V) -> V {
        let Ok(value) = self.get_or(key, area.origin(), |seen| {
            seen.set(area);
            Ok::<_, Infallible>(make())
        });
        value
    }

    fn forget(&self, changes: &[Change], matters: impl Fn(&K, &Change) -> bool) {
        // A clearance is looked for this far past an area.
        let is_changed = |key: &K, area: &Rect| {
            changes
                .iter()
                .any(|change| change.area.overlaps(area.inflate(CLEARANCE, CLEARANCE)) && matters(key, change))
        };
        self.0.iter().for_each(|memo| memo.known().retain(|key, (area, _)| !is_changed(key, area)));
    }
}

pub struct Memo<K, V>(Mutex<HashMap<K, V>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash + Clone, V: Clone> Memo<K, V> {
    fn known(&self) -> MutexGuard<'_, HashMap<K, V>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Two threads may both make a value, but neither waits for the other.
    pub fn get_or<E>(&self, key: &K, make: impl FnOnce() -> Result<V, E>) -> Result<V, E> {
        if let Some(value) = self.known().get(key) {
            return Ok(value.clone());
        }
        let value = make()?;
        self.known().insert(key.clone(), value.clone());
        Ok(value)
    }
}
