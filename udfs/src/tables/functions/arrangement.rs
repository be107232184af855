//! `ST_Arrangement`: the vertices, edges and faces of one layer, or of the overlay of two.

use super::cells::{CellColumn, Cells, IdRange, arrange, select};
use crate::definition::{Definition, Parameter};
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use crate::tables::listing::Listing;
use crate::tables::operator::{Column, Failure, Loaded, Operator, RowSource};
use datafusion::arrow::compute::{cast, concat};
use datafusion::arrow::datatypes::DataType;
use datafusion::common::Result;
use datafusion::logical_expr::binary::type_union_resolution;
use planesweep::Workers;
use std::sync::Arc;

pub(super) fn function() -> TableFunction {
    let parameters = [
        Parameter::table("a"),
        Parameter::table("b").optional(),
        Parameter::ID,
        Parameter::GEOM,
        Parameter::LEFT_GEOM,
        Parameter::RIGHT_GEOM,
    ];
    let about = "A table function, for use in FROM. A row for each vertex, edge and face into \
                 which a layer cuts the plane: its number `cell`, its `dimension`, its `geometry` \
                 (NULL for the unbounded face) and the `ids` of the features that hold it. An \
                 edge also has `from_vertex`, `to_vertex`, `left_face`, `right_face`, `next_left` \
                 and `next_right`. The numbers depend only on the geometry, not on the order of \
                 the rows. With two layers it overlays their arrangements, and adds `cell_1`, \
                 `cell_2`, `ids_1` and `ids_2`: the cell of each layer's own arrangement in which \
                 a cell lies. It takes O((n + k) log n) time for n segments with k crossing \
                 points, and holds the whole arrangement in memory.";
    TableFunction { definition: Definition::new("ST_Arrangement", &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    let (layers, others, form): (&[_], &[_], _) = match call.has("b") {
        false => (&[("a", "geom")], &["left_geom", "right_geom"], "one table, write geom"),
        true => (
            &[("a", "left_geom"), ("b", "right_geom")],
            &["geom"],
            "two tables, write left_geom or right_geom",
        ),
    };
    if let Some(other) = others.iter().find(|other| call.has(other)) {
        return Err(call.error(format_args!("with {form} instead of {other}")));
    }
    let (mut tables, mut ids) = (Vec::new(), Vec::new());
    for (name, option) in layers {
        let mut table = call.layer(name, option, Shown::Not)?;
        ids.push(call.key(&mut table, "id")?);
        tables.push(table);
    }
    let cell_columns = match &ids[..] {
        [left, right] => facts_of_overlay([left, right]),
        _ => CellColumn::of_arrangement(ids.pop().flatten()),
    };
    Planned::new(ArrangementOperator { cell_columns }, tables)
}

/// `ids` lists those of both layers, if they are of a kind.
fn facts_of_overlay(ids: [&Option<DataType>; 2]) -> Vec<CellColumn> {
    let common = match ids {
        [Some(a), Some(b)] if a == b => Some(a.clone()),
        [Some(a), Some(b)] if a.is_numeric() == b.is_numeric() => {
            type_union_resolution(&[a.clone(), b.clone()])
        }
        _ => None,
    };
    let mut lists = usize::from(common.is_some())..;
    let mut cell_columns = CellColumn::of_arrangement(common);
    cell_columns.extend([CellColumn::Origin("cell_1", 0), CellColumn::Origin("cell_2", 1)]);
    for (name, id) in ["ids_1", "ids_2"].into_iter().zip(ids) {
        cell_columns
            .extend(id.clone().and_then(|id| Some(CellColumn::Ids(name, id, lists.next()?))));
    }
    cell_columns
}

#[derive(Debug)]
struct ArrangementOperator {
    cell_columns: Vec<CellColumn>,
}

impl Operator for ArrangementOperator {
    fn columns(&self) -> Vec<Column> {
        self.cell_columns.iter().map(CellColumn::column).collect()
    }

    fn start(
        &self,
        inputs: Vec<Loaded>,
        wanted: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let mut cells =
            Cells { cell_columns: select(&self.cell_columns, wanted), ..Cells::default() };
        let (mut maps, mut keys, mut first) = (Vec::new(), Vec::new(), 0);
        for input in inputs {
            let map = arrange(input.chunks, workers)?;
            keys.extend(input.keys.into_iter().map(|key| (key, first)));
            first += map.feature_count();
            maps.push(map);
        }
        if let [left, right] = &maps[..] {
            let (both, origins) = left.overlay(right, workers)?;
            let numbers = |[a, b]: [_; 2]| [left.number(a) as i64, right.number(b) as i64];
            (cells.map, cells.origins) = (both, origins.into_iter().map(numbers).collect());
        } else {
            cells.map = maps.remove(0);
        }

        if cells.cell_columns.iter().flatten().any(|fact| matches!(fact, CellColumn::Ids(..))) {
            let common = self.cell_columns.iter().find_map(|fact| match fact {
                CellColumn::Ids("ids", id, _) => Some(id),
                _ => None,
            });
            if let (Some(id), [(left, _), (right, _)]) = (common, &keys[..]) {
                keys.insert(0, (concat(&[&cast(left, id)?, &cast(right, id)?])?, 0));
            }
            for (values, first) in &keys {
                cells.ids.push(IdRange::new(values, *first)?);
            }
        }
        Ok(cells.into_source())
    }
}
