//! `ST_Simplify` and `ST_SimplifyVW`.
//!
//! The algorithms thin one path. What becomes of collapsed parts and of collections is PostGIS's
//! rule, which is applied here, to the value as it is written. Every ring that comes out is closed
//! and has at least four vertices, and every line two. Z and M stay, and do not count.

use super::arguments::Row;
use super::function::Scalar;
use super::topology::in_first;
use super::written::straight;
use crate::definition::{Parameter, Type};
use datafusion::logical_expr::ScalarUDF;
use geo_types::Coord;
use planesweep::Simplification;
use planesweep_columns::geometry::{Axes, Fault, Geometry, Kind, Path, wkb};

const LINE_VERTICES: usize = 2;
const RING_VERTICES: usize = 4;

pub(super) fn functions() -> Vec<ScalarUDF> {
    let tolerance = |about| Parameter::new("tolerance", Type::Number, about);
    let preserve = Parameter::new(
        "preserve_collapsed",
        Type::Boolean,
        "Keeps two vertices of every line and four of every shell. By default false.",
    );
    vec![
        Scalar::new(
            "ST_Simplify",
            &[Parameter::GEOMETRY, tolerance("A distance."), preserve.optional()],
            "Drops vertices within the distance `tolerance`, by Douglas and Peucker's method. Rings \
             and closed lines that collapse drop out, and if nothing is left the result is NULL.",
        )
        .loading()
        .geometry(|row, out| simplify(row, Simplification::Distance, row.flag(2), out)),
        Scalar::new(
            "ST_SimplifyVW",
            &[Parameter::GEOMETRY, tolerance("An area.")],
            "Drops corners smaller than the area `tolerance`, by Visvalingam and Whyatt's method. A \
             shell keeps four vertices, and a hole that collapses drops out.",
        )
        .loading()
        .geometry(|row, out| simplify(row, Simplification::Area, true, out)),
    ]
}

fn simplify(
    row: &Row<'_>,
    method: fn(f64) -> Simplification,
    keeps_collapsed: bool,
    out: &mut Vec<u8>,
) -> Result<(), Fault> {
    let (tolerance, mut drawn) = (row.number(1), Vec::new());
    if tolerance.is_nan() {
        return Err(Fault::new("the tolerance is NaN. Give a number").in_argument(1));
    }
    row.geometry(0).check_finite().map_err(in_first)?;
    let geometry = straight(row.geometry(0), &mut drawn).map_err(in_first)?;
    let axes = geometry.axes;
    if geometry.is_empty() {
        wkb::empty(out, geometry.kind, axes);
        return Ok(());
    }
    let (method, start) = (method(tolerance), out.len());
    let (path, is_kept) = Default::default();
    let mut writer = Writer { method, keeps_collapsed, axes, path, is_kept, is_changed: false };
    writer.write(geometry, out);
    // A value that loses no vertex keeps its empty members and its lines of no length, too.
    if !writer.is_changed {
        out.truncate(start);
        wkb::geometry(out, geometry, axes);
    }
    Ok(())
}

struct Writer {
    method: Simplification,
    keeps_collapsed: bool,
    axes: Axes,
    /// What is left of the line or ring at hand, and which of its vertices those are.
    path: Vec<Coord>,
    is_kept: Vec<bool>,
    is_changed: bool,
}

impl Writer {
    /// Appends what is left of a geometry, and tells whether anything is.
    fn write(&mut self, geometry: Geometry<'_>, out: &mut Vec<u8>) -> bool {
        if geometry.is_empty() {
            // An empty polygon may have been written with rings, which are then too short.
            self.is_changed |= geometry.parts().any(|part| part.rings().next().is_some());
            let is_kept = matches!(self.method, Simplification::Area(_));
            if is_kept {
                wkb::empty(out, geometry.kind, self.axes);
            }
            return is_kept;
        }
        match geometry.kind {
            Kind::Point => {
                wkb::geometry(out, geometry, self.axes);
                true
            }
            Kind::LineString => geometry.paths().all(|line| self.write_line(line, out)),
            Kind::Polygon => write_counted(out, Kind::Polygon, self.axes, |out| {
                let mut rings = geometry.paths();
                let least = if self.keeps_collapsed { RING_VERTICES } else { 0 };
                match rings.next().is_some_and(|shell| self.write_ring(shell, least, out)) {
                    true => 1 + rings.filter(|&hole| self.write_ring(hole, 0, out)).count(),
                    false => 0,
                }
            }),
            kind => write_counted(out, kind, self.axes, |out| {
                geometry.members().filter(|&member| self.write(member, out)).count()
            }),
        }
    }

    fn write_line(&mut self, line: Path<'_>, out: &mut Vec<u8>) -> bool {
        self.thin(line, line.len() == 1, LINE_VERTICES);
        let is_kept = self.keeps_collapsed || !matches!(self.path[..], [from, to] if from == to);
        if is_kept {
            wkb::header(out, Kind::LineString, self.axes);
            self.write_path(line, out);
        }
        is_kept
    }

    fn write_ring(&mut self, ring: Path<'_>, least: usize, out: &mut Vec<u8>) -> bool {
        self.thin(ring, !ring.is_closed(), least);
        let is_kept = self.path.len() >= RING_VERTICES;
        if is_kept {
            self.write_path(ring, out);
        }
        self.is_changed |= !is_kept;
        is_kept
    }

    fn write_path(&self, source: Path<'_>, out: &mut Vec<u8>) {
        if self.axes == Axes::XY {
            return wkb::vertices(out, &self.path);
        }
        let vertices = source.ordinates(self.axes).chain(source.ordinates(self.axes));
        let kept = vertices.zip(&self.is_kept).filter(|vertex| *vertex.1);
        wkb::counted(out, kept, |out, vertex| wkb::ordinates(out, vertex.0));
    }

    /// Makes `source` the path at hand, after `closes` has repeated its first vertex at the end.
    fn thin(&mut self, source: Path<'_>, closes: bool, least: usize) {
        self.path.clear();
        self.path.extend(source.xy().chain(source.xy().take(usize::from(closes))));
        self.is_kept = self.method.select(&self.path, least);
        let mut is_kept = self.is_kept.iter();
        self.path.retain(|_| is_kept.next() == Some(&true));
        self.is_changed |= closes || self.path.len() < source.len();
    }
}

/// Appends a geometry of the items that `write` appends and counts, unless there are none.
fn write_counted(
    out: &mut Vec<u8>,
    kind: Kind,
    axes: Axes,
    write: impl FnOnce(&mut Vec<u8>) -> usize,
) -> bool {
    let start = out.len();
    wkb::header(out, kind, axes);
    let place = wkb::Count::reserve(out);
    let count = write(out);
    place.fill(out, count);
    if count == 0 {
        out.truncate(start);
    }
    count > 0
}
