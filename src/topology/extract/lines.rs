//! Joins stretches of line wherever one arrives, one leaves, and no other meets them.

use super::fragments::Fragment;
use super::paths::{Path, Paths};
use crate::base::plane::{FeatureBuilder, Point, Role};
use crate::base::support::refill;
use crate::topology::dcel::Numbering;

#[derive(Debug, Clone, Copy, Default)]
struct Joint {
    arriving: u32,
    leaving: u32,
    /// One of the fragments that leave.
    onward: u32,
}

impl Joint {
    fn is_passed(&self) -> bool {
        self.arriving == 1 && self.leaving == 1
    }
}

#[derive(Debug, Default)]
pub(super) struct LineJoiner {
    numbering: Numbering,
    joints: Vec<Joint>,
    /// The joints at the two ends of each fragment.
    ends: Vec<[usize; 2]>,
    is_used: Vec<bool>,
    paths: Paths,
    lines: Vec<Path>,
}

impl LineJoiner {
    pub fn join(&mut self, points: &[Point], fragments: &[Fragment], out: &mut FeatureBuilder<'_>) {
        self.count_ends(points, fragments);
        let Self { joints, ends, is_used, paths, lines, .. } = self;
        refill(is_used, fragments.len(), false);
        paths.clear();
        // Open lines first. What they leave are loops with nothing on them.
        for loops in [false, true] {
            for first in 0..fragments.len() {
                if is_used[first] || joints[ends[first][0]].is_passed() != loops {
                    continue;
                }
                let onward = |&at: &usize| {
                    let joint = joints[ends[at][1]];
                    Some(joint.onward as usize).filter(|&next| joint.is_passed() && next != first)
                };
                let walk = std::iter::successors(Some(first), onward).map(|at| {
                    is_used[at] = true;
                    fragments[at]
                });
                lines.push(if loops { paths.ring(points, walk) } else { paths.line(points, walk) });
            }
        }
        lines.sort_unstable_by(|a, b| paths.order(a, b));
        for line in lines.drain(..) {
            out.computed(Role::Line, |written| paths.write(&line, written));
        }
    }

    fn count_ends(&mut self, points: &[Point], fragments: &[Fragment]) {
        self.numbering.reset(2 * fragments.len());
        refill(&mut self.joints, 2 * fragments.len(), Joint::default());
        self.ends.clear();
        for (index, fragment) in (0..).zip(fragments) {
            let line = fragment.of(points);
            let ends =
                [line[0], line[line.len() - 1]].map(|end| self.numbering.number(end) as usize);
            self.joints[ends[0]].leaving += 1;
            self.joints[ends[0]].onward = index;
            self.joints[ends[1]].arriving += 1;
            self.ends.push(ends);
        }
    }
}
