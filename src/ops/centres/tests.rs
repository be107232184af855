use crate::base::plane::{Point, Role};
use crate::testing::rational::{Spot, covers, doubled_area, exact, touches};
use crate::testing::{Lattice, each_seed, layer};
use crate::{Dimension, Feature, Grid, Workers, Workspace};
use dashu_ratio::RBig;

/// By the shoelace formulas about the origin.
fn exact_centroid(feature: Feature<'_>) -> Option<Spot> {
    let origin = Spot(RBig::ZERO, RBig::ZERO);
    let mut total = [RBig::ZERO; 3];
    for (role, ring) in feature.paths().filter(|it| it.0.dimension() == Dimension::Area) {
        let mut own = [RBig::ZERO; 3];
        for ends in ring.windows(2) {
            let [a, b] = [ends[0], ends[1]].map(Spot::from);
            let area = doubled_area(&origin, &a, &b);
            own[0] += (a.0 + b.0) * &area;
            own[1] += (a.1 + b.1) * &area;
            own[2] += area * RBig::from(3);
        }
        let sign = own[2].signum() * RBig::from(if role == Role::Shell { 1 } else { -1 });
        total.iter_mut().zip(own).for_each(|(sum, own)| *sum += own * &sign);
    }
    let [x, y, weight] = total;
    (weight != RBig::ZERO).then(|| Spot(x / &weight, y / &weight))
}

#[test]
fn the_centroid_of_polygons_is_that_of_exact_fractions() {
    each_seed(600, |random| {
        let layer = Lattice::any(random).mixed(random, 1);
        let (feature, found) = (layer.feature(0), layer.feature(0).centroid().unwrap());
        assert!(found.x.is_finite() && found.y.is_finite());
        let expected = exact_centroid(feature).map(|spot| spot.rounded());
        if let Some(expected) = expected.filter(|it| it.x.is_finite() && it.y.is_finite()) {
            let all = feature.bounds().with(expected);
            for (found, expected, least, most) in [
                (found.x, expected.x, all.min.x, all.max.x),
                (found.y, expected.y, all.min.y, all.max.y),
            ] {
                let slack = (exact(most) - exact(least)) * exact(1e-9);
                let [low, high] = [found.next_down(), found.next_up()]
                    .map(|value| exact(value.clamp(f64::MIN, f64::MAX)));
                assert!((low - &slack..=high + &slack).contains(&exact(expected)), "{found}");
            }
        }
    });
}

#[test]
fn without_area_length_counts_and_without_length_points_do() {
    for (text, x, y) in [
        ("POLYGON((0 0,1 0,4 0,0 0))", 2.0, 0.0),
        ("GEOMETRYCOLLECTION(POINT(9 9),LINESTRING(0 0,3 0),LINESTRING(0 2,0 3))", 1.125, 0.625),
        ("GEOMETRYCOLLECTION(POINT(0 0),LINESTRING(3 0,3 0),POLYGON((0 3,0 3,0 3)))", 1.0, 1.0),
        ("LINESTRING(0.1 0,0.1 3,0.1 7)", 0.1, 3.5),
        ("LINESTRING(-1.7e308 -1.7e308,1.7e308 1.7e308)", 0.0, 0.0),
        ("MULTIPOINT(1.7e308 5e-324,1.7e308 1.5e-323)", 1.7e308, 1e-323),
    ] {
        assert_eq!(layer(&[text]).feature(0).centroid(), Some(Point { x, y }), "{text}");
    }
}

#[test]
fn an_interior_point_lies_in_a_part_of_the_highest_dimension() {
    each_seed(1000, |random| {
        let layer = Lattice::any(random).mixed(random, 1);
        let (feature, spot) = (layer.feature(0), layer.feature(0).interior_point().unwrap().into());
        let mut highest = feature.split().filter(|part| part.dimension() == feature.dimension());
        assert!(highest.any(|part| touches(part, &spot) || covers(part, &spot)));
    });
}

#[test]
fn an_interior_point_of_valid_polygons_is_off_their_border() {
    each_seed(300, |random| {
        let (tangle, mut workspace) =
            (Lattice::integers(7).polygons(random, 1), Workspace::default());
        let valid =
            workspace.dissolve(&tangle, Grid::new(0.125).unwrap(), &Workers::default()).unwrap();
        let spot = valid.interior_point().map(Spot::from);
        assert_eq!(spot.is_none(), valid.is_empty());
        assert!(spot.is_none_or(|spot| covers(valid, &spot) && !touches(valid, &spot)));
    });
}
