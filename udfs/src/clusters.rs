//! The window functions that number clusters of near geometries.

use crate::cancellation;
use crate::definition::{Definition, Parameter, Type};
use crate::errors::Blame;
use crate::memory::Reservation;
use crate::shared_crs::{SharedCrs, SridCheck};
use datafusion::arrow::array::{Array, ArrayRef, AsArray, Int32Array};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Field, FieldRef, Float64Type};
use datafusion::common::{Result, plan_err};
use datafusion::execution::memory_pool::MemoryPool;
use datafusion::logical_expr::function::{PartitionEvaluatorArgs, WindowUDFFieldArgs};
use datafusion::logical_expr::{
    Documentation, PartitionEvaluator, Signature, WindowUDF, WindowUDFImpl,
};
use planesweep::Layer;
use planesweep::neighbours::dbscan;
use planesweep_columns::geometry::{Column, Encoding, Fault};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// About what a row and a vertex take in a layer and in its indexes.
const ROW_BYTES: usize = 200;
const VERTEX_BYTES: usize = 100;

/// They reserve their memory from `pool`.
pub(crate) fn functions(pool: &Arc<dyn MemoryPool>) -> Vec<WindowUDF> {
    let distance =
        |name| Parameter::new(name, Type::Number, "In the units of the CRS. It is not negative.");
    let least = "How many geometries a core must have within that distance, itself included.";
    let function = |name, more: &[Parameter], about: &str| {
        let about = format!(
            "A window function, for use with OVER. The number of each row's cluster, from 0. \
             {about} Every decision is exact."
        );
        let definition = Definition::new(name, &[&[Parameter::FEATURE], more].concat(), &about);
        WindowUDF::from(Clusters { definition, pool: pool.clone() })
    };
    vec![
        function(
            "ST_ClusterDBSCAN",
            &[distance("eps"), Parameter::new("minpoints", Type::Integer, least)],
            "A core is a geometry with at least minpoints geometries within eps. Cores within eps \
             of each other are in one cluster. Any other geometry joins the first core within \
             eps, or gets NULL.",
        ),
        function("ST_ClusterIntersectingWin", &[], "Geometries that intersect are in one cluster."),
        function(
            "ST_ClusterWithinWin",
            &[distance("distance")],
            "Geometries within the distance of each other are in one cluster.",
        ),
    ]
}

pub(crate) fn is_own(function: &WindowUDF) -> bool {
    function.inner().is::<Clusters>()
}

#[derive(Debug, Clone)]
struct Clusters {
    definition: Definition,
    pool: Arc<dyn MemoryPool>,
}

impl WindowUDFImpl for Clusters {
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
        for (parameter, field) in self.definition.parameters.iter().zip(arguments.input_fields()) {
            let (label, given) = (parameter.label(), field.data_type());
            match parameter.takes {
                Type::Feature => SharedCrs::new(name).add_geometry(&label, field, None)?,
                Type::Number if !given.is_numeric() && !given.is_null() => {
                    return plan_err!("{name}: {label} is of type {given}, not a number.");
                }
                Type::Integer if !given.is_integer() && !given.is_null() => {
                    return plan_err!("{name}: {label} is of type {given}, not an integer.");
                }
                _ => {}
            }
        }
        Ok(Arc::new(Field::new(arguments.name(), DataType::Int32, true)))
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

impl PartialEq for Clusters {
    fn eq(&self, other: &Self) -> bool {
        self.definition == other.definition
    }
}

impl Eq for Clusters {}

impl Hash for Clusters {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.definition.hash(state);
    }
}

#[derive(Debug)]
struct Evaluator {
    function: Clusters,
    field: FieldRef,
}

impl PartitionEvaluator for Evaluator {
    fn evaluate_all(&mut self, values: &[ArrayRef], rows: usize) -> Result<ArrayRef> {
        let _own = planesweep_formats::tasks::panics::OwnCode::enter();
        let Clusters { definition, pool } = &self.function;
        let blame = |fault: Fault| fault.of(definition.name);
        let number = |place: usize| {
            let value = values.get(place).filter(|_| rows > 0);
            value
                .map(|it| only_number(it, &definition.parameters[place]))
                .transpose()
                .map_err(blame)
        };
        let (distance, least) = (number(1)?.unwrap_or(0.0), number(2)?.unwrap_or(1.0));

        let encoding = Encoding::of(&self.field).map_err(blame)?;
        let column = Column::new(&values[0], &encoding).map_err(blame)?;
        let mut memory = Reservation::new(definition.name, Some(pool.clone()));
        let bytes = ROW_BYTES * rows + VERTEX_BYTES * column.vertex_bound();
        memory.cover(bytes).map_err(|error| blame(error.into()))?;
        let (mut layer, mut srids) = (Layer::new(), SridCheck::new([self.field.clone()]));
        for row in 0..rows {
            let geometry = srids.read(&column, row);
            let pushed = geometry.and_then(|it| it.map_or(Ok(()), |it| it.push_to(&mut layer)));
            pushed.map_err(|fault| fault.at(definition.name, "argument 'g'", row))?;
        }

        let clusters = cancellation::workers().run(|| dbscan(&layer, distance, least as usize));
        let mut clusters = clusters.map_err(|error| blame(error.into()))?.into_iter();
        let of_row = |row| (!column.is_null(row)).then(|| clusters.next().flatten()).flatten();
        Ok(Arc::new(Int32Array::from_iter((0..rows).map(of_row).map(|it| Some(it? as i32)))))
    }
}

/// The value that an argument has in all rows of a partition.
fn only_number(values: &dyn Array, parameter: &Parameter) -> Result<f64, Fault> {
    let (values, label) = (cast(values, &DataType::Float64)?, parameter.label());
    let mut values = values.as_primitive::<Float64Type>().iter();
    let cause = match values.next().flatten() {
        None => format!("{label} is NULL. Give a number, 0 or more"),
        Some(first) if !(0.0..f64::INFINITY).contains(&first) => {
            format!("{label} is {first}. Give a finite number, 0 or more")
        }
        Some(first) if values.all(|it| it == Some(first)) => return Ok(first),
        Some(_) => format!("{label} differs between rows. Give one value for each partition"),
    };
    Err(Fault::new(cause))
}
