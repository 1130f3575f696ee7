//! The table as one sends it to a fab.

use super::row::ImpedanceRow;
use crate::quantity::{LengthUnit, rounded};
use crate::spreadsheet;

pub fn csv(rows: &[ImpedanceRow], unit: LengthUnit) -> Vec<u8> {
    let (length, per) = (unit.symbol(), unit.customary());
    let heading = format!(
        "layer,target,structure,references,status,target_impedance (ohm),width ({length}),gap ({length}),coplanar_gap ({length}),\
         impedance (ohm),impedance_min (ohm),impedance_max (ohm),delay_per_length (ps/{})",
        per.symbol()
    );
    let cells = |row: &ImpedanceRow| {
        let pours = if row.coplanar_gap.is_some() { "coplanar " } else { "" };
        let traces = if row.gap.is_some() { "differential" } else { "single-ended" };
        let planes = if row.references.len() == 2 { "stripline" } else { "microstrip" };
        let texts =
            [&row.layer, &row.target, &format!("{traces} {pours}{planes}"), &row.references.join(" and "), row.status];
        let delay = row.delay_per_length * 1e12 * per.metres() / unit.metres();
        let [gap, coplanar_gap] = [row.gap, row.coplanar_gap].map(|gap| gap.unwrap_or(f64::NAN));
        let numbers = [
            row.target_impedance,
            row.width,
            gap,
            coplanar_gap,
            row.impedance.nominal,
            row.impedance.min,
            row.impedance.max,
            delay,
        ];
        texts
            .map(spreadsheet::text)
            .into_iter()
            .chain(numbers.map(|number| spreadsheet::number(rounded(number, 5))))
            .collect()
    };
    spreadsheet::csv(std::iter::once(heading.split(',').map(str::to_owned).collect()).chain(rows.iter().map(cells)))
}
