//! Spares an idle thread from being woken after every request.
//!
//! hyper hands a body to its handler through a channel, so a connection's task wakes itself while it runs. tokio takes
//! that as a yield, and rouses another thread to share work that is not there, which costs as much as a formula does.
//! Without this nothing is wrong, but a request for a formula takes that much more CPU.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering::SeqCst};
use std::task::{Context, Poll, Wake, Waker};

const RESTING: u8 = 0;
const RUNNING: u8 = 1;
const WOKEN: u8 = 2;

/// Passes wakes on to the task, but for those that come while it runs.
struct Relay {
    task: Waker,
    state: AtomicU8,
}

impl Wake for Relay {
    fn wake(self: Arc<Self>) {
        if self.state.compare_exchange(RUNNING, WOKEN, SeqCst, SeqCst) == Err(RESTING) {
            self.task.wake_by_ref();
        }
    }
}

/// Polls a future once more at once if it was woken as it ran. This must be a whole task, whose waker never changes.
pub async fn in_place<T>(future: impl Future<Output = T>) -> T {
    let task = poll_fn(|context| Poll::Ready(context.waker().clone())).await;
    let relay = Arc::new(Relay { task, state: AtomicU8::new(RESTING) });
    let (waker, mut future) = (Waker::from(relay.clone()), pin!(future));
    poll_fn(|_| {
        let mut poll = || future.as_mut().poll(&mut Context::from_waker(&waker));
        relay.state.store(RUNNING, SeqCst);
        let first = poll();
        let was_woken = relay.state.swap(RESTING, SeqCst) == WOKEN;
        if first.is_pending() && was_woken { poll() } else { first }
    })
    .await
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Default)]
    struct Count(AtomicU8);

    impl Wake for Count {
        fn wake(self: Arc<Self>) {
            self.0.fetch_add(1, SeqCst);
        }
    }

    #[test]
    fn a_task_that_keeps_waking_itself_still_yields_and_loses_no_wake() {
        for (mut left, ends, wakes) in [(1, true, 0), (2, false, 1), (9, false, 1)] {
            let restless = poll_fn(move |context| {
                if left == 0 {
                    return Poll::Ready(());
                }
                left -= 1;
                context.waker().wake_by_ref();
                Poll::Pending
            });
            let count = Arc::new(Count::default());
            let outcome = pin!(in_place(restless)).poll(&mut Context::from_waker(&count.clone().into()));
            assert_eq!((outcome.is_ready(), count.0.load(SeqCst)), (ends, wakes));
        }
    }
}
