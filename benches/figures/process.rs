//! A server to measure, and what the kernel has counted of it.

use reqwest::blocking::{Body, Client};
use serde_json::Value;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

pub struct Server {
    pub url: String,
    process: Child,
    client: Client,
}

pub struct Reply {
    pub status: u16,
    pub solves: usize,
    pub body: Vec<u8>,
    pub seconds: f64,
}

impl Server {
    pub fn znought(flags: &[&str]) -> Self {
        Self::start(Command::new(binary()).args(flags).arg("--listen"))
    }

    /// The CPU time of one request, from as many as fill about half a second.
    pub fn cpu_each(&self, route: &str, body: &Value) -> f64 {
        let (before, started, mut count) = (self.cpu_seconds(), Instant::now(), 0);
        while started.elapsed() < Duration::from_millis(600) {
            self.post(route, body);
            count += 1;
        }
        (self.cpu_seconds() - before) / f64::from(count)
    }

    /// The command takes its address as one more argument.
    pub fn start(command: &mut Command) -> Self {
        let address = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let process = command.arg(address.to_string()).stdout(Stdio::null()).spawn().unwrap();
        while std::net::TcpStream::connect(address).is_err() {
            std::thread::sleep(Duration::from_millis(10));
        }
        Self {
            url: format!("http://{address}"),
            process,
            client: Client::builder().no_proxy().timeout(None).build().unwrap(),
        }
    }

    pub fn post_raw(&self, route: &str, body: impl Into<Body>) -> Reply {
        let (request, started) = (self.client.post(format!("{}/v1/{route}", self.url)).body(body), Instant::now());
        let response = request.send().unwrap();
        let solves =
            response.headers().get("x-field-solves").map_or(0, |count| count.to_str().unwrap().parse().unwrap());
        Reply {
            status: response.status().as_u16(),
            solves,
            body: response.bytes().unwrap().into(),
            seconds: started.elapsed().as_secs_f64(),
        }
    }

    pub fn post(&self, route: &str, body: &Value) -> Reply {
        let reply = self.post_raw(route, body.to_string());
        assert_eq!(reply.status, 200, "{}", String::from_utf8_lossy(&reply.body));
        reply
    }

    /// The median time of a request.
    pub fn seconds(&self, route: &str, body: &Value, repeats: usize) -> f64 {
        median((0..repeats).map(|_| self.post(route, body).seconds))
    }

    pub fn cpu_seconds(&self) -> f64 {
        cpu_seconds(&self.process.id().to_string(), 0)
    }

    /// `VmRSS` is the memory in use, and `VmHWM` its peak.
    pub fn megabytes(&self, measure: &str) -> f64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.process.id())).unwrap();
        let line = status.lines().find(|line| line.starts_with(measure)).unwrap();
        line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap() * 1024.0 / 1e6
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

impl Reply {
    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap()
    }
}

/// User and system time: the process's own at `offset` 0, and its ended children's at 2. Linux counts in hundredths.
pub fn cpu_seconds(process: &str, offset: usize) -> f64 {
    let stat = std::fs::read_to_string(format!("/proc/{process}/stat")).unwrap();
    let ticks = stat.rsplit_once(") ").unwrap().1.split(' ').skip(11 + offset).take(2);
    ticks.map(|ticks| ticks.parse::<f64>().unwrap()).sum::<f64>() / 100.0
}

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Runs a shell command in a scratch folder, and returns what it printed.
pub fn shell(command: &str) -> String {
    let output = Command::new("sh").args(["-c", command]).current_dir(env!("CARGO_TARGET_TMPDIR")).output().unwrap();
    assert!(output.status.success(), "{command}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The word that follows a label.
pub fn after<'a>(text: &'a str, label: &str) -> &'a str {
    text.split_once(label)
        .and_then(|(_, rest)| rest.split_whitespace().next())
        .unwrap_or_else(|| panic!("no {label} in {text}"))
}

/// The binary that is measured. ZNOUGHT may name another build.
pub fn binary() -> String {
    std::env::var("ZNOUGHT").unwrap_or(env!("CARGO_BIN_EXE_znought").into())
}

/// A release build of an earlier commit. BASELINE_8540794 or the like may name one that is built already.
pub fn release(commit: &str) -> String {
    std::env::var(format!("BASELINE_{commit}")).unwrap_or_else(|_| {
        let unpack = format!("git -C '{}' archive {commit} | tar -x -C {commit}", env!("CARGO_MANIFEST_DIR"));
        shell(&format!(
            "mkdir -p {commit} && {unpack} && cd {commit} && cargo build --release --locked --target-dir target"
        ));
        format!("{}/{commit}/target/release/znought", env!("CARGO_TARGET_TMPDIR"))
    })
}
