//! Which handler takes which path.

use super::endpoints::Endpoint;
use super::{App, api, pages, typed};
use crate::request::{Problem, nearest_name, quoted};
use axum::Router;
use axum::extract::Request;
use axum::http::{Method, Uri};
use axum::routing::{MethodRouter, get, post};

pub const IMPORT: &str = "/v1/stackup/import";
pub const CONSTANTS: &str = "/v1/constants";

/// The router, and its paths.
pub fn router(app: &'static App) -> (Router, Vec<&'static str>) {
    let json = Endpoint::all()
        .map(|endpoint| (&*endpoint.path().leak(), post(move |request: Request| api::post(app, endpoint, request))));
    let others: [(&str, MethodRouter); _] = [
        (IMPORT, post(move |request: Request| api::import(app, request))),
        (CONSTANTS, get(api::constants)),
        ("/healthz", get(api::health)),
        ("/metrics", get(move || async move { typed(super::metrics::MEDIA_TYPE, app.metrics.encode(app)) })),
        ("/openapi.json", get(pages::openapi)),
        ("/docs", get(pages::to_docs)),
        ("/docs/", get(pages::swagger_ui)),
        ("/docs/{file}", get(pages::swagger_ui)),
        ("/", get(pages::workbench)),
        ("/web/{file}", get(pages::workbench)),
    ];
    let (mut router, mut paths) = (Router::new(), Vec::new());
    for (path, handler) in json.chain(others) {
        router = router.route(path, handler.fallback(wrong_method));
        paths.push(path);
    }
    (router.fallback(|uri: Uri| async move { not_found(&uri) }).with_state(()), paths)
}

pub fn not_found(uri: &Uri) -> Problem {
    let paths: Vec<String> =
        Endpoint::all().map(Endpoint::path).chain([IMPORT, CONSTANTS, "/docs", "/healthz"].map(String::from)).collect();
    let nearest = nearest_name(uri.path(), paths.iter().map(String::as_str));
    Problem::new(
        404,
        "not_found",
        format!("There is nothing at {}. {nearest} /docs lists every route.", quoted(uri.path())),
    )
}

async fn wrong_method(method: Method) -> Problem {
    let detail = format!("This route does not take {}. The Allow header says what it takes.", quoted(method.as_str()));
    Problem::new(405, "method_not_allowed", detail)
}
