//! The features of a layer that stand in some relation to a given one.
//!
//! A tree of boxes proposes them, and each is tested exactly.

use super::features::{PreparedFeatures, Probe};
use crate::base::plane::Bounds;
use crate::index::BoxTree;
use crate::ops::relate::{Operand, Predicate, Relator};
use crate::{Feature, Layer};
use std::ops::ControlFlow;

/// The points that are searched together, and the boxes that each may lie in on average.
const POINTS_TOGETHER: usize = 512;
const BOXES_PER_POINT: usize = 32;

/// A layer that any number of threads can search: the inner side of a spatial join.
///
/// ```
/// use geo_types::{Rect, point};
/// use planesweep::{IndexedLayer, Layer, Predicate, Relator};
/// use std::ops::ControlFlow;
///
/// let (mut fields, mut wells) = (Layer::new(), Layer::new());
/// fields.push(&Rect::new((0.0, 0.0), (2.0, 2.0)))?;
/// fields.push(&Rect::new((2.0, 0.0), (4.0, 2.0)))?;
/// wells.push(&point!(x: 3.0, y: 1.0))?;
///
/// let (fields, mut relator) = (IndexedLayer::new(fields), Relator::default());
/// let first = fields.search(wells.feature(0), Predicate::Within, &mut relator, ControlFlow::Break);
/// assert_eq!(first, ControlFlow::Break(1));
/// # Ok::<(), planesweep::Error>(())
/// ```
#[derive(Debug)]
pub struct IndexedLayer {
    layer: Layer,
    tree: BoxTree,
    prepared: PreparedFeatures,
    empties: Vec<u32>,
}

impl IndexedLayer {
    /// Indexes a layer in O(n log n) time.
    pub fn new(layer: Layer) -> Self {
        let empties = (0..).zip(layer.features()).filter(|(_, feature)| feature.is_empty());
        Self {
            tree: BoxTree::new(layer.features().map(|feature| feature.bounds())),
            prepared: PreparedFeatures::new(&layer),
            empties: empties.map(|(number, _)| number).collect(),
            layer,
        }
    }

    /// Reports the number of each feature f for which "`probe` `predicate` f" holds, in no
    /// particular order, until the caller breaks. For [`Predicate::Disjoint`] all are tested.
    pub fn search<B>(
        &self,
        probe: Feature<'_>,
        predicate: Predicate,
        relator: &mut Relator,
        mut report: impl FnMut(u32) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let mut own = Probe::new(probe);
        let test = |number: u32| {
            let is_point = self.layer.feature(number as usize).vertex_count() == 1;
            match relator.holds(predicate, own.operand(is_point), self.operand(number)) {
                true => report(number),
                false => ControlFlow::Continue(()),
            }
        };
        match predicate {
            Predicate::Disjoint => (0..self.layer.len() as u32).try_for_each(test),
            Predicate::Equals if probe.is_empty() => {
                self.empties.iter().copied().try_for_each(test)
            }
            _ => self.tree.search(&probe.bounds(), test),
        }
    }

    /// [`search`](Self::search) for the probe numbered `first`, and for some after it if all are
    /// single points, which is faster. Reports pairs of a probe and a feature, where a break ends
    /// the search for that probe. Returns the number of the first probe that it has left.
    ///
    /// # Panics
    ///
    /// If there is no probe `first`.
    pub fn search_from(
        &self,
        probes: &Layer,
        first: usize,
        predicate: Predicate,
        relator: &mut Relator,
        mut report: impl FnMut(usize, u32) -> ControlFlow<()>,
    ) -> usize {
        let next = (first..probes.len()).take(POINTS_TOGETHER).map(|probe| probes.feature(probe));
        let points: Vec<_> = next.map_while(|probe| probe.lone_point()).collect();
        let is_worthwhile = points.len() > 1 && predicate != Predicate::Disjoint;
        let search = |count: usize| {
            let window = |at: usize| Bounds { min: points[at], max: points[at] };
            let most = POINTS_TOGETHER * BOXES_PER_POINT;
            BoxTree::search_together(count, |_| &self.tree, window, most).map(|it| (count, it))
        };
        // In a pile, fewer points have as many candidates.
        let found =
            is_worthwhile.then(|| search(points.len()).or_else(|| search(points.len().min(8))));
        let Some((count, pairs)) = found.flatten() else {
            let _ = self.search(probes.feature(first), predicate, relator, |it| report(first, it));
            return first + 1;
        };

        let glances = self.prepared.glance(&self.layer, &points, pairs.as_slice());
        let verdicts =
            [false, true].map(|is_inside| predicate.converse().holds_with_point(is_inside));
        let mut ended = None;
        for (&[point, number], glance) in pairs.as_slice().iter().zip(glances) {
            let probe = first + point as usize;
            let holds = ended != Some(probe)
                && match glance {
                    Some(is_inside) => verdicts[usize::from(is_inside)],
                    None => relator.holds(predicate, probes.feature(probe), self.operand(number)),
                };
            if holds && report(probe, number).is_break() {
                ended = Some(probe);
            }
        }
        first + count
    }

    fn operand(&self, number: u32) -> Operand<'_> {
        self.prepared.operand(&self.layer, number)
    }

    /// The bytes allocated, without the indexes of single features that searches add. Those take
    /// less than the features do.
    pub fn memory_size(&self) -> usize {
        self.layer.memory_size()
            + self.tree.memory_size()
            + self.prepared.memory_size()
            + size_of_val(&self.empties[..])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Lattice, each_seed, layer};
    use Predicate::*;

    #[test]
    fn a_search_finds_what_testing_all_features_finds() {
        each_seed(40, |random| {
            let chunks = vec![Lattice::integers(9).mixed(random, 12), layer(&["POLYGON EMPTY"])];
            let all = Layer::concat(chunks).unwrap();
            let (indexed, mut relator) = (IndexedLayer::new(all.clone()), Relator::default());
            for predicate in [Intersects, Disjoint, Equals, Within, Covers, Touches] {
                for probe in all.features() {
                    let mut found = Vec::new();
                    let _ = indexed.search(probe, predicate, &mut relator, |number| {
                        found.push(number as usize);
                        ControlFlow::<()>::Continue(())
                    });
                    found.sort_unstable();
                    let holds = |at: &usize| relator.holds(predicate, probe, all.feature(*at));
                    assert_eq!(found, (0..all.len()).filter(holds).collect::<Vec<_>>());
                }
            }
        });
    }

    #[test]
    fn points_that_are_searched_together_find_what_each_finds_alone() {
        each_seed(6, |random| {
            // Such polygons have rasters, and so many copies make a pile.
            let (mut layer, copies) = (Lattice::integers(9).mixed(random, 12), random.usize(1..60));
            let centre = f64::from(random.u8(2..7));
            let corner = |step: u8| f64::from(step).to_radians() * 6.0;
            let ring =
                (0..60).map(corner).map(|at| (centre + 3.0 * at.cos(), 4.0 + 3.0 * at.sin()));
            let disc = geo_types::Polygon::new(ring.collect(), Vec::new());
            (0..copies).for_each(|_| layer.push(&disc).unwrap());
            let (mut probes, mut value) = (Layer::new(), || f64::from(random.u8(..36)) / 4.0);
            for at in 0..900 {
                let point = geo_types::Point::new(value(), value());
                if at == 700 { probes.push(&disc) } else { probes.push(&point) }.unwrap();
            }
            let (indexed, mut relator) = (IndexedLayer::new(layer.clone()), Relator::default());
            for (predicate, wants_all) in
                [(Intersects, true), (Within, false), (Touches, true), (Disjoint, true)]
            {
                let (mut found, mut next) = (vec![Vec::new(); probes.len()], 0);
                while next < probes.len() {
                    next =
                        indexed.search_from(&probes, next, predicate, &mut relator, |probe, it| {
                            found[probe].push(it as usize);
                            if wants_all {
                                ControlFlow::Continue(())
                            } else {
                                ControlFlow::Break(())
                            }
                        });
                }
                for (probe, found) in probes.features().zip(&mut found) {
                    let holds = |at: &usize| relator.holds(predicate, probe, layer.feature(*at));
                    let all: Vec<_> = (0..layer.len()).filter(holds).collect();
                    found.sort_unstable();
                    found.iter().for_each(|partner| assert!(all.contains(partner)));
                    assert_eq!(found.len(), if wants_all { all.len() } else { all.len().min(1) });
                    assert!(found.is_sorted_by(|a, b| a < b));
                }
            }
        });
    }
}
