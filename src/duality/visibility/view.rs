//! What is seen from somewhere on a line (Edelsbrunner and Guibas, 5.3.2).
//!
//! The viewer is noded with the obstacles, and its segments are walls like the others: what is seen
//! through one of them is seen from it. Turn a line of sight about the point that it sees, and it
//! comes to a vertex of the viewer, or grazes a corner. So all that is seen is swept by the
//! [rays](super::rays) of the viewer's vertices, and of corners whose opposite ray hits the viewer.

use super::rays::{BACKWARD, FORWARD, Rays, admit_crossings};
use super::scene::{Scene, WallSide};
use super::stretches::Stretches;
use crate::base::exact::{Crossing, orientation};
use crate::base::plane::{Bounds, Point, Role, Segment};
use crate::{Arrangement, Cell, Dimension, Error, Feature, Grid, Layer, Workers};

/// The pieces of obstacles that are seen from somewhere on a viewer, and the obstacles that are not.
///
/// Sight crosses no obstacle, runs along none, and does not pass through a vertex that two edges
/// share. A viewer on a wall sees to each side that no polygon covers, and sees the stretch that it
/// runs along. From inside a polygon it sees nothing.
///
/// For n vertices it takes O(n²) time and O(n) memory to tell what is hidden. Uniting the pieces
/// takes memory for them, and logarithmic time for each stretch that a ray sweeps.
///
/// ```
/// use geo_types::{Geometry, line_string};
/// use planesweep::visibility::View;
/// use planesweep::{Layer, Workers};
///
/// let mut layer = Layer::new();
/// layer.push(&line_string![(x: 0.0, y: 0.0), (x: 2.0, y: 0.0)])?;
/// let fence = line_string![(x: -1.0, y: 1.0), (x: 3.0, y: 1.0)];
/// layer.push(&fence)?;
/// layer.push(&line_string![(x: 0.0, y: 2.0), (x: 2.0, y: 2.0)])?;
///
/// let view = View::new(layer.features().skip(1), layer.feature(0), &Workers::default())?;
/// assert_eq!(view.visible().to_geometry(), Geometry::from(fence));
/// assert_eq!(view.hidden(), [1]);
/// # Ok::<(), planesweep::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct View {
    visible: Layer,
    hidden: Vec<u32>,
}

impl View {
    /// The view of `obstacles`, which are numbered from 0. The `viewer` may have any number of
    /// segments and points. A polygon stands for its border.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`], [`Error::TooLong`], [`Error::PastLimit`] and [`Error::Cancelled`].
    pub fn new<'a>(
        obstacles: impl IntoIterator<Item = Feature<'a>>,
        viewer: Feature<'_>,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let mut lines = Layer::new();
        let role = |path: &[Point]| if path.len() > 1 { Role::Line } else { Role::Point };
        lines.push_paths(viewer.paths().map(|(_, path)| (role(path), path)));
        let mut features: Vec<Feature<'_>> = obstacles.into_iter().collect();
        features.push(lines.feature(0));
        admit_crossings(&features, workers)?;
        let map = Arrangement::new(features.iter().copied(), workers)?;
        let scene = Scene::new(&map);

        let mut rays = Rays::new(&scene, workers)?;
        let mut seen = VisibleParts::new(&map, &scene, &features, viewer.vertices());
        while rays.advance(&scene) {
            workers.check()?;
            if !rays.pairs().is_empty() {
                seen.meet(&rays);
                rays.report(workers);
            }
        }
        Ok(seen.finish(&rays))
    }

    /// The stretches that are seen, as lines, and the point obstacles that are. The end of a stretch
    /// is the nearest double, so one that is shorter than that rounding is left out.
    pub fn visible(&self) -> Feature<'_> {
        self.visible.feature(0)
    }

    /// The obstacles of which no stretch and no point part is seen, sorted.
    pub fn hidden(&self) -> &[u32] {
        &self.hidden
    }
}

/// What the rays have shown so far.
struct VisibleParts<'a> {
    map: &'a Arrangement,
    scene: &'a Scene,
    /// What the map was made of.
    features: &'a [Feature<'a>],
    /// The viewer's vertices, as they were given.
    viewer: &'a [Point],
    is_viewer_wall: Vec<bool>,
    is_viewer_vertex: Vec<bool>,
    /// For each vertex, the one that its rays passed last. At first that is itself.
    passed: Vec<u32>,
    /// For each side that a ray has swept, whether the viewer as given reaches in front of it.
    /// Rounding bends the viewer and the walls where they cross, which must not show it a wall on its line.
    is_side_seen: Vec<Option<bool>>,
    is_vertex_seen: Vec<bool>,
    stretches: Stretches,
}

impl<'a> VisibleParts<'a> {
    fn new(
        map: &'a Arrangement,
        scene: &'a Scene,
        features: &'a [Feature<'a>],
        viewer: &'a [Point],
    ) -> Self {
        let mut holders = Vec::new();
        let mut is_viewer = |cell: Cell| {
            map.holders_into(cell, &mut holders);
            holders.last() == Some(&(map.feature_count() as u32 - 1))
        };
        Self {
            map,
            scene,
            features,
            viewer,
            is_viewer_wall: scene.edges.iter().map(|&edge| is_viewer(Cell::Edge(edge))).collect(),
            is_viewer_vertex: scene.cells.iter().map(|&cell| is_viewer(cell)).collect(),
            passed: (0..scene.points.len() as u32).collect(),
            is_side_seen: vec![None; 2 * scene.edges.len()],
            is_vertex_seen: vec![false; scene.points.len()],
            stretches: Stretches::default(),
        }
    }

    /// Takes in a row, before the rays turn over it.
    fn meet(&mut self, rays: &Rays) {
        for run in rays.pairs().chunk_by(|later, earlier| later[FORWARD] == earlier[BACKWARD]) {
            self.sweep(rays, run[0][BACKWARD], run[0][FORWARD]);
            run.iter().for_each(|&[from, to]| self.sweep(rays, from, to));
            self.look_along(rays, run.iter(), FORWARD);
            self.look_along(rays, run.iter().rev(), BACKWARD);
        }
    }

    /// Notes what the rays of `vertex` have swept since their last change, up to the line through
    /// `next`. If that is the vertex itself, the line is vertical.
    fn sweep(&mut self, rays: &Rays, vertex: u32, next: u32) {
        let (scene, at) = (self.scene, vertex as usize);
        let last = std::mem::replace(&mut self.passed[at], next);
        for ray in [FORWARD, BACKWARD] {
            if !rays.is_free(scene, vertex, ray) {
                continue;
            }
            let is_eye = self.is_viewer_vertex[at];
            self.is_vertex_seen[at] |= is_eye || self.hits_viewer(rays, vertex, ray);
            if (is_eye || rays.is_tangent(vertex) && self.hits_viewer(rays, vertex, 1 - ray))
                && let Some(side) = rays.hit(vertex, ray)
                && !self.is_viewer_wall[side.wall()]
                && self.faces_viewer(side)
            {
                let end = |other| Crossing::new(scene.segment(side), line(scene, vertex, other));
                self.stretches.add(scene, side.wall(), [last, next].map(|it| end(it).rounded()));
            }
        }
    }

    /// A vertex may be seen along the row alone, past ends of lines. The pairs follow each other,
    /// from the far end of `ray` back.
    fn look_along<'p>(&mut self, rays: &Rays, run: impl Iterator<Item = &'p [u32; 2]>, ray: usize) {
        let mut beyond = None;
        for &pair in run {
            let (near, far) = (pair[ray], pair[1 - ray]);
            let goes_on = beyond.unwrap_or_else(|| self.hits_viewer(rays, far, ray));
            let reaches =
                self.is_viewer_vertex[far as usize] || goes_on && self.scene.spokes(far).len() < 2;
            let is_seen =
                reaches && !rays.is_wall(self.scene, pair) && rays.is_free(self.scene, near, ray);
            self.is_vertex_seen[near as usize] |= is_seen;
            beyond = Some(is_seen);
        }
    }

    fn hits_viewer(&self, rays: &Rays, vertex: u32, ray: usize) -> bool {
        rays.hit(vertex, ray).is_some_and(|side| self.is_viewer_wall[side.wall()])
    }

    fn faces_viewer(&mut self, side: WallSide) -> bool {
        if let Some(known) = self.is_side_seen[side.index()] {
            return known;
        }
        let ([a, b], sources) = (self.scene.ends(side), self.sources(side));
        let is_edge_on = |eye: Point| {
            let is_in_line = |it: &Segment| orientation(it.start, it.end, eye).is_eq();
            !sources.is_empty() && sources.iter().all(is_in_line)
        };
        let faces =
            self.viewer.iter().any(|&eye| orientation(a, b, eye).is_gt() && !is_edge_on(eye));
        *self.is_side_seen[side.index()].insert(faces)
    }

    /// The segments of the input of which a wall is a rounded piece.
    fn sources(&self, side: WallSide) -> Vec<Segment> {
        let owners = self.map.own(Cell::Edge(self.scene.edges[side.wall()]));
        let paths = owners.iter().flat_map(|&owner| self.features[owner as usize].paths());
        let (ends, grid) = (self.scene.ends(side), Grid::default());
        let pairs = paths.flat_map(|(_, path)| path.windows(2));
        let near = pairs.filter(|pair| ends.iter().all(|&end| Bounds::of(pair).contains(end)));
        let segments = near.map(|pair| Segment::between(pair[0], pair[1]));
        segments.filter(|segment| ends.iter().all(|&end| grid.passes(segment, end))).collect()
    }

    fn finish(mut self, rays: &Rays) -> View {
        let (map, scene) = (self.map, self.scene);
        for vertex in 0..scene.points.len() as u32 {
            let last = self.passed[vertex as usize];
            if last == vertex || scene.point(last).x != scene.point(vertex).x {
                self.sweep(rays, vertex, vertex);
            }
        }

        let count = map.feature_count() - 1;
        let mut is_seen = vec![false; count];
        let mut show = |cell: Cell| {
            let own = map.own(cell);
            let obstacles = own.strip_suffix(&[count as u32]).unwrap_or(own);
            obstacles.iter().for_each(|&obstacle| is_seen[obstacle as usize] = true);
            !obstacles.is_empty()
        };
        for side in scene.walls() {
            let (wall, cell) = (side.wall(), Cell::Edge(scene.edges[side.wall()]));
            if [side, side.twin()].iter().any(|it| self.is_side_seen[it.index()] == Some(true)) {
                show(cell);
            } else if self.is_viewer_wall[wall] && scene.is_exposed(side) && show(cell) {
                self.stretches.add(scene, wall, scene.ends(side));
            }
        }
        let mut visible = Layer::new();
        let mut feature = visible.builder();
        feature.empty(Dimension::Line);
        self.stretches.draw(scene, &mut feature);
        for (vertex, &cell) in scene.cells.iter().enumerate() {
            if self.is_vertex_seen[vertex] && matches!(cell, Cell::Vertex(_)) && show(cell) {
                feature.computed(Role::Point, |path| path.push(scene.points[vertex]));
            }
        }
        feature.finish();
        View { visible, hidden: (0..count as u32).filter(|&at| !is_seen[at as usize]).collect() }
    }
}

/// A segment on the line through two vertices, or on the vertical line through one.
fn line(scene: &Scene, vertex: u32, other: u32) -> Segment {
    let point = scene.point(vertex);
    match vertex == other {
        true => Segment::between(Point { y: 0.0, ..point }, Point { y: 1.0, ..point }),
        false => Segment::between(point, scene.point(other)),
    }
}
