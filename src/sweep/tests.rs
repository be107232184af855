use super::*;
use crate::base::plane::{Point, Segment};
use crate::testing::rational::{Spot, lies_on, meeting, side};
use crate::testing::{Lattice, each_seed};
use std::cell::Cell;
use std::collections::BTreeSet;

/// Each event's point, with the segments that end there and that pass through, sorted.
type Stops = Vec<(Point, Vec<u32>, Vec<u32>)>;

fn by_all_pairs(segments: &[Segment]) -> (Vec<Spot>, Stops) {
    let ends = segments.iter().flat_map(|segment| [segment.start, segment.end].map(Spot::from));
    let pairs = (0..segments.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let crossings = pairs.filter_map(|(a, b)| meeting(&segments[a], &segments[b]));
    let spots: Vec<Spot> = ends.chain(crossings).collect::<BTreeSet<_>>().into_iter().collect();
    let stops = spots.iter().map(|spot| {
        let through =
            (0..segments.len() as u32).filter(|&at| lies_on(&segments[at as usize], spot));
        let (ends, passing) = through.partition(|&at| {
            let Segment { start, end } = segments[at as usize];
            *spot == start.into() || *spot == end.into()
        });
        (spot.rounded(), ends, passing)
    });
    (spots.clone(), stops.collect())
}

/// The height at which a segment passes below a spot.
fn height_below(segment: &Segment, spot: &Spot) -> Option<dashu_ratio::RBig> {
    let (start, end) = (Spot::from(segment.start), Spot::from(segment.end));
    (start < *spot && *spot < end && side(segment, spot).is_gt())
        .then(|| start.towards(&end, &((&spot.0 - &start.0) / (&end.0 - &start.0))).1)
}

#[test]
fn events_are_those_of_all_pairs_in_fractions() {
    each_seed(400, |random| {
        let lattice = Lattice::any(random);
        let segments: Vec<_> = (0..random.usize(..12))
            .map(|_| Segment::between(lattice.point(random), lattice.point(random)))
            .collect();
        let (spots, expected) = by_all_pairs(&segments);
        let mut found = Stops::new();
        sweep(&segments, &[], |event: Event<'_, Site>| {
            let height = |segment: &Segment| height_below(segment, &spots[found.len()]);
            let below = event.below.map(|curve| height(&segments[curve as usize]).unwrap());
            assert_eq!(below, segments.iter().filter_map(height).max());
            let [mut ends, mut passing] = [event.ends, event.passing].map(<[u32]>::to_vec);
            ends.sort();
            passing.sort();
            found.push((event.point.rounded(), ends, passing));
            ControlFlow::Continue(())
        });
        assert_eq!(found, expected);
    });
}

/// A segment that counts the questions that it is asked.
struct Counted<'a>(Segment, &'a Cell<usize>);

impl Counted<'_> {
    fn asked(&self) -> &Segment {
        self.1.set(self.1.get() + 1);
        &self.0
    }
}

impl Curve for Counted<'_> {
    type End = Point;
    type Point = Site;

    fn ends(&self) -> (Point, Point) {
        self.0.ends()
    }

    fn order(a: &Site, b: &Site) -> Ordering {
        <Segment as Curve>::order(a, b)
    }

    fn progress(point: &Site) -> f64 {
        Segment::progress(point)
    }

    fn order_ends(a: Point, b: Point) -> Ordering {
        Segment::order_ends(a, b)
    }

    fn side(&self, point: &Site) -> Ordering {
        self.asked().side(point)
    }

    fn order_after(&self, other: &Self, point: &Site) -> Ordering {
        self.asked().order_after(&other.0, point)
    }

    fn next_crossing(&self, above: &Self, after: Option<&Site>) -> Option<Site> {
        self.asked().next_crossing(&above.0, after)
    }
}

/// The events of a sweep over `count` segments, and its predicates for each segment.
fn cost(count: usize, ends: impl Fn(f64) -> [(f64, f64); 2]) -> (usize, usize) {
    let (questions, mut events) = (Cell::new(0), 0);
    let curves: Vec<_> = (0..count)
        .map(|index| ends(index as f64).map(Point::from))
        .map(|[a, b]| Counted(Segment::between(a, b), &questions))
        .collect();
    sweep(&curves, &[], |_: Event<'_, Site>| {
        events += 1;
        ControlFlow::Continue(())
    });
    (events, questions.get() / count)
}

#[test]
fn long_parallel_diagonals_take_logarithmic_work_each() {
    let (events, questions) = cost(4096, |at| [(at, 0.0), (at + 1e5, 1e5)]);
    assert!(events == 2 * 4096 && questions < 4 * 12, "{events} {questions}");
}

#[test]
fn thousands_through_a_point_that_is_no_double_are_one_event() {
    let (events, questions) = cost(4096, |at| [(0.0, at + 1.0), (1.0, -1.0 - 2.0 * at)]);
    assert!(events == 2 * 4096 + 1 && questions < 4 * 12, "{events} {questions}");
}

#[test]
fn a_sweep_goes_on_where_it_was_interrupted() {
    each_seed(100, |random| {
        let lattice = Lattice::any(random);
        let segments: Vec<_> = (0..random.usize(..12))
            .map(|_| Segment::between(lattice.point(random), lattice.point(random)))
            .collect();
        let points = |flow: ControlFlow<()>| {
            let (mut sweep, mut points) = (Sweep::new(&segments[..], &[]), Vec::new());
            let mut note = |event: Event<'_, Site>| {
                points.push(event.point.rounded());
                flow
            };
            while sweep.run(&mut note).is_break() {}
            points
        };
        assert_eq!(points(ControlFlow::Break(())), points(ControlFlow::Continue(())));
    });
}

#[test]
fn a_visitor_can_end_the_sweep() {
    let segments = [0.0, 1.0].map(|y| Segment::between((0.0, y).into(), (1.0, y).into()));
    let mut events = 0;
    sweep(&segments, &[], |_: Event<'_, Site>| {
        events += 1;
        ControlFlow::Break(())
    });
    assert_eq!(events, 1);
}

#[test]
fn a_probe_finds_the_segment_through_a_point_or_below_it() {
    each_seed(200, |random| {
        let lattice = Lattice::any(random);
        let mut any = || Segment::between(lattice.point(random), lattice.point(random));
        let (segments, probes): (Vec<_>, _) = ((0..10).map(|_| any()).collect(), any());
        let mut sweep = Sweep::new(&segments[..], &[]);
        for point in [probes.start, probes.end] {
            let spot = Spot::from(point);
            let holds = |segment: &Segment| segment.end != point && lies_on(segment, &spot);
            let height = |segment: &Segment| height_below(segment, &spot);
            let found = sweep.probe(point, |_: Event<'_, Site>| ControlFlow::Continue(()));
            match found.continue_value().unwrap() {
                Ok(curve) => assert!(holds(&segments[curve as usize])),
                Err(below) => {
                    assert!(!segments.iter().any(holds));
                    let below = below.map(|curve| height(&segments[curve as usize]).unwrap());
                    assert_eq!(below, segments.iter().filter_map(height).max());
                }
            }
        }
    });
}
