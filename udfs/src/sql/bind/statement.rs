//! Binds the queries and the columns of each kind of statement.

use super::Binder;
use super::expr::Outputs;
use super::macros::cast;
use super::scope::Scope;
use super::syntax::{self, quoted};
use crate::keep_type::{keep_geometry_type, type_field};
use crate::sql::changes::map_statement;
use crate::sql::guards::nullable;
use crate::sql::relations::plain_values;
use datafusion::arrow::datatypes::{Field, SchemaRef};
use datafusion::common::{Result, not_impl_err, plan_err};
use datafusion::logical_expr::planner::ContextProvider;
use datafusion::logical_expr::{
    DdlStatement, DmlStatement, Expr, LogicalPlan, Projection, WriteOp,
};
use datafusion::sql::parser::{CopyToSource, CopyToStatement, Statement};
use datafusion::sql::sqlparser::ast::{
    self, AssignmentTarget, ColumnDef, Delete, DescribeAlias, FromTable, Insert, Join,
    JoinConstraint, JoinOperator, ObjectName, ObjectNamePart, Query, TableFactor, TableObject,
    TableWithJoins, Update, UpdateTableFromKind,
};
use planesweep_formats::{conceal, without_secrets};
use std::sync::Arc;

/// What is left to do to the plan of a bound statement.
pub(super) enum Correction {
    None,
    /// It has been planned as an `UPDATE`, which unlike `DELETE` may have an alias and joins.
    Delete,
    /// A table that is made of a query takes NULLs later, though that query may give none.
    Nullable,
    /// A table that is made of a query has these columns of geometry, not only their storage.
    Geometry(Vec<Option<Field>>),
    /// A view keeps the text that was typed.
    Definition(String),
    /// `DESCRIBE` shows the types that its query really has.
    Described(SchemaRef),
}

impl Correction {
    pub fn apply(self, mut plan: LogicalPlan) -> Result<LogicalPlan> {
        match (self, &mut plan) {
            (Self::Delete, _) => {
                return map_statement(plan, |it| {
                    Ok(LogicalPlan::Dml(DmlStatement { op: WriteOp::Delete, ..it }))
                });
            }
            (Self::Definition(text), LogicalPlan::Ddl(DdlStatement::CreateView(view))) => {
                view.definition = Some(text)
            }
            (Self::Nullable, LogicalPlan::Ddl(DdlStatement::CreateMemoryTable(table))) => {
                table.input = Arc::new(nullable(LogicalPlan::clone(&table.input))?);
            }
            (Self::Geometry(fields), LogicalPlan::Ddl(DdlStatement::CreateMemoryTable(table))) => {
                if let LogicalPlan::Projection(columns) = table.input.as_ref()
                    && fields.iter().any(Option::is_some)
                {
                    table.input = Arc::new(cast_columns(columns, fields)?);
                }
            }
            (Self::Described(schema), LogicalPlan::DescribeTable(table)) => table.schema = schema,
            _ => {}
        }
        Ok(plan)
    }
}

impl Binder<'_> {
    pub(super) fn statement(&mut self, statement: &mut Statement) -> Result<Correction> {
        match statement {
            Statement::Statement(statement) => self.standard(statement),
            Statement::Explain(explain) => self.statement(&mut explain.statement),
            Statement::CopyTo(copy) => self.copy(copy).map(|()| Correction::None),
            Statement::CreateExternalTable(create) => {
                for location in &mut create.locations {
                    *location = conceal(location)?.into_owned();
                }
                // The parser leaves the quotes on these names.
                for name in create.table_partition_cols.iter_mut().filter(|it| it.starts_with('"'))
                {
                    *name = syntax::parser(name)?.parse_identifier()?.value;
                }
                Ok(Correction::None)
            }
            Statement::Reset(_) => Ok(Correction::None),
        }
    }

    fn standard(&mut self, statement: &mut ast::Statement) -> Result<Correction> {
        // Every table and view ends with its session.
        if let ast::Statement::CreateTable(ast::CreateTable { temporary, .. })
        | ast::Statement::CreateView(ast::CreateView { temporary, .. }) = statement
        {
            *temporary = false;
        }
        match statement {
            ast::Statement::Query(query) => self.query(query)?,
            ast::Statement::Insert(insert) => self.insert(insert)?,
            ast::Statement::Update(update) => self.update(update)?,
            ast::Statement::Delete(delete) => {
                if let Some(mut update) = self.delete(delete)? {
                    self.update(&mut update)?;
                    *statement = ast::Statement::Update(update);
                    return Ok(Correction::Delete);
                }
            }
            ast::Statement::CreateTable(create) => match &mut create.query {
                Some(query) if create.columns.is_empty() => {
                    return self.query(query).map(|()| Correction::Nullable);
                }
                Some(query) => {
                    let types = create.columns.iter().map(|it| &it.data_type);
                    let fields = types.map(type_field).collect::<Result<Vec<_>>>()?;
                    cast_cells(query, &create.columns, &fields);
                    return self.typed_rows(query).map(|()| Correction::Geometry(fields));
                }
                None => {}
            },
            ast::Statement::CreateView(create) => {
                let text = without_secrets(&create.to_string());
                self.query(&mut create.query)?;
                return Ok(Correction::Definition(text));
            }
            ast::Statement::Prepare { data_types, statement, .. } => {
                let columns = data_types.iter().map(|it| ColumnDef {
                    name: quoted(""),
                    data_type: it.clone(),
                    options: Vec::new(),
                });
                let schema = self.planner.build_schema(columns.collect())?;
                let types = schema.fields().iter().cloned().map(Some).collect();
                self.tables = self.tables.clone().with_prepare_param_data_types(types);
                return self.standard(statement);
            }
            ast::Statement::Explain { describe_alias, statement, .. } => {
                let correction = self.standard(statement)?;
                let (DescribeAlias::Describe | DescribeAlias::Desc, ast::Statement::Query(query)) =
                    (describe_alias, statement.as_ref())
                else {
                    return Ok(correction);
                };
                let plan = keep_geometry_type(self.probe(syntax::derived(*query.clone(), None))?)?;
                return Ok(Correction::Described(plan.schema().inner().clone()));
            }
            ast::Statement::ExplainTable { table_name, .. } if is_path(table_name) => {
                let query = syntax::select("*", table_named(table_name)?)?;
                *statement = syntax::parser("DESCRIBE SELECT 1")?.parse_statement()?;
                if let ast::Statement::Explain { statement: described, .. } = statement {
                    **described = ast::Statement::Query(Box::new(query));
                }
                return self.standard(statement);
            }
            ast::Statement::DropFunction(drop) => {
                for part in drop.func_desc.iter_mut().flat_map(|it| &mut it.name.0) {
                    if let ObjectNamePart::Identifier(name) = part {
                        // DataFusion takes this name letter for letter.
                        let folded = self.name(name).text;
                        if self.context.get_function_meta(&folded).is_some() {
                            name.value = folded;
                        }
                    }
                }
            }
            ast::Statement::Rollback { .. } => {
                return not_impl_err!(
                    "ROLLBACK is not supported. Each statement has taken effect by itself."
                );
            }
            _ => {}
        }
        Ok(Correction::None)
    }

    /// A query for columns of known types, which DataFusion gives to plain `VALUES` cell by cell.
    fn typed_rows(&mut self, query: &mut Query) -> Result<()> {
        if plain_values(query).is_some() { self.rows(query) } else { self.query(query) }
    }

    fn columns_of_table(&self, name: &ObjectName) -> Result<Scope> {
        Ok(Scope::of(self.probe(table_named(name)?)?.schema()))
    }

    fn copy(&mut self, copy: &mut CopyToStatement) -> Result<()> {
        copy.target = conceal(&copy.target)?.into_owned();
        if let CopyToSource::Relation(name) = &copy.source
            && is_path(name)
        {
            let query = syntax::select("*", table_named(name)?)?;
            copy.source = CopyToSource::Query(Box::new(query));
        }
        if let CopyToSource::Query(query) = &mut copy.source {
            self.query(query)?;
        }
        if copy.partitioned_by.is_empty() {
            return Ok(());
        }
        let columns = match &copy.source {
            CopyToSource::Query(query) => self.columns_of(*query.clone())?.columns(),
            CopyToSource::Relation(name) => self.columns_of_table(name)?.visible,
        };
        for name in &mut copy.partitioned_by {
            let mut ident = syntax::parser(name)?.parse_identifier()?;
            self.respell(&mut ident, &columns)?;
            *name = ident.value;
        }
        Ok(())
    }

    fn insert(&mut self, insert: &mut Insert) -> Result<()> {
        if let (TableObject::TableName(table), false) = (&insert.table, insert.columns.is_empty()) {
            let table = self.columns_of_table(table)?;
            for name in &mut insert.columns {
                if let [ObjectNamePart::Identifier(ident)] = &mut name.0[..]
                    && let Some(column) = self.name(ident).pick(table.visible.iter())?
                {
                    *ident = quoted(&column.name);
                }
            }
        }
        insert.source.as_mut().map_or(Ok(()), |query| self.typed_rows(query))
    }

    /// The tables after `FROM` are joined to the one that is changed.
    fn update(&mut self, update: &mut Update) -> Result<()> {
        if let Some(
            UpdateTableFromKind::BeforeSet(others) | UpdateTableFromKind::AfterSet(others),
        ) = update.from.take()
        {
            update.table.joins.extend(others.into_iter().map(cross_join));
        }
        let TableFactor::Table { name, .. } = &update.table.relation else {
            return plan_err!("Only a table can be changed, not {}.", update.table.relation);
        };
        let (columns, mut assigned) = (self.columns_of_table(name)?.visible, Vec::new());
        for assignment in &mut update.assignments {
            if let AssignmentTarget::ColumnName(name) = &mut assignment.target
                && let Some(ObjectNamePart::Identifier(ident)) = name.0.last_mut()
            {
                self.respell(ident, &columns)?;
                if assigned.contains(&ident.value) {
                    return plan_err!("UPDATE sets the column {ident} twice.");
                }
                assigned.push(ident.value.clone());
            }
        }
        let scope = self.from(std::slice::from_mut(&mut update.table))?;
        let mut exprs =
            update.assignments.iter_mut().map(|it| &mut it.value).chain(&mut update.selection);
        self.within(scope, |binder| exprs.try_for_each(|it| binder.expr(it, Outputs::Hidden)))
            .map(drop)
    }

    /// Binds a plain `DELETE`. One with an alias or more tables comes back as an `UPDATE` of nothing.
    fn delete(&mut self, delete: &mut Delete) -> Result<Option<Update>> {
        let (FromTable::WithFromKeyword(tables) | FromTable::WithoutKeyword(tables)) =
            &mut delete.from;
        let [table] = &mut tables[..] else { return Ok(None) };
        let has_alias = matches!(table.relation, TableFactor::Table { alias: Some(_), .. });
        if !has_alias && delete.using.is_none() {
            let scope = self.from(tables)?;
            let bind = |binder: &mut Self| {
                delete.selection.iter_mut().try_for_each(|it| binder.expr(it, Outputs::Hidden))
            };
            return self.within(scope, bind).map(|_| None);
        }
        let has_more =
            delete.limit.is_some() || !delete.order_by.is_empty() || !delete.tables.is_empty();
        syntax::refuse_ignored([(
            has_more,
            "DELETE with an alias or USING, and a LIMIT or a list of tables,",
        )])?;
        Ok(Some(Update {
            update_token: delete.delete_token.clone(),
            optimizer_hints: std::mem::take(&mut delete.optimizer_hints),
            table: table.clone(),
            assignments: Vec::new(),
            from: delete.using.take().map(UpdateTableFromKind::AfterSet),
            selection: delete.selection.take(),
            returning: delete.returning.take(),
            output: delete.output.take(),
            or: None,
            order_by: Vec::new(),
            limit: None,
        }))
    }
}

/// A statement takes a path by way of a query. Only the planner of that opens every path, and says
/// why it cannot.
fn is_path(name: &ObjectName) -> bool {
    name.to_string().starts_with('\'')
}

fn table_named(name: &ObjectName) -> Result<TableFactor> {
    let mut table = syntax::parser("t")?.parse_table_factor()?;
    if let TableFactor::Table { name: own, .. } = &mut table {
        *own = name.clone();
    }
    Ok(table)
}

/// Casts the cells of plain `VALUES` that are for geometry, before DataFusion casts their storage.
fn cast_cells(query: &mut Query, columns: &[ColumnDef], fields: &[Option<Field>]) {
    for row in plain_values(query).into_iter().flat_map(|values| &mut values.rows) {
        let cells = row.content.iter_mut().zip(columns).zip(fields);
        for ((cell, column), _) in cells.filter(|(_, field)| field.is_some()) {
            *cell = cast(cell.clone(), &column.data_type);
        }
    }
}

/// The planner's casts to the types of a new table, with `fields` as the targets where there are any.
fn cast_columns(columns: &Projection, fields: Vec<Option<Field>>) -> Result<LogicalPlan> {
    let mut exprs = columns.expr.clone();
    for (expr, field) in exprs.iter_mut().zip(fields) {
        if let (Expr::Alias(alias), Some(field)) = (expr, field)
            && let Expr::Cast(cast) = alias.expr.as_mut()
        {
            cast.field = Arc::new(field);
        }
    }
    Projection::try_new(exprs, columns.input.clone()).map(LogicalPlan::Projection)
}

fn cross_join(table: TableWithJoins) -> Join {
    let relation = match table.joins.is_empty() {
        true => table.relation,
        false => TableFactor::NestedJoin { table_with_joins: Box::new(table), alias: None },
    };
    Join { relation, global: false, join_operator: JoinOperator::CrossJoin(JoinConstraint::None) }
}
