//! Tells apart what hyper takes for the same: an idle connection and one whose headers are slow to arrive, and a client
//! that has gone and one that has only closed its sending half.

use std::io::{self, IoSlice};
use std::mem::MaybeUninit;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;

/// A shorter write may be no more than the answer to a ping.
const PROGRESS: usize = 64;
/// A connection that is in use is looked at this often.
const GLANCE: Duration = Duration::from_millis(50);

#[derive(Clone)]
pub struct Watch {
    state: Arc<Mutex<State>>,
    idle: Duration,
    headers: Option<Duration>,
}

struct State {
    stream: TcpStream,
    requests: usize,
    last_active: Instant,
    /// When the next request began to arrive.
    head_since: Option<Instant>,
    /// No reply is partly written.
    is_flushed: bool,
    /// The first byte of the next reply has been sent ahead of it.
    is_ahead: bool,
}

#[derive(PartialEq)]
pub enum Expired {
    Idle,
    Headers,
    Gone,
}

/// A request that has no reply yet.
pub struct Busy(Watch);

impl State {
    /// Only a write tells whether a client that sends no more still listens. Every reply of HTTP/1.1 starts with an H.
    fn is_gone(&mut self) -> bool {
        match socket2::SockRef::from(&self.stream).peek(&mut [MaybeUninit::uninit()]) {
            Ok(0) if self.is_flushed && !self.is_ahead => self.is_ahead = self.stream.try_write(b"H").is_ok(),
            Err(error) if error.kind() != io::ErrorKind::WouldBlock => return true,
            _ => {}
        }
        !matches!(self.stream.take_error(), Ok(None))
    }
}

impl Watch {
    /// HTTP/2 has no limit on `headers` here.
    pub fn new(stream: TcpStream, idle: Duration, headers: Option<Duration>) -> Self {
        let state = State {
            stream,
            requests: 0,
            last_active: Instant::now(),
            head_since: None,
            is_flushed: true,
            is_ahead: false,
        };
        Self { state: Arc::new(Mutex::new(state)), idle, headers }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn request(&self) -> Busy {
        let mut state = self.state();
        (state.requests, state.head_since) = (state.requests + 1, None);
        Busy(self.clone())
    }

    pub async fn expired(&self) -> Expired {
        let (seldom, mut is_in_use) = (self.headers.map_or(self.idle, |headers| headers.min(self.idle)) / 10, true);
        loop {
            tokio::time::sleep(if is_in_use { seldom.min(GLANCE) } else { seldom }).await;
            let mut state = self.state();
            is_in_use = state.requests > 0 || state.last_active.elapsed() < seldom;
            if self.headers.is_some() && state.requests > 0 && state.is_gone() {
                return Expired::Gone;
            }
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

impl AsyncRead for Watch {
    fn poll_read(self: Pin<&mut Self>, context: &mut Context, buffer: &mut ReadBuf) -> Poll<io::Result<()>> {
        let mut state = self.state();
        let (before, poll) = (buffer.filled().len(), Pin::new(&mut state.stream).poll_read(context, buffer));
        // Some clients send a spare line ending after a body.
        if state.requests == 0 && !buffer.filled()[before..].trim_ascii_start().is_empty() {
            state.head_since.get_or_insert_with(Instant::now);
        }
        poll
    }
}

impl AsyncWrite for Watch {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(self: Pin<&mut Self>, context: &mut Context, slices: &[IoSlice]) -> Poll<io::Result<usize>> {
        let mut state = self.state();
        state.is_flushed = false;
        if std::mem::take(&mut state.is_ahead) {
            return Poll::Ready(Ok(1));
        }
        let poll = Pin::new(&mut state.stream).poll_write_vectored(context, slices);
        if let Poll::Ready(Ok(PROGRESS..)) = poll {
            (state.last_active, state.head_since) = (Instant::now(), None);
        }
        poll
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        let mut state = self.state();
        state.is_flushed = true;
        Pin::new(&mut state.stream).poll_flush(context)
    }

    fn poll_shutdown(self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.state().stream).poll_shutdown(context)
    }
}
