//! Lets one layer of an overlay give way to the layers before it, where they leave slivers.
//!
//! An edge of a polygon is *movable* if the polygon's row of the earlier layers goes on beyond it,
//! and else *fixed*. A sliver is a narrow polygon with edges of both kinds. It joins the row with
//! which it shares the longest movable border.
//!
//! The smallest sliver goes first. If it joins another narrow polygon, the two are judged again as
//! one. Only narrow polygons that movable edges connect affect each other, so each such *cluster* is
//! a job for any thread.

use super::batches::{collect_each, map_each};
use super::pieces::{FaceRows, Polygons, RowKey};
use super::regions::{beyond, components, length};
use super::width::{Size, WidthTest};
use crate::base::support::Groups;
use crate::{Error, HalfEdge, Workers};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Where a vertex lies almost on its neighbour's edge, a layer has a *crack* of its own. A gap counts
/// as one if its mean width is less than this share of a sliver's. It needs no edge of another layer.
const CRACK: f64 = 1e-3;

/// The step that adds one layer.
pub(super) struct Step<'a> {
    pub polygons: &'a Polygons<'a>,
    /// For each row.
    pub keys: &'a [RowKey],
    pub width: f64,
}

/// Narrow polygons that have become one.
struct Group {
    /// Places in the cluster. There are none once it has joined something else.
    members: Vec<usize>,
    area: f64,
}

/// A row, and the group that it has at some place. There is none in a polygon that stays.
type Holder = (u32, Option<usize>);

/// The state of one cluster. Each list has an entry for each polygon.
struct Cluster<'a> {
    step: &'a Step<'a>,
    /// Sorted.
    polygons: &'a [u32],
    /// The row of the earlier layers, which all of them share.
    earlier: u32,
    holders: Vec<Holder>,
    groups: Vec<Group>,
}

impl Step<'_> {
    fn earlier(&self, polygon: u32) -> u32 {
        self.keys[self.polygons.row(polygon) as usize].earlier
    }

    /// The polygons on the right of a half-edge that lie in this row of the earlier layers.
    fn neighbours(&self, earlier: u32, half: HalfEdge) -> impl Iterator<Item = u32> {
        let all = self.polygons.at(beyond(self.polygons.map, half)).iter().copied();
        all.filter(move |&polygon| self.earlier(polygon) == earlier)
    }

    /// Which polygons are narrow. What lies outside all layers never counts.
    pub fn narrow_polygons(&self, workers: &Workers) -> Result<Vec<bool>, Error> {
        let (polygons, map) = (self.polygons, self.polygons.map);
        map_each(polygons.len(), workers, |polygon, test: &mut WidthTest| {
            Ok(polygons.row(polygon as u32) != 0
                && test.is_narrow(map, polygons.border(polygon as u32), self.width, workers)?)
        })
    }

    /// The narrow polygons of each cluster, and the number of clusters. Some are empty.
    fn clusters(&self, is_narrow: &[bool]) -> (Groups<u32>, usize) {
        let narrow = (0..self.polygons.len() as u32).filter(|&it| is_narrow[it as usize]);
        let pairs = narrow.clone().flat_map(|polygon| {
            let (border, earlier) = (self.polygons.border(polygon), self.earlier(polygon));
            let around = border.flat_map(move |half| self.neighbours(earlier, half));
            around.map(move |other| [polygon as usize, other as usize])
        });
        let (cluster_of, firsts) = components(is_narrow.len(), pairs.filter(|it| is_narrow[it[1]]));
        let mut clusters = Groups::default();
        clusters.fill(firsts.len(), narrow.map(|it| (cluster_of[it as usize] as usize, it)));
        (clusters, firsts.len())
    }

    /// The rows of each face, once the slivers have moved.
    pub fn merge(&self, is_narrow: &[bool], workers: &Workers) -> Result<FaceRows, Error> {
        let (polygons, (clusters, count)) = (self.polygons, self.clusters(is_narrow));
        let moves =
            collect_each(count, workers, |cluster, test, out| match clusters.get(cluster) {
                [] => Ok(()),
                members => Cluster::new(self, members).merge(test, workers, out),
            })?;
        let wide = (0..polygons.len() as u32).filter(|&it| !is_narrow[it as usize]);
        let all = wide.map(|it| (it, polygons.row(it))).chain(moves.iter().copied());
        let mut rows = Groups::default();
        rows.fill(polygons.len(), all.map(|(polygon, row)| (polygon as usize, row)));

        Ok(FaceRows::new(polygons.map, |face, out| {
            out.extend(polygons.at(face).iter().flat_map(|&polygon| rows.get(polygon as usize)));
            // A face that stays in one feature of the layer is not outside that layer too.
            let key = |row: &u32| self.keys[*row as usize];
            out.sort_unstable_by_key(|row| (key(row).earlier, key(row).feature));
            out.dedup_by(|next, kept| key(next).is_gap() && key(next).earlier == key(kept).earlier);
        }))
    }
}

impl<'a> Cluster<'a> {
    fn new(step: &'a Step<'a>, polygons: &'a [u32]) -> Self {
        let holders = (0..).zip(polygons).map(|(at, &it)| (step.polygons.row(it), Some(at)));
        let groups = (0..).zip(polygons).map(|(at, &polygon)| {
            let size = Size::of(step.polygons.map, step.polygons.border(polygon), step.width);
            Group { members: vec![at], area: size.area.abs() }
        });
        let earlier = step.earlier(polygons[0]);
        Self { step, polygons, earlier, holders: holders.collect(), groups: groups.collect() }
    }

    /// Appends each polygon with its new row, or with each of them.
    fn merge(
        mut self,
        test: &mut WidthTest,
        workers: &Workers,
        out: &mut Vec<(u32, u32)>,
    ) -> Result<(), Error> {
        let Step { polygons, width, .. } = *self.step;
        let entry = |group: &Group, at| Reverse((group.area.to_bits(), at, group.members.len()));
        let mut queue: BinaryHeap<_> =
            self.groups.iter().zip(0..).map(|(group, at)| entry(group, at)).collect();
        let mut border = Vec::new();
        while let Some(Reverse((_, group, size))) = queue.pop() {
            workers.check()?;
            let members = &self.groups[group].members;
            if members.len() != size {
                continue;
            }
            let halves = members.iter().flat_map(|&at| polygons.border(self.polygons[at]));
            border.clear();
            border.extend(halves.filter(|&half| self.across(half).all(|it| it.1 != Some(group))));
            border.sort_unstable();
            border.dedup();

            // A neighbour may have joined the same row since, and so be the same polygon.
            let own = self.holders[members[0]].0;
            let same = border.iter().flat_map(|&half| self.across(half)).find(|it| it.0 == own);
            let targets = match same {
                Some(same) => vec![same],
                None if size > 1
                    && !test.is_narrow(polygons.map, border.iter().copied(), width, workers)? =>
                {
                    vec![(own, None)]
                }
                None => self.targets(own, &border),
            };
            let Some((&target, others)) = targets.split_first() else { continue };
            for &(row, _) in others {
                out.extend(members.iter().map(|&at| (self.polygons[at], row)));
            }
            self.join(group, target);
            queue.extend(target.1.map(|larger| entry(&self.groups[larger], larger)));
        }
        out.extend(self.polygons.iter().zip(&self.holders).map(|(&it, holder)| (it, holder.0)));
        Ok(())
    }

    /// What now lies on the right of a half-edge. It is nothing if the edge is fixed.
    fn across(&self, half: HalfEdge) -> impl Iterator<Item = Holder> {
        self.step.neighbours(self.earlier, half).map(|other| {
            let place = self.polygons.binary_search(&other);
            place.map_or_else(|_| (self.step.polygons.row(other), None), |at| self.holders[at])
        })
    }

    /// What a narrow polygon of this row joins: nothing, unless it is a sliver or a crack. Of equal
    /// borders the first wins. Wide polygons that overlap all along it win together.
    fn targets(&self, row: u32, border: &[HalfEdge]) -> Vec<Holder> {
        let (&Step { keys, width, .. }, map) = (self.step, self.step.polygons.map);
        let is_crack = || {
            let Size { area, perimeter, .. } = Size::of(map, border.iter().copied(), width);
            2.0 * area < CRACK * perimeter
        };
        let ways =
            border.iter().flat_map(|&half| self.across(half).map(move |it| (it.0, half, it.1)));
        let mut ways: Vec<_> = ways.collect();
        if ways.is_empty() {
            return Vec::from_iter((self.earlier == 0 && is_crack()).then_some((0, None)));
        }
        let has_fixed_edge = border.iter().any(|&half| self.across(half).next().is_none());
        if !(has_fixed_edge || (keys[row as usize].is_gap() && is_crack())) {
            return Vec::new();
        }
        ways.sort_unstable();
        ways.dedup_by_key(|way| (way.0, way.1));
        let bids = ways.chunk_by(|a, b| a.0 == b.0).map(|same| {
            let total: f64 = same.iter().map(|way| length(map, way.1)).sum();
            ((Reverse(total.to_bits()), same[0].1, same[0].2), same[0].0)
        });
        let best = bids.clone().map(|bid| bid.0).min();
        bids.filter(|bid| Some(bid.0) == best).map(|((.., group), row)| (row, group)).collect()
    }

    fn join(&mut self, group: usize, target: Holder) {
        let members = std::mem::take(&mut self.groups[group].members);
        members.iter().for_each(|&member| self.holders[member] = target);
        if let Some(larger) = target.1 {
            self.groups[larger].members.extend(members);
            self.groups[larger].area += self.groups[group].area;
        }
    }
}
