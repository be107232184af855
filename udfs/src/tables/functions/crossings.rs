//! `ST_Crossings`: where the lines and borders of features meet.

use super::pairs::{self, PairOrder};
use crate::definition::{Definition, Parameter};
use crate::tables::node::SweepNode;
use crate::tables::operator::{Column, Failure, Loaded, Operator, Reader, Rows, Source, Values};
use crate::tables::sql::{Call, Shown, TableFunction, node};
use datafusion::arrow::array::StringArray;
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::Result;
use planesweep::{CrossingKind, CrossingMethod, CrossingRows, Crossings, Workers};
use std::fmt;
use std::sync::Arc;

const NAME: &str = "ST_Crossings";

/// The options that name the geometry of one of two tables.
const GEOMS: [&str; 2] = ["left_geom", "right_geom"];

pub(super) fn function() -> TableFunction {
    let parameters = [
        Parameter::table("a"),
        pairs::SECOND_TABLE,
        Parameter::GEOM,
        Parameter::LEFT_GEOM,
        Parameter::RIGHT_GEOM,
        Parameter::ID,
    ];
    let about = "A table function, for use in FROM. A row for each point, or longest common \
                 stretch, where the lines or borders of two features meet: the other columns of \
                 both, `kind` ('cross', 'touch' or 'overlap') and `geometry`. Within one table a \
                 pair comes once, the smaller id first. All is decided exactly, and a crossing is \
                 then rounded to the nearest double. It takes O((n + k + s) log n) time for n \
                 edges, k crossing points and a result of size s. The input is held in memory, \
                 and the result is streamed.";
    TableFunction { definition: Definition::new(NAME, &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<SweepNode> {
    let (names, shown) = pairs::tables(call, &GEOMS)?;
    let mut tables = Vec::new();
    for (name, own) in names.iter().zip(GEOMS) {
        let is_common = shown == Shown::Paired || call.has("geom") && !call.has(own);
        tables.push(call.layer(name, if is_common { "geom" } else { own }, shown)?);
    }
    if let [only] = &mut tables[..] {
        call.key(only, "id")?;
    }
    node(CrossingsOperator { tables: tables.len() }, tables)
}

#[derive(Debug)]
struct CrossingsOperator {
    tables: usize,
}

impl fmt::Display for CrossingsOperator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "tables={}", self.tables)
    }
}

impl Operator for CrossingsOperator {
    fn name(&self) -> &'static str {
        NAME
    }

    fn columns(&self) -> Vec<Column> {
        vec![Column::Plain(Field::new("kind", DataType::Utf8, false)), Column::Geometry]
    }

    fn start(
        &self,
        inputs: Vec<Loaded>,
        wanted: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn Source>, Failure> {
        let (first, method) = (&inputs[0].chunks, CrossingMethod::Automatic);
        let crossings = match inputs.get(1) {
            Some(second) => Crossings::between(first, &second.chunks, method, workers)?,
            None => Crossings::within(first, method, workers)?,
        };
        let order = PairOrder::new(&inputs, 0)?;
        Ok(Arc::new(Meetings { crossings, order, wants_kind: wanted[0] }))
    }
}

struct Meetings {
    crossings: Crossings,
    order: PairOrder,
    wants_kind: bool,
}

impl Meetings {
    fn rows(&self, CrossingRows { left, right, kind, geometry, .. }: CrossingRows) -> Rows {
        let words = kind.iter().map(|kind| match kind {
            CrossingKind::Cross => "cross",
            CrossingKind::Touch => "touch",
            CrossingKind::Overlap => "overlap",
        });
        let words = match self.wants_kind {
            true => Values::Array(Arc::new(StringArray::from_iter_values(words))),
            false => Values::Null,
        };
        Rows {
            len: kind.len(),
            origins: self.order.origins(left.into_iter().zip(right).map(Into::into)),
            columns: vec![words, Values::Geometry(geometry)],
        }
    }
}

impl Source for Meetings {
    fn reader(self: Arc<Self>) -> Reader {
        Box::new(move || Ok(self.crossings.next().map(|rows| self.rows(rows))))
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        let method = match self.crossings.method() {
            CrossingMethod::Sweep => "by_sweep",
            CrossingMethod::Bundles => "by_bundle_sweep",
            _ => "by_filter",
        };
        vec![(method, 1)]
    }

    fn memory_size(&self) -> usize {
        self.crossings.memory_size() + self.order.memory_size()
    }
}
