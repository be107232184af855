//! `ST_Nearest`: each row with its nearest rows of another table, or of its own.

use super::pairs;
use crate::definition::{Definition, Parameter, Type};
use crate::keep_type::as_geometry;
use crate::nearest::{NearestNode, Search, Side, Surface, is_geography};
use crate::shared_crs::SharedCrs;
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use crate::tables::node::Input;
use crate::tables::operator::{Column, Failure, Loaded, Operator, RowSource};
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::Result;
use datafusion::logical_expr::{Expr, LogicalPlan, Projection};
use planesweep::Workers;
use planesweep_columns::geometry::Fault;
use std::sync::Arc;

/// The options that name the geometry of one of two tables.
const GEOMS: [&str; 2] = ["left_geom", "right_geom"];

pub(super) fn function() -> TableFunction {
    let option = |name, takes, about| Parameter::new(name, takes, about).optional();
    let parameters = [
        Parameter::table("a"),
        option(
            "b",
            Type::Table,
            "Another table. Without it, neighbours are found among the other rows of a.",
        ),
        option("k", Type::Integer, "The number of neighbours of each row, by default 1."),
        option("max_distance", Type::Number, "Leaves out the rows that are farther away."),
        option(
            "how",
            Type::Text,
            "'left' also keeps the rows of a that have no neighbour. The default is 'inner'.",
        ),
        Parameter::GEOM,
        Parameter::LEFT_GEOM,
        Parameter::RIGHT_GEOM,
    ];
    let about = "A table function, for use in FROM. A row for each row of a and each of its k \
                 nearest rows of b: the other columns of both, `distance`, `rank` from 1, and a's \
                 `geometry`. Geography is measured in metres. In the plane, distances are \
                 compared exactly. Among rows at the same distance, the one with the smallest \
                 value in the first column is chosen. The rows of a are streamed, and input that \
                 does not fit in memory is spilled.";
    TableFunction { definition: Definition::new(Search::TABLE, &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    let (names, shown) = pairs::tables(call, &GEOMS)?;
    let mut tables = Vec::new();
    for (name, own) in names.iter().zip(GEOMS) {
        let is_common = shown == Shown::Paired || call.has("geom") && !call.has(own);
        tables.push(call.layer(name, if is_common { "geom" } else { own }, shown)?);
    }
    let count = call.integer("k")?.unwrap_or(1);
    let count =
        count.try_into().map_err(|_| call.error(format_args!("k is {count}. Give 0 or more")))?;
    let mut search = Search::new(Search::TABLE, Surface::Plane, count);
    search.keeps_unmatched =
        call.choice("how", &[("inner", false), ("left", true)])?.unwrap_or(false);
    match call.number("max_distance")? {
        Some(limit) if (0.0..f64::INFINITY).contains(&limit) => search.limit_to(limit),
        Some(limit) => {
            let cause = format!("max_distance is {limit:?}. Give a finite number, 0 or more");
            return Err(call.error(cause));
        }
        None => {}
    }
    Planned::new(Nearest(search), tables)
}

#[derive(Debug)]
struct Nearest(Search);

impl Operator for Nearest {
    fn columns(&self) -> Vec<Column> {
        let plain = [("distance", DataType::Float64), ("rank", DataType::Int64)];
        let plain = plain.map(|(name, data_type)| Column::Plain(Field::new(name, data_type, true)));
        plain.into_iter().chain([Column::GEOMETRY]).collect()
    }

    fn as_plan(&self, inputs: &[Input]) -> Result<Option<LogicalPlan>> {
        let (mut search, mut crs) = (self.0.clone(), SharedCrs::new(Search::TABLE));
        if let Some(field) = inputs.iter().filter_map(Input::geometry).find(|it| is_geography(it)) {
            (search.surface, crs) = (Surface::Spheroid, crs.on_geography(field));
        }
        for input in inputs {
            input.geometry().map(|it| crs.add_geometry(&input.label, it, None)).transpose()?;
        }
        let side = |input: &Input| Side {
            plan: input.plan.clone(),
            geometry: input.plan.schema().qualified_field(input.attribute_count()).into(),
            keys: Vec::new(),
        };
        let (a, b) = (&inputs[0], &inputs[inputs.len() - 1]);
        let node =
            NearestNode::new(search, (inputs.len() > 1).then(|| side(a)), side(b), Vec::new())?;

        let (own, others) = (node.probe_columns(), node.candidate_columns());
        let sides = [
            (a, &own, a.side_columns().remove(0)),
            (b, &others, b.side_columns().pop().unwrap_or_default()),
        ];
        let attributes = sides.into_iter().flat_map(|(input, values, columns)| {
            columns.map(|at| values[at].clone().alias(input.plan.schema().field(at).name()))
        });
        let geometry = as_geometry(own[a.attribute_count()].clone(), &crs.wkb_field("geometry"));
        let computed = [node.distance(), node.rank(), geometry].into_iter().zip(self.columns());
        let columns: Vec<Expr> =
            attributes.chain(computed.map(|(it, column)| it.alias(column.name()))).collect();
        Ok(Some(LogicalPlan::Projection(Projection::try_new(columns, Arc::new(node.into_plan()))?)))
    }

    fn start(
        &self,
        _: Vec<Loaded>,
        _: &[bool],
        _: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        Err(Fault::new("it runs only as a nearest join").into())
    }
}
