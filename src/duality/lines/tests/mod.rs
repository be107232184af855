//! Each answer is checked to have its property, and to be as good as brute force finds.

mod arrangements;
mod parts;
mod paths;
mod points;

use super::input::distinct;
use crate::base::plane::{Point, Segment};
use crate::testing::Lattice;
use crate::{Error, Layer};
use fastrand::Rng;

/// One feature with these parts. A path of one point is a point.
fn collection(parts: &[Vec<Point>]) -> Layer {
    let mut layer = Layer::new();
    let added = layer.push_with(|feature| -> Result<(), Error> {
        parts.iter().try_for_each(|part| match part[..] {
            [point] => feature.point(point),
            _ => feature.line(part.iter().copied()),
        })
    });
    added.map(|()| layer).unwrap()
}

/// Fewer than `limit` points with repeats, and the same in order without.
fn some_points(random: &mut Rng, limit: usize) -> (Layer, Vec<Point>) {
    let lattice = Lattice::any(random);
    let points: Vec<_> = (0..random.usize(..limit)).map(|_| lattice.point(random)).collect();
    (collection(&points.iter().map(|&point| vec![point]).collect::<Vec<_>>()), distinct(points))
}

fn some_lines(random: &mut Rng, lattice: &Lattice, limit: usize) -> Vec<Segment> {
    (0..random.usize(..limit))
        .map(|_| Segment::between(lattice.point(random), lattice.point(random)))
        .filter(|segment| segment.start != segment.end)
        .collect()
}
