//! PostGIS's window functions on coverages. Each partition of the window is one layer.
//!
//! Two of them share their names with table functions. DataFusion has one description for a name,
//! so theirs covers both forms.

use crate::definition::{Definition, Parameter, Type};
use crate::errors::{Blame, no_coverage};
use crate::memory::{Reservation, reserve, reserving_crossings};
use crate::shared_crs::{SharedCrs, SridCheck};
use crate::{cancellation, tables};
use datafusion::arrow::array::{Array, ArrayRef, AsArray};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, FieldRef, Float64Type};
use datafusion::common::{Result, plan_err};
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryPool};
use datafusion::execution::{FunctionRegistry, SessionState};
use datafusion::logical_expr::function::{
    PartitionEvaluatorArgs, WindowFunctionSimplification, WindowUDFFieldArgs,
};
use datafusion::logical_expr::{
    Documentation, Expr, PartitionEvaluator, Signature, WindowFunctionDefinition, WindowUDF,
    WindowUDFImpl,
};
use planesweep::coverage::{self, CleanOptions, Merge, Ranks, SimplifyOptions};
use planesweep::{Error, Feature, Layer, Workers};
use planesweep_columns::geometry::{Builder, Column, Encoding, Fault, wkb};
use std::collections::HashSet;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

const MERGES: [(&str, Merge); 4] = [
    ("MERGE_LONGEST_BORDER", Merge::LongestBorder),
    ("MERGE_MAX_AREA", Merge::MaxArea),
    ("MERGE_MIN_AREA", Merge::MinArea),
    ("MERGE_MIN_INDEX", Merge::First),
];

/// The snapping distance that PostGIS takes by default, as a share of the layer's diagonal.
const DEFAULT_SNAP: f64 = 1e-8;

/// The layer, and the result as WKB. The algorithms reserve the rest.
const BYTES_PER_VERTEX: usize = 32;

#[derive(Debug, Clone, Copy)]
enum Kind {
    Clean,
    Simplify,
    InvalidEdges,
}

fn definition(kind: Kind) -> Definition {
    let number = |name, about| Parameter::new(name, Type::Number, about);
    let (name, more, about) = match kind {
        Kind::Clean => (
            "ST_CoverageClean",
            vec![
                number("gap_width", "").optional(),
                number("snap", "").optional(),
                Parameter::new("merge", Type::Text, "").optional(),
            ],
            "When it is called with a geometry and OVER, it is PostGIS's window function. There \
             `snap` is -1 by default, for a small distance that suits the layer, and `merge` is \
             'MERGE_LONGEST_BORDER', 'MERGE_MAX_AREA', 'MERGE_MIN_AREA' or 'MERGE_MIN_INDEX'.",
        ),
        Kind::Simplify => (
            "ST_CoverageSimplify",
            vec![number("tolerance", ""), Parameter::new("boundary", Type::Boolean, "").optional()],
            "When it is called with a geometry and OVER, it is PostGIS's window function.",
        ),
        Kind::InvalidEdges => (
            "ST_CoverageInvalidEdges",
            vec![
                number("tolerance", "The edges along a gap narrower than this count too.")
                    .optional(),
            ],
            "A window function, for use with OVER. The edges of a polygon that do not fit the \
             others of its partition, as lines. It is NULL if all edges fit, or if the geometry \
             is not a polygon.",
        ),
    };
    let mut window = Definition::new(name, &[vec![Parameter::FEATURE], more].concat(), about);
    if let Some(table) = tables::definition(name) {
        window.documentation = table.clone().or(window.clone()).documentation;
        window.documentation.description += &format!(" {about}");
    }
    window
}

/// Adds the functions whose names are not `kept` for others.
pub(crate) fn register(state: &mut SessionState, kept: &HashSet<String>) -> Result<()> {
    let pool = state.runtime_env().memory_pool.clone();
    for kind in [Kind::Clean, Kind::Simplify, Kind::InvalidEdges] {
        let definition = Arc::new(definition(kind));
        let is_table = state.udf(&definition.key).is_ok_and(|it| tables::is_description(&it));
        if is_table || !kept.contains(&definition.key) {
            // A scalar function would hide it.
            state.deregister_udf(&definition.key)?;
            let function = Function { kind, definition, pool: pool.clone(), threads: 0 };
            state.register_udwf(Arc::new(function.into()))?;
        }
    }
    Ok(())
}

pub(crate) fn is_own(function: &WindowUDF) -> bool {
    function.inner().is::<Function>()
}

#[derive(Debug, Clone)]
struct Function {
    kind: Kind,
    definition: Arc<Definition>,
    pool: Arc<dyn MemoryPool>,
    /// Those of the query, or 0 until the call has been planned.
    threads: usize,
}

impl WindowUDFImpl for Function {
    fn name(&self) -> &str {
        &self.definition.key
    }

    fn signature(&self) -> &Signature {
        &self.definition.signature
    }

    fn documentation(&self) -> Option<&Documentation> {
        Some(&self.definition.documentation)
    }

    fn field(&self, arguments: WindowUDFFieldArgs<'_>) -> Result<FieldRef> {
        let name = self.definition.name;
        let mut crs = SharedCrs::new(name);
        for (parameter, field) in self.definition.parameters.iter().zip(arguments.input_fields()) {
            let (label, given) = (parameter.label(), field.data_type());
            let (fits, wanted) = match parameter.takes {
                Type::Number => (given.is_numeric(), "a number"),
                Type::Boolean => (*given == DataType::Boolean, "true or false"),
                Type::Text => (given.is_string(), "a string"),
                _ => (crs.add_geometry(&label, field, None).map(|()| true)?, "a geometry"),
            };
            if !fits && !given.is_null() {
                return plan_err!("{name}: {label} is of type {given}, not {wanted}.");
            }
        }
        Ok(Arc::new(crs.wkb_field(arguments.name())))
    }

    /// Simplifies nothing: this is the one place where a window function sees the session's settings.
    fn simplify(&self) -> Option<WindowFunctionSimplification> {
        let function = (self.threads == 0).then(|| self.clone())?;
        Some(Box::new(move |mut call, context| {
            let threads = context.config_options().execution.target_partitions.max(1);
            let planned = Self { threads, ..function.clone() };
            call.fun = WindowFunctionDefinition::WindowUDF(Arc::new(planned.into()));
            Ok(Expr::from(call))
        }))
    }

    fn partition_evaluator(
        &self,
        arguments: PartitionEvaluatorArgs<'_>,
    ) -> Result<Box<dyn PartitionEvaluator>> {
        let Some(field) = arguments.input_fields().first().cloned() else {
            return plan_err!("{} takes a geometry.", self.definition.name);
        };
        Ok(Box::new(Evaluator { function: self.clone(), field }))
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        (&self.definition, self.threads) == (&other.definition, other.threads)
    }
}

impl Eq for Function {}

impl Hash for Function {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.definition, self.threads).hash(state);
    }
}

#[derive(Debug)]
struct Evaluator {
    function: Function,
    field: FieldRef,
}

impl PartitionEvaluator for Evaluator {
    fn evaluate_all(&mut self, values: &[ArrayRef], rows: usize) -> Result<ArrayRef> {
        let _own = planesweep_formats::tasks::panics::OwnCode::enter();
        let Function { kind, definition, pool, threads } = &self.function;
        let (name, label) = (definition.name, Parameter::FEATURE.label());
        let blame = |fault: Fault| fault.of(name);
        let encoding = Encoding::of(&self.field).map_err(blame)?;
        let column = Column::new(&values[0], &encoding).map_err(blame)?;
        let reservation = MemoryConsumer::new(name).register(pool);
        reserve(&reservation, BYTES_PER_VERTEX * column.vertex_bound())
            .map_err(|it| blame(it.into()))?;
        let workers = cancellation::workers().with_threads(*threads);
        let workers = workers.with_memory(move |bytes| reserve(&reservation, bytes));
        let workers = reserving_crossings(&workers, Reservation::new(name, Some(pool.clone())));

        let (mut layer, mut srids) = (Layer::new(), SridCheck::new([self.field.clone()]));
        for row in 0..rows {
            let pushed = srids.read(&column, row).and_then(|value| match value {
                Some(geometry) => geometry.push_to(&mut layer),
                None => layer.push_with(|_| Ok(())),
            });
            pushed.map_err(|fault| fault.at(name, &label, row))?;
        }
        let features: Vec<_> = layer.features().collect();
        let job = Job::new(*kind, &Constants { definition, values }, &features).map_err(blame)?;
        let chunks = workers.run(|| job.run(&features, &workers)).and_then(|chunks| chunks);
        let chunks = chunks.map_err(|error| match error {
            Error::NotPolygons { feature } => Fault::from(error).at(name, &label, feature),
            Error::NoCoverage { features, x, y } => {
                blame(no_coverage(features, |row| format!("row {}", row + 1), x, y))
            }
            other => blame(other.into()),
        })?;

        let mut result: Builder = Builder::new(rows);
        for (old, new) in features.iter().zip(chunks.iter().flat_map(Layer::features)) {
            match old.is_empty() || (new.is_empty() && matches!(kind, Kind::InvalidEdges)) {
                true => result.push_null(),
                false => result.push(|out| wkb::feature(out, new)).map_err(blame)?,
            }
        }
        Ok(Arc::new(result.finish()))
    }
}

/// The arguments after the geometry. One that is NULL has its default, as in PostGIS.
struct Constants<'a> {
    definition: &'a Definition,
    values: &'a [ArrayRef],
}

impl Constants<'_> {
    /// A column of one row, with the value that the argument has in all rows of the partition.
    fn get(&self, place: usize, wanted: &DataType) -> Result<Option<ArrayRef>, Fault> {
        let Some(all) = self.values.get(place).filter(|it| !it.is_empty()) else { return Ok(None) };
        let (all, rest) = (cast(all, wanted)?, all.len() - 1);
        if all.slice(0, rest).to_data() != all.slice(1, rest).to_data() {
            let label = self.definition.parameters[place].label();
            let cause = format!("{label} differs between rows. Give one value for each partition");
            return Err(Fault::new(cause));
        }
        Ok(all.is_valid(0).then(|| all.slice(0, 1)))
    }

    fn number(&self, place: usize) -> Result<Option<f64>, Fault> {
        Ok(self.get(place, &DataType::Float64)?.map(|it| it.as_primitive::<Float64Type>().value(0)))
    }

    fn merge(&self, place: usize) -> Result<Merge, Fault> {
        let Some(text) = self.get(place, &DataType::Utf8)? else { return Ok(Merge::default()) };
        let word = text.as_string::<i32>().value(0);
        let found = MERGES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
        found.map(|&(_, merge)| merge).ok_or_else(|| {
            let all = MERGES.map(|(name, _)| format!("'{name}'")).join(", ");
            Fault::new(format_args!("merge is '{word}', not one of {all}"))
        })
    }
}

/// A function with its options.
enum Job {
    Clean(CleanOptions),
    Simplify(SimplifyOptions),
    InvalidEdges(f64),
}

impl Job {
    fn new(kind: Kind, constants: &Constants<'_>, features: &[Feature<'_>]) -> Result<Self, Fault> {
        let distance = constants.number(1)?.unwrap_or(0.0);
        Ok(match kind {
            Kind::Clean => {
                let mut options = CleanOptions::default();
                (options.gap_width, options.merge) = (distance, constants.merge(3)?);
                let snap = constants.number(2)?.filter(|&it| !(it.is_finite() && it < 0.0));
                options.snap = snap.unwrap_or_else(|| default_snap(features));
                Self::Clean(options)
            }
            Kind::Simplify => {
                let mut options = SimplifyOptions::new(distance)?;
                let boundary = constants.get(2, &DataType::Boolean)?;
                options.boundary = boundary.is_none_or(|it| it.as_boolean().value(0));
                Self::Simplify(options)
            }
            Kind::InvalidEdges => Self::InvalidEdges(distance),
        })
    }

    fn run(&self, features: &[Feature<'_>], workers: &Workers) -> Result<Vec<Layer>, Error> {
        match self {
            Self::Clean(options) => {
                let mut ranks = Ranks::default();
                ranks.order = (0..features.len() as u32).collect();
                coverage::clean(features, &ranks, options, workers)
            }
            Self::Simplify(options) => coverage::simplify(features, options, workers),
            Self::InvalidEdges(tolerance) => coverage::invalid_edges(features, *tolerance, workers),
        }
    }
}

fn default_snap(features: &[Feature<'_>]) -> f64 {
    let boxes = features.iter().filter_map(Feature::bounding_rect);
    let corners = boxes.flat_map(|it| [it.min(), it.max()]).map(|corner| corner * DEFAULT_SNAP);
    let range = |values: &mut dyn Iterator<Item = f64>| {
        let (least, most) = values.fold((f64::MAX, f64::MIN), |(a, b), it| (a.min(it), b.max(it)));
        (most - least).max(0.0)
    };
    range(&mut corners.clone().map(|it| it.x)).hypot(range(&mut corners.map(|it| it.y)))
}
