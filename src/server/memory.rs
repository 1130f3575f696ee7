//! The budget that bodies, work and unsent replies share.

use crate::host::Stopped;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use tokio::sync::Notify;

/// A claim of up to this much is small. An eighth of the budget is kept for those, so they never wait for large ones.
const SMALL: usize = 2 << 20;

pub struct Budget {
    size: usize,
    used: AtomicUsize,
    /// What the claims that wait for more hold already.
    stalled: AtomicUsize,
    freed: Notify,
}

/// Part of the budget, until it is dropped.
pub struct Claim {
    budget: Arc<Budget>,
    bytes: usize,
}

/// Counts a claim among those that wait, until it is dropped.
pub struct Stall(Arc<Budget>, usize);

impl Budget {
    pub fn new(size: usize) -> Arc<Self> {
        Arc::new(Self { size, used: AtomicUsize::new(0), stalled: AtomicUsize::new(0), freed: Notify::new() })
    }

    pub fn used(&self) -> usize {
        self.used.load(Relaxed)
    }

    /// The most that may be in use, once a claim has grown to this.
    fn ceiling(&self, claimed: usize) -> usize {
        if claimed <= SMALL { self.size } else { self.size - self.size / 8 }
    }

    /// For nothing yet.
    pub fn claim(self: &Arc<Self>) -> Claim {
        Claim { budget: self.clone(), bytes: 0 }
    }
}

impl Claim {
    pub fn try_grow(&mut self, more: usize) -> Result<(), Stopped> {
        let wanted = self.bytes.saturating_add(more);
        let ceiling = self.budget.ceiling(wanted);
        if wanted > ceiling {
            return Err(Stopped::TooLarge(wanted));
        }
        let fits = |used: usize| Some(used + more).filter(|&used| used <= ceiling);
        self.budget.used.try_update(Relaxed, Relaxed, fits).map_err(|_| Stopped::Busy)?;
        self.bytes = wanted;
        Ok(())
    }

    pub fn stall(&self) -> Stall {
        self.budget.stalled.fetch_add(self.bytes, Relaxed);
        Stall(self.budget.clone(), self.bytes)
    }

    /// Waits for room, unless it would have to come from claims that are waiting too.
    pub async fn grow(&mut self, more: usize) -> Result<(), Stopped> {
        let (budget, _stall) = (self.budget.clone(), self.stall());
        let ceiling = budget.ceiling(self.bytes.saturating_add(more));
        loop {
            let freed = budget.freed.notified();
            match self.try_grow(more) {
                Err(Stopped::Busy) if self.bytes <= SMALL || budget.stalled.load(Relaxed) + more <= ceiling => {
                    freed.await
                }
                outcome => return outcome,
            }
        }
    }

    pub fn shrink_to(&mut self, bytes: usize) {
        let freed = self.bytes.saturating_sub(bytes);
        if freed > 0 {
            self.bytes -= freed;
            self.budget.used.fetch_sub(freed, Relaxed);
            self.budget.freed.notify_waiters();
        }
    }
}

impl Drop for Stall {
    fn drop(&mut self) {
        self.0.stalled.fetch_sub(self.1, Relaxed);
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.shrink_to(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn large_claims_wait_their_turn_and_leave_room_for_small_ones() {
        let budget = Budget::new(80 << 20);
        let (mut first, mut second, mut small) = (budget.claim(), budget.claim(), budget.claim());
        assert_eq!(first.try_grow(71 << 20), Err(Stopped::TooLarge(71 << 20)));
        assert_eq!(first.try_grow(70 << 20), Ok(()));
        assert_eq!((second.try_grow(3 << 20), small.try_grow(1 << 20)), (Err(Stopped::Busy), Ok(())));
        let waiting = tokio::spawn(async move { second.grow(60 << 20).await.map(|()| second) });
        tokio::task::yield_now().await;
        assert!(!waiting.is_finished());
        drop(first);
        let _second = waiting.await.unwrap().unwrap();
        assert_eq!(budget.used(), 61 << 20);
    }

    #[tokio::test]
    async fn of_two_claims_that_wait_for_each_other_the_second_gives_way() {
        let budget = Budget::new(80 << 20);
        let (mut first, mut second) = (budget.claim(), budget.claim());
        assert_eq!((first.try_grow(30 << 20), second.try_grow(30 << 20)), (Ok(()), Ok(())));
        let waiting = tokio::spawn(async move { first.grow(20 << 20).await });
        tokio::task::yield_now().await;
        assert_eq!(second.grow(20 << 20).await, Err(Stopped::Busy));
        drop(second);
        assert_eq!(waiting.await.unwrap(), Ok(()));
    }
}
