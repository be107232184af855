//! What keeps a layer of polygons from being a coverage.

use super::batches::{collect_each, in_batches};
use super::mismatches::{Mismatch, Rings};
use super::outlines::Outline;
use super::regions::{Regions, cover};
use super::width::WidthTest;
use super::{arrange, check_polygons};
use crate::base::error::check_distance;
use crate::base::plane::{Point, PointExt, Role};
use crate::{Arrangement, Error, Feature, Grid, Layer, Validator, Workers};

/// A way in which a layer fails to be a coverage.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum FaultKind {
    /// A polygon that several features cover.
    Overlap,
    /// An enclosed polygon that nothing covers, and that is too narrow. It lists its neighbours.
    Gap,
    /// The points at which one of two features has a vertex on the other's border, and the other
    /// has none.
    Mismatch,
    /// A point at which a feature is not valid.
    Invalid,
}

impl FaultKind {
    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Overlap => "overlap",
            Self::Gap => "gap",
            Self::Mismatch => "mismatch",
            Self::Invalid => "invalid",
        }
    }
}

/// Some faults. All three fields have one entry for each.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Faults {
    /// What is wrong.
    pub kinds: Vec<FaultKind>,
    /// The features that have a part in it, sorted.
    pub features: Vec<Vec<u32>>,
    /// Where it is.
    pub geometry: Layer,
}

impl Faults {
    fn push_points(&mut self, kind: FaultKind, features: &[u32], mut points: Vec<Point>) {
        points.sort_unstable_by(|a, b| a.order(*b));
        points.dedup();
        self.kinds.push(kind);
        self.features.push(features.to_vec());
        self.geometry.push_paths(points.chunks(1).map(|point| (Role::Point, point)));
    }
}

/// The faults of a layer, in chunks of which none is empty. A gap counts if it holds no circle of
/// the diameter `gap_width`. On a grid, the overlaps and gaps are those of the rounded layer.
///
/// # Errors
///
/// [`Error::NotPolygons`], [`Error::OutOfRange`], [`Error::Overflow`], [`Error::TooLarge`] and
/// [`Error::Cancelled`].
pub fn faults(
    features: &[Feature<'_>],
    gap_width: f64,
    grid: Grid,
    workers: &Workers,
) -> Result<Vec<Faults>, Error> {
    check_distance("gap width", gap_width)?;
    check_polygons(features)?;
    let mut map = arrange(features, Grid::default(), workers)?;
    let mut chunks = in_batches(features.len(), workers, |batch, validator: &mut Validator| {
        let mut found = Faults::default();
        for feature in batch {
            if let Some(flaw) = validator.flaw(features[feature]) {
                found.push_points(
                    FaultKind::Invalid,
                    &[feature as u32],
                    vec![grid.snap(flaw.place)],
                );
            }
        }
        Ok(found)
    })?;

    let rings = Rings::new(&map, features);
    let mut suspects = damaged(&rings, features.len(), workers)?;
    suspects.extend(chunks.iter().flat_map(|it| &it.features).map(|it| it[0] as usize));
    suspects.sort_unstable();
    suspects.dedup();
    let mut found = Faults::default();
    for pair in rings.mismatches(&suspects, workers)?.chunk_by(|a, b| a.features == b.features) {
        let points = pair.iter().map(|mismatch| grid.snap(mismatch.point)).collect();
        found.push_points(FaultKind::Mismatch, &pair[0].features, points);
    }
    chunks.push(found);

    if grid.is_coarse() {
        map = arrange(features, grid, workers)?;
    }
    chunks.extend(overlaps_and_gaps(&Regions::by_cover(&map), gap_width, workers)?);
    chunks.retain(|chunk| !chunk.kinds.is_empty());
    Ok(chunks)
}

fn damaged(rings: &Rings<'_>, count: usize, workers: &Workers) -> Result<Vec<usize>, Error> {
    collect_each(count, workers, |feature, (): &mut (), out| {
        out.extend((!rings.is_intact(feature)).then_some(feature));
        Ok(())
    })
}

fn overlaps_and_gaps(
    regions: &Regions<'_>,
    gap_width: f64,
    workers: &Workers,
) -> Result<Vec<Faults>, Error> {
    in_batches(regions.len(), workers, |batch, (test, outline): &mut (WidthTest, Outline)| {
        let (map, mut found) = (regions.map, Faults::default());
        for region in batch.filter(|&region| region > 0) {
            let border = regions.border(region);
            let (kind, mut features) = match regions.cover(region) {
                [] if test.is_narrow(map, border.clone(), gap_width, workers)? => {
                    let around = border.clone().flat_map(|it| regions.cover(regions.beyond(it)));
                    (FaultKind::Gap, around.copied().collect())
                }
                [] | [_] => continue,
                several => (FaultKind::Overlap, several.to_vec()),
            };
            features.sort_unstable();
            features.dedup();
            found.kinds.push(kind);
            found.features.push(features);
            found.geometry.push_feature(outline.add_border(map, border).finish())?;
        }
        Ok(found)
    })
}

/// Gives [`Error::NoCoverage`] unless each face has at most one feature, and the edges of the
/// arrangement are the borders of those.
pub(super) fn check_coverage(
    map: &Arrangement,
    features: &[Feature<'_>],
    workers: &Workers,
) -> Result<(), Error> {
    let refuse = |features, Point { x, y }| Err(Error::NoCoverage { features, x, y });
    for face in map.faces() {
        if let (&[a, b, ..], Some(half)) = (cover(map, face), map.outer_cycle(face)) {
            return refuse([a, b], map.point(map.origin(half)));
        }
    }
    let rings = Rings::new(map, features);
    let suspects = damaged(&rings, features.len(), workers)?;
    if let Some(&Mismatch { features, point, .. }) = rings.mismatches(&suspects, workers)?.first() {
        return refuse(features, point);
    }
    let mut validator = Validator::default();
    suspects.into_iter().try_for_each(|suspect| match validator.flaw(features[suspect]) {
        Some(flaw) => refuse([suspect as u32; 2], flaw.place),
        None => Ok(()),
    })
}
