//! The nearest features on an ellipsoid.
//!
//! Each feature has a box in space, where there is neither an antimeridian nor a pole. No geodesic is
//! shorter than its chord, so the gaps between boxes bound the distances.

use super::ellipsoid::Ellipsoid;
use super::index::Geography;
use super::measures::Interior;
use crate::geometry::Fault;
use geo_types::Coord;
use planesweep::neighbours::{Extent, Metric, Neighbour, NeighbourIndex, Query, Scratch, TieOrder};
use planesweep::{Feature, Layer, Workers};

/// An index for the nearest features of a layer, in metres. It borrows nothing.
#[derive(Debug)]
pub struct GlobeIndex {
    ellipsoid: Ellipsoid,
    index: NeighbourIndex<3>,
    /// A single point has none, since that would take thirty times its memory.
    geographies: Vec<Option<Box<Geography>>>,
}

impl GlobeIndex {
    /// Indexes the features that are not empty and have a `group`. Groups are numbered from 0.
    pub fn new(
        ellipsoid: &Ellipsoid,
        layer: &Layer,
        interior: Interior,
        group: impl Fn(u32) -> Option<u32>,
        ties: impl TieOrder,
    ) -> Result<Self, Fault> {
        let shapes = layer.features().map(|feature| shape(ellipsoid, feature, interior));
        let (geographies, extents): (Vec<_>, Vec<_>) = shapes.collect::<Result<_, _>>()?;
        let cover = |feature: u32, boxes: &mut Vec<_>| boxes.push(extents[feature as usize]);
        let index = NeighbourIndex::new(layer, group, ties, cover);
        Ok(Self { ellipsoid: ellipsoid.clone(), index, geographies })
    }

    /// A box in space around a feature. Two features are at least as far apart as their boxes.
    pub fn extent(
        ellipsoid: &Ellipsoid,
        feature: Feature<'_>,
        interior: Interior,
    ) -> Result<Extent<3>, Fault> {
        Ok(shape(ellipsoid, feature, interior)?.1)
    }

    /// About the bytes that an index of these features takes.
    pub fn forecast_memory(layer: &Layer) -> usize {
        let size = |feature: Feature<'_>| match feature.vertex_count() {
            0 | 1 => 200,
            vertices => 200 + size_of::<Geography>() + 160 * vertices,
        };
        layer.features().map(size).sum()
    }

    /// The features that are nearest to `probe`, from near to far. An empty probe has none.
    ///
    /// `layer` must be the one that was indexed. Each distance is that of [`Ellipsoid::distance`]
    /// from one point to another, and else that of [`Geography::nearest`] from the probe.
    pub fn search<'a>(
        &self,
        layer: &Layer,
        (probe, interior): (Feature<'_>, Interior),
        query: Query,
        ties: impl TieOrder,
        scratch: &'a mut Scratch,
    ) -> Result<&'a [Neighbour], Fault> {
        let (geography, extent) = shape(&self.ellipsoid, probe, interior)?;
        let windows = if probe.is_empty() { &[][..] } else { &[extent] };
        let limit = query.max_distance;
        let mut metric = Geodesic { index: self, layer, probe, geography, limit, fault: None };
        let found = self.index.search(windows, query, &mut metric, ties, scratch);
        metric.fault.map_or(Ok(found), Err)
    }

    /// The bytes allocated.
    pub fn memory_size(&self) -> usize {
        let each = self.geographies.iter().flatten();
        self.index.memory_size()
            + size_of_val(&self.geographies[..])
            + each.map(|it| size_of::<Geography>() + it.memory_size()).sum::<usize>()
    }
}

fn lone_point(feature: Feature<'_>) -> Option<Coord> {
    feature.bounding_rect().filter(|_| feature.vertex_count() == 1).map(|it| it.min())
}

/// The feature as a geography if it has several vertices, and its box.
fn shape(
    ellipsoid: &Ellipsoid,
    feature: Feature<'_>,
    interior: Interior,
) -> Result<(Option<Box<Geography>>, Extent<3>), Fault> {
    if feature.is_empty() {
        Ok((None, Extent::EMPTY))
    } else if let Some(point) = lone_point(feature) {
        Ok((None, ellipsoid.place(Ellipsoid::checked(point)?).position.extent(ellipsoid.noise())))
    } else {
        let geography = Geography::new(ellipsoid, feature, interior)?;
        let extent = geography.extent();
        Ok((Some(Box::new(geography)), extent))
    }
}

struct Geodesic<'a> {
    index: &'a GlobeIndex,
    layer: &'a Layer,
    probe: Feature<'a>,
    /// That of the probe. A point gets one when it first needs it.
    geography: Option<Box<Geography>>,
    limit: f64,
    fault: Option<Fault>,
}

impl Geodesic<'_> {
    fn measure(&mut self, number: usize) -> Result<Option<f64>, Fault> {
        let (ellipsoid, feature) = (&self.index.ellipsoid, self.layer.feature(number));
        if let (Some(from), Some(to)) = (lone_point(self.probe), lone_point(feature)) {
            return ellipsoid.distance(from, to).map(Some);
        }
        let of_point = |point| Geography::new(ellipsoid, point, Interior::Smaller);
        let probe = match &mut self.geography {
            Some(known) => known,
            none => none.insert(Box::new(of_point(self.probe)?)),
        };
        let nearest = match &self.index.geographies[number] {
            Some(other) => probe.nearest(other, &Workers::default()),
            None => probe.nearest(&of_point(feature)?, &Workers::default()),
        };
        Ok(nearest?.map(|it| it.distance))
    }
}

impl Metric for Geodesic<'_> {
    fn distance(&mut self, feature: u32, reach: f64) -> Option<f64> {
        let distance = self.measure(feature as usize).map_err(|it| self.fault = Some(it));
        distance.ok().flatten().filter(|&it| it <= reach.min(self.limit))
    }

    fn widest_gap(&self, distance: f64) -> f64 {
        let ellipsoid = &self.index.ellipsoid;
        ellipsoid.longest_chord(distance + 16.0 * ellipsoid.noise())
    }

    fn sort(&mut self, near_ties: &mut [Neighbour], ties: impl TieOrder) {
        near_ties.sort_unstable_by(|a, b| {
            a.distance.total_cmp(&b.distance).then_with(|| ties(a.feature, b.feature))
        });
    }
}
