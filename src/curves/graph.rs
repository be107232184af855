//! The planar graph that the sweep leaves behind, with every cut into pieces and all that is hidden.
//!
//! A *node* is an event, and a *span* the part of a piece between two. Both are numbered in the
//! order of the sweep. A *dart* is a span in one direction: twice its number from left to right, and
//! one more from right to left. A *subface* is a face of this graph. Subface 0 is the unbounded one.

use super::sweep::{CrossingLists, Event, SweepLine, SweepStatistics, sweep};
use crate::base::support::NONE;
use crate::{Error, Layer, Workers};

#[derive(Debug, Default)]
pub(super) struct Graph {
    nodes: Vec<Node>,
    pub spans: Vec<Span>,
    /// The darts that leave each node, counter-clockwise from just after straight down.
    darts: Vec<u32>,
    pub subface_count: usize,
    pub statistics: SweepStatistics,
}

#[derive(Debug, Clone, Copy)]
struct Node {
    site: u32,
    /// The span that passes next below, or `NONE`.
    below: u32,
    darts_end: u32,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    pub piece: u32,
    /// For each of its darts, the node that it leaves and the subface on its left.
    pub nodes: [u32; 2],
    pub subfaces: [u32; 2],
}

impl Graph {
    pub fn sweep(lists: &impl CrossingLists, workers: &Workers) -> Result<Self, Error> {
        let (mut graph, mut subfaces) = (Self::default(), Classes::new(1));
        let mut spans = vec![NONE; lists.ends().len()];
        graph.statistics =
            sweep(lists, workers, |event| graph.add(event, &mut spans, &mut subfaces))?;
        if graph.darts.len() > Layer::LIMIT {
            return Err(Error::TooLarge);
        }
        let names = subfaces.names();
        graph.subface_count = names.iter().max().map_or(0, |&last| last as usize + 1);
        for span in &mut graph.spans {
            span.subfaces = span.subfaces.map(|subface| names[subface as usize]);
        }
        Ok(graph)
    }

    /// `current` has the latest span of each piece.
    #[inline]
    fn add(&mut self, event: &Event<'_>, current: &mut [u32], subfaces: &mut Classes) {
        let node = self.nodes.len() as u32;
        let below = event.below.map_or(NONE, |piece| current[piece as usize]);
        let first = self.spans.len() as u32;
        self.darts.extend((first..first + event.right.len() as u32).map(|span| 2 * span));
        for &piece in event.left.iter().rev() {
            self.spans[current[piece as usize] as usize].nodes[1] = node;
            self.darts.push(2 * current[piece as usize] + 1);
        }
        let mut lower = self.subface_above(below);
        let top = event.left.last().map_or(lower, |&it| self.subface_above(current[it as usize]));
        for (rank, &piece) in event.right.iter().enumerate() {
            let upper = if rank + 1 == event.right.len() { top } else { subfaces.add() };
            current[piece as usize] = self.spans.len() as u32;
            self.spans.push(Span { piece, nodes: [node, NONE], subfaces: [upper, lower] });
            lower = upper;
        }
        if lower != top {
            subfaces.unite(lower, top);
        }
        self.nodes.push(Node { site: event.spot.site, below, darts_end: self.darts.len() as u32 });
    }

    fn subface_above(&self, span: u32) -> u32 {
        self.spans.get(span as usize).map_or(0, |span| span.subfaces[0])
    }

    pub fn nodes(&self) -> std::ops::Range<u32> {
        0..self.nodes.len() as u32
    }

    #[inline]
    pub fn site(&self, node: u32) -> u32 {
        self.nodes[node as usize].site
    }

    /// The span that passes next below a node.
    pub fn below(&self, node: u32) -> Option<u32> {
        Some(self.nodes[node as usize].below).filter(|&span| span != NONE)
    }

    /// One of the subfaces that a node touches.
    pub fn subface_at(&self, node: u32) -> u32 {
        self.subface_above(self.nodes[node as usize].below)
    }

    #[inline]
    pub fn leaving(&self, node: u32) -> &[u32] {
        let start = node.checked_sub(1).map_or(0, |before| self.nodes[before as usize].darts_end);
        &self.darts[start as usize..self.nodes[node as usize].darts_end as usize]
    }

    #[inline]
    pub fn piece(&self, dart: u32) -> u32 {
        self.spans[dart as usize / 2].piece
    }

    #[inline]
    pub fn origin(&self, dart: u32) -> u32 {
        self.spans[dart as usize / 2].nodes[dart as usize % 2]
    }

    /// The subface on the left of a dart.
    #[inline]
    pub fn subface(&self, dart: u32) -> u32 {
        self.spans[dart as usize / 2].subfaces[dart as usize % 2]
    }

    /// The sites where a span begins and ends.
    pub fn ends(&self, span: u32) -> [u32; 2] {
        self.spans[span as usize].nodes.map(|node| self.site(node))
    }

    /// Takes a line of spans past a node, as the sweep went. `begun` gets the spans that it adds.
    pub fn replay(&self, node: u32, line: &mut SweepLine, begun: &mut Vec<u32>) {
        let darts = self.leaving(node);
        begun.clear();
        begun.extend(darts.iter().filter(|&dart| dart % 2 == 0).map(|dart| dart / 2));
        line.replace(self.below(node), darts.len() - begun.len(), begun, |_| ());
    }

    pub fn memory_size(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.spans[..]) + size_of_val(&self.darts[..])
    }
}

/// A partition of the numbers from 0, by union and find. The least of a class leads it.
pub(super) struct Classes(Vec<u32>);

impl Classes {
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    fn add(&mut self) -> u32 {
        self.0.push(self.0.len() as u32);
        self.0.len() as u32 - 1
    }

    pub fn unite(&mut self, a: u32, b: u32) {
        let [a, b] = [a, b].map(|mut at| {
            while self.0[at as usize] != at {
                self.0[at as usize] = self.0[self.0[at as usize] as usize];
                at = self.0[at as usize];
            }
            at
        });
        self.0[a.max(b) as usize] = a.min(b);
    }

    /// The class of each number. Classes count from 0, in the order of their leaders.
    pub fn names(mut self) -> Vec<u32> {
        let mut count = 0;
        for at in 0..self.0.len() {
            let link = self.0[at] as usize;
            self.0[at] = if link == at { count } else { self.0[link] };
            count += u32::from(link == at);
        }
        self.0
    }
}
