//! Which groups of features meet in which pass of a layer overlay.
//!
//! Nearly always each layer is one group, and there is one pass. Otherwise each group of a layer
//! meets each of every other, in a pass whose rows all have a feature of that group. The rows that
//! lack a divided layer come from passes of their own, in which that layer is whole but flattened.

use crate::Error;
use crate::topology::extract::{LayerSet, RowRule};

/// The passes of more than two layers are a product of as many factors, and are refused past this.
const MOST_PASSES: usize = 1 << 20;

#[derive(Debug)]
pub(super) struct Schedule {
    pub group_counts: Vec<usize>,
    blocks: Vec<PassBlock>,
}

/// The passes in which the same layers are flattened.
#[derive(Debug)]
struct PassBlock {
    rule: RowRule,
    flattened: LayerSet,
    /// The number of the pass after its last.
    end: usize,
}

impl Schedule {
    pub fn new(rule: RowRule, group_counts: Vec<usize>) -> Result<Self, Error> {
        let layers = || group_counts.iter().enumerate();
        let divided: LayerSet = layers().map(|(at, &count)| LayerSet::from(count > 1) << at).sum();
        let (mut blocks, mut end) = (Vec::new(), 0usize);
        for flattened in (0..=divided).filter(|set| set & !divided == 0) {
            if let Some(rule) = rule.restricted(divided & !flattened, flattened) {
                let factors = layers().filter(|(layer, _)| flattened >> layer & 1 == 0);
                end = end.saturating_add(factors.fold(1, |all, it| it.1.saturating_mul(all)));
                blocks.push(PassBlock { rule, flattened, end });
            }
        }
        if rule.layers > 2 && end > MOST_PASSES {
            return Err(Error::OutOfRange(format!(
                "the features within these layers overlap so much that the overlay would take more \
                 than {MOST_PASSES} passes. Overlay fewer layers at a time"
            )));
        }
        Ok(Self { group_counts, blocks })
    }

    pub fn passes(&self) -> usize {
        self.blocks.last().map_or(0, |block| block.end)
    }

    /// The sets of a layer are its groups, and then the flattened layer if a pass needs that.
    pub fn set_count(&self, layer: usize) -> usize {
        let is_flattened = self.blocks.iter().any(|block| block.flattened >> layer & 1 == 1);
        self.group_counts[layer] + usize::from(is_flattened)
    }

    /// The rule of a pass, and the set that it takes of each layer.
    pub fn pass(&self, number: usize) -> (RowRule, impl Iterator<Item = usize>) {
        let block = &self.blocks[self.blocks.partition_point(|block| block.end <= number)];
        // Any run of as many numbers as there are choices has each choice once in its last digits.
        let mut digits = number;
        let sets = self.group_counts.iter().enumerate().map(move |(layer, &count)| {
            if block.flattened >> layer & 1 == 1 {
                return count;
            }
            let group = digits % count;
            digits /= count;
            group
        });
        (block.rule, sets)
    }
}
