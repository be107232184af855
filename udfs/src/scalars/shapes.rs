//! New geometry from one geometry: noded lines, faces, pieces, repairs and buffers.

use super::arguments::{Arguments, Row};
use super::function::{Returns, Scalar, write};
use super::geography::Globe;
use super::topology::blame;
use super::validity::{Checker, load};
use crate::definition::{Parameter, Type};
use datafusion::arrow::array::ArrayRef;
use datafusion::common::Result;
use datafusion::logical_expr::ScalarUDF;
use planesweep::{BufferStyle, Collapsed, Error, Feature, Grid, Layer, Part, Workers, Workspace};
use planesweep_columns::geometry::{Axes, Fault, Geometry, Kind, wkb};
use std::sync::{Arc, LazyLock};

const COST: &str = "It takes O((n + k) log n) time for n segments with k crossing points.";

static ALONE: LazyLock<Workers> = LazyLock::new(Workers::default);

pub(super) fn functions() -> Vec<ScalarUDF> {
    let function = |name, parameters: &[Parameter], about: &str| {
        Scalar::new(name, parameters, &format!("{about} {COST}"))
    };
    let blade = Parameter::new("blade", Type::Feature, "The points, lines or borders that cut.");
    let tolerance = Parameter::new(
        "tolerance",
        Type::Number,
        "A point or an end of the blade that misses a line or a border by at most this distance \
         still cuts. By default 0.",
    );
    let params = Parameter::new(
        "params",
        Type::Text,
        "'keepcollapsed=true' keeps what has no area or length, as lines or points. \
         'method=structure' is accepted, and is the only method.",
    );
    let grid_size =
        Parameter::new("grid_size", Type::Number, "The cell size of the grid. 0 means no grid.");
    vec![
        function(
            "ST_Node",
            &[Parameter::FEATURE],
            "The lines and rings as a MULTILINESTRING, cut wherever they meet. A shared stretch \
             comes once, and points are left out.",
        )
        .geometry(|row, out| pieces(out, Kind::MultiLineString, row.feature(0), Workspace::node)),
        function(
            "ST_Polygonize",
            &[Parameter::FEATURE],
            "A collection of the polygons that the lines and rings of one geometry enclose. They \
             need not be noded. Dangles and cut edges drop out.",
        )
        .geometry(|row, out| {
            pieces(out, Kind::GeometryCollection, row.feature(0), Workspace::polygonize)
        }),
        function(
            "ST_Split",
            &[Parameter::FEATURE, blade, tolerance.optional()],
            "A collection of the pieces into which the blade cuts each part. Its lines and borders \
             cut polygons and lines, and its points cut the lines that they lie on exactly.",
        )
        .geometry(|row, out| {
            let (whole, blade) = (row.feature(0), row.feature(1));
            Workspace::lend(whole.vertex_count() + blade.vertex_count(), |workspace| {
                let tolerance = if row.has(2) { row.number(2) } else { 0.0 };
                let pieces = workspace.split_within(whole, blade, tolerance, row.workers());
                write_all(out, Kind::GeometryCollection, pieces.map_err(blame(2))?);
                Ok(())
            })
        }),
        function(
            "ST_MakeValid",
            &[Parameter::GEOMETRY, params.optional()],
            "Repairs a geometry, as PostGIS's method=structure does. Holes are subtracted from \
             their shell, or become polygons if they lie outside it. Polygons that overlap are \
             united. A valid geometry only loses Z and M. A collection is repaired member by \
             member.",
        )
        .loading()
        .batch(Returns::Geometry, make_valid),
        function(
            "ST_ReducePrecision",
            &[Parameter::GEOMETRY, grid_size],
            "A valid geometry with all its vertices on a grid. Polygons are snap rounded, and what \
             is left with no area or length drops out. A collection is rounded member by member.",
        )
        .loading()
        .batch(Returns::Geometry, reduce_precision),
        buffer(),
        offset_curve(),
    ]
}

fn buffer() -> ScalarUDF {
    let distance = Parameter::new(
        "distance",
        Type::Number,
        "In the units of the CRS, or for geography in metres. A negative one shrinks polygons.",
    );
    let style = Parameter::new(
        "style",
        Type::TextOrInteger,
        "The segments in a quarter circle (8, at most 4096), or any of 'quad_segs=8 \
         endcap=round|flat|butt|square join=round|mitre|miter|bevel mitre_limit=5 \
         side=both|left|right'.",
    );
    let about = "The points within a distance of a geometry, as a polygon or multipolygon that is \
                 always valid. Arcs are drawn as chords, which by default lie within 1.1% of the \
                 distance. The time is nearly linear in the vertices of the input and the result.";
    let function =
        Scalar::new("ST_Buffer", &[Parameter::FEATURE, distance, style.optional()], about);
    function.or_geography().batch(Returns::Geometry, |arguments| {
        let globe = Globe::of(arguments, None)?;
        let column = write(arguments, |row, out| {
            let blame = |error: Error| {
                let argument = match error {
                    Error::BufferStyle(_) => 2,
                    Error::BufferDistance(_) => 1,
                    _ => 0,
                };
                Fault::from(error).in_argument(argument)
            };
            let style: BufferStyle = text(row, 2).parse().map_err(blame)?;
            let feature = row.feature(0);
            if let Some(globe) = &globe {
                let (surface, interior) = (globe.surface(row, 1)?, globe.interiors[0]);
                let buffer =
                    surface.buffer(feature, interior, row.number(1), &style, row.workers())?;
                wkb::feature(out, buffer.feature(0));
                return Ok(());
            }
            Workspace::lend(feature.vertex_count() * style.quad_segs as usize, |workspace| {
                let buffer = workspace.buffer(feature, row.number(1), &style, &ALONE);
                wkb::feature(out, buffer.map_err(blame)?);
                Ok(())
            })
        });
        Ok(Arc::new(column?.finish()))
    })
}

fn offset_curve() -> ScalarUDF {
    let distance = "On the left of the line, or on the right if it is negative.";
    let style = "Any of 'quad_segs=8 join=round|mitre|miter|bevel mitre_limit=5'.";
    let parameters = [
        Parameter::FEATURE,
        Parameter::new("distance", Type::Number, distance),
        Parameter::new("style", Type::Text, style).optional(),
    ];
    let about = "The curve at a distance beside each line, in the line's direction. It is a part of \
                 the border of the line's buffer, so it has no loops, and may have gaps.";
    Scalar::new("ST_OffsetCurve", &parameters, about).long().geometry(|row, out| {
        let feature = row.feature(0);
        if !feature.parts().all(|part| matches!(part, Part::Line(_))) {
            let cause = "only lines have an offset curve. Take a polygon's with ST_Boundary";
            return Err(Fault::new(cause).in_argument(0));
        }
        let style = text(row, 2).parse::<BufferStyle>();
        let style = style.map_err(|error| Fault::from(error).in_argument(2))?;
        Workspace::lend(feature.vertex_count() * style.quad_segs as usize, |workspace| {
            let curve = workspace.offset_curve(feature, row.number(1), &style, row.workers());
            let curve = curve.map_err(|error| {
                let argument = usize::from(matches!(error, Error::BufferDistance(_)));
                Fault::from(error).in_argument(argument)
            })?;
            wkb::feature(out, curve);
            Ok(())
        })
    })
}

fn text<'a>(row: &Row<'a>, index: usize) -> &'a str {
    if row.has(index) { row.text(index) } else { "" }
}

fn pieces(
    out: &mut Vec<u8>,
    kind: Kind,
    feature: Feature<'_>,
    cut: impl for<'a> FnOnce(&'a mut Workspace, Feature<'_>, &Workers) -> Result<&'a Layer, Error>,
) -> Result<(), Fault> {
    Workspace::lend(feature.vertex_count(), |workspace| {
        write_all(out, kind, cut(workspace, feature, &ALONE)?);
        Ok(())
    })
}

pub(super) fn write_all(out: &mut Vec<u8>, kind: Kind, layer: &Layer) {
    wkb::header(out, kind, Axes::XY);
    wkb::counted(out, layer.features().flat_map(|piece| piece.parts()), wkb::feature_part);
}

fn make_valid(arguments: &Arguments<'_>) -> Result<ArrayRef> {
    let (mut checker, mut layer) = (Checker::default(), Layer::new());
    let column = write(arguments, |row, out| {
        let collapsed = parse_params(text(row, 1)).map_err(|fault| fault.in_argument(1))?;
        each_member(row.geometry(0), out, &mut |member, out| {
            if checker.validate(member).is_ok() {
                wkb::geometry(out, member, Axes::XY);
                return Ok(());
            }
            rebuild(member, &mut layer, out, |workspace, feature| {
                workspace.make_valid(feature, collapsed, &ALONE)
            })
        })
    });
    Ok(Arc::new(column?.finish()))
}

fn parse_params(text: &str) -> Result<Collapsed, Fault> {
    text.split_whitespace().try_fold(Collapsed::Drop, |collapsed, word| {
        let known = [
            ("method=structure", collapsed),
            ("keepcollapsed=true", Collapsed::Keep),
            ("keepcollapsed=false", Collapsed::Drop),
        ];
        let found = known.into_iter().find(|known| word.eq_ignore_ascii_case(known.0));
        found.map(|found| found.1).ok_or_else(|| {
            Fault::new(format_args!(
                "'{word}' is not supported. Use method=structure or keepcollapsed=true|false"
            ))
        })
    })
}

fn reduce_precision(arguments: &Arguments<'_>) -> Result<ArrayRef> {
    let mut layer = Layer::new();
    let column = write(arguments, |row, out| {
        let grid = Grid::new(row.number(1)).map_err(|error| Fault::from(error).in_argument(1))?;
        each_member(row.geometry(0), out, &mut |member, out| {
            rebuild(member, &mut layer, out, |workspace, feature| {
                workspace.reduce_precision(feature, grid, &ALONE)
            })
        })
    });
    Ok(Arc::new(column?.finish()))
}

/// Writes the collections in a geometry as they are, and leaves all else to `body`.
fn each_member(
    geometry: Geometry<'_>,
    out: &mut Vec<u8>,
    body: &mut impl FnMut(Geometry<'_>, &mut Vec<u8>) -> Result<(), Fault>,
) -> Result<(), Fault> {
    if geometry.kind != Kind::GeometryCollection {
        let outcome = geometry.check_straight().and_then(|()| body(geometry, out));
        return outcome.map_err(|fault| fault.in_argument(0));
    }
    let mut outcome = Ok(());
    wkb::header(out, geometry.kind, Axes::XY);
    wkb::counted(out, geometry.members(), |out, member| {
        if outcome.is_ok() {
            outcome = each_member(member, out, body);
        }
    });
    outcome
}

/// Writes what `make` makes of a geometry. A multi-geometry stays one, even of a single part.
fn rebuild(
    geometry: Geometry<'_>,
    layer: &mut Layer,
    out: &mut Vec<u8>,
    make: impl for<'a> FnOnce(&'a mut Workspace, Feature<'_>) -> Result<Feature<'a>, Error>,
) -> Result<(), Fault> {
    let feature = load(geometry, layer)?;
    Workspace::lend(feature.vertex_count(), |workspace| {
        let made = make(workspace, feature)?;
        if geometry.kind.has_members() && made.parts().nth(1).is_none() {
            wkb::header(out, made.dimension().map_or(geometry.kind, Kind::of).multi(), Axes::XY);
            wkb::counted(out, made.parts(), wkb::feature_part);
        } else {
            wkb::feature(out, made);
        }
        Ok(())
    })
}
