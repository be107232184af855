//! The table functions, called on DataFrames.
//!
//! Each takes its tables, and [`Options`] with the names and meanings that they have in SQL. The
//! result runs in the session of the first table, whose planner must know the table functions: see
//! [`Plugin::with_query_planner`](crate::Plugin::with_query_planner).
//!
//! ```
//! use datafusion::prelude::*;
//! use datafusion_planesweep::Plugin;
//! use datafusion_planesweep::dataframe::{Options, overlay};
//!
//! # #[tokio::main] async fn main() -> datafusion::error::Result<()> {
//! let ctx = SessionContext::new();
//! Plugin::new().with_query_planner().install(&ctx)?;
//! let layer = |wkt: &str| ctx.read_empty()?.select([lit(wkt).alias("geometry")]);
//! let fields = layer("POLYGON((0 0, 2 0, 2 2, 0 2, 0 0))")?;
//! let zones = layer("POLYGON((1 1, 3 1, 3 3, 1 3, 1 1))")?;
//!
//! let pieces = overlay(fields, zones, Options::new().with("how", "union"))?;
//! assert_eq!(pieces.count().await?, 3);
//! # Ok(()) }
//! ```

use super::binding;
use super::functions::{self, HOWS, LAYERS};
use crate::definition::Type;
use datafusion::arrow::datatypes::DataType;
use datafusion::common::{Result, ScalarValue, plan_err};
use datafusion::logical_expr::{Expr, LogicalPlanBuilder, lit};
use datafusion::prelude::DataFrame;
use planesweep::OverlayOptions;

/// The optional arguments of a call.
#[derive(Debug, Clone, Default)]
pub struct Options(Vec<(String, Argument)>);

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds what SQL writes as `name => value`, in place of an earlier value.
    #[must_use]
    pub fn with(mut self, name: &str, value: impl Into<Argument>) -> Self {
        self.0.retain(|(other, _)| !other.eq_ignore_ascii_case(name));
        self.0.push((name.to_owned(), value.into()));
        self
    }
}

impl From<OverlayOptions> for Options {
    fn from(OverlayOptions { how, keep_geom_type, grid, fit, .. }: OverlayOptions) -> Self {
        let options =
            Self::new().with("keep_geom_type", keep_geom_type).with("grid_size", grid.size());
        let options = if fit { options } else { options.with("fit", false) };
        let words = HOWS.iter().filter(|(_, meant)| *meant == how);
        words.fold(options, |options, (word, _)| options.with("how", *word))
    }
}

/// The value of an argument: text, a number, a boolean, a constant expression or a DataFrame.
/// A geometry is WKT, or an expression that gives one.
#[derive(Debug, Clone)]
pub struct Argument(Given);

#[derive(Debug, Clone)]
enum Given {
    Table(Box<DataFrame>),
    Value(Box<Expr>),
}

impl From<DataFrame> for Argument {
    fn from(table: DataFrame) -> Self {
        Self(Given::Table(Box::new(table)))
    }
}

impl From<Expr> for Argument {
    fn from(expr: Expr) -> Self {
        Self(Given::Value(Box::new(expr)))
    }
}

/// A list of names.
impl<const N: usize> From<[&str; N]> for Argument {
    fn from(names: [&str; N]) -> Self {
        let list = ScalarValue::new_list_nullable(&names.map(ScalarValue::from), &DataType::Utf8);
        ScalarValue::List(list).into()
    }
}

macro_rules! literals {
    ($($type:ty),*) => {$(
        impl From<$type> for Argument {
            fn from(value: $type) -> Self {
                lit(value).into()
            }
        }
    )*};
}

literals!(&str, String, bool, i32, i64, f64, ScalarValue);

/// Calls the table function of this name, with all its arguments by name.
pub fn call(function: &str, arguments: Options) -> Result<DataFrame> {
    let Some(function) = functions::find(function) else {
        return plan_err!("There is no table function {function}.");
    };
    let (name, mut session, mut given) = (function.definition.name, None, Vec::new());
    for (option, Argument(value)) in arguments.0 {
        let parameter = function.parameter(&option, format_args!("'{option}'"))?;
        let label = parameter.label();
        let argument = match (value, parameter.takes) {
            (Given::Table(table), Type::Table | Type::GeometryOrTable) => {
                let (state, plan) = table.into_parts();
                session.get_or_insert(state);
                binding::Argument::Table { label, plan }
            }
            (Given::Table(_), _) => return plan_err!("{name}: {label} cannot be a DataFrame."),
            (Given::Value(_), Type::Table) => {
                return plan_err!("{name}: {label} must be a DataFrame.");
            }
            (Given::Value(expr), _) => {
                let spelling = expr.human_display().to_string();
                binding::Argument::Value { expr: *expr, spelling }
            }
        };
        given.push((parameter.name, argument));
    }
    let plan =
        LogicalPlanBuilder::new(function.call(given)?).alias(function.definition.key.as_str())?;
    match session {
        Some(session) => Ok(DataFrame::new(session, plan.build()?)),
        None => plan_err!("{name}: one argument must be a DataFrame, whose session runs the call."),
    }
}

/// A call whose first arguments are `required`. Options cannot replace these.
fn call_with(
    function: &str,
    required: Vec<(&str, Argument)>,
    options: Options,
) -> Result<DataFrame> {
    let required = required.into_iter().map(|(name, value)| (name.to_owned(), value));
    call(function, Options(required.chain(options.0).collect()))
}

/// `ST_Overlay` of any number of layers, from 2 to 16. It takes [`OverlayOptions`] too.
pub fn overlay_layers(
    layers: impl IntoIterator<Item = DataFrame>,
    options: impl Into<Options>,
) -> Result<DataFrame> {
    let layers: Vec<_> = layers.into_iter().map(Argument::from).collect();
    if layers.len() > LAYERS.len() {
        return plan_err!("ST_Overlay takes at most {} tables.", LAYERS.len());
    }
    call_with("ST_Overlay", LAYERS.iter().map(|it| it[0]).zip(layers).collect(), options.into())
}

macro_rules! calls {
    ($($(#[$about:meta])* $name:ident = $function:literal($($argument:ident: $type:ty),*);)*) => {
        $(
            #[doc = concat!("`", $function, "`:")]
            $(#[$about])*
            pub fn $name($($argument: $type,)* options: impl Into<Options>) -> Result<DataFrame> {
                call_with($function, vec![$((stringify!($argument), $argument.into())),*], options.into())
            }
        )*

        #[test]
        fn each_table_function_has_a_call_with_its_required_parameters() {
            let calls = [$(($function, vec![$(stringify!($argument)),*])),*];
            for function in functions::ALL.iter().map(|function| &function.definition) {
                let required = function.parameters.iter().filter(|it| !it.is_optional);
                let call = (function.name, required.map(|it| it.name).collect());
                assert!(calls.contains(&call), "{call:?}");
            }
        }
    };
}

calls! {
    /// the pieces into which two layers cut each other. It takes [`OverlayOptions`] too.
    overlay = "ST_Overlay"(a: DataFrame, b: DataFrame);
    /// the rows of `target`, with values of `source` that the options name.
    apportion = "ST_Apportion"(source: DataFrame, target: DataFrame);
    /// where lines and borders meet, within `a`, or between it and the option `b`.
    crossings = "ST_Crossings"(a: DataFrame);
    /// the pairs of intervals that overlap, within `a`, or between it and the option `b`.
    interval_overlaps = "interval_overlaps"(a: DataFrame);
    /// the vertices, edges and faces of `a`, or of it and the option `b`.
    arrangement = "ST_Arrangement"(a: DataFrame);
    /// the faces into which the polygons of a layer cut each other.
    faces = "ST_Faces"(t: DataFrame);
    /// a coverage from any polygons.
    coverage_clean = "ST_CoverageClean"(t: DataFrame);
    /// a coverage with fewer vertices.
    coverage_simplify = "ST_CoverageSimplify"(t: DataFrame, tolerance: f64);
    /// what keeps a layer from being a coverage.
    coverage_faults = "ST_CoverageFaults"(t: DataFrame);
    /// the cell of a layer's arrangement that each point lies in.
    locate = "ST_Locate"(points: DataFrame, t: DataFrame);
    /// the nearest rows of each row, within `a`, or in the option `b`.
    nearest = "ST_Nearest"(a: DataFrame);
    /// the cells of a layer's arrangement that a line passes.
    zone = "ST_Zone"(t: DataFrame, line: impl Into<Argument>);
    /// the trapezoids of a layer's arrangement.
    trapezoids = "ST_Trapezoids"(t: DataFrame);
    /// the envelope of a layer, or a higher level.
    level = "ST_Level"(t: DataFrame);
    /// the arrangement of infinite lines.
    line_arrangement = "ST_LineArrangement"(t: DataFrame);
    /// the pairs of vertices that see each other.
    visibility_graph = "ST_VisibilityGraph"(t: DataFrame);
    /// where curves meet.
    curve_crossings = "ST_CurveCrossings"(t: DataFrame);
    /// the vertices, edges and faces of curves.
    curve_arrangement = "ST_CurveArrangement"(t: DataFrame);
    /// how deep each point lies among the others.
    halfspace_ranks = "halfspace_ranks"(t: DataFrame);
    /// the points that lie on one flat or sphere.
    degeneracies = "degeneracies"(t: DataFrame);
    /// the faces of an arrangement of hyperplanes.
    hyperplane_faces = "hyperplane_faces"(t: DataFrame);
    /// the squares that cover the extent of a layer.
    square_grid = "ST_SquareGrid"(size: f64, bounds: DataFrame);
    /// the hexagons that cover the extent of a layer.
    hexagon_grid = "ST_HexagonGrid"(size: f64, bounds: DataFrame);
}
