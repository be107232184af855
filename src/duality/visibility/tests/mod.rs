mod graph;
mod lookout;
mod router;
mod twin;
mod view;

use crate::base::plane::Point;
use crate::testing::Lattice;
use crate::{Layer, Workers};
use fastrand::Rng;

/// A few obstacles that are either tangled, or small enough to leave room between them.
fn obstacles(lattice: &Lattice, random: &mut Rng) -> Layer {
    let count = random.usize(..7);
    if random.u8(..3) == 0 {
        return lattice.mixed(random, count / 2);
    }
    let mut layer = Layer::new();
    for _ in 0..count {
        let (kind, first) = (random.u8(..6), lattice.point(random));
        let distance = |to: &Point| (to.x - first.x).abs().max((to.y - first.y).abs());
        let mut near = || {
            let some = (0..4).map(|_| lattice.point(random));
            some.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap()
        };
        let (a, b) = (near(), near());
        let square = [first, Point { x: a.x, ..first }, a, Point { y: a.y, ..first }];
        let pushed = layer.push_with(|feature| match kind {
            0 => feature.point(first),
            1 | 2 => feature.line([first, a]),
            3 => feature.line([a, first, b]),
            4 => feature.shell([a, first, b]),
            _ => feature.shell(square),
        });
        pushed.unwrap();
    }
    layer
}

fn cancelled() -> Workers {
    let workers = Workers::default();
    workers.cancel();
    workers
}
