//! The curves on the sweep line, from bottom to top: a treap whose nodes are also a linked list.
//!
//! It stores no keys. A search asks the caller at each node, and a change is made beside a known
//! slot, so that it takes constant expected time and no predicate.

use crate::base::support::NONE;
use std::cmp::Ordering;

/// A place in the status. It stays valid until it is removed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Slot(u32);

impl Slot {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    fn of(index: u32) -> Option<Self> {
        (index != NONE).then_some(Self(index))
    }
}

const DOWN: usize = 0;
const UP: usize = 1;

/// Node 0 lies below all others and has the highest priority, so it is the root for good.
const FLOOR: u32 = 0;

#[derive(Debug, Clone, Copy)]
struct Node {
    curve: u32,
    priority: u32,
    parent: u32,
    children: [u32; 2],
    neighbours: [u32; 2],
}

#[derive(Debug)]
pub(crate) struct Status {
    nodes: Vec<Node>,
    free: Vec<u32>,
    random: u64,
}

impl Default for Status {
    fn default() -> Self {
        let (children, neighbours) = ([NONE; 2], [NONE; 2]);
        let floor = Node { curve: NONE, priority: u32::MAX, parent: NONE, children, neighbours };
        Self { nodes: vec![floor], free: Vec::new(), random: 0 }
    }
}

impl Status {
    pub fn curve(&self, slot: Slot) -> u32 {
        self.node(slot.0).curve
    }

    pub fn assign(&mut self, slot: Slot, curve: u32) {
        self.node_mut(slot.0).curve = curve;
    }

    pub fn below(&self, slot: Slot) -> Option<Slot> {
        Some(Slot(self.node(slot.0).neighbours[DOWN])).filter(|below| below.0 != FLOOR)
    }

    /// The next slot up; from none, the lowest.
    pub fn above(&self, slot: Option<Slot>) -> Option<Slot> {
        Slot::of(self.node(slot.map_or(FLOOR, |slot| slot.0)).neighbours[UP])
    }

    /// A slot whose curve holds a point, or else the one below it. `side` places the point.
    pub fn search(&self, side: impl Fn(u32) -> Ordering) -> Result<Slot, Option<Slot>> {
        let (mut at, mut below) = (self.node(FLOOR).children[UP], None);
        while let Some(slot) = Slot::of(at) {
            let node = self.node(at);
            match side(node.curve) {
                Ordering::Equal => return Ok(slot),
                Ordering::Less => at = node.children[DOWN],
                Ordering::Greater => (at, below) = (node.children[UP], Some(slot)),
            }
        }
        Err(below)
    }

    /// Lists the slots whose curves hold a point, from bottom to top, and returns the one below
    /// them. If one of them is `known`, there is no search.
    #[inline]
    pub fn gather(
        &self,
        known: Option<Slot>,
        side: impl Fn(u32) -> Ordering,
        through: &mut Vec<Slot>,
    ) -> Option<Slot> {
        through.clear();
        let found = match known.ok_or(()).or_else(|()| self.search(&side)) {
            Ok(slot) => slot,
            Err(below) => return below,
        };
        let is_through = |slot: &Slot| side(self.curve(*slot)).is_eq();
        let down = |slot: &Slot| self.below(*slot).filter(is_through);
        let up = |slot: &Slot| self.above(Some(*slot)).filter(is_through);
        through.extend(std::iter::successors(down(&found), down));
        through.reverse();
        through.extend(std::iter::successors(Some(found), up));
        self.below(through[0])
    }

    /// The order of two slots from bottom to top, by their paths to the root.
    pub fn order(&self, Slot(a): Slot, Slot(b): Slot) -> Ordering {
        let parent = |&at: &u32| (at != FLOOR).then(|| self.node(at).parent);
        let mut climbers = [a, b].map(|at| (at, std::iter::successors(Some(at), parent).count()));
        // The side of its present node that each has come up from.
        let mut sides = [Ordering::Equal; 2];
        while climbers[0].0 != climbers[1].0 {
            let deeper = usize::from(climbers[1].1 > climbers[0].1);
            let (at, depth) = climbers[deeper];
            sides[deeper] = if self.side_of(at) == UP { Ordering::Greater } else { Ordering::Less };
            climbers[deeper] = (self.node(at).parent, depth - 1);
        }
        sides[0].cmp(&sides[1])
    }

    /// Makes a slot right above `lower`, or at the bottom.
    pub fn insert_above(&mut self, lower: Option<Slot>) -> Slot {
        let lower = lower.map_or(FLOOR, |slot| slot.0);
        let upper = self.node(lower).neighbours[UP];
        // Of two neighbours, one has no child towards the other.
        let is_leaf = self.node(lower).children[UP] == NONE;
        let (parent, side) = if is_leaf { (lower, UP) } else { (upper, DOWN) };
        self.random = self.random.wrapping_mul(0x5851_F42D_4C95_7F2D).wrapping_add(1);
        let priority = (self.random >> 33) as u32;
        let neighbours = [lower, upper];
        let node = Node { curve: NONE, priority, parent, children: [NONE; 2], neighbours };
        let new = self.free.pop().unwrap_or_else(|| {
            self.nodes.push(node);
            self.nodes.len() as u32 - 1
        });
        *self.node_mut(new) = node;
        self.node_mut(parent).children[side] = new;
        self.join(lower, new);
        self.join(new, upper);
        while self.node(self.node(new).parent).priority < priority {
            self.lift(new);
        }
        Slot(new)
    }

    pub fn remove(&mut self, Slot(old): Slot) {
        let heir = loop {
            match self.node(old).children {
                [NONE, only] | [only, NONE] => break only,
                [a, b] => {
                    self.lift(if self.node(a).priority > self.node(b).priority { a } else { b })
                }
            }
        };
        let Node { parent, neighbours: [lower, upper], .. } = *self.node(old);
        self.adopt(parent, self.side_of(old), heir);
        self.join(lower, upper);
        self.free.push(old);
    }

    /// Rotates a node over its parent.
    fn lift(&mut self, child: u32) {
        let (parent, side) = (self.node(child).parent, self.side_of(child));
        self.adopt(self.node(parent).parent, self.side_of(parent), child);
        self.adopt(parent, side, self.node(child).children[1 - side]);
        self.adopt(child, 1 - side, parent);
    }

    fn side_of(&self, child: u32) -> usize {
        usize::from(self.node(self.node(child).parent).children[UP] == child)
    }

    fn adopt(&mut self, parent: u32, side: usize, child: u32) {
        self.node_mut(parent).children[side] = child;
        if child != NONE {
            self.node_mut(child).parent = parent;
        }
    }

    fn join(&mut self, lower: u32, upper: u32) {
        self.node_mut(lower).neighbours[UP] = upper;
        if upper != NONE {
            self.node_mut(upper).neighbours[DOWN] = lower;
        }
    }

    fn node(&self, index: u32) -> &Node {
        &self.nodes[index as usize]
    }

    fn node_mut(&mut self, index: u32) -> &mut Node {
        &mut self.nodes[index as usize]
    }
}
