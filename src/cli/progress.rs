//! The command line as a host of work: every core, no limits, and a progress bar on a terminal.

use crate::host::{Host, Step, Threads, Worker};
use crate::line::Solver;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::IsTerminal;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Work that is over sooner than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(300);

struct Shown(Instant);

impl Host for Shown {
    fn spread(&self, count: usize, step: Step) {
        let (bar, done, started) = (OnceLock::new(), AtomicU64::new(0), self.0);
        let new_bar = || {
            let style =
                ProgressStyle::with_template("{bar:40} {percent:>3}%  {eta} left").expect("the template is sound");
            ProgressBar::new(count as u64).with_style(style)
        };
        Threads.spread(count, &|host, index| {
            let (goes_on, done) = (step(host, index), done.fetch_add(1, Relaxed) + 1);
            if started.elapsed() > PATIENCE {
                bar.get_or_init(new_bar).set_position(done);
            }
            goes_on
        });
        if let Some(bar) = bar.get() {
            bar.finish_and_clear();
        }
    }
}

pub fn run<T>(work: impl FnOnce(Worker) -> T) -> T {
    let shown = Shown(Instant::now());
    work(Worker { host: if std::io::stderr().is_terminal() { &shown } else { &Threads }, solver: &Solver::new() })
}
