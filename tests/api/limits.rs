//! Limits and overload.

use crate::shapes::microstrip;
use crate::support::{Service, eventually, with};
use serde_json::{Value, json};
use std::io::{Read, Write};
use std::net::TcpStream;

/// A field solve for each point.
pub fn long_sweep(points: usize) -> Value {
    let input = with(
        &microstrip(),
        json!({"gap": 0.2, "coplanar_gap": 0.3, "solder_mask": {"thickness": 0.02, "er": 3.8}, "cover": {"thickness": 0.1, "er": 3}}),
    );
    json!({"calculation": "differential-microstrip", "input": input, "axes": [{"field": "width", "from": 0.1, "to": 1, "points": points}]})
}

fn write(service: &Service, text: &str) -> TcpStream {
    let mut stream = TcpStream::connect(&service.address).unwrap();
    stream.write_all(text.as_bytes()).unwrap();
    stream
}

/// Sends a sweep, and leaves its reply unread.
pub fn start_request(service: &Service, sweep: &Value) -> TcpStream {
    write(
        service,
        &format!("POST /v1/sweep HTTP/1.1\r\nhost: a\r\ncontent-length: {}\r\n\r\n{sweep}", sweep.to_string().len()),
    )
}

#[track_caller]
fn assert_closes_with(mut stream: TcpStream, status: u16, code: &str) {
    let mut reply = String::new();
    stream.read_to_string(&mut reply).unwrap();
    let is_problem = reply.contains("application/problem+json") && reply.contains(&format!(r#""code":"{code}""#));
    assert!(
        reply.starts_with(&format!("HTTP/1.1 {status}")) && reply.contains("connection: close") && is_problem,
        "{reply}"
    );
}

#[test]
fn a_body_over_the_limit_is_refused_whether_or_not_it_says_its_length() {
    let service = Service::start();
    let padded = |size: usize| microstrip().to_string() + &" ".repeat(size - microstrip().to_string().len());
    assert_eq!(service.post_raw("microstrip", padded(8 << 20)).status, 200);
    service.post_raw("microstrip", padded((8 << 20) + 1)).assert_problem(413, "body_too_large");
    // The whole of it is sent before the reply is read, as many clients do.
    let head = "POST /v1/microstrip HTTP/1.1\r\nhost: a\r\ntransfer-encoding: chunked\r\n\r\n";
    let chunked = format!("{head}{:x}\r\n{}\r\n0\r\n\r\n", 12 << 20, padded(12 << 20));
    assert_closes_with(write(&service, &chunked), 413, "body_too_large");
    assert_closes_with(
        write(&service, "POST /v1/coax HTTP/1.1\r\nhost: a\r\ncontent-length: 99999999999\r\n\r\n"),
        413,
        "body_too_large",
    );
    service.post_raw("batch", format!("[{}0]", "0,".repeat(700_000))).assert_problem(413, "body_too_large");
    service.post_raw("batch", "[".repeat(100_000)).assert_problem(400, "too_deep");
}

#[test]
fn a_connection_outlives_a_file_that_is_refused_at_its_first_bytes() {
    let (service, zip) = (Service::start(), "PK".repeat(2_000_000));
    let upload = format!("POST /v1/stackup/import HTTP/1.1\r\nhost: a\r\ncontent-length: {}\r\n\r\n{zip}", zip.len());
    let mut replies = String::new();
    let mut stream = write(&service, &(upload + "GET /healthz HTTP/1.1\r\nhost: a\r\nconnection: close\r\n\r\n"));
    stream.read_to_string(&mut replies).unwrap();
    assert!(replies.starts_with("HTTP/1.1 422") && replies.contains("HTTP/1.1 200"), "{replies}");
}

#[test]
fn a_slow_client_is_told_so_and_dropped() {
    let service = Service::with(&["--header-timeout", "300ms", "--body-timeout", "300ms"]);
    let streams = ["POST /v1/coax HTTP/1.1\r\nhos", "POST /v1/coax HTTP/1.1\r\nhost: a\r\ncontent-length: 9\r\n\r\n{"]
        .map(|text| write(&service, text));
    for stream in streams {
        assert_closes_with(stream, 408, "request_timeout");
    }
}

#[test]
fn a_connection_past_the_limit_gets_a_503() {
    let service = Service::with(&["--max-connections", "2", "--header-timeout", "10min"]);
    let held = [(); 2].map(|()| write(&service, "GET /hea"));
    let refused = service.get("/healthz");
    refused.assert_problem(503, "overloaded");
    assert_eq!(refused.header("retry-after"), "1");
    drop(held);
    eventually(|| service.get("/healthz").status == 200);
}

#[test]
fn a_full_queue_gives_503_while_light_requests_go_on_and_work_stops_when_its_client_goes() {
    let service = Service::with(&["--cores", "1", "--max-queue", "1"]);
    let precise = with(&microstrip(), json!({"method": "precise"}));
    let first = start_request(&service, &long_sweep(10_000));
    eventually(|| service.metric("znought_solver_requests") == 1.0);
    // A small request takes its turn on the one core, and is done while the large one still runs.
    service.ok("microstrip", &precise);
    assert_eq!(service.metric("znought_field_solves_total"), 1.0);

    let second = start_request(&service, &long_sweep(10_000));
    eventually(|| service.metric("znought_solver_requests") == 2.0);
    let refused = service.post("microstrip", &precise);
    refused.assert_problem(503, "overloaded");
    assert_eq!((refused.header("retry-after"), service.post("microstrip", &microstrip()).status), ("1", 200));

    drop((first, second));
    eventually(|| service.metric("znought_solver_requests") == 0.0);
    assert!(service.metric("znought_field_solves_total") < 10_000.0);
    assert_eq!(service.metric(r#"znought_requests_total{route="/v1/sweep",status="499"}"#), 2.0);
}

#[test]
fn an_answer_that_takes_too_long_is_a_503_and_its_work_stops() {
    let service = Service::with(&["--answer-timeout", "50ms", "--cores", "1"]);
    service.post("sweep", &long_sweep(10_000)).assert_problem(503, "timeout");
    eventually(|| service.metric("znought_solver_requests") == 0.0);
    assert!(service.metric("znought_field_solves_total") < 10_000.0);
}
