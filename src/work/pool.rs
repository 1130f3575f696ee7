//! The bounded queue in front of the cores.

use super::{Job, Worker};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

pub struct Pool {
    cores: Arc<Semaphore>,
    places: Arc<Semaphore>,
    capacity: usize,
    solves: Arc<AtomicU64>,
}

/// A request's right to wait for a core.
pub struct Place<'a> {
    pool: &'a Pool,
    permit: OwnedSemaphorePermit,
}

/// Dropping the future that waits for a job, as happens when its client goes away, stops the job.
struct AbandonOnDrop(Arc<Job>);

impl Drop for AbandonOnDrop {
    fn drop(&mut self) {
        self.0.abandoned.store(true, Relaxed);
    }
}

impl Pool {
    /// `capacity` counts the requests that are computing and those that wait.
    pub fn new(cores: usize, capacity: usize) -> Self {
        let semaphore = |permits| Arc::new(Semaphore::new(permits));
        Self { cores: semaphore(cores), places: semaphore(capacity), capacity, solves: Arc::default() }
    }

    /// `None` when the queue is full.
    pub fn place(&self) -> Option<Place<'_>> {
        Some(Place { pool: self, permit: self.places.clone().try_acquire_owned().ok()? })
    }

    pub fn requests_in_progress(&self) -> usize {
        self.capacity - self.places.available_permits()
    }

    /// Field solves by every request that has ended.
    pub fn solves(&self) -> u64 {
        self.solves.load(Relaxed)
    }
}

impl Place<'_> {
    /// Returns the task's result and the number of field solves that it took. A panic in the task resumes here.
    pub async fn run<T: Send + 'static>(self, task: impl FnOnce(&Worker) -> T + Send + 'static) -> (T, usize) {
        let Self { pool, permit } = self;
        let job = Arc::new(Job {
            cores: pool.cores.clone(),
            abandoned: AtomicBool::new(false),
            solves: AtomicUsize::new(0),
            fields: Default::default(),
        });
        let _abandon = AbandonOnDrop(job.clone());
        let core = pool.cores.clone().acquire_owned().await.expect("the pool never closes its semaphores");
        let all_solves = pool.solves.clone();
        let running = tokio::task::spawn_blocking(move || {
            let _place = permit;
            let result = task(&Worker::on(&job, core));
            let solves = job.solves.load(Relaxed);
            all_solves.fetch_add(solves as u64, Relaxed);
            (result, solves)
        });
        running.await.unwrap_or_else(|error| std::panic::resume_unwind(error.into_panic()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::work::Stopped;

    #[tokio::test]
    async fn a_panic_in_any_thread_of_a_job_gives_back_its_cores_and_its_place() {
        let pool = Arc::new(Pool::new(3, 1));
        for fatal in [0, 50] {
            let pool = pool.clone();
            let job = move |worker: &Worker| {
                worker.map(100, |_, index| if index == fatal { panic!("on purpose") } else { Ok::<_, Stopped>(index) })
            };
            let request = tokio::spawn(async move { pool.place().unwrap().run(job).await });
            assert!(request.await.unwrap_err().is_panic());
        }
        assert_eq!((pool.cores.available_permits(), pool.requests_in_progress()), (3, 0));
        let (squares, _) = pool.place().unwrap().run(|worker| worker.map(50, |_, i| Ok::<_, Stopped>(i * i))).await;
        assert_eq!(squares.unwrap(), (0..50).map(|i| i * i).collect::<Vec<_>>());
    }
}
