//! An index that [crops](super::crop) one large feature to many windows.
//!
//! It gives the very vertices that cropping without it gives, in O(log n) time for each of them. A
//! tree of boxes finds the paths that reach the window, and boxes of consecutive vertices let the
//! walk along a path skip what it would drop.

use super::{crop_path, sides_beyond};
use crate::base::plane::{Bounds, Feature, Layer, Role};
use crate::index::BoxTree;
use std::convert::Infallible;
use std::ops::{ControlFlow, Range};

/// The segments in a box of the lowest level, and the boxes in one of the next.
const LEAF: usize = 8;
const CHILDREN: usize = 4;

#[derive(Debug)]
pub(crate) struct CropTree {
    paths: Vec<IndexedPath>,
    path_tree: BoxTree,
    /// Boxes of consecutive segments, counted through all paths, from the smallest up.
    levels: Vec<Vec<Bounds>>,
}

#[derive(Debug)]
struct IndexedPath {
    role: Role,
    vertices: Range<usize>,
    bounds: Bounds,
    /// For a hole, the number of its shell; else its own.
    shell: usize,
}

impl CropTree {
    pub fn new(feature: Feature<'_>) -> Self {
        let (mut end, mut shell) = (0, 0);
        let indexed = feature.paths().enumerate().map(|(number, (role, path))| {
            shell = if role == Role::Hole { shell } else { number };
            end += path.len();
            IndexedPath { role, vertices: end - path.len()..end, bounds: Bounds::of(path), shell }
        });
        let paths: Vec<_> = indexed.collect();

        let leaves = feature.vertices().windows(LEAF + 1).step_by(LEAF);
        let parents = |level: &Vec<Bounds>| {
            let union = |boxes: &[Bounds; CHILDREN]| boxes.iter().copied().reduce(Bounds::union);
            let parents: Vec<_> = level.as_chunks().0.iter().filter_map(union).collect();
            Some(parents).filter(|parents| !parents.is_empty())
        };
        let levels = std::iter::successors(Some(leaves.map(Bounds::of).collect()), parents);
        let path_tree = BoxTree::new(paths.iter().map(|path| path.bounds));
        Self { paths, path_tree, levels: levels.collect() }
    }

    /// [`crop`](super::crop::crop) for the feature that this was made from.
    pub fn crop(&self, feature: Feature<'_>, window: &Bounds, out: &mut Layer) -> usize {
        let reaches = |path: &IndexedPath| sides_beyond(&path.bounds, window) == 0;
        let mut near = Vec::new();
        let ControlFlow::<Infallible>::Continue(()) = self.path_tree.search(window, |number| {
            near.push(number as usize);
            ControlFlow::Continue(())
        });
        near.sort_unstable();

        let mut cropped = out.builder();
        for path in near.into_iter().map(|number| &self.paths[number]) {
            if reaches(path) && reaches(&self.paths[path.shell]) {
                let Range { start, end } = path.vertices;
                let skip = |index, sides| self.span_beyond(start + index..end, sides, window);
                let vertices = &feature.vertices()[start..end];
                cropped.computed(path.role, |kept| crop_path(vertices, window, skip, kept));
            }
        }
        cropped.finish();
        out.len() - 1
    }

    /// The segments of the largest box that starts with `vertices`, ends among them, and lies beyond
    /// one of `sides`.
    #[inline]
    fn span_beyond(&self, vertices: Range<usize>, sides: u8, window: &Bounds) -> usize {
        let (mut found, mut size) = (0, LEAF);
        for level in &self.levels {
            let fits = vertices.start.is_multiple_of(size) && size < vertices.len();
            if !fits || sides_beyond(&level[vertices.start / size], window) & sides == 0 {
                break;
            }
            (found, size) = (size, size * CHILDREN);
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Error;
    use crate::base::plane::Point;
    use crate::ops::crop::crop;
    use crate::testing::each_seed;

    #[test]
    fn the_tree_keeps_the_vertices_that_a_walk_through_all_keeps() {
        each_seed(60, |random| {
            let mut layer = Layer::new();
            let built = layer.push_with(|feature| {
                for _ in 0..random.usize(1..8) {
                    let mut at = Point { x: random.i8(-9..9).into(), y: random.i8(-9..9).into() };
                    let (kind, count) = (random.u8(..4), 1 << random.u8(..11));
                    let walk = (0..random.usize(1..=count)).map(|_| {
                        at = at + Point { x: random.i8(-1..2).into(), y: random.i8(-1..2).into() };
                        at
                    });
                    match kind {
                        0 => feature.shell(walk)?,
                        1 => feature.line(walk)?,
                        _ => feature.hole(walk)?,
                    }
                }
                Ok::<_, Error>(())
            });
            built.unwrap();
            let (feature, tree) = (layer.feature(0), CropTree::new(layer.feature(0)));
            for corners in 0..30 {
                let corner =
                    |_| Point { x: random.i8(-20..20).into(), y: random.i8(-20..20).into() };
                let window = Bounds::of(&Vec::from_iter((0..corners % 3).map(corner)));
                let mut out = Layer::new();
                let both =
                    [crop(feature, &window, &mut out), tree.crop(feature, &window, &mut out)];
                let [slow, fast] = both.map(|index| Vec::from_iter(out.feature(index).paths()));
                assert_eq!(fast, slow);
            }
        });
    }
}
