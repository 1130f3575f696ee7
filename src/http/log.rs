//! One JSON object a line, on standard output. Nothing of a request's body or query is ever logged.
//!
//! Lines are gathered and written by a thread of their own, so a slow reader of the log never slows a reply.

use serde::Serialize;
use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError, mpsc};
use std::time::Duration;

/// Past this many bytes waiting, lines are dropped and counted.
const BACKLOG: usize = 4 << 20;
const INTERVAL: Duration = Duration::from_millis(20);

#[derive(Default)]
pub struct Log {
    waiting: Mutex<Vec<u8>>,
    pub dropped: AtomicU64,
}

#[derive(Serialize)]
struct Line<'a, T> {
    time: jiff::Timestamp,
    level: &'a str,
    message: &'a str,
    #[serde(flatten)]
    details: T,
}

#[derive(Serialize)]
pub struct Access<'a> {
    request_id: &'a str,
    method: &'a str,
    pub route: &'static str,
    pub status: u16,
    pub duration_us: u64,
}

impl<'a> Access<'a> {
    /// The status is 499, as nginx has it, until there is a reply.
    pub fn new(request_id: &'a str, method: &'a str, route: &'static str) -> Self {
        Self { request_id, method, route, status: 499, duration_us: 0 }
    }
}

impl Log {
    pub fn write(&self, level: &str, message: &str, details: impl Serialize) {
        let mut line = Vec::with_capacity(256);
        let _ = serde_json::to_writer(&mut line, &Line { time: jiff::Timestamp::now(), level, message, details });
        line.push(b'\n');
        let mut waiting = self.waiting.lock().unwrap_or_else(PoisonError::into_inner);
        if waiting.len() < BACKLOG {
            waiting.extend(line);
        } else {
            self.dropped.fetch_add(1, Relaxed);
        }
    }

    /// Starts the writer. The function that it returns stops it, after a second at most for the last lines.
    pub fn start(&'static self) -> impl FnOnce() {
        let ((stop, stopping), (done, is_done)) = (mpsc::channel::<()>(), mpsc::channel());
        std::thread::spawn(move || {
            let (mut lines, mut is_last) = (Vec::new(), false);
            while !is_last {
                is_last = stopping.recv_timeout(INTERVAL) != Err(mpsc::RecvTimeoutError::Timeout);
                std::mem::swap(&mut lines, &mut self.waiting.lock().unwrap_or_else(PoisonError::into_inner));
                let _ = std::io::stdout().write_all(&lines);
                lines.clear();
            }
            done.send(())
        });
        move || {
            drop(stop);
            let _ = is_done.recv_timeout(Duration::from_secs(1));
        }
    }
}
