//! Reads a board file's S-expressions as a stream, and keeps only the few lists that describe its layers.

use super::{damaged, other_kind};
use crate::request::Problem;

/// Real boards reach about ten.
const MAX_DEPTH: usize = 100;
/// A stackup of 32 copper layers has about 1,500.
const MAX_KEPT_NODES: usize = 50_000;
const LONGEST_ATOM: usize = 400;
/// Enough to tell what kind of file it is.
const HEAD: usize = 256;

pub enum Node {
    Atom(String),
    List(Vec<Node>),
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    LineStart,
    Space,
    Comment,
    Word,
    Quoted,
    Escaped,
    /// Past the board's last parenthesis.
    Done,
}

#[derive(Default)]
pub struct Scanner {
    /// Held back until there is enough to recognise.
    head: Vec<u8>,
    is_recognised: bool,
    state: State,
    atom: Vec<u8>,
    lines: usize,
    depth: usize,
    /// The lists that are open and kept, outermost first. Any deeper ones are being skipped.
    kept: Vec<Vec<Node>>,
    nodes: usize,
    board: Option<Node>,
    /// The line of any text after the board's end.
    pub excess: Option<usize>,
}

impl Node {
    pub fn items(&self) -> &[Node] {
        if let Self::List(items) = self { items } else { &[] }
    }

    pub fn text(&self) -> Option<&str> {
        if let Self::Atom(text) = self { Some(text) } else { None }
    }

    /// The atom at a position in a list. The list's name is at 0.
    pub fn atom(&self, position: usize) -> Option<&str> {
        self.items().get(position)?.text()
    }

    pub fn children(&self, name: &str) -> impl Iterator<Item = &Node> {
        self.items().iter().filter(move |item| item.atom(0) == Some(name))
    }
}

impl Scanner {
    pub fn push(&mut self, mut bytes: &[u8]) -> Result<(), Problem> {
        if !self.is_recognised {
            let wanted = bytes.len().min(HEAD - self.head.len());
            self.head.extend(&bytes[..wanted]);
            if self.head.len() < HEAD {
                return Ok(());
            }
            self.recognise()?;
            bytes = &bytes[wanted..];
        }
        bytes
            .iter()
            .try_for_each(|&byte| self.step(byte))
            .map_err(|why| damaged(format!("{why} at line {}.", self.lines + 1)))
    }

    /// The board's outermost list, with only what was kept.
    pub fn finish(&mut self) -> Result<Node, Problem> {
        if !self.is_recognised {
            self.recognise()?;
        }
        self.board.take().ok_or_else(|| match self.depth {
            0 => other_kind::refusal(&self.head),
            _ => damaged(format!(
                "The file is cut short: it ends at line {} with parentheses still open.",
                self.lines + 1
            )),
        })
    }

    fn recognise(&mut self) -> Result<(), Problem> {
        let head = self.head.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&self.head).to_vec();
        if !other_kind::could_be_board(&head) {
            return Err(other_kind::refusal(&head));
        }
        self.is_recognised = true;
        self.push(&head)
    }

    fn step(&mut self, byte: u8) -> Result<(), &'static str> {
        self.lines += usize::from(byte == b'\n');
        let (is_line_end, is_space) = (matches!(byte, b'\n' | b'\r'), byte <= b' ');
        self.state = match (self.state, byte) {
            (State::Done, _) => {
                self.excess = self.excess.or((!is_space).then_some(self.lines + 1));
                State::Done
            }
            (State::Comment, _) if !is_line_end => State::Comment,
            (State::Quoted, b'\\') => State::Escaped,
            (State::Quoted, b'"') => self.end_atom().map(|()| State::Space)?,
            (State::Escaped, b'n' | b'r' | b't') => self.keep(b' ', State::Quoted),
            (State::Quoted | State::Escaped, _) => self.keep(byte, State::Quoted),
            (State::LineStart, b'#') => State::Comment,
            (State::LineStart | State::Space, b'"') => State::Quoted,
            (_, _) if !is_space && byte != b'(' && byte != b')' => self.keep(byte, State::Word),
            (state, _) => {
                if state == State::Word {
                    self.end_atom()?;
                }
                match byte {
                    b'(' => self.open()?,
                    b')' => self.close()?,
                    _ if is_line_end || state == State::LineStart => State::LineStart,
                    _ => State::Space,
                }
            }
        };
        Ok(())
    }

    fn is_keeping(&self) -> bool {
        self.kept.len() == self.depth
    }

    fn keep(&mut self, byte: u8, next: State) -> State {
        if self.is_keeping() && self.atom.len() < LONGEST_ATOM {
            self.atom.push(byte);
        }
        next
    }

    fn end_atom(&mut self) -> Result<(), &'static str> {
        if !self.is_keeping() {
            return Ok(());
        }
        let atom = String::from_utf8_lossy(&self.atom).into_owned();
        self.atom.clear();
        let is_name = self.kept.last().is_some_and(Vec::is_empty);
        let parent = self.kept.get(1).and_then(|list| list.first()?.text());
        let is_wanted = match (self.depth, is_name) {
            (0, _) => return Err("There is text outside the board"),
            (1, true) if atom != "kicad_pcb" => return Err("It does not open with kicad_pcb"),
            (2, true) => matches!(&*atom, "general" | "layers" | "setup"),
            (3, true) => parent != Some("setup") || atom == "stackup",
            _ => true,
        };
        if is_wanted {
            return self.add(Node::Atom(atom));
        }
        self.kept.pop();
        Ok(())
    }

    fn add(&mut self, node: Node) -> Result<(), &'static str> {
        self.nodes += 1;
        self.kept.last_mut().into_iter().zip([node]).for_each(|(list, node)| list.push(node));
        if self.nodes > MAX_KEPT_NODES { Err("Its layer lists run on past those of any real board") } else { Ok(()) }
    }

    fn open(&mut self) -> Result<State, &'static str> {
        if self.is_keeping() {
            self.kept.push(Vec::new());
        }
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            Err("The file is nested too deeply, over 100 parentheses,")
        } else {
            Ok(State::Space)
        }
    }

    fn close(&mut self) -> Result<State, &'static str> {
        let list = self.is_keeping().then(|| self.kept.pop()).flatten().map(Node::List);
        self.depth = self.depth.checked_sub(1).ok_or("A parenthesis closes that was never opened")?;
        if self.depth == 0 {
            self.board = list;
            return Ok(State::Done);
        }
        list.map_or(Ok(()), |list| self.add(list)).map(|()| State::Space)
    }
}
