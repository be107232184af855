//! Paths as a graph of distinct vertices, in which a stretch that they share is there once.
//!
//! A *node* is a vertex that must stay: where a line ends, where paths meet, part or turn back, and
//! at both ends of a segment that another one crosses or touches. Between nodes run *arcs*. No arc
//! with inner vertices meets anything but at its ends. Nothing is rounded, and it takes
//! O((n + k) log n) time for n segments with k crossing points.

use super::{Path, check_paths};
use crate::base::plane::{Point, Segment};
use crate::base::support::NONE;
use crate::index::Blocks;
use crate::ops::validity::are_apart;
use crate::sweep::{Event, Site, sweep};
use crate::topology::dcel::Numbering;
use crate::{Error, Workers};
use std::ops::ControlFlow;

pub(super) struct Network {
    pub points: Vec<Point>,
    /// The vertices of each path, as they are written.
    pub paths: Vec<Vec<u32>>,
    /// Each vertex that lies on a segment without being its end, with that segment. Sorted.
    pub touches: Vec<(u32, Segment)>,
    pub is_node: Vec<bool>,
    /// The two of each vertex that is no node.
    neighbours: Vec<[u32; 2]>,
    /// Only one between two nodes may come twice.
    segments: Vec<[u32; 2]>,
}

pub(super) struct Arc {
    pub vertices: Vec<u32>,
    /// Whether it is a ring without a node, so that its first vertex need not stay.
    pub is_free: bool,
}

impl Network {
    pub fn new(paths: &[Path<'_>], workers: &Workers) -> Result<Self, Error> {
        let mut numbering = Numbering::default();
        numbering.reset(check_paths(paths)? + 1);
        let mut number = |&point: &Point| numbering.number(point + Point::zero());
        let written = paths.iter().map(|path| path.vertices.iter().map(&mut number).collect());
        let (written, count): (Vec<Vec<u32>>, _) = (written.collect(), numbering.len());
        let mut network = Self {
            points: (0..count as u32).map(|vertex| numbering.point(vertex)).collect(),
            paths: Vec::new(),
            touches: Vec::new(),
            is_node: vec![false; count],
            neighbours: vec![[NONE; 2]; count],
            segments: Vec::new(),
        };
        let (mut all, mut spans, mut has_points) = (Vec::new(), Vec::new(), false);
        for (path, vertices) in paths.iter().zip(&written).filter(|it| !it.1.is_empty()) {
            let mut vertices = vertices.clone();
            vertices.dedup();
            network.add(&vertices, path.is_ring);
            has_points |= vertices.len() == 1;
            spans.push(all.len()..all.len() + vertices.len() - 1);
            all.extend(vertices.iter().map(|&vertex| network.point(vertex)));
        }
        network.paths = written;
        workers.check()?;
        if has_points || !are_apart(&mut Blocks::default(), &all, spans.into_iter()) {
            network.find_meetings(workers)?;
        }
        Ok(network)
    }

    pub fn point(&self, vertex: u32) -> Point {
        self.points[vertex as usize]
    }

    /// Those with inner vertices once, and those without at least once.
    pub fn arcs(&self) -> Vec<Arc> {
        let (mut arcs, mut is_seen) = (Vec::new(), vec![false; self.points.len()]);
        let is_node = |vertex: u32| self.is_node[vertex as usize];
        let from_nodes =
            self.segments.iter().filter_map(|&[a, b]| match (is_node(a), is_node(b)) {
                (true, _) => Some([a, b]),
                (_, true) => Some([b, a]),
                _ => None,
            });
        let others = self.segments.iter().copied().filter(|&[a, b]| !is_node(a) && !is_node(b));
        for [first, second] in from_nodes.chain(others) {
            if is_seen[second as usize] {
                continue;
            }
            let (mut vertices, mut before, mut at) = (vec![first, second], first, second);
            while !is_node(at) && !std::mem::replace(&mut is_seen[at as usize], true) && at != first
            {
                let [a, b] = self.neighbours[at as usize];
                (before, at) = (at, if a == before { b } else { a });
                vertices.push(at);
            }
            arcs.push(Arc { vertices, is_free: !is_node(first) });
        }
        arcs
    }

    /// No vertex follows its equal.
    fn add(&mut self, path: &[u32], is_ring: bool) {
        let last = path.len() - 1;
        if !is_ring || last == 0 || path[1] == path[last - 1] {
            [path[0], path[last]].into_iter().for_each(|end| self.is_node[end as usize] = true);
        }
        if last == 0 {
            self.segments.push([path[0]; 2]);
        }
        for three in path.windows(3).filter(|three| three[0] == three[2]) {
            self.is_node[three[1] as usize] = true;
        }
        for ends in path.windows(2) {
            if self.join(ends[0], ends[1]) & self.join(ends[1], ends[0]) {
                self.segments.push([ends[0], ends[1]]);
            }
        }
    }

    /// Notes a neighbour, and tells whether it may be new.
    fn join(&mut self, vertex: u32, neighbour: u32) -> bool {
        let known = &mut self.neighbours[vertex as usize];
        if known.contains(&neighbour) {
            return false;
        }
        match known.iter_mut().find(|slot| **slot == NONE) {
            Some(slot) => *slot = neighbour,
            None => self.is_node[vertex as usize] = true,
        }
        true
    }

    fn find_meetings(&mut self, workers: &Workers) -> Result<(), Error> {
        let Self { points, segments, is_node, touches, .. } = self;
        let point = |vertex: u32| points[vertex as usize];
        let curves: Vec<_> =
            segments.iter().map(|&[a, b]| Segment::between(point(a), point(b))).collect();
        sweep(&curves, &[], |event: Event<'_, Site>| {
            let here = event.ends.first().and_then(|&curve| {
                segments[curve as usize]
                    .into_iter()
                    .find(|&end| point(end) == event.point.rounded())
            });
            for &curve in event.passing {
                let ends = segments[curve as usize].into_iter();
                ends.chain(here).for_each(|vertex| is_node[vertex as usize] = true);
                touches.extend(here.map(|vertex| (vertex, curves[curve as usize])));
            }
            if workers.check().is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        touches.sort_unstable_by_key(|touch| touch.0);
        workers.check()
    }
}
