//! The buffer on one side of a line: what its strips cover and can reach without crossing it.
//!
//! The strips of a winding line stick out on its other side. The line cuts those parts off, and
//! near each end a wall keeps them from being reached around it. A wall runs from the line to a
//! point that has no nearer part of the line, so it parts no point from its nearest.

use super::roll::{Link, dot, norm};
use super::stroke::Stroker;
use crate::base::plane::Point;
use crate::ops::overlay::OverlayScratch;
use crate::topology::dcel::Face;
use crate::topology::extract::Row;
use crate::{Cap, Error, Grid, Layer};

/// The places tried for a wall. An end that is buried deeper is inside a spiral, and needs none.
const TRIALS: usize = 64;

const STRIPS: u32 = 0;
const LINE: u32 = 1;
const WALLS: u32 = 2;

impl Stroker<'_> {
    /// Appends the buffer on the right of a line.
    pub fn right_side(
        &mut self,
        line: &[Point],
        scratch: &mut OverlayScratch,
        out: &mut Layer,
    ) -> Result<(), Error> {
        let (mut own, others) = (Layer::new(), std::mem::take(&mut self.stretches));
        self.line(line, self.pen.thin(0.0), Cap::Flat, &mut own)?;
        if own.is_empty() {
            let mut polygons = Layer::new();
            self.take_stretches(scratch, &mut polygons)?;
            scratch.unite(&polygons, Grid::default(), self.workers, &mut own)?;
        }
        self.stretches = others;
        own.push_with(|feature| feature.line(line.iter().copied()))?;
        own.push_with(|feature| self.walls(line).try_for_each(|wall| feature.line(wall)))?;

        let inputs = [STRIPS, LINE, WALLS].map(|owner| (owner, own.feature(owner as usize)));
        let (map, mut regions) = scratch.map(&inputs[..], self.workers)?;
        let arrangement = map.arrangement;
        let mut is_kept = vec![false; arrangement.faces().count()];
        let mut keep = |face: Face| !std::mem::replace(&mut is_kept[face.index()], true);
        // Rounding can leave a sliver between the line and its strips, so this asks for no cover.
        let sides = arrangement.edges().flat_map(|edge| [edge, edge.twin()]);
        let beside = sides.filter(|&edge| map.lines_along(edge).any(|pass| pass == (LINE, false)));
        let faces = beside.map(|edge| arrangement.face(edge));
        let mut front = faces.filter(|&face| face != Face::UNBOUNDED && keep(face)).collect();
        map.flood(&mut front, |face| !map.cover.of(face).is_empty() && keep(face));
        for face in arrangement.faces().filter(|face| is_kept[face.index()]) {
            regions.add(&map, face, Row::WHOLE, |other| is_kept[other.index()]);
        }
        regions.finish(&mut own, out);
        Ok(())
    }

    /// The walls on the left of a line.
    fn walls(&mut self, line: &[Point]) -> impl Iterator<Item = [Point; 2]> {
        let distance = self.pen.distance;
        self.curve.roll(line.iter().rev().copied(), distance, |_| true);
        let links = if line[0] == line[line.len() - 1] { &[][..] } else { &self.curve.links[..] };
        let is_clear = |&(foot, outward): &(Point, Point)| {
            line.windows(2).all(|ends| {
                let [from, to] = [ends[0], ends[1]].map(|end| (end - foot) / distance - outward);
                let Link { length, .. } = Link::segment(from, to);
                let along = (to - from) / length;
                // A segment that is too short or too far to measure gives NaN, and is no obstacle.
                let gap = norm(from + along * (-dot(from, along)).max(0.0).min(length));
                gap.is_nan() || gap > 1.0 - 1e-9
            })
        };
        let first = links.iter().map(|link| (link.from, link.outward[0]));
        let last = links.iter().rev().map(|link| (link.to, link.outward[1]));
        let feet = [first.take(TRIALS).find(is_clear), last.take(TRIALS).find(is_clear)];
        let wall = move |(foot, outward): (Point, Point)| [foot, foot + outward * 1.01 * distance];
        feet.into_iter().flatten().map(wall)
    }
}
