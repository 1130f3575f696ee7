//! A standalone HTML page, with no script, that prints well.

use crate::text::escaped;

/// `body` is markup, in which users' text is already escaped.
pub fn page(title: &str, body: &str) -> String {
    format!(
        r#"<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{0}</title><style>{1}</style></head>
<body><h1>{0}</h1>
{body}
<footer>znought {2}, by a 2D field solver.</footer></body></html>
"#,
        escaped(title),
        include_str!("page.css"),
        env!("CARGO_PKG_VERSION")
    )
}

/// `rows` are markup.
pub fn table(headings: &[&str], rows: impl Iterator<Item = String>) -> String {
    let headings: String = headings.iter().map(|heading| format!("<th>{}</th>", escaped(heading))).collect();
    format!("<table><thead><tr>{headings}</tr></thead><tbody>\n{}</tbody></table>\n", rows.collect::<String>())
}

/// `cells` are text, and `markup` is any further cells.
pub fn row(class: &str, cells: &[String], markup: &str) -> String {
    let cells: String = cells.iter().map(|cell| format!("<td>{}</td>", escaped(cell))).collect();
    format!("<tr class=\"{class}\">{cells}{markup}</tr>\n")
}

/// Nothing, if there are no items.
pub fn list<'a>(heading: &str, items: impl Iterator<Item = &'a String>) -> String {
    let items: String = items.map(|item| format!("<li>{}</li>\n", escaped(item))).collect();
    if items.is_empty() { items } else { format!("<h2>{heading}</h2>\n<ul>{items}</ul>\n") }
}
