use super::{collection, distinct};
use crate::base::exact::orientation;
use crate::base::plane::{Point, PointExt};
use crate::duality::lines::{across, separating_line, stabbing_line, stabbing_line_of_features};
use crate::testing::rational::{Equation, Spot};
use crate::testing::{Lattice, each_seed, layer};
use crate::{Error, Layer, Workers};
use dashu_ratio::RBig;
use fastrand::Rng;
use geo_types::Line;
use std::cmp::Ordering;

fn some_parts(random: &mut Rng, lattice: &Lattice) -> Vec<Vec<Point>> {
    let (count, size) = (random.usize(1..8), random.usize(1..5));
    let part = |_| (0..random.usize(1..=size)).map(|_| lattice.point(random)).collect();
    (0..count).map(part).collect()
}

/// The side of each part, `Equal` for one that is not wholly on either.
fn sides(parts: &[Vec<Point>], side: impl Fn(Point) -> Ordering) -> Vec<Ordering> {
    let common = |a: Ordering, b| if a == b { a } else { Ordering::Equal };
    parts.iter().flat_map(|part| part.iter().map(|&point| side(point)).reduce(common)).collect()
}

fn count(sides: &[Ordering], side: Ordering) -> usize {
    sides.iter().filter(|&&it| it == side).count()
}

fn pairs(parts: &[Vec<Point>]) -> Vec<(Point, Point)> {
    let points = distinct(parts.concat());
    let all = points.iter().flat_map(|&a| points.iter().map(move |&b| (a, b)));
    all.filter(|(a, b)| a != b).collect()
}

#[test]
fn no_line_meets_more_parts_than_the_stabbing_line() {
    each_seed(500, |random| {
        let lattice = Lattice::any(random);
        let mut parts = some_parts(random, &lattice);
        let find = |parts: &[_]| stabbing_line(collection(parts).feature(0), &Workers::default());
        let found = find(&parts).unwrap().unwrap();
        let met = |(a, b)| {
            let sides = sides(&parts, |point| orientation(a, b, point));
            (0..parts.len()).filter(|&part| sides[part].is_eq()).collect::<Vec<_>>()
        };
        assert_ne!(found.line.start, found.line.end);
        assert_eq!(found.parts, met((found.line.start, found.line.end)));
        let most = pairs(&parts).into_iter().map(|pair| met(pair).len()).max();
        assert_eq!(found.parts.len(), most.unwrap_or(parts.len()));
        random.shuffle(&mut parts);
        assert_eq!(find(&parts).unwrap().unwrap().line, found.line);
    });
}

#[test]
fn no_line_meets_more_features_than_their_stabbing_line() {
    each_seed(500, |random| {
        let lattice = Lattice::any(random);
        let count = random.usize(1..6);
        let mut features: Vec<_> = (0..count).map(|_| some_parts(random, &lattice)).collect();
        features.iter_mut().for_each(|parts| parts.truncate(random.usize(..4)));
        let find = |features: &[Vec<Vec<Point>>]| {
            let layers = features.iter().map(|parts| collection(parts)).collect();
            stabbing_line_of_features(&Layer::concat(layers).unwrap(), &Workers::default()).unwrap()
        };
        let Some(found) = find(&features) else {
            return assert!(features.iter().all(Vec::is_empty));
        };
        let met = |(a, b)| {
            let sides = |parts: &[_]| sides(parts, |point| orientation(a, b, point));
            (0..count).filter(|&it| sides(&features[it]).contains(&Ordering::Equal)).collect()
        };
        let expected: Vec<_> = met((found.line.start, found.line.end));
        assert_ne!(found.line.start, found.line.end);
        assert_eq!(found.parts, expected);
        let most = pairs(&features.concat()).into_iter().map(|pair| met(pair).len()).max();
        let all = features.iter().filter(|parts| !parts.is_empty()).count();
        assert_eq!(found.parts.len(), most.unwrap_or(all));
        random.shuffle(&mut features);
        assert_eq!(find(&features).unwrap().line, found.line);
    });
}

#[test]
fn a_line_between_the_islands_of_a_feature_does_not_meet_it() {
    let features = layer(&["MULTIPOINT(1 5,1 -5)", "POINT(0 0)", "POINT(2 0)", "POINT(4 0)"]);
    let found = stabbing_line_of_features(&features, &Workers::default());
    assert_eq!(found.unwrap().unwrap().parts, [1, 2, 3]);
}

#[test]
fn a_line_across_a_box_has_the_nearest_doubles_of_its_true_points() {
    each_seed(2000, |random| {
        let lattice = Lattice::any(random);
        let [from, to, a, b] = [(); 4].map(|()| lattice.point(random));
        let (line, bounds) = (collection(&[vec![from, to]]), collection(&[vec![a], vec![b]]));
        let drawn = across(line.feature(0), bounds.feature(0));
        if from == to {
            return assert!(matches!(drawn, Err(Error::NotALine { .. })));
        }
        let [from, to, a, b] = [from, to, a, b].map(Spot::from);
        let equation = Equation::through(&from, &to);
        let sides = [&a, &b].into_iter().flat_map(|corner| {
            let (x, y) = (&corner.0, &corner.1);
            let steps = [Spot(x + RBig::ONE, y.clone()), Spot(x.clone(), y + RBig::ONE)];
            steps.map(|step| Equation::through(corner, &step))
        });
        let mut spots: Vec<_> = sides.filter_map(|side| equation.meeting(&side)).collect();
        spots.extend([from.clone(), to.clone()]);
        let is_between = |it: &RBig, a: &RBig, b: &RBig| a.min(b) <= it && it <= a.max(b);
        spots.retain(|it| is_between(&it.0, &a.0, &b.0) && is_between(&it.1, &a.1, &b.1));
        spots.sort_by_key(|it| &it.0 * (&to.0 - &from.0) + &it.1 * (&to.1 - &from.1));
        let mut expected: Vec<_> = spots.iter().map(Spot::rounded).collect();
        expected.dedup();
        assert_eq!(drawn.unwrap().feature(0).vertices(), expected);
    });
}

/// Checks the answer, and gives whether it has a line. Each split is that of a line through two
/// points, turned a little about one of them and moved off it.
fn check_separation(parts: &[Vec<Point>]) -> bool {
    let found = separating_line(collection(parts).feature(0), &Workers::default());
    let found = found.unwrap().unwrap();
    let splits = pairs(parts).into_iter().flat_map(|(a, b)| {
        [Ordering::Less, Ordering::Greater].map(|own| {
            sides(parts, |point| orientation(a, b, point).then(point.order(a)).then(own))
        })
    });
    let smaller =
        |sides: Vec<_>| count(&sides, Ordering::Less).min(count(&sides, Ordering::Greater));
    let best = splits.filter(|sides| !sides.contains(&Ordering::Equal)).map(smaller).max();
    assert_eq!(found.above.min(found.below), best.unwrap_or(0));
    assert_eq!(found.above + found.below, parts.len());
    if let Some(Line { start, end }) = found.line {
        let sides = sides(parts, |point| orientation(start, end, point));
        assert!(start.precedes(end));
        assert_eq!(count(&sides, Ordering::Greater), found.above);
        assert_eq!(count(&sides, Ordering::Less), found.below);
    }
    found.line.is_some()
}

#[test]
fn no_line_splits_more_evenly_than_the_separating_line() {
    each_seed(500, |random| {
        let lattice = Lattice::any(random);
        check_separation(&some_parts(random, &lattice));
    });
}

#[test]
fn a_separating_line_is_written_even_between_neighbouring_doubles() {
    let kinds: [fn(&mut Rng) -> Lattice; 3] =
        [|_| Lattice::integers(7), Lattice::near_lines, Lattice::neighbours];
    for (kind, lattice) in kinds.into_iter().enumerate() {
        let (mut cases, mut missing) = (0, 0);
        each_seed(500, |random| {
            let lattice = lattice(random);
            cases += 1;
            missing += usize::from(!check_separation(&some_parts(random, &lattice)));
        });
        assert!(missing * 100 <= cases * kind, "{missing} of {cases} of kind {kind}");
    }
}

#[test]
fn the_separating_line_keeps_the_widest_berth() {
    let parts = layer(&["GEOMETRYCOLLECTION(POLYGON((0 0,8 0,4 2,0 0)),LINESTRING(0 6,8 6))"]);
    let found = separating_line(parts.feature(0), &Workers::default()).unwrap().unwrap();
    assert_eq!(found.line.map(|line| [line.start.y, line.end.y]), Some([4.0; 2]));
}

#[test]
fn no_parts_have_no_line() {
    let (nothing, workers) = (layer(&["MULTIPOLYGON EMPTY"]), Workers::default());
    assert_eq!(stabbing_line(nothing.feature(0), &workers), Ok(None));
    assert_eq!(stabbing_line_of_features(&nothing, &workers), Ok(None));
    assert_eq!(separating_line(nothing.feature(0), &workers), Ok(None));
}
