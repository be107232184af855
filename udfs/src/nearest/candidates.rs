//! Candidates with their index, in the plane or on the globe, and the order of equally near ones.

use super::description::{CANDIDATES, Join, PROBES};
use super::rows::{Key, Rows};
use super::search::Surface;
use datafusion::arrow::compute::SortOptions;
use planesweep::Feature;
use planesweep::neighbours::{Extent, PlaneIndex, Query, Scratch};
use planesweep_columns::crs::Crs;
use planesweep_columns::geodesy::{Ellipsoid, GlobeIndex, Interior};
use planesweep_columns::geometry::Fault;
use std::cmp::Ordering;
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

/// A row of the result.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pair {
    pub probe: u32,
    pub candidate: Option<u32>,
    pub distance: Option<f64>,
    pub rank: u32,
}

/// The surface of a join that does not measure in the plane.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Globe {
    ellipsoid: Ellipsoid,
    /// For [`CANDIDATES`] and [`PROBES`].
    interiors: [Interior; 2],
}

impl Globe {
    /// `srid` is that of the values, which counts if no column has a CRS.
    pub fn of(join: &Join, srid: Option<i32>) -> Result<Option<Self>, Fault> {
        if join.search.surface == Surface::Plane {
            return Ok(None);
        }
        let fields = [CANDIDATES, join.probe_input()].map(|at| join.inputs[at].geometry.as_deref());
        let crs = fields.iter().rev().flatten().map(|it| Crs::of_field(it)).find(Crs::is_known);
        let own = Ellipsoid::of(&crs.or(srid.map(Crs::from_srid)).unwrap_or_default())
            .map_err(|fault| Fault::new(format_args!("the geometry {fault}")))?;
        Ok(Some(Self {
            ellipsoid: if join.search.surface == Surface::Sphere { own.mean_sphere() } else { own },
            interiors: fields.map(|field| field.map_or(Interior::Smaller, Interior::of)),
        }))
    }
}

/// A box around a feature of one side. Two features are at least as far apart as their boxes.
pub(super) fn extent(
    globe: Option<&Globe>,
    side: usize,
    feature: Feature<'_>,
) -> Result<Extent<3>, Fault> {
    Ok(match (globe, feature.bounding_rect()) {
        (_, None) => Extent::EMPTY,
        (Some(globe), _) => GlobeIndex::extent(&globe.ellipsoid, feature, globe.interiors[side])?,
        (None, Some(bounds)) => {
            let [min, max] = [bounds.min(), bounds.max()].map(|at| [at.x, at.y, 0.0]);
            Extent { min, max }
        }
    })
}

enum Index {
    Plane(PlaneIndex),
    /// With the interior of the probes.
    Globe(Box<GlobeIndex>, Interior),
}

pub(super) struct Candidates {
    pub rows: Arc<Rows>,
    index: Index,
    /// The direction of each column that decides ties.
    order: Vec<SortOptions>,
    /// The number of each value of the keys.
    groups: HashMap<Key, u32>,
    ranks_nulls: bool,
    /// The rows whose distance is NULL, from a probe with a place and from one without. They are
    /// given with their groups, and sorted by those and as ties.
    unmeasured: [OnceLock<Vec<(u32, u32)>>; 2],
}

impl Candidates {
    pub fn new(join: &Join, globe: Option<&Globe>, rows: Rows) -> Result<Self, Fault> {
        let (mut order, mut groups) = (join.search.order.clone(), HashMap::new());
        order.resize(join.candidate_width, SortOptions::new(false, false));
        for key in rows.keys.iter().flatten() {
            let next = groups.len() as u32;
            groups.entry(key.clone()).or_insert(next);
        }
        let (group, ties) = (|row| group(&groups, &rows, row), |a, b| tie(&rows, &order, a, b));
        let index = match globe {
            None => Index::Plane(PlaneIndex::new(&rows.layer, group, ties)),
            Some(Globe { ellipsoid, interiors }) => {
                let own = interiors[CANDIDATES];
                let index = GlobeIndex::new(ellipsoid, &rows.layer, own, group, ties)?;
                Index::Globe(Box::new(index), interiors[PROBES])
            }
        };
        let (ranks_nulls, unmeasured) = (join.search.ranks_nulls, Default::default());
        Ok(Self { rows: Arc::new(rows), index, order, groups, ranks_nulls, unmeasured })
    }

    /// Adds the pairs of one probe, from near to far. Their ranks are not set.
    #[inline]
    pub fn search(
        &self,
        (probes, probe): (&Rows, u32),
        mut query: Query,
        scratch: &mut Scratch,
        pairs: &mut Vec<Pair>,
    ) -> Result<(), Fault> {
        let Some(own) = group(&self.groups, probes, probe) else { return Ok(()) };
        query.group = own;
        let (layer, feature) = (&self.rows.layer, probes.layer.feature(probe as usize));
        let ties = |a, b| tie(&self.rows, &self.order, a, b);
        let found = match &self.index {
            Index::Plane(index) => index.search(layer, feature, query, ties, scratch),
            Index::Globe(index, side) => {
                index.search(layer, (feature, *side), query, ties, scratch)?
            }
        };
        let pair = |row, distance| Pair { probe, candidate: Some(row), distance, rank: 0 };
        pairs.extend(found.iter().map(|it| pair(it.feature, Some(it.distance))));
        if self.ranks_nulls && found.len() < query.count && query.max_distance.is_infinite() {
            let all = self.unmeasured(feature.is_empty());
            let rest = all[all.partition_point(|it| it.0 < own)..].iter();
            let rest = rest.take_while(|it| it.0 == own).take(query.count - found.len());
            pairs.extend(rest.map(|it| pair(it.1, None)));
        }
        Ok(())
    }

    fn unmeasured(&self, is_probe_empty: bool) -> &[(u32, u32)] {
        self.unmeasured[usize::from(is_probe_empty)].get_or_init(|| {
            let Self { rows, groups, order, .. } = self;
            let all =
                (0..).zip(rows.layer.features()).filter(|it| is_probe_empty || it.1.is_empty());
            let mut all: Vec<_> =
                all.filter_map(|(row, _)| Some((group(groups, rows, row)?, row))).collect();
            all.sort_by(|a, b| a.0.cmp(&b.0).then_with(|| tie(rows, order, a.1, b.1)));
            all
        })
    }

    pub fn memory_size(&self) -> usize {
        let index = match &self.index {
            Index::Plane(index) => index.memory_size(),
            Index::Globe(index, _) => index.memory_size(),
        };
        index + self.rows.memory_size() + self.groups.capacity() * size_of::<(Key, u32)>()
    }
}

/// Without keys, all rows are in one group.
#[inline]
fn group(groups: &HashMap<Key, u32>, rows: &Rows, row: u32) -> Option<u32> {
    rows.keys.get(row as usize).map_or(Some(0), |key| groups.get(key.as_ref()?).copied())
}

/// Only values decide, since the order in which rows arrive changes from run to run.
fn tie(rows: &Rows, order: &[SortOptions], a: u32, b: u32) -> Ordering {
    rows.attributes.compare([a, b], order)
}
