//! A range of values: evenly spaced, or by equal ratios.

use crate::api::quantity::Quantity;
use crate::api::request::{Code, Field, Members, Reader, Shape};
use crate::numeric::rounding::rounded;
use crate::text;

pub const SCALE: Field = Field::new(
    "scale",
    Shape::Choice(&["linear", "log"]),
    "`log` spaces the points by equal ratios. The default is `linear`.",
)
.optional();

pub struct Axis {
    pub values: Vec<f64>,
    pub is_log: bool,
}

impl Axis {
    /// Reads the members `from`, `to` and `points`, as the caller declares them, and `scale`.
    pub fn read(
        reader: &mut Reader,
        members: &Members,
        [from, to, points]: [&Field; 3],
        quantity: Option<Quantity>,
    ) -> Option<Self> {
        let is_log = reader.choice(members, &SCALE) == Some("log");
        let [from, to] = [from, to].map(|member| {
            let (json, path) = (reader.member(members, member)?, || members.path_of(member));
            let end = if member.is_number() {
                reader.in_range(json, path, member)
            } else {
                reader.quantity(json, path, quantity?)
            }?;
            if is_log && end <= 0.0 {
                let message =
                    format!("{} is {}, but must be greater than 0 on a log scale.", path(), text::number(end));
                reader.fault(path(), Code::OutOfRange, message);
            }
            Some(end)
        });
        let steps = reader.count(members, points)? - 1;
        let (from, to) = (from?, to?);
        let value = |step: u64| {
            let (before, after) = ((steps - step) as f64 / steps as f64, step as f64 / steps as f64);
            match step {
                0 => from,
                _ if step == steps => to,
                // Rounding turns 0.30000000000000004 into the 0.3 that was meant.
                _ if is_log => rounded((from.ln() * before + to.ln() * after).exp(), 13),
                _ => Some(rounded(from * before + to * after, 13))
                    .filter(|value| value.abs() > 1e-14 * from.abs().min(to.abs()))
                    .unwrap_or(0.0),
            }
        };
        Some(Self { values: (0..=steps).map(value).collect(), is_log })
    }
}
