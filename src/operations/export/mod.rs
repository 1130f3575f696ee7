//! A length of line as a file that a simulator loads. Exports take the nominal values.

pub mod spice;
pub mod touchstone;

use super::subject::{self, INPUT};
use crate::calculations::fields::LENGTH;
use crate::calculations::lines::Geometry;
use crate::calculations::{Input, answer};
use crate::request::{Code, Field, Members, Reader, Shape, join};

/// Reads the line, which must have a length.
fn read_line(reader: &mut Reader, body: &Members, free: &[Option<&'static Field>]) -> Option<(Input, Geometry)> {
    let (calculation, geometry) = subject::line(reader, body)?;
    let input = subject::input(reader, body, calculation, free)?;
    if !input.has(&LENGTH) {
        reader.fault(
            join(INPUT.name, LENGTH.name),
            Code::Missing,
            "length is required: an export is of a length of line.",
        );
    }
    Some((input, geometry))
}

/// Comment lines, in ASCII, that say what the file is of. They hold numbers and declared names, never a user's text.
fn heading(mark: char, input: &Input, leave_out: Option<&Field>) -> String {
    let mut lines = vec![format!(
        "{} from znought {}, by the {} method",
        input.calculation.title,
        env!("CARGO_PKG_VERSION"),
        input.method.name()
    )];
    for (field, value) in input.values().filter(|(field, _)| leave_out.is_none_or(|left| left.key != field.key)) {
        match field.shape {
            Shape::Number(..) => lines.push(format!("  {}", field.setting(value, input.unit))),
            Shape::Flag => lines.push(format!("  {} = {}", field.name, value != 0.0)),
            _ => {}
        }
    }
    lines.extend(
        answer::warnings(input).iter().map(|warning| format!("Warning on {}: {}", warning.field, warning.message)),
    );
    let plain = |line: &String| line.replace('µ', "u").replace('Ω', "ohm").replace(|c: char| !c.is_ascii(), "?");
    lines.iter().map(|line| format!("{mark} {}\n", plain(line))).collect()
}
