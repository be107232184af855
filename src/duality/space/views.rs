//! The views of a polytope with the fewest and the most vertices (Edelsbrunner and Guibas, 5.9).
//!
//! A cell of the arrangement of the facets' normals holds the directions from which the same facets
//! are seen. A vertex is hidden if all its facets are negative there, and hidden from the opposite
//! direction if all are positive. Each gap of the cut has these two counts, which differ from those
//! of the gap before only by vertices of the facets between them.
//!
//! Whether all facets at a vertex agree is not found by asking all, which could take O(n) time at
//! each step. For each facet, the search goes on from the one that disagreed with it the last time.
//! Along its trace each other facet changes sides once, so in a plane it goes round about twice.

use super::cells::{cell, each_sweep};
use super::polytope::Incidences;
use super::restriction::Restriction;
use super::slice::Slice;
use super::tally::each_vertex;
use crate::base::exact::{Dyadic, Vectors, dot, estimates};
use crate::base::support::{Groups, NONE};
use crate::{Error, Workers};

/// A number of vertices, and a direction from which there are so many.
pub(super) type View = (u32, Vec<Dyadic>);

/// The views with the least and the greatest `count`. That takes the numbers of vertices that are
/// hidden from a direction, and from its opposite.
pub(super) fn extreme_views(
    polytope: &Incidences,
    count: impl Fn([u32; 2]) -> u32,
    workers: &Workers,
) -> Result<[View; 2], Error> {
    let (normals, mut counter) = (&polytope.normals, Counter::new(polytope));
    let mut extremes = [(u32::MAX, 1), (0, -1)].map(|(it, by)| (it, by, vec![0; normals.len()]));
    each_sweep(Restriction::whole(normals.clone()), normals, &mut |mut slice, sides| {
        counter.start(&slice, sides);
        loop {
            workers.check()?;
            counter.follow(&slice);
            for (best, by, signs) in &mut extremes {
                let mut found = None;
                for gap in slice.gaps.clone() {
                    let [front, back] = counter.hidden[gap];
                    for (sense, count) in [(1, count([front, back])), (-1, count([back, front]))] {
                        if (*best).cmp(&count) as i8 == *by {
                            (*best, found) = (count, Some((gap, sense)));
                        }
                    }
                }
                if let Some((gap, sense)) = found {
                    cell(&slice, sides, gap).for_each(|(at, it)| signs[at as usize] = it * sense);
                }
            }
            if !slice.step() {
                return Ok(());
            }
        }
    })?;
    let [(fewest, _, first), (most, _, second)] = extremes;
    let [first, second] = middles(normals, [&first, &second], workers)?;
    Ok([(fewest, first), (most, second)])
}

/// A direction well within each of two cells: the sum of its edges, all about equally long.
fn middles(
    normals: &Vectors,
    cells: [&[i8]; 2],
    workers: &Workers,
) -> Result<[Vec<Dyadic>; 2], Error> {
    let weights = (0..normals.len()).flat_map(|facet| cells.map(|cell| i64::from(cell[facet])));
    let mut sums = cells.map(|_| vec![Dyadic::ZERO; normals.width()]);
    let whole = Restriction::whole(normals.clone());
    each_vertex(whole, (&Vec::from_iter(weights), 2), workers, |slice, tally| {
        let others = (normals.len() - slice.elements().count()) as i64;
        for ((agreement, sum), cell) in tally.sum(slice.range.clone()).zip(&mut sums).zip(cells) {
            if agreement.abs() == others {
                let edge = slice.direction();
                let sides = normals.rows().zip(cell);
                let mut sides = sides.map(|(normal, sign)| dot(normal, &edge).sign() as i8 * sign);
                let sense = sides.find(|&side| side != 0).expect("the normals span the space");
                let length = estimates(&edge).map(|it| it * it).sum::<f64>().sqrt();
                let scale = edge.iter().filter_map(Dyadic::magnitude).max().unwrap_or(0);
                let factor = Dyadic::from(f64::from(sense) / length).shifted(-scale);
                sum.iter_mut().zip(&edge).for_each(|(sum, it)| *sum = sum.clone() + it * &factor);
            }
        }
        Ok(())
    })?;
    Ok(sums)
}

/// A vertex of a facet.
#[derive(Clone, Copy, Default)]
struct Corner {
    vertex: u32,
    /// For each side of the facet, the place among the vertex's facets of the last that disagreed.
    witnesses: [u32; 2],
}

/// Where a facet is in the cut, and its sign in the gaps up to there. One that contains the plane is
/// after all gaps.
#[derive(Clone, Copy)]
struct Place {
    position: u32,
    sign: i8,
}

impl Place {
    #[inline]
    fn is_positive(self, gap: usize) -> bool {
        (self.sign > 0) == (self.position as usize >= gap)
    }
}

struct Counter {
    corners: Groups<Corner>,
    facets: Groups<u32>,
    places: Vec<Place>,
    /// For each gap, the vertices whose facets are all negative, and those with all positive.
    hidden: Vec<[u32; 2]>,
    /// For each vertex the last crossing that has counted it, since a trace may have several facets.
    counted: Vec<u64>,
    crossings: u64,
}

impl Counter {
    fn new(Incidences { normals, pairs, vertices }: &Incidences) -> Self {
        let (mut corners, mut facets) = (Groups::default(), Groups::default());
        let corner = |vertex| Corner { vertex, ..Corner::default() };
        corners.fill(normals.len(), pairs.iter().map(|&[it, facet]| (facet as usize, corner(it))));
        facets.fill(*vertices as usize, pairs.iter().map(|&[it, facet]| (it as usize, facet)));
        Self {
            corners,
            facets,
            places: vec![Place { position: NONE, sign: 0 }; normals.len()],
            hidden: vec![[0; 2]; normals.len()],
            counted: vec![0; *vertices as usize],
            crossings: 0,
        }
    }

    /// Counts the first gap.
    fn start(&mut self, slice: &Slice, sides: &[i8]) {
        for (facet, sign) in cell(slice, sides, 0) {
            self.places[facet as usize] = Place { position: NONE, sign };
        }
        self.hidden[0] = [-1, 1].map(|sign| {
            let has_sign = |&facet: &u32| self.places[facet as usize].sign == sign;
            let vertices = 0..self.counted.len();
            vertices.filter(|&vertex| self.facets.get(vertex).iter().all(has_sign)).count() as u32
        });
    }

    /// Counts the gaps that have just opened.
    #[inline]
    fn follow(&mut self, slice: &Slice) {
        let (cut, first) = (slice.cut(), slice.gaps.start.max(1));
        for (position, &trace) in (first - 1..slice.gaps.end).zip(&cut[first - 1..]) {
            for member in slice.plane.members(trace) {
                self.places[member.element as usize].position = position as u32;
            }
        }
        for gap in first..slice.gaps.end {
            self.crossings += 1;
            self.hidden[gap] = self.hidden[gap - 1];
            for member in slice.plane.members(cut[gap - 1]) {
                self.cross(member.element as usize, gap);
            }
        }
    }

    /// Passes a facet on the way into a gap.
    #[inline]
    fn cross(&mut self, facet: usize, gap: usize) {
        let was_positive = self.places[facet].sign > 0;
        for Corner { vertex, witnesses: [before, after] } in self.corners.get_mut(facet) {
            if std::mem::replace(&mut self.counted[*vertex as usize], self.crossings)
                == self.crossings
            {
                continue;
            }
            let around = self.facets.get(*vertex as usize);
            let all_agree = |witness: &mut u32, gap: usize, is_positive: bool| {
                let differs =
                    |&at: &usize| self.places[around[at] as usize].is_positive(gap) != is_positive;
                let found =
                    (*witness as usize..around.len()).chain(0..*witness as usize).find(differs);
                *witness = found.map_or(*witness, |at| at as u32);
                u32::from(found.is_none())
            };
            self.hidden[gap][usize::from(was_positive)] -= all_agree(before, gap - 1, was_positive);
            self.hidden[gap][usize::from(!was_positive)] += all_agree(after, gap, !was_positive);
        }
    }
}
