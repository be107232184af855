//! Whether a feature's polygons cover a place, from how often each ring winds around it.
//!
//! The rule is the overlay's: a ring covers what it winds around, a polygon what its shell covers
//! and none of its holes, and a feature what any of its polygons covers.

use super::runs::Source;
use crate::base::plane::Role;

#[derive(Debug, Clone, Copy, Default)]
struct Counters {
    winding: i32,
    /// For a shell, how many of its holes wind around the place.
    holes: i32,
}

/// The state at one place. A change takes constant time, however many rings there are.
#[derive(Debug, Default)]
pub(crate) struct Windings {
    /// By path. It only grows, and all that is not `touched` is zero.
    counters: Vec<Counters>,
    touched: Vec<Source>,
    covering: i32,
}

impl Windings {
    /// Goes to the unbounded face.
    #[inline]
    pub fn reset(&mut self) {
        for Source { path, part, .. } in self.touched.drain(..) {
            self.counters[path as usize] = Counters::default();
            self.counters[part as usize] = Counters::default();
        }
        self.covering = 0;
    }

    #[inline]
    pub fn is_covered(&self) -> bool {
        self.covering > 0
    }

    /// Crosses a ring: with `step` 1, from its right to its left.
    #[inline]
    pub fn cross(&mut self, ring: Source, step: i32) {
        let (path, shell) = (ring.path as usize, ring.part as usize);
        if self.counters.len() <= path {
            self.counters.resize(path + 1, Counters::default());
        }
        let covers = |shell: Counters| i32::from((shell.winding != 0) & (shell.holes == 0));
        self.covering -= covers(self.counters[shell]);
        let before = self.counters[path].winding;
        self.counters[path].winding += step;
        if ring.role == Role::Hole {
            self.counters[shell].holes += i32::from(before == 0) - i32::from(before + step == 0);
        }
        self.covering += covers(self.counters[shell]);
        if before == 0 {
            self.touched.push(ring);
        }
    }
}
