//! The sweep over rings that may meet. They may only touch, in single points.
//!
//! A polygon's interior is connected exactly if its rings and the points where they touch form no
//! cycle, which a union-find of the rings shows.

use super::nesting::{Arrival, Nesting};
use super::{Flaw, FlawKind};
use crate::base::plane::Feature;
use crate::ops::relate::{Heading, Linework, Source, Spoke, Star, rays, sources};
use crate::sweep::{Event, Site, sweep};
use std::ops::ControlFlow;

/// A ring in the wrong place may turn out to cross, which says more. So that flaw waits for the end.
pub(super) fn check_by_sweep(feature: Feature<'_>, nesting: &mut Nesting) -> Result<(), Flaw> {
    let mut linework = Linework::default();
    let rings = sources(feature).filter(|(source, _)| source.is_ring());
    rings.for_each(|(source, ring)| linework.push(0, source, ring));
    nesting.reset(feature);
    let (mut star, mut touches) = (Star::default(), Touches::new(feature.path_count()));
    let (mut meetings, mut places, mut interiors) = (Ok(()), Ok(()), Ok(()));

    sweep(&linework.segments, &[], |event: Event<'_, Site>| {
        let (point, spokes) = (event.point.rounded(), star.gather(&linework, &event));
        let crosses = event.passing.len() > 1 || rays(spokes).any(|ray| ray.len() > 1);
        let kind = if crosses { Some(FlawKind::SelfIntersection) } else { touches.check(spokes) };
        match kind {
            None => {}
            Some(kind @ FlawKind::DisconnectedInterior) => {
                interiors = interiors.and(Err(kind.at(point)));
            }
            Some(kind) => {
                meetings = Err(kind.at(point));
                return ControlFlow::Break(());
            }
        }
        let mut below = event.below.map(|curve| linework.strokes[curve as usize]);
        for &Spoke { stroke, .. } in spokes.iter().filter(|it| it.heading == Heading::Right) {
            if places.is_ok() && !nesting.knows(stroke.source) {
                let (source, is_counter_clockwise) = (stroke.source, stroke.runs_right);
                let arrival = Arrival { source, least: point, is_counter_clockwise };
                places = nesting.admit(arrival, below.map(|it| (it.source.path, it.runs_right)));
            }
            below = Some(stroke);
        }
        ControlFlow::Continue(())
    });
    meetings.and(places).and(interiors)
}

struct Touches {
    /// By path: a ring that is joined to it by touches, and nearer to their common root.
    leaders: Vec<u32>,
    here: Vec<Source>,
    open: Vec<u32>,
}

impl Touches {
    fn new(paths: usize) -> Self {
        Self { leaders: (0..paths as u32).collect(), here: Vec::new(), open: Vec::new() }
    }

    /// What is wrong with the rings around a point, if no two leave it in one direction.
    fn check(&mut self, spokes: &[Spoke]) -> Option<FlawKind> {
        if spokes.len() == 2 {
            return None;
        }
        let rings = spokes.iter().map(|spoke| spoke.stroke.source);
        self.here.clear();
        self.here.extend(rings.clone());
        self.here.sort_unstable_by_key(|ring| ring.path);
        self.here.dedup_by_key(|ring| ring.path);
        if 2 * self.here.len() < spokes.len() {
            return Some(FlawKind::RingSelfIntersection);
        }
        // The spokes of rings that only touch pair up as parentheses do.
        for Source { path, .. } in rings {
            if self.open.pop_if(|last| *last == path).is_none() {
                self.open.push(path);
            }
        }
        if !self.open.is_empty() {
            return Some(FlawKind::SelfIntersection);
        }
        let mut neighbours = self.here.windows(2).filter(|pair| pair[0].part == pair[1].part);
        let is_tree = neighbours.all(|pair| join(&mut self.leaders, [pair[0].path, pair[1].path]));
        (!is_tree).then_some(FlawKind::DisconnectedInterior)
    }
}

/// Joins the sets of two rings, and returns whether they were two.
fn join(leaders: &mut [u32], rings: [u32; 2]) -> bool {
    let [a, b] = rings.map(|mut ring| {
        while leaders[ring as usize] != ring {
            leaders[ring as usize] = leaders[leaders[ring as usize] as usize];
            ring = leaders[ring as usize];
        }
        ring
    });
    leaders[a.max(b) as usize] = a.min(b);
    a != b
}
