mod building;
mod inserting;
mod walking;

use super::{Arrangement, Cell};
use crate::base::plane::{Point, Segment};
use crate::testing::rational::{Spot, lies_on, segments, winding};
use crate::testing::{layer, text};
use crate::{Layer, Workers};
use dashu_ratio::RBig;
use fastrand::Rng;

pub(crate) fn arrange(layer: &Layer) -> Arrangement {
    let map = Arrangement::new(layer.features(), &Workers::default()).unwrap();
    map.check_invariants();
    map
}

/// Each cell's geometry and holders, by number.
fn describe(map: &Arrangement) -> Vec<String> {
    let geometries = map.geometries(map.cells());
    let cells = map.cells().zip(geometries.features());
    cells.map(|(cell, feature)| format!("{} {:?}", text(feature), map.holders(cell))).collect()
}

fn cells_of(texts: &[&str]) -> Vec<String> {
    describe(&arrange(&layer(texts)))
}

/// The cell that holds a spot, straight from the definitions.
pub(crate) fn cell_at(map: &Arrangement, spot: &Spot) -> Cell {
    let holds = |cell: &Cell| match *cell {
        Cell::Vertex(vertex) => Spot::from(map.point(vertex)) == *spot,
        Cell::Edge(edge) => segments(map.points(edge)).any(|segment| lies_on(&segment, spot)),
        Cell::Face(face) => {
            let winds = |first| winding(&map.closed_ring(first), spot) != 0;
            map.outer_cycle(face).is_none_or(winds)
                && !map.inner_cycles(face).iter().copied().any(winds)
        }
    };
    map.cells().find(holds).unwrap()
}

/// Each vertex, the middle of each segment, and some spots anywhere.
fn probes(map: &Arrangement, random: &mut Rng) -> Vec<Spot> {
    let half = RBig::ONE / RBig::from(2);
    let middle = |of: Segment| Spot::from(of.start).towards(&of.end.into(), &half);
    let middles = map.edges().flat_map(|edge| segments(map.points(edge))).map(middle);
    let anywhere = (0..10).map(|_| Point { x: random.f64() * 12.0, y: random.f64() * 12.0 });
    let points = map.vertices().map(|vertex| map.point(vertex)).chain(anywhere);
    points.map(Spot::from).chain(middles).collect()
}

/// A path whose steps are level, upright or diagonal, so that all crossings are exact doubles.
fn octilinear(random: &mut Rng, steps: usize) -> Vec<Point> {
    let mut path = vec![Point { x: random.i8(0..7).into(), y: random.i8(0..7).into() }];
    for _ in 0..steps {
        let way = Point { x: random.i8(-1..2).into(), y: random.i8(-1..2).into() };
        path.push(path[path.len() - 1] + way * f64::from(random.i8(1..6)));
    }
    path
}

/// Points, lines, and boxes with and without a hole, whose crossings are exact doubles.
pub(crate) fn exact_layer(random: &mut Rng, count: usize) -> Layer {
    let mut layer = Layer::new();
    for _ in 0..count {
        let (kind, steps) = (random.u8(..5), random.usize(..4));
        let (path, size) = (octilinear(random, steps), f64::from(random.u8(3..8)));
        let square = |from: f64, to: f64| {
            [(from, from), (to, from), (to, to), (from, to)].map(|step| path[0] + step.into())
        };
        let pushed = layer.push_with(|feature| match kind {
            0 => feature.point(path[0]),
            1 => feature.shell(square(0.0, size)),
            2 => feature.shell(square(0.0, size)).and_then(|()| feature.hole(square(1.0, 2.0))),
            _ => feature.line(path.iter().copied()),
        });
        pushed.unwrap();
    }
    layer
}
