//! Errors in words for someone who writes SQL, with a way to go on where one is known.
//!
//! DataFusion's errors have no structure below their kind, so they are known by their wording. One
//! that is worded otherwise after an upgrade passes unchanged, and fails a test of the shell.

mod debug_text;
mod peers;

use super::respell::NO_SECRETS;
use crate::definition::SECTION;
use datafusion::common::DataFusionError;
use datafusion::execution::SessionState;
use datafusion::logical_expr::Documentation;
use datafusion::prelude::SessionContext;
use datafusion::sql::sqlparser::parser::ParserError;
use debug_text::without_debug_text;
use planesweep_columns::spelling::closest_name;
use planesweep_formats::without_secrets;

pub use peers::instead_of_function;

/// A phrase of DataFusion's, and what is said in place of a message that has it.
const REWORDED: &[(&str, &str)] = &[
    ("Unnest should be rewritten", "unnest belongs after SELECT or FROM. Put it in a subquery."),
    ("Unsupported LIMIT expression", "LIMIT takes only a constant."),
    ("Unsupported Value '", "This kind of literal is not supported. Write text in plain quotes."),
    ("logical expression Wildcard", "Only count takes * as an argument. Name a column."),
    (
        "logical expression WindowFunction",
        "A window function belongs after SELECT, QUALIFY or ORDER BY. To filter by it, use QUALIFY.",
    ),
    ("Dot access not supported", "Write a field in brackets, as in unnest(ST_Dump(g))['geom']."),
    (
        "Unsupported binary operator: PGOverlap",
        "The operator && takes geometries. For lists, use array_has_any.",
    ),
    (
        "Binary operator 'AtArrow' is not",
        "The operator @> takes lists. For geometry, use ST_Covers.",
    ),
    ("Substring without for/from", "substr needs a position: substr(text, start [, length])."),
    ("SQL statement: CREATE EXTENSION", NO_EXTENSIONS),
    ("SQL statement: INSTALL", NO_EXTENSIONS),
    ("SQL statement: LOAD", NO_EXTENSIONS),
    (
        "UNNEST with ordinality",
        "WITH ORDINALITY is not supported. Write unnest(list, generate_series(1, cardinality(list)::BIGINT)) AS t(item, n).",
    ),
    (
        "must be an INTEGER or NULL, got Column",
        "A series after FROM takes only constants. For columns, write unnest(generate_series(1, n)).",
    ),
];

const NO_EXTENSIONS: &str =
    "There are no extensions. The geometry functions are built in, so leave this statement out.";

/// DataFusion reports these mistakes in a statement as bugs of its own.
const NO_BUGS: [&str; 3] =
    ["in BETWEEN expression", "Cannot run range queries", "No suitable object store"];

/// The message of an error, without Rust's debug text, the metadata of fields, or the names of the
/// optimizer's rules through which it has passed.
///
/// ```
/// # #[tokio::main] async fn main() {
/// let ctx = datafusion::prelude::SessionContext::new();
/// let error = ctx.sql("SELECT 'a").await.unwrap_err();
/// assert!(datafusion_planesweep::sql::message(&error).starts_with("Syntax error: Unterminated"));
/// # }
/// ```
pub fn message(error: &DataFusionError) -> String {
    let root = error.find_root();
    let text = match (root, reworded(root)) {
        (DataFusionError::SQL(error, _), _) => syntax(error),
        (_, Some(plain)) => format!("Error: {plain}"),
        (DataFusionError::Execution(text), _) => format!("Error: {}", without_debug_text(text)),
        _ => without_debug_text(&root.strip_backtrace()).replace("\n\t", "\n  "),
    };
    without_secrets(&text.replace("Generic cloud error: ", ""))
}

fn syntax(error: &ParserError) -> String {
    match error {
        ParserError::ParserError(text) | ParserError::TokenizerError(text) => {
            format!("Syntax error: {}", without_secrets(&without_debug_text(text)))
        }
        ParserError::RecursionLimitExceeded => "Error: The SQL is nested too deeply.".into(),
    }
}

fn reworded(root: &DataFusionError) -> Option<String> {
    match root {
        DataFusionError::Internal(text) if NO_BUGS.iter().any(|it| text.contains(it)) => {
            let cause = text.split(". See `").next()?;
            Some(format!("{}.", without_debug_text(cause)))
        }
        DataFusionError::Configuration(text)
            if ["\"s3_", "\"azure_", "\"aws\"", "\"gcp\""].iter().any(|it| text.contains(it)) =>
        {
            Some(NO_SECRETS.into())
        }
        DataFusionError::NotImplemented(text) | DataFusionError::Plan(text) => {
            if let Some(node) = text.strip_prefix("Unsupported ast node ") {
                let node = node.trim_start_matches("in sqltorel: ");
                let name = node.split(|it: char| !it.is_alphanumeric()).next()?;
                return Some(format!("This syntax is not supported: {name}."));
            }
            let (_, plain) = REWORDED.iter().find(|(phrase, _)| text.contains(phrase))?;
            Some((*plain).into())
        }
        _ => None,
    }
}

/// An error in better words if there are any, such as the forms of a function that was called
/// wrongly. [`run`](super::run) does this to its own errors. DataFusion checks some calls only when
/// a result is asked for, so this is for the errors from then on.
pub fn explain(ctx: &SessionContext, error: DataFusionError) -> DataFusionError {
    let (state, root) = (&ctx.state(), error.find_root());
    let (text, kind): (_, fn(String) -> DataFusionError) = match root {
        DataFusionError::SQL(error, _) => return DataFusionError::Plan(syntax(error)),
        DataFusionError::Plan(text) => (text, DataFusionError::Plan),
        DataFusionError::Internal(text) => (text, DataFusionError::Internal),
        DataFusionError::NotImplemented(text) => (text, DataFusionError::NotImplemented),
        _ => return error,
    };
    if let Some(better) =
        about_names(state, text).or_else(|| wrong_arguments(state, text)).or_else(|| reworded(root))
    {
        return DataFusionError::Plan(without_debug_text(&better));
    }
    match without_debug_text(text) {
        plain if plain == *text => error,
        plain => kind(plain),
    }
}

fn about_names(state: &SessionState, text: &str) -> Option<String> {
    let quoted_after = |words| between(text, words, "'");
    let advice = |name: &str, known: Vec<&str>| {
        let name = name.rsplit('.').next().unwrap_or(name);
        instead_of_function(name, known).map(|advice| format!(" {advice}")).unwrap_or_default()
    };
    if let Some(name) = quoted_after("Invalid function '") {
        // DataFusion suggests the nearest name, however far that is.
        let known = functions(state).map(|(key, about)| as_written(key, about)).collect();
        return Some(format!("Invalid function '{name}'.{}", advice(name, known)));
    }
    if let Some(name) = quoted_after("table function '").filter(|_| text.ends_with("not found")) {
        if let Some((key, about)) = functions(state).find(|it| it.0.eq_ignore_ascii_case(name)) {
            return Some(format!(
                "{text}. {} belongs after SELECT, not FROM.",
                as_written(key, about)
            ));
        }
        let tables = state.table_functions().keys();
        let known = tables.map(|key| as_written(key, documentation(state, key))).collect();
        return Some(format!("{text}.{}", advice(name, known)));
    }
    let meant = if let Some(name) = quoted_after("Unknown parameter name '") {
        closest_name(name, text.rsplit_once('[')?.1.trim_end_matches(']').split(", "))?.to_owned()
    } else {
        let name = quoted_after("table '").filter(|_| text.ends_with("not found"))?;
        let defaults = &state.config_options().catalog;
        let catalog = state.catalog_list().catalog(&defaults.default_catalog)?;
        let tables = catalog.schema(&defaults.default_schema)?.table_names();
        closest_name(name.rsplit('.').next()?, tables.iter().map(String::as_str))?.to_owned()
    };
    Some(format!("{text}. Did you mean '{meant}'?"))
}

/// DataFusion has several wordings, by the kind of signature and by where the call stands.
fn wrong_arguments(state: &SessionState, text: &str) -> Option<String> {
    let call = between(text, "given name and argument types '", ")'. You might need");
    let (key, types) = match call.and_then(|call| call.split_once('(')) {
        Some((key, types)) => (key, Some(types)),
        None if text.contains("does not support zero arguments") => {
            (between(text, "'", "'")?, Some(""))
        }
        None => match between(text, "satisfy a call to '", "'") {
            Some(key) => (key, between(text, "coercion from ", " to the signature")),
            None => (between(text, "Function '", "' failed to match any signature")?, None),
        },
    };
    // Without documentation, only a function's own words can say what it takes.
    let about = documentation(state, key)?;
    let (name, syntax) = (as_written(key, Some(about)), about.syntax_example.trim());
    // Ours take arguments of any type, and check those themselves.
    if about.doc_section.label == SECTION.label || types == Some("") {
        return Some(format!("{name} takes another number of arguments: {syntax}."));
    }
    let given =
        types.map_or("these arguments".into(), |it| format!("arguments of the types ({it})"));
    Some(format!("{name} cannot take {given}. Its form is {syntax}."))
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> Option<&'a str> {
    Some(text.split_once(start)?.1.split_once(end)?.0)
}

fn functions(state: &SessionState) -> impl Iterator<Item = (&str, Option<&Documentation>)> {
    let scalars = state.scalar_functions().iter().map(|(key, it)| (key, it.documentation()));
    let folds = state.aggregate_functions().iter().map(|(key, it)| (key, it.documentation()));
    let windows = state.window_functions().iter().map(|(key, it)| (key, it.documentation()));
    scalars.chain(folds).chain(windows).map(|(key, about)| (key.as_str(), about))
}

fn documentation<'a>(state: &'a SessionState, key: &str) -> Option<&'a Documentation> {
    functions(state).find(|&(other, _)| other == key)?.1
}

/// The name in the letter case of its documentation.
fn as_written<'a>(key: &'a str, about: Option<&'a Documentation>) -> &'a str {
    let written = about.and_then(|it| it.syntax_example.split('(').next());
    written.filter(|name| name.eq_ignore_ascii_case(key)).unwrap_or(key)
}
