//! Counts of segments, and pairs of intervals, against all pairs.

use crate::base::plane::{Point, Segment};
use crate::testing::rational::{lies_on, meeting};
use crate::testing::{Lattice, each_seed};
use crate::{Error, IntervalOverlaps, Workers, count_crossings};
use geo_types::Line;
use std::ops::RangeInclusive;

fn meet(a: &Line, b: &Line) -> bool {
    let [a, b] = [a, b].map(|line| Segment::between(line.start, line.end));
    let holds = |of: &Segment, other: &Segment| {
        lies_on(of, &other.start.into()) || lies_on(of, &other.end.into())
    };
    holds(&a, &b) || holds(&b, &a) || meeting(&a, &b).is_some()
}

#[test]
fn the_count_is_that_of_all_pairs() {
    each_seed(400, |random| {
        let (lattice, directions) = (Lattice::any(random), random.u8(3..6));
        let lines: Vec<_> = (0..random.usize(..16))
            .map(|_| {
                let (a, b) = (lattice.point(random), lattice.point(random));
                let ends = [a, Point { y: a.y, ..b }, Point { x: a.x, ..b }, b, b];
                Line::new(a, ends[usize::from(random.u8(..directions))])
            })
            .collect();
        let earlier =
            |at: usize| lines[..at].iter().filter(|other| meet(other, &lines[at])).count();
        let expected = (0..lines.len()).map(earlier).sum::<usize>() as u64;
        assert_eq!(count_crossings(lines, &Workers::default()), Ok(expected));
    });
}

#[test]
fn billions_of_pairs_are_counted_without_being_listed() {
    let count = |ends: &[fn(f64) -> Line]| {
        let lines = ends.iter().flat_map(|line| (0..70_000).map(f64::from).map(line));
        count_crossings(lines, &Workers::default()).unwrap()
    };
    let row = |y| Line::new((0.0, y), (1e5, y));
    assert_eq!(count(&[row, |x| Line::new((x, 0.0), (x, 1e5))]), 70_000 * 70_000);
    let all = 70_000 * 69_999 / 2;
    assert_eq!(count(&[|at| Line::new((at, at), (at + 1e5, at + 1e5))]), all);
    assert_eq!(count(&[|at| Line::new((0.0, at + 1.0), (1.0, -1.0 - 2.0 * at))]), all);
}

#[test]
fn a_segment_that_is_not_finite_is_refused() {
    let line = Line::new((0.0, 0.0), (f64::INFINITY, 1.0));
    let refusal = Error::NonFinite { x: f64::INFINITY, y: 1.0 };
    assert_eq!(count_crossings([line], &Workers::default()), Err(refusal));
}

fn pairs(overlaps: Result<IntervalOverlaps, Error>) -> Vec<[u32; 2]> {
    let overlaps = overlaps.unwrap();
    let mut pairs: Vec<_> = std::iter::from_fn(|| overlaps.next()).flatten().collect();
    pairs.sort();
    pairs
}

#[test]
fn intervals_pair_up_if_they_share_a_value() {
    each_seed(200, |random| {
        // The larger lists fill several portions.
        let most = if random.u8(..20) == 0 { 500 } else { 12 };
        let [left, right] = [(); 2].map(|()| {
            let count = random.usize(..most);
            let interval = |_| (random.u8(..9) > 0).then(|| random.i8(0..6)..=random.i8(2..9));
            (0..count).map(interval).collect::<Vec<_>>()
        });
        let all_pairs = |right: &[Option<RangeInclusive<i8>>]| {
            let values = |it: &Option<RangeInclusive<i8>>| {
                it.clone().into_iter().flatten().fold(0, |bits, value| bits | 1 << value)
            };
            let all = (0..left.len()).flat_map(|a| (0..right.len()).map(move |b| [a, b]));
            let sharing = all.filter(|&[a, b]| values(&left[a]) & values(&right[b]) != 0);
            sharing.map(|pair| pair.map(|number| number as u32)).collect::<Vec<_>>()
        };
        assert_eq!(
            pairs(IntervalOverlaps::between(left.clone(), right.clone())),
            all_pairs(&right)
        );
        let mut own = all_pairs(&left);
        own.retain(|[a, b]| a < b);
        assert_eq!(pairs(IntervalOverlaps::within(left.clone())), own);
    });
}
