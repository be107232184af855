//! The geometry of cells.
//!
//! A face is drawn with the points of its edges. Where two of these touch or come close, their
//! chords may cross. The face is then drawn again with all its spans cut at the same abscissae,
//! which keeps their vertical order. What rounding still spoils is made valid.

use super::CurveArrangement;
use super::stretch::{Stretch, cross};
use crate::base::arcs::Tolerance;
use crate::base::exact::orientation;
use crate::base::plane::{Point, PointExt, Role};
use crate::curves::algebra::Form;
use crate::{
    Cell, Collapsed, Dimension, Error, Face, Feature, HalfEdge, Layer, Part, Validator, Workers,
    Workspace,
};
use std::collections::HashMap;

/// The most points that common abscissae may give a face.
const MOST_CUTS: usize = 1 << 20;

impl CurveArrangement {
    /// A feature for each of `cells`: a point, a line within `tolerance`, or a valid polygon.
    ///
    /// The unbounded face gives an empty polygon. So does a face that rounding flattens, and an edge
    /// whose points all round to one gives that point.
    ///
    /// # Errors
    ///
    /// [`Error::TooManyPoints`], [`Error::TooLarge`] and [`Error::Cancelled`].
    pub fn geometries(
        &self,
        cells: impl IntoIterator<Item = Cell>,
        tolerance: Tolerance,
        workers: &Workers,
    ) -> Result<Layer, Error> {
        let (mut layer, mut pen) = (Layer::new(), CellWriter::default());
        for cell in cells {
            match cell {
                Cell::Vertex(vertex) => layer.push_with(|to| to.point(self.point(vertex)))?,
                Cell::Edge(edge) => {
                    pen.points.clear();
                    self.trace(edge.forward(), tolerance, &[], workers, &mut pen.points)?;
                    push_line(&mut layer, &pen.points)?;
                }
                Cell::Face(face) => pen.draw(self, face, tolerance, workers, &mut layer)?,
            }
        }
        Ok(layer)
    }

    /// Appends the points of a half-edge. With `cuts`, curved spans have a point at each instead.
    fn trace(
        &self,
        half: HalfEdge,
        tolerance: Tolerance,
        cuts: &[f64],
        workers: &Workers,
        points: &mut Vec<Point>,
    ) -> Result<(), Error> {
        let pieces = &self.scene.pieces;
        points.push(self.point(self.origin(half)));
        for dart in self.cells.darts(half) {
            let (piece, start) = (self.graph.piece(dart), points.len());
            let ends = self.graph.ends(dart / 2).map(|site| self.scene.point(site));
            if cuts.is_empty() {
                Stretch::new(pieces, piece, ends).draw(tolerance, workers, points)?;
            } else if !matches!(pieces.form(piece), Form::Straight) {
                for &x in between(cuts, ends) {
                    workers.check()?;
                    points.push(Point { x, y: pieces.y_near(piece, Point::zero(), x) });
                }
            }
            if dart % 2 == 1 {
                points[start..].reverse();
            }
            points.push(ends[1 - dart as usize % 2]);
        }
        Ok(())
    }
}

/// Those of the sorted `cuts` that are strictly between two points.
fn between(cuts: &[f64], [from, to]: [Point; 2]) -> &[f64] {
    let rest = &cuts[cuts.partition_point(|&x| x <= from.x)..];
    &rest[..rest.partition_point(|&x| x < to.x)]
}

/// Appends a line; or a point, or an empty line, if no more is left of it.
pub(super) fn push_line(layer: &mut Layer, points: &[Point]) -> Result<(), Error> {
    layer.push_with(|feature| match points.first() {
        Some(&only) if points.iter().all(|&point| point == only) => feature.point(only),
        _ => feature.line(points.iter().copied()),
    })
}

/// Whether rounding has turned no ring of a valid polygon over. Each starts at its least point.
fn is_oriented(polygon: Feature<'_>) -> bool {
    let turns_left = |ring: &[Point]| orientation(ring[ring.len() - 2], ring[0], ring[1]).is_gt();
    polygon.parts().all(|part| match part {
        Part::Polygon(rings) => rings.enumerate().all(|(rank, it)| turns_left(it) == (rank == 0)),
        _ => false,
    })
}

#[derive(Default)]
struct CellWriter {
    /// The half-edges of a face's rings, and where each ring ends.
    halves: Vec<HalfEdge>,
    ends: Vec<usize>,
    /// The half-edges that close no ring yet, and the place of each by the vertex that it leaves.
    trail: Vec<HalfEdge>,
    places: HashMap<crate::Vertex, usize>,
    /// The points of the rings, and where each ring ends.
    points: Vec<Point>,
    rings: Vec<std::ops::Range<usize>>,
    cuts: Vec<f64>,
    draft: Layer,
    validator: Validator,
    workspace: Workspace,
}

impl CellWriter {
    fn draw(
        &mut self,
        map: &CurveArrangement,
        face: Face,
        tolerance: Tolerance,
        workers: &Workers,
        layer: &mut Layer,
    ) -> Result<(), Error> {
        self.find_rings(map, face);
        self.cuts.clear();
        let mut is_valid = self.sketch(map, tolerance, workers)?;
        if !is_valid && self.choose_cuts(map) {
            is_valid = self.sketch(map, tolerance, workers)?;
        }
        let draft = self.draft.feature(0);
        layer.push_feature(match is_valid {
            true => draft,
            false => self.workspace.make_valid(draft, Collapsed::Drop, &workers.alone())?,
        })
    }

    /// Cuts the cycles of a bounded face wherever they come back to a vertex. An edge that has the
    /// face on both sides is then a ring by itself, and is left out.
    fn find_rings(&mut self, map: &CurveArrangement, face: Face) {
        self.halves.clear();
        self.ends.clear();
        for half in map.boundary(face).filter(|_| face != Face::UNBOUNDED) {
            self.places.insert(map.origin(half), self.trail.len());
            self.trail.push(half);
            if let Some(&start) = self.places.get(&map.origin(half.twin())) {
                if map.face(half.twin()) != face {
                    self.halves.extend(&self.trail[start..]);
                    self.ends.push(self.halves.len());
                }
                for half in self.trail.drain(start..) {
                    self.places.remove(&map.origin(half));
                }
            }
        }
    }

    /// Draws the rings as the draft, and says whether that is valid.
    fn sketch(
        &mut self,
        map: &CurveArrangement,
        tolerance: Tolerance,
        workers: &Workers,
    ) -> Result<bool, Error> {
        let Self { halves, ends, points, rings, cuts, draft, .. } = self;
        points.clear();
        rings.clear();
        for (&start, &end) in std::iter::once(&0).chain(&*ends).zip(&*ends) {
            let first = points.len();
            for &half in &halves[start..end] {
                map.trace(half, tolerance, cuts, workers, points)?;
            }
            rings.push(first..points.len());
        }
        let area = |ring: &[Point]| -> f64 {
            ring.windows(2).map(|two| cross(two[0] - ring[0], two[1] - ring[0])).sum()
        };
        // Holes run clockwise.
        let areas = rings.iter().map(|ring| area(&points[ring.clone()])).enumerate();
        let shell = areas.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(rank, _)| rank);
        shell.into_iter().for_each(|shell| rings[..=shell].rotate_right(1));
        draft.clear();
        draft.push_with(|feature| {
            feature.empty(Dimension::Area);
            rings.iter().enumerate().try_for_each(|(rank, ring)| {
                let role = if rank == 0 { Role::Shell } else { Role::Hole };
                let ring = &points[ring.clone()];
                let least = (0..ring.len()).min_by(|&a, &b| ring[a].order(ring[b])).unwrap_or(0);
                feature.read(role, ring[least..].iter().chain(&ring[..=least]).copied())
            })
        })?;
        let polygon = self.draft.feature(0);
        Ok(self.validator.flaw(polygon).is_none() && is_oriented(polygon))
    }

    /// Takes the abscissae of the last sketch and the middles between them, unless they are too many.
    fn choose_cuts(&mut self, map: &CurveArrangement) -> bool {
        self.cuts.extend(self.points.iter().map(|point| point.x));
        self.cuts.extend(self.points.windows(2).map(|two| two[0].x.midpoint(two[1].x)));
        self.cuts.sort_unstable_by(f64::total_cmp);
        self.cuts.dedup();
        let darts = self.halves.iter().flat_map(|&half| map.cells.darts(half));
        let ends = darts.map(|dart| map.graph.ends(dart / 2).map(|site| map.scene.point(site)));
        ends.map(|ends| between(&self.cuts, ends).len()).sum::<usize>() <= MOST_CUTS
    }
}
