//! Tells an idle connection from one whose headers are slow to arrive. hyper's own timer takes them for the same.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;

/// A shorter write may be no more than the answer to a ping.
const PROGRESS: usize = 64;

#[derive(Clone)]
pub struct Watch {
    state: Arc<Mutex<State>>,
    idle: Duration,
    headers: Option<Duration>,
}

struct State {
    requests: usize,
    last_active: Instant,
    /// When the next request began to arrive.
    head_since: Option<Instant>,
}

#[derive(PartialEq)]
pub enum Expired {
    Idle,
    Headers,
}

/// A request that has no reply yet.
pub struct Busy(Watch);

pub struct Watched {
    stream: TcpStream,
    watch: Watch,
}

impl Watch {
    pub fn new(idle: Duration, headers: Option<Duration>) -> Self {
        Self {
            state: Arc::new(Mutex::new(State { requests: 0, last_active: Instant::now(), head_since: None })),
            idle,
            headers,
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn over(&self, stream: TcpStream) -> Watched {
        Watched { stream, watch: self.clone() }
    }

    pub fn request(&self) -> Busy {
        let mut state = self.state();
        (state.requests, state.head_since) = (state.requests + 1, None);
        Busy(self.clone())
    }

    pub async fn expired(&self) -> Expired {
        loop {
            tokio::time::sleep(self.headers.map_or(self.idle, |headers| headers.min(self.idle)) / 10).await;
            let state = self.state();
            match state.head_since.zip(self.headers) {
                Some((since, limit)) if since.elapsed() > limit => return Expired::Headers,
                None if state.requests == 0 && state.last_active.elapsed() > self.idle => return Expired::Idle,
                _ => {}
            }
        }
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        let mut state = self.0.state();
        (state.requests, state.last_active) = (state.requests - 1, Instant::now());
    }
}

impl AsyncRead for Watched {
    fn poll_read(mut self: Pin<&mut Self>, context: &mut Context, buffer: &mut ReadBuf) -> Poll<io::Result<()>> {
        let (before, poll) = (buffer.filled().len(), Pin::new(&mut self.stream).poll_read(context, buffer));
        // Some clients send a spare line ending after a body.
        if !buffer.filled()[before..].trim_ascii_start().is_empty() {
            let mut state = self.watch.state();
            if state.requests == 0 {
                state.head_since.get_or_insert_with(Instant::now);
            }
        }
        poll
    }
}

impl AsyncWrite for Watched {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        slices: &[IoSlice],
    ) -> Poll<io::Result<usize>> {
        let poll = Pin::new(&mut self.stream).poll_write_vectored(context, slices);
        if let Poll::Ready(Ok(PROGRESS..)) = poll {
            let mut state = self.watch.state();
            (state.last_active, state.head_since) = (Instant::now(), None);
        }
        poll
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
