//! The visibility graph: the pairs of vertices that the turning [rays](super::rays) find clear.

use super::rays::{FORWARD, Rays, admit_crossings};
use super::scene::Scene;
use crate::base::support::Groups;
use crate::{Arrangement, Error, Feature, Workers};
use geo_types::Coord;

/// A portion ends after this many steps of the sweep, or with the step that brings this many edges.
const PORTION_STEPS: usize = 1 << 17;
const PORTION_EDGES: usize = 1 << 13;

/// The pairs of obstacle vertices whose segment crosses no obstacle, enters no polygon and holds no
/// third vertex. The obstacles' own edges are among them, also one that two polygons share.
///
/// Crossings of obstacles are vertices too. For n vertices it takes O(n²) time and O(n) memory:
/// edges are handed out in portions, and not kept.
///
/// ```
/// use geo_types::{Point, Rect};
/// use planesweep::visibility::VisibilityGraph;
/// use planesweep::{Layer, Workers};
///
/// let mut layer = Layer::new();
/// layer.push(&Rect::new((0.0, 0.0), (2.0, 2.0)))?;
/// layer.push(&Point::new(3.0, 1.0))?;
///
/// let mut graph = VisibilityGraph::new(layer.features(), &Workers::default())?;
/// let mut edges = Vec::new();
/// while graph.next_edges(&mut edges) {}
/// // The square's four sides, and the way from two of its corners to the point.
/// assert_eq!(edges.len(), 6);
/// assert_eq!((graph.vertices()[4], graph.owners(4)), ((3.0, 1.0).into(), &[1][..]));
/// # Ok::<(), planesweep::Error>(())
/// ```
#[derive(Debug)]
pub struct VisibilityGraph {
    scene: Scene,
    owners: Groups<u32>,
    rays: Rays,
    /// They are told of the progress.
    workers: Workers,
}

impl VisibilityGraph {
    /// Nodes the `obstacles`, which are numbered from 0, and starts the sweep.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`], [`Error::TooLong`], [`Error::PastLimit`] and [`Error::Cancelled`].
    pub fn new<'a>(
        obstacles: impl IntoIterator<Item = Feature<'a>>,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let obstacles: Vec<_> = obstacles.into_iter().collect();
        admit_crossings(&obstacles, workers)?;
        let map = Arrangement::new(obstacles, workers)?;
        let scene = Scene::new(&map);
        let rays = Rays::new(&scene, workers)?;
        let (mut entries, mut holders) = (Vec::new(), Vec::new());
        for (vertex, &cell) in scene.cells.iter().enumerate() {
            map.holders_into(cell, &mut holders);
            entries.extend(holders.iter().map(|&holder| (vertex, holder)));
        }
        let mut owners = Groups::default();
        owners.fill(scene.points.len(), entries.iter().copied());
        Ok(Self { scene, owners, rays, workers: workers.clone() })
    }

    /// The vertices, sorted by x and then y. Those in the interior of a polygon are left out.
    pub fn vertices(&self) -> &[Coord] {
        &self.scene.points
    }

    /// The obstacles on which a vertex lies, sorted.
    ///
    /// # Panics
    ///
    /// If `vertex` is no index of [`vertices`](Self::vertices).
    pub fn owners(&self, vertex: u32) -> &[u32] {
        self.owners.get(vertex as usize)
    }

    /// Works for some milliseconds, and appends the edges that it finds, each with its lesser
    /// vertex first. Returns whether there is more to do.
    pub fn next_edges(&mut self, edges: &mut Vec<[u32; 2]>) -> bool {
        let Self { scene, rays, workers, .. } = self;
        rays.report(workers);
        let enough = edges.len() + PORTION_EDGES;
        for _ in 0..PORTION_STEPS {
            if !rays.advance(scene) {
                return false;
            }
            for &pair in rays.pairs() {
                if rays.is_wall(scene, pair) || rays.is_free(scene, pair[FORWARD], FORWARD) {
                    edges.push(pair);
                }
            }
            if edges.len() >= enough {
                break;
            }
        }
        true
    }

    /// About the bytes that it holds.
    pub fn memory_size(&self) -> usize {
        let owners = 2 * self.scene.points.len() * size_of::<u32>();
        self.scene.memory_size() + self.rays.memory_size() + owners
    }
}
