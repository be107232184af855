//! The overlay of arrangements, with each other and with more features, by one sweep.
//!
//! Each old cell goes in as a feature: a point, a line or a polygon. Of the old cells that then
//! hold a new one, it lies in that of the lowest dimension, and it takes its own features from
//! those of its own dimension. That holds however rounding has bent or flattened a cell.

use super::holders::FeatureLists;
use super::{Arrangement, Cell, Face, Observer};
use crate::{Error, Layer, Workers};

impl Arrangement {
    /// The overlay of two arrangements, and for each of its cells, by [number](Self::number), the
    /// cells of these two that it lies in.
    ///
    /// Its features are those of `self`, then those of `other`. Where rounding flattens a cell, what
    /// then lies in two cells of one arrangement is said to lie in the one with the lower number.
    ///
    /// ```
    /// use geo_types::Rect;
    /// use planesweep::{Arrangement, Cell, Layer, Workers};
    ///
    /// let workers = Workers::default();
    /// let square = |from: f64| {
    ///     let mut layer = Layer::new();
    ///     layer.push(&Rect::new((from, from), (from + 1.0, from + 1.0)))?;
    ///     Arrangement::new(layer.features(), &workers)
    /// };
    /// let (both, origins) = square(0.0)?.overlay(&square(1.0)?, &workers)?;
    /// let corner = both.cells().find(|&cell| both.holders(cell) == [0, 1]).unwrap();
    /// assert!(matches!(origins[both.number(corner)], [Cell::Edge(_), Cell::Vertex(_)]));
    /// # Ok::<(), planesweep::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] and [`Error::Cancelled`].
    pub fn overlay(
        &self,
        other: &Self,
        workers: &Workers,
    ) -> Result<(Self, Vec<[Cell; 2]>), Error> {
        let (left, right) = (self.as_layer(|_| true)?, other.as_layer(|_| true)?);
        let mut both = Self::new(left.features().chain(right.features()), workers)?;

        let mut holders = Vec::new();
        let origins = both.cells().map(|cell| {
            both.holders_into(cell, &mut holders);
            let sides = holders.split_at(holders.partition_point(|&at| (at as usize) < left.len()));
            [(self, sides.0, 0), (other, sides.1, left.len())].map(|(map, cells, first)| {
                cells
                    .first()
                    .map_or(Cell::Face(Face::UNBOUNDED), |&at| map.cell(at as usize - first))
            })
        });
        let origins = origins.collect();
        both.rename(|cell, number, own| match number.checked_sub(left.len()) {
            None => own.extend(self.bequest(number, cell)),
            Some(number) => {
                own.extend(
                    other.bequest(number, cell).iter().map(|at| at + self.feature_count as u32),
                );
            }
        })?;
        both.feature_count = self.feature_count + other.feature_count;
        Ok((both, origins))
    }

    /// Inserts many features by one sweep. They are numbered on from those that are there.
    ///
    /// No vertex moves or goes, all cells are sorted anew, and `observer` is told that the
    /// arrangement was [rebuilt](Observer::rebuilt). It takes the time of [`new`](Self::new) on the
    /// edges and the features together.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] and [`Error::Cancelled`]. The arrangement is then as it was.
    pub fn insert_all(
        &mut self,
        features: &Layer,
        observer: &mut impl Observer,
        workers: &Workers,
    ) -> Result<(), Error> {
        self.rebuild(features, self.feature_count as u32, observer, workers)
    }

    /// Inserts the last features, which are numbered from `first`.
    pub(super) fn rebuild(
        &mut self,
        features: &Layer,
        first: u32,
        told: &mut dyn Observer,
        workers: &Workers,
    ) -> Result<(), Error> {
        let cells = self.as_layer(|face| !self.own(Cell::Face(face)).is_empty())?;
        let mut new = Self::new(cells.features().chain(features.features()), workers)?;
        new.rename(|cell, number, own| match number.checked_sub(cells.len()) {
            None => own.extend(self.bequest(number, cell)),
            Some(feature) => own.push(first + feature as u32),
        })?;
        *self = Self { feature_count: first as usize + features.len(), ..new };
        told.rebuilt(self);
        Ok(())
    }

    /// A feature for each cell, by number. A face that is not `wanted` is left empty.
    fn as_layer(&self, wanted: impl Fn(Face) -> bool) -> Result<Layer, Error> {
        let mut layer = Layer::new();
        for cell in self.cells() {
            layer.push_with(|feature| match cell {
                Cell::Vertex(vertex) => feature.point(self.point(vertex)),
                Cell::Edge(edge) => feature.line(self.points(edge).iter().copied()),
                Cell::Face(face) => {
                    let Some(outer) = self.outer_cycle(face).filter(|_| wanted(face)) else {
                        return Ok(());
                    };
                    feature.shell(self.ring(outer))?;
                    self.inner_cycles(face)
                        .iter()
                        .try_for_each(|&hole| feature.hole(self.ring(hole)))
                }
            })?;
        }
        Ok(layer)
    }

    /// The own features that the cell with this number leaves to a new cell that it holds.
    fn bequest(&self, number: usize, heir: Cell) -> &[u32] {
        let cell = self.cell(number);
        if cell.dimension() == heir.dimension() { self.own(cell) } else { &[] }
    }

    /// Replaces each own feature of each cell with those that `translate` appends for it.
    fn rename(&mut self, translate: impl Fn(Cell, usize, &mut Vec<u32>)) -> Result<(), Error> {
        let (mut lists, mut own) = (FeatureLists::default(), Vec::new());
        let count = self.cells().len();
        for number in 0..count {
            let cell = self.cell(number);
            self.own(cell).iter().for_each(|&old| translate(cell, old as usize, &mut own));
            if lists.len() + own.len() > Layer::LIMIT {
                return Err(Error::TooLarge);
            }
            *self.list_mut(cell) = lists.add(own.drain(..));
        }
        self.lists = lists;
        Ok(())
    }
}
