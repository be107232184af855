//! The least distance between two geographies, by branch and bound over their trees.
//!
//! Two nodes are first judged by their chords, which is cheap. A chord tells a long distance only to
//! some kilometres, so where that doubt matters, the geodesics of their axes are measured. On a map,
//! and for parallel lines at any distance, it takes O(n log n) time.

use super::edge::Nearest;
use super::index::{Content, Geography, Node};
use super::vector::between;
use planesweep::{Error, Workers};

impl Geography {
    /// The nearest points of two geographies on one ellipsoid, unless one of them is empty. If they
    /// meet, or miss each other only by rounding, the distance is 0.
    pub fn nearest(&self, other: &Self, workers: &Workers) -> Result<Option<Nearest>, Error> {
        Search { sides: [self, other], reach: f64::INFINITY, enough: 0.0, found: None, workers }
            .run()
    }

    /// Whether the distance of [`nearest`](Self::nearest) is at most `distance`. It stops at the
    /// first pair of edges that shows this.
    pub fn is_within(&self, other: &Self, distance: f64, workers: &Workers) -> Result<bool, Error> {
        let reach = distance + 16.0 * self.ellipsoid.noise();
        let search = Search { sides: [self, other], reach, enough: distance, found: None, workers };
        Ok(search.run()?.is_some_and(|found| found.distance <= distance))
    }
}

struct Search<'a> {
    sides: [&'a Geography; 2],
    /// Only nearer pairs are of interest.
    reach: f64,
    /// A pair that is so near ends the search.
    enough: f64,
    found: Option<Nearest>,
    workers: &'a Workers,
}

impl<'a> Search<'a> {
    fn run(mut self) -> Result<Option<Nearest>, Error> {
        let [a, b] = self.sides;
        let (Some(one), Some(other)) = (a.root(), b.root()) else { return Ok(None) };
        // A path that meets no ring is inside a polygon as a whole, or not at all.
        for (inner, outer) in [(a, b), (b, a)].into_iter().filter(|pair| pair.1.has_area()) {
            for &start in &inner.starts {
                self.workers.check()?;
                if outer.encloses(start) {
                    return Ok(Some(Nearest::shared(start)));
                }
            }
        }
        self.descend([one, other], self.gap([one, other]))?;
        Ok(self.found)
    }

    /// The distance in space between the edges of two nodes is at least this. It may be negative.
    fn gap(&self, [a, b]: [&Node; 2]) -> f64 {
        between(self.sides[0].chord(a), self.sides[1].chord(b)) - a.radius - b.radius
    }

    fn descend(&mut self, nodes @ [a, b]: [&'a Node; 2], gap: f64) -> Result<(), Error> {
        let (sides, ellipsoid) = (self.sides, &self.sides[0].ellipsoid);
        if ellipsoid.shortest_over(gap) >= self.reach {
            return Ok(());
        }
        self.workers.check()?;
        let is_close = gap < ellipsoid.radius() * 1e-3;
        let between_axes = || ellipsoid.between(sides[0].axis(a), sides[1].axis(b), is_close);
        let size = |side: usize| {
            let [start, end] = sides[side].chord(nodes[side]);
            (end - start).norm()
        };
        let (side, children) = match (a.content, b.content) {
            (Content::Edge(_), Content::Edge(_)) => {
                self.offer(between_axes());
                return Ok(());
            }
            (Content::Children(_), Content::Children(children)) if size(0) < size(1) => {
                (1, children)
            }
            (Content::Children(children), _) => (0, children),
            (_, Content::Children(children)) => (1, children),
        };
        let needed = self.reach + a.spread + b.spread;
        let at_most = ellipsoid.longest_over(gap + 2.0 * (a.radius + b.radius)) + ellipsoid.noise();
        if needed.is_finite() && at_most >= needed && between_axes().distance >= needed {
            return Ok(());
        }
        let mut pairs = children.map(|child| {
            let child = sides[side].node(child);
            let pair = if side == 0 { [child, b] } else { [a, child] };
            (pair, self.gap(pair))
        });
        if pairs[1].1 < pairs[0].1 {
            pairs.reverse();
        }
        pairs.into_iter().try_for_each(|(pair, gap)| self.descend(pair, gap))
    }

    fn offer(&mut self, pair: Nearest) {
        if pair.distance < self.reach {
            self.found = Some(pair);
            self.reach = if pair.distance <= self.enough { 0.0 } else { pair.distance };
        }
    }
}
