//! Shares the cores between requests that compute for longer than an async thread may be held.
//!
//! A thread computes only while it holds one of the pool's cores. Every few milliseconds it hands the core to whoever
//! has waited longest, so a large request does not starve small ones. A request spreads onto cores that are idle.

mod pool;
mod task;

pub use pool::Pool;
pub use task::{Cost, Format, Reply, Task};

use crate::field::line::{self, LineField};
use crate::field::{Density, Section, Unresolved};
use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

/// How long a thread keeps its core while others wait.
const TURN: Duration = Duration::from_millis(2);

/// Nobody is waiting for the answer any more.
#[derive(Clone, Copy, Debug)]
pub struct Stopped;

type SolvedField = Result<Arc<LineField>, Unresolved>;
type Fingerprint = (Vec<u64>, bool);

/// What the threads of one request share.
struct Job {
    cores: Arc<Semaphore>,
    abandoned: AtomicBool,
    solves: AtomicUsize,
    /// Kept for this request alone, so that points which differ only in frequency or length share one solve.
    fields: Mutex<HashMap<Fingerprint, Arc<OnceLock<SolvedField>>>>,
}

/// One thread's handle on a request's work.
pub struct Worker<'a> {
    job: Option<&'a Job>,
    turn: RefCell<Option<(OwnedSemaphorePermit, Instant)>>,
}

impl<'a> Worker<'a> {
    /// For work so short that it runs where it is, outside the pool.
    pub fn inline() -> Self {
        Self { job: None, turn: RefCell::new(None) }
    }

    fn on(job: &'a Job, core: OwnedSemaphorePermit) -> Self {
        Self { job: Some(job), turn: RefCell::new(Some((core, Instant::now()))) }
    }

    /// Stops if the request was abandoned, and otherwise lets waiting requests have their turn.
    pub fn checkpoint(&self) -> Result<(), Stopped> {
        let Some(job) = self.job else { return Ok(()) };
        let mut turn = self.turn.borrow_mut();
        if turn.as_ref().is_none_or(|(_, since)| since.elapsed() > TURN) {
            *turn = None;
            let core = pollster::block_on(job.cores.clone().acquire_owned()).map_err(|_| Stopped)?;
            *turn = Some((core, Instant::now()));
        }
        if job.abandoned.load(Relaxed) { Err(Stopped) } else { Ok(()) }
    }

    /// Runs `task` for each index below `count`, on every idle core, and returns the results in order. On a failure
    /// it starts no more, and returns the failure of lowest index.
    pub fn map<T: Send, E: Send + From<Stopped>>(
        &self,
        count: usize,
        task: impl Fn(&Worker, usize) -> Result<T, E> + Sync,
    ) -> Result<Vec<T>, E> {
        let Some(job) = self.job else { return (0..count).map(|index| task(self, index)).collect() };
        let next = AtomicUsize::new(0);
        let step = |worker: &Worker| {
            let index = Some(next.fetch_add(1, Relaxed)).filter(|&index| index < count)?;
            let result = worker.checkpoint().map_err(E::from).and_then(|()| task(worker, index));
            if result.is_err() {
                next.store(count, Relaxed);
            }
            Some((index, result))
        };
        let mut done = Vec::with_capacity(count);
        std::thread::scope(|scope| {
            let mut helpers = Vec::new();
            loop {
                while next.load(Relaxed) + helpers.len() + 1 < count
                    && let Ok(core) = job.cores.clone().try_acquire_owned()
                {
                    helpers.push(scope.spawn(|| {
                        let helper = Worker::on(job, core);
                        std::iter::from_fn(|| step(&helper)).collect::<Vec<_>>()
                    }));
                }
                let Some(result) = step(self) else { break };
                done.push(result);
            }
            // A helper may be waiting for this very core.
            if !helpers.is_empty() {
                self.turn.take();
            }
            for helper in helpers {
                done.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
        });
        self.checkpoint()?;
        done.sort_unstable_by_key(|(index, _)| *index);
        done.into_iter().map(|(_, result)| result).collect()
    }

    /// The field of a line, solved at most once in a request.
    pub fn line_field(&self, section: &Section, with_walls: bool) -> Result<SolvedField, Stopped> {
        let solve = || {
            self.count_solve();
            line::solve(section, with_walls, Density::DEFAULT).map(Arc::new)
        };
        let Some(job) = self.job else { return Ok(solve()) };
        self.checkpoint()?;
        let key = (section.fingerprint(), with_walls);
        let cell = job.fields.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_default().clone();
        Ok(cell.get_or_init(solve).clone())
    }

    pub fn count_solve(&self) {
        self.job.inspect(|job| _ = job.solves.fetch_add(1, Relaxed));
    }
}
