use super::matrix::{entries, up_to};
use super::*;
use crate::base::plane::{Dimension, Point, Role, Segment};
use crate::testing::rational::{Spot, lies_on, meeting, segments};
use crate::testing::{Lattice, each_seed, layer, text};
use crate::{Feature, Grid, Layer, Part, Workers, Workspace};
use dashu_ratio::RBig;
use fastrand::Rng;
use std::collections::BTreeSet;

const PREDICATES: [Predicate; 12] = {
    use Predicate::*;
    [
        Intersects,
        Disjoint,
        Contains,
        Within,
        Covers,
        CoveredBy,
        Touches,
        Crosses,
        Overlaps,
        Equals,
        ContainsProperly,
        WithinProperly,
    ]
};

/// Whether the polygons cover the places just below and just above a spot, on the sweep line.
fn covers_beside(feature: Feature<'_>, spot: &Spot) -> [bool; 2] {
    [false, true].map(|is_above| {
        let winds = |ring: &[Point]| {
            let on = segments(ring).zip(ring).filter(|(it, _)| is_above && lies_on(it, spot));
            let steps = on.map(|(segment, from)| if segment.start == *from { 1 } else { -1 });
            crate::testing::rational::winding(ring, spot) + steps.sum::<i32>() != 0
        };
        feature.parts().any(|part| match part {
            Part::Polygon(rings) => rings.enumerate().all(|(at, ring)| winds(ring) == (at == 0)),
            _ => false,
        })
    })
}

fn location(feature: Feature<'_>, spot: &Spot, is_surrounded: bool) -> Location {
    let holds = |path: &[Point]| {
        Spot::from(path[0]) == *spot || segments(path).any(|segment| lies_on(&segment, spot))
    };
    let on: Vec<_> = feature.paths().filter(|(_, path)| holds(path)).collect();
    let lines = on.iter().filter(|(role, _)| *role == Role::Line);
    let ends = lines.flat_map(|(_, line)| [line[0], line[line.len() - 1]]);
    let is_end = ends.filter(|&end| Spot::from(end) == *spot).count() % 2 == 1;
    let is_on_ring = on.iter().any(|(role, _)| role.dimension() == Dimension::Area);
    match (is_surrounded, is_on_ring || is_end, on.is_empty()) {
        (false, true, _) => Location::Boundary,
        (false, false, true) => Location::Exterior,
        _ => Location::Interior,
    }
}

/// Cuts all segments at all meetings, and locates every vertex, every piece and its two sides.
fn in_fractions(operands: [Feature<'_>; 2]) -> Matrix {
    let paths = || operands.iter().flat_map(Feature::paths).map(|(_, path)| path);
    let all: Vec<Segment> = paths().flat_map(segments).collect();
    let crossings = (0..all.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let crossings = crossings.filter_map(|(a, b)| meeting(&all[a], &all[b]));
    let spots: BTreeSet<_> = paths().flatten().map(|&at| at.into()).chain(crossings).collect();
    let mut pieces = BTreeSet::new();
    for segment in &all {
        let on: Vec<&Spot> = spots.iter().filter(|spot| lies_on(segment, spot)).collect();
        pieces.extend(on.windows(2).map(|two| [two[0], two[1]]));
    }

    let mut facts = up_to(Location::Exterior, Location::Exterior, Dimension::Area);
    let mut see = |[a, b]: [Location; 2], dimension| facts |= up_to(a, b, dimension);
    let mut exposed = BTreeSet::new();
    for ends in &pieces {
        let middle = ends[0].towards(ends[1], &(RBig::ONE / RBig::from(2)));
        let beside = operands.map(|feature| covers_beside(feature, &middle));
        let inside = [0, 1].map(|side| beside[side] == [true; 2]);
        see([0, 1].map(|side| location(operands[side], &middle, inside[side])), Dimension::Line);
        for face in 0..2 {
            let at = |covers: [bool; 2]| Location::ALL[if covers[face] { 0 } else { 2 }];
            see(beside.map(at), Dimension::Area);
        }
        exposed.extend((0..2).filter(|&side| !inside[side]).flat_map(|it| ends.map(|at| (it, at))));
    }
    for spot in &spots {
        let at = |side: usize| {
            let inside = covers_beside(operands[side], spot)[0] && !exposed.contains(&(side, spot));
            location(operands[side], spot, inside)
        };
        see([0, 1].map(at), Dimension::Point);
    }
    Matrix(facts)
}

fn by_sweep(operands: [Feature<'_>; 2]) -> Matrix {
    let mut inquiry = Inquiry::new(None, operands);
    pursue_by_sweep(operands, &mut inquiry);
    inquiry.matrix()
}

/// The OGC's definitions, in its own patterns.
fn by_definition(predicate: Predicate, matrix: Matrix, operands: [Feature<'_>; 2]) -> bool {
    let [a, b] = operands.map(true_dimension);
    let is_line = a == Some(Dimension::Line);
    let patterns: &[&str] = match predicate {
        Predicate::Intersects => &["T********", "*T*******", "***T*****", "****T****"],
        Predicate::Disjoint => &["FF*FF****"],
        Predicate::Contains => &["T*****FF*"],
        Predicate::Within => &["T*F**F***"],
        Predicate::ContainsProperly => &["T**FF*FF*"],
        Predicate::WithinProperly => &["TFF*FF***"],
        Predicate::Covers => &["T*****FF*", "*T****FF*", "***T**FF*", "****T*FF*"],
        Predicate::CoveredBy => &["T*F**F***", "*TF**F***", "**FT*F***", "**F*TF***"],
        Predicate::Touches => &["FT*******", "F**T*****", "F***T****"],
        Predicate::Equals => &["**F**FFF*"],
        Predicate::Crosses if a < b => &["T*T******"],
        Predicate::Crosses if a > b => &["T*****T**"],
        Predicate::Crosses if is_line => &["0********"],
        Predicate::Overlaps if a == b && is_line => &["1*T***T**"],
        Predicate::Overlaps if a == b => &["T*T***T**"],
        Predicate::Crosses | Predicate::Overlaps => &[],
    };
    patterns.iter().any(|pattern| fits(pattern, matrix))
}

fn fits(pattern: &str, matrix: Matrix) -> bool {
    let fits = |(asked, got)| asked == '*' || asked == got || (asked == 'T' && got != 'F');
    pattern.chars().zip(matrix.to_string().chars()).all(fits)
}

/// All ways to ask give the answers that follow from `expected`.
fn assert_answers(
    relator: &mut Relator,
    [a, b]: [Feature<'_>; 2],
    expected: Matrix,
    rng: &mut Rng,
) {
    let blame = || format!("{} with {}", text(a), text(b));
    let prepared = [a, b].map(Prepared::new);
    let mut operand =
        |side: usize, it| if rng.bool() { prepared[side].with(it) } else { it.into() };
    let (left, right) = (operand(0, a), operand(1, b));
    assert_eq!(relator.relate(left, right), expected, "{}", blame());
    for predicate in PREDICATES {
        let holds = by_definition(predicate, expected, [a, b]);
        assert_eq!(relator.holds(predicate, left, right), holds, "{predicate:?} {}", blame());
        assert_eq!(relator.holds(predicate.converse(), right, left), holds, "{}", blame());
    }
    // An entry that is asked for alone must not depend on what the others would have found.
    for index in 0..entries().count() {
        let symbol = rng.choice(['T', 'F', '0', '1', '2']).unwrap();
        let pattern: String = (0..9).map(|at| if at == index { symbol } else { '*' }).collect();
        let matches = relator.matches(pattern.parse().unwrap(), left, right);
        assert_eq!(matches, fits(&pattern, expected), "{pattern} {}", blame());
    }
}

#[test]
fn matrices_are_those_of_the_arrangement_in_fractions() {
    let mut relator = Relator::default();
    each_seed(100, |random| {
        let layer = Lattice::any(random).mixed(random, 2);
        let operands = [layer.feature(0), layer.feature(1)];
        let expected = in_fractions(operands);
        assert_eq!(by_sweep(operands), expected);
        assert_answers(&mut relator, operands, expected, random);
    });
}

/// One feature of some parts from a pool, so that two of them share whole borders.
fn push_some_of(pool: &Layer, layer: &mut Layer, random: &mut Rng) {
    let share = random.f64();
    let chosen = pool.features().filter(|_| random.f64() < share);
    let geometries = chosen.map(|feature| feature.to_geometry()).collect();
    layer.push(&geo_types::GeometryCollection(geometries)).unwrap();
}

#[test]
fn probes_agree_with_the_sweep() {
    let (mut relator, mut workspace) = (Relator::default(), Workspace::default());
    each_seed(500, |random| {
        let (lattice, mut layer) = (Lattice::any(random), Layer::new());
        let count = if random.u8(..20) == 0 { 12 } else { random.usize(1..5) };
        let pools = [(); 2].map(|()| lattice.mixed(random, count));
        push_some_of(&pools[0], &mut layer, random);
        push_some_of(&pools[random.usize(..2)], &mut layer, random);
        if count < 3 && random.bool() {
            for pool in &pools {
                let valid = workspace.dissolve(pool, Grid::default(), &Workers::default());
                layer.push_feature(valid.unwrap()).unwrap();
            }
        }
        let operands = [(); 2].map(|()| layer.feature(random.usize(..layer.len())));
        assert_answers(&mut relator, operands, by_sweep(operands), random);
    });
}

/// Many small parts, spread over a field: large enough for every index, and mostly empty.
fn scattered(random: &mut Rng, count: usize) -> Layer {
    let parts = Lattice::integers(4).mixed(random, count);
    let mut layer = Layer::new();
    let mut feature = layer.builder();
    for part in parts.features() {
        let shift = Point { x: random.u8(..30).into(), y: random.u8(..30).into() };
        for (role, path) in part.paths() {
            feature.computed(role, |out| out.extend(path.iter().map(|&point| point + shift)));
        }
    }
    feature.finish();
    layer
}

#[test]
fn a_large_operand_gives_the_same_answers_through_its_index() {
    let mut relator = Relator::default();
    each_seed(50, |random| {
        let layers = [40, random.choice([1, 1, 40]).unwrap()].map(|count| scattered(random, count));
        let operands = layers.each_ref().map(|layer| layer.feature(0));
        assert_answers(&mut relator, operands, by_sweep(operands), random);
    });
}

/// A ring of short steps along the axes through the given coordinates, which leaves cells clear.
fn staircase(values: &[f64], random: &mut Rng) -> Vec<Point> {
    let corners: Vec<[usize; 2]> =
        (0..5).map(|_| [(); 2].map(|()| random.usize(..values.len()))).collect();
    let (mut at, mut ring) = (corners[4], Vec::new());
    for corner in corners {
        while at != corner {
            let axis = if at[0] == corner[0] {
                1
            } else if at[1] == corner[1] {
                0
            } else {
                random.usize(..2)
            };
            at[axis] = if at[axis] < corner[axis] { at[axis] + 1 } else { at[axis] - 1 };
            ring.push(Point { x: values[at[0]], y: values[at[1]] });
        }
    }
    ring
}

#[test]
fn the_raster_places_points_as_a_scan_does() {
    let mut relator = Relator::default();
    each_seed(40, |random| {
        // Also with more cells than doubles, and with a width or a scale that overflows.
        let steps = [(0.0, 0.1), (1.0, f64::EPSILON), (0.0, 1.5e307), (0.0, 5e-324)];
        let (centre, step) = random.choice(steps).unwrap();
        let values: Vec<f64> = (0..20).map(|at| centre + f64::from(at - 10) * step).collect();
        let mut layer = Layer::new();
        let rings = [(); 2].map(|()| staircase(&values, random));
        let build = |it: &mut crate::FeatureBuilder<'_>| {
            it.shell(rings[0].iter().copied())?;
            it.hole(rings[1].iter().copied())
        };
        layer.push_with(build).unwrap();
        for _ in 0..300 {
            let mut value =
                || values[random.usize(..20)] + step * random.choice([0.0, 0.5]).unwrap();
            layer.push(&geo_types::Point::new(value(), value())).unwrap();
        }
        let (area, prepared) = (layer.feature(0), Prepared::new(layer.feature(0)));
        for point in layer.features().skip(1) {
            let matrix = relator.relate(area, point);
            for predicate in PREDICATES {
                let expected = by_definition(predicate, matrix, [area, point]);
                assert_eq!(relator.holds(predicate, prepared.with(area), point), expected);
            }
        }
    });
}

fn matrix(a: &str, b: &str) -> String {
    let layer = layer(&[a, b]);
    Relator::default().relate(layer.feature(0), layer.feature(1)).to_string()
}

#[test]
fn a_border_between_two_members_is_interior() {
    let halves = "GEOMETRYCOLLECTION(POLYGON((0 0,1 0,1 2,0 2)),POLYGON((1 0,2 0,2 2,1 2)))";
    assert_eq!(matrix(halves, "POLYGON((0 0,2 0,2 2,0 2))"), "2FFF1FFF2");
    assert_eq!(matrix(halves, "LINESTRING(1 0,1 1)"), "102F01FF2");
}

#[test]
fn a_gap_between_members_is_found_far_from_the_other_operand() {
    let frame = "MULTIPOLYGON(((0 0,9 0,9 4,0 4)),((0 5,9 5,9 9,0 9)),\
                 ((-1 -1,4 -1,4 10,-1 10)),((5 -1,10 -1,10 10,5 10)))";
    assert_eq!(matrix(frame, "POLYGON((1 1,8 1,8 8,1 8))"), "2121F12F2");
}

#[test]
fn the_nearest_double_to_a_crossing_is_not_on_the_line() {
    let point = format!("POINT(1 {})", 1.0 / 3.0);
    assert_eq!(matrix("LINESTRING(0 0,3 1)", &point), "FF1FF00F2");
    assert_eq!(matrix("LINESTRING(0 0,3 1)", "MULTILINESTRING((0 0,3 1),(1 0,1 1))"), "1FFF0F102");
}

#[test]
fn an_even_number_of_line_ends_is_no_boundary() {
    assert_eq!(matrix("MULTILINESTRING((0 0,1 0),(1 0,2 0))", "POINT(1 0)"), "0F1FF0FF2");
    assert_eq!(matrix("MULTILINESTRING((0 0,1 0),(1 0,2 0),(1 0,1 1))", "POINT(1 0)"), "FF10F0FF2");
    assert_eq!(matrix("LINESTRING(1 1,1 1)", "POINT(1 1)"), "0FFFFFFF2");
}

#[test]
fn patterns_have_nine_known_symbols() {
    assert!("t*f012***".parse::<Pattern>().is_ok());
    for text in ["", "T*F**F**", "T*F**F****", "T*F**F**3", "T*F**F*é"] {
        assert_eq!(text.parse::<Pattern>(), Err(crate::Error::Pattern));
    }
}

/// Lines between the given ends, as one feature.
fn strokes(count: u32, ends: impl Fn(f64) -> [(f64, f64); 2]) -> Layer {
    let lines = (0..count).map(|index| ends(index.into()).to_vec());
    let mut layer = Layer::new();
    layer.push(&geo_types::MultiLineString::from_iter(lines)).unwrap();
    layer
}

#[test]
fn probes_leave_long_diagonals_to_the_sweep() {
    let [a, b] = [0.0, 0.5].map(|by| strokes(2000, |at| [(at + by, 0.0), (at + by + 1e5, 1e5)]));
    let (operands, mut relator) = ([a.feature(0), b.feature(0)], Relator::default());
    relator.probe(operands.map(Operand::from), |prober| {
        assert_eq!(prober.intersect(), None);
        assert!(prober.shapes.iter().map(Shape::work).sum::<usize>() < prober.budget + 100);
    });
    assert!(relator.holds(Predicate::Disjoint, operands[0], operands[1]));
    assert_eq!(relator.relate(operands[0], operands[1]).to_string(), "FF1FF0102");
}

#[test]
fn a_small_partner_sees_little_of_a_prepared_polygon() {
    let corner = |at: u32| (f64::from(at) * std::f64::consts::TAU / 1e5).sin_cos();
    let mut layer = layer(&["POLYGON((0.7 0.7,0.71 0.7,0.71 0.71,0.7 0.71))"]);
    layer.push_with(|feature| feature.shell((0..100_000).map(corner).map(Point::from))).unwrap();
    let (square, disc) = (layer.feature(0), layer.feature(1));
    let (prepared, mut inquiry) = (Prepared::new(disc), Inquiry::new(None, [square, disc]));
    Relator::default().probe([square.into(), prepared.with(disc)], |prober| {
        assert!(prober.pursue(&mut inquiry));
        assert!(prober.shapes[1].work() < 1000);
    });
    assert_eq!(inquiry.matrix().to_string(), "212101212");
}
