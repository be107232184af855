//! Spells out two short forms that DataFusion parses, but does not read as users mean them.

use std::convert::Infallible;
use std::ops::ControlFlow;
use std::path::Path;

use datafusion::sql::parser::{CopyToSource, Statement};
use datafusion::sql::sqlparser::ast::{Select, SelectFlavor, SelectItem, VisitMut, VisitorMut};

/// `FROM t` alone selects all columns rather than none, and `COPY` to a folder, whose name tells
/// no format, writes Parquet.
pub fn expand(statement: &mut Statement) {
    match statement {
        Statement::Statement(statement) => select_all(statement),
        Statement::Explain(explain) => expand(&mut explain.statement),
        Statement::CopyTo(copy) => {
            if let CopyToSource::Query(query) = &mut copy.source {
                select_all(query);
            }
            if copy.target.ends_with('/') || Path::new(&copy.target).extension().is_none() {
                copy.stored_as.get_or_insert_with(|| "PARQUET".into());
            }
        }
        Statement::CreateExternalTable(_) | Statement::Reset(_) => {}
    }
}

fn select_all(node: &mut impl VisitMut) {
    let ControlFlow::Continue(()) = node.visit(&mut SelectAll);
}

struct SelectAll;

impl VisitorMut for SelectAll {
    type Break = Infallible;

    fn pre_visit_select(&mut self, select: &mut Select) -> ControlFlow<Infallible> {
        if select.flavor == SelectFlavor::FromFirstNoSelect {
            select.flavor = SelectFlavor::Standard;
            select.projection = vec![SelectItem::Wildcard(Default::default())];
        }
        ControlFlow::Continue(())
    }
}
