//! The shares of each target, and the values that follow from them.

use super::terms::{Share, SortedSum};
use crate::base::support::Groups;

/// The shares of sources in target polygons: by area, or by length for lines, or by number for
/// points. A value is asked for by the number of its source, and one that is `None` is left out.
///
/// ```
/// use geo_types::Rect;
/// use planesweep::{ApportionOptions, Apportionment, Layer, Workers};
///
/// let (mut counties, mut districts) = (Layer::new(), Layer::new());
/// counties.push(&Rect::new((0.0, 0.0), (4.0, 1.0)))?;
/// districts.push(&Rect::new((0.0, 0.0), (1.0, 1.0)))?;
/// districts.push(&Rect::new((1.0, 0.0), (4.0, 1.0)))?;
///
/// let (options, workers) = (ApportionOptions::default(), Workers::default());
/// let shares = Apportionment::new(vec![counties], vec![districts], None, options, &workers)?;
/// assert_eq!(shares.extensive(1, |_| Some(1000.0)), 750.0);
/// # Ok::<(), planesweep::Error>(())
/// ```
#[derive(Debug)]
pub struct Apportionment {
    by_target: Groups<Share>,
    /// The area or weight of each target, if categories are wanted.
    sizes: Vec<f64>,
    pairs: usize,
}

impl Apportionment {
    /// Each share comes with the number of its target.
    pub(super) fn of_shares(targets: usize, shares: &[(u32, Share)], sizes: Vec<f64>) -> Self {
        let mut by_target = Groups::default();
        by_target.fill(targets, shares.iter().map(|&(target, share)| (target as usize, share)));
        Self { by_target, sizes, pairs: shares.len() }
    }

    /// A target's part of a count, such as people.
    ///
    /// # Panics
    ///
    /// Like the other methods, if there is no such target.
    pub fn extensive(&self, target: usize, value: impl Fn(u32) -> Option<f64>) -> f64 {
        let shares = self.by_target.get(target).iter();
        sum(shares.filter_map(|it| Some(value(it.source)? * it.fraction)))
    }

    /// The mean of a rate, such as income, over the part of a target that has one.
    pub fn intensive(&self, target: usize, value: impl Fn(u32) -> Option<f64>) -> Option<f64> {
        let shares = self.by_target.get(target).iter().filter(|it| it.size > 0.0);
        let known = Vec::from_iter(shares.filter_map(|it| Some((value(it.source)?, it.size))));
        let total = sum(known.iter().map(|&(_, size)| size));
        (total > 0.0).then(|| sum(known.iter().map(|(value, size)| value * (size / total))))
    }

    /// The part of a target that each category takes, in the order of the categories.
    ///
    /// # Panics
    ///
    /// Unless the options have asked for [categories](crate::ApportionOptions::categories).
    pub fn categorical<K: Ord + Clone>(
        &self,
        target: usize,
        category: impl Fn(u32) -> Option<K>,
    ) -> Vec<(K, f64)> {
        let shares = self.by_target.get(target).iter().filter(|it| it.size > 0.0);
        let mut known =
            Vec::from_iter(shares.filter_map(|it| Some((category(it.source)?, it.size))));
        known.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        let part = |same: &[(K, f64)]| sum(same.iter().map(|it| it.1)) / self.sizes[target];
        known.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0.clone(), part(same))).collect()
    }

    /// The number of shares in all.
    pub fn pairs(&self) -> usize {
        self.pairs
    }

    /// About the bytes allocated.
    pub fn memory_size(&self) -> usize {
        self.pairs * size_of::<Share>() + size_of_val(&self.sizes[..])
    }
}

fn sum(numbers: impl Iterator<Item = f64>) -> f64 {
    SortedSum::default().of(numbers)
}
