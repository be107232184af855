//! Spells out a short form that DataFusion parses, but cannot plan.

use std::path::Path;

use datafusion::sql::parser::Statement;
use planesweep_formats::without_secrets;

/// `COPY` to a folder, whose name tells no format, writes Parquet.
pub fn expand(statement: &mut Statement) {
    match statement {
        Statement::Explain(explain) => expand(&mut explain.statement),
        Statement::CopyTo(copy) if names_no_format(&without_secrets(&copy.target)) => {
            copy.stored_as.get_or_insert_with(|| "PARQUET".into());
        }
        _ => {}
    }
}

fn names_no_format(path: &str) -> bool {
    path.ends_with('/') || Path::new(path).extension().is_none()
}
