//! Accepts connections within their limits, and stops gracefully.

use super::gate::Gate;
use super::router::router;
use super::watch::{Expired, Watch};
use super::{App, Settings, repoll};
use crate::api::request::{PROBLEM_TYPE, Problem};
use crate::api::task::Reply;
use axum::Router;
use hyper::server::conn::{http1, http2};
use hyper_util::rt::{TokioExecutor, TokioIo};
use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};
use tokio_io_timeout::TimeoutWriter;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

/// Connections past the limit that may be open while they are told so. Any more are closed at once.
const REFUSALS: u32 = 100;
/// How long a closing connection reads on. Closing with unread data resets it, and the client may lose the reply.
const LINGER: Duration = Duration::from_secs(2);

/// The bytes of a request's headers.
const HEADERS: u32 = 64 * 1024;

/// Threads for imports and the spec, beyond those of the pool.
const READERS: usize = 64;
/// The most that the kernel holds unsent. With its own megabytes, a steady but slow reader would look stalled.
const UNSENT: u32 = 64 * 1024;

/// Serves until SIGTERM or Ctrl-C. An error is one line for the operator.
pub fn serve(settings: Settings) -> Result<(), String> {
    let threads = settings.cores() + usize::from(settings.max_queue) + READERS;
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(settings.cores())
        .max_blocking_threads(threads)
        .enable_all()
        .build();
    let runtime = runtime.map_err(|error| format!("cannot start: {error}"))?;
    let app = App::new(settings);
    let stop_log = app.log.clone().start();
    // A panic's own message could quote a request's numbers.
    std::panic::set_hook(Box::new(|panic| tracing::error!(at = panic.location().map(ToString::to_string), "panic")));
    let outcome = runtime.block_on(run(app));
    runtime.shutdown_background();
    stop_log();
    outcome
}

async fn run(app: Arc<App>) -> Result<(), String> {
    let mut stop = pin!(stop_signal().map_err(|error| format!("cannot watch for signals: {error}"))?);
    let cannot_listen =
        |error| format!("cannot listen on {}: {error}. Choose another address with --listen.", app.settings.listen);
    let listener = TcpListener::bind(app.settings.listen).await.map_err(cannot_listen)?;
    let address = listener.local_addr().map_err(cannot_listen)?;
    let (routes, paths) = router(app.clone());
    let refuse = Router::new().fallback(async || Problem::overloaded("Too many connections are open."));
    let gates = [routes, refuse].map(|router| Arc::new(Gate::new(app.clone(), router, paths.clone())));
    tracing::info!(url = format!("http://{address}/"), version = env!("CARGO_PKG_VERSION"), "listening");

    let (stopping, connections, refusals) = (CancellationToken::new(), TaskTracker::new(), TaskTracker::new());
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            () = &mut stop => break,
        };
        match accepted {
            Ok((stream, _)) if connections.len() < app.settings.max_connections as usize => {
                let connection = converse(app.clone(), stream, gates[0].clone(), true, stopping.clone());
                connections.spawn(repoll::in_place(connection));
            }
            Ok((stream, _)) if refusals.len() < REFUSALS as usize => {
                refusals.spawn(converse(app.clone(), stream, gates[1].clone(), false, stopping.clone()));
            }
            Ok(_) => {}
            Err(error) => {
                tracing::error!(%error, "cannot accept a connection");
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
        }
    }
    drop(listener);
    tracing::info!(connections = connections.len(), "stopping");
    stopping.cancel();
    connections.close();
    let _ = tokio::time::timeout(app.settings.body_timeout + app.settings.answer_timeout, connections.wait()).await;
    Ok(())
}

#[cfg(unix)]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}

async fn converse(app: Arc<App>, stream: TcpStream, gate: Arc<Gate>, keep_alive: bool, stopping: CancellationToken) {
    app.metrics.connections.inc();
    let _ = stream.set_nodelay(true);
    #[cfg(target_os = "linux")]
    let _ = socket2::SockRef::from(&stream).set_tcp_notsent_lowat(UNSENT);
    let (settings, mut start) = (&app.settings, [0; 4]);
    let patience = if keep_alive { settings.idle_timeout } else { settings.header_timeout };
    let peeked = stopping.run_until_cancelled(tokio::time::timeout(patience, stream.peek(&mut start))).await;
    if let Some(Ok(Ok(_))) = peeked {
        // HTTP/2 with prior knowledge starts so, and no method of HTTP/1 does.
        exchange(settings, stream, gate, (&start == b"PRI ", keep_alive), &stopping).await;
    }
    app.metrics.connections.dec();
}

async fn exchange(
    settings: &Settings,
    stream: TcpStream,
    gate: Arc<Gate>,
    (is_http2, keep_alive): (bool, bool),
    stopping: &CancellationToken,
) {
    let watch = Watch::new(stream, settings.idle_timeout, (!is_http2).then_some(settings.header_timeout));
    let mut stream = Box::pin(TimeoutWriter::new(watch.clone()));
    stream.as_mut().set_timeout_pinned(Some(settings.body_timeout));
    let service = hyper::service::service_fn(|request| {
        let (gate, busy) = (gate.clone(), watch.request());
        Box::pin(async move {
            let _busy = busy;
            gate.pass(request).await
        })
    });
    if is_http2 {
        let mut builder = http2::Builder::new(TokioExecutor::new());
        builder
            .max_concurrent_streams(100)
            .max_header_list_size(HEADERS)
            .initial_connection_window_size(128 * 1024)
            .initial_stream_window_size(128 * 1024);
        let mut connection = pin!(builder.serve_connection(TokioIo::new(stream), service));
        tokio::select! {
            _ = &mut connection => return,
            _ = watch.expired() => {}
            () = stopping.cancelled() => {}
            () = tokio::time::sleep(LINGER), if !keep_alive => {}
        }
        connection.as_mut().graceful_shutdown();
        let _ = tokio::time::timeout(settings.body_timeout + settings.answer_timeout, connection).await;
        return;
    }
    let mut connection = http1::Builder::new()
        .keep_alive(keep_alive)
        .half_close(true)
        .max_buf_size(HEADERS as usize)
        .serve_connection(TokioIo::new(stream), service);
    let expired = tokio::select! {
        biased;
        _ = poll_fn(|context| connection.poll_without_shutdown(context)) => None,
        expired = watch.expired() => Some(expired),
        () = stopping.cancelled() => {
            std::pin::Pin::new(&mut connection).graceful_shutdown();
            tokio::select! {
                _ = poll_fn(|context| connection.poll_without_shutdown(context)) => None,
                expired = watch.expired() => Some(expired),
            }
        }
    };
    let parts = connection.into_parts();
    let mut stream = parts.io.into_inner();
    // An idle connection has asked nothing, and is owed no reply.
    if expired == Some(Expired::Headers) && !parts.read_buf.trim_ascii().is_empty() {
        let _ = stream.write_all(&headers_too_slow(settings.header_timeout)).await;
    }
    let _ = stream.shutdown().await;
    let linger = if stopping.is_cancelled() { LINGER / 10 } else { LINGER };
    let _ = tokio::time::timeout(linger, tokio::io::copy(&mut stream, &mut tokio::io::sink())).await;
}

fn headers_too_slow(limit: Duration) -> Vec<u8> {
    let body =
        Reply::json(&Problem::new(408, "request_timeout", format!("The headers did not arrive within {limit:?}.")))
            .body;
    let head = format!(
        "HTTP/1.1 408 Request Timeout\r\nconnection: close\r\ncontent-type: {PROBLEM_TYPE}\r\ncontent-length: {}\r\n\r\n",
        body.len()
    );
    [head.into_bytes(), body].concat()
}

#[cfg(test)]
mod tests {
    use super::*;
    use axum::routing::get;
    use clap::Parser;
    use tokio::io::AsyncReadExt;

    #[tokio::test(flavor = "multi_thread")]
    async fn a_panic_fails_one_request_and_not_its_connection() {
        let app = App::new(Settings::parse_from(["znought"]));
        let routes =
            Router::new().route("/fine", get(async || "fine")).fallback(async || -> &str { panic!("on purpose") });
        let gate = Arc::new(Gate::new(app.clone(), routes, Vec::new()));
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        // A client with a pool might open a second connection.
        let mut client = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
        tokio::spawn(converse(app, listener.accept().await.unwrap().0, gate, true, CancellationToken::new()));

        let requests = b"GET /fatal HTTP/1.1\r\n\r\nGET /fine HTTP/1.1\r\nconnection: close\r\n\r\n";
        client.write_all(requests).await.unwrap();
        let mut replies = String::new();
        client.read_to_string(&mut replies).await.unwrap();
        let (failed, fine) = replies.split_once("HTTP/1.1 200").unwrap();
        assert!(failed.starts_with("HTTP/1.1 500") && failed.contains("internal_error"));
        assert!(failed.contains(&format!("\r\ncontent-type: {PROBLEM_TYPE}\r\n")));
        assert!(fine.ends_with("\r\n\r\nfine"));
    }
}
