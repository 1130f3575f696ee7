//! Accepts connections within their limits, and stops gracefully.

use super::gate::Gate;
use super::router::router;
use super::{App, PROBLEM_TYPE};
use crate::request::Problem;
use crate::settings::Settings;
use crate::work::Reply;
use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use serde_json::json;
use std::future::poll_fn;
use std::pin::{Pin, pin};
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

/// Serves until SIGTERM or Ctrl-C. An error is one line for the operator.
pub fn serve(settings: Settings) -> Result<(), String> {
    let threads = settings.cores() + usize::from(settings.max_queue);
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(settings.cores())
        .max_blocking_threads(threads)
        .enable_all()
        .build();
    let runtime = runtime.map_err(|error| format!("cannot start: {error}"))?;
    let app = App::new(settings);
    let stop_log = app.log.start();
    // A panic's own message could quote a request's numbers.
    std::panic::set_hook(Box::new(|panic| {
        app.log.write("error", "panic", json!({"at": panic.location().map(ToString::to_string)}))
    }));
    let outcome = runtime.block_on(run(app));
    runtime.shutdown_background();
    stop_log();
    outcome
}

async fn run(app: &'static App) -> Result<(), String> {
    let mut stop = pin!(stop_signal().map_err(|error| format!("cannot watch for signals: {error}"))?);
    let cannot_listen =
        |error| format!("cannot listen on {}: {error}. Choose another address with --listen.", app.settings.listen);
    let listener = TcpListener::bind(app.settings.listen).await.map_err(cannot_listen)?;
    let address = listener.local_addr().map_err(cannot_listen)?;
    let (routes, paths) = router(app);
    let refuse = Router::new().fallback(async || Problem::overloaded("Too many connections are open."));
    let gates: &[Gate; 2] = Box::leak(Box::new([routes, refuse].map(|router| Gate::new(app, router, paths.clone()))));
    app.log.write(
        "info",
        "listening",
        json!({"url": format!("http://{address}/"), "version": env!("CARGO_PKG_VERSION")}),
    );

    let (stopping, connections, refusals) = (CancellationToken::new(), TaskTracker::new(), TaskTracker::new());
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            () = &mut stop => break,
        };
        match accepted {
            Ok((stream, _)) if connections.len() < app.settings.max_connections as usize => {
                connections.spawn(converse(app, stream, &gates[0], true, stopping.clone()));
            }
            Ok((stream, _)) if refusals.len() < REFUSALS as usize => {
                refusals.spawn(converse(app, stream, &gates[1], false, stopping.clone()));
            }
            Ok(_) => {}
            Err(error) => {
                app.log.write("error", "cannot accept a connection", json!({"error": error.to_string()}));
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
        }
    }
    drop(listener);
    app.log.write("info", "stopping", json!({"connections": connections.len()}));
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

async fn converse(
    app: &'static App,
    stream: TcpStream,
    gate: &'static Gate,
    keep_alive: bool,
    stopping: CancellationToken,
) {
    app.metrics.connections.inc();
    let _ = stream.set_nodelay(true);
    let mut stream = Box::pin(TimeoutWriter::new(stream));
    stream.as_mut().set_timeout_pinned(Some(app.settings.body_timeout));
    let mut connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(app.settings.header_timeout)
        .keep_alive(keep_alive)
        .max_buf_size(128 * 1024)
        .serve_connection(TokioIo::new(stream), hyper::service::service_fn(|request| Box::pin(gate.pass(request))));
    let outcome = match stopping.run_until_cancelled(poll_fn(|context| connection.poll_without_shutdown(context))).await
    {
        Some(outcome) => outcome,
        None => {
            Pin::new(&mut connection).graceful_shutdown();
            poll_fn(|context| connection.poll_without_shutdown(context)).await
        }
    };
    let parts = connection.into_parts();
    let mut stream = parts.io.into_inner();
    // An idle connection has asked nothing, and is owed no reply.
    if outcome.is_err_and(|error| error.is_timeout()) && !parts.read_buf.trim_ascii().is_empty() {
        let _ = stream.write_all(&headers_too_slow(app.settings.header_timeout)).await;
    }
    let _ = stream.shutdown().await;
    let linger = if stopping.is_cancelled() { LINGER / 10 } else { LINGER };
    let _ = tokio::time::timeout(linger, tokio::io::copy(&mut stream, &mut tokio::io::sink())).await;
    app.metrics.connections.dec();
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

    #[tokio::test(flavor = "multi_thread")]
    async fn a_panic_fails_one_request_and_not_its_connection() {
        let app = App::new(Settings::parse_from(["znought"]));
        let routes =
            Router::new().route("/fine", get(async || "fine")).fallback(async || -> &str { panic!("on purpose") });
        let gate = Box::leak(Box::new(Gate::new(app, routes, Vec::new())));
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        tokio::spawn(async move {
            converse(app, listener.accept().await.unwrap().0, gate, true, CancellationToken::new()).await
        });

        let client = reqwest::Client::builder().no_proxy().build().unwrap();
        let failed = client.get(format!("{url}/fatal")).send().await.unwrap();
        assert_eq!((failed.status().as_u16(), failed.headers()["content-type"].to_str().unwrap()), (500, PROBLEM_TYPE));
        assert!(failed.text().await.unwrap().contains("internal_error"));
        assert_eq!(client.get(format!("{url}/fine")).send().await.unwrap().text().await.unwrap(), "fine");
    }
}
