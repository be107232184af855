//! Points that are kept out of the arrangement, against the same points in it.

use super::layers::{HOWS, run, shuffled};
use super::*;
use crate::testing::{Lattice, each_seed};
use geo_types::Rect;

/// Points on the lattice, and on the edges of `other` or a few doubles beside them.
fn points_around(other: &Layer, lattice: &Lattice, random: &mut Rng) -> Layer {
    let paths = other.features().flat_map(|feature| feature.paths());
    let edges: Vec<_> = paths.flat_map(|(_, path)| path.windows(2)).collect();
    let any = |random: &mut Rng| {
        let ends = random.choice(&edges).filter(|_| random.bool()).map(|it| [it[0], it[1]]);
        let [from, to] = ends.unwrap_or_else(|| [(); 2].map(|()| lattice.point(random)));
        let share = random.choice([0.0, 0.5, 1.0 / 3.0, 0.77]).unwrap();
        let mut between = |a: f64, b: f64| {
            let step = if random.bool() { f64::next_up } else { f64::next_down };
            let steps = random.choice([0, 0, 1, 2, 20, 40, 100]).unwrap();
            let value = (0..steps).fold(a * (1.0 - share) + b * share, |value, _| step(value));
            value.clamp(f64::MIN, f64::MAX)
        };
        point(between(from.x, to.x), between(from.y, to.y))
    };
    let mut points = Layer::new();
    for _ in 0..random.usize(1..30) {
        let parts = if random.u8(..10) == 0 { 2 } else { 1 };
        points.push_with(|it| (0..parts).try_for_each(|_| it.point(any(random)))).unwrap();
    }
    points
}

#[test]
fn clear_points_have_the_rows_that_the_arrangement_gives_them() {
    each_seed(400, |random| {
        let (lattice, count) = (Lattice::any(random), random.usize(..5));
        let mut other = lattice.mixed(random, count);
        if random.bool() {
            // It has enough vertices to get an index.
            other.push_with(|it| it.line((0..45).map(|_| lattice.point(random)))).unwrap();
        }
        let mut layers = [points_around(&other, &lattice, random), other];
        random.shuffle(&mut layers);
        let (how, keep_geom_type) = (random.choice(HOWS).unwrap(), random.bool());
        let options = OverlayOptions { how, keep_geom_type, ..OverlayOptions::default() };
        let setup = Setup::direct(random.usize(..=FREE_ROUNDS));
        let [filtered, plain] =
            [true, false].map(|it| shuffled(&layers, options, setup.with_filters(it), random));
        assert_eq!(filtered, plain);
    });
}

fn along_x(count: u32) -> Layer {
    Layer::from_points((0..count).map(|x| point(f64::from(x) + 0.5, 0.5)).collect()).unwrap()
}

#[test]
fn only_the_points_on_a_border_are_noded() {
    let mut strips = Layer::new();
    strips.push(&Rect::new((0.0, 0.0), (50.0, 1.0))).unwrap();
    let overlay = |strips: &Layer| {
        let sides = [vec![along_x(100)], vec![strips.clone()]];
        let (rows, statistics) = run(sides, OverlayOptions::default(), Setup::default(), 2);
        (rows.len(), statistics.edges)
    };
    assert_eq!(overlay(&strips), (50, 0));
    strips.push(&Rect::new((50.0, 0.0), (60.5, 1.0))).unwrap();
    // Seven sides, one of them cut in two, and the point that cuts it.
    assert_eq!(overlay(&strips), (61, 9));
}

#[test]
fn points_whose_tests_are_long_are_left_to_the_arrangement() {
    // All teeth of this comb lie below each point, and its edges are too long for a raster.
    let tooth = |step: u32| point(f64::from(step % 2) * 1000.0, f64::from(step) - 1999.0);
    let mut comb = Layer::new();
    comb.push_with(|it| it.line((0..2400).map(tooth)).and(it.shell((0..3).map(tooth)))).unwrap();
    let options = OverlayOptions { how: How::Union, ..OverlayOptions::default() };
    let points = (1..400).map(|x| point(f64::from(x), 0.9)).collect();
    let sides = [vec![Layer::from_points(points).unwrap()], vec![comb]];
    let [filtered, plain] =
        [true, false].map(|it| run(sides.clone(), options, Setup::default().with_filters(it), 1));
    assert!(filtered.0.keys().eq(plain.0.keys()));
    let spared = plain.1.edges - filtered.1.edges;
    assert!((1..100).contains(&spared), "{spared}");
}
