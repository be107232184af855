//! Functions that join, simplify or snap the paths of a geometry, and keep its Z and M.

use super::arguments::Row;
use super::function::Scalar;
use super::validity::{draw_finely, load};
use super::written::{Written, rewrite_valid, straight, write_path};
use crate::definition::{Parameter, Type};
use datafusion::logical_expr::ScalarUDF;
use planesweep::paths::{self, Snapped};
use planesweep::{Error, Layer, Validator, Workspace};
use planesweep_columns::geometry::{Fault, Kind, wkb};

const G: Parameter = Parameter::GEOMETRY;

pub(super) fn functions() -> Vec<ScalarUDF> {
    let tolerance = Parameter::new("tolerance", Type::Number, "A distance, 0 or more.");
    let directed = Parameter::new(
        "directed",
        Type::Boolean,
        "Joins only an end to a start, so that no line is reversed. By default false.",
    );
    let reference =
        Parameter::new("reference", Type::Geometry, "The geometry whose vertices g is snapped to.");
    let function = |name, parameters: &[Parameter], about| {
        Scalar::new(name, parameters, about).loading().long()
    };
    vec![
        Scalar::new(
            "ST_LineMerge",
            &[G, directed.optional()],
            "Joins the lines and rings of a geometry at the points where exactly two of them end. \
             If there is no line or ring, the result is an empty collection. Z and M are kept.",
        )
        .on_vertices()
        .loading()
        .geometry(merge_lines),
        function(
            "ST_BuildArea",
            &[G],
            "The valid polygons that the lines and rings of a geometry enclose, or NULL. A ring \
             within another is a hole, and faces that share an edge are united. The lines need \
             not be noded. Z and M are kept.",
        )
        .geometry(build_area),
        function(
            "ST_SimplifyPreserveTopology",
            &[G, tolerance],
            "Drops vertices within the distance `tolerance`, but only where no line or ring comes \
             to cross, pass over or leave another. A border that parts share is simplified once. \
             The result is valid, and Z and M are kept.",
        )
        .geometry(simplify),
        function(
            "ST_Snap",
            &[G, reference, tolerance],
            "Snaps a geometry to the vertices of `reference` that are nearer than `tolerance`, by \
             moving its vertices or adding new ones. The result is valid, and Z and M are kept.",
        )
        .geometry(snap),
        Scalar::unary(
            "ST_IsRing",
            "Whether a line is closed and simple. Other types are an error.",
        )
        .loading()
        .value(is_ring),
    ]
}

/// A number out of its range is the fault of the argument at `index`, and all else of the first.
pub(super) fn blame(index: usize) -> impl Fn(Error) -> Fault {
    move |error| match error {
        Error::OutOfRange(_) => Fault::from(error).in_argument(index),
        _ => Fault::from(error).in_argument(0),
    }
}

pub(super) fn in_first(fault: Fault) -> Fault {
    fault.in_argument(0)
}

fn merge_lines(row: &Row<'_>, out: &mut Vec<u8>) -> Result<(), Fault> {
    let mut drawn = Vec::new();
    let geometry = straight(row.geometry(0), &mut drawn).map_err(in_first)?;
    let axes = geometry.axes;
    let written = Written::new(geometry, axes).map_err(in_first)?;
    let lines = paths::merge_lines(&written.paths(), row.flag(1))?;
    let write = |out: &mut Vec<u8>, members: &Vec<(usize, bool)>| {
        let mut vertices = Vec::new();
        for &(path, is_reversed) in members {
            let first = vertices.len();
            vertices.extend(written.span(path));
            if is_reversed {
                vertices[first..].reverse();
            }
        }
        vertices.dedup_by_key(|vertex| written.xy[*vertex]);
        wkb::header(out, Kind::LineString, axes);
        write_path(out, axes, vertices.into_iter().map(|vertex| written.vertex(vertex)));
    };
    match &lines[..] {
        [] if geometry.is_empty() => wkb::empty(out, geometry.kind, axes),
        [] => wkb::empty(out, Kind::GeometryCollection, axes),
        [only] => write(out, only),
        _ => {
            wkb::header(out, Kind::MultiLineString, axes);
            wkb::counted(out, lines.iter(), write);
        }
    }
    Ok(())
}

fn build_area(row: &Row<'_>, out: &mut Vec<u8>) -> Result<(), Fault> {
    let (geometry, mut layer, start) = (row.geometry(0), Layer::new(), out.len());
    let feature = load(geometry, &mut layer)?;
    Workspace::lend(feature.vertex_count(), |workspace| {
        let area = workspace.build_area(feature, row.workers())?;
        if area.is_empty() && !feature.is_empty() {
            return Ok(());
        }
        wkb::feature(out, area);
        Written::new(geometry, geometry.axes)?.lift(out, start, row.workers())
    })
}

fn simplify(row: &Row<'_>, out: &mut Vec<u8>) -> Result<(), Fault> {
    let mut drawn = Vec::new();
    let geometry = straight(row.geometry(0), &mut drawn).map_err(in_first)?;
    let written = Written::new(geometry, geometry.axes).map_err(in_first)?;
    let kept = paths::simplify_together(&written.paths(), row.number(1), row.workers());
    let paths = kept.map_err(blame(1))?.into_iter().enumerate().map(|(path, kept)| {
        kept.into_iter().map(|at| written.vertex(written.span(path).start + at)).collect()
    });
    rewrite_valid(out, geometry, paths, row.workers())
}

fn snap(row: &Row<'_>, out: &mut Vec<u8>) -> Result<(), Fault> {
    let (mut drawn, mut other) = (Vec::new(), Vec::new());
    let geometry = straight(row.geometry(0), &mut drawn).map_err(in_first)?;
    let written = Written::new(geometry, geometry.axes).map_err(in_first)?;
    let targets = straight(row.geometry(1), &mut other)
        .and_then(|reference| Written::new(reference, geometry.axes))
        .map_err(|fault| fault.in_argument(1))?;
    let snapped = paths::snap(&written.paths(), &targets.xy, row.number(2), row.workers());
    let vertex = |Snapped { origin, target, .. }| {
        let own = written.at(origin);
        let given = target.map_or(own, |target| targets.vertex(target));
        std::array::from_fn(|axis| if given[axis].is_nan() { own[axis] } else { given[axis] })
    };
    let paths = snapped.map_err(blame(2))?.into_iter();
    rewrite_valid(
        out,
        geometry,
        paths.map(|it| it.into_iter().map(vertex).collect()),
        row.workers(),
    )
}

fn is_ring(row: &Row<'_>) -> Result<Option<bool>, Fault> {
    let (line, mut layer) = (row.geometry(0), Layer::new());
    if line.is_empty() {
        return Ok(Some(false));
    } else if line.kind.straight() != Kind::LineString {
        return Err(Fault::new(format_args!(
            "a {} is not a line. Take its lines with ST_Dump or ST_ExteriorRing",
            line.kind.keyword()
        )));
    }
    let feature = draw_finely(line, &mut layer)?;
    Ok(Some(line.ends_at_start() && Validator::default().is_simple(feature)))
}
