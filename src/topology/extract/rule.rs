//! Which combinations of layers have rows in an overlay of whole layers.

use super::{Keep, Regions};
use crate::base::plane::Dimension;

/// The most layers in an overlay.
pub(crate) const MOST_LAYERS: usize = 16;

/// A set of layers, with a bit for each.
pub(crate) type LayerSet = u32;

/// A row has at most one feature of each layer. Its rows are those of overlays of two layers that
/// are nested from the left, and that all keep the same regions.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RowRule {
    pub layers: usize,
    /// Whether two features share only what has the lower of their dimensions.
    pub keep_geom_type: bool,
    regions: Regions,
    /// The layers of which every row has a feature, and those of which none has.
    required: LayerSet,
    excluded: LayerSet,
}

impl RowRule {
    pub fn new(layers: usize, regions: Regions, keep_geom_type: bool) -> Self {
        let (first, later) = (1, (1 << layers) - 2);
        let unless = |is_kept: bool, set: LayerSet| if is_kept { 0 } else { set };
        let required = unless(regions.right_only, first) | unless(regions.left_only, later);
        let excluded = unless(regions.shared || regions.right_only, later);
        Self { layers, keep_geom_type, regions, required, excluded }
    }

    /// The rule for those rows that have all layers that are `present`, and none that is `absent`.
    /// None if there can be no such row.
    pub fn restricted(self, present: LayerSet, absent: LayerSet) -> Option<Self> {
        let (all, excluded) = ((1 << self.layers) - 1, self.excluded | absent);
        let allowed: LayerSet = all & !excluded;
        let required =
            self.required | present | if allowed.is_power_of_two() { allowed } else { 0 };
        let has_rows =
            allowed != 0 && required & excluded == 0 && (self.regions.shared || required != all);
        has_rows.then_some(Self { required, excluded, ..self })
    }

    pub fn requires(&self, layer: usize) -> bool {
        self.required >> layer & 1 == 1
    }

    /// The layers beyond whose features nothing of `layer` is wanted.
    pub fn limits_of(&self, layer: usize) -> impl Iterator<Item = usize> {
        (0..self.layers).filter(move |&other| other != layer && self.requires(other))
    }

    /// Whether a row that has features of just these layers is wanted.
    #[inline]
    pub fn admits(&self, layers: LayerSet) -> bool {
        layers & (self.required | self.excluded) == self.required
    }

    /// What selects the rows of one of the nested overlays, whose owners have these dimensions.
    pub fn keep<'a>(&self, first_right: u32, dimensions: &'a [Dimension]) -> Keep<'a> {
        Keep::pieces(self.regions(), first_right, self.keep_geom_type, dimensions)
    }

    /// What each of the nested overlays keeps. With more than two layers that may be more than is
    /// admitted, since a row that is not wanted still takes ground from the layers after it.
    pub fn regions(&self) -> Regions {
        if self.layers > 2 {
            return self.regions;
        }
        Regions {
            shared: self.regions.shared && self.admits(0b11),
            left_only: self.admits(0b01),
            right_only: self.admits(0b10),
        }
    }
}
