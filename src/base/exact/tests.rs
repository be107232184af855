use super::*;
use crate::base::plane::{Point, Segment};
use crate::testing::rational::{Spot, exact, meeting, side};
use crate::testing::{Lattice, each_seed, wild_double};
use dashu_ratio::RBig;
use fastrand::Rng;

fn segment(lattice: &Lattice, random: &mut Rng) -> Segment {
    Segment::between(lattice.point(random), lattice.point(random))
}

fn crossings(lattice: &Lattice, random: &mut Rng) -> Vec<(Crossing, Spot)> {
    let pairs = (0..16).map(|_| (segment(lattice, random), segment(lattice, random)));
    pairs.filter_map(|(a, b)| meeting(&a, &b).map(|spot| (Crossing::new(a, b), spot))).collect()
}

#[test]
fn orientation_is_that_of_fractions() {
    each_seed(1000, |random| {
        let lattice = Lattice::any(random);
        for _ in 0..10 {
            let (line, point) = (segment(&lattice, random), lattice.point(random));
            assert_eq!(orientation(line.start, line.end, point), side(&line, &point.into()));
        }
    });
}

#[test]
fn a_crossing_becomes_the_nearest_double() {
    each_seed(600, |random| {
        for (crossing, spot) in crossings(&Lattice::any(random), random) {
            let bits = |point: Point| [point.x.to_bits(), point.y.to_bits()];
            assert_eq!(bits(crossing.rounded()), bits(spot.rounded()), "{crossing:?}");
        }
    });
}

#[test]
fn a_crossing_halfway_between_doubles_goes_to_the_even_one() {
    for (low, even) in [(1.0, 1.0), (1f64.next_up(), 1.0 + 2.0 * f64::EPSILON), (5e-324, 1e-323)] {
        let corner = |x: f64, y: f64| Point { x, y };
        let rising = Segment::between(corner(low, 0.0), corner(low.next_up(), 2.0));
        let falling = Segment::between(corner(low, 2.0), corner(low.next_up(), 0.0));
        assert_eq!(Crossing::new(rising, falling).rounded(), corner(even, 1.0));
    }
}

#[test]
fn crossings_compare_as_fractions_do() {
    each_seed(300, |random| {
        let lattice = Lattice::any(random);
        let all = crossings(&lattice, random);
        for (crossing, spot) in &all {
            all.iter().for_each(|other| assert_eq!(crossing.order(&other.0), spot.cmp(&other.1)));
            for point in [crossing.rounded(), lattice.point(random)] {
                assert_eq!(crossing.order_with(point), spot.cmp(&point.into()));
                let line = Segment::between(point, lattice.point(random));
                assert_eq!(crossing.side_of(&line), side(&line, spot));
            }
        }
    });
}

#[test]
fn heights_compare_as_fractions_do() {
    each_seed(600, |random| {
        let lattice = Lattice::any(random);
        for (crossing, _) in crossings(&lattice, random) {
            let x = crossing.rounded().x;
            let mut reaching = (0..6).map(|_| segment(&lattice, random));
            let mut next = || reaching.find(|of| of.start.x < x && x <= of.end.x);
            let Some((a, b)) = next().zip(next()) else { continue };
            let height = |of: Segment| {
                let (start, end) = (Spot::from(of.start), Spot::from(of.end));
                start.towards(&end, &((exact(x) - &start.0) / (&end.0 - &start.0))).1
            };
            assert_eq!(height_order(&a, &b, x), height(a).cmp(&height(b)));
        }
    });
}

fn grid(random: &mut Rng) -> Grid {
    let sizes = [0.0, 1.0, 2.0, 0.1, 0.3, 1e-15, 1e-170, 1e308, 1.5e-323];
    Grid::new(random.choice(sizes).unwrap()).unwrap()
}

#[test]
fn a_decimal_grid_has_the_doubles_that_people_type() {
    let snapped = Grid::new(0.1).unwrap().snap(Point { x: 0.31, y: -0.74 });
    assert_eq!(snapped, Point { x: 0.3, y: -0.7 });
    assert_eq!(Grid::new(1.0).unwrap().snap(Point { x: 0.5, y: -1.5 }), Point { x: 1.0, y: -1.0 });
    assert!([-1.0, f64::NAN, f64::INFINITY].iter().all(|&size| Grid::new(size).is_err()));
}

#[test]
fn a_cell_starts_where_rounding_changes() {
    each_seed(3000, |random| {
        let (grid, x) = (grid(random), wild_double(random));
        let snap = |x: f64| grid.snap(Point { x, y: 0.0 }).x;
        assert!(snap(x).is_finite() && snap(snap(x)) == snap(x));
        if let Some(start) = grid.cell_start(x) {
            assert!(start <= x && snap(start) == snap(x) && snap(start.next_down()) < snap(x));
        }
    });
}

/// The cells of a segment change only where it crosses the middle between two grid values.
#[test]
fn a_segment_passes_the_cells_that_its_points_round_to() {
    each_seed(400, |random| {
        let is_coarse = random.bool();
        let lattice = if is_coarse { Lattice::integers(9) } else { Lattice::neighbours(random) };
        let grid = Grid::new(if is_coarse { 2.0 } else { 0.0 }).unwrap();
        let round = |spot: Spot| {
            let even =
                |value: RBig| 2.0 * ((value + RBig::ONE) / RBig::from(2)).floor().to_f64().value();
            if is_coarse { Point { x: even(spot.0), y: even(spot.1) } } else { spot.rounded() }
        };
        let line = segment(&lattice, random);
        let mut shares = vec![RBig::ZERO, RBig::ONE];
        for (a, b) in [(line.start.x, line.end.x), (line.start.y, line.end.y)] {
            let step = |value: &f64| Some(if is_coarse { value + 1.0 } else { value.next_up() });
            for value in std::iter::successors(Some(a.min(b)), step).take_while(|&at| at < a.max(b))
            {
                let middle = (exact(value) + exact(step(&value).unwrap())) / RBig::from(2);
                shares.extend(
                    [exact(value), middle].map(|at| (at - exact(a)) / (exact(b) - exact(a))),
                );
            }
        }
        shares.sort();
        let between: Vec<_> =
            shares.windows(2).map(|two| (&two[0] + &two[1]) / RBig::from(2)).collect();
        let at = |share: &RBig| round(Spot::from(line.start).towards(&line.end.into(), share));
        let passed: Vec<Point> = shares.iter().chain(&between).map(at).collect();
        for (a, b) in passed.iter().flat_map(|a| passed.iter().step_by(5).map(move |b| (a, b))) {
            let centre = Point { x: a.x, y: b.y };
            assert_eq!(grid.passes(&line, centre), passed.contains(&centre), "{line:?} {centre:?}");
        }
    });
}
