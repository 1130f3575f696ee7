//! The HTTP service. A request passes through `server`, `gate` and `router`, to `api` or `pages`.

mod api;
mod body;
mod endpoints;
mod gate;
mod log;
mod metrics;
mod negotiate;
mod openapi;
mod pages;
mod router;
mod server;

pub use openapi::spec;
pub use server::serve;

use crate::request::Problem;
use crate::settings::Settings;
use crate::work::{Pool, Reply};
use axum::body::Body;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE, RETRY_AFTER};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use tokio::sync::Semaphore;

const PROBLEM_TYPE: &str = "application/problem+json";

/// What every request shares. There is one, for the life of the process.
struct App {
    settings: Settings,
    pool: Pool,
    /// A permit for each KiB of the large bodies that may be held at once.
    body_room: Semaphore,
    metrics: metrics::Metrics,
    log: log::Log,
}

impl App {
    fn new(settings: Settings) -> &'static Self {
        let pool = Pool::new(settings.cores(), settings.cores() + usize::from(settings.max_queue));
        let body_room = Semaphore::new((8 * settings.max_body).max(64 << 20) / 1024);
        Box::leak(Box::new(Self {
            settings,
            pool,
            body_room,
            metrics: metrics::Metrics::new(),
            log: log::Log::default(),
        }))
    }
}

fn typed(media_type: &'static str, body: impl Into<Body>) -> Response {
    let mut response = Response::new(body.into());
    response.headers_mut().reserve(12);
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(media_type));
    response
}

impl IntoResponse for Reply {
    fn into_response(self) -> Response {
        let mut response = typed(self.format.media_type(), self.body);
        let disposition = self.file_name.and_then(|name| format!(r#"attachment; filename="{name}""#).parse().ok());
        response.headers_mut().extend(disposition.map(|value: HeaderValue| (CONTENT_DISPOSITION, value)));
        response
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let mut response = typed(PROBLEM_TYPE, Reply::json(&self).body);
        *response.status_mut() = StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        if self.status == 503 {
            response.headers_mut().insert(RETRY_AFTER, HeaderValue::from_static("1"));
        }
        response
    }
}
