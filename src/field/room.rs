//! Bounds the memory of all the solves that run at once, however many cores there are.

use super::Unresolved;
use tokio::sync::{Semaphore, SemaphorePermit};

/// In KiB.
const ROOM: usize = 156 * 1024;

/// Waits until there is room to solve this many panels for this many parities.
pub fn reserve(panels: usize, parities: usize) -> Result<SemaphorePermit<'static>, Unresolved> {
    static FREE: Semaphore = Semaphore::const_new(ROOM);
    if !fits(panels, parities) {
        return Err(Unresolved::TooManyPanels);
    }
    pollster::block_on(FREE.acquire_many(needed(panels, parities) as u32)).map_err(|_| Unresolved::TooManyPanels)
}

pub fn fits(panels: usize, parities: usize) -> bool {
    needed(panels, parities) <= ROOM
}

/// Two unknowns a panel; two square matrices a parity, and one to work in.
fn needed(panels: usize, parities: usize) -> usize {
    (2 * panels).pow(2) * (2 * parities + 1) * size_of::<f64>() / 1024
}
