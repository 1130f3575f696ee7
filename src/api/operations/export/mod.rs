//! A length of line as a file that a simulator loads. Exports take the nominal values.

pub mod spice;
pub mod touchstone;

use super::subject::{self, INPUT};
use crate::api::calculations::lines::Geometry;
use crate::api::engine::Input;
use crate::api::fields::LENGTH;
use crate::api::request::{Code, Field, Members, Reader, Shape, Warning, join};

/// Reads the line, which must have a length.
fn read_line(reader: &mut Reader, body: &Members, free: &[Option<&'static Field>]) -> Option<(Input, Geometry)> {
    let (calculation, geometry) = subject::line(reader, body)?;
    let mut input = subject::input(reader, body, calculation, free)?;
    input.keep_usual_outputs_and(&[]);
    if !input.has(&LENGTH) {
        reader.fault(
            join(INPUT.name, LENGTH.name),
            Code::Missing,
            "length is required: an export is of a length of line.",
        );
    }
    Some((input, geometry))
}

/// Comment lines that say what the file is of.
fn heading(mark: char, input: &Input, warnings: &[Warning], leave_out: Option<&Field>) -> String {
    let mut lines = vec![format!(
        "{} from znought {}, by the {} method",
        input.calculation.title,
        env!("CARGO_PKG_VERSION"),
        input.method.name()
    )];
    let attached = input.attachment.iter().flat_map(|attachment| attachment.echo(input.unit));
    lines.extend(attached.filter(|(_, value)| !value.is_object()).map(|(name, value)| format!("  {name} = {value}")));
    for (field, value) in input.values().filter(|(field, _)| leave_out.is_none_or(|left| left.key != field.key)) {
        match field.shape {
            Shape::Number(..) => lines.push(format!("  {}", field.setting(value, input.unit))),
            Shape::Flag => lines.push(format!("  {} = {}", field.name, value != 0.0)),
            _ => {}
        }
    }
    lines.extend(warnings.iter().map(|warning| format!("Warning on {}: {}", warning.field, warning.message)));
    crate::text::comments(mark, &lines)
}
