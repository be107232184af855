//! Groups of features in a file. A group can also be read as boxes alone, or as a sample.

use super::bins::{BinWriter, Bins};
use crate::Error;
use crate::base::plane::{Bounds, Point, Segment};
use crate::exec::codec::{Block, Put, TaggedFeature};
use crate::exec::context::{MemoryReservation, SpillContext};
use crate::exec::features::{Summaries, Summary};
use crate::index::{each_box, has_runs};
use std::ops::Range;
use std::sync::Arc;

/// A group's bins.
const FEATURES: usize = 0;
const SUMMARIES: usize = 1;
const SAMPLES: usize = 2;
const BINS_PER_GROUP: usize = 3;

/// The vertices that one segment of a sample stands for, unless memory is too small for that.
const STRIDE: usize = 257;

/// Few edges may have many crossings, which a smaller sample could not forecast.
const FINE_SAMPLE: usize = 1024;

/// A tag is copied a few times, and grows no further. This much of it weighs as one vertex.
const TAG_BYTES_PER_VERTEX: usize = 32;

#[derive(Debug, Clone)]
pub(crate) struct FeatureStore(Arc<Bins>);

impl FeatureStore {
    pub fn new(context: &SpillContext) -> Result<Self, Error> {
        Ok(Self(Arc::new(Bins::new(context)?)))
    }

    /// One thread's way in, if it adds to many groups.
    pub fn writer(&self) -> Result<FeatureWriter<'_>, Error> {
        Ok(FeatureWriter { writer: self.0.writer()?, sampler: Sampler::new(self.stride()) })
    }

    /// The same for a few groups.
    pub fn small_writer(&self) -> Result<FeatureWriter<'_>, Error> {
        Ok(FeatureWriter { writer: self.0.small_writer()?, sampler: Sampler::new(self.stride()) })
    }

    pub fn group(&self, group: usize) -> Selection {
        Selection { store: self.clone(), first_bin: group * BINS_PER_GROUP, filters: Vec::new() }
    }

    /// All groups, up to the last that has a feature.
    pub fn groups(&self) -> Vec<Selection> {
        (0..self.0.count().div_ceil(BINS_PER_GROUP)).map(|group| self.group(group)).collect()
    }

    fn stride(&self) -> usize {
        STRIDE.min(self.0.context.input_bytes() / size_of::<Point>() / 64) | 1
    }
}

#[must_use = "features are lost without `finish`"]
pub(crate) struct FeatureWriter<'a> {
    writer: BinWriter<'a>,
    sampler: Sampler,
}

/// Takes every `stride`-th segment of the features that it is shown.
struct Sampler {
    stride: usize,
    /// The vertices to pass before the next sample.
    unsampled: usize,
}

impl Sampler {
    fn new(stride: usize) -> Self {
        Self { stride, unsampled: 0 }
    }

    fn take(&mut self, item: TaggedFeature<'_>, mut emit: impl FnMut(Segment)) {
        let vertices = item.feature.vertices();
        let paths = item.feature.paths().map(|(_, path)| (path, path.len()));
        let tag = (&vertices[..1], item.tag.len() / TAG_BYTES_PER_VERTEX);
        for (path, weight) in paths.chain([tag]) {
            while self.unsampled < weight {
                let [from, to] = [0, 1].map(|to| path[(self.unsampled + to).min(path.len() - 1)]);
                emit(Segment::between(from, to));
                self.unsampled += self.stride;
            }
            self.unsampled -= weight;
        }
    }
}

impl FeatureWriter<'_> {
    pub fn add(&mut self, group: usize, item: TaggedFeature<'_>) -> Result<(), Error> {
        let (first_bin, vertices) = (group * BINS_PER_GROUP, item.feature.vertices());
        self.writer.push(first_bin + FEATURES, |out| item.write(out));
        if !vertices.is_empty() {
            self.writer.push(first_bin + SUMMARIES, |out| {
                out.put_point(item.feature.bounds().min);
                out.put_point(item.feature.bounds().max);
                out.put_dimension(item.feature.dimension());
                out.put_len(vertices.len());
                out.put_len(item.tag.len());
            });
            self.sampler.take(item, |segment| {
                self.writer.push(first_bin + SAMPLES, |out| out.put_segment(&segment));
            });
        }
        self.writer.flush_if_full()
    }

    pub fn finish(self) -> Result<(), Error> {
        self.writer.finish()
    }
}

type Filter = Arc<dyn Fn(&Bounds) -> bool + Send + Sync>;

/// The features of a group whose boxes pass some filters.
#[derive(Clone)]
pub(crate) struct Selection {
    store: FeatureStore,
    first_bin: usize,
    filters: Vec<Filter>,
}

impl std::fmt::Debug for Selection {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Selection").field("first_bin", &self.first_bin).finish_non_exhaustive()
    }
}

impl Selection {
    pub fn context(&self) -> &SpillContext {
        &self.store.0.context
    }

    /// The bytes of the group's features, selected or not.
    pub fn size(&self) -> usize {
        self.store.0.size(self.first_bin + FEATURES)
    }

    pub fn blocks(&self) -> Range<usize> {
        self.store.0.blocks(self.first_bin + FEATURES)
    }

    pub(super) fn block_sizes(&self) -> Vec<usize> {
        self.store.0.block_sizes(self.first_bin + FEATURES)
    }

    /// Appends the features in these blocks, selected or not.
    pub fn read(&self, blocks: Range<usize>, out: &mut Block) -> Result<(), Error> {
        self.store.0.scan_blocks(self.first_bin + FEATURES, blocks, |record| out.read(record))
    }

    /// Visits the features in these blocks.
    pub fn scan(
        &self,
        blocks: impl Iterator<Item = usize>,
        mut visit: impl FnMut(TaggedFeature<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut block = Block::default();
        for number in blocks {
            block.clear();
            self.read(number..number + 1, &mut block)?;
            block
                .items()
                .filter(|it| self.admits(&it.feature.bounds()))
                .try_for_each(&mut visit)?;
        }
        Ok(())
    }

    /// At most about `most` segments of all `selections`, and the vertices that each stands for.
    pub fn sample(selections: &[&Self], most: usize) -> Result<(Vec<Segment>, usize), Error> {
        let bytes = selections.iter().map(|it| it.store.0.size(it.first_bin + SAMPLES));
        let (count, stride) =
            (bytes.sum::<usize>() / size_of::<Segment>(), selections[0].store.stride());
        let fine = FINE_SAMPLE.min(most).max(1);
        if count < fine {
            // The input is small, and soon read again.
            return Self::sample_again(selections, (count * stride).div_ceil(fine) | 1);
        }
        let step = count.div_ceil(most.max(1));
        let (mut segments, mut seen) = (Vec::new(), 0);
        for selection in selections {
            selection.store.0.scan(selection.first_bin + SAMPLES, |record| {
                segments.extend(Some(record.segment()).filter(|_| seen % step == 0));
                seen += 1;
            })?;
        }
        Ok((segments, step * stride))
    }

    fn sample_again(selections: &[&Self], stride: usize) -> Result<(Vec<Segment>, usize), Error> {
        let (mut sampler, mut segments) = (Sampler::new(stride), Vec::new());
        for selection in selections {
            selection.scan(selection.blocks(), |item| {
                if !item.feature.is_empty() {
                    sampler.take(item, |segment| segments.push(segment));
                }
                Ok(())
            })?;
        }
        Ok((segments, stride))
    }

    /// Copies each feature to the groups of `store` that `choose` lists for it.
    pub fn deal(
        &self,
        store: &FeatureStore,
        choose: impl Fn(TaggedFeature<'_>, &mut Vec<usize>) + Sync,
    ) -> Result<(), Error> {
        self.context().in_parallel(self.blocks().len(), |blocks| {
            let (mut writer, mut groups) = (store.writer()?, Vec::new());
            self.scan(blocks, |item| {
                choose(item, &mut groups);
                groups.drain(..).try_for_each(|group| writer.add(group, item))
            })?;
            writer.finish()
        })
    }

    fn admits(&self, bounds: &Bounds) -> bool {
        self.filters.iter().all(|filter| filter(bounds))
    }
}

impl Summaries for Selection {
    fn summaries(&self, mut visit: impl FnMut(Summary)) -> Result<(), Error> {
        self.store.0.scan(self.first_bin + SUMMARIES, |record| {
            let summary = Summary {
                bounds: Bounds { min: record.point(), max: record.point() },
                dimension: record.dimension(),
                vertices: record.len(),
                tag_bytes: record.len(),
            };
            if self.admits(&summary.bounds) {
                visit(summary);
            }
        })
    }

    /// Only long lines need more than their summaries.
    fn boxes(&self, mut visit: impl FnMut(Bounds)) -> Result<(), Error> {
        let mut any_has_runs = false;
        self.summaries(|summary| match has_runs(summary.dimension, summary.vertices) {
            true => any_has_runs = true,
            false => visit(summary.bounds),
        })?;
        self.scan(self.blocks().filter(|_| any_has_runs), |TaggedFeature { feature, .. }| {
            if has_runs(feature.dimension(), feature.vertex_count()) {
                each_box(feature, &mut visit);
            }
            Ok(())
        })
    }

    fn retain(&mut self, filter: impl Fn(&Bounds) -> bool + Send + Sync + 'static) {
        self.filters.push(Arc::new(filter));
    }

    fn budget(&self) -> usize {
        self.context().share / 2
    }

    fn reserve(&self, bytes: usize) -> Result<Option<MemoryReservation>, Error> {
        self.context().reserve(bytes).map(Some)
    }
}
