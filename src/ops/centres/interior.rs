//! A point that lies in a feature, chosen as JTS and GEOS choose it, in O(n log n) time.
//!
//! Each polygon is cut by a horizontal line near its middle that avoids its vertices. The answer is
//! the middle of the widest section. It is rounded, so an exact test decides whether it may stand.

use crate::base::arcs::norm;
use crate::base::exact::point_at;
use crate::base::plane::{Bounds, Point, Role, Segment};
use crate::ops::relate::{Windings, sources};
use crate::{Dimension, Feature, Operand};
use geo_types::Coord;

impl Feature<'_> {
    /// A point of a part of the highest dimension, unless the feature is empty.
    ///
    /// For polygons it is inside one. If they are too thin for that, it is a vertex. For lines it
    /// is the inner vertex that is nearest to the centroid, or else the nearest end. For points it
    /// is the nearest.
    pub fn interior_point(&self) -> Option<Coord> {
        let paths = |wanted| self.paths().filter(move |it| it.0 == wanted).map(|it| it.1);
        if self.dimension() == Some(Dimension::Area) {
            return inside_polygon(self).or_else(|| paths(Role::Shell).next().map(|ring| ring[0]));
        }
        let centre = self.centroid()?;
        let inner = paths(Role::Line).flat_map(|line| line.get(1..line.len() - 1).unwrap_or(&[]));
        (nearest(centre, inner))
            .or_else(|| nearest(centre, paths(Role::Line).flatten()))
            .or_else(|| nearest(centre, paths(Role::Point).flatten()))
    }
}

fn nearest<'a>(centre: Point, points: impl Iterator<Item = &'a Point>) -> Option<Point> {
    let distances = points.map(|&point| (norm(point - centre), point));
    distances.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, point)| point)
}

fn inside_polygon(feature: &Feature<'_>) -> Option<Point> {
    let (mut widest, mut found) = (0.0, None);
    let (mut crossings, mut windings) = (Vec::new(), Windings::default());
    for polygon in feature.split().filter(|part| part.dimension() == Some(Dimension::Area)) {
        let y = scan_height(&polygon);
        for (ring, vertices) in sources(polygon) {
            for ends in vertices.windows(2).filter(|ends| (ends[0].y > y) != (ends[1].y > y)) {
                let [from, to] = [ends[0], ends[1]].map(|end| Point { x: end.y, y: end.x });
                let x = point_at(&Segment::between(from, to), y).y;
                crossings.push((x, ring, if ends[0].y > y { 1 } else { -1 }));
            }
        }
        crossings.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        windings.reset();
        for (&(left, ring, step), &(right, ..)) in crossings.iter().zip(crossings.iter().skip(1)) {
            windings.cross(ring, step);
            if windings.is_covered() && right - left > widest {
                (widest, found) =
                    (right - left, Some((polygon, Point { x: left.midpoint(right), y })));
            }
        }
        crossings.clear();
    }
    let (polygon, point) = found?;
    let point = point + Point::zero();
    (Operand::from(polygon).covers(point, &mut windings) != Some(false)).then_some(point)
}

/// Halfway between the nearest vertices below and above the middle of the shell.
fn scan_height(polygon: &Feature<'_>) -> f64 {
    let shell = polygon.paths().next().map_or(polygon.bounds(), |(_, ring)| Bounds::of(ring));
    let (mut below, mut above) = (shell.min.y, shell.max.y);
    let middle = below.midpoint(above);
    for &Point { y, .. } in polygon.vertices() {
        if y <= middle { below = below.max(y) } else { above = above.min(y) }
    }
    below.midpoint(above) + 0.0
}
