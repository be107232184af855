use super::*;
use crate::base::plane::Segment;
use crate::testing::rational::{Spot, lies_on, meeting, segments};
use crate::testing::{Lattice, each_seed, layer, text};
use crate::{Grid, Layer, Part, Relator, Workers, Workspace};
use fastrand::Rng;
use std::collections::{BTreeSet, HashSet};

/// A point that two segments share, or two if they overlap.
fn shared(a: &Segment, b: &Segment) -> BTreeSet<Spot> {
    let ends = [a.start, a.end, b.start, b.end].map(Spot::from).into_iter();
    ends.filter(|end| lies_on(a, end) && lies_on(b, end)).chain(meeting(a, b)).collect()
}

fn pairs<T>(items: &[T]) -> impl Iterator<Item = (&T, &T)> {
    (0..items.len()).flat_map(move |b| (0..b).map(move |a| (&items[a], &items[b])))
}

fn all_shared(a: &[Point], b: &[Point]) -> Vec<BTreeSet<Spot>> {
    segments(a).flat_map(|a| segments(b).map(move |b| shared(&a, &b))).collect()
}

fn meets_itself(path: &[Point]) -> bool {
    let numbered: Vec<_> = segments(path).enumerate().collect();
    pairs(&numbered).any(|((i, a), (j, b))| {
        let closes = *i == 0 && j + 2 == path.len() && path[0] == path[j + 1];
        shared(a, b).len() > usize::from(i + 1 == *j || closes)
    })
}

fn is_simple_by_pairs(feature: Feature<'_>) -> bool {
    let of = |wanted| feature.paths().filter(move |it| it.0 == wanted).map(|(_, path)| path);
    let points: Vec<_> = of(Role::Point).collect();
    let lines: Vec<_> = of(Role::Line).filter(|line| line.len() > 1).collect();
    let is_end = |line: &[Point], spot: &Spot| {
        let ends = [line[0], line[line.len() - 1]].map(Spot::from);
        ends[0] != ends[1] && ends.contains(spot)
    };
    let meet_at_ends = |(a, b): (&&[Point], &&[Point])| {
        let is_fine = |spot: &Spot| is_end(a, spot) && is_end(b, spot);
        all_shared(a, b).iter().all(|spots| spots.len() < 2 && spots.iter().all(is_fine))
    };
    pairs(&points).all(|(a, b)| a != b)
        && !feature.paths().any(|(_, path)| meets_itself(path))
        && pairs(&lines).all(meet_at_ends)
}

/// The OGC's rules as statements on point sets, which relations and the overlay decide.
fn is_valid_by_definition(feature: Feature<'_>) -> bool {
    let rings: Vec<_> = feature.paths().map(|(_, ring)| ring).collect();
    if rings.iter().any(|ring| ring.len() < 4 || meets_itself(ring))
        || pairs(&rings).any(|(a, b)| all_shared(a, b).iter().any(|spots| spots.len() > 1))
    {
        return false;
    }
    let fits = |pattern: &str, (a, b): (&Feature<'_>, &Feature<'_>)| {
        Relator::default().matches(pattern.parse().unwrap(), *a, *b)
    };
    let is_valid_polygon = |polygon: &Feature<'_>| {
        let Some(Part::Polygon(rings)) = polygon.parts().next() else { unreachable!() };
        let (mut discs, mut whole) = (Layer::new(), Layer::new());
        rings.for_each(|ring| discs.push_with(|it| it.shell(ring.iter().copied())).unwrap());
        whole.push_feature(*polygon).unwrap();
        let (shell, holes) = (discs.feature(0), discs.features().skip(1).collect::<Vec<_>>());
        let (mut workspace, workers) = (Workspace::default(), Workers::default());
        holes.iter().all(|hole| fits("T*F**F***", (hole, &shell)))
            && pairs(&holes).all(|pair| fits("F********", pair))
            && workspace.dissolve(&whole, Grid::default(), &workers).unwrap().parts().count() == 1
    };
    let polygons: Vec<_> = feature.split().collect();
    polygons.iter().all(is_valid_polygon) && pairs(&polygons).all(|pair| fits("F********", pair))
}

/// Rings that are mostly simple, and often lie in or touch the one before.
fn rings(random: &mut Rng) -> Layer {
    let lattice = Lattice::any(random);
    let (is_tidy, mut layer) = (random.u8(..4) > 0, Layer::new());
    let (mut low, mut high) = (0, 12);
    let mut ring = |random: &mut Rng| -> Vec<Point> {
        if !is_tidy {
            return (0..random.usize(3..5)).map(|_| lattice.point(random)).collect();
        }
        let middle = (low + high) / 2;
        let mut ring = match random.u8(..9) {
            0 => vec![(low, low), (high, low), (high, high), (middle, low), (low, high)],
            1..4 => (0..3).map(|_| (random.i32(low..=high), random.i32(low..=high))).collect(),
            4 | 5 => vec![(low, middle), (middle, low + 1), (high - random.i32(0..2), middle)],
            _ => {
                (low, high) = if high - low > 3 { (low + 1, high - 1) } else { (0, 12) };
                vec![(low, low), (high, low), (high, high), (low, high)]
            }
        };
        ring.rotate_left(random.usize(..3));
        if random.bool() {
            ring.reverse();
        }
        ring.into_iter().map(|(x, y)| Point { x: x.into(), y: y.into() }).collect()
    };
    let build = |feature: &mut crate::FeatureBuilder<'_>| {
        feature.shell(ring(random))?;
        (0..random.usize(..4)).try_for_each(|_| match random.u8(..3) {
            0 => feature.shell(ring(random)),
            _ => feature.hole(ring(random)),
        })
    };
    layer.push_with(build).unwrap();
    layer
}

#[test]
fn validity_is_that_of_the_definition() {
    let (mut validator, mut seen) = (Validator::default(), HashSet::new());
    each_seed(1500, |random| {
        let layer = rings(random);
        let feature = layer.feature(0);
        let flaw = validator.flaw(feature);
        assert_eq!(flaw.is_none(), is_valid_by_definition(feature), "{flaw:?} {}", text(feature));
        if flaw.is_none_or(|flaw| flaw.kind != FlawKind::TooFewPoints) {
            assert_eq!(touches::check_by_sweep(feature, &mut Nesting::default()).err(), flaw);
        }
        seen.insert(flaw.map(|flaw| flaw.kind));
    });
    assert_eq!(seen.len(), 8, "the input misses a kind of flaw: {seen:?}");
}

#[test]
fn what_the_overlay_makes_is_valid() {
    let (mut validator, mut workspace) = (Validator::default(), Workspace::default());
    each_seed(100, |random| {
        let layer = Lattice::any(random).polygons(random, 2);
        let (a, b, operation) =
            (layer.feature(0), layer.feature(1), crate::Operation::SymDifference);
        assert_eq!(validator.flaw(workspace.boolean(operation, a, b, Grid::default())), None);
    });
}

#[test]
fn simplicity_is_that_of_all_pairs() {
    let mut validator = Validator::default();
    each_seed(1000, |random| {
        let (lattice, mut layer) = (Lattice::any(random), Layer::new());
        let build = |feature: &mut crate::FeatureBuilder<'_>| {
            (0..random.usize(1..4)).try_for_each(|_| {
                let path: Vec<_> = (0..random.usize(1..5)).map(|_| lattice.point(random)).collect();
                match random.u8(..6) {
                    0 => feature.point(path[0]),
                    1 => feature.shell(path),
                    2 => feature.line(path.iter().chain(&path[..1]).copied()),
                    _ => feature.line(path),
                }
            })
        };
        layer.push_with(build).unwrap();
        let feature = layer.feature(0);
        assert_eq!(validator.is_simple(feature), is_simple_by_pairs(feature), "{}", text(feature));
    });
}

#[test]
fn each_flaw_has_its_cause_and_place() {
    use FlawKind::*;
    let with = |rest: &str| format!("MULTIPOLYGON(((0 0,9 0,9 9,0 9){rest}))");
    for (wkt, kind, place) in [
        ("LINESTRING(1 2,1 2)".to_owned(), TooFewPoints, (1.0, 2.0)),
        ("POLYGON((0 0,3 1,1 1,1 0))".to_owned(), SelfIntersection, (1.0, 1.0 / 3.0)),
        ("POLYGON((0 0,4 0,4 4,2 0,0 4))".to_owned(), RingSelfIntersection, (2.0, 0.0)),
        (with(",(-1 4,2 4,2 5)"), SelfIntersection, (0.0, 4.0)),
        (with(",(-1 4,0 3,1 4,0 5)"), SelfIntersection, (0.0, 3.0)),
        (with("),((9 2,12 2,9 5)"), SelfIntersection, (9.0, 2.0)),
        (with(",(9 4,12 4,12 5)"), HoleOutsideShell, (9.0, 4.0)),
        (with(",(1 1,8 1,8 8),(5 2,7 2,7 4)"), NestedHoles, (5.0, 2.0)),
        (with("),((0 0,2 1,1 2)"), NestedShells, (0.0, 0.0)),
        (with(",(0 4,4 4,2 5),(4 4,9 4,6 5)"), DisconnectedInterior, (9.0, 4.0)),
    ] {
        let flaw = Validator::default().flaw(layer(&[&wkt]).feature(0));
        assert_eq!(flaw, Some(kind.at(place.into())), "{wkt}");
    }
}

#[test]
fn many_holes_may_touch_their_shell_in_one_point() {
    let layer = layer(&["POLYGON((0 0,9 0,9 9,0 9),(0 0,5 1,5 2),(0 0,5 4,4 5),(0 0,2 5,1 5))"]);
    assert_eq!(Validator::default().flaw(layer.feature(0)), None);
}
