use super::{Dual, Line, TopologicalSweep};
use crate::base::exact::Straight;
use crate::base::plane::Segment;
use crate::testing::rational::{Equation, Spot, exact};
use crate::testing::{Lattice, each_seed};
use crate::{Error, Workers};
use dashu_ratio::RBig;
use std::collections::{BTreeMap, BTreeSet};

/// Checks every step against the lines' equations, and that no vertex is left out.
fn check<L: Line>(mut sweep: TopologicalSweep<L>, equations: &[Equation]) {
    let mut expected = BTreeMap::<Spot, BTreeSet<u32>>::new();
    for (a, first) in equations.iter().enumerate() {
        for (b, second) in equations[..a].iter().enumerate() {
            if let Some(spot) = first.meeting(second) {
                expected.entry(spot).or_default().extend([a as u32, b as u32]);
            }
        }
    }
    let mut last = vec![None; equations.len()];
    let mut cut = sweep.cut().to_vec();
    while let Some(step) = sweep.step() {
        let range = step.range.clone();
        cut[range.clone()].reverse();
        assert_eq!(cut, step.cut);
        let equation = |position: usize| &equations[cut[position] as usize];
        let spot = equation(range.start).meeting(equation(range.start + 1)).unwrap();
        let lines = cut[range.clone()].iter().flat_map(|&line| sweep.equals(line));
        assert_eq!(expected.remove(&spot), Some(lines.collect()));
        for &line in &cut[range.clone()] {
            assert!(last[line as usize].replace(spot.clone()) < Some(spot.clone()));
        }
        assert!((0..range.start).all(|below| equation(below).side(&spot).is_gt()));
        assert!((range.end..cut.len()).all(|above| equation(above).side(&spot).is_lt()));
    }
    assert!(expected.is_empty());
}

#[test]
fn lines_through_two_points_meet_as_fractions_say() {
    each_seed(200, |random| {
        let lattice = Lattice::any(random);
        let segments: Vec<_> = (0..random.usize(..14))
            .map(|_| Segment::between(lattice.point(random), lattice.point(random)))
            .filter(|segment| segment.start != segment.end)
            .collect();
        let equations: Vec<_> = segments.iter().map(Equation::of).collect();
        check(TopologicalSweep::new(segments.into_iter().map(Straight::new)), &equations);
    });
}

#[test]
fn duals_of_points_meet_as_fractions_say() {
    each_seed(200, |random| {
        let lattice = Lattice::any(random);
        let points: Vec<_> = (0..random.usize(..20)).map(|_| lattice.point(random)).collect();
        let equations: Vec<_> = points
            .iter()
            .map(|point| Equation(exact(point.x), RBig::ONE, -exact(point.y)))
            .collect();
        check(TopologicalSweep::new(points.into_iter().map(Dual)), &equations);
    });
}

#[test]
fn the_bays_take_constant_time_for_each_line_at_a_vertex() {
    use std::cell::Cell;
    use std::cmp::Ordering;
    struct Counted<'a>(Dual, &'a Cell<usize>);
    impl Line for Counted<'_> {
        fn slope_order(&self, other: &Self) -> Ordering {
            self.0.slope_order(&other.0)
        }
        fn height_order(&self, parallel: &Self) -> Ordering {
            self.0.height_order(&parallel.0)
        }
        fn crossing_order(&self, flatter: &Self, steeper: &Self) -> Ordering {
            self.1.set(self.1.get() + 1);
            self.0.crossing_order(&flatter.0, &steeper.0)
        }
    }
    let shapes: [fn(i32) -> (i32, i32); 4] =
        [|i| (i, i * i), |i| (i, -i * i), |i| (i % 20, i / 20), |i| (i, i * i % 401)];
    for shape in shapes {
        let tests = Cell::new(0);
        let points = (0..400).map(shape).map(|(x, y)| (f64::from(x), f64::from(y)).into());
        let mut sweep = TopologicalSweep::new(points.map(|point| Counted(Dual(point), &tests)));
        let mut edges = 0;
        sweep.run(&Workers::default(), |step| edges += step.lines().len()).unwrap();
        assert!(tests.get() < 4 * edges, "{} tests for {edges} edges", tests.get());
    }
}

#[test]
fn a_cancelled_sweep_stops() {
    let workers = Workers::default();
    let points = (0..9).map(|i| Dual((f64::from(i), f64::from(i * i)).into()));
    let outcome = TopologicalSweep::new(points).run(&workers, |_| workers.cancel());
    assert_eq!(outcome, Err(Error::Cancelled));
}
