//! The features of a layer that stand in some relation to a given one.
//!
//! A tree of boxes proposes them, and each is tested exactly. A feature is prepared when it is first
//! tested, so a large one is walked once however many partners it has.

use crate::filter::BoxTree;
use crate::relate::{Predicate, Prepared, Relator};
use crate::{Feature, Layer};
use std::ops::ControlFlow;
use std::sync::OnceLock;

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
    prepared: Vec<OnceLock<Prepared>>,
    empties: Vec<u32>,
}

impl IndexedLayer {
    /// Indexes a layer in O(n log n) time.
    pub fn new(layer: Layer) -> Self {
        let empties = (0..).zip(layer.features()).filter(|(_, feature)| feature.is_empty());
        Self {
            tree: BoxTree::new(layer.features().map(|feature| feature.bounds())),
            prepared: layer.features().map(|_| OnceLock::new()).collect(),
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
        // One test walks the probe once, which is less than preparing it takes.
        let (mut is_first, mut prepared) = (true, None);
        let test = |number: u32| {
            let feature = self.layer.feature(number as usize);
            let own = match std::mem::take(&mut is_first) {
                true => probe.into(),
                false => prepared.get_or_insert_with(|| Prepared::new(probe)).with(probe),
            };
            let other = self.prepared[number as usize].get_or_init(|| Prepared::new(feature));
            match relator.holds(predicate, own, other.with(feature)) {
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

    /// The bytes allocated, without the indexes of single features that searches add. Those take
    /// less than the features do.
    pub fn memory_size(&self) -> usize {
        self.layer.memory_size()
            + self.tree.memory_size()
            + size_of_val(&self.prepared[..])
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
}
