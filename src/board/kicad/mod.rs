//! `.kicad_pcb` files, from KiCad 5 to 10. One pass gives the stackup and its planes, and the copper if that is wanted.

mod copper;
mod outline;
mod pads;
pub mod project;
mod scanner;
mod sheets;
mod survey;

pub use sheets::standard_name;

use super::error::Subject;
use super::import::Source;
use super::import::draft::Draft;
use super::path::Path;
use super::routed::Layout;
use super::{Error, MM};
use copper::Collector;
use kurbo::Point;
use scanner::{Node, Scanner};
use sheets::Coppers;
use std::io::BufRead;
use survey::Survey;

/// Of one polygon, where only the stackup is wanted.
const SURVEYED_POINTS: usize = 20_000;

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
    coppers: Option<Coppers>,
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
pub(super) fn read_board(bytes: &mut dyn BufRead) -> Result<(Draft, Layout), Error> {
    let (draft, copper) = Reading::new(bytes, usize::MAX, Some(Collector::default())).read()?;
    Ok((draft, copper.unwrap_or_default().finish()))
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

    fn is_teardrop(&self) -> bool {
        self.get("attr").is_some_and(|attributes| attributes.child("teardrop").is_some())
    }
}

impl<'a> Reading<'a> {
    fn new(bytes: &'a mut dyn BufRead, most_points: usize, copper: Option<Collector>) -> Self {
        let scanner = Scanner::new(bytes, most_points);
        Self {
            scanner,
            coppers: None,
            general: None,
            stackup: None,
            has_setup: false,
            survey: Survey::default(),
            copper,
        }
    }

    fn read(mut self) -> Result<(Draft, Option<Collector>), Error> {
        match self.scanner.enter()?.as_deref() {
            Some("kicad_pcb") => {}
            Some(_) => return Err(self.scanner.error("It does not open with kicad_pcb")),
            None => return Err(Error::NotABoard("The file holds only comments. Send a .kicad_pcb file.".into())),
        }
        while let Some(name) = self.scanner.enter()? {
            self.read_item(name)?;
        }
        let (mut draft, coppers) = (Draft::default(), self.coppers.unwrap_or_default());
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
        draft.board_thickness = thickness.filter(|&thickness| thickness > 0.0).map(|thickness| thickness * MM);
        self.survey.apply(&mut draft.sheets, &coppers);
        Ok((draft, self.copper))
    }

    fn read_item(&mut self, name: String) -> Result<(), Error> {
        let is_repeat = match &*name {
            "general" => self.general.replace(self.scanner.keep(name.clone())?).is_some(),
            "layers" => self.coppers.replace(Coppers::of(&self.scanner.keep(name.clone())?)).is_some(),
            "setup" => self.read_setup().map(|()| std::mem::replace(&mut self.has_setup, true))?,
            "zone" => return self.read_zone(),
            "footprint" | "module" if self.copper.is_some() => return self.read_footprint(),
            "segment" | "arc" => return self.read_part(name),
            "via" | "net" | "net_class" | "version" if self.copper.is_some() => return self.read_part(name),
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
        match (node.atom(0), node.value("layer")) {
            (Some("segment" | "arc"), Some(layer)) => {
                self.survey.add_track(layer, track_path(&node).map_or(0.0, |path| path.length()))
            }
            (_, Some("Edge.Cuts")) => outline::drawing(&node).iter().for_each(|drawing| self.survey.add_edge(drawing)),
            _ => {}
        }
        match self.copper.as_mut().zip(self.coppers.as_ref()) {
            Some((copper, coppers)) => {
                copper.add(&node, kurbo::Affine::IDENTITY, coppers).ok_or_else(|| unreadable(&node, line))
            }
            None => Ok(()),
        }
    }

    fn read_footprint(&mut self) -> Result<(), Error> {
        let (mut place, mut parts) = (kurbo::Affine::IDENTITY, Vec::new());
        while let Some(name) = self.scanner.enter()? {
            let line = self.scanner.line();
            match &*name {
                "at" => {
                    place = pads::placement(&self.scanner.keep(name)?)
                        .ok_or_else(|| self.scanner.error("A footprint has no place"))?
                }
                // A footprint's zones are in the board's own coordinates.
                "zone" => self.read_zone()?,
                _ if name == "pad" || outline::is_drawing(&name) => {
                    let part = self.scanner.keep(name)?;
                    let is_copper = |layer: &str| {
                        layer == "Edge.Cuts" || self.coppers.as_ref().is_some_and(|all| all.position(layer).is_some())
                    };
                    parts.extend(part.value("layer").is_none_or(is_copper).then_some((line, part)));
                }
                _ => self.scanner.skip()?,
            }
        }
        let Some((copper, coppers)) = self.copper.as_mut().zip(self.coppers.as_ref()) else { return Ok(()) };
        parts
            .iter()
            .try_for_each(|(line, part)| copper.add(part, place, coppers).ok_or_else(|| unreadable(part, *line)))
    }

    fn read_zone(&mut self) -> Result<(), Error> {
        let mut zone = Zone::default();
        while let Some(name) = self.scanner.enter()? {
            let Some(coppers) = self.coppers.as_ref().filter(|_| name != "fill_segments") else {
                self.scanner.skip()?;
                continue;
            };
            let node = self.scanner.keep(name)?;
            match (node.atom(0), node.points()) {
                (Some("polygon"), Some(points)) if zone.outline.is_empty() => zone.outline = points.kept.clone(),
                (Some("filled_polygon"), Some(points)) => {
                    zone.fills += 1;
                    // KiCad 5 names the layer only on the zone.
                    let layer = node
                        .value("layer")
                        .map_or_else(|| zone.layers(coppers).first().copied(), |name| coppers.position(name));
                    let Some(layer) = layer else { continue };
                    self.survey.add_fill(coppers.written_name(layer), points.area());
                    if let Some(copper) = &mut self.copper {
                        copper.add_fill(&zone, layer, points.kept.clone());
                    }
                }
                _ if zone.settings.len() < 40 && node.items().len() < 300 => zone.settings.push(node),
                _ => {}
            }
        }
        let Some(coppers) = self.coppers.as_ref().filter(|_| zone.get("keepout").is_none() && !zone.is_teardrop())
        else {
            return Ok(());
        };
        if !zone.layers(coppers).is_empty() {
            self.survey.add_zone(&zone, coppers);
            self.copper.iter_mut().for_each(|copper| copper.end_zone(&zone, coppers));
        }
        Ok(())
    }
}

fn unreadable(node: &Node, line: usize) -> Error {
    damaged(format!("The {} at line {line} cannot be read.", node.atom(0).unwrap_or("item")))
}
