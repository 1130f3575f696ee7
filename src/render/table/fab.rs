//! The table as one sends it to a fab: a CSV, or a note on one page.

use crate::numeric::rounding::rounded;
use crate::quantity::{LengthUnit, Quantity, format};
use crate::render::{page, spreadsheet};
use crate::stackup::table::{Request, Row, Table};
use crate::stackup::{Kind, Layer, Property, Stackup};
use crate::text::{escaped, number};

/// Past this many lines, the note is set smaller to stay on its page.
const ROOMY_LINES: usize = 50;

const HEADINGS: [&str; 11] =
    ["Layer", "Target", "Structure", "References", "Ohms", "Width", "Gap", "To pour", "Calculated", "Loss", "Status"];

fn structure(row: &Row) -> String {
    let pours = if row.coplanar_gap.is_some() { "coplanar " } else { "" };
    let traces = if row.gap.is_some() { "differential" } else { "single-ended" };
    format!("{traces} {pours}{}", if row.routing.references().count() == 2 { "stripline" } else { "microstrip" })
}

pub fn csv(table: &Table) -> Vec<u8> {
    let Request { ref stackup, unit, .. } = table.request;
    let (length, per) = (unit.symbol(), unit.customary());
    let loss =
        table.request.frequency.map_or(String::new(), |_| format!("attenuation_per_length (dB/{}),", per.symbol()));
    let heading = format!(
        "layer,target,structure,references,status,target_impedance (ohm),width ({length}),gap ({length}),coplanar_gap ({length}),\
         impedance (ohm),impedance_min (ohm),impedance_max (ohm),delay_per_length (ps/{}),{loss}within (ohm),notes,\
         etch_taper ({length}),board",
        per.symbol()
    );
    let cells = |row: &Row| {
        let texts = [
            &stackup.layers()[row.routing.signal].name,
            &row.target,
            &structure(row),
            &row.routing.reference_names(stackup).join(" and "),
            row.status.name(),
        ];
        let sizes = [Some(row.width), row.gap, row.coplanar_gap].map(|size| size.map(|metres| unit.bare(metres)));
        let results = row.impedance.into_iter().chain([row.delay * 1e12 * per.metres()]);
        let results = results.chain(row.attenuation.map(|loss| loss * per.metres())).chain([row.within]);
        let numbers = [Some(row.target_impedance)]
            .into_iter()
            .chain(sizes)
            .chain(results.map(Some))
            .map(|cell| cell.map_or(String::new(), |value| crate::text::exact(rounded(value, 5))));
        let notes: Vec<&str> = row.warnings.iter().map(|warning| &*warning.message).collect();
        let taper = stackup.layers()[row.routing.signal].etch_taper.or(table.request.taper).unwrap_or(0.0);
        let board = table.request.board_name.as_deref().unwrap_or_default();
        let last = [spreadsheet::text(&notes.join(" ")), number(unit.bare(taper)), spreadsheet::text(board)];
        texts.map(spreadsheet::text).into_iter().chain(numbers).chain(last).collect()
    };
    spreadsheet::csv(
        std::iter::once(heading.split(',').map(str::to_owned).collect()).chain(table.rows.iter().map(cells)),
    )
}

fn length(metres: Option<f64>, unit: LengthUnit) -> String {
    metres.map_or(String::new(), |metres| format!("{} {}", number(rounded(unit.bare(metres), 4)), unit.symbol()))
}

/// A row for people, under [`HEADINGS`].
fn cells(row: &Row, &Request { ref stackup, unit, .. }: &Request) -> Vec<String> {
    let per = unit.customary();
    let loss = |loss: f64| format!("{} dB/{}", number(rounded(loss * per.metres(), 3)), per.symbol());
    vec![
        stackup.layers()[row.routing.signal].name.clone(),
        row.target.clone(),
        structure(row),
        row.routing.reference_names(stackup).join(", "),
        format!("{} ± {}", number(row.target_impedance), number(row.within)),
        length(Some(row.width), unit),
        length(row.gap, unit),
        length(row.coplanar_gap, unit),
        format::band(row.impedance, Quantity::Resistance, false, unit),
        row.attenuation.map_or(String::new(), loss),
        row.status.name().replace('_', " "),
    ]
}

#[cfg(feature = "cli")]
pub fn text(table: &Table) -> String {
    crate::render::terminal::table(&HEADINGS, table.rows.iter().map(|row| cells(row, &table.request)).collect())
}

/// A stackup as a sentence and a table. `taper` is that of the signal layers that have none of their own.
pub fn sheets(stackup: &Stackup, unit: LengthUnit, origin: &str, taper: Option<f64>) -> String {
    let layers = stackup.layers();
    let sheet = |layer: &Layer| {
        let marked = |text: String, property| if layer.assumed.contains(&property) { text + " *" } else { text };
        let figure = |value: Option<f64>, property| marked(value.map_or(String::new(), number), property);
        let size = |metres: Option<f64>, property| marked(length(metres, unit), property);
        let role = layer.role.map_or(layer.kind.name(), |role| role.name());
        let cells = [
            layer.name.clone(),
            marked(role.replace('_', " "), Property::Role),
            layer.material.clone().unwrap_or_default(),
            size(Some(layer.thickness), Property::Thickness),
            figure(layer.er, Property::Er),
            figure(layer.loss_tangent, Property::LossTangent),
            size(
                layer.etch_taper.or(taper.filter(|_| layer.kind == Kind::Copper && !layer.is_plane())),
                Property::EtchTaper,
            ),
        ];
        page::row(&format!("{} {role}", layer.kind.name()), &cells, r#"<td class="sheet"></td>"#)
    };
    let total = length(Some(layers.iter().map(|layer| layer.thickness).sum()), unit);
    let is_guessed = layers.iter().any(|layer| !layer.assumed.is_empty());
    format!(
        "<p>{}{}{} copper layers, {total} in all.{}</p>\n{}",
        escaped(origin),
        if origin.is_empty() { "" } else { " " },
        stackup.coppers().count(),
        if is_guessed { " A value marked * is assumed: please confirm it." } else { "" },
        page::table(
            &["Layer", "Kind", "Material", "Thickness", "εr", "Loss tangent", "Etch taper", "Top to bottom"],
            layers.iter().map(sheet),
        )
    )
}

pub fn note(table: &Table) -> String {
    let Request { ref stackup, ref board_name, unit, taper, preset, .. } = table.request;
    let rows: Vec<Vec<String>> = table.rows.iter().map(|row| cells(row, &table.request)).collect();
    let is_used = |&column: &usize| match HEADINGS[column] {
        // A width that misses its target must not reach the fab unmarked.
        "Status" => table.falls_short(),
        _ => rows.iter().any(|row| !row[column].is_empty()),
    };
    let columns: Vec<usize> = (0..HEADINGS.len()).filter(is_used).collect();
    let line = |(cells, row): (&Vec<String>, &Row)| {
        page::row(
            if row.reason.is_some() { "bad" } else { "" },
            &columns.iter().map(|&column| cells[column].clone()).collect::<Vec<_>>(),
            "",
        )
    };
    let targets = page::table(
        &columns.iter().map(|&column| HEADINGS[column]).collect::<Vec<_>>(),
        rows.iter().zip(&table.rows).map(line),
    );
    let origin = preset.map_or(String::new(), |entry| format!("Built on {} ({}).", entry.id, entry.name));
    let class = if stackup.layers().len() + rows.len() > ROOMY_LINES { "dense" } else { "" };
    let body = format!(
        "<div class=\"{class}\">{}<h2>Stackup</h2>{}<h2>Controlled impedance</h2>\
         <p>Widths and gaps are finished sizes, at the base of the trace.</p>\n{targets}</div>",
        board_name.as_ref().map_or(String::new(), |name| format!("<p>For <strong>{}</strong></p>", escaped(name))),
        sheets(stackup, unit, &origin, taper)
    );
    page::page("Fabrication note: controlled impedance", &body)
}
