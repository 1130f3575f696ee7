//! What a command prints, and where. Results go to standard output, and all else to standard error.

use super::Refusal;
use crate::api::request::Warning;
use crate::api::task::{Format, Reply};
use crate::text::printable;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;
use std::process::ExitCode;

pub struct Printout {
    pub body: Vec<u8>,
    pub warnings: Vec<Warning>,
    /// A target was not met, or a check failed.
    pub falls_short: bool,
}

impl From<Reply> for Printout {
    fn from(mut reply: Reply) -> Self {
        // A prompt should not start on the reply's last line, but a pipe gets the route's own bytes.
        if reply.format == Format::Json && std::io::IsTerminal::is_terminal(&std::io::stdout()) {
            reply.body.push(b'\n');
        }
        Self { body: reply.body, warnings: reply.warnings, falls_short: reply.falls_short }
    }
}

impl Printout {
    pub fn text(body: impl Into<Vec<u8>>) -> Self {
        Self { body: body.into(), warnings: Vec::new(), falls_short: false }
    }

    pub fn deliver(self, file: Option<&PathBuf>) -> Result<ExitCode, Refusal> {
        let written = match file.filter(|path| path.as_os_str() != "-") {
            Some(path) => {
                std::fs::write(path, &self.body).map_err(|error| format!("cannot write {}: {error}", path.display()))
            }
            None => match std::io::stdout().write_all(&self.body).and_then(|()| std::io::stdout().flush()) {
                Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(format!("cannot write the result: {error}")),
                _ => Ok(()),
            },
        };
        self.warnings.iter().for_each(|warning| say(&format!("warning: {}", warning.message)));
        written?;
        Ok(u8::from(self.falls_short).into())
    }
}

pub fn say(line: &str) {
    let _ = writeln!(std::io::stderr(), "znought: {}", printable(line));
}
