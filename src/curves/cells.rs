//! From the sweep's graph to cells: hides what is no edge, and passes over what is no vertex.
//!
//! Nodes come in the exact order of x and y, and their darts in the exact order of angle. So cells
//! get the numbers that an [`Arrangement`] gives, with no look at a coordinate, in linear time.

use super::graph::{Classes, Graph};
use super::input::Origin;
use super::scene::Scene;
use crate::arrangement::subdivision::Skeleton;
use crate::base::support::NONE;
use crate::{Arrangement, Cell, Edge, Face, HalfEdge, Vertex};

pub(super) struct Cells {
    /// Its edges are only chords.
    pub skeleton: Arrangement,
    /// The node of each vertex, ascending.
    nodes: Vec<u32>,
    /// The darts of all edges, and where each edge's begin.
    darts: Vec<u32>,
    starts: Vec<u32>,
    /// The half-edge that each span runs along from left to right; `NONE` if it is hidden.
    pub halves: Vec<u32>,
    /// The face that each subface is part of.
    pub faces: Vec<Face>,
}

impl Cells {
    pub fn link(scene: &Scene, graph: &Graph) -> Self {
        let outline = Outline::new(scene, graph);
        let is_vertex = outline.vertices();
        let mut cells = Self {
            skeleton: Arrangement::default(),
            nodes: graph.nodes().filter(|&node| is_vertex[node as usize]).collect(),
            darts: Vec::with_capacity(graph.spans.len()),
            starts: vec![0],
            halves: vec![NONE; graph.spans.len()],
            faces: Vec::new(),
        };
        let mut skeleton = Skeleton::new(graph.subface_count);
        let region = |subface: u32| outline.regions[subface as usize];
        let mut around = Vec::new();
        for &node in &cells.nodes {
            around.clear();
            for first in outline.leaving(node) {
                if cells.halves[first as usize / 2] == NONE {
                    let sides = [first, first ^ 1].map(|dart| region(graph.subface(dart)));
                    let half = skeleton.add_edge(sides).forward().0;
                    for dart in outline.walk(first, |node| is_vertex[node as usize]) {
                        cells.halves[dart as usize / 2] = half ^ (dart % 2);
                        cells.darts.push(dart);
                    }
                    cells.starts.push(cells.darts.len() as u32);
                }
                around.push(HalfEdge(cells.halves[first as usize / 2] ^ (first % 2)));
            }
            let point = scene.point(graph.site(node));
            skeleton.add_vertex(point, &around, region(graph.subface_at(node)));
        }
        cells.faces = outline.regions.iter().map(|&region| skeleton.face(region)).collect();
        cells.skeleton = skeleton.finish();
        cells
    }

    pub fn node(&self, vertex: Vertex) -> u32 {
        self.nodes[vertex.index()]
    }

    /// The darts of a half-edge, in order.
    pub fn darts(&self, half: HalfEdge) -> impl Iterator<Item = u32> + Clone {
        let edge = half.edge().index();
        let darts = &self.darts[self.starts[edge] as usize..self.starts[edge + 1] as usize];
        let back = move |step: usize| darts[darts.len() - 1 - step] ^ 1;
        (0..darts.len()).map(move |step| if half.is_forward() { darts[step] } else { back(step) })
    }

    /// The dart with which an edge begins.
    pub fn first_dart(&self, edge: Edge) -> u32 {
        self.darts[self.starts[edge.index()] as usize]
    }

    /// The cell that a span lies in.
    pub fn of_span(&self, graph: &Graph, span: u32) -> Cell {
        match self.halves[span as usize] {
            NONE => Cell::Face(self.faces[graph.subface(2 * span) as usize]),
            half => Cell::Edge(HalfEdge(half).edge()),
        }
    }

    /// The cell that a node lies in.
    pub fn of_node(&self, graph: &Graph, node: u32) -> Cell {
        if let Ok(vertex) = self.nodes.binary_search(&node) {
            return Cell::Vertex(Vertex(vertex as u32));
        }
        let around = graph.leaving(node).iter().map(|dart| self.of_span(graph, dart / 2));
        around.min().unwrap_or(Cell::Face(self.faces[graph.subface_at(node) as usize]))
    }

    pub fn memory_size(&self) -> usize {
        let numbers = [&self.nodes, &self.darts, &self.starts, &self.halves];
        self.skeleton.memory_size()
            + numbers.iter().map(|list| size_of_val(&list[..])).sum::<usize>()
            + size_of_val(&self.faces[..])
    }
}

/// The spans that are parts of edges.
struct Outline<'a> {
    scene: &'a Scene,
    graph: &'a Graph,
    is_shown: Vec<bool>,
    /// For each subface, its class among those that hidden spans join. 0 is outside the box.
    regions: Vec<u32>,
}

impl<'a> Outline<'a> {
    fn new(scene: &'a Scene, graph: &'a Graph) -> Self {
        let pieces = 0..scene.pieces.pieces().len() as u32;
        let is_side: Vec<_> = pieces.clone().map(|piece| scene.is_side(piece)).collect();
        let is_owned: Vec<_> = pieces.map(|it| scene.features_of(it).next().is_some()).collect();
        let join = |is_wall: &dyn Fn(usize) -> bool| {
            let mut classes = Classes::new(graph.subface_count);
            let open = graph.spans.iter().enumerate().filter(|(span, _)| !is_wall(*span));
            open.for_each(|(_, span)| classes.unite(span.subfaces[0], span.subfaces[1]));
            classes.names()
        };
        let is_inside = join(&|span| is_side[graph.spans[span].piece as usize]);
        let is_shown = graph.spans.iter().map(|span| {
            let piece = span.piece as usize;
            is_side[piece] || is_owned[piece] && is_inside[span.subfaces[0] as usize] != 0
        });
        let is_shown: Vec<_> = is_shown.collect();
        let regions = join(&|span| is_shown[span]);
        Self { scene, graph, is_shown, regions }
    }

    #[inline]
    fn leaving(&self, node: u32) -> impl Iterator<Item = u32> {
        self.graph.leaving(node).iter().copied().filter(|&dart| self.is_shown[dart as usize / 2])
    }

    /// The darts from `first` to the next node that `is_end`.
    #[inline]
    fn walk(&self, first: u32, is_end: impl Fn(u32) -> bool) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(first), move |&dart| {
            let node = Some(self.graph.origin(dart ^ 1)).filter(|&node| !is_end(node))?;
            self.leaving(node).find(|&next| next != dart ^ 1)
        })
    }

    /// Which nodes are vertices.
    fn vertices(&self) -> Vec<bool> {
        let mut is_vertex: Vec<_> = self.graph.nodes().map(|node| self.is_joint(node)).collect();
        // A closed edge that has none gets the first of its nodes.
        let (mut is_seen, mut passed) = (is_vertex.clone(), Vec::new());
        for node in self.graph.nodes() {
            if std::mem::replace(&mut is_seen[node as usize], true) {
                continue;
            }
            let Some(first) = self.leaving(node).next() else { continue };
            let darts = self.walk(first, |node| is_seen[node as usize]);
            passed.extend(darts.map(|dart| self.graph.origin(dart ^ 1)));
            is_vertex[node as usize] = passed.last() == Some(&node);
            passed.drain(..).for_each(|node| is_seen[node as usize] = true);
        }
        is_vertex
    }

    /// Whether a node is more than a bend in an edge, or a place in a face.
    #[inline]
    fn is_joint(&self, node: u32) -> bool {
        let (scene, mut pieces) = (self.scene, self.leaving(node).map(|it| self.graph.piece(it)));
        let here = || scene.origins_at(self.graph.site(node));
        match [pieces.next(), pieces.next(), pieces.next()] {
            [None, ..] => {
                self.regions[self.graph.subface_at(node) as usize] != 0
                    && here().any(|origin| origin.feature().is_some())
            }
            [Some(a), Some(b), None] => {
                let features = || distinct(here().filter_map(Origin::feature));
                here().any(|origin| matches!(origin, Origin::Dot { .. }))
                    || [a, b].iter().any(|&it| !distinct(scene.features_of(it)).eq(features()))
            }
            _ => true,
        }
    }
}

/// Sorted features, each once.
pub(super) fn distinct(features: impl Iterator<Item = u32>) -> impl Iterator<Item = u32> {
    let mut last = None;
    features.filter(move |&feature| last.replace(feature) != Some(feature))
}
