//! The rows of a join that a point pairs with, from a grid that is fine where the points are.
//!
//! A cell lists the rows that *surely* pair with each of its points, and those that are in *doubt*.
//! It pairs with no other. At first one cell has all rows in doubt. Once a cell with doubts has got
//! enough points to repay the work, it is divided into 16 × 16, and so on up to six times. Most
//! points then need a few reads from memory, and no test.
//!
//! The grid only chooses between methods. Its answers do not depend on how far it is divided.

use super::coverage::{Frame, Mask, PLACE_BITS, Place, SIDE, SIDE_BITS, Square, without};
use super::features::PreparedFeatures;
use super::rows::{JoinCondition, JoinRows, padded};
use crate::base::plane::{Bounds, Point};
use crate::ops::relate::Windings;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::sync::{PoisonError, RwLock, RwLockReadGuard};

const CELLS: usize = SIDE * SIDE;

/// The points after which a cell is divided.
const HITS_TO_DIVIDE: u8 = if cfg!(test) { 2 } else { 64 };

/// With more doubts than this, a tree is the faster way to a point's rows.
const MOST_DOUBTS: usize = 6;

/// A cell in a pile stays whole: its parts may list this many rows each, and each of its rows so
/// many times more.
const ROWS_PER_CELL: usize = 16;
const CELLS_PER_ROW: usize = 4;

/// The grid may take half the memory of the rows, or this much.
const LEAST_BUDGET: usize = 16 << 20;

/// The flag of a cell that is divided.
const DIVIDED: u32 = 1 << 31;

#[derive(Debug)]
pub(super) struct Grid {
    frame: Frame,
    /// In bytes.
    budget: usize,
    cells: RwLock<Cells>,
}

#[derive(Debug, Default)]
struct Cells {
    /// For each cell the start of its list, or the first of its parts with [`DIVIDED`].
    slots: Vec<u32>,
    /// The points that each has got, if it has doubts. Threads may lose some of the counts.
    hits: Vec<AtomicU8>,
    /// Each list is the numbers of sure and of doubtful rows, and then those rows.
    lists: Vec<u32>,
}

/// What the grid is made from.
#[derive(Clone, Copy)]
pub(super) struct Contents<'a> {
    pub rows: &'a JoinRows,
    pub prepared: &'a PreparedFeatures,
    pub condition: JoinCondition,
}

/// What it knows of some points, which are given by their positions.
#[derive(Debug, Default)]
pub(super) struct Located {
    /// Pairs of a point and a row.
    pub sure: Vec<[u32; 2]>,
    pub doubtful: Vec<[u32; 2]>,
    /// The points of which it knows too little. They are in no pair.
    pub unknown: Vec<u32>,
}

impl Grid {
    pub fn new(rows: &JoinRows) -> Option<Self> {
        let (mut extent, mut lists) = (Bounds::EMPTY, vec![0, 0]);
        for row in (0..rows.layer().len()).filter(|&row| !rows.window(row).is_empty()) {
            extent = extent.union(rows.window(row));
            lists.push(row as u32);
        }
        lists[1] = lists.len() as u32 - 2;
        let cells = Cells { slots: vec![0], hits: vec![AtomicU8::new(0)], lists };
        let budget = (rows.memory_size() / 2).clamp(LEAST_BUDGET, DIVIDED as usize);
        Some(Self { frame: Frame::new(extent)?, budget, cells: RwLock::new(cells) })
    }

    /// Looks up the points at these positions, and divides the cells that are then due.
    pub fn locate(&self, contents: Contents<'_>, points: &[Point], positions: &[u32]) -> Located {
        let mut places = Vec::with_capacity(positions.len());
        places.extend(
            positions.iter().filter_map(|&at| Some((at, self.frame.place(points[at as usize])?))),
        );
        let (mut located, mut due) = (Located::default(), Vec::new());
        let cells = self.read();
        // Level by level, so that the reads of all points overlap.
        let mut slots = vec![cells.slots[0]; places.len()];
        let mut indexes = vec![0; places.len()];
        for shift in shifts() {
            if slots.iter().fold(0, |all, slot| all | slot) & DIVIDED == 0 {
                break;
            }
            for ((slot, index), &(_, place)) in slots.iter_mut().zip(&mut indexes).zip(&places) {
                let part = (*slot & !DIVIDED) + part_of(place, shift);
                *index = std::hint::select_unpredictable(*slot & DIVIDED != 0, part, *index);
                *slot = cells.slots[*index as usize];
            }
        }
        located.sure.reserve(2 * places.len());
        for ((&slot, &index), &(at, place)) in slots.iter().zip(&indexes).zip(&places) {
            let [sure, doubtful] = cells.list(slot);
            if !doubtful.is_empty() && cells.count_hit(index) {
                due.push(place);
            }
            if doubtful.len() > MOST_DOUBTS {
                located.unknown.push(at);
                continue;
            }
            sure.iter().for_each(|&row| located.sure.push([at, row]));
            doubtful.iter().for_each(|&row| located.doubtful.push([at, row]));
        }
        drop(cells);
        due.into_iter().for_each(|place| self.divide(contents, place));
        located
    }

    /// Divides the cell around `place`, if that is of use. Others search meanwhile.
    fn divide(&self, contents: Contents<'_>, place: Place) {
        let cells = self.read();
        let has_room = cells.memory_size() < self.budget;
        let Some((index, shift)) = cells.undivided(place).filter(|_| has_room) else { return };
        let lists = cells.list(cells.slots[index]).map(<[u32]>::to_vec);
        drop(cells);
        let square = Square::around(self.frame, place, shift);
        let Some(parts) = parts(contents, &square, &lists) else { return };

        let mut cells = self.cells.write().unwrap_or_else(PoisonError::into_inner);
        let (first_slot, first_list) = (cells.slots.len() as u32, cells.lists.len());
        if cells.slots[index] & DIVIDED == 0 && first_list + parts.lists.len() < DIVIDED as usize {
            cells.slots[index] = DIVIDED | first_slot;
            cells.slots.extend(parts.slots.iter().map(|start| start + first_list as u32));
            cells.hits.extend((0..CELLS).map(|_| AtomicU8::new(0)));
            cells.lists.extend(parts.lists);
        }
    }

    fn read(&self) -> RwLockReadGuard<'_, Cells> {
        self.cells.read().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Cells {
    /// The sure rows and the doubtful ones.
    #[inline]
    fn list(&self, start: u32) -> [&[u32]; 2] {
        let list = &self.lists[start as usize..];
        let (sure, rest) = list[2..].split_at(list[0] as usize);
        [sure, &rest[..list[1] as usize]]
    }

    /// Whether this is the point after which the cell is due.
    #[inline]
    fn count_hit(&self, index: u32) -> bool {
        let hits = &self.hits[index as usize];
        let before = hits.load(Relaxed);
        if before < HITS_TO_DIVIDE {
            hits.store(before + 1, Relaxed);
        }
        before + 1 == HITS_TO_DIVIDE
    }

    /// The cell around `place` and the shift of its parts, unless it is one of the finest.
    fn undivided(&self, place: Place) -> Option<(usize, u32)> {
        let mut index = 0;
        for shift in shifts() {
            if self.slots[index] & DIVIDED == 0 {
                return Some((index, shift));
            }
            index = ((self.slots[index] & !DIVIDED) + part_of(place, shift)) as usize;
        }
        None
    }

    fn memory_size(&self) -> usize {
        size_of_val(&self.slots[..]) + self.hits.len() + size_of_val(&self.lists[..])
    }
}

/// For each level, the bits of a place that lie below those that choose its cell.
fn shifts() -> impl Iterator<Item = u32> {
    (0..PLACE_BITS / SIDE_BITS).rev().map(|level| level * SIDE_BITS)
}

#[inline]
fn part_of([x, y]: Place, shift: u32) -> u32 {
    (y >> shift) % SIDE as u32 * SIDE as u32 + (x >> shift) % SIDE as u32
}

/// The cells of `square`, which as a whole has these lists. None if they would tell too little.
fn parts(
    contents: Contents<'_>,
    square: &Square,
    [sure, doubtful]: &[Vec<u32>; 2],
) -> Option<Cells> {
    // Within its distance of a path, a row stays in doubt however fine the cells are.
    let is_blurred =
        |row: &u32| square.cells_of(contents.rows.distance(*row as usize)) > SIDE as f64;
    let most = CELLS * ROWS_PER_CELL + CELLS_PER_ROW * doubtful.len();
    if doubtful.iter().all(is_blurred) || sure.len() > ROWS_PER_CELL {
        return None;
    }
    // Each entry is twice its cell, and one more if it is in doubt, with its row.
    let (mut entries, mut windings) = (Vec::new(), Windings::default());
    for &row in doubtful {
        for (kind, mask) in classify(contents, square, row, &mut windings).into_iter().enumerate() {
            for (line, mut columns) in mask.into_iter().enumerate() {
                while columns != 0 {
                    let cell = line * SIDE + columns.trailing_zeros() as usize;
                    entries.push(((2 * cell + kind) as u16, row));
                    columns &= columns - 1;
                }
            }
        }
        if entries.len() > most {
            return None;
        }
    }
    let mut starts = [0; 2 * CELLS + 1];
    entries.iter().for_each(|entry| starts[usize::from(entry.0)] += 1);
    (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
    let mut sorted = vec![0; entries.len()];
    for (group, row) in entries {
        starts[usize::from(group)] -= 1;
        sorted[starts[usize::from(group)]] = row;
    }

    let lists_of =
        |cell: usize| [2 * cell, 2 * cell + 1].map(|at| &sorted[starts[at]..starts[at + 1]]);
    let mut parts = Cells { slots: Vec::with_capacity(CELLS), ..Cells::default() };
    for cell in 0..CELLS {
        // Neighbours share equal lists, so that few are read from memory.
        let own @ [inside, near] = lists_of(cell);
        let mut neighbours = [1, SIDE].into_iter().filter_map(|step| cell.checked_sub(step));
        if let Some(twin) = neighbours.find(|&other| lists_of(other) == own) {
            parts.slots.push(parts.slots[twin]);
            continue;
        }
        parts.slots.push(parts.lists.len() as u32);
        parts.lists.extend([sure.len() + inside.len(), near.len()].map(|count| count as u32));
        parts.lists.extend(sure.iter().chain(inside).chain(near));
    }
    Some(parts)
}

/// The cells in which a row is sure, and those in which it is in doubt.
fn classify(
    contents: Contents<'_>,
    square: &Square,
    row: u32,
    windings: &mut Windings,
) -> [Mask; 2] {
    let Contents { rows, prepared, condition } = contents;
    let (window, distance) = (rows.window(row as usize), rows.distance(row as usize));
    let open = square.meeting(&window);
    if condition == JoinCondition::BoxesMeet {
        let inside = square.within(&rows.layer().feature(row as usize).bounds());
        return [inside, without(open, inside)];
    }
    if square.is_small(&rows.layer().feature(row as usize).bounds()) {
        return [Mask::default(), open];
    }
    let feature = prepared.operand(rows.layer(), row);
    let [inside, near] = square.classify(feature, padded(distance), open, windings);
    [if condition.holds_inside(distance) { inside } else { Mask::default() }, near]
}
