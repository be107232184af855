//! The union of stretches of walls.
//!
//! Their ends are rounded, which keeps their order along a wall. Overlapping ones are merged
//! whenever the list has doubled, so memory follows the union, and a stretch takes logarithmic time.

use super::scene::{Scene, WallSide};
use crate::FeatureBuilder;
use crate::base::plane::{Point, Role};
use std::cmp::Ordering;

#[derive(Debug, Clone, Copy)]
struct Stretch {
    wall: usize,
    /// In the order in which the wall runs.
    ends: [Point; 2],
}

#[derive(Debug, Default)]
pub(super) struct Stretches {
    list: Vec<Stretch>,
    /// The length of the list when it was last merged.
    merged: usize,
}

impl Stretches {
    /// Adds the stretch between two points, given in either order, unless they are equal.
    pub fn add(&mut self, scene: &Scene, wall: usize, [a, b]: [Point; 2]) {
        match along(scene, wall, a, b) {
            Ordering::Less => self.list.push(Stretch { wall, ends: [a, b] }),
            Ordering::Greater => self.list.push(Stretch { wall, ends: [b, a] }),
            Ordering::Equal => {}
        }
        if self.list.len() > 2 * self.merged + scene.edges.len() {
            self.merge(scene);
        }
    }

    /// Adds the union to a feature, as lines. Stretches that follow each other make one.
    pub fn draw(mut self, scene: &Scene, feature: &mut FeatureBuilder<'_>) {
        self.merge(scene);
        for line in self.list.chunk_by(|a, b| a.ends[1] == b.ends[0]) {
            feature.computed(Role::Line, |path| {
                path.push(line[0].ends[0]);
                path.extend(line.iter().map(|stretch| stretch.ends[1]));
            });
        }
    }

    fn merge(&mut self, scene: &Scene) {
        self.list.sort_by(|a, b| {
            a.wall.cmp(&b.wall).then_with(|| along(scene, a.wall, a.ends[0], b.ends[0]))
        });
        self.list.dedup_by(|next, last| {
            let order = |end: Point| along(scene, last.wall, end, last.ends[1]);
            let overlaps = next.wall == last.wall && order(next.ends[0]).is_le();
            if overlaps && order(next.ends[1]).is_gt() {
                last.ends[1] = next.ends[1];
            }
            overlaps
        });
        self.merged = self.list.len();
    }
}

fn along(scene: &Scene, wall: usize, a: Point, b: Point) -> Ordering {
    let side = WallSide::of(wall);
    let order = scene.segment(side).along(a, b);
    if scene.upper(side) == side { order } else { order.reverse() }
}
