//! The columns of a table argument: which are its geometry and its keys, and what the others are
//! called in the result.

use crate::lists::holds_numbers;
use crate::tables::node::Input;
use crate::tables::operator::Operator;
use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::arrow::row::{RowConverter, SortField};
use datafusion::common::{Result, ScalarValue};
use datafusion::logical_expr::{Expr, LogicalPlan, Projection};
use planesweep_columns::geometry::{Encoding, Fault, is_binary, is_geometry};
use std::collections::HashSet;
use std::sync::Arc;

/// How a table's rows show in the result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::tables) enum Shown {
    /// It is no side.
    Not,
    /// It is a side with no columns.
    Bare,
    /// It is a side with all columns but its geometry.
    Attributes,
    /// It is a side with all columns.
    Whole,
    /// It is two sides, each with all columns but its geometry.
    Paired,
}

pub(in crate::tables) struct Table {
    label: String,
    plan: LogicalPlan,
    shown: Shown,
    keys: Vec<usize>,
    geometry: Option<usize>,
    /// The value of a geometry argument that is a literal.
    pub(super) literal: Option<ScalarValue>,
}

impl Table {
    pub(super) fn new(label: String, plan: LogicalPlan, shown: Shown) -> Self {
        Self { label, plan, shown, keys: Vec::new(), geometry: None, literal: None }
    }

    /// How an error names it.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// `chosen` is the column that the user has named with `option`, if any.
    pub(super) fn choose_geometry(
        &mut self,
        chosen: Option<&str>,
        option: &str,
    ) -> Result<(), Fault> {
        if let Some(name) = chosen {
            self.geometry = Some(self.column(name, option)?);
            return Ok(());
        }
        let candidates = self.geometry_candidates();
        let problem = match self.may_have_geometry() {
            true => "several columns that may be its geometry",
            false => "no geometry column",
        };
        let only = candidates.iter().find(|indexes| indexes.len() == 1);
        self.geometry = Some(only.ok_or_else(|| self.lacks(problem, option))?[0]);
        Ok(())
    }

    /// Whether the column holds lists of numbers, and not geometry.
    pub(super) fn choose_points(
        &mut self,
        chosen: Option<&str>,
        option: &str,
    ) -> Result<bool, Fault> {
        let is_list = |field: &Field| !is_geometry(field) && holds_numbers(field.data_type(), 1);
        let index = if chosen.is_some() || !self.named(option).is_empty() {
            self.column(chosen.unwrap_or(option), option)?
        } else {
            let geometry = self.choose_geometry(None, option).ok().and(self.geometry.take());
            let lists = self.all(|field| is_list(field) && !field.data_type().is_null());
            let only = lists.first().copied().filter(|_| lists.len() == 1);
            geometry.or(only).ok_or_else(|| self.lacks(&format!("no column '{option}'"), option))?
        };
        let field = self.plan.schema().field(index);
        if is_list(field) {
            self.keys.push(index);
        } else if is_geometry(field) || Encoding::of(field).is_ok() {
            self.geometry = Some(index);
        } else {
            return Err(Fault::new(format_args!(
                "the column '{}' of {} is of type {}. Give lists of numbers, or point geometries",
                field.name(),
                self.label,
                field.data_type()
            )));
        }
        Ok(self.geometry.is_none())
    }

    /// Groups of columns, the likeliest first.
    fn geometry_candidates(&self) -> [Vec<usize>; 4] {
        let declared = self.all(is_geometry);
        let binary = self.all(|field| declared.is_empty() && is_binary(field.data_type()));
        [declared, self.named("geometry"), self.named("geom"), binary]
    }

    pub(super) fn may_have_geometry(&self) -> bool {
        !self.geometry_candidates().iter().all(Vec::is_empty)
    }

    /// Whether a column of this name holds strings, or only NULLs.
    pub fn has_text(&self, name: &str) -> bool {
        self.named(name).into_iter().any(|at| match self.plan.schema().field(at).data_type() {
            DataType::Dictionary(_, values) => values.is_string(),
            other => other.is_string() || other.is_null(),
        })
    }

    pub(super) fn choose_key(
        &mut self,
        chosen: Option<&str>,
        option: &str,
    ) -> Result<Option<DataType>, Fault> {
        if chosen.is_none() && self.named(option).is_empty() {
            return Ok(None);
        }
        let index = self.column(chosen.unwrap_or(option), option)?;
        self.keys.push(index);
        Ok(Some(self.plan.schema().field(index).data_type().clone()))
    }

    /// Makes the column that the user has named with `option` the next key.
    pub fn add_key(&mut self, name: &str, option: &str) -> Result<FieldRef, Fault> {
        let index = self.column(name, option)?;
        self.keys.push(index);
        Ok(self.plan.schema().field(index).clone())
    }

    /// Makes each column but the geometry a key, if its values can be sorted.
    pub fn add_attributes_as_keys(&mut self) {
        let sorts =
            |it: &Field| RowConverter::supports_fields(&[SortField::new(it.data_type().clone())]);
        let columns = self.all(sorts).into_iter().filter(|&at| Some(at) != self.geometry);
        self.keys.extend(columns);
    }

    fn all(&self, test: impl Fn(&Field) -> bool) -> Vec<usize> {
        let fields = self.plan.schema().fields();
        (0..fields.len()).filter(|&index| test(&fields[index])).collect()
    }

    /// The columns with this name, or else with this name in any case.
    fn named(&self, name: &str) -> Vec<usize> {
        let exact = Some(self.all(|field| field.name() == name)).filter(|all| !all.is_empty());
        exact.unwrap_or_else(|| self.all(|field| field.name().eq_ignore_ascii_case(name)))
    }

    fn column(&self, name: &str, option: &str) -> Result<usize, Fault> {
        match self.named(name)[..] {
            [only] => Ok(only),
            [] => Err(self.lacks(&format!("no column '{name}'"), option)),
            _ => Err(self.lacks(&format!("several columns '{name}'"), option)),
        }
    }

    fn lacks(&self, problem: &str, option: &str) -> Fault {
        let names: Vec<_> =
            self.plan.schema().fields().iter().map(|it| it.name().as_str()).collect();
        Fault::new(format_args!(
            "{} has {problem}. Name one of its columns ({}) with {option} => 'name'",
            self.label,
            names.join(", ")
        ))
    }

    /// The columns of each side.
    fn sides(&self) -> Vec<Vec<usize>> {
        let all = 0..self.plan.schema().fields().len();
        let attributes = all.clone().filter(|&index| Some(index) != self.geometry).collect();
        match self.shown {
            Shown::Not => Vec::new(),
            Shown::Bare => vec![Vec::new()],
            Shown::Attributes => vec![attributes],
            Shown::Whole => vec![all.collect()],
            Shown::Paired => vec![attributes; 2],
        }
    }

    fn name(&self, column: usize) -> &String {
        self.plan.schema().field(column).name()
    }
}

/// What a function makes of its call.
pub(in crate::tables) struct Planned {
    pub operator: Arc<dyn Operator>,
    pub inputs: Vec<Input>,
}

impl Planned {
    /// Runs `operator` on `tables`.
    ///
    /// An attribute whose name occurs more than once in the result gets `_1` or `_2` after its side,
    /// as many times as it takes to be new. Every other name stays.
    pub fn new(
        operator: impl Operator + 'static,
        tables: impl IntoIterator<Item = Table>,
    ) -> Result<Self> {
        let tables: Vec<_> = tables.into_iter().collect();
        let mut taken: HashSet<_> =
            operator.columns().iter().map(|it| it.name().to_owned()).collect();
        let names = tables.iter().flat_map(|table| {
            table.sides().into_iter().flatten().map(|column| table.name(column).clone())
        });
        let repeated: HashSet<_> = names.filter(|name| !taken.insert(name.clone())).collect();
        let mut fresh = |mut name: String, suffix: &str| {
            while !taken.insert(name.clone()) {
                name.push_str(suffix);
            }
            name
        };

        let (mut inputs, mut side_number) = (Vec::new(), 0);
        for table in tables {
            let (mut columns, mut sides) = (Vec::new(), Vec::new());
            for side in table.sides() {
                side_number += 1;
                let names = side.iter().map(|&column| match table.name(column).clone() {
                    name if repeated.contains(&name) => fresh(name, &format!("_{side_number}")),
                    name => name,
                });
                let names: Vec<_> = names.collect();
                columns.extend(side.into_iter().zip(names.clone()));
                sides.push(names);
            }
            let hidden = table.keys.iter().chain(&table.geometry);
            columns.extend(
                hidden.map(|&column| (column, fresh(format!("#{}", table.name(column)), "'"))),
            );

            let Table { label, plan, keys, geometry, literal, .. } = table;
            let sources = plan.schema().columns();
            let columns =
                columns.into_iter().map(|(at, name)| Expr::Column(sources[at].clone()).alias(name));
            let plan =
                LogicalPlan::Projection(Projection::try_new(columns.collect(), Arc::new(plan))?);
            inputs.push(Input {
                label,
                plan,
                sides,
                keys: keys.len(),
                has_geometry: geometry.is_some(),
                literal,
            });
        }
        Ok(Self { operator: Arc::new(operator), inputs })
    }
}
