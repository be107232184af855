//! `ST_Locate`: the cell of an arrangement in which each point lies.

use super::cells::{Cells, Fact};
use crate::definition::{Definition, Parameter, Type};
use crate::tables::listing::Listing;
use crate::tables::node::SweepNode;
use crate::tables::operator::{Column, Failure, Loaded, Operator, Rows, Source, Values};
use crate::tables::sql::{Call, Shown, TableFunction, node};
use datafusion::common::Result;
use planesweep::{Layer, Part, Strategy, Workers};
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

const NAME: &str = "ST_Locate";

const STRATEGIES: [(&str, Strategy); 5] = [
    ("naive", Strategy::Naive),
    ("walk", Strategy::Walk),
    ("landmarks", Strategy::Landmarks),
    ("trapezoids", Strategy::Trapezoids),
    ("sweep", Strategy::Sweep),
];

pub(super) fn function() -> TableFunction {
    let strategy = "'sweep' (the default), 'trapezoids', 'landmarks', 'walk' or 'naive'. All give \
                    the same rows. The last three can take time linear in t for each point.";
    let parameters = [
        Parameter::table("points"),
        Parameter::table("t"),
        Parameter::new("strategy", Type::Text, strategy).optional(),
        Parameter::ID,
        Parameter::LEFT_GEOM,
        Parameter::RIGHT_GEOM,
    ];
    let about = "A table function, for use in FROM. Each row of `points`, with the `cell`, \
                 `dimension` and `ids` of ST_Arrangement(t) in which its point lies. They are NULL \
                 for a NULL or empty geometry; any other that is not one point is an error. By \
                 default m points take O((n + m) log (n + m)) time in an arrangement of n segments. \
                 Both tables are held in memory.";
    TableFunction { definition: Definition::new(NAME, &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<SweepNode> {
    let strategy = call.choice("strategy", &STRATEGIES)?.unwrap_or_default();
    let points = call.layer("points", "left_geom", Shown::Whole)?;
    let mut table = call.layer("t", "right_geom", Shown::Not)?;
    let ids = call.key(&mut table, "id")?.map(|id| Fact::Ids("ids", id, 0));
    let facts = [Fact::Number, Fact::Dimension].into_iter().chain(ids).collect();
    node(LocateOperator { strategy, facts }, [points, table])
}

#[derive(Debug)]
struct LocateOperator {
    strategy: Strategy,
    facts: Vec<Fact>,
}

impl fmt::Display for LocateOperator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, _) = STRATEGIES.iter().find(|(_, it)| *it == self.strategy).ok_or(fmt::Error)?;
        write!(f, "strategy={name}")
    }
}

impl Operator for LocateOperator {
    fn name(&self) -> &'static str {
        NAME
    }

    fn columns(&self) -> Vec<Column> {
        let columns = self.facts.iter().map(|fact| match fact.column() {
            Column::Plain(field) => Column::Plain(field.with_nullable(true)),
            other => other,
        });
        columns.collect()
    }

    fn start(
        &self,
        inputs: Vec<Loaded>,
        wanted: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn Source>, Failure> {
        let [asked, table] = inputs.try_into().expect("it is planned with two inputs");
        let (mut points, mut origins, mut blanks) = (Vec::new(), Vec::new(), Vec::new());
        for (row, feature) in (0..).zip(asked.chunks.iter().flat_map(Layer::features)) {
            let mut parts = feature.parts();
            match (parts.next(), parts.next()) {
                (None, _) => blanks.push(row),
                (Some(Part::Point(point)), None) => {
                    points.push(point);
                    origins.push(row);
                }
                _ => {
                    let cause = "the geometry is not one point. Locate a point that stands for it, \
                                 or join on ST_Intersects";
                    return Err(Failure::at(0, row as usize, cause));
                }
            }
        }
        drop(asked);
        origins.append(&mut blanks);
        let mut cells = Cells::of(table, &self.facts, wanted, workers)?;
        cells.chosen = Some(cells.map.locate_all(&points, self.strategy, workers)?);
        Ok(Located { cells, origins }.into_source())
    }
}

struct Located {
    cells: Cells,
    /// The row of each point, and after those the rows that have none.
    origins: Vec<u32>,
}

impl Listing for Located {
    fn len(&self) -> usize {
        self.origins.len()
    }

    fn rows(&self, range: Range<usize>) -> Result<Rows, Failure> {
        let mut rows = if range.start < self.cells.len() {
            self.cells.rows(range.start..range.end.min(self.cells.len()))?
        } else {
            let columns = self.cells.facts.iter().map(|_| Values::Null).collect();
            Rows { len: range.len(), columns, ..Rows::default() }
        };
        rows.origins.push(self.origins[range][..rows.len].iter().copied().map(Some).collect());
        Ok(rows)
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        self.cells.statistics()
    }

    fn memory_size(&self) -> usize {
        self.cells.memory_size() + size_of_val(&self.origins[..])
    }
}
