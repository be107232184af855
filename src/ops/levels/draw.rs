//! From an outline to stretches: rounds the breakpoints, and joins pieces of the same features.

use super::graphs::mirror;
use super::outline::{Bundle, Outline};
use super::{Graphs, Level};
use crate::base::exact::{Crossing, height_order, point_at};
use crate::base::plane::{Point, Segment};
use crate::{Error, Workers};

pub(super) fn level(graphs: &Graphs, outline: &Outline, workers: &Workers) -> Result<Level, Error> {
    let mut pen =
        StretchBuilder { graphs, level: Level::default(), line: Vec::new(), owners: Vec::new() };
    let mut dots = outline.dots.iter().copied().peekable();
    let (mut followed, mut owners): (Option<&Segment>, _) = (None, Vec::new());
    for piece in &outline.pieces {
        workers.check()?;
        let order = |dot: &Point| piece.from.order(&dot.x.into(), graphs);
        while let Some(dot) = dots.next_if(|dot| order(dot).is_gt()) {
            let interrupted = followed.map(|segment| point_at(segment, dot.x));
            pen.line.extend(interrupted);
            pen.dot(dot)?;
            pen.line.extend(interrupted);
        }

        let next = (piece.bundle != Bundle::GAP).then(|| graphs.curve(piece.bundle.segment));
        let (end, start, is_unbroken) = match (followed, next, piece.from.as_double(graphs)) {
            // Segments begin and end at doubles, so at any other x a level turns at a crossing.
            (Some(before), Some(after), None) => {
                let corner = Some(Crossing::new(*before, *after).rounded());
                (corner, corner, true)
            }
            _ => {
                let x = piece.from.rounded;
                let meet = followed.zip(next).is_some_and(|(a, b)| height_order(a, b, x).is_eq());
                let [end, start] = [followed, next].map(|on| Some(point_at(on?, x)));
                (end, start, meet)
            }
        };
        owners.clear();
        if next.is_some() {
            let mut add = |segment: u32| owners.push(graphs.owners[segment as usize]);
            outline.ties.each(piece.bundle, &mut add);
        }
        owners.sort_unstable();
        owners.dedup();

        pen.line.extend(end);
        if let Some(dot) = dots.next_if(|dot| order(dot).is_eq()) {
            pen.dot(dot)?;
        } else if !is_unbroken || owners != pen.owners {
            pen.lift()?;
        }
        pen.line.extend(start);
        std::mem::swap(&mut pen.owners, &mut owners);
        followed = next;
    }
    dots.try_for_each(|dot| pen.dot(dot))?;
    Ok(pen.level)
}

struct StretchBuilder<'a> {
    graphs: &'a Graphs,
    level: Level,
    /// The stretch in hand, and its features.
    line: Vec<Point>,
    owners: Vec<u32>,
}

impl StretchBuilder<'_> {
    /// Ends the stretch in hand, if there is one.
    fn lift(&mut self) -> Result<(), Error> {
        self.line.dedup();
        let mut points = self.line.drain(..).map(|point| mirror(self.graphs.side, point));
        match points.len() {
            0 => return Ok(()),
            1 => self.level.geometry.push_with(|to| points.try_for_each(|only| to.point(only)))?,
            _ => self.level.geometry.push_with(|to| to.line(points))?,
        }
        self.level.features.extend(&self.owners);
        self.level.ends.push(self.level.features.len());
        Ok(())
    }

    /// Ends the stretch in hand, and adds one for the dots at `point`.
    fn dot(&mut self, point: Point) -> Result<(), Error> {
        self.lift()?;
        self.level.geometry.push_with(|to| to.point(mirror(self.graphs.side, point)))?;
        let owners = self.graphs.owners_at(point).chunk_by(u32::eq);
        self.level.features.extend(owners.map(|same| same[0]));
        self.level.ends.push(self.level.features.len());
        Ok(())
    }
}
