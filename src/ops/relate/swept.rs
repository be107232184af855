//! The matrix from one sweep over both operands, which sees every vertex of their arrangement.
//!
//! A gap between two neighbours on the sweep line has a winding number for every ring, which is
//! too much to store. It differs from the gap below by one ring's step, though, so the gaps form a
//! tree. Stars wait at the gap below them until a walk through that tree comes by with the numbers.
//! A walk is made once the stars can pay for it.

use super::cells::classify;
use super::inquiry::Inquiry;
use super::star::{Heading, Linework, Spoke, Star, Stroke, rays};
use super::stop_if;
use super::windings::Windings;
use crate::base::plane::Feature;
use crate::base::support::Groups;
use crate::sweep::{Event, Site, sweep};

/// The gap below everything. Gap i + 1 is `Tree::gaps[i]`.
const UNBOUNDED: u32 = 0;

/// The spokes that wait for a walk, besides one for each gap.
const LEAST_WAITING: usize = 16;

pub(super) fn pursue_by_sweep(operands: [Feature<'_>; 2], inquiry: &mut Inquiry) {
    let linework = Linework::of(&operands);
    let (mut star, mut tree) = (Star::default(), Tree::default());
    let mut gap_above = vec![UNBOUNDED; linework.segments.len()];
    sweep(&linework.segments, &[], |event: Event<'_, Site>| {
        let spokes = star.gather(&linework, &event);
        let mut gap = event.below.map_or(UNBOUNDED, |curve| gap_above[curve as usize]);
        tree.hang(gap, spokes);
        for ray in rays(spokes).filter(|ray| ray[0].heading == Heading::Right) {
            let rings = ray.iter().filter(|spoke| spoke.stroke.source.is_ring());
            gap = rings.fold(gap, |below, spoke| tree.grow(below, spoke.stroke));
            ray.iter().for_each(|spoke| gap_above[spoke.curve as usize] = gap);
        }
        if tree.spokes.len() > LEAST_WAITING + tree.gaps.len() {
            tree.walk(inquiry);
        }
        stop_if(inquiry.open() == 0)
    });
    tree.walk(inquiry);
}

#[derive(Debug, Default)]
struct Tree {
    /// The gap below each gap, and the ring's segment between them.
    gaps: Vec<(u32, Stroke)>,
    /// The waiting stars: the gap below, and the range of `spokes`.
    stars: Vec<(u32, [usize; 2])>,
    spokes: Vec<Spoke>,
    children: Groups<u32>,
    stars_at: Groups<[usize; 2]>,
}

impl Tree {
    fn grow(&mut self, below: u32, stroke: Stroke) -> u32 {
        self.gaps.push((below, stroke));
        self.gaps.len() as u32
    }

    fn hang(&mut self, gap: u32, spokes: &[Spoke]) {
        self.stars.push((gap, [self.spokes.len(), self.spokes.len() + spokes.len()]));
        self.spokes.extend_from_slice(spokes);
    }

    /// Classifies the waiting stars.
    fn walk(&mut self, inquiry: &mut Inquiry) {
        let count = self.gaps.len() + 1;
        self.children.fill(count, self.gaps.iter().map(|gap| gap.0 as usize).zip(1..));
        self.stars_at.fill(count, self.stars.iter().map(|&(gap, range)| (gap as usize, range)));
        let mut windings = <[Windings; 2]>::default();
        let mut stack = vec![(UNBOUNDED, true)];
        while let Some((gap, is_way_up)) = stack.pop() {
            if let Some(index) = gap.checked_sub(1) {
                let Stroke { source, side, runs_right } = self.gaps[index as usize].1;
                let step = if runs_right == is_way_up { 1 } else { -1 };
                windings[usize::from(side)].cross(source, step);
            }
            if is_way_up {
                for &[start, end] in self.stars_at.get(gap as usize) {
                    classify(&self.spokes[start..end], &mut windings, inquiry);
                }
                stack.push((gap, false));
                stack.extend(self.children.get(gap as usize).iter().map(|&child| (child, true)));
            }
        }
        self.stars.clear();
        self.spokes.clear();
    }
}
