//! The overlay of layers of polygons, without [slivers](super::slivers).
//!
//! All layers are noded in one arrangement. Its faces are labelled layer by layer, and each layer
//! gives way to all before it. So the rows are those of calls nested from the left.

use super::batches::in_batches;
use super::outlines::Outline;
use super::pieces::{FaceRows, Polygons, RowKey};
use super::regions::cover;
use super::slivers::Step;
use super::{arrange, check_polygons};
use crate::base::error::check_distance;
use crate::base::support::{NONE, Table};
use crate::{Arrangement, Error, Face, Feature, Grid, HalfEdge, How, Layer, Workers};

/// What a face takes for each of its rows, while a layer is added.
const BYTES_PER_CELL: usize = 64;

/// Some rows of an overlay.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct OverlayRows {
    /// For each layer and each row, the number of the feature in its layer, if the row has one.
    pub features: Vec<Vec<Option<u32>>>,
    /// Each row's polygons, which are valid and never empty.
    pub geometry: Layer,
}

impl OverlayRows {
    pub(super) fn concat(chunks: Vec<Self>, layers: usize) -> Result<Self, Error> {
        let of_layer =
            |layer: usize| chunks.iter().flat_map(|it| &it.features[layer]).copied().collect();
        let features = (0..layers).map(of_layer).collect();
        Ok(Self {
            features,
            geometry: Layer::concat(chunks.into_iter().map(|it| it.geometry).collect())?,
        })
    }
}

/// The overlay of polygons, in chunks. `features` are those of all layers in turn, and `sizes` says
/// how many each layer has.
///
/// A *sliver* is a polygon of a piece that lies between edges of different layers, and holds no
/// circle of the diameter `width`. It joins the neighbour with which it shares the longest border,
/// across an edge of the later layer. That neighbour may be nothing. So no vertex moves, and the
/// features of the first layer keep their area. A gap within one layer is taken for a sliver if it
/// is a thousand times thinner than that.
///
/// # Errors
///
/// [`Error::NotPolygons`], [`Error::OutOfRange`], [`Error::Overflow`], [`Error::TooLarge`] and
/// [`Error::Cancelled`].
///
/// # Panics
///
/// If the sizes do not add up to the number of features.
pub fn overlay_without_slivers(
    features: &[Feature<'_>],
    sizes: &[usize],
    how: How,
    width: f64,
    grid: Grid,
    workers: &Workers,
) -> Result<Vec<OverlayRows>, Error> {
    assert_eq!(sizes.iter().sum::<usize>(), features.len(), "each feature is in one layer");
    check_distance("sliver width", width)?;
    check_polygons(features)?;
    let map = arrange(features, grid, workers)?;
    let labels = Labels::new(&map, sizes, width, workers, |_, _| ())?;
    labels.rows(how, |_| true, workers)
}

/// The rows that each face belongs to, once the slivers are gone.
pub(super) struct Labels<'a> {
    map: &'a Arrangement,
    /// The first feature of each layer, and the end of the last.
    starts: Vec<u32>,
    /// For each layer, the rows of the layers up to that one.
    keys: Vec<Vec<RowKey>>,
    rows: FaceRows,
}

impl<'a> Labels<'a> {
    /// `watch` sees the polygons of each step, and which of them are narrow.
    pub fn new(
        map: &'a Arrangement,
        sizes: &[usize],
        width: f64,
        workers: &Workers,
        mut watch: impl FnMut(&Polygons<'_>, &[bool]),
    ) -> Result<Self, Error> {
        let mut starts = vec![0];
        sizes.iter().for_each(|&size| starts.push(starts[starts.len() - 1] + size as u32));
        let rows = FaceRows::new(map, |_, out| out.push(0));
        let mut labels = Self { map, starts, keys: Vec::new(), rows };
        for layer in 0..sizes.len() {
            labels.add_layer(layer, workers)?;
            if layer > 0 {
                let polygons = Polygons::new(map, &labels.rows);
                let step = Step { polygons: &polygons, keys: &labels.keys[layer], width };
                let is_narrow = step.narrow_polygons(workers)?;
                watch(&polygons, &is_narrow);
                labels.rows = step.merge(&is_narrow, workers)?;
            }
        }
        Ok(labels)
    }

    /// Divides each row by the features of the next layer.
    fn add_layer(&mut self, layer: usize, workers: &Workers) -> Result<(), Error> {
        let features = |face: Face| {
            let all = cover(self.map, face);
            let [start, end] =
                [0, 1].map(|at| all.partition_point(|&it| it < self.starts[layer + at]));
            if start < end { &all[start..end] } else { &[NONE][..] }
        };
        let counts = self.map.faces().map(|face| self.rows.of(face).len() * features(face).len());
        let cells = counts.fold(0, usize::saturating_add);
        if cells > Layer::LIMIT {
            return Err(Error::TooLarge);
        }
        workers.reserve(|| cells * BYTES_PER_CELL)?;
        let (mut keys, mut table) = (Vec::new(), Table::default());
        table.reset(cells);
        // The unbounded face comes first, so row 0 is again that of nothing.
        let rows = FaceRows::new(self.map, |face, out| {
            for &earlier in self.rows.of(face) {
                out.extend(features(face).iter().map(|&feature| {
                    let key = RowKey { earlier, feature };
                    let bits = u64::from(earlier) << 32 | u64::from(feature);
                    let hash = bits.wrapping_mul(0x9E37_79B9_7F4A_7C15);
                    let known = table.find_or_insert(hash, keys.len(), |row| keys[row] == key);
                    known.unwrap_or_else(|| {
                        keys.push(key);
                        keys.len() - 1
                    }) as u32
                }));
            }
        });
        self.rows = rows;
        self.keys.push(keys);
        workers.check()
    }

    /// A row's feature or `NONE` of each layer, from the last layer to the first.
    fn features(&self, mut row: u32) -> impl Iterator<Item = u32> {
        self.keys.iter().rev().map(move |keys| {
            let key = keys[row as usize];
            row = key.earlier;
            key.feature
        })
    }

    /// The features of all rows of a face.
    pub fn features_at(&self, face: Face) -> impl Iterator<Item = u32> {
        self.rows.of(face).iter().flat_map(|&row| self.features(row)).filter(|&it| it != NONE)
    }

    /// The rows whose first feature `is_wanted`.
    pub fn rows(
        &self,
        how: How,
        is_wanted: impl Fn(u32) -> bool,
        workers: &Workers,
    ) -> Result<Vec<OverlayRows>, Error> {
        let (layers, mut features) = (self.keys.len(), Vec::new());
        let is_kept = (0..self.keys.last().map_or(0, Vec::len) as u32).map(|row| {
            features.clear();
            features.extend(self.features(row));
            keeps(how, features.iter().rev().map(|&feature| feature != NONE))
                && features.iter().rfind(|&&it| it != NONE).is_some_and(|&it| is_wanted(it))
        });
        let is_kept: Vec<bool> = is_kept.collect();
        let group = |_, row: u32| is_kept[row as usize].then_some(row as usize);
        let borders = self.rows.borders(self.map, is_kept.len(), group);
        let rows = Vec::from_iter((0..is_kept.len()).filter(|&row| !borders.get(row).is_empty()));

        in_batches(rows.len(), workers, |batch, outline: &mut Outline| {
            let mut out =
                OverlayRows { features: vec![Vec::new(); layers], geometry: Layer::new() };
            for &row in &rows[batch] {
                let border = borders.get(row).iter().copied().map(HalfEdge);
                out.geometry.push_feature(outline.add_border(self.map, border).finish())?;
                for (layer, feature) in (0..layers).rev().zip(self.features(row as u32)) {
                    out.features[layer]
                        .push((feature != NONE).then(|| feature - self.starts[layer]));
                }
            }
            Ok(out)
        })
    }
}

/// Whether there are rows for the places that these layers cover.
fn keeps(how: How, mut covers: impl Iterator<Item = bool>) -> bool {
    match how {
        How::Intersection => covers.all(|it| it),
        How::Union => covers.any(|it| it),
        How::Identity => covers.next() == Some(true),
        How::SymmetricDifference => covers.filter(|&it| it).count() == 1,
        How::Difference => covers.next() == Some(true) && !covers.any(|it| it),
    }
}
