//! `ST_Faces`: the faces into which the polygons of one layer cut each other.

use super::cells::{CellColumn, Cells};
use crate::definition::{Definition, Parameter, Type};
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use crate::tables::listing::Listing;
use crate::tables::operator::{Column, Failure, Loaded, Operator, RowSource};
use datafusion::common::Result;
use planesweep::{Cell, Error, Feature, FeatureBuilder, Layer, Part, Workers};
use std::sync::Arc;

pub(super) fn function() -> TableFunction {
    let gaps = "If true, enclosed faces that nothing covers get a row too.";
    let parameters = [
        Parameter::table("t"),
        Parameter::new("gaps", Type::Boolean, gaps).optional(),
        Parameter::ID,
        Parameter::GEOM,
    ];
    let about = "A table function, for use in FROM. A row for each face into which the polygons of \
                 a layer cut each other: its `geometry`, and the `ids` and `count` of the features \
                 that cover it. Lines and points are ignored. It takes O((n + k) log n) time for n \
                 segments with k crossing points, and holds the whole arrangement in memory.";
    TableFunction { definition: Definition::new("ST_Faces", &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    let gaps = call.boolean("gaps")?.unwrap_or(false);
    let mut table = call.layer("t", "geom", Shown::Not)?;
    let ids = call.key(&mut table, "id")?.map(|id| CellColumn::Ids("ids", id, 0));
    let cell_columns =
        [CellColumn::Geometry].into_iter().chain(ids).chain([CellColumn::Count]).collect();
    Planned::new(FacesOperator { gaps, cell_columns }, [table])
}

#[derive(Debug)]
struct FacesOperator {
    gaps: bool,
    cell_columns: Vec<CellColumn>,
}

impl Operator for FacesOperator {
    fn columns(&self) -> Vec<Column> {
        self.cell_columns.iter().map(CellColumn::column).collect()
    }

    fn start(
        &self,
        inputs: Vec<Loaded>,
        wanted: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let [mut input]: [Loaded; 1] = inputs.try_into().expect("it is planned with one input");
        input.chunks = input.chunks.into_iter().map(polygons).collect::<Result<_, _>>()?;
        let mut cells = Cells::of(input, &self.cell_columns, wanted, workers)?;
        let mut holders = Vec::new();
        let chosen = cells.map.faces().skip(1).map(Cell::Face).filter(|&face| {
            cells.map.holders_into(face, &mut holders);
            self.gaps || !holders.is_empty()
        });
        cells.chosen = Some(chosen.collect());
        Ok(cells.into_source())
    }
}

/// The same features without their lines and points.
fn polygons(layer: Layer) -> Result<Layer, Error> {
    let is_polygon = |part: Part<'_>| matches!(part, Part::Polygon(_));
    if layer.features().all(|feature| feature.parts().all(is_polygon)) {
        return Ok(layer);
    }
    let mut kept = Layer::new();
    for feature in layer.features() {
        kept.push_with(|out| copy_polygons(feature, out))?;
    }
    Ok(kept)
}

fn copy_polygons(feature: Feature<'_>, out: &mut FeatureBuilder<'_>) -> Result<(), Error> {
    for part in feature.parts() {
        if let Part::Polygon(mut rings) = part {
            out.shell(rings.next().unwrap_or_default().iter().copied())?;
            rings.try_for_each(|hole| out.hole(hole.iter().copied()))?;
        }
    }
    Ok(())
}
