//! ODB++, as a tar or a zip archive. The layers' order is in `matrix/matrix`, and their values in each one's `attrlist`.

use super::draft::{Draft, Sheet, decimal, tidied};
use super::{Source, whole};
use crate::encoding::decode;
use crate::formulas::{INCH, copper};
use crate::stackup::{Error, Kind, MM, Role};
use crate::text::quoted;
use flate2::bufread::MultiGzDecoder;
use std::collections::HashMap;
use std::io::{Cursor, Read};

/// A tar archive is read no further than this, once it is uncompressed.
const MOST_UNPACKED: u64 = 1 << 30;
/// Of the few small files that are kept.
const MOST_KEPT: usize = 4 << 20;
/// A tar entry's header, with any long name, is held whole.
const LONGEST_HEADER: u64 = 1 << 16;

/// A copper weight of this much is in micrometres. No foil is so many ounces, and hardly any is thinner.
const LEAST_MICROMETRES: f64 = 7.0;

/// The texts that matter.
#[derive(Default)]
struct Job {
    /// With its path, which tells one job from another.
    matrix: Option<(String, String)>,
    info: String,
    /// By the layer's name, in lower case. A panel's step has the same layers as its board's, with less in them.
    attributes: HashMap<String, String>,
    kept: usize,
}

/// One of the files that are kept.
enum Slot {
    Matrix,
    Info,
    Attributes(String),
}

fn damaged(kind: &str, why: impl std::fmt::Display) -> Error {
    Error::Damaged(format!(
        "The {kind} archive cannot be read: {}. Export it again.",
        crate::text::shortened(&why.to_string(), 200)
    ))
}

pub fn read_tgz(source: Source) -> Result<Draft, Error> {
    read_entries(MultiGzDecoder::new(source.bytes))
}

pub fn read_tar(source: Source) -> Result<Draft, Error> {
    read_entries(source.bytes)
}

fn read_entries(bytes: impl Read) -> Result<Draft, Error> {
    let (mut archive, mut job) = (tar::Archive::new(bytes.take(MOST_UNPACKED)), Job::default());
    let mut read = || {
        let mut long_name = None;
        // Read raw, because the library would hold a long name of any size in memory.
        for entry in archive.entries().map_err(|why| damaged("tar", why))?.raw(true) {
            let mut entry = entry.map_err(|why| damaged("tar", why))?;
            let kind = entry.header().entry_type();
            if kind.is_gnu_longname() || kind.is_pax_local_extensions() {
                let mut text = Vec::new();
                entry.by_ref().take(LONGEST_HEADER).read_to_end(&mut text).map_err(|why| damaged("tar", why))?;
                let text = decode(&text).0;
                let path = text.lines().find_map(|line| line.split_once(" path=")).map(|(_, path)| path);
                long_name =
                    path.or(kind.is_gnu_longname().then_some(&text)).map(|path| path.trim_end_matches('\0').to_owned());
            } else {
                let path = long_name.take().unwrap_or_else(|| decode(&entry.path_bytes()).0.into_owned());
                job.keep(&path, &mut entry, "tar")?;
            }
        }
        Ok(())
    };
    let outcome = read();
    if archive.into_inner().limit() == 0 {
        return Err(Error::TooLarge(
            "The archive unpacks to over 1 GiB, which is the limit. Export the stackup alone.".into(),
        ));
    }
    outcome.and_then(|()| job.draft())
}

/// A zip archive's directory is at its end, so it is held in memory.
pub fn read_zip(source: Source) -> Result<Draft, Error> {
    const STEP: usize = 1 << 20;
    let mut bytes = Vec::new();
    // Three times the size covers the buffer as it grows, and a directory of many tiny files.
    while (source.claim)(3 * STEP).and_then(|()| Ok(source.bytes.take(STEP as u64).read_to_end(&mut bytes)?))? > 0 {}
    let not_odb = |_| {
        Error::NotABoard("The file is a zip archive that cannot be opened. Send ODB++ as its tool exported it.".into())
    };
    let (mut archive, mut job) = (zip::ZipArchive::new(Cursor::new(bytes)).map_err(not_odb)?, Job::default());
    for index in 0..archive.len() {
        let path = archive.name_for_index(index).and_then(Result::ok).unwrap_or_default().into_owned();
        if Job::slot(&path).is_some() {
            job.keep(&path, &mut archive.by_index(index).map_err(|why| damaged("zip", why))?, "zip")?;
        }
    }
    job.draft()
}

/// The value of `key` in a text of `key = value` lines.
fn value<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    let pairs = text.lines().filter_map(|line| line.split_once('='));
    pairs
        .filter(|(name, _)| name.trim().eq_ignore_ascii_case(key))
        .map(|(_, value)| value.trim())
        .find(|value| !value.is_empty())
}

impl Job {
    fn slot(path: &str) -> Option<Slot> {
        let path = path.to_lowercase();
        match path.rsplit(['/', '\\']).collect::<Vec<_>>()[..] {
            ["matrix", "matrix", ..] => Some(Slot::Matrix),
            ["info", "misc", ..] => Some(Slot::Info),
            ["attrlist", layer, "layers", ..] => Some(Slot::Attributes(layer.into())),
            _ => None,
        }
    }

    fn keep(&mut self, path: &str, file: &mut dyn Read, archive: &str) -> Result<(), Error> {
        let Some(slot) = Self::slot(path) else { return Ok(()) };
        let text = whole(file, "A file of the job")
            .map_err(|why| if let Error::Io(why) = why { damaged(archive, why) } else { why })?;
        self.kept += text.len() + path.len() + 100;
        if self.kept > MOST_KEPT {
            return Err(Error::TooLarge("The archive describes far more layers than any real board has.".into()));
        }
        match slot {
            Slot::Matrix => {
                if let Some((other, _)) = self.matrix.replace((path.into(), text)).filter(|(other, _)| other != path) {
                    let [one, other] = [&other, path].map(quoted);
                    return Err(Error::NotABoard(format!(
                        "The archive holds two ODB++ jobs, {one} and {other}. Send one."
                    )));
                }
            }
            Slot::Info => self.info = text,
            Slot::Attributes(layer) if self.attributes.get(&layer).is_none_or(|known| known.len() < text.len()) => {
                self.attributes.insert(layer, text);
            }
            Slot::Attributes(_) => {}
        }
        Ok(())
    }

    fn draft(&self) -> Result<Draft, Error> {
        let (_, matrix) = self.matrix.as_ref().ok_or_else(|| {
            Error::NotABoard("The archive is not ODB++, since it has no matrix/matrix. Unpack it, and send the board or its .gbrjob file.".into())
        })?;
        let mut rows: Vec<&str> = matrix
            .split('}')
            .filter(|block| value(block, "CONTEXT").is_some_and(|c| c.eq_ignore_ascii_case("BOARD")))
            .collect();
        rows.sort_by_key(|block| value(block, "ROW").and_then(|row| row.parse::<u32>().ok()));
        let mut draft = Draft::default();
        for row in rows {
            if let Some(sheet) = self.sheet(row)? {
                draft.push(sheet)?;
            }
        }
        if !draft.sheets.iter().any(|sheet| sheet.layer.kind == Kind::Dielectric && sheet.thickness.is_some()) {
            let advice = "KiCad 9 writes none. Send the .kicad_pcb file itself, or export IPC-2581.";
            return Err(Error::NotABoard(format!("The ODB++ job holds no thickness for any dielectric. {advice}")));
        }
        draft.guess_planes_by_name();
        Ok(draft)
    }

    fn sheet(&self, row: &str) -> Result<Option<Sheet>, Error> {
        let upper = |key| value(row, key).unwrap_or("").to_uppercase();
        let (kind, role) = match (&*upper("TYPE"), &*upper("DIELECTRIC_TYPE")) {
            ("SIGNAL" | "MIXED", _) => (Kind::Copper, None),
            ("POWER_GROUND", _) => (Kind::Copper, Some(Role::Plane)),
            ("DIELECTRIC", "CORE") => (Kind::Dielectric, Some(Role::Core)),
            ("DIELECTRIC", "PREPREG") => (Kind::Dielectric, Some(Role::Prepreg)),
            ("DIELECTRIC", _) => (Kind::Dielectric, None),
            ("SOLDER_MASK", _) => (Kind::SolderMask, None),
            _ => return Ok(None),
        };
        let name = value(row, "NAME").unwrap_or("");
        let attributes = self.attributes.get(&name.to_lowercase()).map_or("", String::as_str);
        let number = |key| decimal(value(attributes, key), key, name);
        let own_units = value(attributes, "UNITS");
        let is_metric = own_units.or(value(&self.info, "UNITS")).is_some_and(|units| units.eq_ignore_ascii_case("MM"));
        // KiCad 10 gives its units only for the whole job, and its copper in ounces even so.
        let is_ounces = |weight: f64| !is_metric || (own_units.is_none() && weight < LEAST_MICROMETRES);
        let mut sheet = Sheet::new(name, kind, role);
        // Altium repeats the next sheet's `.layer_dielectric` on copper.
        sheet.thickness = match kind {
            Kind::Copper => number(".copper_weight")?
                .map(|weight| if is_ounces(weight) { copper::thickness(weight) } else { weight * 1e-6 }),
            _ => number(".layer_dielectric")?.map(|thickness| thickness * if is_metric { MM } else { INCH }),
        }
        .filter(|&thickness| thickness > 0.0);
        sheet.layer.er = number(".dielectric_constant")?;
        // Altium writes a loss tangent of 0 for one that was never set.
        sheet.layer.loss_tangent = number(".loss_tangent")?.filter(|&loss_tangent| loss_tangent > 0.0);
        sheet.layer.material = value(attributes, ".comment").and_then(tidied).filter(|_| kind != Kind::Copper);
        Ok(Some(sheet))
    }
}
