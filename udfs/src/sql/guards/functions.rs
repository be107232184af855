//! The scalar functions that guards put into a plan. SQL cannot name them.

use datafusion::arrow::array::{ArrayRef, AsArray, Datum, Decimal128Array, Scalar};
use datafusion::arrow::compute::kernels::numeric;
use datafusion::arrow::datatypes::{
    DataType, Decimal128Type, DecimalType, FieldRef, Float32Type, Float64Type,
    IntervalMonthDayNanoType,
};
use datafusion::arrow::error::ArrowError;
use datafusion::common::{Result, ScalarValue, exec_err, internal_datafusion_err};
use datafusion::logical_expr::interval_arithmetic::Interval;
use datafusion::logical_expr::{
    ColumnarValue, Expr, ReturnFieldArgs, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl, Signature,
    Volatility,
};
use std::sync::Arc;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Internal {
    /// Its first argument, which the optimizer cannot see.
    Opaque,
    /// The same, and it does not even know that equal arguments give equal results, or if they are NULL.
    Unknown,
    /// Integer arithmetic that fails where DataFusion's wraps around. It takes the operands, and
    /// last a formula in postfix notation with `x` for each of them.
    Checked,
    /// A number with 0 for -0, and one NaN for all, so that equal numbers are equal bits.
    Canonical,
    /// A number whose NaN sorts last. A division's has the sign bit set, and would sort first.
    PositiveNan,
    /// The nanoseconds of an interval, with 30 days to the month.
    Duration,
}

impl Internal {
    fn name(self) -> &'static str {
        match self {
            Self::Opaque => "#opaque",
            Self::Unknown => "#unknown",
            Self::Checked => "#checked",
            Self::Canonical => "#canonical",
            Self::PositiveNan => "#positive_nan",
            Self::Duration => "#duration",
        }
    }

    fn function(self) -> ScalarUDF {
        let volatility =
            if self == Self::Unknown { Volatility::Volatile } else { Volatility::Immutable };
        Function { kind: self, signature: Signature::variadic_any(volatility) }.into()
    }

    pub fn of(self, arguments: impl Into<Vec<Expr>>) -> Expr {
        self.function().call(arguments.into())
    }

    pub fn is_called_by(self, expr: &Expr) -> bool {
        matches!(expr, Expr::ScalarFunction(call) if call.name() == self.name())
    }
}

#[cfg(feature = "stages")]
pub(crate) fn internal_function(name: &str) -> Option<ScalarUDF> {
    use Internal::*;
    let all = [Opaque, Unknown, Checked, Canonical, PositiveNan, Duration];
    all.into_iter().find(|it| it.name() == name).map(Internal::function)
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Function {
    kind: Internal,
    signature: Signature,
}

impl ScalarUDFImpl for Function {
    fn name(&self) -> &str {
        self.kind.name()
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn return_type(&self, types: &[DataType]) -> Result<DataType> {
        Ok(if self.kind == Internal::Duration {
            Decimal128Type::DEFAULT_TYPE
        } else {
            types[0].clone()
        })
    }

    fn return_field_from_args(&self, args: ReturnFieldArgs<'_>) -> Result<FieldRef> {
        let field = args.arg_fields[0].as_ref().clone().with_name(self.name());
        let data_type = self.return_type(std::slice::from_ref(field.data_type()))?;
        let is_nullable =
            self.kind == Internal::Unknown || args.arg_fields.iter().any(|it| it.is_nullable());
        Ok(Arc::new(field.with_data_type(data_type).with_nullable(is_nullable)))
    }

    /// The default has no type, and a sort by `abs` of that cannot be planned.
    fn evaluate_bounds(&self, inputs: &[&Interval]) -> Result<Interval> {
        let data_type = self.return_type(&[inputs[0].data_type()])?;
        Interval::make_unbounded(if data_type.is_null() { &DataType::Float64 } else { &data_type })
    }

    fn invoke_with_args(&self, mut args: ScalarFunctionArgs) -> Result<ColumnarValue> {
        let _own = planesweep_formats::tasks::panics::OwnCode::enter();
        let compute = match self.kind {
            Internal::Opaque | Internal::Unknown => return Ok(args.args.remove(0)),
            Internal::Checked => return checked(args.args),
            Internal::Canonical => |it: &ArrayRef| with_one_nan(it, 0.0),
            Internal::PositiveNan => |it: &ArrayRef| with_one_nan(it, -0.0),
            Internal::Duration => duration,
        };
        Ok(match &args.args[0] {
            ColumnarValue::Array(array) => compute(array).into(),
            ColumnarValue::Scalar(it) => {
                ScalarValue::try_from_array(&compute(&it.to_array()?), 0)?.into()
            }
        })
    }
}

/// Adding 0 turns -0 into 0, and adding -0 changes nothing.
fn with_one_nan(array: &ArrayRef, zero: f32) -> ArrayRef {
    match array.as_primitive_opt::<Float32Type>() {
        Some(it) => {
            Arc::new(it.unary::<_, Float32Type>(|x| if x.is_nan() { f32::NAN } else { x + zero }))
        }
        None => {
            let change = |x: f64| if x.is_nan() { f64::NAN } else { x + f64::from(zero) };
            Arc::new(array.as_primitive::<Float64Type>().unary::<_, Float64Type>(change))
        }
    }
}

fn duration(array: &ArrayRef) -> ArrayRef {
    const DAY: i128 = 86_400_000_000_000;
    let lengths: Decimal128Array = array.as_primitive::<IntervalMonthDayNanoType>().unary(|it| {
        (i128::from(it.months) * 30 + i128::from(it.days)) * DAY + i128::from(it.nanoseconds)
    });
    Arc::new(lengths)
}

fn checked(mut operands: Vec<ColumnarValue>) -> Result<ColumnarValue> {
    let broken = || internal_datafusion_err!("a formula does not fit its operands");
    let Some(ColumnarValue::Scalar(ScalarValue::Utf8(Some(formula)))) = operands.pop() else {
        return Err(broken());
    };
    let (mut operands, mut stack) = (operands.into_iter(), Vec::new());
    for symbol in formula.chars() {
        let operator = match symbol {
            '+' => numeric::add,
            '-' => numeric::sub,
            '*' => numeric::mul,
            _ => {
                stack.push(operands.next().ok_or_else(broken)?);
                continue;
            }
        };
        let (right, left) = stack.pop().zip(stack.pop()).ok_or_else(broken)?;
        let result = match operator(&*datum(&left)?, &*datum(&right)?) {
            Err(ArrowError::ArithmeticOverflow(cause)) => {
                let (sum, kind) = (cause.rsplit(": ").next().unwrap_or_default(), left.data_type());
                return exec_err!(
                    "{sum} does not fit the type {kind}. Cast to BIGINT, DECIMAL or DOUBLE first."
                );
            }
            other => other?,
        };
        stack.push(match (left, right) {
            (ColumnarValue::Scalar(_), ColumnarValue::Scalar(_)) => {
                ScalarValue::try_from_array(&result, 0)?.into()
            }
            _ => result.into(),
        });
    }
    stack.pop().ok_or_else(broken)
}

fn datum(value: &ColumnarValue) -> Result<Box<dyn Datum>> {
    Ok(match value {
        ColumnarValue::Array(array) => Box::new(array.clone()),
        ColumnarValue::Scalar(scalar) => Box::new(Scalar::new(scalar.to_array()?)),
    })
}
