//! Turns a GeoJSON geometry into WKB.
//!
//! Its `type` may follow its `coordinates`, and any position may be the first with a z. So the
//! geometry is first noted in two flat lists, and written when it is complete.

use std::io::BufRead;
use std::slice::Iter;

use super::tokens::{Token, Tokens};
use crate::formats::value::{check_row_bytes, quoted};
use crate::geometry::{Axes, Fault, Kind, MAX_DEPTH, too_deep, wkb};

pub fn kind_named(name: &str) -> Option<Kind> {
    Kind::NAMES
        .iter()
        .position(|known| known.eq_ignore_ascii_case(name))
        .map(|index| Kind::ALL[index])
}

#[derive(Debug, Clone, Copy)]
enum Note {
    /// One list follows: its coordinates or its members.
    Geometry(Kind),
    /// This many lists, positions or geometries follow.
    List(u32),
    /// Of this many ordinates.
    Position(u8),
}

/// One geometry, or none.
#[derive(Debug, Default)]
pub struct Shape {
    notes: Vec<Note>,
    ordinates: Vec<f64>,
    has_z: bool,
}

/// A geometry whose members are being read.
#[derive(Default)]
pub struct Draft {
    pub kind: Option<Kind>,
    /// Where its notes start, once it has coordinates or members.
    start: Option<usize>,
}

impl Shape {
    pub fn clear(&mut self) {
        self.notes.clear();
        self.ordinates.clear();
        self.has_z = false;
    }

    /// Notes the geometry that starts with `first`.
    pub fn read(
        &mut self,
        tokens: &mut Tokens<impl BufRead>,
        first: Token,
        depth: usize,
    ) -> Result<(), Fault> {
        if first != Token::Object {
            return Err(Fault::new("a geometry must be an object"));
        }
        let mut draft = Draft::default();
        while tokens.next_key()? {
            match tokens.text() {
                "type" => {
                    tokens.token()?;
                    let unknown = || format!("{} is no type of geometry", quoted(tokens.text()));
                    draft.kind =
                        Some(kind_named(tokens.text()).ok_or_else(|| Fault::new(unknown()))?);
                }
                "coordinates" | "geometries" => self.read_body(tokens, &mut draft, depth)?,
                _ => tokens.skip_next()?,
            }
        }
        self.close(draft)
    }

    /// Notes the value of the member `coordinates` or `geometries`, whose key was just read.
    pub fn read_body(
        &mut self,
        tokens: &mut Tokens<impl BufRead>,
        draft: &mut Draft,
        depth: usize,
    ) -> Result<(), Fault> {
        let has_members = tokens.text() == "geometries";
        if draft.start.replace(self.notes.len()).is_some() {
            return Err(Fault::new("a geometry has its coordinates twice"));
        }
        self.note(Note::Geometry(Kind::Point))?;
        match tokens.token()? {
            Token::Null => self.note(Note::List(0)),
            Token::Array if !has_members => self.read_coordinates(tokens),
            Token::Array if depth == MAX_DEPTH => Err(too_deep()),
            Token::Array => {
                let first = tokens.next_item()?;
                self.read_list(tokens, first, |shape, tokens, it| shape.read(tokens, it, depth + 1))
            }
            _ => Err(misshapen()),
        }
    }

    pub fn close(&mut self, draft: Draft) -> Result<(), Fault> {
        let kind = draft.kind.ok_or_else(|| Fault::new("a geometry has no type"))?;
        let start = draft.start.ok_or_else(|| Fault::new("a geometry has no coordinates"))?;
        self.notes[start] = Note::Geometry(kind);
        Ok(())
    }

    /// Notes an array, whose bracket was just read. Ordinates after z are dropped.
    fn read_coordinates<R: BufRead>(&mut self, tokens: &mut Tokens<R>) -> Result<(), Fault> {
        let mut item = tokens.next_item()?;
        if item != Some(Token::Number) {
            return self.read_list(tokens, item, |shape, tokens, first| match first {
                Token::Array => shape.read_coordinates(tokens),
                _ => Err(Fault::new("a coordinate is no number")),
            });
        }
        let mut count = 0;
        while let Some(token) = item {
            let number = tokens.text().parse().ok().filter(|it: &f64| it.is_finite());
            match number.filter(|_| token == Token::Number) {
                Some(number) if count < 3 => {
                    self.ordinates.try_reserve(1)?;
                    self.ordinates.push(number);
                    count += 1;
                }
                Some(_) => {}
                None if token == Token::Null && count >= 2 => {}
                None => return Err(Fault::new("a coordinate is no finite number")),
            }
            item = tokens.next_item()?;
        }
        if count < 2 {
            return Err(Fault::new("a position has only one number"));
        }
        self.has_z |= count == 3;
        self.note(Note::Position(count))
    }

    fn read_list<R: BufRead>(
        &mut self,
        tokens: &mut Tokens<R>,
        mut item: Option<Token>,
        read: impl Fn(&mut Self, &mut Tokens<R>, Token) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let (start, mut count) = (self.notes.len(), 0);
        self.note(Note::List(0))?;
        while let Some(first) = item {
            read(self, tokens, first)?;
            count += 1;
            item = tokens.next_item()?;
        }
        self.notes[start] = Note::List(count);
        Ok(())
    }

    fn note(&mut self, note: Note) -> Result<(), Fault> {
        check_row_bytes(self.notes.len() * size_of::<[f64; 2]>())?;
        self.notes.try_reserve(1)?;
        self.notes.push(note);
        Ok(())
    }

    /// Appends the WKB, if there is a geometry. Where only some positions have a z, others get 0.
    pub fn write(&self, out: &mut Vec<u8>) -> Result<(), Fault> {
        let (notes, axes) = (self.notes.iter(), Axes { z: self.has_z, m: false });
        let mut writer = ShapeWriter { notes, ordinates: &self.ordinates, axes, out };
        if self.notes.is_empty() { Ok(()) } else { writer.geometry(0) }
    }
}

struct ShapeWriter<'a> {
    notes: Iter<'a, Note>,
    ordinates: &'a [f64],
    axes: Axes,
    out: &'a mut Vec<u8>,
}

impl ShapeWriter<'_> {
    fn geometry(&mut self, depth: usize) -> Result<(), Fault> {
        match self.notes.next() {
            Some(&Note::Geometry(kind)) if kind.has_members() && depth == MAX_DEPTH => {
                Err(too_deep())
            }
            Some(&Note::Geometry(kind)) => self.body(kind, depth),
            _ => Err(misshapen()),
        }
    }

    fn body(&mut self, kind: Kind, depth: usize) -> Result<(), Fault> {
        if let [Note::List(0), ..] = self.notes.as_slice() {
            self.notes.next();
            wkb::empty(self.out, kind, self.axes);
            return Ok(());
        }
        wkb::header(self.out, kind, self.axes);
        match (kind, kind.member()) {
            (Kind::Point, _) => self.position(),
            (Kind::LineString, _) => self.list(Self::position),
            (Kind::Polygon, _) => self.list(|writer| writer.list(Self::position)),
            (_, Some(member)) => self.list(|writer| writer.body(member, depth + 1)),
            (_, None) => self.list(|writer| writer.geometry(depth + 1)),
        }
    }

    fn list(&mut self, item: impl Fn(&mut Self) -> Result<(), Fault>) -> Result<(), Fault> {
        let Some(&Note::List(count)) = self.notes.next() else { return Err(misshapen()) };
        wkb::word(self.out, count);
        (0..count).try_for_each(|_| item(self))
    }

    fn position(&mut self) -> Result<(), Fault> {
        let Some(&Note::Position(count)) = self.notes.next() else { return Err(misshapen()) };
        let position;
        (position, self.ordinates) = self.ordinates.split_at(count.into());
        wkb::ordinates(self.out, position.iter().copied().chain([0.0]).take(self.axes.count()));
        Ok(())
    }
}

fn misshapen() -> Fault {
    Fault::new("the coordinates are not nested as the geometry's type demands")
}
