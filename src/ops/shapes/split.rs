//! Cuts each part of a geometry with a blade.
//!
//! A polygon's pieces are its faces in the arrangement with the blade, joined across all edges
//! that are not the blade's. A line is cut at the events of one sweep that have both it and the
//! blade, so it stays whole where it only meets itself or another part.

use super::linework::linework;
use super::map::{Map, Regions};
use super::repair::polygons;
use crate::base::exact::turn;
use crate::base::plane::{Bounds, Point, Role, Segment};
use crate::base::support::NONE;
use crate::ops::crop::crop;
use crate::sweep::{Event, Site, sweep};
use crate::topology::dcel::Face;
use crate::topology::extract::Row;
use crate::{Dimension, Error, Feature, Grid, Layer, Workers, Workspace};
use std::ops::ControlFlow;

impl Workspace {
    /// The pieces into which `blade` cuts each part of a feature: polygons, lines, then points.
    ///
    /// The blade's lines and rings cut polygons and lines, and its points cut the lines that they
    /// lie on exactly. A stretch that a line shares with the blade is one piece. Parts do not cut
    /// each other. It takes O((n + k) log n) time for n segments with k crossing points.
    ///
    /// ```
    /// use geo_types::{Line, Rect};
    /// use planesweep::{Layer, Workers, Workspace};
    ///
    /// let mut layer = Layer::new();
    /// layer.push(&Rect::new((0.0, 0.0), (3.0, 1.0)))?;
    /// layer.push(&Line::new((1.0, -1.0), (1.0, 2.0)))?;
    ///
    /// let mut workspace = Workspace::default();
    /// let pieces = workspace.split(layer.feature(0), layer.feature(1), &Workers::default())?;
    /// assert_eq!(pieces.feature(1).bounding_rect(), Some(Rect::new((1.0, 0.0), (3.0, 1.0))));
    /// # Ok::<(), planesweep::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`].
    pub fn split(
        &mut self,
        feature: Feature<'_>,
        blade: Feature<'_>,
        workers: &Workers,
    ) -> Result<&Layer, Error> {
        let Self { scratch, cropped, spare, result, .. } = self;
        result.clear();
        if feature.dimension() == Some(Dimension::Area) {
            cropped.clear();
            crop(linework(blade, spare), &Grid::default().surround(feature.bounds()), cropped);
            let inputs: Vec<_> = (0..).zip(polygons(feature).chain(cropped.features())).collect();
            let (map, mut regions) = scratch.map(&inputs[..], workers)?;
            find_pieces(&map, &mut regions);
            regions.finish(spare, result);
        }
        let with_role = |wanted: Role| feature.paths().filter(move |(role, _)| *role == wanted);
        let cuts = find_cuts(feature, blade, workers)?;
        let mut cuts = &cuts[..];
        let mut first = 0;
        for (_, line) in with_role(Role::Line) {
            let own = cuts.partition_point(|cut| cut.segment < first + line.len() - 1);
            cut_line(line, first, &cuts[..own], result)?;
            (cuts, first) = (&cuts[own..], first + line.len() - 1);
        }
        with_role(Role::Point).for_each(|point| result.push_paths([point]));
        Ok(result)
    }
}

/// Makes a row of each set of one owner's faces that no line parts.
fn find_pieces(map: &Map<'_>, regions: &mut Regions<'_>) {
    // Each face has a slot for each owner that covers it.
    let (mut starts, mut pieces) = (Vec::new(), Vec::new());
    for face in map.arrangement.faces() {
        starts.push(pieces.len());
        pieces.resize(pieces.len() + map.cover.of(face).len(), NONE);
    }
    let slot = |face: Face, owner: u32| {
        Some(starts[face.index()] + map.cover.of(face).binary_search(&owner).ok()?)
    };
    let covered = (map.arrangement.faces())
        .flat_map(|face| map.cover.of(face).iter().map(move |&owner| (face, owner)));
    let mut front = Vec::new();
    for (own, (face, owner)) in covered.enumerate() {
        if pieces[own] == NONE {
            pieces[own] = own as u32;
            front.push(face);
            map.flood(&mut front, |next| {
                let free = slot(next, owner).filter(|&slot| pieces[slot] == NONE);
                free.inspect(|&slot| pieces[slot] = own as u32).is_some()
            });
        }
        let is_in_piece = |other| slot(other, owner).is_some_and(|at| pieces[at] == pieces[own]);
        regions.add(map, face, Row { left: owner, right: pieces[own] }, is_in_piece);
    }
}

/// A point of the blade on a segment of a line, other than the segment's last.
#[derive(Debug, Clone, Copy)]
struct BladePoint {
    /// Counted through all lines of the feature.
    segment: usize,
    /// Rises along the segment.
    rank: isize,
    point: Point,
    /// Whether the line goes on along the blade.
    joins_blade: bool,
}

/// The cuts in the lines of a feature, in order along them.
fn find_cuts(
    feature: Feature<'_>,
    blade: Feature<'_>,
    workers: &Workers,
) -> Result<Vec<BladePoint>, Error> {
    let lines = feature.paths().filter(|(role, _)| *role == Role::Line);
    let steps = lines.flat_map(|(_, line)| line.windows(2)).enumerate();
    let near: Vec<_> = steps.filter(|(_, step)| Bounds::of(step).meets(&blade.bounds())).collect();
    let window = near.iter().fold(Bounds::EMPTY, |all, (_, step)| all.union(Bounds::of(step)));
    let edges = blade.paths().flat_map(|(_, path)| path.windows(path.len().min(2)));
    let curves: Vec<_> = (near.iter().map(|&(_, step)| step))
        .chain(edges.filter(|edge| Bounds::of(edge).meets(&window)))
        .map(|ends| Segment::between(ends[0], ends[ends.len() - 1]))
        .collect();

    let slope_order = |a: &Segment, b: &Segment| turn(b.start, b.end, a.start, a.end);
    // The blade's segments that leave an event backward and forward, each sorted by slope.
    let mut rays: [Vec<Segment>; 2] = Default::default();
    let mut cuts = Vec::new();
    sweep(&curves, &[], |event: Event<'_, Site>| {
        let here = event.ends.iter().chain(event.passing).map(|&curve| curve as usize);
        let blades = here.clone().filter(|&curve| curve >= near.len()).map(|curve| curves[curve]);
        if blades.clone().next().is_some() {
            let is_here = |end: Point| matches!(event.point, Site::Vertex(at) if at == end);
            for (is_forward, rays) in [false, true].into_iter().zip(&mut rays) {
                let far_end = |edge: &Segment| if is_forward { edge.end } else { edge.start };
                rays.clear();
                rays.extend(blades.clone().filter(|edge| !is_here(far_end(edge))));
                rays.sort_unstable_by(slope_order);
            }
            for curve in here.filter(|&curve| curve < near.len() && !is_here(near[curve].1[1])) {
                let (segment, step) = near[curve];
                let is_forward = step[0] == curves[curve].start;
                let ahead = &rays[usize::from(is_forward)];
                let along = ahead.binary_search_by(|ray| slope_order(ray, &curves[curve]));
                let rank = cuts.len() as isize * if is_forward { 1 } else { -1 };
                let point = event.point.rounded();
                cuts.push(BladePoint { segment, rank, point, joins_blade: along.is_ok() });
            }
        }
        if workers.check().is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    cuts.sort_unstable_by_key(|cut| (cut.segment, cut.rank));
    workers.check().map(|()| cuts)
}

/// Appends the pieces of a line whose first segment has the number `first`.
fn cut_line(
    line: &[Point],
    first: usize,
    cuts: &[BladePoint],
    out: &mut Layer,
) -> Result<(), Error> {
    let (mut start, mut next, mut is_on_blade) = (line[0], 1, false);
    let mut cut_at = |end: Point, after: usize| {
        let piece = std::iter::once(start).chain(line[next..after].iter().copied()).chain([end]);
        // Cuts can round to one point, or to an end of the line.
        let has_length = line.len() == 1 || piece.clone().any(|point| point != end);
        (start, next) = (end, after);
        if has_length { out.push_with(|feature| feature.line(piece)) } else { Ok(()) }
    };
    for cut in cuts {
        if !(std::mem::replace(&mut is_on_blade, cut.joins_blade) && cut.joins_blade) {
            cut_at(cut.point, cut.segment - first + 1)?;
        }
    }
    cut_at(line[line.len() - 1], line.len())
}
