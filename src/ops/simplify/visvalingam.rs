//! Visvalingam and Whyatt's method, in O(n log n) time.
//!
//! A vertex's *effective area* is that of the triangle with its neighbours, but no less than that of
//! a neighbour that went before it. The vertex with the least goes next.

use crate::base::exact::Real;
use crate::base::plane::Point;
use crate::base::support::checkpoint;

/// Whether each vertex stays.
pub(super) fn kept<N: Real>(path: &[Point], tolerance: N, least: usize) -> Vec<bool> {
    let last = path.len() - 1;
    let mut neighbours: Vec<_> = (0..=last).map(|at| [at.saturating_sub(1), at + 1]).collect();
    let area = |at: usize, [before, after]: [usize; 2]| {
        if at == 0 || at == last {
            return super::real(f64::INFINITY);
        }
        let sides = (N::vector(path[at], path[before]), N::vector(path[at], path[after]));
        N::cross(sides.0, sides.1).magnitude() * N::from(0.5)
    };
    let mut heap = AreaHeap::new((0..=last).map(|at| area(at, neighbours[at])).collect());
    let mut is_kept = vec![true; path.len()];
    for _ in least..path.len() {
        let (smallest, gone) = heap.pop();
        if smallest >= tolerance {
            break;
        }
        is_kept[gone] = false;
        let [before, after] = neighbours[gone];
        (neighbours[before][1], neighbours[after][0]) = (after, before);
        for at in [before, after].into_iter().filter(|&at| at != 0 && at != last) {
            let own = area(at, neighbours[at]);
            heap.change(at, if own > smallest { own } else { smallest.clone() });
        }
    }
    is_kept
}

/// A binary heap of vertices, the least area first, in which an area can change.
struct AreaHeap<N> {
    entries: Vec<(N, usize)>,
    /// The place of each vertex among the entries.
    places: Vec<usize>,
}

impl<N: Real> AreaHeap<N> {
    fn new(areas: Vec<N>) -> Self {
        let mut entries: Vec<_> = areas.into_iter().zip(0..).collect();
        entries.sort_unstable_by(|a, b| a.partial_cmp(b).expect("no area is NaN"));
        let mut places = vec![0; entries.len()];
        entries.iter().enumerate().for_each(|(place, entry)| places[entry.1] = place);
        Self { entries, places }
    }

    fn pop(&mut self) -> (N, usize) {
        checkpoint();
        self.swap(0, self.entries.len() - 1);
        let least = self.entries.pop().expect("the ends stay");
        self.sink(0);
        least
    }

    fn change(&mut self, vertex: usize, area: N) {
        let mut place = self.places[vertex];
        self.entries[place].0 = area;
        while place > 0 && self.is_less(place, (place - 1) / 2) {
            self.swap(place, (place - 1) / 2);
            place = (place - 1) / 2;
        }
        self.sink(place);
    }

    fn sink(&mut self, mut place: usize) {
        loop {
            let children = 2 * place + 1..self.entries.len().min(2 * place + 3);
            let least =
                children.fold(place, |least, it| if self.is_less(it, least) { it } else { least });
            if least == place {
                return;
            }
            self.swap(place, least);
            place = least;
        }
    }

    fn is_less(&self, a: usize, b: usize) -> bool {
        self.entries[a].0 < self.entries[b].0
    }

    fn swap(&mut self, a: usize, b: usize) {
        self.entries.swap(a, b);
        (self.places[self.entries[a].1], self.places[self.entries[b].1]) = (a, b);
    }
}
