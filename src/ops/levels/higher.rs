//! Any level, by a visitor of the sweep.
//!
//! The visitor keeps the segments on the sweep line in a list, with a mark on the k-th. An event
//! moves the mark by no more steps than it has segments, so the cost is the sweep's. The level is
//! read after each *column*: all the events of one exact x.
//!
//! Dots stand in the list until their column is over. So do segments that end and are not
//! continued, since at that x they still lie below what is above them.

use super::Graphs;
use super::outline::{Abscissa, Bundle, Outline, OutlinePiece};
use crate::base::exact::{stacking_order, turn};
use crate::base::support::NONE;
use crate::sweep::{Event, Site, sweep};
use crate::{Error, Layer, Workers};
use std::iter::successors;
use std::ops::ControlFlow;

pub(super) fn outline(graphs: &Graphs, k: usize, workers: &Workers) -> Result<Outline, Error> {
    if k > graphs.curves.len() {
        return Ok(Outline::default());
    }
    let mut level =
        LevelSweep { list: Ranks::new(graphs.curves.len(), k), ..LevelSweep::default() };
    let mut outcome = Ok(());
    sweep(&graphs.curves, &[], |event: Event<'_, Site>| {
        level.visit(&event, graphs);
        let is_full = level.outline.ties.len() >= Layer::LIMIT;
        outcome = if is_full { Err(Error::TooLarge) } else { workers.check() };
        if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    outcome?;
    level.end_column(graphs);
    Ok(level.outline)
}

#[derive(Debug, Default)]
struct LevelSweep {
    list: Ranks,
    outline: Outline,
    column: Option<Abscissa>,
    /// What leaves the list after the column.
    lingering: Vec<u32>,
    /// The highest segment that goes on at or below the last event of the column, and the highest
    /// entry of the list there.
    reached: Option<(Option<u32>, Option<u32>)>,
    /// The k-th segment after the last column, unless an event has been on it since.
    unchanged: Option<u32>,
    /// The segments on the level, sorted.
    on_level: Vec<u32>,
    scratch: Vec<u32>,
}

impl LevelSweep {
    fn visit(&mut self, event: &Event<'_, Site>, graphs: &Graphs) {
        let x = match (&event.point, event.passing) {
            (Site::Crossing(crossing), &[lowest, .., highest]) => {
                Abscissa::of(crossing, [lowest, highest])
            }
            (site, _) => site.rounded().x.into(),
        };
        if self.column.is_none_or(|column| column.order(&x, graphs).is_ne()) {
            self.end_column(graphs);
            self.column = Some(x);
        }

        let point = event.point.rounded();
        let wide = event.ends.iter().copied().filter(|&curve| (curve as usize) < graphs.first_dot);
        let ending = wide.clone().filter(|&curve| graphs.curve(curve).end == point);
        for curve in ending.clone().chain(event.passing.iter().copied()) {
            self.list.remove(curve);
            self.unchanged.take_if(|kth| *kth == curve);
        }
        let leaving = &mut self.scratch;
        leaving.clear();
        leaving.extend(event.passing.iter().rev());
        leaving.extend(wide.clone().filter(|&curve| graphs.curve(curve).start == point));
        leaving.sort_by(|&a, &b| {
            let (a, b) = (graphs.curve(a), graphs.curve(b));
            turn(b.start, b.end, a.start, a.end)
        });

        let first_new = self.lingering.len();
        if event.passing.is_empty() && wide.clone().next().is_none() {
            self.lingering.extend(event.ends);
        } else {
            self.lingering.extend(ending.skip(leaving.len() - event.passing.len()));
        }
        let mut top = match self.reached {
            Some((segment, top)) if segment == event.below => top,
            _ => event.below,
        };
        for &curve in leaving.iter().chain(&self.lingering[first_new..]) {
            self.list.insert_above(top.replace(curve), curve);
        }
        self.reached = Some((leaving.last().copied().or(event.below), top));
    }

    fn end_column(&mut self, graphs: &Graphs) {
        let Some(from) = self.column else { return };
        let dot = self.list.kth().filter(|&curve| curve as usize >= graphs.first_dot);
        self.outline.dots.extend(dot.map(|dot| graphs.curve(dot).start));
        self.lingering.drain(..).for_each(|curve| self.list.remove(curve));
        self.reached = None;

        let kth = self.list.kth();
        if std::mem::replace(&mut self.unchanged, kth) == kth && kth.is_some() {
            return;
        }
        let overlapping = &mut self.scratch;
        overlapping.clear();
        if let Some(kth) = kth {
            let overlaps = |other: &u32| {
                let (a, b) = (graphs.curve(kth), graphs.curve(*other));
                turn(a.start, a.end, b.start, b.end).is_eq() && stacking_order(a, b).is_eq()
            };
            overlapping.extend(self.list.from(kth, DOWN).take_while(overlaps));
            overlapping.extend(self.list.from(kth, UP).skip(1).take_while(overlaps));
            overlapping.sort_unstable();
        }
        if *overlapping != self.on_level {
            std::mem::swap(overlapping, &mut self.on_level);
            let each = self.on_level.iter().map(|&segment| Bundle::of(segment));
            let bundle = each.reduce(|all, one| self.outline.ties.unite(all, one));
            self.outline.pieces.push(OutlinePiece { from, bundle: bundle.unwrap_or(Bundle::GAP) });
        }
    }
}

const DOWN: usize = 0;
const UP: usize = 1;

/// A linked list of curves from bottom to top, which knows its k-th.
///
/// Some lowest curves are *counted*. Changes keep them a prefix, and asking makes them k.
#[derive(Debug, Default)]
struct Ranks {
    /// The last entry is the floor, which is below all curves, and counted for nothing.
    neighbours: Vec<[u32; 2]>,
    is_counted: Vec<bool>,
    last_counted: u32,
    count: usize,
    k: usize,
}

impl Ranks {
    fn new(curves: usize, k: usize) -> Self {
        let (neighbours, is_counted) = (vec![[NONE; 2]; curves + 1], vec![false; curves + 1]);
        Self { neighbours, is_counted, last_counted: curves as u32, count: 0, k }
    }

    fn floor(&self) -> u32 {
        self.neighbours.len() as u32 - 1
    }

    /// A curve, and all that follow it one way.
    fn from(&self, curve: u32, way: usize) -> impl Iterator<Item = u32> {
        let next = move |at: &u32| Some(self.neighbours[*at as usize][way]);
        successors(Some(curve), move |at| next(at).filter(|&next| next < self.floor()))
    }

    fn insert_above(&mut self, lower: Option<u32>, curve: u32) {
        let lower = lower.unwrap_or(self.floor());
        let upper = self.neighbours[lower as usize][UP];
        self.join(lower, curve);
        self.join(curve, upper);
        let is_counted = self.is_counted.get(upper as usize) == Some(&true);
        self.is_counted[curve as usize] = is_counted;
        self.count += usize::from(is_counted);
    }

    fn remove(&mut self, curve: u32) {
        let [lower, upper] = self.neighbours[curve as usize];
        self.join(lower, upper);
        self.count -= usize::from(self.is_counted[curve as usize]);
        if self.last_counted == curve {
            self.last_counted = lower;
        }
    }

    fn kth(&mut self) -> Option<u32> {
        while self.count > self.k {
            self.is_counted[self.last_counted as usize] = false;
            self.last_counted = self.neighbours[self.last_counted as usize][DOWN];
            self.count -= 1;
        }
        while self.count < self.k {
            let next = self.neighbours[self.last_counted as usize][UP];
            *self.is_counted.get_mut(next as usize)? = true;
            self.last_counted = next;
            self.count += 1;
        }
        Some(self.last_counted)
    }

    fn join(&mut self, lower: u32, upper: u32) {
        self.neighbours[lower as usize][UP] = upper;
        if let Some(links) = self.neighbours.get_mut(upper as usize) {
            links[DOWN] = lower;
        }
    }
}
