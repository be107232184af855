//! Features in memory, in the chunks in which they came.

use crate::base::plane::Bounds;
use crate::base::support::lock;
use crate::exec::codec::{TaggedFeature, Tags};
use crate::exec::features::{AddFeature, FeatureSet, Summaries, Summary};
use crate::index::each_box;
use crate::{Error, Feature, Layer, Workers};
use std::sync::{Arc, Mutex};

/// Where a feature is stored.
#[derive(Debug, Clone, Copy)]
pub(super) struct Member {
    pub chunk: u32,
    pub index: u32,
}

#[derive(Debug)]
pub(super) struct Chunks {
    pub layers: Vec<Layer>,
    /// The number of each chunk's first feature.
    first_numbers: Vec<u32>,
    /// By the features' numbers, if they have any.
    tags: Option<Tags>,
}

/// Some of the features of a layer.
#[derive(Debug, Clone)]
pub(crate) struct MemoryFeatures {
    pub(super) chunks: Arc<Chunks>,
    pub(super) members: Arc<Vec<Member>>,
}

impl MemoryFeatures {
    /// Those that are not empty. They are numbered from 0, through all chunks.
    pub fn new(layers: Vec<Layer>, tags: Option<Tags>) -> Result<Self, Error> {
        let size = |of: fn(&Layer) -> usize| layers.iter().map(of).sum::<usize>();
        if size(Layer::len).max(size(Layer::vertex_count)) > Layer::LIMIT {
            return Err(Error::TooLarge);
        }
        let (mut members, mut first_numbers) = (Vec::with_capacity(size(Layer::len)), Vec::new());
        let mut count = 0;
        for (chunk, layer) in (0..).zip(&layers) {
            let filled = (0..).zip(layer.features()).filter(|(_, feature)| !feature.is_empty());
            members.extend(filled.map(|(index, _)| Member { chunk, index }));
            first_numbers.push(count);
            count += layer.len() as u32;
        }
        let chunks = Arc::new(Chunks { layers, first_numbers, tags });
        Ok(Self { chunks, members: Arc::new(members) })
    }

    /// Those of the layers of an overlay, each of which comes in chunks.
    pub fn of_layers(layers: Vec<Vec<Layer>>) -> Result<Vec<Self>, Error> {
        // One tile may get all layers, and its indexes have room for two full ones.
        if layers.iter().flatten().map(Layer::vertex_count).sum::<usize>() > 2 * Layer::LIMIT {
            return Err(Error::TooLarge);
        }
        layers.into_iter().map(|chunks| Self::new(chunks, None)).collect()
    }

    /// That of the feature with this number, in this set or not.
    pub fn tag(&self, number: u32) -> &[u8] {
        self.chunks.tags.as_ref().map_or(&[], |tags| tags.get(number as usize))
    }

    /// The bytes of the whole layer.
    pub fn memory_size(&self) -> usize {
        self.chunks.layers.iter().map(Layer::memory_size).sum()
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = Feature<'_>> {
        self.members.iter().map(|&member| self.feature(member))
    }

    /// The feature at a place in this set, with its number.
    #[inline(always)]
    pub fn get(&self, place: usize) -> (u32, Feature<'_>) {
        (self.number(self.members[place]), self.feature(self.members[place]))
    }

    /// Those at these places.
    pub fn pick(&self, places: impl Iterator<Item = usize>) -> Self {
        self.with(places.map(|place| self.members[place]).collect())
    }

    /// `count` groups, given that of each number.
    pub fn grouped(&self, count: usize, group_of: impl Fn(u32) -> usize) -> Vec<Self> {
        let mut groups = vec![Vec::new(); count];
        self.members.iter().for_each(|&member| groups[group_of(self.number(member))].push(member));
        groups.into_iter().map(|members| self.with(members)).collect()
    }

    #[inline]
    pub(super) fn feature(&self, member: Member) -> Feature<'_> {
        self.chunks.layers[member.chunk as usize].feature(member.index as usize)
    }

    #[inline]
    pub(super) fn number(&self, member: Member) -> u32 {
        self.chunks.first_numbers[member.chunk as usize] + member.index
    }

    fn with(&self, members: Vec<Member>) -> Self {
        Self { chunks: self.chunks.clone(), members: Arc::new(members) }
    }
}

impl Summaries for MemoryFeatures {
    #[inline]
    fn summaries(&self, visit: impl FnMut(Summary)) -> Result<(), Error> {
        self.iter().map(|feature| Summary::of(feature, 0)).for_each(visit);
        Ok(())
    }

    fn boxes(&self, mut visit: impl FnMut(Bounds)) -> Result<(), Error> {
        self.iter().for_each(|feature| each_box(feature, &mut visit));
        Ok(())
    }

    fn retain(&mut self, filter: impl Fn(&Bounds) -> bool + Send + Sync + 'static) {
        let layers = &self.chunks.layers;
        Arc::make_mut(&mut self.members).retain(|&Member { chunk, index }| {
            filter(&layers[chunk as usize].feature(index as usize).bounds())
        });
    }
}

impl FeatureSet for MemoryFeatures {
    fn features(
        &self,
        mut visit: impl FnMut(TaggedFeature<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.members.iter().try_for_each(|&member| {
            let number = self.number(member);
            visit(TaggedFeature { feature: self.feature(member), number, tag: self.tag(number) })
        })
    }

    fn regroup<F: Fn(Feature<'_>) -> usize + Sync>(
        &self,
        parts: impl Iterator<Item = Result<(Self, F), Error>>,
    ) -> Result<Vec<Self>, Error> {
        let mut groups = Vec::<Vec<Member>>::new();
        for part in parts {
            let (part, group_of) = part?;
            for &member in part.members.iter() {
                let group = group_of(self.feature(member));
                groups.resize_with(groups.len().max(group + 1), Vec::new);
                groups[group].push(member);
            }
        }
        Ok(groups.into_iter().map(|members| self.with(members)).collect())
    }

    /// Each thread takes a part.
    fn replace_parts(
        &self,
        parts: impl Iterator<Item = Result<Self, Error>>,
        workers: &Workers,
        work: impl Fn(Layer, &Workers, AddFeature<'_>) -> Result<(), Error> + Sync,
    ) -> Result<Self, Error> {
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        let helpers = if parts.len() == 1 { workers } else { &workers.alone() };
        let chunks = Mutex::new(Vec::new());
        workers.each(parts.into_iter(), &mut (), |part, ()| {
            let mut chunk = Layer::new();
            let outcome = (part.to_layer())
                .and_then(|layer| work(layer, helpers, &mut |it| chunk.push_feature(it)));
            lock(&chunks).push(outcome.map(|()| chunk));
        })?;
        let chunks = lock(&chunks).drain(..).collect::<Result<_, _>>()?;
        Self::new(chunks, None)
    }
}
