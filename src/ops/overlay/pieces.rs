//! The sink that builds geometry.
//!
//! A sink takes a [`RowBatch`] of complete rows: the borders, lines and points of each, and its
//! features. Another one can make something else of those, such as areas, with the same executors.

use crate::base::support::NONE;
use crate::exec::codec::Tags;
use crate::topology::extract::{Assembler, RowBatch};
use crate::topology::noding::Tuning;
use crate::{Error, Layer};

/// Some rows of an [`Overlay`](crate::Overlay). Each list has one entry for each row.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Pieces {
    /// The number of the feature of the first layer; none if the row lies outside that layer.
    pub left: Vec<Option<u32>>,
    /// The same for the second layer.
    pub right: Vec<Option<u32>>,
    /// The same for each layer after the second.
    pub further: Vec<Vec<Option<u32>>>,
    /// The geometry, which is valid and never empty.
    pub geometry: Layer,
}

impl Pieces {
    /// For each layer, the numbers of the rows' features.
    pub fn features(&self) -> impl Iterator<Item = &[Option<u32>]> {
        [&self.left, &self.right].into_iter().chain(&self.further).map(Vec::as_slice)
    }

    pub(super) fn features_mut(&mut self) -> impl Iterator<Item = &mut Vec<Option<u32>>> {
        [&mut self.left, &mut self.right].into_iter().chain(&mut self.further)
    }

    pub(super) fn build(
        rows: &RowBatch,
        layers: usize,
        assembler: &mut Assembler,
        tuning: &Tuning,
    ) -> Self {
        let (mut geometry, mut features) = (Layer::new(), vec![NONE; layers]);
        let mut numbers = vec![Vec::new(); layers];
        assembler.assemble(&rows.fragments, tuning, &mut geometry, |row| {
            rows.keys.features(row, &mut features);
            for (numbers, &number) in numbers.iter_mut().zip(&features) {
                numbers.push((number != NONE).then_some(number));
            }
        });
        let (left, right) = (numbers.remove(0), numbers.remove(0));
        Self { left, right, further: numbers, geometry }
    }
}

/// Pieces whose numbers are places among the tags of each layer.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TaggedPieces {
    /// The rows.
    pub pieces: Pieces,
    /// For each layer.
    pub tags: Vec<Tags>,
}

impl TaggedPieces {
    /// For the methods that know of two layers only.
    pub(super) fn into_pair(self) -> Result<(Pieces, [Tags; 2]), Error> {
        let tags = self.tags.try_into().map_err(|_| {
            Error::OutOfRange(
                "this method is for two layers. Use one that gives TaggedPieces".into(),
            )
        })?;
        Ok((self.pieces, tags))
    }
}
