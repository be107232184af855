//! Which of two features wins where they compete.

use crate::Feature;
use crate::base::plane::PointExt;
use std::cmp::Ordering;

/// What the caller knows of each feature. Only the order of the numbers counts, and a feature
/// beyond the end of a list has the number 0.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Ranks {
    /// The higher priority wins an overlap, and leaves a gap to the lower.
    pub priorities: Vec<u32>,
    /// The lower number wins where no rule decides. After that the geometry decides, so that the
    /// order of the features matters only among equal ones.
    pub order: Vec<u32>,
}

impl Ranks {
    #[inline]
    pub(super) fn priority(&self, feature: u32) -> u32 {
        self.priorities.get(feature as usize).copied().unwrap_or(0)
    }

    /// `Less` if `a` wins a tie.
    pub(super) fn break_tie(&self, features: &[Feature<'_>], a: u32, b: u32) -> Ordering {
        let [a, b] = [a, b].map(|feature| feature as usize);
        let place = |feature: usize| self.order.get(feature).copied().unwrap_or(0);
        place(a).cmp(&place(b)).then_with(|| {
            let [first, second] = [a, b].map(|feature| features[feature].vertices());
            let difference = first.iter().zip(second).find(|(p, q)| p != q);
            difference.map_or(first.len().cmp(&second.len()), |(p, q)| p.order(*q)).then(a.cmp(&b))
        })
    }
}
