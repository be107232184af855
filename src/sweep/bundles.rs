//! The bundle sweep of Mantler and Snoeyink, for red and blue segments of which no two of one
//! colour cross. It stops only at ends, and asks only for orientations, which have degree two.
//!
//! Each colour has a status in its true order, which never changes. How the two interleave is
//! known only lazily: a bundle is a run of red segments with one floor, the blue segment that is
//! taken to be next below them. The blue bundles are the runs between two floors. So a bundle is
//! split or merged in constant expected time, and no tree is.
//!
//! Invariant: a red and a blue segment are in their true order, or in the order before their
//! crossing, and no end has come between them since. An end that does is the crossing's witness,
//! and moves the floors that are on its wrong side. It makes one bundle for each red segment that
//! leaves it and two more, and unmakes all that it visits, so n segments with k crossing pairs
//! take O(n log n + k) time and O(n) memory. A segment counts again for each end that lies on it.

use super::Curve;
use super::status::{Slot, Status};
use super::stops::{Stop, Stops};
use crate::base::exact::slope_order;
use crate::base::plane::{Point, Segment};
use std::cmp::Ordering;
use std::ops::{Deref, Range};

/// The place above a slot, or the bottom.
type Gap = Option<Slot>;

/// What one stop of the sweep has found. Segments are given by their indexes.
#[derive(Debug, Default)]
pub(crate) struct Witness {
    pub point: Point,
    /// All segments that hold the point.
    pub through: Vec<u32>,
    /// Red segments, each with the range of `blues` that it has crossed, at no segment's end.
    pub crossings: Vec<(u32, Range<usize>)>,
    pub blues: Vec<u32>,
}

#[derive(Default)]
struct Colour {
    status: Status,
    /// The slots that hold the current point, and the gap below them.
    through: Vec<Slot>,
    below: Gap,
    /// The segments that go on from the current point, from bottom to top.
    leaving: Vec<u32>,
}

impl Colour {
    /// The gap above the slots that hold the current point.
    fn top(&self) -> Gap {
        self.through.last().copied().or(self.below)
    }

    /// Puts the leaving segments in the place of those that came.
    fn replace(&mut self, slots: &mut [Option<Slot>]) {
        self.through.iter().skip(self.leaving.len()).for_each(|&slot| self.status.remove(slot));
        self.through.truncate(self.leaving.len());
        for (rank, &segment) in self.leaving.iter().enumerate() {
            if rank == self.through.len() {
                let slot = self.status.insert_above(self.top());
                self.through.push(slot);
            }
            self.status.assign(self.through[rank], segment);
            slots[segment as usize] = Some(self.through[rank]);
        }
    }
}

/// The red bundles from bottom to top, each under its lowest segment. Floors strictly rise.
#[derive(Default)]
struct Bundles {
    status: Status,
    floors: Vec<Gap>,
}

impl Bundles {
    fn floor(&self, bundle: Slot) -> Gap {
        self.floors[bundle.index()]
    }

    /// Unmakes the bundle above `lower` if it starts with the segment `red`, and gives its floor.
    fn open(&mut self, lower: Gap, red: u32) -> Option<Gap> {
        let bundle = self.status.above(lower).filter(|&next| self.status.curve(next) == red)?;
        self.status.remove(bundle);
        Some(self.floor(bundle))
    }

    /// Gives `floor` to the segments from `red` up to the bundle above `lower`; returns theirs.
    fn append(&mut self, lower: Gap, red: u32, floor: Gap) -> Gap {
        if lower.is_some_and(|lower| self.floor(lower) == floor) {
            return lower;
        }
        let bundle = self.status.insert_above(lower);
        self.status.assign(bundle, red);
        self.floors.resize(self.floors.len().max(bundle.index() + 1), None);
        self.floors[bundle.index()] = floor;
        Some(bundle)
    }
}

/// A red segment whose floor is to be checked against the current point.
#[derive(Clone, Copy)]
struct FloorCheck {
    red: u32,
    floor: Gap,
    /// `Greater` if the point is above the segment.
    side: Ordering,
}

pub(crate) struct BundleSweep<L> {
    segments: L,
    first_blue: u32,
    stops: Stops<Segment>,
    slots: Vec<Option<Slot>>,
    /// Red, then blue.
    colours: [Colour; 2],
    bundles: Bundles,
    /// From bottom to top.
    suspects: Vec<FloorCheck>,
    /// For a blue gap, how many of the witness's `blues` are below it.
    ranks: Vec<usize>,
    witness: Witness,
}

impl<L: Deref<Target = [Segment]>> BundleSweep<L> {
    /// The segments before `first_blue` are red.
    pub fn new(segments: L, first_blue: u32) -> Self {
        Self {
            stops: Stops::new(&segments, |_| false),
            slots: vec![None; segments.len()],
            segments,
            first_blue,
            colours: Default::default(),
            bundles: Bundles::default(),
            suspects: Vec::new(),
            ranks: Vec::new(),
            witness: Witness::default(),
        }
    }

    /// What the last call of [`advance`](Self::advance) found.
    pub fn witness(&self) -> &Witness {
        &self.witness
    }

    /// Moves the sweep line over the next end, if there is one.
    pub fn advance(&mut self) -> Option<&Witness> {
        self.witness.point = self.stops.peek()?;
        self.locate();
        self.suspects.clear();
        let (lower, floor) = self.open_below();
        let above = self.open_above(lower, floor);
        self.list_crossings();
        self.colours.iter_mut().for_each(|colour| colour.replace(&mut self.slots));
        self.close(lower, above);
        Some(&self.witness)
    }

    /// `Greater` if the current point is above the segment.
    fn side(&self, segment: u32) -> Ordering {
        self.segments[segment as usize].side(&self.witness.point.into())
    }

    fn side_of_floor(&self, floor: Gap) -> Ordering {
        floor.map_or(Ordering::Greater, |slot| self.side(self.colours[1].status.curve(slot)))
    }

    /// Finds the current point in both colours, and the segments that leave it.
    fn locate(&mut self) {
        let Self { segments, colours, witness: Witness { point, through, .. }, .. } = self;
        let mut known = [None; 2];
        through.clear();
        colours.iter_mut().for_each(|colour| colour.leaving.clear());
        for &(_, segment, stop) in self.stops.take() {
            let colour = usize::from(segment >= self.first_blue);
            through.push(segment);
            match stop {
                Stop::Start => colours[colour].leaving.push(segment),
                Stop::End => known[colour] = self.slots[segment as usize].take(),
                Stop::Alone => {}
            }
        }
        for (colour, known) in colours.iter_mut().zip(known) {
            let side = |segment: u32| segments[segment as usize].side(&(*point).into());
            colour.below = colour.status.gather(known, side, &mut colour.through);
            let reaching = colour.through.iter().map(|&slot| colour.status.curve(slot));
            for passing in reaching.filter(|&segment| self.slots[segment as usize].is_some()) {
                through.push(passing);
                colour.leaving.push(passing);
            }
            colour.leaving.sort_unstable_by(|&a, &b| by_slope(segments, a, b));
        }
    }

    /// Unmakes the bundles of the red segments through the point, and of those that pass below it
    /// though their floor does not. Returns the bundle below these, and the last floor.
    fn open_below(&mut self) -> (Gap, Gap) {
        let side = |red: u32| self.side(red).then(Ordering::Less);
        let holder = self.bundles.status.search(side).err().flatten();
        let mut lower = holder;
        while let Some(bundle) =
            lower.filter(|&bundle| self.side_of_floor(self.bundles.floor(bundle)).is_le())
        {
            lower = self.bundles.status.below(bundle);
        }

        let Self { colours: [reds, _], bundles, suspects, .. } = self;
        let mut floor = lower.and_then(|bundle| bundles.floor(bundle));
        let mut last = reds.below;
        if lower != holder {
            let lowest = bundles.status.above(lower).map(|bundle| bundles.status.curve(bundle));
            last = lowest.and_then(|red| reds.status.below(self.slots[red as usize]?));
        }
        for (until, side) in [(reds.below, Ordering::Greater), (reds.top(), Ordering::Equal)] {
            while let Some(slot) = reds.status.above(last).filter(|_| last != until) {
                let red = reds.status.curve(slot);
                floor = bundles.open(lower, red).unwrap_or(floor);
                suspects.push(FloorCheck { red, floor, side });
                last = Some(slot);
            }
        }
        (lower, floor)
    }

    /// Unmakes the bundles of the red segments that pass above the point though their floor does
    /// not. Returns the lowest red segment above the point, with its floor if that stays.
    fn open_above(&mut self, lower: Gap, floor: Gap) -> Option<(u32, Option<Gap>)> {
        let mut slot = self.colours[0].status.above(self.colours[0].top())?;
        let first = self.colours[0].status.curve(slot);
        let mut floor = self.bundles.open(lower, first).unwrap_or(floor);
        if self.side_of_floor(floor).is_lt() {
            return Some((first, Some(floor)));
        }
        // Floors rise, so once one is right below the point's top, all later ones are above it.
        while floor != self.colours[1].top() {
            let reds = &self.colours[0].status;
            self.suspects.push(FloorCheck { red: reds.curve(slot), floor, side: Ordering::Less });
            let Some(next) = reds.above(Some(slot)) else { break };
            let red = reds.curve(next);
            let starts = |&bundle: &Slot| self.bundles.status.curve(bundle) == red;
            if let Some(bundle) = self.bundles.status.above(lower).filter(starts) {
                floor = self.bundles.floor(bundle);
                if self.side_of_floor(floor).is_lt() {
                    break;
                }
                self.bundles.status.remove(bundle);
            }
            slot = next;
        }
        Some((first, None))
    }

    /// A suspect has crossed the blue segments between its floor and the nearest that it can have.
    fn list_crossings(&mut self) {
        self.witness.crossings.clear();
        self.witness.blues.clear();
        let [Some(first), Some(last)] = [self.suspects.first(), self.suspects.last()] else {
            return;
        };
        let blues = &self.colours[1];
        let from = if self.side_of_floor(first.floor).is_gt() { first.floor } else { blues.below };
        let to = if self.side_of_floor(last.floor).is_lt() { last.floor } else { blues.top() };
        let index = |gap: Gap| gap.map_or(0, Slot::index);
        let mut gap = from;
        loop {
            self.ranks.resize(self.ranks.len().max(index(gap) + 1), 0);
            self.ranks[index(gap)] = self.witness.blues.len();
            let Some(slot) = blues.status.above(gap).filter(|_| gap != to) else { break };
            self.witness.blues.push(blues.status.curve(slot));
            gap = Some(slot);
        }

        let [below, top] = [blues.below, blues.top()].map(|gap| self.ranks[index(gap)]);
        for &FloorCheck { red, floor, side } in &self.suspects {
            let old = self.ranks[index(floor)];
            let new = match side {
                Ordering::Greater => below,
                Ordering::Equal => old.clamp(below, top),
                Ordering::Less => top,
            };
            if old != new {
                self.witness.crossings.push((red, old.min(new)..old.max(new)));
            }
        }
    }

    /// Bundles the red segments around the point anew.
    fn close(&mut self, mut lower: Gap, above: Option<(u32, Option<Gap>)>) {
        let Self { segments, colours: [reds, blues], bundles, .. } = self;
        if let Some(lowest) = self.suspects.first().filter(|suspect| suspect.side.is_gt()) {
            lower = bundles.append(lower, lowest.red, blues.below);
        }
        let mut passed = 0;
        for &red in &reds.leaving {
            let is_below = |blue: &&u32| by_slope(segments, **blue, red).is_lt();
            passed += blues.leaving[passed..].iter().take_while(is_below).count();
            let floor = blues.through[..passed].last().copied().or(blues.below);
            lower = bundles.append(lower, red, floor);
        }
        if let Some((red, floor)) = above {
            bundles.append(lower, red, floor.unwrap_or(blues.top()));
        }
    }
}

fn by_slope(segments: &[Segment], a: u32, b: u32) -> Ordering {
    slope_order(&segments[a as usize], &segments[b as usize])
}
