//! What an overlay of whole layers is asked for, and what it tells of its work.

use crate::topology::extract::{MOST_LAYERS, Regions, RowRule};
use crate::topology::noding::{FREE_ROUNDS, Rounding};
use crate::{Error, Grid};

/// Which rows an [`Overlay`](crate::Overlay) has. The names are those of GeoPandas.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum How {
    /// A row for each pair of features that share something.
    #[default]
    Intersection,
    /// The pairs, and what is left of each feature of both layers.
    Union,
    /// The pairs, and what is left of each feature of the left layer.
    Identity,
    /// What is left of each feature of both layers.
    SymmetricDifference,
    /// What is left of each feature of the left layer.
    Difference,
}

impl How {
    fn regions(self) -> Regions {
        Regions {
            shared: matches!(self, Self::Intersection | Self::Union | Self::Identity),
            left_only: self != Self::Intersection,
            right_only: matches!(self, Self::Union | Self::SymmetricDifference),
        }
    }
}

/// What an [`Overlay`](crate::Overlay) computes.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct OverlayOptions {
    /// Which rows there are.
    pub how: How,
    /// Whether a pair keeps only pieces of the lower dimension of its two features, as by
    /// default. If not, it also keeps the lines and points where they only touch.
    pub keep_geom_type: bool,
    /// The grid to which all pieces are snap rounded.
    pub grid: Grid,
    /// Whether all pieces fit together, as by default. If not, the features of one layer do not cut
    /// each other, which spares a tangle of tracks the cost of all its crossings.
    pub fit: bool,
}

impl Default for OverlayOptions {
    fn default() -> Self {
        Self { how: How::default(), keep_geom_type: true, grid: Grid::default(), fit: true }
    }
}

impl OverlayOptions {
    /// Checks that so many layers can be overlaid with these options.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`].
    pub fn check_layers(&self, layers: usize) -> Result<(), Error> {
        let fault = match self.how {
            _ if !(2..=MOST_LAYERS).contains(&layers) => {
                format!("an overlay takes from 2 to {MOST_LAYERS} layers, not {layers}")
            }
            How::Difference | How::SymmetricDifference if layers > 2 => format!(
                "a difference takes two layers, not {layers}. With more, ask for their \
                 intersection, union or identity"
            ),
            _ => return Ok(()),
        };
        Err(Error::OutOfRange(fault))
    }

    pub(super) fn rule(&self, layers: usize) -> Result<RowRule, Error> {
        self.check_layers(layers)?;
        Ok(RowRule::new(layers, self.how.regions(), self.keep_geom_type))
    }
}

/// The choices that shape results. Tests change the numbers, so that small input takes the ways of
/// large input.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Constants {
    /// The rounds of noding that just round their crossings.
    pub free_rounds: usize,
    /// The vertices of a piled layer that are flattened together.
    pub cell_vertices: usize,
    /// Whether a deep pile is overlaid in several passes.
    pub divides_piles: bool,
}

impl Default for Constants {
    fn default() -> Self {
        Self { free_rounds: FREE_ROUNDS, cell_vertices: 1 << 16, divides_piles: true }
    }
}

impl Constants {
    pub fn rounding(&self, grid: Grid) -> Rounding {
        Rounding { grid, free_rounds: self.free_rounds }
    }
}

/// The work that an [`Overlay`](crate::Overlay) has done so far.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The arrangements of all layers: one, unless a layer has deep piles or pieces need not fit.
    pub passes: usize,
    /// The tiles of all passes.
    pub tiles: usize,
    /// The most rounds that noding took in a pass.
    pub rounds: usize,
    /// The segments after noding, once for each tile that has them.
    pub edges: usize,
    /// The vertices where edges end.
    pub nodes: usize,
}

impl Statistics {
    pub(super) fn add(&mut self, more: Self) {
        self.passes += more.passes;
        self.tiles += more.tiles;
        self.rounds = self.rounds.max(more.rounds);
        self.edges += more.edges;
        self.nodes += more.nodes;
    }
}
