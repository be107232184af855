//! Turns chunks of one side of a join into the rows that an index holds or is searched for.

use super::condition::{WITHIN_DISTANCE, is_distance};
use super::description::Join;
use super::geodesic::Geographies;
use crate::errors::Blame;
use crate::input::Chunk;
use datafusion::arrow::array::{Array, ArrayRef, AsArray};
use datafusion::arrow::datatypes::Float64Type;
use datafusion::common::Result;
use datafusion::common::hash_utils::{RandomState, create_hashes};
use planesweep::Layer;
use planesweep::engine::JoinRows;
use planesweep_columns::geodesy::{Ellipsoid, Interior};
use planesweep_columns::geometry::Fault;

/// The keys of a chunk are its distance, if it has one, and then those that must be equal.
#[derive(Debug, Clone)]
pub(super) struct RowReader {
    pub function: &'static str,
    pub argument: &'static str,
    pub has_distance: bool,
    pub null_equals_null: bool,
    pub globe: Option<(Ellipsoid, Interior)>,
}

pub(super) struct Rows {
    /// On the globe, their features are only the diagonals of their windows.
    pub planar: JoinRows,
    pub geodesic: Option<Geographies>,
}

impl RowReader {
    pub fn new(join: &Join, side: usize) -> Self {
        let side = &join.sides[side];
        let globe = join.condition.globe.as_ref();
        Self {
            function: join.condition.function,
            argument: side.argument,
            has_distance: side.distance.is_some(),
            null_equals_null: join.null_equals_null,
            globe: globe.map(|globe| (globe.ellipsoid.clone(), Interior::of(&side.field))),
        }
    }

    /// Takes the geometry out of the chunks. `number` gives a row's number for an error.
    pub fn read(&self, chunks: &mut [Chunk], number: impl Fn(usize) -> usize) -> Result<Rows> {
        let (mut layers, mut excluded, mut first) = (Vec::new(), Vec::new(), 0);
        let (mut distances, mut hashes) = (Vec::new(), Vec::new());
        for chunk in chunks.iter_mut().filter(|chunk| !chunk.layer.is_empty()) {
            let (distance, keys) = chunk.keys.split_at(self.has_distance.into());
            let end = first + chunk.layer.len();
            excluded.extend(chunk.nulls.iter().map(|row| first + row));
            if let [distance] = distance {
                let read = self.read_distances(distance, &chunk.nulls, &mut distances);
                read.map_err(|it| {
                    it.at(self.function, "argument 'distance'", number(distances.len()))
                })?;
            }
            if !keys.is_empty() {
                hashes.resize(end, 0);
                create_hashes(keys, &RandomState::default(), &mut hashes[first..])?;
            }
            let strict = keys.iter().filter(|_| !self.null_equals_null);
            for nulls in strict.filter_map(|key| key.logical_nulls()) {
                excluded.extend((first..end).filter(|row| nulls.is_null(row - first)));
            }
            layers.push(std::mem::take(&mut chunk.layer));
            first = end;
        }
        let layer = Layer::concat(layers).map_err(|error| Fault::from(error).of(self.function))?;
        let (mut planar, geodesic) = match &self.globe {
            Some((ellipsoid, interior)) => {
                let geographies = Geographies::new(layer, distances, *interior);
                let windows = geographies.windows(ellipsoid).map_err(|(row, fault)| {
                    fault.at(
                        self.function,
                        format_args!("argument '{}'", self.argument),
                        number(row),
                    )
                })?;
                (JoinRows::new(windows), Some(geographies))
            }
            None if self.has_distance => (JoinRows::new(layer).with_distances(distances), None),
            None => (JoinRows::new(layer), None),
        };
        if !hashes.is_empty() {
            planar = planar.with_keys(hashes);
        }
        excluded.into_iter().for_each(|row| planar.exclude(row));
        Ok(Rows { planar, geodesic })
    }

    /// Appends them up to the first fault. One that admits no partner is negative.
    fn read_distances(
        &self,
        array: &ArrayRef,
        null_geometries: &[usize],
        distances: &mut Vec<f64>,
    ) -> Result<(), Fault> {
        for (row, distance) in array.as_primitive::<Float64Type>().iter().enumerate() {
            distances.push(match distance {
                Some(distance) if is_distance(distance) => distance,
                Some(distance) if null_geometries.binary_search(&row).is_err() => {
                    if self.function == WITHIN_DISTANCE {
                        return Err(Fault::new(format_args!(
                            "the distance is {distance:?}. Give a finite number, 0 or more"
                        )));
                    }
                    // SQL's comparisons put NaN beyond the infinity of its sign.
                    f64::INFINITY.copysign(distance)
                }
                _ => f64::NEG_INFINITY,
            });
        }
        Ok(())
    }
}
