//! SQL with the standard's answers where DataFusion gives others.
//!
//! [`register`](crate::register) mends all that DataFusion has a hook for. The rest is in its
//! planner of SQL, which has none, and is mended for the statements that come through here. So use
//! [`run`] in place of `SessionContext::sql`:
//!
//! ```
//! # #[tokio::main] async fn main() -> datafusion::error::Result<()> {
//! let ctx = datafusion::prelude::SessionContext::new();
//! datafusion_planesweep::register(&ctx)?;
//! let sql = r#"SELECT geoid FROM (SELECT 1 AS "GEOID") a FULL JOIN (SELECT 2 AS geoid) b USING (geoid)"#;
//! assert_eq!(datafusion_planesweep::sql::run(&ctx, sql).await?.count().await?, 2);
//! # Ok(()) }
//! ```

// What each part mends, and the reports of DataFusion's that it waits for. The first three are
// rules of the session, and so hold for `SessionContext::sql` too.
//
// | Part             | Mends                                                  | Reports             |
// | ---------------- | ------------------------------------------------------ | ------------------- |
// | `subqueries`     | Correlation, and NULL in `IN`                          | 24513, 24960, 25347 |
// | `changes`        | `DELETE` and `UPDATE`                                  | 24654               |
// | `guards`         | Rules of the optimizer, and kernels                    | Beside each guard   |
// | `set_operations` | `INTERSECT ALL` and `EXCEPT ALL`                       | 12955, 12956        |
// | `bind`           | The key of `USING` and `NATURAL` joins                 | 22881               |
// | `bind`           | Clauses that are ignored; names in another letter case | 24754               |
// | `bind`           | Names of both a scalar function and an aggregate       | None known          |
// | The others       | See their first comments                               | None known          |

// Each module uses only those before it.
mod error;

mod build;

mod subqueries;

mod knn;

mod changes;

mod guards;

mod dialect;

mod set_operations;

mod views;

mod relations;

mod distance_operator;

mod macros;

mod context;

mod respell;

mod bind;

mod execute;

mod messages;

use crate::keep_type::keep_geometry_type;
use datafusion::common::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::LogicalPlan;
use datafusion::optimizer::AnalyzerRule;
use datafusion::prelude::{DataFrame, SessionContext};
use datafusion::sql::parser::{DFParserBuilder, Statement};
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::tokenizer::{Token, Tokenizer};

pub(crate) use changes::{ChangeRows, guard_changes};
pub use distance_operator::with_distance_operator;
pub(crate) use error::error_function;
pub(crate) use guards::{Fences, GuardExpressions, KeepLoopsInMemory, guard_options, guard_rules};
#[cfg(feature = "stages")]
pub(crate) use guards::{InMemoryExec, internal_function, sliding_function};
pub(crate) use knn::NearestJoins;
pub use messages::{explain, instead_of_function, message};
pub use respell::respell;
pub(crate) use subqueries::{Decorrelate, TypeReferences};

/// Parses, plans and executes one statement, as `SessionContext::sql` does.
pub async fn run(ctx: &SessionContext, sql: &str) -> Result<DataFrame> {
    let statement = parse(&ctx.state(), sql).map_err(|error| explain(ctx, error))?;
    execute(ctx, plan(ctx, statement).await?).await
}

/// The session's own dialect goes first.
fn parse(state: &SessionState, sql: &str) -> Result<Statement> {
    distance_operator::parse(state, sql).or_else(|error| {
        let mut tokens =
            Tokenizer::new(&GenericDialect, sql).tokenize_with_location().unwrap_or_default();
        tokens = with_distance_operator(tokens);
        tokens.retain(|it| !matches!(it.token, Token::Whitespace(_)));
        let respelt = respell(tokens.clone())?;
        if respelt == tokens {
            return Err(error);
        }
        let mut statements = DFParserBuilder::new(respelt).build()?.parse_statements()?;
        statements.pop_front().filter(|_| statements.is_empty()).ok_or(error)
    })
}

/// Plans a statement, and changes nothing. `SQLOptions::verify_plan` can then look at the plan.
pub async fn plan(ctx: &SessionContext, statement: Statement) -> Result<LogicalPlan> {
    plan_in(&ctx.state(), statement).await.map_err(|error| explain(ctx, error))
}

async fn plan_in(state: &SessionState, statement: Statement) -> Result<LogicalPlan> {
    let mut context = context::Context::new(state, &statement).await?;
    let error = match bind::plan(&context, statement.clone()) {
        Ok(plan) => return Ok(plan),
        Err(error) => error,
    };
    // Three things are tried only for a statement that needs them, since they have a price.
    if context.polygonize.switch()
        && let Ok(plan) = bind::plan(&context, statement.clone())
    {
        return Ok(plan);
    }
    context.polygonize.switch();
    if error.to_string().contains("Binary") {
        context.is_lenient = true;
        if let Ok(plan) = bind::plan(&context, statement.clone()) {
            return Ok(plan);
        }
    }
    if context.relations.show_keys() { bind::plan(&context, statement) } else { Err(error) }
}

/// Carries out a [`plan`] that defines something, or gives the result of one that asks something.
pub async fn execute(ctx: &SessionContext, plan: LogicalPlan) -> Result<DataFrame> {
    carry_out(ctx, plan).await.map_err(|error| explain(ctx, error))
}

async fn carry_out(ctx: &SessionContext, plan: LogicalPlan) -> Result<DataFrame> {
    let plan = dialect::standardize(views::refresh(ctx, plan).await?)?;
    // Here, and not only when it runs, so that views and the result's schema have their types.
    let plan = set_operations::count_duplicates(keep_geometry_type(plan)?)?;
    let plan = TypeReferences.analyze(plan, &ctx.state_ref().read().config_options().clone())?;
    execute::execute(ctx, plan).await
}
