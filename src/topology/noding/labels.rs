//! Which input paths run along an edge.
//!
//! A label is a linked list that shares its tail, so a border of two features costs two entries
//! however many segments it has, and cutting an edge copies nothing.

use super::spans::Span;
use crate::base::plane::Role;
use crate::base::support::NONE;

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
pub(crate) struct Label(pub(crate) u32);

impl Label {
    pub const EMPTY: Self = Self(NONE);
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct LabelEntry {
    pub source: u32,
    /// 1 if the source runs the way of the edge, else -1.
    pub sense: i32,
    pub rest: Label,
}

#[derive(Debug, Default)]
pub(crate) struct Labels {
    pub sources: Vec<Source>,
    pub entries: Vec<LabelEntry>,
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

    /// Numbers the owners from 0 as they come, and reports the number that each had.
    pub fn number_owners(&mut self, mut report: impl FnMut(u32)) {
        for (owner, same) in (0..).zip(self.sources.chunk_by_mut(|a, b| a.lead == b.lead)) {
            report(same[0].owner);
            same.iter_mut().for_each(|source| source.owner = owner);
        }
    }

    /// Gives each owner the number that stands at its old one.
    pub fn renumber(&mut self, numbers: &[u32]) {
        self.sources.iter_mut().for_each(|source| source.owner = numbers[source.owner as usize]);
    }

    pub(crate) fn clear(&mut self) {
        self.sources.clear();
        self.entries.clear();
    }

    pub(crate) fn memory_size(&self) -> usize {
        self.sources.capacity() * size_of::<Source>()
            + self.entries.capacity() * size_of::<LabelEntry>()
    }

    /// Makes the path of `span` the current source. The spans of an owner come in a row, and in order.
    pub(crate) fn begin(&mut self, span: &Span<'_>) {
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
    pub(crate) fn with_pass(&mut self, label: Label, sense: i32) -> Label {
        let source = self.sources.len() as u32 - 1;
        let is_ring = matches!(self.sources[source as usize].role, Role::Shell | Role::Hole);
        match self.entries.get(label.0 as usize) {
            Some(last) if is_ring && last.source == source && last.sense == -sense => last.rest,
            _ => self.push(LabelEntry { source, sense, rest: label }),
        }
    }

    /// `label` with all passes of `other`, whose edge runs in the given sense.
    pub(crate) fn merge(&mut self, mut label: Label, mut other: Label, sense: i32) -> Label {
        while let Some(&entry) = self.entries.get(other.0 as usize) {
            label = self.push(LabelEntry { sense: entry.sense * sense, rest: label, ..entry });
            other = entry.rest;
        }
        label
    }

    fn push(&mut self, entry: LabelEntry) -> Label {
        self.entries.push(entry);
        Label(self.entries.len() as u32 - 1)
    }
}
