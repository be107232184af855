//! The visibility polygon of a point, by a ray that turns once about it (Lee; Asano).
//!
//! Invariant: the status holds the walls that the ray crosses, from near to far. Walls do not cross,
//! so it changes only at their ends. It takes O(n log n) time for the n walls that reach into the
//! box, which a tree of boxes finds.

use super::outline::{Sector, outline};
use super::scene::{Scene, WallSide};
use crate::arrangement::subdivision::checked;
use crate::base::exact::{angle_order, orientation, stacking_order};
use crate::base::plane::{Bounds, Point, Role, Segment};
use crate::index::BoxTree;
use crate::sweep::Status;
use crate::{Arrangement, Dimension, Error, Feature, Grid, Layer, Operation, Workers, Workspace};
use geo_types::{Coord, Rect};
use std::ops::ControlFlow;

/// Obstacles, prepared for the visibility polygons of many points.
///
/// ```
/// use geo_types::Rect;
/// use planesweep::visibility::Lookout;
/// use planesweep::{Layer, Workers, Workspace};
///
/// let (mut layer, workers) = (Layer::new(), Workers::default());
/// layer.push(&Rect::new((2.0, -9.0), (3.0, 9.0)))?;
/// let lookout = Lookout::new(layer.features(), &workers)?;
///
/// let (bounds, mut workspace) = (Rect::new((-5.0, -5.0), (5.0, 5.0)), Workspace::default());
/// let seen = lookout.polygon((0.0, 0.0).into(), bounds, &mut workspace, &workers)?;
/// assert_eq!(seen.bounding_rect(), Some(Rect::new((-5.0, -5.0), (2.0, 5.0))));
/// # Ok::<(), planesweep::Error>(())
/// ```
#[derive(Debug)]
pub struct Lookout {
    scene: Scene,
    /// The boxes of the walls that have a free side.
    tree: BoxTree,
    /// The least y of all vertices.
    floor: f64,
}

/// What happens as the ray reaches a direction. In one direction, it happens in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    /// The ray leaves the wall at this place among those that face the eye.
    LeaveWall(u32),
    EnterWall(u32),
    LeaveLimit,
    /// The ray comes to the side of the box that starts at this corner.
    EnterLimit(u8),
    /// The ray passes a wall on which the eye stands, and then is free of polygons, or not.
    Free(bool),
}

impl Lookout {
    /// Nodes the obstacles, in O((n + k) log n) time for n segments with k crossing points.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] and [`Error::Cancelled`].
    pub fn new<'a>(
        obstacles: impl IntoIterator<Item = Feature<'a>>,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let scene = Scene::new(&Arrangement::new(obstacles, workers)?);
        let tree = BoxTree::new(scene.walls().map(|wall| match scene.is_exposed(wall) {
            true => Bounds::of_pair(scene.ends(wall)),
            false => Bounds::EMPTY,
        }));
        Ok(Self { floor: Bounds::of(&scene.points).min.y, scene, tree })
    }

    /// The area within `bounds` that `eye` sees, as valid polygons.
    ///
    /// An eye on a wall or a vertex sees in all directions that no polygon covers, and one inside a
    /// polygon sees nothing. It may stand outside the bounds. It takes O(n log n) time for the n
    /// walls near the box around both.
    ///
    /// # Errors
    ///
    /// [`Error::NonFinite`] and [`Error::Cancelled`].
    pub fn polygon<'w>(
        &self,
        eye: Coord,
        bounds: Rect,
        workspace: &'w mut Workspace,
        workers: &Workers,
    ) -> Result<Feature<'w>, Error> {
        let eye = checked(eye)?;
        let bounds = Bounds::of_pair([checked(bounds.min())?, checked(bounds.max())?]);
        let sectors = self.sectors(eye, bounds.with(eye), workers)?;

        // Rounding may have folded the ring, and it may pass the eye more than once.
        let mut both = Layer::new();
        both.push_with(|feature| feature.shell(outline(eye, &sectors)))?;
        both.push_with(|feature| feature.shell(corners(bounds)))?;
        let (ring, frame) = (both.feature(0), both.feature(1));
        workspace.boolean(Operation::Intersection, ring, frame, Grid::default());

        let Workspace { result, spare, .. } = workspace;
        spare.clear();
        let mut areas = spare.builder();
        areas.empty(Dimension::Area);
        for (role, path) in result.feature(0).paths() {
            if matches!(role, Role::Shell | Role::Hole) {
                areas.computed(role, |ring| ring.extend_from_slice(path));
            }
        }
        areas.finish();
        Ok(spare.feature(0))
    }

    /// About the bytes that it holds.
    pub fn memory_size(&self) -> usize {
        self.scene.memory_size() + self.tree.memory_size()
    }

    /// Turns the ray once, from just after straight down. The eye is in the `frame`.
    fn sectors(&self, eye: Point, frame: Bounds, workers: &Workers) -> Result<Vec<Sector>, Error> {
        let (scene, corners) = (&self.scene, corners(frame));
        let limit = |at: u8| [at, (at + 1) % 4].map(|corner| corners[usize::from(corner)]);
        let (mut changes, facing) = self.changes(eye, frame);
        for (at, [from, to]) in (0..4).map(|at| (at, limit(at))) {
            if orientation(from, to, eye).is_gt() {
                changes.extend([(from, Change::EnterLimit(at)), (to, Change::LeaveLimit)]);
            }
        }
        changes.sort_unstable_by(|a, b| angle_order(eye, a.0, b.0).then(a.1.cmp(&b.1)));

        // The ray starts as it will end.
        let (mut status, mut slots) = (Status::default(), vec![None; facing.len()]);
        let segment = |wall: u32| scene.segment(facing[wall as usize]);
        let mut below: Vec<_> =
            (0..facing.len() as u32).filter(|&wall| passes_below(&segment(wall), eye)).collect();
        below.sort_unstable_by(|&a, &b| stacking_order(&segment(a), &segment(b)));
        for wall in below {
            let slot = status.insert_above(None);
            status.assign(slot, wall);
            slots[wall as usize] = Some(slot);
        }
        let (mut side, mut is_free) = (None, self.is_free_below(eye));
        for &(_, change) in &changes {
            change.apply(&mut side, &mut is_free);
        }

        let mut sectors: Vec<Sector> = Vec::new();
        for group in changes.chunk_by(|a, b| angle_order(eye, a.0, b.0).is_eq()) {
            workers.check()?;
            for &(_, change) in group {
                change.apply(&mut side, &mut is_free);
                if let Change::LeaveWall(wall) = change {
                    slots[wall as usize].take().inspect(|&slot| status.remove(slot));
                } else if let Change::EnterWall(wall) = change {
                    // Walls that start at one vertex are told apart by their other ends.
                    let [from, to] = scene.ends(facing[wall as usize]);
                    let nearer = status.search(|other| {
                        let [a, b] = scene.ends(facing[other as usize]);
                        orientation(b, a, if from == a { to } else { from })
                    });
                    let slot = status.insert_above(nearer.map_or_else(|lower| lower, Some));
                    status.assign(slot, wall);
                    slots[wall as usize] = Some(slot);
                }
            }
            let limit = side.filter(|_| is_free).map(limit).map(|[a, b]| Segment::between(a, b));
            let wall = limit.and(status.above(None)).map(|slot| segment(status.curve(slot)));
            if sectors.last().is_none_or(|last| (last.limit, last.wall) != (limit, wall)) {
                sectors.push(Sector { from: group[0].0, limit, wall });
            }
        }
        Ok(sectors)
    }

    /// The changes that the walls in `frame` bring, and the sides that face the eye.
    fn changes(&self, eye: Point, frame: Bounds) -> (Vec<(Point, Change)>, Vec<WallSide>) {
        let (scene, mut changes, mut facing) = (&self.scene, Vec::new(), Vec::new());
        self.each_wall(frame, |wall| {
            let [a, b] = scene.ends(wall);
            let turn = orientation(a, b, eye);
            if turn.is_ne() {
                let side = if turn.is_gt() { wall } else { wall.twin() };
                let ([from, to], place) = (scene.ends(side), facing.len() as u32);
                changes.extend([(from, Change::EnterWall(place)), (to, Change::LeaveWall(place))]);
                facing.push(side);
            } else if Bounds::of_pair([a, b]).contains(eye) {
                let ways = [(b, wall), (a, wall.twin())].into_iter().filter(|way| way.0 != eye);
                changes.extend(ways.map(|(end, side)| (end, Change::Free(scene.is_free(side)))));
            }
        });
        (changes, facing)
    }

    /// Whether no polygon covers the place just below `eye`.
    fn is_free_below(&self, eye: Point) -> bool {
        let (scene, mut nearest) = (&self.scene, None);
        self.each_wall(Bounds::of_pair([eye, Point { y: self.floor.min(eye.y), ..eye }]), |wall| {
            let segment = scene.segment(wall);
            let is_nearer = |old: WallSide| stacking_order(&segment, &scene.segment(old)).is_gt();
            if passes_below(&segment, eye) && nearest.is_none_or(is_nearer) {
                nearest = Some(wall);
            }
        });
        nearest.is_none_or(|wall| scene.is_free(scene.upper(wall)))
    }

    fn each_wall(&self, window: Bounds, mut visit: impl FnMut(WallSide)) {
        let _ = self.tree.search(&window, |wall| {
            visit(WallSide::of(wall as usize));
            ControlFlow::<()>::Continue(())
        });
    }
}

impl Change {
    /// Keeps the side of the box that the ray leaves through, and whether it is free of polygons.
    fn apply(self, side: &mut Option<u8>, is_free: &mut bool) {
        match self {
            Self::LeaveLimit => *side = None,
            Self::EnterLimit(at) => *side = Some(at),
            Self::Free(now) => *is_free = now,
            Self::LeaveWall(_) | Self::EnterWall(_) => {}
        }
    }
}

/// Whether the ray from `eye` that points just after straight down hits `segment`.
fn passes_below(segment: &Segment, eye: Point) -> bool {
    segment.spans(eye) && orientation(segment.start, segment.end, eye).is_gt()
}

/// Counter-clockwise.
fn corners(Bounds { min, max }: Bounds) -> [Point; 4] {
    [min, Point { y: min.y, ..max }, max, Point { y: max.y, ..min }]
}
