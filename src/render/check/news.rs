//! What has changed in a board's findings since its last check.

use super::{label, story, summary};
use crate::check::{Finding, Report};
use crate::text::printable;
use std::collections::HashSet;

/// A check's findings that are not waived, and its warnings.
pub struct Known(Vec<Finding>, Vec<String>);

impl Known {
    pub fn of(report: &Report) -> Self {
        let findings = report.findings.iter().filter(|finding| finding.waived.is_none());
        Self(findings.cloned().collect(), report.warnings.iter().map(|warning| warning.message.clone()).collect())
    }

    /// A warning that has become an error is new, and one that has been waived is not mended.
    pub fn news(&self, report: &Report) -> String {
        let before = HashSet::<_>::from_iter(self.0.iter().map(|old| (&old.id, old.is_error)));
        let now = HashSet::<_>::from_iter(report.findings.iter().map(|finding| &finding.id));
        let new =
            report.findings.iter().filter(|one| one.waived.is_none() && !before.contains(&(&one.id, one.is_error)));
        let warnings = report.warnings.iter().filter(|warning| !self.1.contains(&warning.message));
        let mut lines = Vec::from_iter(new.map(|one| format!("new {} {}: {}", label(one), one.name, story(one))));
        lines.extend(warnings.map(|warning| format!("new warning: {}", warning.message)));
        lines.extend(
            self.0.iter().filter(|old| !now.contains(&old.id)).map(|old| format!("mended {} {}", label(old), old.name)),
        );
        lines.extend(lines.is_empty().then(|| "nothing is new, and nothing is mended".into()));
        format!("\n{}{}\n", String::from_iter(lines.iter().map(|line| printable(line) + "\n")), summary(report))
    }
}
