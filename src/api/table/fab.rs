//! The table as one sends it to a fab: a CSV, or a note on one page.

use super::ImpedanceTable;
use super::row::ImpedanceRow;
use crate::api::quantity::LengthUnit;
use crate::api::{page, spreadsheet};
use crate::board::{Layer, Property};
use crate::numeric::rounding::rounded;
use crate::text::number;

/// Past this many lines, the note is set smaller to stay on its page.
const ROOMY_LINES: usize = 50;

pub const HEADINGS: [&str; 11] =
    ["Layer", "Target", "Structure", "References", "Ohms", "Width", "Gap", "To pour", "Calculated", "Loss", "Status"];

fn structure(row: &ImpedanceRow) -> String {
    let pours = if row.coplanar_gap.is_some() { "coplanar " } else { "" };
    let traces = if row.gap.is_some() { "differential" } else { "single-ended" };
    format!("{traces} {pours}{}", if row.references.len() == 2 { "stripline" } else { "microstrip" })
}

pub fn csv(table: &ImpedanceTable) -> Vec<u8> {
    let unit = table.request.unit;
    let (length, per) = (unit.symbol(), unit.customary());
    let loss =
        table.request.frequency.map_or(String::new(), |_| format!("attenuation_per_length (dB/{}),", per.symbol()));
    let heading = format!(
        "layer,target,structure,references,status,target_impedance (ohm),width ({length}),gap ({length}),coplanar_gap ({length}),\
         impedance (ohm),impedance_min (ohm),impedance_max (ohm),delay_per_length (ps/{}),{loss}within (ohm),notes",
        per.symbol()
    );
    let cells = |row: &ImpedanceRow| {
        let texts = [&row.layer, &row.target, &structure(row), &row.references.join(" and "), row.status];
        let (band, scale) = (&row.impedance, per.metres() / unit.metres());
        let sizes = [Some(row.target_impedance), Some(row.width), row.gap, row.coplanar_gap];
        let results = [band.nominal, band.min, band.max, row.delay_per_length * 1e12 * scale].into_iter();
        let results = results.chain(row.attenuation_per_length.map(|loss| loss * scale)).chain([row.within]);
        let numbers = sizes
            .into_iter()
            .chain(results.map(Some))
            .map(|cell| cell.map_or(String::new(), |value| spreadsheet::number(rounded(value, 5))));
        let notes: Vec<&str> = row.warnings.iter().map(|warning| &*warning.message).collect();
        texts.map(spreadsheet::text).into_iter().chain(numbers).chain([spreadsheet::text(&notes.join(" "))]).collect()
    };
    spreadsheet::csv(
        std::iter::once(heading.split(',').map(str::to_owned).collect()).chain(table.rows.iter().map(cells)),
    )
}

fn length(bare: Option<f64>, unit: LengthUnit) -> String {
    bare.map_or(String::new(), |bare| format!("{} {}", number(rounded(bare, 4)), unit.symbol()))
}

/// A row for people, under [`HEADINGS`].
pub fn cells(row: &ImpedanceRow, unit: LengthUnit) -> Vec<String> {
    let per = unit.customary();
    let loss = |loss: f64| format!("{} dB/{}", number(rounded(loss * per.metres() / unit.metres(), 3)), per.symbol());
    vec![
        row.layer.clone(),
        row.target.clone(),
        structure(row),
        row.references.join(", "),
        format!("{} ± {}", number(row.target_impedance), number(row.within)),
        length(Some(row.width), unit),
        length(row.gap, unit),
        length(row.coplanar_gap, unit),
        row.impedance.text.clone(),
        row.attenuation_per_length.map_or(String::new(), loss),
        row.status.replace('_', " "),
    ]
}

pub fn note(table: &ImpedanceTable) -> String {
    let (layers, unit) = (table.request.stackup.layers(), table.request.unit);
    let sheet = |layer: &Layer| {
        let marked = |text: String, property| if layer.assumed.contains(&property) { text + " *" } else { text };
        let figure = |value: Option<f64>, property| marked(value.map_or(String::new(), number), property);
        let size =
            |metres: Option<f64>, property| marked(length(metres.map(|metres| unit.bare(metres)), unit), property);
        let role = layer.role.map_or(layer.kind.name(), |role| role.name());
        let cells = [
            layer.name.clone(),
            marked(role.replace('_', " "), Property::Role),
            layer.material.clone().unwrap_or_default(),
            size(Some(layer.thickness), Property::Thickness),
            figure(layer.er, Property::Er),
            figure(layer.loss_tangent, Property::LossTangent),
            size(layer.etch_taper, Property::EtchTaper),
        ];
        page::row(&format!("{} {role}", layer.kind.name()), &cells, r#"<td class="sheet"></td>"#)
    };
    let stackup = page::table(
        &["Layer", "Kind", "Material", "Thickness", "εr", "Loss tangent", "Etch taper", "Top to bottom"],
        layers.iter().map(sheet),
    );
    let rows: Vec<Vec<String>> = table.rows.iter().map(|row| cells(row, unit)).collect();
    let is_used = |column: &usize| rows.iter().any(|row| !row[*column].is_empty());
    let columns: Vec<usize> = (0..HEADINGS.len()).filter(is_used).collect();
    let line = |(cells, row): (&Vec<String>, &ImpedanceRow)| {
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
    let total = length(Some(unit.bare(layers.iter().map(|layer| layer.thickness).sum())), unit);
    let notes = page::list("Guessed, or to be confirmed", table.warnings.iter().map(|warning| &warning.message));
    let class = if layers.len() + rows.len() + table.warnings.len() > ROOMY_LINES { "dense" } else { "" };
    let guessed =
        if layers.iter().any(|layer| !layer.assumed.is_empty()) { " A value marked * is a guess." } else { "" };
    let body = format!(
        "<div class=\"{class}\"><h2>Stackup</h2><p>{} copper layers, {total} in all.{guessed}</p>\n{stackup}<h2>Controlled impedance</h2>\
         <p>Widths and gaps are finished sizes, at the base of the trace.</p>\n{targets}{notes}</div>",
        table.request.stackup.coppers().count()
    );
    page::page("Fabrication note: controlled impedance", &body)
}
