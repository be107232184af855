//! From cycles of half-edges to faces.
//!
//! Each connected part has one *outer* cycle, which faces its surroundings, and is found at its
//! least point. That cycle belongs to the face that lies above the nearest edge below that point,
//! or above the bottom of a band if that is nearer. Every other cycle encloses a face of its own.

use super::scratch::{FaceScratch, Island, Outline};
use super::{Dcel, Face, HalfEdge, Vertex};
use crate::base::exact::orientation;
use crate::base::plane::{Point, PointExt};
use crate::base::support::{NONE, refill};
use crate::topology::noding::{Tile, Tuning};

impl Dcel {
    pub(super) fn find_faces(&mut self, tile: &Tile, tuning: &Tuning) {
        let mut scratch = std::mem::take(&mut self.scratch);
        let cycles = self.find_cycles(&mut scratch);
        self.find_islands(tile, cycles, &mut scratch);
        let FaceScratch { walk, starts, cycle_of, face_of_cycle, islands, below, .. } =
            &mut scratch;
        let cycle = |edge: HalfEdge| cycle_of[edge.index()] as usize;

        const ENCLOSING: Face = Face(NONE);
        refill(face_of_cycle, cycles, ENCLOSING);
        let outlines = islands.iter().filter_map(|island| match island.outline {
            Outline::Cycle(edge) => Some(edge),
            Outline::Isolated(_) => None,
        });
        for outer in outlines.chain(self.leaving(Vertex::WEST).last().copied()) {
            face_of_cycle[cycle(outer)] = Face::UNBOUNDED;
        }
        self.face_count = 1;
        for face in face_of_cycle.iter_mut().filter(|face| **face == ENCLOSING) {
            *face = Face(self.face_count as u32);
            self.face_count += 1;
        }

        // What lies below an island starts farther left, and so has its face by then.
        let vertex_count = self.vertex_count();
        refill(&mut self.face_at, vertex_count, Face::UNBOUNDED);
        islands.sort_unstable_by(|a, b| a.least.order(b.least));
        // So nothing lies below a part that is all alone.
        let is_alone = islands.len() == 1 && self.leaving(Vertex::WEST).is_empty();
        let lines = self.edges.iter().take_while(|_| !is_alone).map(|chain| tile.points(chain));
        let hits = below.find(lines, islands.iter().map(|island| island.least), tuning);
        for (island, hit) in islands.iter().zip(hits) {
            let upper_side = hit.map(|hit| HalfEdge(2 * hit.line + u32::from(!hit.runs_right)));
            let floor = self.on_floor(tile, island.least.x, hit.as_ref().map(|hit| &hit.segment));
            let face =
                floor.or(upper_side).map_or(Face::UNBOUNDED, |edge| face_of_cycle[cycle(edge)]);
            match island.outline {
                Outline::Cycle(edge) => face_of_cycle[cycle(edge)] = face,
                Outline::Isolated(vertex) => self.face_at[vertex.index()] = face,
            }
        }

        self.face.clear();
        self.face.extend(cycle_of.iter().map(|&cycle| face_of_cycle[cycle as usize]));
        let walks = starts.windows(2).map(|ends| &walk[ends[0] as usize..ends[1] as usize]);
        let faces = face_of_cycle.iter().map(|face| face.index());
        self.boundaries.fill_by_runs(self.face_count, faces.zip(walks));
        self.scratch = scratch;
    }

    /// Numbers the cycles, and returns how many there are.
    fn find_cycles(&self, FaceScratch { walk, starts, cycle_of, .. }: &mut FaceScratch) -> usize {
        walk.clear();
        refill(starts, 1, 0);
        refill(cycle_of, self.next.len(), NONE);
        for mut edge in (0..self.next.len() as u32).map(HalfEdge) {
            if cycle_of[edge.index()] != NONE {
                continue;
            }
            while cycle_of[edge.index()] == NONE {
                cycle_of[edge.index()] = starts.len() as u32 - 1;
                walk.push(edge);
                edge = self.next[edge.index()];
            }
            starts.push(walk.len() as u32);
        }
        starts.len() - 1
    }

    fn find_islands(&self, tile: &Tile, cycles: usize, scratch: &mut FaceScratch) {
        let FaceScratch { is_seen, part, islands, .. } = scratch;
        islands.clear();
        // By Euler's formula, each part with an edge adds 2 to this sum. Mostly there is just one.
        let [west, east] = [Vertex::WEST, Vertex::EAST].map(|end| !self.leaving(end).is_empty());
        let vertices = self.vertices.len() + usize::from(west) + usize::from(east);
        if vertices + cycles == self.edges.len() + 2 && self.dots.is_empty() {
            return islands.extend((!west).then(|| self.island(tile, self.edges())));
        }
        refill(is_seen, self.vertex_count(), false);
        // An edge that comes in from the right and goes back may have no vertex in the slab.
        let east = east.then_some(Vertex::EAST);
        for start in std::iter::once(Vertex::WEST).chain(east).chain(self.vertices()) {
            if std::mem::replace(&mut is_seen[start.index()], true) {
                continue;
            }
            refill(part, 1, start);
            let mut done = 0;
            while let Some(&vertex) = part.get(done) {
                let targets = self.leaving(vertex).iter().map(|edge| self.origin(edge.twin()));
                part.extend(
                    targets.filter(|to| !std::mem::replace(&mut is_seen[to.index()], true)),
                );
                done += 1;
            }
            let edges = part.iter().flat_map(|&vertex| self.leaving(vertex)).copied();
            islands.extend((start != Vertex::WEST).then(|| match self.leaving(start) {
                [] => Island { least: self.point(start), outline: Outline::Isolated(start) },
                _ => self.island(tile, edges.filter(|edge| edge.is_forward())),
            }));
        }
    }

    /// The part that has these edges, at least one.
    fn island(&self, tile: &Tile, edges: impl Iterator<Item = HalfEdge>) -> Island {
        let (mut least, mut home) = (Point { x: f64::INFINITY, y: 0.0 }, (HalfEdge(0), 0));
        edges.for_each(|edge| {
            for (place, &point) in tile.points(self.chain(edge)).iter().enumerate() {
                if point.x <= least.x && point.precedes(least) {
                    (least, home) = (point, (edge, place));
                }
            }
        });
        Island { least, outline: Outline::Cycle(self.outer_at(tile, home.0, home.1)) }
    }

    /// A half-edge of the outer cycle, from the least point of a part: that at `place` on `edge`.
    fn outer_at(&self, tile: &Tile, edge: HalfEdge, place: usize) -> HalfEdge {
        let points = tile.points(self.chain(edge));
        if place > 0 && place + 1 < points.len() {
            let turn = orientation(points[place - 1], points[place], points[place + 1]);
            return if turn.is_lt() { edge } else { edge.twin() };
        }
        let from_least = if place == 0 { edge } else { edge.twin() };
        let around = self.leaving(self.origin[from_least.index()]);
        around[around.len() - 1]
    }
}
