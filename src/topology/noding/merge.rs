//! Fills a tile, so that a segment of several paths is one segment with all of them in its label.
//!
//! Equal segments are found by hashing. Most need not even that: a path that has joined another
//! usually goes on along it.

use super::chains::FRESH;
use super::spans::Span;
use super::{Label, Labels, Tile};
use crate::base::plane::{Point, PointExt, Role};
use crate::base::support::Table;

#[derive(Debug, Default)]
pub(super) struct EdgeMerger {
    table: Table,
    /// Runs of segments that were new when they came.
    points: Vec<Point>,
    /// The label of the segment from each point; none at the end of a run.
    labels: Vec<Option<Label>>,
}

/// A hash of a segment that does not depend on its direction.
#[inline]
pub(crate) fn segment_hash(a: Point, b: Point) -> u64 {
    a.hash().wrapping_add(b.hash())
}

/// Whether the first two of `points` are `a` and `b`, in either order.
#[inline]
pub(crate) fn joins(points: &[Point], a: Point, b: Point) -> bool {
    points[..2] == [a, b] || points[..2] == [b, a]
}

impl EdgeMerger {
    /// Loads `spans`, which have `vertices` in all.
    pub fn load<'a>(
        &mut self,
        tile: &mut Tile,
        vertices: usize,
        spans: impl Iterator<Item = Span<'a>>,
    ) {
        self.table.reset(vertices);
        self.points.clear();
        self.labels.clear();
        for span in spans {
            tile.labels.begin(&span);
            match (span.points, span.role) {
                (&[point], Role::Point | Role::Line) => self.add(&[point; 2], &mut tile.labels),
                _ => self.add(span.points, &mut tile.labels),
            }
        }
        self.write_chains(tile);
    }

    fn add(&mut self, path: &[Point], labels: &mut Labels) {
        let mut own_label = None;
        let mut next = 0;
        let mut run_is_open = false;
        while let &[from, to, ..] = &path[next..] {
            let index = self.points.len() - usize::from(run_is_open);
            let is_equal = |known: usize| joins(&self.points[known..], from, to);
            if let Some(known) = self.table.find_or_insert(segment_hash(from, to), index, is_equal)
            {
                next += self.follow(known, &path[next..], labels);
                run_is_open = false;
                continue;
            }
            if !run_is_open {
                self.points.push(from);
                self.labels.push(None);
            }
            let label = own_label.get_or_insert_with(|| labels.with_pass(Label::EMPTY, 1));
            self.labels[index] = Some(*label);
            self.points.push(to);
            self.labels.push(None);
            (next, run_is_open) = (next + 1, true);
        }
    }

    /// Labels the `known` segment, which is the first of `path`, and those after it as long as
    /// the two stay together under one label. Returns how many that were.
    fn follow(&mut self, known: usize, path: &[Point], labels: &mut Labels) -> usize {
        let (old, is_forward) = (self.labels[known], self.points[known] == path[0]);
        let new = old.map(|old| labels.with_pass(old, if is_forward { 1 } else { -1 }));
        let (mut segment, mut count) = (known, 0);
        loop {
            self.labels[segment] = new;
            count += 1;
            segment = if is_forward { segment + 1 } else { segment.wrapping_sub(1) };
            if self.labels.get(segment) != Some(&old)
                || path.get(count + 1) != Some(&self.points[segment + usize::from(is_forward)])
            {
                return count;
            }
        }
    }

    fn write_chains(&self, tile: &mut Tile) {
        let chains = &mut tile.chains;
        chains.points.reserve(self.points.len() + self.points.len() / 8);
        let mut first = 0;
        for run in self.labels.chunk_by(|a, b| a == b) {
            if let Some(label) = run[0].filter(|&label| label != Label::EMPTY) {
                let start = chains.points.len();
                chains.points.extend_from_slice(&self.points[first..=first + run.len()]);
                chains.marks.resize(chains.points.len(), FRESH);
                chains.close(start, label);
            }
            first += run.len();
        }
    }
}
