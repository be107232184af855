//! From the border of a region to valid OGC polygons.
//!
//! A *walk* follows the border with the region on its left, and takes the sharpest left turn at
//! each fork. So it stays with one connected piece of the interior: pieces that touch at a point
//! become two polygons. Where a walk comes back to a point, a loop is cut off it. All loops are
//! then simple. At most one of a walk's loops runs counter-clockwise: the shell, which the others
//! touch as holes. A walk without a shell belongs to the polygon whose border lies right below it.
//!
//! Shells run counter-clockwise and holes clockwise, each from its least point, and they are
//! sorted by that. It takes O(n log n) time.

use super::fragments::Fragment;
use super::paths::{Path, Paths, write_ring};
use crate::base::exact::{angle_order, orientation, sort_by_angle};
use crate::base::plane::{FeatureBuilder, Point, PointExt, Role};
use crate::base::support::{Groups, NONE, refill};
use crate::topology::dcel::{Below, Numbering};
use crate::topology::noding::Tuning;

#[derive(Debug)]
struct Ring {
    path: Path,
    role: Role,
    walk: usize,
}

#[derive(Debug, Default)]
pub(super) struct PolygonBuilder {
    numbering: Numbering,
    /// The vertex where each fragment starts.
    starts: Vec<u32>,
    leaving: Groups<u32>,
    /// The fragment after each, until that has been walked.
    next: Vec<u32>,
    /// The fragments of the walk that are in no loop yet.
    open: Vec<u32>,
    /// For each vertex, the place in `open` of the fragment that leaves it.
    places: Vec<u32>,
    paths: Paths,
    rings: Vec<Ring>,
    /// For each walk, the rank of its polygon.
    polygon_of: Vec<u32>,
    /// The least point of each walk without a shell.
    strays: Vec<(Point, usize)>,
    below: Below,
}

impl PolygonBuilder {
    pub fn build(
        &mut self,
        points: &[Point],
        border: &[Fragment],
        tuning: &Tuning,
        out: &mut FeatureBuilder<'_>,
    ) {
        if let [shell] = border {
            return out.computed(Role::Shell, |written| write_ring(shell.of(points), written));
        }
        self.link(points, border);
        let walks = self.walk(points, border);
        if self.rings.len() > 1 {
            self.nest(walks, tuning);
        }
        for ring in self.rings.drain(..) {
            out.computed(ring.role, |written| self.paths.write(&ring.path, written));
        }
    }

    fn link(&mut self, points: &[Point], border: &[Fragment]) {
        let Self { numbering, starts, leaving, next, .. } = self;
        numbering.reset(border.len());
        starts.clear();
        starts.extend(border.iter().map(|fragment| numbering.number(fragment.of(points)[0])));
        let arrival = |fragment: &Fragment| {
            let line = fragment.of(points);
            (line[line.len() - 2], line[line.len() - 1])
        };
        next.clear();
        if numbering.len() == border.len() {
            // There is no fork, so a vertex has the number of the fragment that leaves it.
            return next
                .extend(border.iter().map(|fragment| numbering.number(arrival(fragment).1)));
        }

        let tip = |fragment: u32| border[fragment as usize].of(points)[1];
        leaving.fill(numbering.len(), starts.iter().map(|&vertex| vertex as usize).zip(0..));
        for vertex in 0..numbering.len() {
            let apex = numbering.point(vertex as u32);
            sort_by_angle(apex, leaving.get_mut(vertex), tip);
        }
        next.extend(border.iter().map(arrival).map(|(from, apex)| {
            let around = leaving.get(numbering.number(apex) as usize);
            let after = around.partition_point(|&way| angle_order(apex, tip(way), from).is_lt());
            around[after.checked_sub(1).unwrap_or(around.len() - 1)]
        }));
    }

    /// Cuts all walks into rings, and returns how many walks there were.
    fn walk(&mut self, points: &[Point], border: &[Fragment]) -> usize {
        let Self { numbering, starts, next, open, places, paths, rings, .. } = self;
        refill(places, numbering.len(), NONE);
        paths.clear();
        let mut walks = 0;
        for first in 0..border.len() {
            if next[first] == NONE {
                continue;
            }
            let mut fragment = first;
            while next[fragment] != NONE {
                places[starts[fragment] as usize] = open.len() as u32;
                open.push(fragment as u32);
                fragment = std::mem::replace(&mut next[fragment], NONE) as usize;
                let place = places[starts[fragment] as usize];
                if place != NONE {
                    let closed = open.drain(place as usize..).map(|closed| {
                        places[starts[closed as usize] as usize] = NONE;
                        border[closed as usize]
                    });
                    let path = paths.ring(points, closed);
                    let [before, least, after] = paths.corner(&path);
                    let is_shell = orientation(before, least, after).is_gt();
                    let role = if is_shell { Role::Shell } else { Role::Hole };
                    rings.push(Ring { path, role, walk: walks });
                }
            }
            walks += 1;
        }
        walks
    }

    /// Puts the rings in order, each hole after its shell.
    fn nest(&mut self, walks: usize, tuning: &Tuning) {
        let Self { paths, rings, polygon_of, strays, below, .. } = self;
        rings.sort_unstable_by(|a, b| paths.order(&a.path, &b.path));
        refill(polygon_of, walks, NONE);
        let mut polygons = 0;
        for shell in rings.iter().filter(|ring| ring.role == Role::Shell) {
            polygon_of[shell.walk] = polygons;
            polygons += 1;
        }
        strays.clear();
        for ring in rings.iter() {
            if polygon_of[ring.walk] == NONE {
                polygon_of[ring.walk] = 0;
                strays.push((paths.corner(&ring.path)[1], ring.walk));
            }
        }
        if polygons > 1 {
            debug_assert!(strays.is_sorted_by(|a, b| a.0.precedes(b.0)));
            let lines = rings.iter().map(|ring| paths.points(&ring.path));
            let hits = below.find(lines, strays.iter().map(|stray| stray.0), tuning);
            for (&(_, walk), hit) in strays.iter().zip(hits) {
                let hit = hit.expect("a hole lies above the border of its polygon");
                polygon_of[walk] = polygon_of[rings[hit.line as usize].walk];
            }
        }
        rings.sort_by_key(|ring| (polygon_of[ring.walk], ring.role == Role::Hole));
    }
}
