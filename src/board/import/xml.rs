//! XML as a stream of elements. No entity is expanded but XML's own five, and nothing outside the file is fetched.

use crate::board::Error;
use quick_xml::events::Event;
use quick_xml::{Reader, XmlVersion};
use std::io::{BufRead, Read, Take};

/// The longest tag or text. With the depth, it bounds the memory.
const LONGEST_PIECE: u64 = 1 << 20;
const MAX_DEPTH: usize = 64;
/// Attributes past this many, or longer than this, are nothing that a stackup needs.
const MOST_ATTRIBUTES: usize = 64;
const LONGEST_VALUE: usize = 400;

pub struct Element {
    pub name: String,
    attributes: Vec<(String, String)>,
}

pub enum Piece {
    Open(Element),
    Text(String),
    Close,
}

pub struct Xml<'a> {
    reader: Reader<Take<&'a mut dyn BufRead>>,
    buffer: Vec<u8>,
    /// The names of the elements that are open, outermost first.
    pub path: Vec<String>,
}

impl Element {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(known, _)| known == name).map(|(_, value)| value.as_str())
    }
}

impl<'a> Xml<'a> {
    pub fn new(bytes: &'a mut dyn BufRead) -> Self {
        let mut reader = Reader::from_reader(Read::take(bytes, LONGEST_PIECE));
        reader.config_mut().expand_empty_elements = true;
        Self { reader, buffer: Vec::new(), path: Vec::new() }
    }

    /// `None` at the end of a whole document.
    pub fn next(&mut self) -> Result<Option<Piece>, Error> {
        let damaged = |why: &dyn std::fmt::Display| {
            Error::Damaged(format!(
                "The XML is damaged: {}. Export it again.",
                crate::text::shortened(&why.to_string(), 200)
            ))
        };
        loop {
            self.buffer.clear();
            self.reader.get_mut().set_limit(LONGEST_PIECE);
            match self.reader.read_event_into(&mut self.buffer).map_err(|why| damaged(&why))? {
                Event::Start(start) if self.path.len() < MAX_DEPTH && start.name().as_ref().len() < LONGEST_VALUE => {
                    let mut element = Element { name: start.local_name().as_ref().to_owned(), attributes: Vec::new() };
                    for attribute in start.attributes().take(MOST_ATTRIBUTES) {
                        let attribute = attribute.map_err(|why| damaged(&why))?;
                        let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|why| damaged(&why))?;
                        let [name, value] = [attribute.key.local_name().as_ref(), &*value]
                            .map(|text| crate::text::shortened(text, LONGEST_VALUE).to_owned());
                        element.attributes.push((name, value));
                    }
                    self.path.push(element.name.clone());
                    return Ok(Some(Piece::Open(element)));
                }
                Event::Start(_) => return Err(damaged(&"it is nested too deeply")),
                Event::Text(text) => {
                    return Ok(Some(Piece::Text(crate::text::shortened(&text.xml10_content(), LONGEST_VALUE).into())));
                }
                Event::End(_) => {
                    self.path.pop();
                    return Ok(Some(Piece::Close));
                }
                Event::GeneralRef(entity) => {
                    let own = quick_xml::escape::resolve_predefined_entity(&entity.xml10_content()).map(str::to_owned);
                    let text = entity.resolve_char_ref().ok().flatten().map(String::from).or(own);
                    return text
                        .map(|text| Some(Piece::Text(text)))
                        .ok_or_else(|| damaged(&"it has an entity, and none is expanded"));
                }
                Event::Eof if self.path.is_empty() => return Ok(None),
                Event::Eof => return Err(damaged(&"it is cut short")),
                _ => {}
            }
        }
    }

    /// Whether the open elements end with these.
    pub fn is_in(&self, names: &[&str]) -> bool {
        self.path.len() >= names.len()
            && self.path.iter().rev().zip(names.iter().rev()).all(|(open, name)| open == name)
    }
}
