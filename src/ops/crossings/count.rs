//! The number of pairs of segments that meet, without listing them.
//!
//! Pairs on one line are counted as intervals, by sorting. Segments that overlap are then merged
//! into carriers, no two of which share more than a point, and each point of two or more carriers
//! is counted at once from their depths there. The sweep finds those points, in O((n + k) log n)
//! time for k of them. If all segments follow the axes, a sweep that counts the horizontal ones
//! in a Fenwick tree takes O(n log n) time, whatever k is.

use super::collinear::{Direction, line_order};
use crate::base::plane::{Point, PointExt, Segment};
use crate::sweep::{Curve, Event, Site, sweep};
use crate::{Error, Layer, Workers};
use geo_types::Line;
use std::ops::{ControlFlow, Range};

/// How many pairs of closed segments have a point in common. A segment may be a single point.
///
/// It takes O((n + k) log n) time for k crossing points, however many segments pass through each,
/// and O(n log n) if every segment is horizontal or vertical.
///
/// ```
/// use geo_types::Line;
/// use planesweep::{Workers, count_crossings};
///
/// let rows = (0..1000).map(f64::from).map(|y| Line::new((0.0, y), (999.0, y)));
/// let columns = (0..1000).map(f64::from).map(|x| Line::new((x, 0.0), (x, 999.0)));
/// assert_eq!(count_crossings(rows.chain(columns), &Workers::default())?, 1_000_000);
/// # Ok::<(), planesweep::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::NonFinite`], [`Error::TooLarge`] and [`Error::Cancelled`].
pub fn count_crossings(
    segments: impl IntoIterator<Item = Line>,
    workers: &Workers,
) -> Result<u64, Error> {
    let vertex = |Point { x, y }| match x.is_finite() && y.is_finite() {
        true => Ok(Point { x, y } + Point::zero()),
        false => Err(Error::NonFinite { x, y }),
    };
    let read = |line: Line| Ok(Segment::between(vertex(line.start)?, vertex(line.end)?));
    let segments: Vec<_> = segments.into_iter().map(read).collect::<Result<_, Error>>()?;
    if segments.len() > Layer::LIMIT {
        return Err(Error::TooLarge);
    }
    let carriers = Carriers::merge(segments);
    workers.check()?;
    let segments = &carriers.segments;
    let across = if segments.iter().any(|segment| Direction::of(segment) == Direction::Slanted) {
        carriers.pairs_across(workers)
    } else {
        let is_horizontal = |segment: &Segment| Direction::of(segment) == Direction::Horizontal;
        let (horizontal, vertical) = segments.split_at(segments.partition_point(is_horizontal));
        pairs_across_axes(horizontal, vertical)
    };
    workers.check().map(|()| carriers.pairs_along() + across)
}

struct Carriers {
    /// By line, then by start.
    segments: Vec<Segment>,
    /// The ends of each carrier's segments, sorted apart from their starts.
    ends: Vec<Point>,
    members: Vec<Range<usize>>,
    wholes: Vec<Segment>,
}

impl Carriers {
    fn merge(mut segments: Vec<Segment>) -> Self {
        segments.sort_unstable_by(|a, b| line_order(a, b).then_with(|| a.start.order(b.start)));
        let (mut members, mut wholes) = (Vec::<Range<usize>>::new(), Vec::<Segment>::new());
        for (index, segment) in segments.iter().enumerate() {
            match members.last_mut().zip(wholes.last_mut()) {
                Some((range, whole))
                    if !whole.end.precedes(segment.start) && line_order(whole, segment).is_eq() =>
                {
                    range.end += 1;
                    whole.end = std::cmp::max_by(whole.end, segment.end, |a, b| a.order(*b));
                }
                _ => {
                    members.push(index..index + 1);
                    wholes.push(*segment);
                }
            }
        }
        let mut ends: Vec<_> = segments.iter().map(|segment| segment.end).collect();
        members.iter().for_each(|range| ends[range.clone()].sort_unstable_by(|a, b| a.order(*b)));
        Self { segments, ends, members, wholes }
    }

    /// Each segment meets those before it on its carrier that have not ended.
    fn pairs_along(&self) -> u64 {
        let count = |range: &Range<usize>| {
            let ends = &self.ends[range.clone()];
            let open = |(rank, segment): (usize, &Segment)| {
                (rank - ends.partition_point(|end| end.precedes(segment.start))) as u64
            };
            self.segments[range.clone()].iter().enumerate().map(open).sum::<u64>()
        };
        self.members.iter().map(count).sum()
    }

    fn pairs_across(&self, workers: &Workers) -> u64 {
        let mut pairs = 0;
        sweep(&self.wholes, &[], |event: Event<'_, Site>| {
            let mut before = 0;
            for &carrier in event.ends.iter().chain(event.passing) {
                let depth = self.depth(carrier as usize, &event.point);
                pairs += before * depth;
                before += depth;
            }
            workers.check().map_or(ControlFlow::Break(()), ControlFlow::Continue)
        });
        pairs
    }

    /// How many segments hold a point of their carrier.
    fn depth(&self, carrier: usize, site: &Site) -> u64 {
        let range = self.members[carrier].clone();
        if range.len() == 1 {
            return 1;
        }
        let order = |point: Point| <Segment as Curve>::order(&point.into(), site);
        let started = self.segments[range.clone()].partition_point(|it| order(it.start).is_le());
        (started - self.ends[range].partition_point(|&end| order(end).is_lt())) as u64
    }
}

/// The pairs of a horizontal and a vertical segment. They come sorted by y, and by x.
fn pairs_across_axes(horizontal: &[Segment], vertical: &[Segment]) -> u64 {
    let sorted = |x: fn(&Segment) -> f64| {
        let mut stops: Vec<_> = horizontal.iter().map(x).zip(0..).collect();
        stops.sort_unstable_by(|a: &(f64, usize), b| a.0.total_cmp(&b.0));
        stops.into_iter().peekable()
    };
    let (mut starts, mut ends) = (sorted(|it| it.start.x), sorted(|it| it.end.x));
    let mut open = Fenwick(vec![0; horizontal.len()]);
    let count = |&Segment { start, end }: &Segment| {
        while let Some((_, rank)) = starts.next_if(|stop| stop.0 <= start.x) {
            open.add(rank, 1);
        }
        while let Some((_, rank)) = ends.next_if(|stop| stop.0 < start.x) {
            open.add(rank, -1);
        }
        let from = horizontal.partition_point(|row| row.start.y < start.y);
        let to = horizontal.partition_point(|row| row.start.y <= end.y);
        (open.sum_before(to) - open.sum_before(from)) as u64
    };
    vertical.iter().map(count).sum()
}

/// Entry i is the sum of the values from `i & (i + 1)` to i.
struct Fenwick(Vec<i32>);

impl Fenwick {
    fn add(&mut self, mut index: usize, change: i32) {
        while let Some(sum) = self.0.get_mut(index) {
            *sum += change;
            index |= index + 1;
        }
    }

    fn sum_before(&self, mut index: usize) -> i32 {
        let mut sum = 0;
        while index > 0 {
            sum += self.0[index - 1];
            index &= index - 1;
        }
        sum
    }
}
