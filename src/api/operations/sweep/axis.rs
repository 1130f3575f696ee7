//! Reads a range of values.

use crate::api::request::{Code, Field, Members, Reader, Shape};
use crate::quantity::Quantity;
use crate::study::sweep::Axis;
use crate::text;

pub const SCALE: Field = Field::new(
    "scale",
    Shape::Choice(&["linear", "log"]),
    "`log` spaces the points by equal ratios. The default is `linear`.",
)
.optional();

/// Reads the members `from`, `to` and `points`, as the caller declares them, and `scale`.
pub fn read(
    reader: &mut Reader,
    members: &Members,
    [from, to, points]: [&Field; 3],
    quantity: Option<Quantity>,
) -> Option<Axis> {
    let is_log = reader.choice(members, &SCALE) == Some("log");
    let [from, to] = [from, to].map(|member| {
        let (json, path) = (reader.member(members, member)?, || members.path_of(member));
        let end = if member.is_number() {
            reader.in_range(json, path, member)
        } else {
            reader.quantity(json, path, quantity?)
        }?;
        if is_log && end <= 0.0 {
            let message = format!("{} is {}, but must be greater than 0 on a log scale.", path(), text::number(end));
            reader.fault(path(), Code::OutOfRange, message);
        }
        Some(end)
    });
    let steps = reader.count(members, points)? - 1;
    Some(Axis::spaced([from?, to?], steps, is_log))
}
