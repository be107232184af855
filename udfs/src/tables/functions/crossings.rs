//! `ST_Crossings`: where the lines and borders of features meet.

use super::pairs::{self, PairOrder};
use crate::definition::{Definition, Parameter};
use crate::input::RowCodec;
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use crate::tables::operator::{
    Column, Failure, Loaded, Operator, RowReader, RowSource, Rows, Spilling, Values,
};
use datafusion::arrow::array::StringArray;
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::Result;
use planesweep::engine::{Block, BlockPairs, Pairing, SpilledLayers};
use planesweep::{CrossingKind, CrossingMethod, CrossingRows, Crossings, Workers};
use std::sync::Arc;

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
                 pair comes once, the smaller id first. Every decision is exact, and a crossing \
                 is then rounded to the nearest double. It takes O((n + k + s) log n) time for n \
                 edges, k crossing points and a result of size s. The result is streamed, and \
                 input that does not fit in memory is spilled.";
    TableFunction { definition: Definition::new("ST_Crossings", &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    let (names, shown) = pairs::tables(call, &GEOMS)?;
    let mut tables = Vec::new();
    for (name, own) in names.iter().zip(GEOMS) {
        let is_common = shown == Shown::Paired || call.has("geom") && !call.has(own);
        tables.push(call.layer(name, if is_common { "geom" } else { own }, shown)?);
    }
    if let [only] = &mut tables[..] {
        call.key(only, "id")?;
    }
    Planned::new(CrossingsOperator, tables)
}

#[derive(Debug)]
struct CrossingsOperator;

impl Operator for CrossingsOperator {
    fn columns(&self) -> Vec<Column> {
        vec![Column::Plain(Field::new("kind", DataType::Utf8, false)), Column::GEOMETRY]
    }

    fn spilling(&self) -> Option<&dyn Spilling> {
        Some(self)
    }

    fn start(
        &self,
        inputs: Vec<Loaded>,
        wanted: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        Ok(Arc::new(Meetings::new(&inputs, false, wanted[0], workers)?))
    }
}

struct Meetings {
    crossings: Crossings,
    order: PairOrder,
    /// The row of the input that is the first of the right layer.
    first_right: u32,
    wants_kind: bool,
}

impl Meetings {
    /// Of two inputs, or within one. With `two_blocks`, only between the two chunks of the one.
    fn new(
        inputs: &[Loaded],
        two_blocks: bool,
        wants_kind: bool,
        workers: &Workers,
    ) -> Result<Self, Failure> {
        let (first, method) = (&inputs[0].chunks, CrossingMethod::Automatic);
        let crossings = match inputs.get(1) {
            Some(second) => Crossings::between(first, &second.chunks, method, workers)?,
            None if two_blocks => Crossings::between(&first[..1], &first[1..], method, workers)?,
            None => Crossings::within(first, method, workers)?,
        };
        let first_right = if two_blocks { first[0].len() as u32 } else { 0 };
        Ok(Self { crossings, order: PairOrder::new(inputs, 0)?, first_right, wants_kind })
    }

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
            attributes: None,
            len: kind.len(),
            origins: self
                .order
                .origins(left.into_iter().zip(right).map(|(a, b)| [a, self.first_right + b])),
            columns: vec![words, Values::Geometry(geometry)],
        }
    }
}

impl RowSource for Meetings {
    fn reader(self: Arc<Self>) -> RowReader {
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

impl Spilling for CrossingsOperator {
    fn start_spilled(
        &self,
        layers: SpilledLayers,
        codecs: Arc<[RowCodec]>,
        wanted: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let pairs =
            layers.pair_up(if codecs.len() == 1 { Pairing::Within } else { Pairing::Between })?;
        Ok(Arc::new(Spilled {
            pairs,
            codecs,
            wants_kind: wanted[0],
            alone: workers.with_threads(1),
        }))
    }
}

/// The rows of two features depend on nothing else, so blocks of features can meet one by one.
struct Spilled {
    pairs: BlockPairs,
    codecs: Arc<[RowCodec]>,
    wants_kind: bool,
    alone: Workers,
}

impl Spilled {
    /// The rows of the next pair of blocks.
    fn next_pair(&self) -> Result<Option<RowReader>, Failure> {
        let Some(mut pair) = self.pairs.next()? else { return Ok(None) };
        let two_blocks = self.codecs.len() == 1 && pair.second.is_some();
        let mut blocks = [std::mem::take(&mut pair.first)].into_iter().chain(pair.second.take());
        let (mut loaded, mut attributes) = (Vec::new(), Vec::new());
        for codec in self.codecs.iter() {
            let own = blocks.by_ref().take(1 + usize::from(two_blocks));
            let chunks = own.map(|Block { layer, tags, .. }| codec.chunk(layer, &tags));
            let (own, others) = Loaded::unpack(&codec.input, chunks.collect::<Result<_, _>>()?)?;
            loaded.push(own);
            attributes.push(others);
        }
        let mut rows =
            Arc::new(Meetings::new(&loaded, two_blocks, self.wants_kind, &self.alone)?).reader();
        let attributes: Arc<[_]> = attributes.into();
        Ok(Some(Box::new(move || {
            let _memory = &pair;
            Ok(rows()?.map(|rows| Rows { attributes: Some(attributes.clone()), ..rows }))
        })))
    }
}

impl RowSource for Spilled {
    fn reader(self: Arc<Self>) -> RowReader {
        let mut current: Option<RowReader> = None;
        Box::new(move || {
            loop {
                if let Some(rows) = current.as_mut().map_or(Ok(None), |reader| reader())? {
                    return Ok(Some(rows));
                }
                // Its memory is needed for the next.
                drop(current.take());
                let Some(next) = self.next_pair()? else { return Ok(None) };
                current = Some(next);
            }
        })
    }

    /// The spill's budget covers it.
    fn memory_size(&self) -> usize {
        0
    }

    fn progress(&self, _: &Workers) -> Option<f64> {
        Some(self.pairs.progress())
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        Vec::new()
    }
}
