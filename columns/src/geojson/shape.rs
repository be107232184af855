//! Turns a GeoJSON geometry into WKB.
//!
//! Its `type` may follow its `coordinates`, and any position may be the first with a z. So the
//! geometry is first noted in two flat lists, and written when it is complete.

use std::io::BufRead;
use std::slice::Iter;

use super::tokens::{Token, Tokens};
use crate::geometry::{Axes, Fault, Kind, MAX_DEPTH, check_row_bytes, quoted, too_deep, wkb};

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
    /// Whether its coordinates are null, or a position of nulls.
    is_null: bool,
    /// Whether it has a member that GeoJSON does not know, which may be misspelt coordinates.
    has_foreign_member: bool,
}

impl Draft {
    /// Passes over the member whose key was just read.
    pub fn skip_member(&mut self, tokens: &mut Tokens<impl BufRead>) -> Result<(), Fault> {
        self.has_foreign_member |= !["bbox", "crs"].contains(&tokens.text());
        tokens.skip_next()
    }
}

impl Shape {
    pub fn clear(&mut self) {
        self.notes.clear();
        self.ordinates.clear();
        self.has_z = false;
    }

    /// Notes the geometry that starts with `first`. Writers have many ways to say that there is none.
    pub fn read(
        &mut self,
        tokens: &mut Tokens<impl BufRead>,
        first: Token,
        depth: usize,
    ) -> Result<(), Fault> {
        match first {
            Token::Object => {}
            Token::Null if depth == 0 => return Ok(()),
            Token::String if depth == 0 && tokens.text().is_empty() => return Ok(()),
            Token::Number if depth == 0 && tokens.text() == "NaN" => return Ok(()),
            Token::Array if depth == 0 && tokens.next_item()?.is_none() => return Ok(()),
            _ => return Err(Fault::new("a geometry must be an object")),
        }
        let mut draft = Draft::default();
        while tokens.next_key()? {
            match tokens.text() {
                "type" => match (tokens.token()?, tokens.text()) {
                    (Token::Null, _) | (Token::String, "") => {}
                    (Token::String, name) => {
                        let unknown = || format!("{} is no type of geometry", quoted(name));
                        draft.kind = Some(kind_named(name).ok_or_else(|| Fault::new(unknown()))?);
                    }
                    _ => return Err(Fault::new("the type of a geometry must be a string")),
                },
                "coordinates" | "geometries" => self.read_body(tokens, &mut draft, depth)?,
                _ => draft.skip_member(tokens)?,
            }
        }
        self.close(draft, depth)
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
            Token::Null => {
                draft.is_null = true;
                self.note(Note::List(0))
            }
            Token::Array if !has_members => {
                draft.is_null = !self.read_coordinates(tokens)?;
                if draft.is_null { self.note(Note::List(0)) } else { Ok(()) }
            }
            Token::Array if depth == MAX_DEPTH => Err(too_deep()),
            Token::Array => {
                let first = tokens.next_item()?;
                self.read_list(tokens, first, |shape, tokens, it| shape.read(tokens, it, depth + 1))
            }
            _ => Err(misshapen()),
        }
    }

    /// A geometry without coordinates is none, or if it is a member an empty one.
    pub fn close(&mut self, draft: Draft, depth: usize) -> Result<(), Fault> {
        let is_blank = !draft.has_foreign_member
            && (draft.start.is_none() || draft.kind.is_none() && self.ordinates.is_empty());
        if depth == 0 && (draft.is_null || is_blank) {
            self.clear();
            return Ok(());
        }
        let kind = draft.kind.ok_or_else(|| Fault::new("a geometry has no type"))?;
        match draft.start {
            Some(start) => self.notes[start] = Note::Geometry(kind),
            None if is_blank => self.note(Note::Geometry(kind)).and(self.note(Note::List(0)))?,
            None => return Err(Fault::new("a geometry has no coordinates")),
        }
        Ok(())
    }

    /// Notes an array, whose bracket was just read. Ordinates after z are dropped. `false` if it is
    /// a position of nothing but null and NaN, of which nothing is noted.
    fn read_coordinates<R: BufRead>(&mut self, tokens: &mut Tokens<R>) -> Result<bool, Fault> {
        let no_number = || Fault::new("a coordinate is no finite number");
        let mut item = tokens.next_item()?;
        if !matches!(item, Some(Token::Number | Token::Null)) {
            let list = self.read_list(tokens, item, |shape, tokens, first| match first {
                Token::Array => shape.read_coordinates(tokens)?.then_some(()).ok_or_else(no_number),
                _ => Err(Fault::new("a coordinate is no number")),
            });
            return list.map(|()| true);
        }
        let (mut position, mut count) = ([None::<f64>; 3], 0);
        while let Some(token) = item {
            let number = match token {
                Token::Number => Some(tokens.text().parse().map_err(|_| no_number())?),
                Token::Null => None,
                _ => return Err(no_number()),
            };
            if let Some(ordinate) = position.get_mut(count) {
                *ordinate = number;
            }
            count += 1;
            item = tokens.next_item()?;
        }
        match position {
            _ if position.iter().all(|it| it.is_none_or(f64::is_nan)) => Ok(false),
            _ if count < 2 => Err(Fault::new("a position has only one number")),
            [Some(x), Some(y), z]
                if x.is_finite() && y.is_finite() && !z.is_some_and(f64::is_infinite) =>
            {
                self.ordinates.try_reserve(position.len())?;
                self.ordinates.extend(position.into_iter().flatten());
                self.has_z |= z.is_some();
                self.note(Note::Position(2 + u8::from(z.is_some()))).map(|()| true)
            }
            _ => Err(no_number()),
        }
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
        if let Some(length) = empty_lists(self.notes.as_slice()) {
            self.notes.nth(length - 1);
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

/// The number of notes of the list at the start, if it holds nothing but lists, as `[[]]` does.
fn empty_lists(notes: &[Note]) -> Option<usize> {
    let mut open = 1_u64;
    for (note, length) in notes.iter().zip(1..) {
        let Note::List(count) = *note else { return None };
        open = open + u64::from(count) - 1;
        if open == 0 {
            return Some(length);
        }
    }
    None
}

fn misshapen() -> Fault {
    Fault::new("the coordinates are not nested as the geometry's type demands")
}
