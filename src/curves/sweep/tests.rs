//! The tree against sorting, and the sweep on lines whose lists are right, rounded or corrupted.

use super::lists::{Time, have_crossed};
use super::reorder::MultiplicityTree;
use super::turned::{Turned, cast};
use super::{CrossingLists, Ends, Meeting, RankedPoint, sweep};
use crate::Workers;
use crate::curves::graph::Graph;
use crate::testing::each_seed;
use dashu_ratio::RBig;
use fastrand::Rng;
use std::cmp::Ordering;
use std::collections::{BTreeSet, HashMap};

fn reordered(multiplicities: &[u32]) -> Vec<u32> {
    let (left, mut right) = (Vec::from_iter(0..=multiplicities.len() as u32), Vec::new());
    MultiplicityTree::default().reorder(&left, multiplicities, &mut right);
    right
}

#[test]
fn the_tree_gives_the_order_of_exact_values_right_of_the_point() {
    each_seed(300, |random| {
        // The coefficients of x, x², ... of polynomials through the origin.
        let degree = random.usize(1..7);
        let curve = |_| Vec::from_iter((0..degree).map(|_| random.i32(-1..=1)));
        let mut curves = Vec::from_iter((0..24).map(curve).collect::<BTreeSet<_>>());
        let value = |curve: &[i32], side: i32| {
            let x = RBig::from(side) / RBig::from(16);
            curve.iter().rev().fold(RBig::ZERO, |sum, &it| (sum + RBig::from(it)) * &x)
        };
        curves.sort_by_key(|curve| value(curve, -1));
        let agree =
            |two: &[Vec<i32>]| two[0].iter().zip(&two[1]).take_while(|(a, b)| a == b).count();
        let multiplicities: Vec<_> = curves.windows(2).map(|two| 1 + agree(two) as u32).collect();
        let mut sorted = Vec::from_iter(0..curves.len() as u32);
        sorted.sort_by_key(|&at| value(&curves[at as usize], 1));
        assert_eq!(reordered(&multiplicities), sorted);
    });
}

#[test]
fn curves_reach_the_separable_orders_and_no_others() {
    for (curves, count) in [(4, 22), (5, 90), (6, 394)] {
        let base: u32 = curves + 1;
        let digits = |code: u32| (0..curves - 1).map(move |at| 1 + code / base.pow(at) % base);
        let all = (0..base.pow(curves - 1)).map(|code| reordered(&Vec::from_iter(digits(code))));
        let orders: BTreeSet<_> = all.collect();
        assert_eq!(orders.len(), count);
        for order in orders {
            for chosen in (0..1_u32 << curves).filter(|chosen| chosen.count_ones() == 4) {
                let four = order.iter().filter(|&&curve| chosen >> curve & 1 == 1);
                let rank = |curve: &u32| 1 + four.clone().filter(|other| *other < curve).count();
                let pattern = four.clone().fold(0, |digits, curve| 10 * digits + rank(curve));
                assert!(pattern != 2413 && pattern != 3142, "{order:?}");
            }
        }
    }
}

/// A crossing module in plain floating point, for parts of lines that may be infinite.
struct Lines {
    /// The slope and the intercept of each.
    lines: Vec<[f64; 2]>,
    /// The values that have ranks.
    xs: Vec<f64>,
    ys: Vec<f64>,
    ends: Vec<Ends>,
    lists: HashMap<[u32; 2], (bool, Vec<Meeting>)>,
    /// If given, it decides on which side of a piece a point is.
    whim: Option<u64>,
}

impl Lines {
    fn new(parts: &[([f64; 2], [f64; 2])]) -> Self {
        let lines: Vec<_> = parts.iter().map(|part| part.0).collect();
        let at = |[slope, height]: [f64; 2], x: f64| [x + 0.0, slope * x + height + 0.0];
        let ends: Vec<_> = parts.iter().map(|&(line, range)| range.map(|x| at(line, x))).collect();
        let mut pairs = Vec::new();
        for (g, &(b, [b_from, b_to])) in (0..).zip(parts) {
            for (f, &(a, [a_from, a_to])) in (0..g).zip(parts) {
                let (x, from) = ((b[1] - a[1]) / (a[0] - b[0]), a_from.max(b_from));
                let crossing = (from < x && x < a_to.min(b_to)).then(|| at(a, x));
                let is_below = if a[0] == b[0] { a[1] < b[1] } else { (a[0] > b[0]) == (from < x) };
                pairs.push(([f, g], is_below, crossing));
            }
        }
        let points = || ends.iter().flatten().chain(pairs.iter().flat_map(|pair| &pair.2));
        let [xs, ys] = [0, 1].map(|axis| {
            let mut values: Vec<_> = points().map(|point| point[axis]).collect();
            values.sort_by(f64::total_cmp);
            values.dedup();
            values
        });
        let rank = |values: &[f64], value: f64| values.partition_point(|&it| it < value) as u32;
        let spot =
            |[x, y]: [f64; 2]| RankedPoint { column: rank(&xs, x), row: rank(&ys, y), site: 0 };
        let meeting = |point| Meeting { spot: spot(point), multiplicity: 1 };
        let lists = pairs.iter().map(|&(pair, is_below, crossing)| {
            (pair, (is_below, Vec::from_iter(crossing.map(meeting))))
        });
        let ends = ends.iter().map(|&[tail, head]| Ends { tail: spot(tail), head: spot(head) });
        let (lists, ends) = (lists.collect(), ends.collect());
        Self { lines, xs, ys, ends, lists, whim: None }
    }

    /// Unbounded, semi-bounded and bounded pieces in general position.
    fn random(random: &mut Rng, count: usize) -> Self {
        let mut part = || {
            let (line, from) = ([(); 2].map(|()| 4.0 * random.f64() - 2.0), random.f64() - 1.0);
            let to = if random.u8(..4) == 0 { f64::INFINITY } else { from + 2.0 * random.f64() };
            (line, [if random.u8(..4) == 0 { f64::NEG_INFINITY } else { from }, to])
        };
        Self::new(&Vec::from_iter((0..count).map(|_| part())))
    }

    fn corrupt(&mut self, random: &mut Rng) {
        let share = random.f64();
        let mut lists: Vec<_> = self.lists.iter_mut().collect();
        lists.sort_by_key(|list| *list.0);
        for (_, (is_below, meetings)) in lists {
            if random.f64() < share {
                *is_below = random.bool();
                meetings.truncate(random.usize(..2));
                for _ in 0..random.u8(..4) {
                    // Few places, so that many meetings and ends coincide.
                    let Ends { tail, head } = self.ends[random.usize(..self.ends.len().min(6))];
                    let spot =
                        [tail, head, RankedPoint { row: head.row, ..tail }][random.usize(..3)];
                    meetings.push(Meeting { spot, multiplicity: random.u32(..5) });
                }
            }
        }
        self.whim = random.bool().then(|| random.u64(..));
    }

    /// Checks that neighbours are in the order of their list whenever the sweep moves on, and gives
    /// the number of immediate swaps.
    fn check(&self) -> usize {
        let (mut line, mut now) = (Vec::<u32>::new(), 0);
        let statistics = sweep(self, &Workers::default(), |event| {
            assert!(event.spot.time() >= now);
            if event.spot.time() > now {
                assert!(line.windows(2).all(|two| self.is_below(two[0], two[1], now)));
            }
            now = event.spot.time();
            let below = event.below.and_then(|below| line.iter().position(|&it| it == below));
            let start = below.map_or(0, |below| below + 1);
            let old = line.splice(start..start + event.left.len(), event.right.iter().copied());
            assert!(old.eq(event.left.iter().copied()));
        });
        assert!(line.is_empty());
        Graph::sweep(self, &Workers::default()).unwrap().check().unwrap();
        statistics.unwrap().immediate_swaps
    }

    fn is_below(&self, f: u32, g: u32, now: Time) -> bool {
        let ([a, b], mut meetings) = ([f, g].map(|it| self.ends[it as usize]), Vec::new());
        match a.top() < b.bottom() || b.top() < a.bottom() {
            true => a.top() < b.bottom(),
            false => self.list(f, g, &mut meetings) != have_crossed(&meetings, now),
        }
    }

    fn x_at(&self, piece: u32, y: f64) -> f64 {
        let [slope, height] = self.lines[piece as usize];
        (y - height) / slope
    }
}

impl CrossingLists for Lines {
    fn ends(&self) -> &[Ends] {
        &self.ends
    }

    fn dots(&self) -> &[RankedPoint] {
        &[]
    }

    fn list(&self, f: u32, g: u32, meetings: &mut Vec<Meeting>) -> bool {
        let (is_below, list) = &self.lists[&[f.min(g), f.max(g)]];
        meetings.extend(list);
        *is_below == (f < g)
    }

    fn side(&self, piece: u32, spot: RankedPoint) -> Ordering {
        if let Some(whim) = self.whim {
            return Rng::with_seed(whim ^ spot.time() ^ u64::from(piece) << 16).i8(-1..=1).cmp(&0);
        }
        let [slope, height] = self.lines[piece as usize];
        self.ys[spot.row as usize].total_cmp(&(slope * self.xs[spot.column as usize] + height))
    }

    fn column_at(&self, piece: u32, spot: RankedPoint) -> u32 {
        let x = self.x_at(piece, self.ys[spot.row as usize]);
        self.xs.partition_point(|&it| it <= x).saturating_sub(1) as u32
    }
}

#[test]
fn lists_that_agree_give_each_of_their_crossings_once() {
    each_seed(100, |random| {
        let lines = Lines::random(random, 25);
        let statistics = Graph::sweep(&lines, &Workers::default()).unwrap().statistics;
        let crossings: usize = lines.lists.values().map(|list| list.1.len()).sum();
        assert_eq!((statistics.swaps, lines.check()), (crossings, 0));
    });
}

#[test]
fn a_ray_begins_on_the_nearest_piece_to_its_left() {
    each_seed(100, |random| {
        let lines = Lines::random(random, 25);
        let tails = lines.ends.iter().map(|ends| ends.tail).filter(|tail| tail.column > 0);
        for (end, hit) in cast(&lines, tails.collect(), &Workers::default()).unwrap() {
            let (x, y) = (lines.xs[end.column as usize], lines.ys[end.row as usize]);
            let across =
                (0..).zip(&lines.ends).filter(|(_, it)| (it.bottom()..it.top()).contains(&end.row));
            let others =
                across.filter(|(_, it)| it.tail != end).map(|(it, _)| (lines.x_at(it, y), it));
            let nearest = others.filter(|other| other.0 < x).max_by(|a, b| a.0.total_cmp(&b.0));
            assert_eq!(hit, nearest.map(|nearest| nearest.1));
        }
    });
}

#[test]
fn the_order_in_y_follows_from_directions_and_parity() {
    for slopes in [[1.0, -1.0], [-1.0, -2.0], [1.0, 2.0], [-1.0, 1.0]] {
        let lines = Lines::new(&slopes.map(|slope| ([slope, 0.0], [-1.0, 1.0])));
        let is_left = lines.x_at(0, -0.5) < lines.x_at(1, -0.5);
        assert_eq!(Turned::new(&lines).list(0, 1, &mut Vec::new()), is_left, "{slopes:?}");
    }
}

#[test]
fn lines_rounded_through_one_point_are_repaired_by_immediate_swaps() {
    let mut swaps = 0;
    each_seed(20, |random| {
        let mut part = || {
            let slope = 4.0 * random.f64() - 2.0;
            ([slope, 0.7 - slope * 0.3], [-random.f64(), 1.0 + random.f64()])
        };
        swaps += Lines::new(&Vec::from_iter((0..40).map(|_| part()))).check();
    });
    assert!(swaps > 0);
}

#[test]
fn corrupted_lists_still_give_a_planar_arrangement() {
    let mut swaps = 0;
    each_seed(600, |random| {
        let count = random.usize(2..20);
        let mut lines = Lines::random(random, count);
        lines.corrupt(random);
        swaps += lines.check();
    });
    assert!(swaps > 0);
}
