//! What every request and reply passes through: its id, CORS, compression, security headers, metrics and the log.

use super::App;
use super::handlers::FIELD_SOLVES;
use super::settings::Settings;
use crate::api::request::Problem;
use axum::Router;
use axum::body::{Body, HttpBody};
use axum::extract::Request;
use axum::http::header::{self, HeaderName};
use axum::http::{HeaderValue, Method};
use axum::response::{IntoResponse, Response};
use std::collections::HashSet;
use std::convert::Infallible;
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};
use tower::util::{BoxCloneSyncService, option_layer};
use tower::{ServiceBuilder, ServiceExt};
use tower_http::CompressionLevel;
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::compression::CompressionLayer;
use tower_http::compression::predicate::{NotForContentType, Predicate, SizeAbove};
use tower_http::cors::{AllowHeaders, AllowOrigin, CorsLayer};

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const SECURITY_HEADERS: [(HeaderName, HeaderValue); 4] = [
    (header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff")),
    (header::X_FRAME_OPTIONS, HeaderValue::from_static("DENY")),
    (header::REFERRER_POLICY, HeaderValue::from_static("no-referrer")),
    (header::CONTENT_SECURITY_POLICY, HeaderValue::from_static("default-src 'none'; frame-ancestors 'none'")),
];

pub struct Gate {
    app: Arc<App>,
    service: BoxCloneSyncService<Request, Response, Infallible>,
    /// Logs and metrics name only these, so that what a client types reaches neither.
    paths: HashSet<&'static str>,
    /// Starts at random, so that replicas do not share ids.
    next_id: AtomicU64,
}

/// Counts and logs a request when it is dropped, which is also how a client's going away is seen.
struct Visit<'a> {
    app: &'a App,
    id: &'a str,
    method: &'a str,
    route: &'static str,
    /// 499, as nginx has it, until there is a reply.
    status: u16,
    started: Instant,
}

impl Gate {
    pub fn new(app: Arc<App>, router: Router, paths: Vec<&'static str>) -> Self {
        let on_panic = |_| Problem::internal().into_response();
        let worth_it = SizeAbove::new(4096).and(NotForContentType::const_new("image/png"));
        let service = ServiceBuilder::new()
            .map_response(IntoResponse::into_response)
            .layer(option_layer(cors(&app.settings)))
            .layer(CompressionLayer::new().quality(CompressionLevel::Fastest).compress_when(worth_it))
            .layer(CatchPanicLayer::custom(on_panic))
            .service(router);
        let next_id = AtomicU64::new(RandomState::new().hash_one(()));
        Self { app, service: BoxCloneSyncService::new(service), paths: paths.into_iter().collect(), next_id }
    }

    pub async fn pass(&self, request: Request<hyper::body::Incoming>) -> Result<Response, Infallible> {
        let id = self.request_id(request.headers().get(REQUEST_ID));
        let method = ["POST", "GET", "HEAD", "OPTIONS"].into_iter().find(|known| request.method() == known);
        let (method, route) = (method.unwrap_or("other"), self.route(request.uri().path()));
        let mut visit = Visit {
            app: &self.app,
            id: id.to_str().unwrap_or(""),
            method,
            route,
            status: 499,
            started: Instant::now(),
        };
        let has_body = !request.body().is_end_stream();
        let mut response = match self.refuse_preflight(&request) {
            Some(refusal) => refusal.into_response(),
            None => self.service.clone().oneshot(request.map(Body::new)).await?,
        };
        visit.status = response.status().as_u16();
        let headers = response.headers_mut();
        headers.insert(REQUEST_ID, id.clone());
        // These leave the body unread, which ends the connection. Unless told, a client would try to use it again.
        if has_body && matches!(visit.status, 404 | 405 | 408 | 413 | 415) {
            headers.insert(header::CONNECTION, HeaderValue::from_static("close"));
        }
        for (name, value) in SECURITY_HEADERS {
            headers.entry(name).or_insert(value);
        }
        Ok(response)
    }

    /// A browser tells a page nothing of why a call was blocked, so the network tab must.
    fn refuse_preflight<B>(&self, request: &Request<B>) -> Option<Problem> {
        let is_preflight = request.method() == Method::OPTIONS
            && request.headers().contains_key(header::ACCESS_CONTROL_REQUEST_METHOD);
        let origin = is_preflight.then(|| request.headers().get(header::ORIGIN)).flatten()?;
        let is_allowed = self.app.settings.cors_origin.iter().any(|listed| listed == "*" || listed == origin);
        let origin = crate::text::quoted(&String::from_utf8_lossy(origin.as_bytes()));
        let detail =
            format!("Pages from {origin} may not call this service. Start it with that origin in --cors-origin.");
        (!is_allowed).then(|| Problem::new(403, "origin_not_allowed", detail))
    }

    fn request_id(&self, given: Option<&HeaderValue>) -> HeaderValue {
        let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_.:/+=@".contains(byte);
        let sane = given.filter(|id| (1..=128).contains(&id.len()) && id.as_bytes().iter().all(is_plain));
        sane.cloned().unwrap_or_else(|| {
            HeaderValue::try_from(format!("{:016x}", self.next_id.fetch_add(1, Relaxed)))
                .expect("hex digits suit a header")
        })
    }

    fn route(&self, path: &str) -> &'static str {
        let is_in = |folder: &&str| folder.strip_suffix("{file}").is_some_and(|folder| path.starts_with(folder));
        self.paths.get(path).copied().or_else(|| self.paths.iter().copied().find(is_in)).unwrap_or("other")
    }
}

impl Drop for Visit<'_> {
    fn drop(&mut self) {
        let elapsed = self.started.elapsed();
        self.app.metrics.observe(self.route, self.status, elapsed);
        if self.app.settings.access_log {
            let (request_id, duration_us) = (self.id, elapsed.as_micros() as u64);
            tracing::info!(
                request_id,
                method = self.method,
                route = self.route,
                status = self.status,
                duration_us,
                "request"
            );
        }
    }
}

fn cors(settings: &Settings) -> Option<CorsLayer> {
    let listed: Vec<HeaderValue> = settings
        .cors_origin
        .iter()
        .filter(|origin| !origin.is_empty())
        .filter_map(|origin| origin.parse().ok())
        .collect();
    (!listed.is_empty()).then(|| {
        CorsLayer::new()
            .allow_origin(if listed.iter().any(|origin| origin == "*") {
                AllowOrigin::any()
            } else {
                AllowOrigin::list(listed)
            })
            .allow_credentials(settings.cors_credentials)
            .allow_methods([Method::GET, Method::POST])
            .allow_headers(AllowHeaders::mirror_request())
            .expose_headers([REQUEST_ID, FIELD_SOLVES, header::RETRY_AFTER, header::CONTENT_DISPOSITION])
            .max_age(Duration::from_secs(7200))
    })
}
