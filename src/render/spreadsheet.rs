//! CSV that a spreadsheet opens as it was meant.

/// UTF-8 with a byte-order mark, without which Excel reads it as the local code page.
pub fn csv(rows: impl Iterator<Item = Vec<String>>) -> Vec<u8> {
    let mut writer = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::from("\u{feff}"));
    for row in rows {
        writer.write_record(row).expect("rows are of one length, and go to memory");
    }
    writer.into_inner().expect("memory takes every write")
}

/// A user's text as a cell. Where it could start a formula, even after a semicolon, which some spreadsheets
/// take for a separator, an apostrophe goes first.
pub fn text(text: &str) -> String {
    let mut cell = String::with_capacity(text.len() + 1);
    let mut could_start = true;
    for character in crate::text::printable(text).chars() {
        if could_start && "=+-@＝＋－＠".contains(character) {
            cell.push('\'');
        }
        could_start = character == ';' || (could_start && (character.is_whitespace() || character == '"'));
        cell.push(character);
    }
    cell
}
