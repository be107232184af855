//! Which owners cover each face, from winding numbers.
//!
//! A ring covers what it winds around; a polygon what its shell covers and none of its holes; an
//! owner what any of its polygons covers. Rounding moves rings but keeps them closed, so this is
//! consistent whatever happened to an edge, and whether or not the input was valid.
//!
//! One walk through the faces carries all winding numbers, and changes only those of the edge
//! that it crosses. So the cost does not grow with how deeply rings are nested.

use super::{Dcel, Face, HalfEdge};
use crate::base::plane::Role;
use crate::base::support::{NONE, checkpoint, refill};
use crate::topology::noding::{Label, Labels, Source, Tile};
use std::ops::Range;

#[derive(Debug, Default)]
pub(crate) struct Cover {
    owners: Vec<u32>,
    /// Each face's range of `owners`.
    ranges: Vec<Range<u32>>,
    windings: Windings,
    /// The way back to the unbounded face: the half-edge crossed, and the next to try beyond it.
    trail: Vec<(HalfEdge, usize)>,
}

const UNSEEN: Range<u32> = NONE..NONE;

impl Cover {
    /// The owners that cover `face`, sorted.
    #[inline]
    pub fn of(&self, face: Face) -> &[u32] {
        let range = &self.ranges[face.index()];
        &self.owners[range.start as usize..range.end as usize]
    }

    pub fn wind(&mut self, arrangement: &Dcel, tile: &Tile) {
        let labels = &tile.labels;
        self.owners.clear();
        self.windings.reset(labels.sources().len());
        refill(&mut self.ranges, arrangement.face_count, UNSEEN);
        tile.beneath().for_each(|(label, sense)| self.windings.cross(labels, label, sense));
        self.record(Face::UNBOUNDED, labels);
        let (mut face, mut tried) = (Face::UNBOUNDED, 0);
        loop {
            let rest = &arrangement.boundary(face)[tried..];
            let is_way_on =
                |edge: &HalfEdge| self.ranges[arrangement.face(edge.twin()).index()] == UNSEEN;
            let edge = if let Some(step) = rest.iter().position(is_way_on) {
                self.trail.push((rest[step].twin(), tried + step + 1));
                tried = 0;
                rest[step]
            } else if let Some((back, next)) = self.trail.pop() {
                tried = next;
                back
            } else {
                return;
            };
            let sense = if edge.is_forward() { -1 } else { 1 };
            self.windings.cross(labels, arrangement.chain(edge).label, sense);
            face = arrangement.face(edge.twin());
            if tried == 0 {
                self.record(face, labels);
            }
        }
    }

    fn record(&mut self, face: Face, labels: &Labels) {
        checkpoint();
        let start = self.owners.len();
        self.owners.extend(self.windings.covering(labels.sources()));
        self.owners[start..].sort_unstable();
        self.ranges[face.index()] = start as u32..self.owners.len() as u32;
    }
}

/// Counters of a source. A polygon's are kept at its first source, and so are an owner's.
#[derive(Debug, Clone, Copy)]
struct Counters {
    winding: i32,
    /// What keeps the polygon from covering: a shell that does not, and each hole that does.
    hindrances: i32,
    /// The owner's polygons that cover.
    polygons: i32,
    /// The owner's place in `covering`.
    place: u32,
}

/// The state at the current face.
#[derive(Debug, Default)]
pub(crate) struct Windings {
    counters: Vec<Counters>,
    /// The first source of each owner that covers.
    covering: Vec<u32>,
}

impl Windings {
    pub fn reset(&mut self, sources: usize) {
        let outside = Counters { winding: 0, hindrances: 1, polygons: 0, place: 0 };
        refill(&mut self.counters, sources, outside);
        self.covering.clear();
    }

    /// The owners that cover, in any order.
    #[inline]
    pub fn covering(&self, sources: &[Source]) -> impl ExactSizeIterator<Item = u32> {
        self.covering.iter().map(|&lead| sources[lead as usize].owner)
    }

    /// Whether a source winds around the face.
    pub fn winds(&self, index: usize) -> bool {
        self.counters[index].winding != 0
    }

    /// Crosses an edge: with `sense` 1, from its right to its left.
    #[inline]
    fn cross(&mut self, labels: &Labels, label: Label, sense: i32) {
        for (index, pass) in labels.passes(label) {
            self.wind(labels.sources(), index, pass * sense);
        }
    }

    /// Adds to a source's winding number. Says whether its owner begins or ceases to cover.
    #[inline]
    pub fn wind(&mut self, sources: &[Source], index: usize, step: i32) -> bool {
        /// Adds to a counter. Gives 1 if it was 0, and -1 if it becomes 0.
        fn add(counter: &mut i32, step: i32) -> i32 {
            let before = std::mem::replace(counter, *counter + step);
            i32::from(before == 0) - i32::from(*counter == 0)
        }
        let source = sources[index];
        let hinders = match source.role {
            Role::Shell => -1,
            Role::Hole => 1,
            Role::Point | Role::Line => return false,
        };
        let ring = add(&mut self.counters[index].winding, step);
        let polygon = -add(&mut self.counters[source.polygon as usize].hindrances, ring * hinders);
        let owner = &mut self.counters[source.lead as usize];
        match add(&mut owner.polygons, polygon) {
            1 => {
                owner.place = self.covering.len() as u32;
                self.covering.push(source.lead);
            }
            -1 => {
                let place = owner.place;
                self.covering.swap_remove(place as usize);
                if let Some(&moved) = self.covering.get(place as usize) {
                    self.counters[moved as usize].place = place;
                }
            }
            _ => return false,
        }
        true
    }
}
