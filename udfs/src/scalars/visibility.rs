//! Sight and paths among obstacles.

use super::answers::{Answers, list_field};
use super::arguments::{Arguments, Row};
use super::constants::Constants;
use super::function::{Returns, Scalar};
use super::validity::load;
use crate::definition::{Parameter, Type};
use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::datatypes::{DataType, Int64Type};
use datafusion::common::Result;
use datafusion::logical_expr::ScalarUDF;
use geo_types::Coord;
use planesweep::visibility::{Lookout, Router, View};
use planesweep::{Error, Feature, Layer, Part, Workers, Workspace};
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::{Axes, Builder, Fault, Geometry, wkb};
use std::sync::Arc;

/// It is read as written, so that it is decoded only when it differs from the row before.
const OBSTACLES: Parameter = Parameter::new(
    "obstacles",
    Type::Geometry,
    "Polygons and lines in one geometry, as ST_Collect_Agg makes. They may touch, cross or overlap.",
);

pub(super) fn functions() -> Vec<ScalarUDF> {
    vec![shortest_path(), visibility_polygon(), visible_from()]
}

fn shortest_path() -> ScalarUDF {
    let from = Parameter::new("from", Type::Feature, "The point at which the path starts.");
    let to = Parameter::new("to", Type::Feature, "The point at which it ends.");
    let about = "The shortest line around the obstacles, or NULL if there is none. It may touch them, \
                 but does not pass through a line's vertex or between obstacles that touch. Obstacles \
                 of n vertices take O(n) memory and on a map O(n log n) time, once for all rows that \
                 share them. A path then takes time for what is seen from the corners near it, which \
                 is quadratic or more only if most corners see each other. The search gives \
                 up once it has done more than planesweep.max_seconds of work.";
    let function = Scalar::new("ST_ShortestPath", &[OBSTACLES, from, to], about);
    with_obstacles(function, |router: &Router, row, out| {
        if let (Some(from), Some(to)) = (point(row, 1)?, point(row, 2)?)
            && let Some(path) = router.shortest_path(from, to, row.workers())?
        {
            wkb::feature_part(out, Part::Line(&path));
        }
        Ok(())
    })
}

fn visibility_polygon() -> ScalarUDF {
    let eye = Parameter::new("point", Type::Feature, "The position of the observer.");
    let bounds = Parameter::new("bounds", Type::Geometry, "A geometry whose box clips the result.");
    let about = "The area that a point sees, as a valid polygon or multipolygon. From a wall it sees \
                 to each side that no polygon covers, and from inside a polygon nothing. It takes \
                 O(n log n) time and O(n) memory for the n vertices near the bounds. Obstacles are \
                 prepared once for all rows that share them.";
    let function = Scalar::new("ST_VisibilityPolygon", &[OBSTACLES, eye, bounds], about);
    with_obstacles(function, |lookout: &Lookout, row, out| {
        let bounds = row.geometry(2).bounds().map_err(|fault| fault.in_argument(2))?;
        let Some((eye, bounds)) = point(row, 1)?.zip(bounds) else { return Ok(()) };
        Workspace::lend(lookout.memory_size() / size_of::<Coord>(), |workspace| {
            wkb::feature(out, lookout.polygon(eye, bounds, workspace, row.workers())?);
            Ok(())
        })
    })
}

fn visible_from() -> ScalarUDF {
    let segment = "The segment on which the observer moves. It may be any lines or points.";
    let segment = Parameter::new("segment", Type::Feature, segment);
    let about = "A struct of `visible`, the pieces of obstacles that are seen from somewhere on the \
                 segment, and `hidden`, the positions of the parts of which no stretch is seen. Sight \
                 does not pass through a vertex that two edges share. For n vertices it takes O(n²) \
                 time and O(n) memory beside the pieces, for each row. The time is limited by \
                 planesweep.max_seconds.";
    let returns = |crs: &Crs| {
        let hidden = list_field("hidden", DataType::Int64);
        DataType::Struct(vec![crs.wkb_field("visible"), hidden].into())
    };
    let function = Scalar::new("ST_VisibleFrom", &[OBSTACLES, segment], about);
    function.long().loading().batch(Returns::Nested(returns), views)
}

fn views(arguments: &Arguments<'_>) -> Result<ArrayRef> {
    let mut parts = Layer::new();
    let found = Answers::of(arguments, |row| {
        if row.feature(1).is_empty() {
            return Ok(None);
        }
        parts.clear();
        for part in row.geometry(0).parts() {
            part.push_to(&mut parts).map_err(|fault| fault.in_argument(0))?;
        }
        View::new(parts.features(), row.feature(1), row.workers()).map(Some).map_err(blame)
    })?;
    found.finish(vec![
        found.geometries(|view, out| wkb::feature(out, view.visible()))?,
        found.lists::<Int64Type, _>(|view| view.hidden().iter().map(|&it| Some(i64::from(it) + 1))),
    ])
}

/// What is made of obstacles before any row's question.
trait Prepare: Sized + Send + Sync + 'static {
    /// It comes with its size in bytes.
    fn prepare(obstacles: Feature<'_>, workers: &Workers) -> Result<(Self, usize), Error>;
}

impl Prepare for Router {
    fn prepare(obstacles: Feature<'_>, workers: &Workers) -> Result<(Self, usize), Error> {
        let router = Self::new([obstacles], workers)?;
        let bytes = router.memory_size();
        Ok((router, bytes))
    }
}

impl Prepare for Lookout {
    fn prepare(obstacles: Feature<'_>, workers: &Workers) -> Result<(Self, usize), Error> {
        let lookout = Self::new([obstacles], workers)?;
        let bytes = lookout.memory_size();
        Ok((lookout, bytes))
    }
}

/// A function whose first argument is prepared once for each run of rows that agree on it. Only a
/// batch's first run can go on from another batch, so only that one is shared among them.
fn with_obstacles<T: Prepare>(
    function: Scalar,
    body: impl Fn(&T, &Row<'_>, &mut Vec<u8>) -> Result<(), Fault> + Send + Sync + 'static,
) -> ScalarUDF {
    let shared = Constants::<T>::default();
    function.long().loading().batch(Returns::Geometry, move |arguments| {
        let (mut results, mut layer) = (<Builder>::new(arguments.len()), Layer::new());
        let mut current: Option<(Geometry<'_>, Arc<T>)> = None;
        arguments.for_each_row(|row| {
            let Some(row) = row else {
                results.push_null();
                return Ok(());
            };
            let obstacles = row.geometry(0);
            let mut prepare = || {
                let feature = load(obstacles, &mut layer).map_err(|it| it.in_argument(0))?;
                T::prepare(feature, row.workers()).map_err(blame)
            };
            let prepared = match current.take() {
                Some((known, prepared)) if arguments.is_constant(0) || known == obstacles => {
                    prepared
                }
                Some(_) => Arc::new(prepare()?.0),
                None => {
                    let value = Builder::single(|out| {
                        wkb::geometry(out, obstacles, Axes::XY);
                        Ok(())
                    })?;
                    shared
                        .get_or_prepare(&datafusion::common::ScalarValue::Binary(value), prepare)?
                }
            };
            results.try_push(|out| body(&prepared, row, out))?;
            current = Some((obstacles, prepared));
            Ok(())
        })?;
        Ok(Arc::new(results.finish()))
    })
}

fn blame(error: Error) -> Fault {
    Fault::from(error).in_argument(0)
}

/// An argument that must be one point. None if it is empty.
fn point(row: &Row<'_>, index: usize) -> Result<Option<Coord>, Fault> {
    let mut parts = row.feature(index).parts();
    match (parts.next(), parts.next()) {
        (None, _) => Ok(None),
        (Some(Part::Point(point)), None) => Ok(Some(point)),
        _ => {
            let given = row.geometry(index).kind.keyword();
            let cause = format_args!("a {given} is not one point. Take one, as with ST_Centroid");
            Err(Fault::new(cause).in_argument(index))
        }
    }
}
