//! What an operator and a browser rely on.

use crate::limits::{long_sweep, start_request};
use crate::shapes::microstrip;
use crate::support::{BINARY, Service, eventually, send};
use serde_json::{Value, json};
use std::io::Read;
use std::process::Command;

const TOOL: &str = "https://tools.example.com";

#[test]
fn a_wrong_path_or_method_is_a_problem_document() {
    let service = Service::start();
    for path in ["/v1/microstrp", "/docs/nothing.js", "/web/nothing.js", "/web/..%2fCargo.toml"] {
        service.get(path).assert_problem(404, "not_found");
    }
    assert!(service.get("/v1/microstrp").text.contains(r#"name is \"/v1/microstrip\""#));
    let reply = service.get("/v1/microstrip");
    reply.assert_problem(405, "method_not_allowed");
    assert_eq!(reply.header("allow"), "POST");
}

#[test]
fn only_listed_origins_may_call_from_a_browser_and_errors_reach_them_too() {
    let (closed, open) = (
        Service::start(),
        Service::with(&["--cors-origin", "HTTPS://Tools.example.com:443/", "--cors-origin", "http://other.test"]),
    );
    let allowed = |service: &Service, method, path, origin| {
        let request =
            service.request(method, path).header("origin", origin).header("access-control-request-method", "POST");
        send(request).header("access-control-allow-origin").to_owned()
    };
    for (method, path) in
        [("OPTIONS", "/v1/microstrip"), ("POST", "/v1/microstrip"), ("GET", "/nothing"), ("GET", "/healthz")]
    {
        assert_eq!(allowed(&open, method, path, TOOL), TOOL);
        assert_eq!(allowed(&open, method, path, "https://tools.example.com.other.test"), "");
        assert_eq!(allowed(&closed, method, path, TOOL), "");
    }
}

#[test]
fn replies_have_security_headers_and_large_ones_are_compressed() {
    let service = Service::start();
    for path in ["/", "/web/app.js", "/docs/", "/healthz", "/nothing"] {
        let reply = service.get(path);
        assert!(
            reply.header("content-security-policy").starts_with("default-src 'none'")
                && reply.header("x-content-type-options") == "nosniff"
        );
    }
    assert!(!service.get("/").header("content-security-policy").contains("unsafe"));
    let encoding = |path| {
        send(service.request("GET", path).header("accept-encoding", "gzip")).header("content-encoding").to_owned()
    };
    assert_eq!([encoding("/openapi.json"), encoding("/healthz")], ["gzip", ""]);
}

#[test]
fn swagger_ui_is_embedded_with_relative_urls_and_no_validator() {
    let service = Service::start();
    assert_eq!(service.get("/docs").header("location"), "docs/");
    let settings = service.get("/docs/swagger-initializer.js").text;
    assert!(
        settings.contains(r#""url": "../openapi.json?view=light""#) && settings.contains(r#""validatorUrl": "none""#),
        "{settings}"
    );
}

#[cfg(unix)]
#[test]
fn the_log_has_a_line_and_an_id_for_each_request_and_none_of_its_geometry() {
    let service = Service::start();
    let id_for = |id: &str| {
        let request = service
            .request("POST", "/v1/microstrip?width=0.31415")
            .header("x-request-id", id)
            .body(r#"{"width": "0.31415 secret"}"#);
        send(request).header("x-request-id").to_owned()
    };
    let ids = [id_for("trace-7"), id_for(r#"a" "level": "fake"#), id_for(&"a".repeat(200))];
    assert!(ids[0] == "trace-7" && ids[1].len() == 16 && ids[1] != ids[2]);
    service.get("/secret");
    service.terminate();
    let log = service.finish();
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(ids.iter().all(|id| {
        lines.iter().any(|line| line["request_id"] == *id && line["status"] == 422 && line["route"] == "/v1/microstrip")
    }));
    assert!(!log.contains("0.31415") && !log.contains("secret"), "{log}");
}

#[test]
fn metrics_count_requests_under_bounded_labels() {
    let service = Service::start();
    for index in 0..20 {
        service.get(&format!("/v1/unknown-{index}"));
    }
    service
        .ok("microstrip", &crate::support::with(&microstrip(), json!({"method": "precise", "tolerance": {"er": 0.1}})));
    assert_eq!(service.metric(r#"znought_requests_total{route="other",status="404"}"#), 20.0);
    assert_eq!(service.metric(r#"znought_request_duration_seconds_count{route="/v1/microstrip"}"#), 1.0);
    assert_eq!(service.metric("znought_field_solves_total"), 3.0);
}

#[cfg(unix)]
#[test]
fn sigterm_finishes_the_requests_in_flight_and_exits_0() {
    let service = Service::with(&["--cores", "1"]);
    let mut stream = start_request(&service, &long_sweep(1500));
    eventually(|| service.metric("znought_solver_requests") == 1.0);
    service.terminate();
    let mut reply = String::new();
    stream.read_to_string(&mut reply).unwrap();
    assert!(reply.starts_with("HTTP/1.1 200") && reply.ends_with(r#""warnings":[]}"#));
    drop(stream);
    assert!(service.finish().contains(r#""message":"stopping""#));
}

#[test]
fn a_bad_setting_or_a_taken_port_is_one_line_and_a_failure() {
    let service = Service::start();
    for (variable, value, says) in [
        ("ZNOUGHT_LISTEN", &*service.address, &*service.address),
        ("ZNOUGHT_LISTEN", "8080", "--listen"),
        ("ZNOUGHT_MAX_BODY", "lots", "such as 8MiB"),
        ("ZNOUGHT_ANSWER_TIMEOUT", "0", "such as 30s"),
        ("ZNOUGHT_CORS_ORIGIN", "https://tools.example.com/page", "no path"),
    ] {
        let output = Command::new(BINARY).env(variable, value).output().unwrap();
        let error = String::from_utf8(output.stderr).unwrap();
        assert!(!output.status.success() && error.lines().count() == 1 && error.contains(says), "{variable}: {error}");
    }
}

#[test]
fn healthcheck_says_whether_an_instance_is_up() {
    let service = Service::start();
    let any_interface = service.address.replace("127.0.0.1", "0.0.0.0");
    let probe = || {
        Command::new(BINARY).arg("healthcheck").env("ZNOUGHT_LISTEN", &any_interface).output().unwrap().status.code()
    };
    assert_eq!(probe(), Some(0));
    drop(service);
    // Holding the port keeps another test's service off it. This listener never answers.
    let _silent = std::net::TcpListener::bind(any_interface.replace("0.0.0.0", "127.0.0.1"));
    assert_eq!(probe(), Some(1));
}
