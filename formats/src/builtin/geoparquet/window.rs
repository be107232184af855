//! Which row groups a spatial filter or a join can skip.
//!
//! A condition such as `ST_Intersects(geometry, constant)` holds only for rows that reach the
//! constant's box, the *window*. A distance widens it, and a join has many. The box of a row group is
//! in the statistics of GeoParquet's bounding-box column, or in those of Parquet's own `GEOMETRY` type.

use std::fmt;
use std::sync::Arc;

use datafusion::arrow::datatypes::{DataType, Schema};
use datafusion::common::ScalarValue;
use datafusion::logical_expr::Operator;
use datafusion::parquet::basic::LogicalType;
use datafusion::parquet::file::metadata::{ColumnChunkMetaData, RowGroupMetaData};
use datafusion::parquet::file::statistics::Statistics;
use datafusion::physical_expr::expressions::{BinaryExpr, Column, Literal};
use datafusion::physical_expr::{PhysicalExprRef, ScalarFunctionExpr, split_conjunction};
use geo_types::{Coord, Rect};

use super::columns::{Covering, GeometryColumns};
use planesweep_columns::geometry::{self, Encoding};

/// The predicates that hold only if the boxes of their arguments meet, given that one is not empty.
const NEED_CONTACT: [&str; 11] = [
    "st_contains",
    "st_containsproperly",
    "st_coveredby",
    "st_covers",
    "st_crosses",
    "st_equals",
    "st_intersects",
    "st_intersects_extent",
    "st_overlaps",
    "st_touches",
    "st_within",
];

/// Whether a value that lies in this box, or is empty or NULL, may be of use.
pub type ExtentTest = Arc<dyn Fn(Rect) -> bool + Send + Sync>;

/// A box that a column's value must reach for its row to pass.
#[derive(Debug)]
pub struct Window {
    column: String,
    bounds: Rect,
}

/// The test that the box of a column's values must pass for their rows to be of use.
#[derive(Clone)]
pub struct GroupFilter {
    pub column: String,
    pub test: ExtentTest,
}

impl Window {
    /// Those of the conditions that `filter` joins by `AND`.
    pub fn all_of(filter: &PhysicalExprRef, table: &Schema) -> Vec<Self> {
        split_conjunction(filter).into_iter().filter_map(|it| Self::of(it, table)).collect()
    }

    fn of(condition: &PhysicalExprRef, table: &Schema) -> Option<Self> {
        let (arguments, distance) = reach(condition)?;
        let column = arguments.iter().find_map(|it| stored_column(it))?;
        // A distance from a geography is in metres.
        Encoding::of(table.field_with_name(column.name()).ok()?).ok()?;
        let (constant, literal) = arguments.iter().find_map(|it| Some((it, literal(it)?)))?;
        let field = constant.return_field(&Schema::empty()).ok()?;
        let value = literal.value().to_array().ok()?;
        let values = geometry::Column::new(&value, &Encoding::of(&field).ok()?).ok()?;
        // A constant that the predicate refuses must still get to it.
        let bounds = values.get(0).ok()?.filter(|it| !it.has_arcs())?.bounds().ok()??;
        // `ST_Distance` may be rounded down.
        let margin = Coord { x: distance, y: distance } * (1.0 + 1e-9);
        let bounds = Rect::new(bounds.min() - margin, bounds.max() + margin);
        Some(Self { column: column.name().into(), bounds })
    }

    pub fn column(&self) -> &str {
        &self.column
    }

    pub fn bounds(&self) -> Rect {
        self.bounds
    }
}

impl From<Window> for GroupFilter {
    fn from(Window { column, bounds }: Window) -> Self {
        let (min, max) = (bounds.min(), bounds.max());
        let test = move |it: Rect| {
            !(it.max().x < min.x || max.x < it.min().x || it.max().y < min.y || max.y < it.min().y)
        };
        Self { column, test: Arc::new(test) }
    }
}

impl GroupFilter {
    /// Whether it is certain that no row of the group is of use.
    pub fn misses(&self, group: &RowGroupMetaData, columns: &GeometryColumns) -> bool {
        let covered = columns.covering(&self.column).and_then(|it| covered_extent(group, it));
        let Some(extent) = covered.or_else(|| own_extent(group, &self.column)) else {
            return false;
        };
        // A range that runs backwards goes round the globe. With NaN no comparison holds.
        let [xs, ys] = extent.map(|it| if it[0] <= it[1] { it } else { [f64::MIN, f64::MAX] });
        !(self.test)(Rect::new((xs[0], ys[0]), (xs[1], ys[1])))
    }
}

impl fmt::Debug for GroupFilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GroupFilter").field("column", &self.column).finish_non_exhaustive()
    }
}

/// The two geometries of a condition, and how far apart their boxes can be if it holds.
fn reach(condition: &PhysicalExprRef) -> Option<([&PhysicalExprRef; 2], f64)> {
    let (call, limit) = match condition.downcast_ref::<BinaryExpr>() {
        Some(it) if matches!(it.op(), Operator::Lt | Operator::LtEq) => {
            (it.left(), Some(it.right()))
        }
        Some(it) if matches!(it.op(), Operator::Gt | Operator::GtEq) => {
            (it.right(), Some(it.left()))
        }
        _ => (condition, None),
    };
    let call = call.downcast_ref::<ScalarFunctionExpr>()?;
    match (call.name(), call.args(), limit) {
        (name, [a, b], None) if NEED_CONTACT.contains(&name) => Some(([a, b], 0.0)),
        ("st_dwithin", [a, b, limit], None) | ("st_distance", [a, b], Some(limit)) => {
            match literal(limit)?.value().cast_to(&DataType::Float64) {
                Ok(ScalarValue::Float64(Some(limit @ 0.0..=f64::MAX))) => Some(([a, b], limit)),
                _ => None,
            }
        }
        _ => None,
    }
}

/// The column whose geometry `expr` gives, with the same coordinates.
pub fn stored_column(expr: &PhysicalExprRef) -> Option<&Column> {
    match untyped(expr).downcast_ref::<ScalarFunctionExpr>() {
        Some(call) if matches!(call.name(), "st_geomfromwkb" | "st_geomfromwkb_in_place") => {
            stored_column(call.args().first()?)
        }
        _ => untyped(expr).downcast_ref(),
    }
}

pub fn literal(expr: &PhysicalExprRef) -> Option<&Literal> {
    untyped(expr).downcast_ref()
}

fn untyped(expr: &PhysicalExprRef) -> &PhysicalExprRef {
    #[cfg(feature = "proto")]
    if let Some(typed) = expr.downcast_ref::<crate::codec::Typed>() {
        return &typed.inner;
    }
    expr
}

/// The least and the greatest x, and then y.
type Extent = [[f64; 2]; 2];

fn covered_extent(group: &RowGroupMetaData, covering: &Covering) -> Option<Extent> {
    let [x_min, y_min, x_max, y_max] = covering.each_ref().map(|path| range(chunk(group, path)?));
    let axis = |low: [f64; 2], high: [f64; 2]| match low[0] <= high[0] && low[1] <= high[1] {
        true => [low[0], high[1]],
        false => [f64::NAN; 2],
    };
    Some([axis(x_min?, x_max?), axis(y_min?, y_max?)])
}

fn own_extent(group: &RowGroupMetaData, column: &str) -> Option<Extent> {
    let chunk = chunk(group, &[column.into()])?;
    let is_planar =
        matches!(chunk.column_descr().logical_type_ref(), Some(LogicalType::Geometry(_)));
    let found = chunk.geo_statistics().filter(|_| is_planar)?.bounding_box()?;
    Some([[found.get_xmin(), found.get_xmax()], [found.get_ymin(), found.get_ymax()]])
}

pub fn chunk<'a>(group: &'a RowGroupMetaData, path: &[String]) -> Option<&'a ColumnChunkMetaData> {
    group.columns().iter().find(|chunk| chunk.column_path().parts() == path)
}

pub fn range(chunk: &ColumnChunkMetaData) -> Option<[f64; 2]> {
    match chunk.statistics()? {
        Statistics::Double(found) => Some([*found.min_opt()?, *found.max_opt()?]),
        // Not every writer rounds outwards.
        Statistics::Float(found) => {
            Some([found.min_opt()?.next_down(), found.max_opt()?.next_up()].map(f64::from))
        }
        _ => None,
    }
}
