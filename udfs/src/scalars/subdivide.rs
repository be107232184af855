//! `ST_Subdivide`, which gives a list where PostGIS gives rows.

use super::arguments::Arguments;
use super::booleans::grid;
use super::function::{Returns, Scalar};
use super::topology::blame;
use crate::definition::{Parameter, Type};
use datafusion::arrow::array::{ArrayRef, ListArray, NullBufferBuilder};
use datafusion::arrow::buffer::OffsetBuffer;
use datafusion::arrow::datatypes::DataType;
use datafusion::common::{Result, internal_err};
use datafusion::logical_expr::ScalarUDF;
use planesweep::Workspace;
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::{Builder, wkb};
use std::sync::Arc;

const MAX_VERTICES: i64 = 256;

pub(super) fn functions() -> Vec<ScalarUDF> {
    let most = "The most vertices of a piece, at least 5. By default 256.";
    let parameters = [
        Parameter::FEATURE,
        Parameter::new("max_vertices", Type::Integer, most).optional(),
        Parameter::GRID_SIZE,
    ];
    let about = "A list of valid pieces with few vertices each. UNNEST makes rows of it. Polygons are \
                 cut along lines parallel to the axes, and lines at their own vertices.";
    let returns = |crs: &Crs| DataType::List(Arc::new(crs.wkb_field("item")));
    let function = Scalar::new("ST_Subdivide", &parameters, about).long();
    vec![function.batch(Returns::Nested(returns), subdivide)]
}

fn subdivide(arguments: &Arguments<'_>) -> Result<ArrayRef> {
    let (mut column, mut reservation) =
        (Builder::<i32>::new(arguments.len()), arguments.reservation());
    let (mut lengths, mut nulls) = (Vec::new(), NullBufferBuilder::new(arguments.len()));
    arguments.for_each_row(|row| {
        nulls.append(row.is_some());
        let Some(row) = row else {
            lengths.push(0);
            return Ok(());
        };
        let (feature, grid) = (row.feature(0), grid(row, 2)?);
        let most = if row.has(1) { row.integer(1) } else { MAX_VERTICES };
        Workspace::lend(feature.vertex_count(), |workspace| {
            let pieces =
                workspace.subdivide(feature, most, grid, row.workers()).map_err(blame(1))?;
            lengths.push(pieces.len());
            pieces.features().try_for_each(|piece| {
                column.try_push(|out| {
                    wkb::feature(out, piece);
                    Ok(reservation.cover(out.len())?)
                })
            })
        })
    })?;
    let DataType::List(item) = arguments.raw.return_type() else {
        return internal_err!("ST_Subdivide returns a list");
    };
    let (offsets, pieces) = (OffsetBuffer::from_lengths(lengths), Arc::new(column.finish()));
    Ok(Arc::new(ListArray::try_new(item.clone(), offsets, pieces, nulls.finish())?))
}
