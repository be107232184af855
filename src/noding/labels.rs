//! Which input paths run along an edge.
//!
//! A label is a linked list that shares its tail, so a border of two features costs two entries
//! however many segments it has, and cutting an edge copies nothing.

use super::spans::Span;
use crate::plane::Role;
use crate::spill::{Cursor, Put};
use crate::support::NONE;

/// An input path, as a tile knows it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Source {
    pub role: Role,
    /// The first source of the same polygon.
    pub polygon: u32,
    /// The first source of the same owner.
    pub lead: u32,
    pub owner: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Label(pub(super) u32);

impl Label {
    pub const EMPTY: Self = Self(NONE);
}

#[derive(Debug, Clone, Copy)]
struct Entry {
    source: u32,
    /// 1 if the source runs the way of the edge, else -1.
    sense: i32,
    rest: Label,
}

#[derive(Debug, Default)]
pub(crate) struct Labels {
    sources: Vec<Source>,
    entries: Vec<Entry>,
    /// The input, part and path of the last source.
    last: [u32; 3],
}

impl Labels {
    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// Each pass of a source along an edge, with 1 if it runs the edge's way, else -1.
    #[inline]
    pub fn passes(&self, label: Label) -> impl Iterator<Item = (usize, i32)> + Clone {
        let entry = |label: Label| self.entries.get(label.0 as usize);
        std::iter::successors(entry(label), move |last| entry(last.rest))
            .map(|entry| (entry.source as usize, entry.sense))
    }

    /// Gives each owner the number that stands at its old one.
    pub fn renumber(&mut self, numbers: &[u32]) {
        self.sources.iter_mut().for_each(|source| source.owner = numbers[source.owner as usize]);
    }

    pub(super) fn clear(&mut self) {
        self.sources.clear();
        self.entries.clear();
    }

    pub(super) fn memory_size(&self) -> usize {
        self.sources.capacity() * size_of::<Source>() + self.entries.capacity() * size_of::<Entry>()
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        out.put_len(self.sources.len());
        for &Source { role, polygon, lead, owner } in &self.sources {
            out.put_role(role);
            [polygon, lead, owner].into_iter().for_each(|it| out.put_u32(it));
        }
        out.put_len(self.entries.len());
        for &Entry { source, sense, rest } in &self.entries {
            [source, sense as u32, rest.0].into_iter().for_each(|it| out.put_u32(it));
        }
    }

    /// Fills empty labels with those that were written. No source can be added to them.
    pub(super) fn read(&mut self, bytes: &mut Cursor<'_>) {
        bytes.list(&mut self.sources, |it| Source {
            role: it.role(),
            polygon: it.u32(),
            lead: it.u32(),
            owner: it.u32(),
        });
        bytes.list(&mut self.entries, |it| Entry {
            source: it.u32(),
            sense: it.u32() as i32,
            rest: Label(it.u32()),
        });
    }

    /// Makes the path of `span` the current source. The spans of an owner come in a row, and in order.
    pub(super) fn begin(&mut self, span: &Span<'_>) {
        let (new, name) = (self.sources.len() as u32, [span.input, span.part, span.path]);
        let mut source = Source { role: span.role, polygon: new, lead: new, owner: span.owner };
        match self.sources.last() {
            Some(_) if name == self.last => return,
            Some(last) if name[..2] == self.last[..2] => {
                source = Source { role: span.role, ..*last }
            }
            Some(last) if last.owner == span.owner => source.lead = last.lead,
            _ => {}
        }
        self.last = name;
        self.sources.push(source);
    }

    /// `label` with a pass of the current source. A ring that runs back along itself bounds
    /// nothing there, so its two passes cancel.
    pub(super) fn with_pass(&mut self, label: Label, sense: i32) -> Label {
        let source = self.sources.len() as u32 - 1;
        let is_ring = matches!(self.sources[source as usize].role, Role::Shell | Role::Hole);
        match self.entries.get(label.0 as usize) {
            Some(last) if is_ring && last.source == source && last.sense == -sense => last.rest,
            _ => self.push(Entry { source, sense, rest: label }),
        }
    }

    /// `label` with all passes of `other`, whose edge runs in the given sense.
    pub(super) fn merge(&mut self, mut label: Label, mut other: Label, sense: i32) -> Label {
        while let Some(&entry) = self.entries.get(other.0 as usize) {
            label = self.push(Entry { sense: entry.sense * sense, rest: label, ..entry });
            other = entry.rest;
        }
        label
    }

    fn push(&mut self, entry: Entry) -> Label {
        self.entries.push(entry);
        Label(self.entries.len() as u32 - 1)
    }
}
