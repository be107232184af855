//! Gives a narrow gap to its neighbours.
//!
//! Neighbours of the highest priority take nothing, unless all have it. A gap between two features
//! goes whole to the one with the longer border, if all of it is near that border. Any other is
//! [divided](super::division).

use super::division::{Side, Taker, divide};
use super::outlines::DIVIDED;
use super::ranks::Ranks;
use super::regions::{Regions, length, segments};
use super::width::Size;
use crate::base::arcs::norm;
use crate::base::plane::Bounds;
use crate::{Error, Feature, HalfEdge, Workers};

/// A gap is long if its perimeter is so many times its mean width. A neighbour's reach into such a
/// gap is so many mean widths.
const LONG: f64 = 16.0;
const REACH: f64 = 3.0;

pub(super) struct Gaps<'a> {
    pub regions: &'a Regions<'a>,
    /// The feature of each region that is no gap.
    pub owners: &'a [u32],
    pub features: &'a [Feature<'a>],
    pub ranks: &'a Ranks,
    pub width: f64,
}

struct Neighbour<'a> {
    feature: u32,
    border: &'a [(u32, HalfEdge)],
    length: f64,
}

impl Gaps<'_> {
    /// Gives the feature that takes the gap, or `DIVIDED` after it has appended the new borders.
    pub fn close(&self, gap: usize, workers: &Workers, out: &mut Vec<Side>) -> Result<u32, Error> {
        let (regions, map) = (self.regions, self.regions.map);
        let owner = |half| self.owners[regions.beyond(half)];
        let mut border: Vec<_> = regions.border(gap).map(|half| (owner(half), half)).collect();
        border.sort_unstable();
        let mut neighbours = self.neighbours(&border);
        let is_between_two = neighbours.len() == 2;
        let priority = |neighbour: &Neighbour<'_>| self.ranks.priority(neighbour.feature);
        let highest = priority(&neighbours[neighbours.len() - 1]);
        if priority(&neighbours[0]) < highest {
            neighbours.retain(|neighbour| priority(neighbour) < highest);
        }

        let walls = regions.border(gap).flat_map(|half| {
            let feature = owner(half);
            segments(map, half).map(move |ends| (feature, ends))
        });
        let first = &neighbours[0];
        if neighbours.len() == 1 || walls.clone().nth(3).is_none() {
            return Ok(first.feature);
        }
        if is_between_two && self.lies_along(first, &neighbours[1]) {
            return Ok(first.feature);
        }
        if !is_between_two {
            // A long neighbour that came first would leave the short ones nothing.
            let levels = neighbours.chunk_by_mut(|a, b| priority(a) == priority(b));
            levels.for_each(<[_]>::reverse);
        }
        let Size { area, perimeter, .. } = Size::of(map, regions.border(gap), self.width);
        let mean = 2.0 * area / perimeter;
        let reach =
            if perimeter > LONG * mean { self.width * (REACH * mean).min(1.0) } else { 0.0 };
        let takers: Vec<_> = neighbours.iter().map(|neighbour| self.taker(neighbour)).collect();
        divide(&walls.collect::<Vec<_>>(), &takers, reach, workers, out).map(|()| DIVIDED)
    }

    /// By rising priority, and then from the longest border to the shortest.
    fn neighbours<'b>(&self, border: &'b [(u32, HalfEdge)]) -> Vec<Neighbour<'b>> {
        let neighbours = border.chunk_by(|a, b| a.0 == b.0).map(|border| {
            let length = border.iter().map(|it| length(self.regions.map, it.1)).sum();
            Neighbour { feature: border[0].0, border, length }
        });
        let mut neighbours: Vec<_> = neighbours.collect();
        neighbours.sort_unstable_by(|a, b| {
            (self.ranks.priority(a.feature).cmp(&self.ranks.priority(b.feature)))
                .then(b.length.total_cmp(&a.length))
                .then_with(|| self.ranks.break_tie(self.features, a.feature, b.feature))
        });
        neighbours
    }

    fn taker(&self, &Neighbour { feature, border, .. }: &Neighbour<'_>) -> Taker {
        let walls = border.iter().flat_map(|it| segments(self.regions.map, it.1));
        Taker::new(feature, walls.collect())
    }

    /// Whether the other side of a gap stays within the width of the `winner`'s side.
    fn lies_along(&self, winner: &Neighbour<'_>, other: &Neighbour<'_>) -> bool {
        let map = self.regions.map;
        let boxes = winner.border.iter().chain(other.border).map(|it| map.points(it.1.edge()));
        let Bounds { min, max } = boxes.map(Bounds::of).fold(Bounds::EMPTY, Bounds::union);
        norm(max - min) <= self.width || {
            let (taker, walls) = (self.taker(winner), other.border.iter());
            let mut points = (walls.flat_map(|it| segments(map, it.1)))
                .flat_map(|[from, to]| [from, from / 2.0 + to / 2.0]);
            points.all(|point| taker.distance(point) <= self.width)
        }
    }
}
