//! Divides a gap among its neighbours, along lines between its own vertices.
//!
//! The gap gets a constrained Delaunay triangulation. Each neighbour then grows into it from its
//! own border, triangle by triangle, so that what it gains hangs on to it. A triangle that lies
//! within *reach* of several goes to the first of them. That keeps the new border on one side of a
//! long gap, where going to the nearest would make a zigzag. Any other triangle goes to the
//! neighbour from which it sticks out least. It takes O(n log n) time.

use super::triangles::Triangulation;
use crate::arrangement::triangulation::Half;
use crate::base::plane::Point;
use crate::base::support::NONE;
use crate::index::SegmentTree;
use crate::{Error, Workers};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A segment with a feature: the one on its right if it is a wall of a gap, else on its left.
pub(super) type Side = (u32, [Point; 2]);

/// Up to this many walls are searched one by one.
const FEW_WALLS: usize = 24;

/// A neighbour that may take a part of the gap.
pub(super) struct Taker {
    pub feature: u32,
    walls: Walls,
}

/// A neighbour's border with the gap.
enum Walls {
    Few(Vec<[Point; 2]>),
    Many(SegmentTree),
}

impl Taker {
    pub fn new(feature: u32, walls: Vec<[Point; 2]>) -> Self {
        let walls = match walls.len() > FEW_WALLS {
            true => Walls::Many(SegmentTree::new(walls.into_iter())),
            false => Walls::Few(walls),
        };
        Self { feature, walls }
    }

    /// It only steers a choice, so it may overflow.
    pub fn distance(&self, point: Point) -> f64 {
        let dot = |a: Point, b: Point| a.x * b.x + a.y * b.y;
        let square = |&[from, to]: &[Point; 2]| {
            let (along, offset) = (to - from, point - from);
            let gap = offset - along * (dot(offset, along) / dot(along, along)).clamp(0.0, 1.0);
            dot(gap, gap)
        };
        match &self.walls {
            Walls::Few(walls) => walls.iter().map(square).fold(f64::INFINITY, f64::min).sqrt(),
            Walls::Many(tree) => {
                tree.nearest(point, f64::INFINITY).map_or(f64::INFINITY, |it| it.1.distance)
            }
        }
    }
}

/// A bid for the triangle on the left of a half-edge. The least is granted first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Claim {
    /// The bits of the greatest and the total distance of the triangle's points; 0 within reach.
    cost: [u64; 2],
    taker: usize,
    half: Half,
}

/// Appends the new borders in and along the gap that lies on the left of `walls`.
pub(super) fn divide(
    walls: &[Side],
    takers: &[Taker],
    reach: f64,
    workers: &Workers,
    out: &mut Vec<Side>,
) -> Result<(), Error> {
    let Triangulation { mesh, walls: halves } =
        Triangulation::new(walls.iter().map(|wall| wall.1), workers)?;
    let claim = |taker: usize, half: Half| {
        let [a, b, c] = mesh.corners(half);
        let distances = [a, b, c, a / 3.0 + b / 3.0 + c / 3.0].map(|at| takers[taker].distance(at));
        let cost = match distances.into_iter().fold(0.0, f64::max) {
            most if most <= reach => [0; 2],
            most => [most, distances.iter().sum()].map(f64::to_bits),
        };
        Reverse(Claim { cost, taker, half })
    };
    let mut places: Vec<_> = takers.iter().map(|taker| taker.feature).zip(0..).collect();
    places.sort_unstable();
    let first_claims = walls.iter().zip(&halves).filter_map(|(&(feature, _), &half)| {
        let found = places.binary_search_by_key(&feature, |place| place.0).ok()?;
        Some(claim(places[found].1, half))
    });
    let mut claims: BinaryHeap<_> = first_claims.collect();

    let mut owners = vec![NONE; mesh.len()];
    while let Some(Reverse(Claim { taker, half, .. })) = claims.pop() {
        workers.check()?;
        if owners[half.index()] == NONE {
            for side in mesh.triangle(half) {
                owners[side.index()] = takers[taker].feature;
                if !mesh.is_wall(side) && owners[side.twin().index()] == NONE {
                    claims.push(claim(taker, side.twin()));
                }
            }
        }
    }

    walls.iter().zip(&halves).for_each(|(wall, half)| owners[half.twin().index()] = wall.0);
    let borders = mesh.halves().filter(|half| owners[half.index()] != owners[half.twin().index()]);
    out.extend(
        borders.map(|half| (owners[half.index()], [mesh.start(half).point, mesh.end(half).point])),
    );
    Ok(())
}
