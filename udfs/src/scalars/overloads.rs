//! One name for several scalar functions, which differ in their arguments' number or types.

use super::function::definition_of;
use crate::definition::{Definition, Type, describe_by_definition};
use datafusion::arrow::datatypes::FieldRef;
use datafusion::common::{Result, plan_datafusion_err};
use datafusion::logical_expr::interval_arithmetic::Interval;
use datafusion::logical_expr::{
    ColumnarValue, ReturnFieldArgs, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl,
};

/// The function that calls the first of `forms` that fits. All are made by
/// [`Scalar`](super::function::Scalar) with one name and one type of result, and none is long.
/// The first gives the description, and the names by which arguments can be passed.
pub(super) fn overloads<const N: usize>(forms: [ScalarUDF; N]) -> ScalarUDF {
    let definitions = forms.iter().filter_map(definition_of).cloned();
    let definition = definitions.reduce(Definition::or).expect("a function has a form");
    Overloads { definition, forms: forms.into() }.into()
}

/// The name of a function as people write it, if it is one of ours.
pub(crate) fn own_name(function: &ScalarUDF) -> Option<&'static str> {
    let overloaded = function.inner().downcast_ref::<Overloads>().map(|it| &it.definition);
    overloaded.or_else(|| definition_of(function)).map(|definition| definition.name)
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Overloads {
    definition: Definition,
    forms: Vec<ScalarUDF>,
}

impl Overloads {
    /// If only the number of arguments fits, that form says what is wrong with their types.
    fn form(&self, fields: &[FieldRef]) -> Result<&ScalarUDF> {
        let forms = self.forms.iter().filter_map(|form| Some((form, definition_of(form)?)));
        let mut forms = forms.filter(|(_, definition)| definition.takes(fields.len()));
        let fits = |(_, definition): &(_, &Definition)| {
            definition.parameters.iter().zip(fields).all(|(parameter, field)| {
                let given = field.data_type();
                given.is_null() || given.is_numeric() == (parameter.takes == Type::Number)
            })
        };
        let (form, _) = forms.clone().find(fits).or_else(|| forms.next()).ok_or_else(|| {
            plan_datafusion_err!("{} takes another number of arguments.", self.definition.name)
        })?;
        Ok(form)
    }
}

impl ScalarUDFImpl for Overloads {
    describe_by_definition!();

    fn return_field_from_args(&self, args: ReturnFieldArgs<'_>) -> Result<FieldRef> {
        self.form(args.arg_fields)?.inner().return_field_from_args(args)
    }

    fn evaluate_bounds(&self, inputs: &[&Interval]) -> Result<Interval> {
        self.forms[0].evaluate_bounds(inputs)
    }

    fn invoke_with_args(&self, args: ScalarFunctionArgs) -> Result<ColumnarValue> {
        self.form(&args.arg_fields)?.inner().invoke_with_args(args)
    }
}
