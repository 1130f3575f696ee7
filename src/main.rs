//! znought: the impedance, delay and loss of PCB traces and cables, over HTTP. docs/design.md is the map.

mod calculations;
mod field;
mod formulas;
mod http;
mod loss;
mod numeric;
mod operations;
mod quantity;
mod request;
mod settings;
mod spreadsheet;
mod stackup;
mod work;

use clap::Parser;
use settings::{Command, Settings};
use std::io::Write;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::process::ExitCode;
use std::time::Duration;

/// The system allocator hands the solver's matrices back to the kernel after every solve, and then faults them in again.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let settings = match Settings::try_parse() {
        Ok(settings) => settings,
        Err(help) if !help.use_stderr() => help.exit(),
        Err(error) => {
            let error = error.to_string();
            eprintln!(
                "znought: {} (see znought --help)",
                error.lines().next().unwrap_or("").trim_start_matches("error: ")
            );
            return ExitCode::from(2);
        }
    };
    let outcome = match settings.command {
        None => http::serve(settings),
        Some(Command::Openapi) => {
            std::io::stdout().write_all(http::spec().as_bytes()).map_err(|error| error.to_string())
        }
        Some(Command::Healthcheck) => healthcheck(settings.listen),
    };
    outcome.inspect_err(|why| eprintln!("znought: {why}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn healthcheck(mut address: SocketAddr) -> Result<(), String> {
    if address.ip().is_unspecified() {
        address.set_ip(if address.is_ipv4() {
            IpAddr::V4(Ipv4Addr::LOCALHOST)
        } else {
            IpAddr::V6(Ipv6Addr::LOCALHOST)
        });
    }
    let client = reqwest::blocking::Client::builder().no_proxy().timeout(Duration::from_secs(3)).build();
    let reply = client.and_then(|client| client.get(format!("http://{address}/healthz")).send()?.error_for_status());
    reply.map(drop).map_err(|error| format!("the service at {address} is not healthy: {error}"))
}
