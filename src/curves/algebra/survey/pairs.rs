//! Solves each pair of carriers whose spans' boxes meet, once.

use super::EventFinder;
use crate::Error;
use crate::base::plane::Bounds;
use crate::curves::algebra::solve::{CurvePoint, PointKind, Shape};
use crate::curves::algebra::source::overlap;
use crate::index::BoxTree;
use std::ops::ControlFlow;

/// Tracing a curve through its turns takes this many times as long as finding them.
pub(super) const TURNS: f64 = 10.0;

/// The time is estimated from about this many carriers.
const SAMPLE: usize = 128;

/// Another carrier, and a box in which it can meet this one.
type Partner = (u32, Bounds);

/// The windows of all spans but the frame's.
struct Windows {
    all: Vec<Partner>,
    bounded: BoxTree,
    unbounded: Vec<u32>,
}

impl EventFinder {
    pub(super) fn find_crossings(&mut self) -> Result<(), Error> {
        let (carriers, windows) = (self.carriers(), self.windows());
        let (stride, mut partners, mut seconds) = (carriers.len() / SAMPLE + 1, Vec::new(), 0.0);
        for &carrier in carriers.iter().skip(stride / 2).step_by(stride) {
            self.partners(carrier, &windows, &mut partners)?;
            let others = partners.chunk_by(|a, b| a.0 == b.0);
            seconds += others.map(|same| self.seconds([carrier, same[0].0])).sum::<f64>();
        }
        self.admit(seconds * stride as f64)?;

        let crossings =
            self.gather(&carriers, |&carrier, partners: &mut Vec<Partner>, spots| {
                self.partners(carrier, &windows, partners)?;
                let mut others = partners.chunk_by(|a, b| a.0 == b.0);
                others.try_for_each(|same| {
                    self.solve_within(carrier, same, PointKind::Crossing, spots)
                })
            })?;
        self.keep(crossings)
    }

    /// Where the carriers meet the sides of the frame.
    pub(super) fn find_borders(&mut self) -> Result<(), Error> {
        let (mut sides, mut others) = (Vec::new(), Vec::new());
        for carrier in self.carriers() {
            match self.spans(carrier).iter().find(|span| span.is_side()) {
                Some(side) => sides.push((carrier, side.window)),
                None => others.push(carrier),
            }
        }
        let borders = self.gather(&others, |&carrier, partners: &mut Vec<Partner>, spots| {
            for (side, window) in &sides {
                partners.clear();
                let windows = self.spans(carrier).iter().map(|span| overlap(&span.window, window));
                partners.extend(windows.filter(|it| !it.is_empty()).map(|it| (*side, it)));
                // A general curve is traced through the whole frame, whatever its spans take.
                if matches!(self.solver.curve(carrier).shape, Shape::General) {
                    partners.push((*side, *window));
                }
                if !partners.is_empty() {
                    self.solve_within(carrier, partners, PointKind::Border, spots)?;
                }
            }
            Ok(())
        })?;
        self.keep(borders)
    }

    /// What a pair takes on one core, with all that is later done for its crossings.
    pub(super) fn seconds(&self, pair: [u32; 2]) -> f64 {
        let pair = pair.map(|curve| self.solver.curve(curve));
        if pair.iter().all(|it| it.shape.is_closed_form()) {
            return 3e-6;
        }
        let [a, b] = pair.map(|it| it.polynomial.total_degree() as f64);
        if pair.iter().all(|it| it.polynomial.degree() < 2) {
            3e-6 * (a + b)
        } else {
            2e-5 + 3e-6 * a * b
        }
    }

    fn windows(&self) -> Windows {
        let spans = (0..).zip(&self.spans).flat_map(|(carrier, spans)| {
            spans.iter().filter(|span| !span.is_side()).map(move |span| (carrier, span.window))
        });
        let all: Vec<Partner> = spans.collect();
        let is_bounded = |it: &Bounds| ((it.max - it.min).x + (it.max - it.min).y).is_finite();
        let boxes = all.iter().map(|(_, it)| if is_bounded(it) { *it } else { Bounds::EMPTY });
        let unbounded =
            (0..).zip(&all).filter(|(_, it)| !is_bounded(&it.1)).map(|it| it.0).collect();
        Windows { bounded: BoxTree::new(boxes), unbounded, all }
    }

    /// Those among the carriers before it, in their order.
    fn partners(
        &self,
        carrier: u32,
        windows: &Windows,
        partners: &mut Vec<Partner>,
    ) -> Result<(), Error> {
        partners.clear();
        for span in self.spans(carrier).iter().filter(|span| !span.is_side()) {
            self.solver.workers.check()?;
            let mut visit = |item: u32| {
                let (other, window) = &windows.all[item as usize];
                if *other < carrier && window.meets(&span.window) {
                    partners.push((*other, overlap(window, &span.window)));
                }
            };
            windows.unbounded.iter().copied().for_each(&mut visit);
            let _ = windows.bounded.search(&span.window, |item| {
                visit(item);
                ControlFlow::<()>::Continue(())
            });
        }
        partners.sort_unstable_by_key(|partner| partner.0);
        Ok(())
    }

    /// The partners are all the same carrier.
    fn solve_within(
        &self,
        carrier: u32,
        partners: &[Partner],
        role: PointKind,
        spots: &mut Vec<CurvePoint>,
    ) -> Result<(), Error> {
        self.solver.workers.check()?;
        let (hull, start) =
            (partners.iter().fold(Bounds::EMPTY, |all, it| all.union(it.1)), spots.len());
        self.solver.solve([carrier, partners[0].0], &hull, role, spots)?;
        if partners.len() > 1 {
            let is_astray =
                |spot: &mut CurvePoint| !partners.iter().any(|it| it.1.meets(&spot.bounds()));
            spots.extract_if(start.., is_astray).for_each(drop);
        }
        Ok(())
    }
}
