//! Spells out a short form that DataFusion parses, but cannot plan.

use std::path::Path;

use datafusion::sql::parser::Statement;

/// `COPY` to a folder, whose name tells no format, writes Parquet.
pub fn expand(statement: &mut Statement) {
    match statement {
        Statement::Explain(explain) => expand(&mut explain.statement),
        Statement::CopyTo(copy)
            if copy.target.ends_with('/') || Path::new(&copy.target).extension().is_none() =>
        {
            copy.stored_as.get_or_insert_with(|| "PARQUET".into());
        }
        _ => {}
    }
}
