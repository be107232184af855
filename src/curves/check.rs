//! The invariants of an arrangement, for tests and benchmarks.

use super::CurveArrangement;
use super::graph::{Classes, Graph};

fn require(holds: bool, invariant: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(format!("it is false that {invariant}")) }
}

impl Graph {
    /// Checks that the order of darts around the nodes is that of a planar graph, with these subfaces.
    pub(super) fn check(&self) -> Result<(), String> {
        let mut next = vec![None; 2 * self.spans.len()];
        for node in self.nodes() {
            let darts = self.leaving(node);
            require(darts.iter().all(|&it| self.origin(it) == node), "darts leave their node")?;
            for (dart, &clockwise) in darts.iter().cycle().skip(1).zip(darts) {
                next[*dart as usize ^ 1] = Some(clockwise);
            }
        }
        let mut cycles = Classes::new(next.len());
        for (dart, next) in (0..).zip(next) {
            let next = next.filter(|&next| self.subface(next) == self.subface(dart));
            require(next.is_some(), "each dart has a next one in its subface")?;
            next.into_iter().for_each(|next| cycles.unite(dart, next));
        }
        let mut parts = Classes::new(self.nodes().len());
        self.spans.iter().for_each(|span| parts.unite(span.nodes[0], span.nodes[1]));
        let count = |it: Classes| it.names().into_iter().max().map_or(0, |last| last as usize + 1);
        let (cycles, parts) = (count(cycles), count(parts));
        let alone = self.nodes().filter(|&node| self.leaving(node).is_empty()).count();
        let (nodes, spans) = (self.nodes().len(), self.spans.len());
        require(self.spans.iter().all(|it| it.nodes[0] < it.nodes[1]), "spans run forwards")?;
        require(nodes + cycles + alone == spans + 2 * parts, "each connected part is planar")?;
        require(nodes + self.subface_count == spans + 1 + parts, "subfaces obey Euler's formula")
    }
}

impl CurveArrangement {
    /// Checks that the arrangement is planar, that its links agree with each other, and that each
    /// piece has a node at each of its meetings, in order. It takes linear time.
    ///
    /// # Errors
    ///
    /// The first invariant that does not hold, which would be a bug.
    pub fn check(&self) -> Result<(), String> {
        let (graph, pieces, map) = (&self.graph, &self.scene.pieces, &self.cells.skeleton);
        graph.check()?;
        let mut passed = vec![0; pieces.pieces().len()];
        for (span, record) in (0..).zip(&graph.spans) {
            let (piece, rank) = (record.piece, &mut passed[record.piece as usize]);
            let head = pieces.pieces()[piece as usize].head;
            let stop = pieces.stops(piece).get(*rank).copied().unwrap_or(head);
            require(graph.ends(span)[1] == stop, "pieces stop where their lists say")?;
            *rank += 1;
        }
        let sites = graph.nodes().map(|node| graph.site(node));
        require(sites.is_sorted_by(|a, b| a < b), "each site is one node")?;

        let (mut bounding, mut parts) = (0, 0);
        for face in self.faces() {
            for half in self.boundary(face) {
                require(self.face(half) == face, "a face's cycles are its own")?;
                require(self.origin(self.next(half)) == map.target(half), "cycles are unbroken")?;
                bounding += 1;
            }
            parts += map.inner_cycles(face).len() + map.isolated_vertices(face).len();
        }
        let (vertices, edges) = (self.vertices().len(), self.edges().len());
        require(bounding == 2 * edges, "each half-edge bounds one face")?;
        require(vertices + self.faces().len() == edges + 1 + parts, "cells obey Euler's formula")
    }
}
