//! Which ring lies directly around each ring, among rings that do not cross.
//!
//! The nearest segment below a ring's least point tells: either its ring has its inside above it,
//! and is the one, or the two are side by side. A hole must lie directly in its shell, and a shell
//! in a hole or in nothing.

use super::{Flaw, FlawKind};
use crate::base::exact::orientation;
use crate::base::plane::{Feature, Point, PointExt, Role};
use crate::base::support::refill;
use crate::ops::relate::{Source, sources};
use crate::topology::dcel::Below;
use crate::topology::noding::Tuning;

#[derive(Debug, Clone, Copy)]
struct Ring {
    role: Role,
    is_counter_clockwise: bool,
    parent: Option<u32>,
}

/// A ring at its least point.
#[derive(Debug, Clone, Copy)]
pub(super) struct Arrival {
    pub source: Source,
    pub least: Point,
    pub is_counter_clockwise: bool,
}

#[derive(Debug, Default)]
pub(super) struct Nesting {
    /// By path: the rings that have arrived.
    rings: Vec<Option<Ring>>,
    arrivals: Vec<Arrival>,
    /// The path of each ring, in the feature's order.
    paths: Vec<u32>,
    below: Below,
}

impl Nesting {
    pub fn reset(&mut self, feature: Feature<'_>) {
        refill(&mut self.rings, feature.path_count(), None);
    }

    pub fn knows(&self, ring: Source) -> bool {
        self.rings[ring.path as usize].is_some()
    }

    /// Takes the next ring in the sweep's order, with the path below it and whether that runs right.
    pub fn admit(&mut self, arrival: Arrival, below: Option<(u32, bool)>) -> Result<(), Flaw> {
        admit(&mut self.rings, arrival, below)
    }

    /// Checks a feature whose rings do not even touch.
    pub fn check_apart(&mut self, feature: Feature<'_>) -> Result<(), Flaw> {
        if feature.path_count() == 1 {
            return Ok(());
        }
        self.reset(feature);
        let Self { rings, arrivals, paths, below } = self;
        let all = || sources(feature).filter(|(source, _)| source.is_ring());
        paths.clear();
        paths.extend(all().map(|(source, _)| source.path));
        arrivals.clear();
        arrivals.extend(all().map(|(source, ring)| arrival(source, ring)));
        arrivals.sort_unstable_by(|a, b| a.least.order(b.least));
        let least = arrivals.iter().map(|arrival| arrival.least);
        let hits = below.find(all().map(|(_, ring)| ring), least, &Tuning::default());
        arrivals.iter().zip(hits).try_for_each(|(&arrival, hit)| {
            admit(rings, arrival, hit.map(|hit| (paths[hit.line as usize], hit.runs_right)))
        })
    }
}

fn arrival(source: Source, ring: &[Point]) -> Arrival {
    let corners = ring.len() - 1;
    let at = (1..corners).fold(0, |best, at| if ring[at].precedes(ring[best]) { at } else { best });
    let turn = orientation(ring[(at + corners - 1) % corners], ring[at], ring[at + 1]);
    Arrival { source, least: ring[at], is_counter_clockwise: turn.is_gt() }
}

fn admit(
    rings: &mut [Option<Ring>],
    Arrival { source, least, is_counter_clockwise }: Arrival,
    below: Option<(u32, bool)>,
) -> Result<(), Flaw> {
    let ring = |path: u32| rings[path as usize].expect("what is below has arrived before");
    let parent = below.and_then(|(path, runs_right)| {
        if runs_right == ring(path).is_counter_clockwise { Some(path) } else { ring(path).parent }
    });
    let mut around = std::iter::successors(parent, |&path| ring(path).parent);
    let kind = match source.role {
        Role::Hole if parent == Some(source.part) => None,
        Role::Hole if around.any(|path| path == source.part) => Some(FlawKind::NestedHoles),
        Role::Hole => Some(FlawKind::HoleOutsideShell),
        _ => parent.filter(|&path| ring(path).role == Role::Shell).map(|_| FlawKind::NestedShells),
    };
    rings[source.path as usize] = Some(Ring { role: source.role, is_counter_clockwise, parent });
    kind.map_or(Ok(()), |kind| Err(kind.at(least)))
}
