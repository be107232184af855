//! A spilled layer in parts that each cover a small area, and can be read in any order, any number
//! of times.

use super::layers::SpilledLayers;
use super::pairs::{Run, divide, runs};
use crate::Error;
use crate::exec::codec::Block;
use crate::exec::context::{MemoryReservation, SpillContext};

/// Features in a temporary file. Those of two regions fit in one thread's memory.
#[derive(Debug)]
pub struct Region(Run);

/// The features of a [`Region`]. Their memory is reserved until this is dropped, with some for an
/// algorithm that works on them.
#[derive(Debug)]
#[non_exhaustive]
pub struct LoadedRegion {
    /// The features.
    pub block: Block,
    _reservation: MemoryReservation,
}

impl SpilledLayers {
    /// Divides the features of a layer by place. Each is in one region.
    ///
    /// # Errors
    ///
    /// [`Error::Storage`] and [`Error::Cancelled`].
    pub fn regions(&self, layer: usize) -> Result<Vec<Region>, Error> {
        let [filled, empty] = self.groups(layer);
        Ok(divide(filled)?.iter().chain([&empty]).flat_map(runs).map(Region).collect())
    }
}

impl Region {
    /// Reads its features, which come in the same order each time.
    ///
    /// # Errors
    ///
    /// [`Error::Storage`] and [`Error::Cancelled`].
    pub fn load(&self) -> Result<LoadedRegion, Error> {
        let (Run { group, blocks, bytes }, mut block) = (&self.0, Block::default());
        let reservation = group.context().reserve(bytes * SpillContext::GROWTH)?;
        group.read(blocks.clone(), &mut block)?;
        Ok(LoadedRegion { block, _reservation: reservation })
    }
}
