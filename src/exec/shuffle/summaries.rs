//! What the planner gets of each feature, and the filters that it sends back.

use super::PLANNER;
use super::input::{ShuffleInput, put_key};
use super::messages::{Kind, Sender};
use crate::base::plane::{Bounds, Segment};
use crate::exec::codec::{Cursor, Put};
use crate::exec::context::MemoryReservation;
use crate::exec::features::{Summaries, Summary};
use crate::index::{Occupancy, each_box, has_runs};
use crate::topology::noding::sample_from;
use crate::{Error, Feature};

/// The summaries are spread over so many keys, so that few are read at a time.
const KEYS: u64 = 1 << 8;

/// Tells the planner of some features of a layer, and of every `stride`-th of their segments. Each
/// comes with a hash that says where its sample starts, so that small ones are in it by their share.
pub(crate) fn send_summaries<'a>(
    layer: usize,
    features: impl Iterator<Item = (Feature<'a>, u64)>,
    stride: usize,
    out: &mut Sender<'_>,
) -> Result<(), Error> {
    let mut features = features.peekable();
    let Some(&(_, first_hash)) = features.peek() else { return Ok(()) };
    out.send(PLANNER, Kind::Summary, |record| {
        put_key((first_hash % KEYS) as usize, record);
        record.push(layer as u8);
        for (feature, hash) in features {
            record.put_bounds(&feature.bounds());
            record.put_dimension(feature.dimension());
            record.put_len(feature.vertex_count());
            if has_runs(feature.dimension(), feature.vertex_count()) {
                let mut runs = Vec::new();
                each_box(feature, |bounds| runs.put_bounds(&bounds));
                record.put_bytes(&runs);
            }
            let paths = feature.paths().map(|(_, path)| path);
            let sample = sample_from(paths, hash as u32 as usize % stride, stride);
            record.put_len(sample.len());
            sample.iter().for_each(|segment| record.put_segment(segment));
        }
    })
}

/// One layer, as the planner has it. Runs and samples stand beside the boxes of their features.
#[derive(Debug, Default)]
pub(crate) struct LayerSummaries {
    summaries: Vec<Summary>,
    runs: Vec<(Bounds, Bounds)>,
    sample: Vec<(Bounds, Segment)>,
    reservations: Vec<MemoryReservation>,
}

impl LayerSummaries {
    pub fn receive(input: ShuffleInput<'_>, layers: usize) -> Result<Vec<Self>, Error> {
        let mut all: Vec<Self> = (0..layers).map(|_| Self::default()).collect();
        input.each(Kind::Summary, |record| {
            let layer = &mut all[usize::from(record.u8())];
            layer.reservations.extend(input.reserve(2 * record.0.len())?);
            while !record.is_empty() {
                layer.read_one(record);
            }
            Ok(())
        })?;
        Ok(all)
    }

    fn read_one(&mut self, record: &mut Cursor<'_>) {
        let (bounds, dimension, vertices) = (record.bounds(), record.dimension(), record.len());
        self.summaries.push(Summary { bounds, dimension, vertices, tag_bytes: 0 });
        let mut runs = Cursor(if has_runs(dimension, vertices) { record.bytes() } else { &[] });
        while !runs.is_empty() {
            self.runs.push((bounds, runs.bounds()));
        }
        record.list(&mut self.sample, |record| (bounds, record.segment()));
    }

    /// That of all layers, in an order that does not depend on how it came.
    pub fn sample(layers: &[Self]) -> Vec<Segment> {
        let mut sample: Vec<_> = layers.iter().flat_map(|it| &it.sample).map(|it| it.1).collect();
        sample.sort_unstable_by(Segment::order);
        sample
    }
}

impl Summaries for LayerSummaries {
    fn summaries(&self, visit: impl FnMut(Summary)) -> Result<(), Error> {
        self.summaries.iter().copied().for_each(visit);
        Ok(())
    }

    fn boxes(&self, visit: impl FnMut(Bounds)) -> Result<(), Error> {
        let short = self.summaries.iter().filter(|it| !has_runs(it.dimension, it.vertices));
        short.map(|it| it.bounds).chain(self.runs.iter().map(|it| it.1)).for_each(visit);
        Ok(())
    }

    fn retain(&mut self, filter: impl Fn(&Bounds) -> bool + Send + Sync + 'static) {
        self.summaries.retain(|summary| filter(&summary.bounds));
        self.runs.retain(|(bounds, _)| filter(bounds));
        self.sample.retain(|(bounds, _)| filter(bounds));
    }
}

/// Where a layer has features: a raster of their boxes, and the box around those that are left.
pub(crate) type LayerExtent = (std::sync::Arc<Occupancy>, Bounds);

/// Tells a partition of the extents of those layers that have one.
pub(crate) fn send_extents(
    extents: &[Option<LayerExtent>],
    partition: usize,
    out: &mut Sender<'_>,
) -> Result<(), Error> {
    out.send(partition, Kind::Filter, |record| {
        put_key(0, record);
        record.put_len(extents.len());
        for extent in extents {
            record.push(extent.is_some().into());
            if let Some((raster, bounds)) = extent {
                record.put_bounds(&raster.extent);
                record.put_len(raster.across);
                record.put_len(raster.sums.len());
                raster.sums.iter().for_each(|sum| record.put_u32(sum.cast_unsigned()));
                record.put_bounds(bounds);
            }
        }
    })
}

pub(crate) fn extents(input: ShuffleInput<'_>) -> Result<Vec<Option<LayerExtent>>, Error> {
    let read_one = |record: &mut Cursor<'_>| {
        (record.u8() != 0).then(|| {
            let (extent, across, mut sums) = (record.bounds(), record.len(), Vec::new());
            record.list(&mut sums, |sum| sum.u32().cast_signed());
            (Occupancy::from_parts(extent, across, sums).into(), record.bounds())
        })
    };
    let all =
        input.read(Kind::Filter, |record| (0..record.len()).map(|_| read_one(record)).collect());
    Ok(all?.unwrap_or_default())
}
