//! The features of the indexed side of a join. Each is prepared when it is first tested, so a large
//! one is walked once however many partners it has.

use crate::base::plane::Point;
use crate::ops::relate::{Operand, Prepared};
use crate::{Feature, Layer};
use std::sync::OnceLock;

/// The indexes of the features of one layer.
#[derive(Debug)]
pub(super) struct PreparedFeatures(Vec<OnceLock<Prepared>>);

impl PreparedFeatures {
    pub fn new(layer: &Layer) -> Self {
        Self(layer.features().map(|_| OnceLock::new()).collect())
    }

    #[inline]
    pub fn operand<'a>(&'a self, layer: &'a Layer, number: u32) -> Operand<'a> {
        let feature = layer.feature(number as usize);
        self.0[number as usize].get_or_init(|| Prepared::new(feature)).with(feature)
    }

    /// Whether the point of each pair is inside its feature, if that takes no test. Each step is a
    /// short loop of its own, so that its reads from memory overlap.
    pub fn glance(&self, layer: &Layer, points: &[Point], pairs: &[[u32; 2]]) -> Vec<Option<bool>> {
        let spot = |&[point, number]: &[u32; 2]| {
            self.0[number as usize].get()?.spot(points[point as usize])
        };
        let spots: Vec<_> = pairs.iter().map(spot).collect();
        let glances: Vec<_> = spots.iter().map(|&spot| spot?.is_inside()).collect();
        let open = (0..pairs.len()).filter(|&at| glances[at].is_none() && spots[at].is_some());
        let test =
            |[point, number]: [u32; 2]| (self.operand(layer, number), points[point as usize]);
        Operand::fetch_ahead(open.map(|at| test(pairs[at])));
        glances
    }

    /// Without the indexes themselves.
    pub fn memory_size(&self) -> usize {
        size_of_val(&self.0[..])
    }
}

/// A feature that is searched for. It is prepared once its tests have cost about as much as that.
pub(super) struct Probe<'a> {
    pub feature: Feature<'a>,
    prepared: Option<Prepared>,
    cost: usize,
}

impl<'a> Probe<'a> {
    /// Preparing a feature and its raster takes as long as testing so many points without them.
    const COST_OF_PREPARING: usize = 24;

    pub fn new(feature: Feature<'a>) -> Self {
        Self { feature, prepared: None, cost: 0 }
    }

    /// The operand for the next test. `is_light` if that only passes over its vertices once.
    #[inline]
    pub fn operand(&mut self, is_light: bool) -> Operand<'_> {
        let (feature, spent) = (self.feature, self.cost);
        self.cost = spent.saturating_add(if is_light { 1 } else { Self::COST_OF_PREPARING });
        match spent < Self::COST_OF_PREPARING {
            true => feature.into(),
            false => self.prepared.get_or_insert_with(|| Prepared::new(feature)).with(feature),
        }
    }
}
