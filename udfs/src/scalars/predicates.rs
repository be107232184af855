//! How two geometries lie to each other: `ST_Relate` and the named predicates.

use super::arguments::{Arguments, Row};
use super::constants::Constants;
use super::function::{Returns, Scalar};
use super::points;
use crate::definition::{Parameter, Type};
use datafusion::arrow::array::{ArrayRef, BooleanBuilder, StringBuilder};
use datafusion::arrow::datatypes::{DataType, FieldRef};
use datafusion::common::Result;
use datafusion::logical_expr::{ColumnarValue, ScalarUDF};
use planesweep::{Operand, Predicate, Prepared, Relator};
use planesweep_columns::geometry::Fault;
use std::cell::OnceCell;
use std::fmt::Write;
use std::sync::Arc;

/// Each predicate's function, and when it holds.
pub(crate) const PREDICATES: [(&str, Predicate, &str); 11] = [
    ("ST_Intersects", Predicate::Intersects, "a and b share a point"),
    ("ST_Disjoint", Predicate::Disjoint, "a and b share no point"),
    ("ST_Contains", Predicate::Contains, "no point of b is outside a, and their interiors meet"),
    (
        "ST_ContainsProperly",
        Predicate::ContainsProperly,
        "b is not empty, and all its points are in the interior of a",
    ),
    ("ST_Within", Predicate::Within, "no point of a is outside b, and their interiors meet"),
    ("ST_Covers", Predicate::Covers, "b is not empty, and no point of it is outside a"),
    ("ST_CoveredBy", Predicate::CoveredBy, "a is not empty, and no point of it is outside b"),
    ("ST_Touches", Predicate::Touches, "a and b meet, but their interiors do not"),
    (
        "ST_Crosses",
        Predicate::Crosses,
        "a and b cross. Two lines cross if their interiors meet only in points. Otherwise, the \
         interior of the geometry of lower dimension must lie partly in the other's interior and \
         partly outside it",
    ),
    (
        "ST_Overlaps",
        Predicate::Overlaps,
        "a and b overlap in part: they and the intersection of their interiors have the same \
         dimension, and neither covers the other",
    ),
    ("ST_Equals", Predicate::Equals, "a and b are the same set of points"),
];

const PATTERN: usize = 2;

const COST: &str = "The test is exact for all geometry types. A collection counts as the union of \
                    its members. It takes O((n + k) log n) time for n vertices and k crossings, \
                    and a constant argument is indexed once.";

pub(super) fn functions() -> Vec<ScalarUDF> {
    let constants = Arc::new(Constants::default());
    let named = PREDICATES.map(|(name, predicate, holds_if)| {
        let (about, constants) = (format!("Whether {holds_if}. {COST}"), constants.clone());
        let function = Scalar::new(name, &Parameter::pair(Type::Feature), &about);
        function.batch(Returns::Plain(DataType::Boolean), move |arguments| {
            let operands = Operands::new(arguments, &constants);
            if let Some(answers) = points::test(&operands, predicate) {
                return Ok(answers);
            }
            operands.test(|relator, _, [a, b]| Ok(relator.holds(predicate, a, b)))
        })
    });
    named.into_iter().chain([relate(constants)]).collect()
}

fn relate(constants: Arc<Constants>) -> ScalarUDF {
    let [a, b] = Parameter::pair(Type::Feature);
    let pattern = "Nine characters: T for any dimension, 0, 1 or 2, F for none, * for anything. \
                   The integer 1 is also accepted: it names PostGIS's default rule for the ends \
                   of lines, and gives the matrix.";
    let pattern = Parameter::new("pattern", Type::TextOrInteger, pattern).optional();
    let about = format!(
        "The DE-9IM matrix, such as '212101212': the dimensions in which the interior, boundary \
         and exterior of a meet those of b. With a pattern, whether the matrix fits it. {COST}"
    );
    let returns = |fields: &[FieldRef]| match fields.get(PATTERN) {
        Some(field) if !field.data_type().is_integer() => DataType::Boolean,
        _ => DataType::Utf8,
    };
    Scalar::new("ST_Relate", &[a, b, pattern], &about).batch(
        Returns::ByArguments(returns),
        move |arguments| {
            let operands = Operands::new(arguments, &constants);
            if *arguments.raw.return_type() == DataType::Utf8 {
                return operands.matrices();
            }
            operands.test(|relator, row, [a, b]| {
                let pattern = row.text(PATTERN).parse();
                let pattern = pattern.map_err(|error| Fault::from(error).in_argument(PATTERN))?;
                Ok(relator.matches(pattern, a, b))
            })
        },
    )
}

/// The first two arguments of a batch. One that is the same in all rows comes with its index.
pub(super) struct Operands<'a> {
    arguments: &'a Arguments<'a>,
    constants: &'a Constants,
    prepared: [OnceCell<Arc<Prepared>>; 2],
}

impl<'a> Operands<'a> {
    pub fn new(arguments: &'a Arguments<'a>, constants: &'a Constants) -> Self {
        Self { arguments, constants, prepared: Default::default() }
    }

    pub fn arguments(&self) -> &'a Arguments<'a> {
        self.arguments
    }

    pub fn of<'r>(&'r self, row: &'r Row<'_>) -> [Operand<'r>; 2] {
        [self.get(row, 0), self.get(row, 1)]
    }

    #[inline]
    pub fn get<'r>(&'r self, row: &'r Row<'_>, index: usize) -> Operand<'r> {
        match (&self.arguments.raw.args[index], row.feature(index)) {
            (ColumnarValue::Scalar(value), feature) if self.arguments.len() > 1 => {
                let prepare = || self.constants.prepared(value, feature);
                self.prepared[index].get_or_init(prepare).with(feature)
            }
            _ => row.operand(index),
        }
    }

    fn test(
        &self,
        holds: impl Fn(&mut Relator, &Row<'_>, [Operand<'_>; 2]) -> Result<bool, Fault>,
    ) -> Result<ArrayRef> {
        let mut relator = Relator::default();
        let mut answers = BooleanBuilder::with_capacity(self.arguments.len());
        self.arguments.for_each_row(|row| {
            let answer = row.map(|row| holds(&mut relator, row, self.of(row)));
            answer.transpose().map(|answer| answers.append_option(answer))
        })?;
        Ok(Arc::new(answers.finish()))
    }

    fn matrices(&self) -> Result<ArrayRef> {
        let (mut relator, mut texts) = (Relator::default(), StringBuilder::new());
        self.arguments.for_each_row(|row| {
            if let Some(row) = row {
                if row.has(PATTERN) && row.text(PATTERN) != "1" {
                    let fault = "only the OGC's rule for the ends of lines is supported. Give 1";
                    return Err(Fault::new(fault).in_argument(PATTERN));
                }
                let [a, b] = self.of(row);
                write!(texts, "{}", relator.relate(a, b)).map_err(Fault::new)?;
            }
            // What was written becomes the start of the next value.
            texts.append_option(row.map(|_| ""));
            Ok(())
        })?;
        Ok(Arc::new(texts.finish()))
    }
}
