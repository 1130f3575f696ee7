//! Reads a request's body within the limits on its size and time.

use super::App;
use crate::quantity::format;
use crate::request::{Problem, quoted};
use axum::body::HttpBody;
use axum::extract::Request;
use axum::http::header::{CONTENT_ENCODING, CONTENT_TYPE};
use http_body_util::BodyExt;
use std::time::Duration;
use tokio::sync::SemaphorePermit;

/// Every connection may hold this much of a body. More comes out of the room that they share.
const FREE: usize = 32 * 1024;

/// Hands each piece of the body to `take` as it arrives. Once that refuses, the rest is still read, because browsers
/// and many other clients do not look for a reply until they have sent everything.
pub async fn stream(
    request: Request,
    limit: usize,
    time: Duration,
    mut take: impl FnMut(&[u8]) -> Result<(), Problem>,
) -> Result<(), Problem> {
    if request.headers().get(CONTENT_ENCODING).is_some_and(|encoding| encoding != "identity") {
        return Err(Problem::new(
            415,
            "unsupported_media_type",
            "The body has a Content-Encoding. Send it uncompressed.",
        ));
    }
    let too_large = || {
        Problem::new(
            413,
            "body_too_large",
            format!("The body is over the limit of {} bytes.", format::count(limit as u64)),
        )
    };
    let mut body = request.into_body();
    if body.size_hint().lower() > limit as u64 {
        return Err(too_large());
    }
    let read = async {
        let (mut received, mut outcome) = (0, Ok(()));
        while let Some(frame) = body.frame().await {
            let frame = frame.map_err(|_| Problem::new(400, "incomplete_body", "The body was cut short."))?;
            let chunk = frame.data_ref().map_or(&[][..], |bytes| bytes);
            received += chunk.len();
            if received > limit {
                return Err(too_large());
            }
            outcome = outcome.and_then(|()| take(chunk));
            if body.is_end_stream() {
                break;
            }
            tokio::task::yield_now().await;
        }
        outcome
    };
    let too_slow = |_| Problem::new(408, "request_timeout", format!("The body did not arrive within {time:?}."));
    tokio::time::timeout(time, read).await.map_err(too_slow)?
}

/// A JSON body, and its share of the room for large ones.
pub async fn json(app: &App, request: Request) -> Result<(Vec<u8>, Vec<SemaphorePermit<'_>>), Problem> {
    let media_type = request.headers().get(CONTENT_TYPE).map_or(&[][..], |value| value.as_bytes());
    if media_type != b"application/json" {
        check_media_type(&String::from_utf8_lossy(media_type))?;
    }
    let (mut bytes, mut room, mut allowed) = (Vec::new(), Vec::new(), FREE);
    let take = |chunk: &[u8]| {
        if let Some(excess @ 1..) = (bytes.len() + chunk.len()).checked_sub(allowed) {
            let kibibytes = excess.max(FREE).div_ceil(1024);
            let permit = app.body_room.try_acquire_many(kibibytes as u32);
            room.push(permit.map_err(|_| Problem::overloaded("Too many large requests are in progress."))?);
            allowed += 1024 * kibibytes;
        }
        bytes.extend_from_slice(chunk);
        Ok(())
    };
    stream(request, app.settings.max_body, app.settings.body_timeout, take).await?;
    Ok((bytes, room))
}

/// Plain text is what `fetch` sends unless told otherwise, and a form is what curl sends.
fn check_media_type(media_type: &str) -> Result<(), Problem> {
    let essence = media_type.split(';').next().unwrap_or("").trim().to_ascii_lowercase();
    let known = ["", "application/json", "text/json", "text/plain", "application/x-www-form-urlencoded"];
    if known.contains(&&*essence) || essence.ends_with("+json") {
        return Ok(());
    }
    Err(Problem::new(
        415,
        "unsupported_media_type",
        format!("The content type is {}. Send application/json.", quoted(&essence)),
    ))
}
