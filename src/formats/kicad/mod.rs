//! `.kicad_pcb` files, from KiCad 5 to 10. One pass gives the stackup and its planes, and the copper if that is wanted.

mod copper;
mod cover;
mod outline;
mod pads;
pub mod project;
mod scanner;
mod sheets;
mod survey;

pub use sheets::standard_name;

use super::Source;
use super::draft::Draft;
use crate::layout::path::Path;
use crate::layout::{Layout, Part};
use crate::stackup::{Error, MM, Subject};
use crate::text::quoted;
use copper::Collector;
use kurbo::{Affine, Point};
use scanner::{Node, Scanner};
use sheets::Coppers;
use std::io::BufRead;
use survey::Survey;

/// Of one polygon, where only the stackup is wanted.
const SURVEYED_POINTS: usize = 1 << 18;
/// Of a note, or a table of them.
const MOST_WORDS: usize = 10_000;

/// A zone's settings. Its fills are handed on as they are read.
#[derive(Default)]
struct Zone {
    /// Its small lists, such as `(net …)` and `(fill …)`.
    settings: Vec<Node>,
    outline: Vec<Point>,
    fills: usize,
}

/// The board as it has been read so far.
struct Reading<'a> {
    scanner: Scanner<'a>,
    coppers: Coppers,
    general: Option<Node>,
    stackup: Option<Node>,
    has_setup: bool,
    survey: Survey,
    copper: Option<Collector>,
}

fn damaged(why: String) -> Error {
    Error::Damaged(format!("{why} Send a whole .kicad_pcb file, as KiCad saved it."))
}

/// Leading space and comments can hide a board's first word, and then the scanner decides.
pub fn could_be_board(head: &[u8]) -> bool {
    match head.trim_ascii_start() {
        [b'(', rest @ ..] => b"kicad_pcb".iter().zip(rest.trim_ascii_start()).all(|(wanted, byte)| wanted == byte),
        [b'#', ..] => true,
        _ => false,
    }
}

pub(super) fn read_stackup(source: Source) -> Result<Draft, Error> {
    Reading::new(source.bytes, SURVEYED_POINTS, None).read().map(|(draft, _)| draft)
}

/// The stackup, and all the copper.
pub(super) fn read_board(source: Source) -> Result<(Draft, Layout), Error> {
    Reading::new(source.bytes, usize::MAX, Some(Collector::default())).read()
}

/// The centre line of a `segment` or an `arc`.
fn track_path(node: &Node) -> Option<Path> {
    let (start, end) = (node.point("start")?, node.point("end")?);
    Some(if node.atom(0) == Some("arc") {
        Path::through(start, node.point("mid")?, end)
    } else {
        Path::straight(start, end)
    })
}

impl Zone {
    fn get(&self, name: &str) -> Option<&Node> {
        self.settings.iter().find(|setting| setting.atom(0) == Some(name))
    }

    fn layers(&self, coppers: &Coppers) -> Vec<usize> {
        coppers.among(self.get("layer").into_iter().chain(self.get("layers")).flat_map(Node::atoms))
    }

    fn was_filled(&self) -> bool {
        self.get("fill").is_some_and(|fill| fill.has_flag("yes"))
    }

    fn is_teardrop(&self) -> bool {
        self.get("attr").is_some_and(|attributes| attributes.child("teardrop").is_some())
    }
}

impl<'a> Reading<'a> {
    fn new(bytes: &'a mut dyn BufRead, most_points: usize, copper: Option<Collector>) -> Self {
        let scanner = Scanner::new(bytes, most_points);
        Self {
            scanner,
            coppers: Coppers::default(),
            general: None,
            stackup: None,
            has_setup: false,
            survey: Survey::default(),
            copper,
        }
    }

    fn read(mut self) -> Result<(Draft, Layout), Error> {
        match self.scanner.enter()?.as_deref() {
            Some("kicad_pcb") => {}
            Some(_) => return Err(self.scanner.error("It does not open with kicad_pcb")),
            None => return Err(Error::NotABoard("The file holds only comments. Send a .kicad_pcb file.".into())),
        }
        while let Some(name) = self.scanner.enter()? {
            self.read_item(name)?;
        }
        let (mut draft, coppers) = (Draft::default(), self.coppers);
        let listed = self.stackup.filter(|stackup| stackup.child("layer").is_some());
        if let Some(line) = self.scanner.excess()? {
            let why = format!("The board's parentheses close early, and there is more text at line {line}.");
            if listed.is_none() || self.copper.is_some() {
                return Err(damaged(why));
            }
            draft.warn("ignored", Subject::Board, why + " The stackup came before it, and was read.");
        }
        match listed {
            Some(stackup) => coppers.add_listed(&stackup, &mut draft)?,
            None if coppers.sheets.is_empty() => return Err(damaged("The board lists no copper layers.".into())),
            None => {
                let message = "The board has no stackup, so every thickness and permittivity is a guess. Use your fab's preset, or enter its figures under Board Setup, Physical Stackup.";
                draft.warn("assumed", Subject::Stackup, message.into());
                coppers.add_usual(&mut draft)?;
            }
        }
        let thickness = sheets::number(self.general.as_ref().map_or(&[], Node::items), "thickness", "the board")?;
        draft.board_thickness = thickness.map(|thickness| thickness * MM);
        self.survey.apply(&mut draft.sheets, &coppers);
        let layout = self.copper.map(|copper| copper.finish(&coppers, &mut draft)).transpose()?;
        Ok((draft, layout.unwrap_or_default()))
    }

    fn read_item(&mut self, name: String) -> Result<(), Error> {
        let is_repeat = match &*name {
            "general" => self.general.replace(self.scanner.keep(name.clone())?).is_some(),
            "layers" => {
                !std::mem::replace(&mut self.coppers, Coppers::of(&self.scanner.keep(name.clone())?)).sheets.is_empty()
            }
            "setup" => self.read_setup().map(|()| std::mem::replace(&mut self.has_setup, true))?,
            "zone" => return self.read_zone(Affine::IDENTITY),
            "footprint" | "module" if self.copper.is_some() => return self.read_footprint(),
            "segment" | "arc" => return self.read_part(name),
            "via" | "net" | "net_class" | "version" if self.copper.is_some() => return self.read_part(name),
            "gr_text" | "gr_text_box" | "title_block" | "table" if self.copper.is_some() => {
                let note = self.scanner.words(MOST_WORDS)?.join(" ");
                self.copper.iter_mut().for_each(|copper| copper.add_note(&note));
                return Ok(());
            }
            _ if outline::is_drawing(&name) => return self.read_part(name),
            _ => return self.scanner.skip(),
        };
        if is_repeat { Err(damaged(format!("The board has ({name} …) twice."))) } else { Ok(()) }
    }

    fn read_setup(&mut self) -> Result<(), Error> {
        while let Some(name) = self.scanner.enter()? {
            if name != "stackup" {
                self.scanner.skip()?;
            } else if self.stackup.replace(self.scanner.keep(name)?).is_some() {
                return Err(damaged("The board has (stackup …) twice.".into()));
            }
        }
        Ok(())
    }

    fn read_part(&mut self, name: String) -> Result<(), Error> {
        let (line, node) = (self.scanner.line(), self.scanner.keep(name)?);
        if let Some("segment" | "arc") = node.atom(0) {
            let layer = node.value("layer").or(node.value("layers")).and_then(|name| self.coppers.position(name));
            layer.zip(track_path(&node)).into_iter().for_each(|(layer, path)| self.survey.add_track(layer, path));
        } else if node.value("layer") == Some("Edge.Cuts") {
            outline::drawing(&node).iter().for_each(|drawing| self.survey.add_edge(drawing));
        }
        self.copper.iter_mut().try_for_each(|copper| copper.add(&node, line, Affine::IDENTITY, &self.coppers))
    }

    fn read_footprint(&mut self) -> Result<(), Error> {
        let (mut place, mut of_zones) = (Affine::IDENTITY, Affine::IDENTITY);
        let (mut part, mut items) = (Part { footprint: self.scanner.word()?, ..Part::default() }, Vec::new());
        while let Some(name) = self.scanner.enter()? {
            let line = self.scanner.line();
            match &*name {
                "at" | "transform" => {
                    place = pads::place(&self.scanner.keep(name.clone())?).ok_or_else(|| {
                        damaged(format!("The footprint at line {line} is scaled, or its place {}.", scanner::UNREAD))
                    })?;
                    // Under `at`, a footprint's zones are in the board's own coordinates.
                    of_zones = if name == "at" { Affine::IDENTITY } else { place };
                }
                "property" | "fp_text" => {
                    if let [key, text] = &mut self.scanner.words(2)?[..] {
                        match &*key.to_ascii_lowercase() {
                            "reference" => part.reference = std::mem::take(text),
                            "value" => part.value = std::mem::take(text),
                            _ => {}
                        }
                    }
                }
                "layer" if self.scanner.words(1)?.iter().any(|side| self.coppers.position(side) > Some(0)) => {
                    part.side = self.coppers.sheets.len() - 1
                }
                "layer" => {}
                "attr" => part.is_left_off = self.scanner.words(MOST_WORDS)?.iter().any(|word| word == "dnp"),
                "net_tie_pad_groups" => part.is_net_tie = !self.scanner.words(1)?.is_empty(),
                "zone" => self.read_zone(of_zones)?,
                _ if name == "pad" || outline::is_drawing(&name) => items.push((line, self.scanner.keep(name)?)),
                _ => self.scanner.skip()?,
            }
        }
        let Some(copper) = &mut self.copper else { return Ok(()) };
        copper.add_part(part);
        items.iter().try_for_each(|(line, item)| copper.add(item, *line, place, &self.coppers))
    }

    fn read_zone(&mut self, place: Affine) -> Result<(), Error> {
        let (mut zone, coppers) = (Zone::default(), &self.coppers);
        while let Some(name) = self.scanner.enter()? {
            if name == "fill_segments" {
                self.scanner.skip()?;
                continue;
            }
            let (line, node) = (self.scanner.line(), self.scanner.keep(name)?);
            let placed = |points: &[Point]| points.iter().map(|&point| place * point).collect();
            match (node.atom(0), node.points()) {
                (Some("polygon"), Some(points)) if zone.outline.is_empty() => zone.outline = placed(points),
                (Some("filled_polygon"), Some(points)) => {
                    zone.fills += 1;
                    // KiCad 5 names the layer only on the zone.
                    let name = node.value("layer").or_else(|| zone.get("layer").or(zone.get("layers"))?.atom(1));
                    let (name, points): (_, Vec<Point>) = (name.unwrap_or(""), placed(points));
                    if let Some(layer) = coppers.position(name) {
                        self.survey.add_fill(layer, &points);
                    } else if name.ends_with(".Cu") && self.copper.is_some() {
                        let name = quoted(name);
                        return Err(damaged(format!(
                            "The zone at line {line} is on {name}, which the board does not have."
                        )));
                    }
                    if let Some(copper) = &mut self.copper {
                        copper.add_fill(&zone, name, points, coppers);
                    }
                }
                _ if zone.settings.len() < 40 && node.items().len() < 300 => zone.settings.push(node),
                _ => {}
            }
        }
        let layers = zone.layers(coppers);
        if let Some(&layer) = layers.first().filter(|_| zone.get("keepout").is_none() && !zone.is_teardrop()) {
            self.survey.add_zone(&zone, &layers);
            self.copper.iter_mut().filter(|_| zone.fills == 0).for_each(|copper| copper.add_empty(&zone, layer));
        }
        Ok(())
    }
}
