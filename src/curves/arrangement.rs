//! The arrangement of curves, as its users walk and measure it.

use super::cells::{Cells, distinct};
use super::cover::Cover;
use super::graph::Graph;
use super::input::{Curves, Extent, Origin};
use super::ranked::Ranked;
use super::scene::Scene;
use super::sweep::SweepStatistics;
use crate::base::plane::Bounds;
use crate::{Cell, Edge, Error, Face, HalfEdge, Vertex, Workers};
use geo_types::Coord;
use std::fmt;

/// The seconds that both sweeps and the linking take for a piece that passes a site, on one core.
const SECONDS_PER_PASS: f64 = 1e-6;

/// The vertices, edges and faces into which some [`Curves`] cut their box.
///
/// Cells are those of an [`Arrangement`](crate::Arrangement), and are numbered in the same way, from
/// the geometry alone. The sides of the box are edges that no feature holds, and all that is outside
/// it is the unbounded face. Methods panic on a handle that is out of range.
///
/// ```
/// use planesweep::curves::{CurveArrangement, Curves};
/// use planesweep::{Cell, Workers};
///
/// let mut curves = Curves::new();
/// for text in ["x^2 = y", "y = 1"] {
///     curves.push_equation(text.parse()?, f64::NEG_INFINITY..=f64::INFINITY)?;
/// }
/// let map = CurveArrangement::new(&curves, &Workers::default())?;
/// let between = map.faces().find(|&face| map.holders(Cell::Face(face)) == [0, 1]).unwrap();
/// assert!((map.area(between).unwrap() - 4.0 / 3.0).abs() < 1e-12);
/// # Ok::<(), planesweep::Error>(())
/// ```
pub struct CurveArrangement {
    pub(super) scene: Scene,
    pub(super) graph: Graph,
    pub(super) cells: Cells,
    cover: Cover,
    /// For each feature; empty if none is.
    is_polygon: Vec<bool>,
}

impl CurveArrangement {
    /// Finds the crossings on all threads, and sweeps on one. For n monotone pieces with k crossing
    /// points the sweep takes O((n + k) log n + n log² n) time.
    ///
    /// # Errors
    ///
    /// [`Error::Curves`], [`Error::TooLong`], [`Error::TooLarge`] and [`Error::Cancelled`].
    pub fn new(curves: &Curves, workers: &Workers) -> Result<Self, Error> {
        Self::of(curves, Scene::full(curves, &[], Bounds::EMPTY, workers)?, workers)
    }

    pub(super) fn of(curves: &Curves, mut scene: Scene, workers: &Workers) -> Result<Self, Error> {
        let graph = sweep(&scene, workers)?;
        let cells = Cells::link(&scene, &graph);
        let cover = Cover::wind(curves, &scene, &graph, &cells, workers)?;
        scene.pieces.detach()?;
        let is_polygon = |it: &Extent| matches!(it, Extent::Geometry(it) if !it.is_empty());
        let features = curves.features.iter().map(is_polygon);
        let is_polygon =
            if features.clone().any(|it| it) { features.collect() } else { Vec::new() };
        Ok(Self { scene, graph, cells, cover, is_polygon })
    }

    /// All vertices, in order.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = Vertex> + Clone + use<> {
        self.cells.skeleton.vertices()
    }

    /// All edges, in order.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = Edge> + Clone + use<> {
        self.cells.skeleton.edges()
    }

    /// All faces, in order: the unbounded one first.
    pub fn faces(&self) -> impl ExactSizeIterator<Item = Face> + Clone + use<> {
        self.cells.skeleton.faces()
    }

    /// All cells, by [`number`](Self::number).
    pub fn cells(&self) -> impl ExactSizeIterator<Item = Cell> + Clone {
        self.cells.skeleton.cells()
    }

    /// A cell's place in the list of all vertices, then all edges, then all faces, from 0.
    pub fn number(&self, cell: Cell) -> usize {
        self.cells.skeleton.number(cell)
    }

    /// The cell that has this [`number`](Self::number).
    pub fn cell(&self, number: usize) -> Cell {
        self.cells.skeleton.cell(number)
    }

    /// Where a vertex lies, within an ulp. Two vertices may so get the same point.
    pub fn point(&self, vertex: Vertex) -> Coord {
        self.cells.skeleton.point(vertex)
    }

    /// The vertex that a half-edge leaves.
    pub fn origin(&self, half: HalfEdge) -> Vertex {
        self.cells.skeleton.origin(half)
    }

    /// The half-edge that follows on the boundary of the same face.
    pub fn next(&self, half: HalfEdge) -> HalfEdge {
        self.cells.skeleton.next(half)
    }

    /// The face on the left of a half-edge.
    pub fn face(&self, half: HalfEdge) -> Face {
        self.cells.skeleton.face(half)
    }

    /// The half-edges that leave a vertex, clockwise from straight down.
    pub fn leaving(&self, vertex: Vertex) -> impl Iterator<Item = HalfEdge> + Clone {
        self.cells.skeleton.leaving(vertex)
    }

    /// All half-edges of a face, cycle after cycle, the outer one first.
    pub fn boundary(&self, face: Face) -> impl Iterator<Item = HalfEdge> + Clone {
        self.cells.skeleton.boundary(face)
    }

    /// The features that hold a cell, sorted.
    ///
    /// A face has the polygons that cover it, and the equations whose left side is the smaller in
    /// all of it. A vertex or an edge has the curves that it lies on, and the polygons around it;
    /// if it lies on nothing but the box, it has none.
    pub fn holders(&self, cell: Cell) -> Vec<u32> {
        let mut holders = Vec::new();
        self.holders_into(cell, &mut holders);
        holders
    }

    /// Replaces the contents of `holders` with the [`holders`](Self::holders) of `cell`.
    pub fn holders_into(&self, cell: Cell, holders: &mut Vec<u32>) {
        let (scene, skeleton) = (&self.scene, &self.cells.skeleton);
        match cell {
            Cell::Face(face) => self.cover.read(face, holders),
            Cell::Edge(edge) => {
                let own = scene.features_of(self.graph.piece(self.cells.first_dart(edge)));
                let faces = [edge.forward(), edge.backward()].map(|half| self.face(half));
                self.with_polygons(own, faces.into_iter(), holders);
            }
            Cell::Vertex(vertex) => {
                let own = scene.origins_at(self.graph.site(self.cells.node(vertex)));
                let faces = self.leaving(vertex).map(|half| self.face(half));
                let faces = faces.chain(skeleton.face_around(vertex));
                self.with_polygons(own.filter_map(Origin::feature), faces, holders);
            }
        }
    }

    /// A polygon whose border is not among a cell's `own` features covers all its `faces` or none.
    fn with_polygons(
        &self,
        own: impl Iterator<Item = u32> + Clone,
        mut faces: impl Iterator<Item = Face>,
        holders: &mut Vec<u32>,
    ) {
        holders.clear();
        if !self.is_polygon.is_empty() && own.clone().next().is_some() {
            let inside = faces.find(|&face| face != Face::UNBOUNDED);
            inside.into_iter().for_each(|face| self.cover.read(face, holders));
            holders.retain(|&feature| self.is_polygon[feature as usize]);
        }
        holders.extend(distinct(own));
        holders.sort_unstable();
        holders.dedup();
    }

    /// What the sweep has done.
    pub fn statistics(&self) -> SweepStatistics {
        self.graph.statistics
    }

    /// About the bytes that it holds.
    pub fn memory_size(&self) -> usize {
        // The crossing module has a site and the lists of what meets there for each node.
        let pieces = size_of_val(self.scene.pieces.sites()) + 16 * self.graph.spans.len();
        pieces + self.graph.memory_size() + self.cells.memory_size() + self.cover.memory_size()
    }
}

impl fmt::Debug for CurveArrangement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("CurveArrangement").field("vertices", &self.vertices().len()))
            .field("edges", &self.edges().len())
            .field("faces", &self.faces().len())
            .finish_non_exhaustive()
    }
}

pub(super) fn sweep(scene: &Scene, workers: &Workers) -> Result<Graph, Error> {
    let pieces = 0..scene.pieces.pieces().len() as u32;
    let passes: usize = pieces.map(|piece| scene.pieces.stops(piece).len() + 1).sum();
    workers.admit(passes as f64 * SECONDS_PER_PASS)?;
    Graph::sweep(&Ranked::new(&scene.pieces), workers)
}
