//! The pairs of closed intervals that meet.
//!
//! Two intervals meet exactly if the one that starts later starts within the other. With the
//! intervals sorted by their starts, those that start within one are a range, so a sweep needs no
//! status: n intervals with k pairs take O(n log n + k) time and O(n) memory.

use crate::base::support::lock;
use crate::{Error, Layer};
use std::ops::{Range, RangeInclusive};
use std::sync::Mutex;

/// The most pairs, and the most intervals looked at, in one portion.
const PORTION: usize = 8192;

/// The pairs of closed intervals that meet: a stream that any number of threads can draw from.
///
/// Intervals are numbered as they come. `None` and an empty range meet nothing.
///
/// ```
/// use planesweep::IntervalOverlaps;
///
/// let stays = IntervalOverlaps::within([Some(1..=4), Some(6..=9), None, Some(4..=5)])?;
/// let pairs: Vec<_> = std::iter::from_fn(|| stays.next()).flatten().collect();
/// assert_eq!(pairs, [[0, 3]]);
/// # Ok::<(), planesweep::Error>(())
/// ```
#[derive(Debug)]
pub struct IntervalOverlaps {
    /// The numbers of the intervals, side after side, each in the order of their starts.
    numbers: Vec<u32>,
    /// For each of them, the places in `numbers` of its partners that start within it.
    partners: Vec<Range<u32>>,
    /// Where the right side begins, if there are two.
    first_right: Option<usize>,
    /// The place of the next interval, and how many of its partners are out.
    cursor: Mutex<(usize, usize)>,
}

struct Interval<K> {
    low: K,
    high: K,
    number: u32,
}

fn sorted<K: Ord>(
    intervals: impl IntoIterator<Item = Option<RangeInclusive<K>>>,
) -> Result<Vec<Interval<K>>, Error> {
    let mut sorted = Vec::new();
    for (number, interval) in (0..).zip(intervals) {
        if number as usize == Layer::LIMIT {
            return Err(Error::TooLarge);
        }
        let ends = interval.filter(|range| !range.is_empty()).map(RangeInclusive::into_inner);
        sorted.extend(ends.map(|(low, high)| Interval { low, high, number }));
    }
    sorted.sort_unstable_by(|a, b| a.low.cmp(&b.low));
    Ok(sorted)
}

/// The first place from `start` on whose interval does not start `early`, by doubling steps.
fn gallop<K>(sorted: &[Interval<K>], start: usize, early: impl Fn(&K) -> bool) -> usize {
    let (rest, mut reach) = (&sorted[start..], 1);
    while rest.get(reach).is_some_and(|interval| early(&interval.low)) {
        reach *= 2;
    }
    start + rest[..reach.min(rest.len())].partition_point(|interval| early(&interval.low))
}

impl IntervalOverlaps {
    /// The pairs within one list, each once and with the lesser number first.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] for more than [`Layer::LIMIT`] intervals.
    pub fn within<K: Ord>(
        intervals: impl IntoIterator<Item = Option<RangeInclusive<K>>>,
    ) -> Result<Self, Error> {
        let all = sorted(intervals)?;
        let partners = (1..).zip(&all).map(|(next, interval)| {
            next as u32..gallop(&all, next, |low| *low <= interval.high) as u32
        });
        Ok(Self {
            numbers: all.iter().map(|interval| interval.number).collect(),
            partners: partners.collect(),
            first_right: None,
            cursor: Mutex::default(),
        })
    }

    /// The pairs of a left and a right interval. Pairs within a side cost nothing.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] for more than [`Layer::LIMIT`] intervals on a side.
    pub fn between<K: Ord>(
        left: impl IntoIterator<Item = Option<RangeInclusive<K>>>,
        right: impl IntoIterator<Item = Option<RangeInclusive<K>>>,
    ) -> Result<Self, Error> {
        let (left, right) = (sorted(left)?, sorted(right)?);
        let mut partners = Vec::with_capacity(left.len() + right.len());
        // Of two that start together, the right one counts as the later.
        for (own, other, offset, ties) in
            [(&left, &right, left.len(), true), (&right, &left, 0, false)]
        {
            let mut from = 0;
            for Interval { low, high, .. } in own {
                from = gallop(other, from, |start| if ties { start < low } else { start <= low });
                let to = gallop(other, from, |start| start <= high);
                partners.push((offset + from) as u32..(offset + to) as u32);
            }
        }
        Ok(Self {
            numbers: left.iter().chain(&right).map(|interval| interval.number).collect(),
            partners,
            first_right: Some(left.len()),
            cursor: Mutex::default(),
        })
    }

    /// A few thousand pairs at most, perhaps none. `None` says that all have been handed out.
    pub fn next(&self) -> Option<Vec<[u32; 2]>> {
        let (place, done) = &mut *lock(&self.cursor);
        let (mut pairs, last) = (Vec::new(), self.numbers.len().min(*place + PORTION));
        if *place == last {
            return None;
        }
        while *place < last && pairs.len() < PORTION {
            let (own, range) = (self.numbers[*place], &self.partners[*place]);
            let waiting = &self.numbers[range.start as usize + *done..range.end as usize];
            let taken = waiting.len().min(PORTION - pairs.len());
            pairs.extend(waiting[..taken].iter().map(|&other| {
                let is_first = self.first_right.map_or(own < other, |right| *place < right);
                if is_first { [own, other] } else { [other, own] }
            }));
            (*place, *done) =
                if taken == waiting.len() { (*place + 1, 0) } else { (*place, *done + taken) };
        }
        Some(pairs)
    }

    /// The bytes that the stream holds.
    pub fn memory_size(&self) -> usize {
        self.numbers.capacity() * size_of::<u32>()
            + self.partners.capacity() * size_of::<Range<u32>>()
    }
}
