//! The service as a host of work: a bounded queue in front of the cores, and the memory that work may take.

use super::memory::{Budget, Claim};
use crate::field::{Load, MAX_BYTES};
use crate::host::{Alone, Host, Queue, Step, Stopped, Worker};
use crate::line::{Permit, Solver};
use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio_util::sync::CancellationToken;

/// Long work goes to the back of the queue for a core this often.
const SLICE: Duration = Duration::from_millis(20);
/// A solve that takes no more than this needs no room of its own. It is over in some milliseconds.
const LIGHT_SOLVE: usize = 6 << 20;
/// The program itself, its stacks and its connections.
const AT_REST: usize = 24 << 20;
/// A board learns what it needs as it is read, so no more are checked at once than have this much each.
const BOARD: usize = 128 << 20;

pub struct Pool {
    cores: Arc<Semaphore>,
    places: Arc<Semaphore>,
    capacity: usize,
    /// A permit for each KiB that heavy solves may hold at once.
    room: Arc<Semaphore>,
    room_size: usize,
    /// No heavy solve takes less room than this, so no more of them are in line for a core than there are cores.
    least_room: usize,
    pub memory: Arc<Budget>,
    pub boards: Semaphore,
    solves: AtomicU64,
}

/// One request's work.
struct Job {
    pool: Arc<Pool>,
    abandoned: CancellationToken,
    claim: Mutex<Claim>,
}

/// One thread of a job, and the core that it holds while it computes.
struct Turn<'a> {
    job: &'a Job,
    core: RefCell<Option<OwnedSemaphorePermit>>,
    since: Cell<Instant>,
}

/// The async thread, for work that is over sooner than it could be handed to another. It refuses any more.
struct Brief(Instant);

/// What work gave, with the field solves that it took and the memory that it claimed.
pub struct Done<T> {
    pub result: T,
    pub solves: usize,
    pub claim: Claim,
}

impl Pool {
    pub fn new(cores: usize, max_queue: usize, max_memory: usize) -> Arc<Self> {
        let semaphore = |permits| Arc::new(Semaphore::new(permits));
        let free = max_memory.saturating_sub(AT_REST + cores * LIGHT_SOLVE).max(max_memory / 2);
        let room_size = (2 * free / 5).min(cores * MAX_BYTES) >> 10;
        let budget = free - (room_size << 10);
        Arc::new(Self {
            cores: semaphore(cores),
            places: semaphore(cores + max_queue),
            capacity: cores + max_queue,
            room: semaphore(room_size),
            room_size,
            least_room: room_size / cores,
            memory: Budget::new(budget),
            boards: Semaphore::new((budget / BOARD).max(1)),
            solves: AtomicU64::new(0),
        })
    }

    /// A request's right to wait for a core; `None` when the queue is full.
    pub fn place(&self) -> Option<OwnedSemaphorePermit> {
        self.places.clone().try_acquire_owned().ok()
    }

    pub fn requests_in_progress(&self) -> usize {
        self.capacity - self.places.available_permits()
    }

    /// Field solves by every request that has ended.
    pub fn solves(&self) -> u64 {
        self.solves.load(Relaxed)
    }

    /// Runs a light solve on this thread, if a core is free. A heavier one ends as [`Stopped::Busy`].
    pub fn run_here<T>(&self, work: impl FnOnce(Worker) -> T) -> Option<(T, usize)> {
        let (_core, solver) = (self.cores.try_acquire().ok()?, Solver::new());
        let result = work(Worker { host: &Brief(Instant::now()), solver: &solver });
        self.solves.fetch_add(solver.solves() as u64, Relaxed);
        Some((result, solver.solves()))
    }

    /// Dropping this future, as happens when a client goes away, stops the work. A panic in the work resumes here.
    pub async fn run<T: Send + 'static>(
        self: &Arc<Self>,
        place: OwnedSemaphorePermit,
        (claim, solver): (Claim, Solver),
        work: impl FnOnce(Worker) -> T + Send + 'static,
    ) -> Done<T> {
        let job = Job { pool: self.clone(), abandoned: CancellationToken::new(), claim: Mutex::new(claim) };
        let _abandon = job.abandoned.clone().drop_guard();
        let core = self.cores.clone().acquire_owned().await.ok();
        let running = tokio::task::spawn_blocking(move || {
            let _place = place;
            let result = work(Worker { host: &Turn::new(&job, core), solver: &solver });
            job.pool.solves.fetch_add(solver.solves() as u64, Relaxed);
            Done {
                result,
                solves: solver.solves(),
                claim: job.claim.into_inner().unwrap_or_else(PoisonError::into_inner),
            }
        });
        running.await.unwrap_or_else(|error| std::panic::resume_unwind(error.into_panic()))
    }
}

impl Job {
    fn wait<T>(&self, event: impl Future<Output = T>) -> Result<T, Stopped> {
        pollster::block_on(self.abandoned.run_until_cancelled(event)).ok_or(Stopped::Abandoned)
    }

    fn claim(&self) -> MutexGuard<'_, Claim> {
        self.claim.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<'a> Turn<'a> {
    fn new(job: &'a Job, core: Option<OwnedSemaphorePermit>) -> Self {
        Self { job, core: RefCell::new(core), since: Cell::new(Instant::now()) }
    }

    /// Gives up the core for as long as something else is awaited.
    fn resting<T>(&self, wait: impl FnOnce() -> Result<T, Stopped>) -> Result<T, Stopped> {
        self.core.take();
        let awaited = wait()?;
        self.core.replace(self.job.wait(self.job.pool.cores.clone().acquire_owned())?.ok());
        self.since.set(Instant::now());
        Ok(awaited)
    }
}

impl Host for Turn<'_> {
    fn spread(&self, count: usize, step: Step) {
        let (queue, job, mut is_helped) = (&Queue::new(count), self.job, false);
        std::thread::scope(|scope| {
            loop {
                // A helper leaves at the end of its slice, so that a waiting request gets its core.
                if let Some(core) =
                    (queue.left() > 1).then(|| job.pool.cores.clone().try_acquire_owned().ok()).flatten()
                {
                    is_helped = true;
                    scope.spawn(move || {
                        let (helper, started) = (Turn::new(job, Some(core)), Instant::now());
                        while started.elapsed() < SLICE && queue.take(&helper, step) {}
                    });
                }
                if !queue.take(self, step) {
                    break;
                }
            }
            if is_helped {
                self.core.take();
            }
        });
        if is_helped {
            // If the job was abandoned meanwhile, the next checkpoint says so.
            let _ = self.resting(|| Ok(()));
        }
    }

    fn checkpoint(&self) -> Result<(), Stopped> {
        if self.job.abandoned.is_cancelled() {
            return Err(Stopped::Abandoned);
        }
        if self.since.get().elapsed() > SLICE { self.resting(|| Ok(())) } else { Ok(()) }
    }

    fn reserve(&self, bytes: usize) -> Result<(), Stopped> {
        self.checkpoint()?;
        let mut claim = self.job.claim();
        match claim.try_grow(bytes) {
            Err(Stopped::Busy) => self.resting(|| self.job.wait(claim.grow(bytes))?),
            outcome => outcome,
        }
    }

    fn admit(&self, load: Load) -> Result<Permit, Stopped> {
        let pool = &self.job.pool;
        if load.bytes <= LIGHT_SOLVE {
            return self.checkpoint().map(|()| None);
        }
        let room = (load.bytes >> 10).max(pool.least_room);
        if room > pool.room_size {
            return Err(Stopped::TooLarge(load.bytes));
        }
        let room = self.resting(|| self.job.wait(pool.room.clone().acquire_many_owned(room as u32)))?;
        Ok(Some(Box::new(room)))
    }
}

impl Host for Brief {
    fn spread(&self, count: usize, step: Step) {
        Alone.spread(count, step);
    }

    fn admit(&self, load: Load) -> Result<Permit, Stopped> {
        if load.bytes > LIGHT_SOLVE || self.0.elapsed() > SLICE { Err(Stopped::Busy) } else { Ok(None) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    async fn run<T: Send + 'static>(pool: Arc<Pool>, work: impl FnOnce(Worker) -> T + Send + 'static) -> T {
        pool.run(pool.place().unwrap(), (pool.memory.claim(), Solver::new()), work).await.result
    }

    #[tokio::test]
    async fn a_panic_in_any_thread_of_a_job_gives_back_its_cores_its_place_and_its_memory() {
        let pool = Pool::new(3, 0, 512 << 20);
        for fatal in [0, 50] {
            let job = move |worker: Worker| {
                worker.host.reserve(1 << 20)?;
                worker.map(100, |_, index| if index == fatal { panic!("on purpose") } else { Ok::<_, Stopped>(index) })
            };
            assert!(tokio::spawn(run(pool.clone(), job)).await.unwrap_err().is_panic());
        }
        assert_eq!((pool.cores.available_permits(), pool.requests_in_progress(), pool.memory.used()), (3, 0, 0));
        let squares = run(pool, |worker| worker.map(50, |_, i| Ok::<_, Stopped>(i * i))).await;
        assert_eq!(squares.unwrap(), (0..50).map(|i| i * i).collect::<Vec<_>>());
    }

    #[tokio::test]
    async fn a_small_request_waits_for_one_heavy_solve_at_most() {
        let (pool, ended) = (Pool::new(1, 16, 512 << 20), Arc::new(AtomicU64::new(0)));
        let (started, mut has_started) = tokio::sync::mpsc::unbounded_channel();
        for _ in 0..6 {
            let (ended, started) = (ended.clone(), started.clone());
            tokio::spawn(run(pool.clone(), move |worker| {
                let _room = worker.host.admit(Load { bytes: 2 * LIGHT_SOLVE, weight: 100.0 });
                let _ = started.send(());
                std::thread::sleep(Duration::from_millis(100));
                ended.fetch_add(1, Relaxed);
            }));
        }
        has_started.recv().await;
        let (before, counter) = (ended.load(Relaxed), ended.clone());
        assert!(run(pool, move |_| counter.load(Relaxed)).await <= before + 1);
    }
}
