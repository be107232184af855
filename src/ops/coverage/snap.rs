//! Joins the vertices of a layer that are near each other, and leads edges through them.
//!
//! Vertices become *centres* in turn, those of higher priority and of more rings first. Each takes
//! all free vertices within the distance, so none moves farther than that. A segment gets the same
//! new vertices in each ring that has it. Rings may then cross or collapse, which cleaning mends.

use super::batches::in_batches;
use super::ranks::Ranks;
use crate::base::plane::{Bounds, Point, PointExt, Segment};
use crate::base::support::NONE;
use crate::index::{Foot, PointTree};
use crate::{Error, Feature, Layer, Workers};
use std::cmp::Reverse;

/// The lists, the trees and the result.
const BYTES_PER_VERTEX: usize = 100;

#[derive(Debug, Clone, Copy)]
struct Vertex {
    point: Point,
    /// The highest among its features.
    priority: u32,
    /// How often the rings pass it.
    uses: u32,
    centre: u32,
}

struct Snapper {
    distance: f64,
    /// Distinct, and in the sweep's order.
    vertices: Vec<Vertex>,
    centres: PointTree,
}

pub(super) fn snap(
    features: &[Feature<'_>],
    ranks: &Ranks,
    distance: f64,
    workers: &Workers,
) -> Result<Vec<Layer>, Error> {
    workers.reserve(|| features.iter().map(|it| it.vertex_count() * BYTES_PER_VERTEX).sum())?;
    let vertices = distinct_vertices(features, ranks);
    let mut snapper = Snapper { distance, vertices, centres: PointTree::default() };
    snapper.choose_centres(workers)?;
    in_batches(features.len(), workers, |batch, ring: &mut Vec<Point>| {
        let mut layer = Layer::new();
        for feature in &features[batch] {
            layer.push_with(|out| {
                feature.paths().try_for_each(|(role, path)| {
                    snapper.snap_ring(path, ring, workers)?;
                    out.read(role, ring.drain(..))
                })
            })?;
        }
        Ok(layer)
    })
}

fn distinct_vertices(features: &[Feature<'_>], ranks: &Ranks) -> Vec<Vertex> {
    let mut vertices = Vec::new();
    for (number, feature) in (0..).zip(features) {
        let priority = ranks.priority(number);
        let points = feature.paths().flat_map(|(_, ring)| &ring[usize::from(ring.len() > 1)..]);
        vertices.extend(points.map(|&point| Vertex { point, priority, uses: 1, centre: NONE }));
    }
    vertices.sort_unstable_by(|a, b| a.point.order(b.point));
    vertices.dedup_by(|next, kept| {
        let is_same = next.point == kept.point;
        if is_same {
            (kept.priority, kept.uses) = (kept.priority.max(next.priority), kept.uses + 1);
        }
        is_same
    });
    vertices
}

impl Snapper {
    fn find(&self, point: Point) -> usize {
        self.vertices.partition_point(|vertex| vertex.point.precedes(point))
    }

    fn near(&self, tree: &PointTree, segment: Segment, mut visit: impl FnMut(Point, Foot)) {
        let (ends, reach) = ([segment.start, segment.end], Point::from([self.distance; 2]));
        let Bounds { min, max } = Bounds::of_pair(ends);
        tree.near(&segment, Bounds { min: min - reach, max: max + reach }, reach, |point| {
            let foot = Foot::new(ends, point);
            if foot.distance <= self.distance {
                visit(point, foot);
            }
        });
    }

    fn choose_centres(&mut self, workers: &Workers) -> Result<(), Error> {
        let tree = PointTree::new(self.vertices.iter().map(|vertex| vertex.point));
        let mut order: Vec<u32> = (0..self.vertices.len() as u32).collect();
        order.sort_by_key(|&at| {
            let Vertex { priority, uses, .. } = self.vertices[at as usize];
            Reverse((priority, uses))
        });
        let (mut centres, mut others) = (Vec::new(), Vec::new());
        for at in order {
            let Vertex { point, centre: NONE, .. } = self.vertices[at as usize] else { continue };
            workers.check()?;
            centres.push(point);
            self.near(&tree, Segment::between(point, point), |other, _| {
                others.extend((other != point).then(|| self.find(other)));
            });
            for member in others.drain(..).chain([at as usize]) {
                if self.vertices[member].centre == NONE {
                    self.vertices[member].centre = at;
                }
            }
        }
        self.centres = PointTree::new(centres.into_iter());
        Ok(())
    }

    /// An edge does not bend towards a vertex of a lower priority than its ends have.
    fn snap_ring(
        &self,
        ring: &[Point],
        out: &mut Vec<Point>,
        workers: &Workers,
    ) -> Result<(), Error> {
        let centre = |point: Point| self.vertices[self.vertices[self.find(point)].centre as usize];
        let (mut from, mut stops) = (centre(ring[0]), Vec::new());
        out.clear();
        out.push(from.point);
        for to in ring[1..].iter().map(|&point| centre(point)) {
            workers.check()?;
            let segment = Segment::between(from.point, to.point);
            self.near(&self.centres, segment, |point, Foot { share, .. }| {
                let is_inside =
                    share > 0.0 && share < 1.0 && ![from.point, to.point].contains(&point);
                if is_inside && centre(point).priority >= from.priority.min(to.priority) {
                    stops.push((share, point));
                }
            });
            stops.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.order(b.1)));
            if segment.start != from.point {
                stops.reverse();
            }
            out.extend(stops.drain(..).map(|stop| stop.1).chain([to.point]));
            from = to;
        }
        Ok(())
    }
}
