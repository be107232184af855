//! Which features hold a cell.
//!
//! A cell stores only its *own* features: the points at a vertex, the lines and rings along an
//! edge, the polygons that cover a face. Features are closed, so its holders are the own features
//! of all cells that it lies in or borders.

use super::{Arrangement, Cell};

/// A list in [`FeatureLists`]. Lists never change, so cells may share one.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct List {
    start: u32,
    end: u32,
}

impl List {
    /// The same list, after its `FeatureLists` have been [appended](FeatureLists::append) at `offset`.
    #[inline]
    pub fn moved(self, offset: u32) -> Self {
        Self { start: self.start + offset, end: self.end + offset }
    }
}

/// Sorted lists of features, stored back to back.
#[derive(Debug, Clone, Default)]
pub(super) struct FeatureLists {
    items: Vec<u32>,
}

impl FeatureLists {
    #[inline]
    pub fn get(&self, list: List) -> &[u32] {
        &self.items[list.start as usize..list.end as usize]
    }

    /// Stores features that may come in any order, and more than once.
    #[inline]
    pub fn add(&mut self, features: impl IntoIterator<Item = u32>) -> List {
        let start = self.items.len();
        self.items.extend(features);
        if self.items.len() > start + 1 {
            self.items[start..].sort_unstable();
            let mut last = start;
            for index in start + 1..self.items.len() {
                last += usize::from(self.items[index] != self.items[last]);
                self.items[last] = self.items[index];
            }
            self.items.truncate(last + 1);
        }
        List { start: start as u32, end: self.items.len() as u32 }
    }

    /// Stores `list` with one more feature, which no other exceeds.
    pub fn with(&mut self, list: List, feature: u32) -> List {
        let start = self.items.len() as u32;
        self.items.extend_from_within(list.start as usize..list.end as usize);
        self.items.extend((self.get(list).last() != Some(&feature)).then_some(feature));
        List { start, end: self.items.len() as u32 }
    }

    /// Stores all of `other`, and returns where it starts.
    pub fn append(&mut self, other: &Self) -> u32 {
        self.items.extend_from_slice(&other.items);
        (self.items.len() - other.items.len()) as u32
    }

    /// The entries of all lists.
    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn clear(&mut self) {
        self.items.clear();
    }
}

impl Arrangement {
    /// The features that hold `cell`, inside or on their border, sorted.
    pub fn holders(&self, cell: Cell) -> Vec<u32> {
        let mut holders = Vec::new();
        self.holders_into(cell, &mut holders);
        holders
    }

    /// Replaces the contents of `holders` with the [`holders`](Self::holders) of `cell`.
    pub fn holders_into(&self, cell: Cell, holders: &mut Vec<u32>) {
        holders.clear();
        let mut add = |cell: Cell| holders.extend_from_slice(self.own(cell));
        add(cell);
        match cell {
            Cell::Face(_) => return,
            Cell::Edge(edge) => {
                add(Cell::Face(self.face(edge.forward())));
                add(Cell::Face(self.face(edge.backward())));
            }
            Cell::Vertex(vertex) => {
                self.face_around(vertex).map(Cell::Face).into_iter().for_each(&mut add);
                for half in self.leaving(vertex) {
                    add(Cell::Edge(half.edge()));
                    add(Cell::Face(self.face(half)));
                }
            }
        }
        holders.sort_unstable();
        holders.dedup();
    }

    #[inline]
    pub(crate) fn own(&self, cell: Cell) -> &[u32] {
        self.lists.get(match cell {
            Cell::Vertex(vertex) => self.vertices[vertex.index()].own,
            Cell::Edge(edge) => self.edges[edge.index()].own,
            Cell::Face(face) => self.faces[face.index()].own,
        })
    }

    pub(super) fn list_mut(&mut self, cell: Cell) -> &mut List {
        match cell {
            Cell::Vertex(vertex) => &mut self.vertices[vertex.index()].own,
            Cell::Edge(edge) => &mut self.edges[edge.index()].own,
            Cell::Face(face) => &mut self.faces[face.index()].own,
        }
    }
}
