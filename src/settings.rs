//! The command line. Each setting is a flag and a `ZNOUGHT_…` variable.

use clap::{ArgAction, Parser, Subcommand, builder::BoolishValueParser, value_parser};
use std::net::{SocketAddr, ToSocketAddrs};
use std::time::Duration;

/// Serves the impedance, delay and loss of PCB traces and cables over HTTP.
#[derive(Parser)]
#[command(version)]
pub struct Settings {
    #[command(subcommand)]
    pub command: Option<Command>,

    /// The address and port to listen on.
    #[arg(long, env = "ZNOUGHT_LISTEN", default_value = "127.0.0.1:8080", value_parser = address, global = true)]
    pub listen: SocketAddr,

    /// A web tool that may call from a browser, such as https://tools.example.com, or * for any. Repeat the flag, or
    /// separate them with commas.
    #[arg(long, env = "ZNOUGHT_CORS_ORIGIN", value_delimiter = ',', value_parser = origin)]
    pub cors_origin: Vec<String>,

    /// The largest JSON body.
    #[arg(long, env = "ZNOUGHT_MAX_BODY", default_value = "8MiB", value_parser = size)]
    pub max_body: usize,

    /// The largest board file.
    #[arg(long, env = "ZNOUGHT_MAX_BOARD", default_value = "256MiB", value_parser = size)]
    pub max_board: usize,

    /// How deeply JSON may be nested.
    #[arg(long, env = "ZNOUGHT_MAX_DEPTH", default_value_t = 32, value_parser = value_parser!(u16).range(8..=100))]
    pub max_depth: u16,

    /// How many connections may be open.
    #[arg(long, env = "ZNOUGHT_MAX_CONNECTIONS", default_value_t = 900, value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub max_connections: u32,

    /// How many requests may wait for a core, beyond one computing on each.
    #[arg(long, env = "ZNOUGHT_MAX_QUEUE", default_value_t = 64, value_parser = value_parser!(u16).range(0..=4096))]
    pub max_queue: u16,

    /// How many cores to compute on. The default is all that the process may use.
    #[arg(long, env = "ZNOUGHT_CORES", value_parser = value_parser!(u16).range(1..=1024))]
    pub cores: Option<u16>,

    /// The time to send a request's headers, which is also how long an idle connection is kept.
    #[arg(long, env = "ZNOUGHT_HEADER_TIMEOUT", default_value = "10s", value_parser = duration)]
    pub header_timeout: Duration,

    /// The time to send a JSON body; a board file has ten times as long. Also how long a client may stop reading.
    #[arg(long, env = "ZNOUGHT_BODY_TIMEOUT", default_value = "30s", value_parser = duration)]
    pub body_timeout: Duration,

    /// The time to answer, the wait for a core included.
    #[arg(long, env = "ZNOUGHT_ANSWER_TIMEOUT", default_value = "60s", value_parser = duration)]
    pub answer_timeout: Duration,

    /// Whether to log a line for each request.
    #[arg(long, env = "ZNOUGHT_ACCESS_LOG", default_value_t = true, action = ArgAction::Set, value_parser = BoolishValueParser::new())]
    pub access_log: bool,
}

#[derive(Clone, Copy, Subcommand)]
pub enum Command {
    /// Prints the OpenAPI spec.
    Openapi,
    /// Exits with 0 if the instance at --listen is healthy.
    Healthcheck,
}

impl Settings {
    pub fn cores(&self) -> usize {
        self.cores.map_or_else(|| std::thread::available_parallelism().map_or(1, usize::from), usize::from)
    }
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let text = text.trim().replacen("localhost:", "127.0.0.1:", 1);
    text.to_socket_addrs()
        .ok()
        .and_then(|mut found| found.next())
        .ok_or("write an address and a port, such as 0.0.0.0:8080")
}

/// As a browser sends it: in lower case, with no path and no default port. Empty for none.
fn origin(text: &str) -> Result<String, &'static str> {
    let text = text.trim();
    if text.is_empty() || text == "*" {
        return Ok(text.into());
    }
    let is_bare = |url: &reqwest::Url| {
        url.origin().is_tuple() && url.as_str().strip_suffix('/') == Some(&url.origin().ascii_serialization())
    };
    let url = reqwest::Url::parse(text).ok().filter(|url| is_bare(url) && !text.contains('*'));
    url.map(|url| url.origin().ascii_serialization())
        .ok_or("write a scheme and a host with no path, such as https://tools.example.com")
}

/// A positive number, times the size of its unit.
fn scaled(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    let text = text.trim().to_lowercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let scale = units.iter().find(|(name, _)| *name == unit)?.1;
    Some(number.trim().parse::<f64>().ok()? * scale)
}

fn size(text: &str) -> Result<usize, &'static str> {
    let (k, m) = (1024.0, 1024.0 * 1024.0);
    let units = [
        ("", 1.0),
        ("b", 1.0),
        ("kb", 1e3),
        ("mb", 1e6),
        ("gb", 1e9),
        ("k", k),
        ("kib", k),
        ("m", m),
        ("mib", m),
        ("gib", k * m),
    ];
    let bytes = scaled(text, &units).filter(|bytes| (1.0..=2.0 * k * m).contains(bytes));
    bytes.map(|bytes| bytes as usize).ok_or("write a size from 1 byte to 2GiB, such as 8MiB")
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    let seconds = scaled(text, &[("", 1.0), ("ms", 1e-3), ("s", 1.0), ("m", 60.0), ("min", 60.0), ("h", 3600.0)]);
    seconds
        .filter(|seconds| (1e-3..=86_400.0).contains(seconds))
        .map(Duration::from_secs_f64)
        .ok_or("write a time from 1ms to 24h, such as 30s")
}
