//! The handlers under /v1.

use super::endpoints::Endpoint;
use super::{App, body, negotiate};
use crate::calculations::constants::Constants;
use crate::request::{Failure, Problem, Reader, UNIT, json};
use crate::stackup::kicad::{self, Scanner};
use crate::work::{Format, Reply, Worker};
use axum::extract::Request;
use axum::http::header::{HeaderName, VARY};
use axum::http::{HeaderValue, Uri};
use axum::response::{IntoResponse, Response};

pub const FIELD_SOLVES: HeaderName = HeaderName::from_static("x-field-solves");

/// A body up to this size is read on the async thread, in well under a millisecond.
const SMALL_BODY: usize = 4096;

pub async fn post(app: &App, endpoint: Endpoint, request: Request) -> Result<Response, Problem> {
    let format = negotiate::format(endpoint.formats(), request.uri(), request.headers());
    let ((bytes, _room), format) = (body::json(app, request).await?, format?);
    let (is_small, max_depth) = (bytes.len() <= SMALL_BODY, usize::from(app.settings.max_depth));
    let plan = move || Ok::<_, Problem>(endpoint.plan(&json::parse(&json::decode(&bytes)?, max_depth)?, format)?);
    let mut response = if is_small {
        let task = plan()?;
        match task.cost.is_slight() {
            true => (task.run)(&Worker::inline())?.into_response(),
            false => compute(app, |worker| Ok((task.run)(worker)?)).await?,
        }
    } else {
        compute(app, move |worker| {
            let task = plan()?;
            drop(plan);
            Ok((task.run)(worker)?)
        })
        .await?
    };
    if endpoint.formats().len() > 1 {
        response.headers_mut().append(VARY, HeaderValue::from_static("accept"));
    }
    Ok(response)
}

/// Runs work on the pool. If the time runs out or the client goes away, this future is dropped and the work stops.
async fn compute(
    app: &App,
    work: impl FnOnce(&Worker) -> Result<Reply, Problem> + Send + 'static,
) -> Result<Response, Problem> {
    let place = app.pool.place().ok_or_else(|| Problem::overloaded("Too many requests are waiting for the solver."))?;
    let timed = tokio::time::timeout(app.settings.answer_timeout, place.run(work));
    let (reply, solves) = timed.await.map_err(|_| Failure::Stopped)?;
    let mut response = reply.into_response();
    response.headers_mut().insert(FIELD_SOLVES, solves.into());
    Ok(response)
}

pub async fn import(app: &App, request: Request) -> Result<Reply, Problem> {
    let mut scanner = Scanner::default();
    body::stream(request, app.settings.max_board, 10 * app.settings.body_timeout, |chunk| scanner.push(chunk)).await?;
    Ok(Reply::json(&kicad::import(scanner)?))
}

pub async fn constants(uri: Uri) -> Result<Reply, Problem> {
    let (query, mut reader) = (negotiate::query(&uri, UNIT.name), Reader::default());
    let unit = reader.object(&query, String::new(), &[UNIT]).and_then(|query| reader.read_unit(&query, true));
    Ok(Reply::json(&Constants::in_unit(reader.finish(unit)?)))
}

pub async fn health() -> Reply {
    Reply::new(Format::Json, concat!(r#"{"status":"ok","version":""#, env!("CARGO_PKG_VERSION"), r#""}"#))
}
