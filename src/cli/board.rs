//! The commands that take a board: `table` and `check`.

use super::terminal::{self, Printout};
use super::{Refusal, by_path, format, open, output, progress, read, text, texts};
use crate::api::check::{self, Upload, report};
use crate::api::request::{Warning, choices, json};
use crate::api::routes::{self, USUAL_DEPTH};
use crate::api::task::Format;
use crate::api::{stackup, table};
use crate::board::MM;
use crate::board::catalog::{self, PRESETS};
use crate::board::check::{LARGEST_FILE, Status};
use crate::board::kicad::project::{self, Project};
use crate::host::Alone;
use crate::text::{number, printable, quoted};
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use serde_json::{Map, Value, json};
use std::fmt::Write;
use std::path::{Path, PathBuf};

const LARGEST_OPTIONS: usize = 8_000_000;

fn path_argument(id: &'static str, help: &'static str) -> Arg {
    Arg::new(id).value_name("FILE").value_parser(value_parser!(PathBuf)).help(help)
}

fn target(value: &'static str, help: &'static str) -> Arg {
    Arg::new("target").long("target").value_name(value).action(ArgAction::Append).help(help)
}

pub fn table_command() -> Command {
    Command::new("table")
        .about("The width for each target on each layer of a stackup")
        .arg(path_argument("source", "A board, any other file with a stackup, or a preset's id").value_name("FILE|PRESET").required(true))
        .arg(target("[CLASS=]TARGET", "Ohms such as 50, differential ohms such as 100diff, or a protocol such as usb2. Repeat it for more"))
        .arg(path_argument("options", "The rest of the request, as JSON").long("options"))
        .args([format(&["json", "csv", "kicad_dru", "html"]), output()])
        .after_help("Examples:\n  znought table JLC04161H-7628 --target 50 --target usb2\n  znought table board.kicad_pcb --target RF=50 --target USB=usb2 --format kicad_dru -o board.kicad_dru")
}

pub fn check_command() -> Command {
    Command::new("check")
        .about("The real impedance, delay and skew of a routed KiCad board's nets")
        .arg(path_argument("source", "A .kicad_pcb with its zones filled. The .kicad_pro beside it is read too").value_name("BOARD").required(true))
        .arg(target("NETS[=TARGET]", "Nets or a class, with * and ?, and then as for table. Alone, they are only measured"))
        .arg(Arg::new("preset").long("preset").value_name("ID").help("A fab's stackup, in place of the file's"))
        .arg(Arg::new("frequency").long("frequency").value_name("VALUE").help("Gives each net's loss, at such as 5GHz"))
        .arg(path_argument("options", "The options, as JSON").long("options"))
        .args([format(&["json", "csv", "svg", "html"]), output()])
        .after_help("Examples:\n  znought check board.kicad_pcb\n  znought check board.kicad_pcb --target '*USB_D*=usb2' --format html -o report.html\n\nThe limits are a file of 100 MB, and 100 m of checked track.")
}

fn in_file(path: &Path) -> impl Fn(&str) -> Option<String> {
    move |_| Some(path.display().to_string())
}

fn object(bytes: &[u8], path: &Path) -> Result<Map<String, Value>, Refusal> {
    // The API's own reader says where a slip is, and takes what editors save.
    let text = json::decode(bytes).and_then(|text| json::parse(&text, USUAL_DEPTH).map(drop).map(|()| text));
    let text = text.map_err(|problem| Refusal::of(problem, in_file(path)))?;
    serde_json::from_str(&text)
        .map_err(|error| format!("{}: it must be a JSON object: {error}.", path.display()).into())
}

/// The stackup of a board file, or of JSON that is one or has one; and the warnings on the file.
pub fn stackup(path: &Path) -> Result<(Value, Vec<Warning>), Refusal> {
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json")) {
        let mut members = object(&read(path, LARGEST_OPTIONS)?, path)?;
        if members.contains_key("stackup") || members.contains_key("layers") {
            return Ok((members.remove("stackup").unwrap_or(members.into()), Vec::new()));
        }
    }
    let import = stackup::import(open(path)?, &Alone).map_err(|failure| Refusal::of(failure, in_file(path)))?;
    Ok((json!(import.stackup), import.warnings))
}

fn options(matches: &ArgMatches) -> Result<Map<String, Value>, Refusal> {
    matches.get_one::<PathBuf>("options").map_or(Ok(Map::new()), |path| object(&read(path, LARGEST_OPTIONS)?, path))
}

/// "50", "100diff" or "usb2", as a target's members.
fn aim(name: &str, aim: &str) -> Value {
    let (aim, lower) = (aim.trim(), aim.trim().to_ascii_lowercase());
    match lower.strip_suffix("diff").map(|ohms| ohms.trim_end_matches([' ', '-', '_'])) {
        _ if !aim.starts_with(|c: char| c.is_ascii_digit() || "-+.".contains(c)) => {
            json!({"name": name, "protocol": aim})
        }
        Some(ohms) => json!({"name": name, "differential_impedance": ohms}),
        None => json!({"name": name, "impedance": aim}),
    }
}

/// Puts the flags' targets before those of the options, and gives the means to name a field's flag.
fn add_targets<'a>(
    body: &mut Map<String, Value>,
    matches: &'a ArgMatches,
    target: impl Fn(&str) -> Value,
) -> impl Fn(&str) -> Option<String> + 'a {
    let flags: Vec<&str> = texts(matches, "target").collect();
    if let Some(targets) =
        (!flags.is_empty()).then(|| body.entry("targets").or_insert(json!([])).as_array_mut()).flatten()
    {
        targets.splice(0..0, flags.iter().map(|flag| target(flag)));
    }
    move |field| {
        let index = field.strip_prefix("targets.").and_then(|rest| rest.split('.').next()?.parse::<usize>().ok());
        index.and_then(|index| flags.get(index)).map(|flag| format!("--target {flag}")).or_else(|| by_path(field))
    }
}

fn project_beside(board: &Path) -> Result<Option<Vec<u8>>, Refusal> {
    let path = board.with_extension("kicad_pro");
    (path != board && path.is_file()).then(|| read(&path, project::LARGEST)).transpose()
}

/// `None` for text.
fn chosen_format(route: &str, matches: &ArgMatches) -> Option<Format> {
    routes::posted(route).ok()?.format(text(matches, "format")).ok()
}

pub fn table(matches: &ArgMatches) -> Result<Printout, Refusal> {
    let (path, mut body) = (matches.get_one::<PathBuf>("source").expect("it is required"), options(matches)?);
    let (name, format) = (path.to_string_lossy(), chosen_format("stackup/impedance-table", matches));
    let mut warnings = Vec::new();
    if path.exists() || name == "-" {
        let (stackup, on_file) = stackup(path)?;
        body.insert("stackup".into(), stackup);
        // The table says again what each of its own rows rests on.
        warnings.extend(on_file.into_iter().filter(|warning| !warning.field.starts_with("stackup.layers.")));
    } else if catalog::find(&PRESETS, &name).is_some() {
        body.insert("preset".into(), json!(name));
        body.entry("unit").or_insert("mm".into());
    } else {
        return Err(format!(
            "{} is neither a file nor a preset.{}",
            quoted(&name),
            choices(&name, PRESETS.iter().map(|entry| &*entry.id))
        )
        .into());
    }
    let source = add_targets(&mut body, matches, |flag| {
        flag.rsplit_once('=').map_or_else(|| aim(flag, flag), |(class, rest)| aim(class, rest))
    });
    if !body.contains_key("targets") {
        return Err(String::from(
            "--target is required: ohms such as 50, differential ohms such as 100diff, or a protocol such as usb2.",
        )
        .into());
    }
    if let Some(bytes) = project_beside(path)? {
        let project = Project::read(&bytes)
            .map_err(|error| format!("{}: {error}", path.with_extension("kicad_pro").display()))?;
        warnings.extend(follow_project(&mut body, &project).into_iter().filter(|_| format == Some(Format::Text)));
    }
    let body = Value::from(body).to_string();
    let body = json::parse(&body, USUAL_DEPTH).map_err(|problem| Refusal::of(problem, &source))?;
    let table = progress::run(|worker| (table::plan_rows(&body, format.unwrap_or(Format::Json))?.run)(worker));
    let mut table = table.map_err(|failure| Refusal::of(failure, &source))?;
    warnings.retain(|warning| table.warnings.iter().all(|own| own.message != warning.message));
    table.warnings.splice(0..0, warnings);
    let Some(format) = format else {
        let rows = table.rows.iter().map(|row| table::cells(row, table.request.unit)).collect();
        return Ok(Printout {
            falls_short: table.falls_short(),
            warnings: table.warnings,
            ..Printout::text(terminal::table(&table::HEADINGS, rows))
        });
    };
    Ok(table.reply(format).into())
}

/// A rule overrides the project's own limits, so the request takes them over. Gives a warning for each class that it lacks.
fn follow_project(body: &mut Map<String, Value>, project: &Project) -> Vec<Warning> {
    let targets = body.get("targets").and_then(Value::as_array).into_iter().flatten();
    let names: Vec<String> = targets.filter_map(|target| Some(target.get("name")?.as_str()?.to_owned())).collect();
    let of_pour = project.classes_of(body.get("pour_net").and_then(Value::as_str).unwrap_or("GND"));
    let counts = |class: &str| {
        names.iter().any(|name| name.eq_ignore_ascii_case(class))
            || of_pour.contains(&class)
            || (of_pour.is_empty() && class == "Default")
    };
    let clearance = project
        .classes
        .iter()
        .filter(|(class, _)| counts(class))
        .filter_map(|&(_, clearance)| clearance)
        .reduce(f64::max);
    for (field, least) in [("min_width", project.min_track_width), ("min_clearance", clearance)] {
        if let Some(least) = least.filter(|&least| least > 0.0) {
            body.entry(field).or_insert(format!("{} mm", number(least / MM)).into());
        }
    }
    let lacking = names
        .iter()
        .enumerate()
        .filter(|(_, name)| !project.classes.iter().any(|(class, _)| class.eq_ignore_ascii_case(name)));
    let warning = |(index, name): (usize, &String)| {
        let message = format!(
            "The project has no net class {}, so its rules match nothing. Add the class, or write --target CLASS=….",
            quoted(name)
        );
        Warning::new("unused", format!("targets.{index}.name"), message)
    };
    lacking.map(warning).collect()
}

pub fn check(matches: &ArgMatches) -> Result<Printout, Refusal> {
    let (path, mut options) = (matches.get_one::<PathBuf>("source").expect("it is required"), options(matches)?);
    let of_targets = add_targets(&mut options, matches, |flag| {
        let (names, mut target) = flag
            .rsplit_once('=')
            .map_or_else(|| (flag, json!({"name": flag})), |(names, rest)| (names, aim(names, rest)));
        (target["nets"], target["classes"]) = (json!([names]), json!([names]));
        target
    });
    let flags: Vec<_> = ["preset", "frequency"].into_iter().filter_map(|id| Some((id, text(matches, id)?))).collect();
    options.extend(flags.iter().map(|&(id, value)| (id.into(), value.into())));
    let source = |field: &str| match field {
        "board" => Some(path.display().to_string()),
        "project" => Some(path.with_extension("kicad_pro").display().to_string()),
        _ if flags.iter().any(|&(id, _)| id == field) => Some(format!("--{field}")),
        _ => of_targets(field),
    };
    let upload = Upload {
        board: read(path, LARGEST_FILE)?,
        project: project_beside(path)?,
        options: Some(Value::from(options).to_string().into()),
    };
    let task = check::plan(upload, USUAL_DEPTH).map_err(|problem| Refusal::of(problem, source))?;
    let checked = progress::run(task.run).map_err(|failure| Refusal::of(failure, source))?;
    if let Some(format) = chosen_format("board/check", matches) {
        return Ok(checked.reply(format).into());
    }
    let mut text = terminal::table(&report::HEADINGS, report::lines(&checked.report).map(report::cells).collect());
    for (name, finding) in report::faults(&checked.report) {
        let _ = writeln!(text, "\n{} {}\n  {}", report::label(finding), printable(&name), printable(&finding.message));
    }
    let _ = writeln!(text, "\n{}", report::summary(&checked.report));
    Ok(Printout {
        falls_short: checked.report.status == Status::Fail,
        warnings: checked.warnings,
        ..Printout::text(text)
    })
}
