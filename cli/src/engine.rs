//! A session with the whole plugin, and the way from SQL text to a plan within the limits.

use std::io::ErrorKind;
use std::num::NonZeroUsize;

use datafusion::error::Result;
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::logical_expr::LogicalPlan;
use datafusion::prelude::{SessionConfig, SessionContext};
use datafusion::sql::parser::{DFParserBuilder, Statement};
use datafusion::sql::sqlparser::parser::ParserError;
use datafusion::sql::sqlparser::tokenizer::{Token, TokenWithSpan};
use datafusion_planesweep::{Cloud, Plugin, sql};
use tokio::runtime::{Builder, Runtime};

use crate::{limits, memory, shorthand};

/// The number of threads, unless the user chooses one.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZeroUsize::get)
}

/// The threads on which statements are parsed, planned and run.
pub fn workers(threads: usize) -> std::io::Result<Runtime> {
    Builder::new_multi_thread()
        .worker_threads(threads)
        .thread_stack_size(limits::STACK_BYTES)
        .enable_all()
        .build()
}

/// A session with all of the plugin, and with the environment's credentials for cloud paths.
pub fn context(
    config: SessionConfig,
    threads: usize,
    memory_limit: Option<usize>,
) -> Result<SessionContext> {
    let config = config.with_target_partitions(threads).with_information_schema(true);
    let mut resources = RuntimeEnvBuilder::new();
    if let Some(pool) = memory::pool(memory_limit) {
        resources = resources.with_memory_pool(pool);
    }
    let ctx = SessionContext::new_with_config_rt(config, resources.build_arc()?);
    datafusion_planesweep::register(&ctx)?;
    Plugin::new().with_cloud(Cloud::from_env()).install(&ctx)?;
    Ok(ctx)
}

/// The statements of a script, each with its first line. `fill` puts values among the tokens.
pub fn parse(
    script: &str,
    fill: impl FnOnce(Vec<TokenWithSpan>) -> Result<Vec<TokenWithSpan>>,
) -> Result<Vec<(Statement, u64)>> {
    let tokens = sql::respell(sql::with_distance_operator(fill(limits::tokenize(script)?)?))?;
    let mut parser = DFParserBuilder::new(tokens).build()?;
    let mut statements = Vec::new();
    loop {
        let mut is_separated = statements.is_empty();
        while parser.parser.consume_token(&Token::SemiColon) {
            is_separated = true;
        }
        let next = parser.parser.peek_token();
        if next.token == Token::EOF {
            return Ok(statements);
        }
        if !is_separated {
            let message = format!("Expected: ';', found: {next}{}", next.span.start);
            return Err(ParserError::ParserError(message).into());
        }
        statements.push((parser.parse_statement()?, next.span.start.line));
    }
}

/// Plans a statement, and changes nothing.
pub async fn plan(ctx: &SessionContext, mut statement: Statement) -> Result<LogicalPlan> {
    shorthand::expand(&mut statement);
    let plan = sql::plan(ctx, statement).await?;
    limits::check_plan(&plan)?;
    Ok(plan)
}

/// Cancelled work keeps the session alive, and with it the session's folders for spilled data.
pub fn remove_spill_folders(ctx: &SessionContext) {
    for folder in ctx.runtime_env().disk_manager.temp_dir_paths() {
        // Such work may add a file while the others are removed.
        while std::fs::remove_dir_all(&folder)
            .is_err_and(|it| it.kind() == ErrorKind::DirectoryNotEmpty)
        {}
    }
}

/// A decoder's panic on a corrupt file becomes an error, so it is not printed as well.
pub fn silence_decoders() {
    let print = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !planesweep_formats::is_decoder_panic() {
            print(panic);
        }
    }));
}
