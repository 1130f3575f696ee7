//! Prometheus metrics. Their only labels are a known route and a status.

use super::log::Log;
use super::pool::Pool;
use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::Registry;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

type Route = (&'static str, &'static str);

pub struct Metrics {
    requests: Family<RouteAndStatus, Counter>,
    durations: Family<[Route; 1], Histogram>,
    pub connections: Gauge,
}

#[derive(Clone, Debug, Hash, PartialEq, Eq, prometheus_client::encoding::EncodeLabelSet)]
struct RouteAndStatus {
    route: &'static str,
    status: u16,
}

impl Metrics {
    pub fn new() -> Self {
        let histogram = || Histogram::new([0.0001, 0.0005, 0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1.0, 5.0, 30.0]);
        Self {
            requests: Family::default(),
            durations: Family::new_with_constructor(histogram),
            connections: Gauge::default(),
        }
    }

    pub fn observe(&self, route: &'static str, status: u16, duration: Duration) {
        self.requests.get_or_create(&RouteAndStatus { route, status }).inc();
        self.durations.get_or_create(&[("route", route)]).observe(duration.as_secs_f64());
    }

    pub fn encode(&self, pool: &Pool, log: &Log) -> String {
        let mut registry = Registry::with_prefix("znought");
        registry.register(
            "requests",
            "Requests that have ended; 499 is a client that went away",
            self.requests.clone(),
        );
        registry.register(
            "request_duration_seconds",
            "From a request's headers to its reply's",
            self.durations.clone(),
        );
        registry.register("connections", "Open connections", self.connections.clone());
        registry.register(
            "solver_requests",
            "Requests that compute or wait for a core",
            ConstGauge::new(pool.requests_in_progress() as i64),
        );
        registry.register("field_solves", "Field solves by requests that have ended", ConstCounter::new(pool.solves()));
        registry.register(
            "log_lines_dropped",
            "Lines lost because the log was not read",
            ConstCounter::new(log.dropped.load(Relaxed)),
        );
        registry.register(
            "memory_claimed_bytes",
            "Held by bodies, work and unsent replies",
            ConstGauge::new(pool.memory.used() as i64),
        );
        let mut text = String::new();
        let _ = prometheus_client::encoding::text::encode(&mut text, &registry);
        text
    }
}
