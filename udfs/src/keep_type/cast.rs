//! The SQL types `geometry` and `geography`, and the casts to them.
//!
//! DataFusion plans a cast to a field, but would only cast the storage, and put that field's metadata
//! in place of the value's CRS. So each such cast becomes a call.

use crate::errors::Blame;
use crate::shared_crs::{SharedCrs, SridCheck};
use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::{Result, ScalarValue, plan_datafusion_err, plan_err};
use datafusion::execution::SessionStateBuilder;
use datafusion::logical_expr::planner::TypePlanner;
use datafusion::logical_expr::{
    Cast, ColumnarValue, Expr, ReturnFieldArgs, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl,
    Signature, TryCast, Volatility, lit,
};
use datafusion::sql::sqlparser::ast;
use planesweep_columns::crs::Crs;
use planesweep_columns::geodesy::Ellipsoid;
use planesweep_columns::geometry::{
    Builder, Column, Encoding, Kind, Path, curved_edges, is_geometry, wkb,
};
use std::sync::Arc;

/// Lets a session's SQL name the two types. A planner of types that it has already comes first.
pub(crate) fn add_geometry_types(builder: &mut SessionStateBuilder) {
    let planner = builder.type_planner();
    *planner = Some(Arc::new(GeometryTypes { others: planner.take() }));
}

#[derive(Debug)]
struct GeometryTypes {
    others: Option<Arc<dyn TypePlanner>>,
}

impl TypePlanner for GeometryTypes {
    fn plan_type_field(&self, sql_type: &ast::DataType) -> Result<Option<FieldRef>> {
        let theirs = self.others.as_ref().map(|it| it.plan_type_field(sql_type)).transpose()?;
        match theirs.flatten() {
            None => Ok(type_field(sql_type)?.map(Arc::new)),
            planned => Ok(planned),
        }
    }
}

/// The field of `geometry` or `geography`, which as in PostGIS may be followed by `(Point, 4326)`.
pub(crate) fn type_field(sql_type: &ast::DataType) -> Result<Option<Field>> {
    let ast::DataType::Custom(name, modifiers) = sql_type else { return Ok(None) };
    let name = name.0.last().and_then(|it| it.as_ident()).map(|it| it.value.to_lowercase());
    let is_geography = match name.as_deref() {
        Some("geometry") => false,
        Some("geography") => true,
        _ => return Ok(None),
    };
    let srid = match &modifiers[..] {
        [] => Some(0),
        [kind] => is_kind(kind).then_some(0),
        [kind, srid] if is_kind(kind) => srid.parse().ok(),
        _ => None,
    };
    let Some(crs) = srid.map(Crs::from_srid) else {
        return plan_err!("{sql_type} is no type. Write it as geometry, or geometry(Point, 4326).");
    };
    if is_geography {
        Ellipsoid::of(&crs).map_err(|fault| plan_datafusion_err!("{sql_type} {fault}."))?;
    }
    Ok(Some(field("", &crs, is_geography)))
}

fn is_kind(word: &str) -> bool {
    let word = word.to_uppercase();
    let mut names = Kind::ALL.into_iter().map(Kind::keyword).chain(["GEOMETRY"]);
    names.any(|name| matches!(word.strip_prefix(name), Some("" | "Z" | "M" | "ZM")))
}

fn field(name: &str, crs: &Crs, is_geography: bool) -> Field {
    let metadata = crs.field_metadata("geoarrow.wkb", is_geography.then_some("spherical"));
    crs.wkb_field(name).with_metadata(metadata)
}

/// The call that does what `expr` means, if that is a cast to one of the two types.
pub(super) fn as_call(expr: &Expr) -> Option<Expr> {
    let (value, target, is_trial) = match expr {
        Expr::Cast(Cast { expr, field }) => (expr, field, false),
        Expr::TryCast(TryCast { expr, field }) => (expr, field, true),
        _ => return None,
    };
    let (function, srid) = function_for_cast(target, is_trial)?;
    Some(function.call([*value.clone()].into_iter().chain(srid.map(lit)).collect()))
}

/// The function that casts to `target`, if that is one of the two types, and its second argument.
pub(crate) fn function_for_cast(
    target: &Field,
    is_trial: bool,
) -> Option<(ScalarUDF, Option<i64>)> {
    (is_geometry(target) && *target.data_type() == DataType::Binary).then(|| {
        let function = Conversion::new(curved_edges(target).is_some(), is_trial);
        (function.into(), Crs::of_field(target).sql_srid().map(i64::from))
    })
}

/// The same function by its name, which no session lists.
pub(crate) fn cast_function(name: &str) -> Option<ScalarUDF> {
    let all = [false, true].map(|to| [false, true].map(|is_trial| Conversion::new(to, is_trial)));
    all.into_iter().flatten().find(|it| it.name() == name).map(ScalarUDF::from)
}

/// Takes a value, and perhaps the SRID that its CRS must have.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Conversion {
    to_geography: bool,
    /// Whether a bad value gives NULL.
    is_trial: bool,
    signature: Signature,
}

impl Conversion {
    const VALUE: &str = "the value";

    fn new(to_geography: bool, is_trial: bool) -> Self {
        Self { to_geography, is_trial, signature: Signature::variadic_any(Volatility::Immutable) }
    }

    fn title(&self) -> &'static str {
        if self.to_geography { "A cast to geography" } else { "A cast to geometry" }
    }
}

impl ScalarUDFImpl for Conversion {
    fn name(&self) -> &str {
        match (self.to_geography, self.is_trial) {
            (false, false) => "cast_to_geometry",
            (false, true) => "try_cast_to_geometry",
            (true, false) => "cast_to_geography",
            (true, true) => "try_cast_to_geography",
        }
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn return_type(&self, _: &[DataType]) -> Result<DataType> {
        Ok(DataType::Binary)
    }

    fn return_field_from_args(&self, args: ReturnFieldArgs<'_>) -> Result<FieldRef> {
        let (Some(source), Some(&literal)) =
            (args.arg_fields.first(), args.scalar_arguments.first())
        else {
            return plan_err!("{} needs a value.", self.name());
        };
        let mut shared = SharedCrs::new(self.title()).on_vertices();
        shared.add_geometry(Self::VALUE, source, literal)?;
        if let Some(Some(ScalarValue::Int64(Some(srid)))) = args.scalar_arguments.get(1) {
            shared.add("the type", Crs::from_srid(i32::try_from(*srid).unwrap_or(0)))?;
        }
        let mut crs = shared.finish();
        if self.to_geography {
            let (title, value) = (self.title(), Self::VALUE);
            Ellipsoid::of(&crs).map_err(|it| plan_datafusion_err!("{title}: {value} {it}."))?;
            crs = if crs.is_known() { crs } else { Crs::from_srid(4326) };
        }
        Ok(Arc::new(match self.to_geography && curved_edges(source).is_some() {
            true => {
                let mut kept = SharedCrs::new(self.title()).on_geography(source);
                kept.add(Self::VALUE, crs)?;
                kept.wkb_field(self.name())
            }
            false => field(self.name(), &crs, self.to_geography),
        }))
    }

    fn invoke_with_args(&self, args: ScalarFunctionArgs) -> Result<ColumnarValue> {
        let _own = planesweep_formats::tasks::panics::OwnCode::enter();
        let array = ColumnarValue::values_to_arrays(&args.args[..1])?.remove(0);
        let column =
            Encoding::of_vertices(&args.arg_fields[0]).and_then(|it| Column::new(&array, &it));
        let column = column.map_err(|fault| fault.of(self.title()))?;
        let mut srids = SridCheck::new([args.return_field.clone()]);
        let mut converted: Builder = Builder::new(column.len());
        for row in 0..column.len() {
            let value = srids.read(&column, row).and_then(|value| {
                let paths =
                    value.iter().filter(|_| self.to_geography).flat_map(|it| it.all_paths());
                paths.flat_map(Path::xy).try_for_each(|at| Ellipsoid::checked(at).map(drop))?;
                Ok(value)
            });
            let value = if self.is_trial { value.or(Ok(None)) } else { value };
            let pushed = value.and_then(|value| {
                converted
                    .push(|out| value.into_iter().for_each(|it| wkb::geometry(out, it, it.axes)))
            });
            pushed.map_err(|fault| fault.at(self.title(), Self::VALUE, row))?;
        }
        let converted = converted.finish();
        Ok(match args.args[0] {
            ColumnarValue::Array(_) => ColumnarValue::Array(Arc::new(converted)),
            ColumnarValue::Scalar(_) => ScalarValue::try_from_array(&converted, 0)?.into(),
        })
    }
}
