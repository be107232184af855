//! Straight edges whose crossings are doubles: here all must be as in an [`Arrangement`].

use super::*;
use crate::base::arcs::Tolerance;
use crate::curves::level;
use crate::testing::{each_seed, text};
use crate::{Arrangement, Layer, Level, LevelSide, Strategy};
use std::num::NonZeroUsize;

fn corner(random: &mut Rng) -> Point {
    Point { x: random.u8(..5).into(), y: random.u8(..5).into() }
}

/// A step along an axis or a diagonal.
fn step(random: &mut Rng) -> Point {
    let (x, y) = [(1.0, 0.0), (1.0, 1.0), (1.0, -1.0), (0.0, 1.0)][random.usize(..4)];
    Point { x, y } * [-2.0, -1.0, 1.0, 3.0][random.usize(..4)]
}

fn curves_of(layer: &Layer) -> Curves {
    let (layer, mut curves) = (ArcLayer::from(layer.clone()), Curves::new());
    layer.features().for_each(|feature| curves.push_feature(feature).unwrap());
    curves
}

#[test]
fn cells_points_and_zones_are_those_of_the_arrangement_of_segments() {
    each_seed(300, |random| {
        let (mut layer, workers) = (Layer::new(), Workers::default());
        for _ in 0..random.u8(1..9) {
            let (at, on, next) = (corner(random), step(random), step(random));
            let across = Point { x: -on.y, y: on.x };
            let pushed = layer.push_with(|feature| match random.u8(..6) {
                0 => feature.point(at),
                1 | 2 => feature.line([at, at + on]),
                3 => feature.line([at, at + on, at + on + next]),
                4 => feature.shell([at, at + on, at + across]),
                _ => feature.shell([at, at + across, at + on + across, at + on]),
            });
            pushed.unwrap();
        }
        let (curves, frame) = (clipped(curves_of(&layer), [-9.0, -9.0, 19.0, 19.0]), layer.len());
        layer.push(&geo_types::Rect::new((-9.0, -9.0), (19.0, 19.0))).unwrap();
        let twin = Arrangement::new(layer.features(), &workers).unwrap();

        let start = corner(random) / 2.0;
        let turn = start + step(random);
        let paths = [vec![start, turn, turn + step(random) * 8.0]];
        let (map, zones) = CurveArrangement::with_zones(&curves, &paths, &workers).unwrap();
        map.check().unwrap();
        assert!(map.cells().eq(twin.cells()));
        assert!(map.vertices().all(|vertex| map.point(vertex) == twin.point(vertex)));
        for half in map.edges().flat_map(|edge| [edge.forward(), edge.backward()]) {
            let links = (twin.origin(half), twin.next(half), twin.face(half));
            assert_eq!((map.origin(half), map.next(half), map.face(half)), links);
        }
        for cell in map.cells() {
            let mut holders = twin.holders(cell);
            holders.retain(|&feature| feature as usize != frame);
            assert_eq!(map.holders(cell), holders);
        }
        let drawn = twin.geometries(map.faces().map(Cell::Face));
        for (face, polygon) in map.faces().zip(drawn.features()).skip(1) {
            assert!(map.boundary(face).eq(twin.boundary(face)));
            let mut one = Layer::new();
            one.push_feature(polygon).unwrap();
            assert_near(&[map.area(face).unwrap()], &[ArcLayer::from(one).feature(0).area()]);
        }
        assert_eq!(zones[0], twin.zone(&paths[0], &workers).unwrap());

        let points = Vec::from_iter((0..40).map(|_| corner(random) + step(random) / 4.0));
        let (_, found) = CurveArrangement::locating(&curves, &points, &workers).unwrap();
        assert_eq!(found, twin.locate_all(&points, Strategy::Naive, &workers).unwrap());
    });
}

#[test]
fn levels_are_those_of_segments() {
    each_seed(300, |random| {
        let (mut layer, workers) = (Layer::new(), Workers::default());
        for _ in 0..8 {
            let (at, on) = (corner(random), step(random));
            let line = [at, at + on].into_iter().filter(|_| on.x != 0.0);
            layer.push_with(|feature| feature.line(line)).unwrap();
        }
        let k = NonZeroUsize::new(random.usize(1..4)).unwrap();
        let side = if random.bool() { LevelSide::Upper } else { LevelSide::Lower };
        let rows = |level: Level| {
            let rows = level
                .stretches()
                .map(|it| (it.x_from, it.x_to, it.features.to_vec(), text(it.geometry)));
            Vec::from_iter(rows)
        };
        let found = level(&curves_of(&layer), k, side, Tolerance::default(), &workers).unwrap();
        assert_eq!(rows(found), rows(Level::new(layer.features(), k, side, &workers).unwrap()));
    });
}
