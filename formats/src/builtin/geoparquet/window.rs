//! Which row groups a spatial filter can skip.
//!
//! A condition such as `ST_Intersects(geometry, constant)` holds only for rows that reach the
//! constant's box, the *window*. The box of a row group is in the statistics of GeoParquet's
//! bounding-box column, or in those of Parquet's own `GEOMETRY` type.

use datafusion::arrow::datatypes::Schema;
use datafusion::parquet::basic::LogicalType;
use datafusion::parquet::file::metadata::{ColumnChunkMetaData, RowGroupMetaData};
use datafusion::parquet::file::statistics::Statistics;
use datafusion::physical_expr::expressions::{Column, Literal};
use datafusion::physical_expr::{PhysicalExprRef, ScalarFunctionExpr, split_conjunction};
use geo_types::Rect;

use super::columns::{Covering, GeometryColumns};
use planesweep_columns::geometry::{self, Encoding};

/// The predicates that hold only if their arguments share a point, given that one is not empty.
const NEED_CONTACT: [&str; 9] = [
    "st_contains",
    "st_coveredby",
    "st_covers",
    "st_crosses",
    "st_equals",
    "st_intersects",
    "st_overlaps",
    "st_touches",
    "st_within",
];

/// A box that a column's value must reach for its row to pass.
#[derive(Debug)]
pub struct Window {
    column: String,
    bounds: Rect,
}

impl Window {
    /// Those of the conditions that `filter` joins by `AND`.
    pub fn all_of(filter: &PhysicalExprRef) -> Vec<Self> {
        split_conjunction(filter).into_iter().filter_map(Self::of).collect()
    }

    fn of(condition: &PhysicalExprRef) -> Option<Self> {
        let call = condition.downcast_ref::<ScalarFunctionExpr>()?;
        let arguments = Some(call.args()).filter(|_| NEED_CONTACT.contains(&call.name()))?;
        let column = arguments.iter().find_map(|it| it.downcast_ref::<Column>())?;
        let (constant, literal) = arguments.iter().find_map(|it| Some((it, literal(it)?)))?;
        let field = constant.return_field(&Schema::empty()).ok()?;
        let value = literal.value().to_array().ok()?;
        let values = geometry::Column::new(&value, &Encoding::of(&field).ok()?).ok()?;
        // A constant that the predicate refuses must still get to it.
        let bounds = values.get(0).ok()?.filter(|it| !it.has_arcs())?.bounds().ok()??;
        Some(Self { column: column.name().into(), bounds })
    }

    /// Whether it is certain that no row of the group reaches the window.
    pub fn misses(&self, group: &RowGroupMetaData, columns: &GeometryColumns) -> bool {
        let covered = columns.covering(&self.column).and_then(|it| covered_extent(group, it));
        let Some([xs, ys]) = covered.or_else(|| own_extent(group, &self.column)) else {
            return false;
        };
        // A range that runs backwards goes round the globe. With NaN no comparison holds.
        let apart = |[low, high]: [f64; 2], min, max| low <= high && (high < min || max < low);
        let (min, max) = (self.bounds.min(), self.bounds.max());
        apart(xs, min.x, max.x) || apart(ys, min.y, max.y)
    }
}

fn literal(expr: &PhysicalExprRef) -> Option<&Literal> {
    #[cfg(feature = "proto")]
    let expr = expr.downcast_ref::<crate::codec::Typed>().map_or(expr, |typed| &typed.inner);
    expr.downcast_ref()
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

fn chunk<'a>(group: &'a RowGroupMetaData, path: &[String]) -> Option<&'a ColumnChunkMetaData> {
    group.columns().iter().find(|chunk| chunk.column_path().parts() == path)
}

fn range(chunk: &ColumnChunkMetaData) -> Option<[f64; 2]> {
    match chunk.statistics()? {
        Statistics::Double(found) => Some([*found.min_opt()?, *found.max_opt()?]),
        // Not every writer rounds outwards.
        Statistics::Float(found) => {
            Some([found.min_opt()?.next_down(), found.max_opt()?.next_up()].map(f64::from))
        }
        _ => None,
    }
}
