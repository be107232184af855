//! The columns of a table, from those of its files.

use std::collections::{HashMap, HashSet};

use datafusion::arrow::datatypes::{DataType, Field, Schema, TimeUnit};
use datafusion::common::{Result, plan_err};

use crate::crs::{Crs, EXTENSION_METADATA};
use crate::formats::value::quoted;
use crate::geometry::is_geometry;

/// The names of `fields`, with `_2`, `_3` and so on for one that is taken. Geometry chooses first.
pub fn unique_names(fields: &[Field]) -> Vec<String> {
    let mut names: Vec<_> = fields.iter().map(|field| field.name().clone()).collect();
    let mut order: Vec<_> = (0..fields.len()).collect();
    order.sort_by_key(|&column| !is_geometry(&fields[column]));
    let mut taken = HashSet::new();
    order.retain(|&column| !taken.insert(names[column].clone()));
    let mut counts = HashMap::new();
    for column in order {
        let name = fields[column].name();
        let count = counts.entry(name).or_insert(1);
        while !taken.insert(names[column].clone()) {
            *count += 1;
            names[column] = format!("{name}_{count}");
        }
    }
    names
}

/// The columns of the files so far, matched by name.
#[derive(Default)]
pub struct Columns {
    /// Each with the file that last changed it.
    fields: Vec<(Field, String)>,
    positions: HashMap<String, usize>,
}

impl Columns {
    pub fn add(&mut self, file: &str, fields: Vec<Field>) -> Result<()> {
        for (name, field) in unique_names(&fields).into_iter().zip(fields) {
            let field = field.with_name(&name).with_nullable(true);
            let position = *self.positions.entry(name).or_insert(self.fields.len());
            let Some((known, first)) = self.fields.get_mut(position) else {
                self.fields.push((field, file.to_owned()));
                continue;
            };
            let Some(common) = common(known, &field) else {
                let (name, here, there) = (quoted(field.name()), describe(known), describe(&field));
                return plan_err!(
                    "The column {name} is {here} in '{first}' and {there} in '{file}'. Read the \
                     files apart."
                );
            };
            if common != *known {
                (*known, *first) = (common, file.to_owned());
            }
        }
        Ok(())
    }

    /// A column that has no value in any file is text.
    pub fn finish(self) -> Schema {
        let typed = |(field, _): (Field, _)| match field.data_type() {
            DataType::Null => field.with_data_type(DataType::Utf8),
            _ => field,
        };
        Schema::new(self.fields.into_iter().map(typed).collect::<Vec<_>>())
    }
}

/// A field that holds the values of both.
pub fn common(a: &Field, b: &Field) -> Option<Field> {
    let is_plain = |field: &Field| !is_geometry(field) && !field.data_type().is_nested();
    let data_type = match (a.data_type(), b.data_type()) {
        (DataType::Null, _) => return Some(b.clone()),
        (_, DataType::Null) => return Some(a.clone()),
        _ if is_geometry(a) || is_geometry(b) => return common_geometry(a, b),
        (x, y) if x.equals_datatype(y) => x.clone(),
        _ if !is_plain(a) || !is_plain(b) => return None,
        (x, y) if x.is_integer() && y.is_integer() => DataType::Int64,
        (x, y) if x.is_numeric() && y.is_numeric() => DataType::Float64,
        (DataType::Timestamp(_, x), DataType::Timestamp(_, y)) if x == y => {
            DataType::Timestamp(TimeUnit::Microsecond, x.clone())
        }
        _ => DataType::Utf8,
    };
    Some(a.clone().with_data_type(data_type))
}

fn common_geometry(a: &Field, b: &Field) -> Option<Field> {
    let (mine, theirs) = (Crs::of_field(a), Crs::of_field(b));
    let agree = a.extension_type_name() == b.extension_type_name()
        && (a.data_type().equals_datatype(b.data_type()) || !a.data_type().is_nested())
        && edges(a) == edges(b)
        && (!mine.is_known() || !theirs.is_known() || mine.same_as(&theirs));
    agree.then(|| if mine.is_known() { a } else { b }.clone())
}

/// How the edges of a geometry column run, unless they are planar.
pub fn edges(field: &Field) -> Option<String> {
    let metadata: serde_json::Value = field.metadata().get(EXTENSION_METADATA)?.parse().ok()?;
    metadata["edges"].as_str().filter(|&edges| edges != "planar").map(str::to_owned)
}

pub fn describe(field: &Field) -> String {
    match field.extension_type_name().filter(|_| is_geometry(field)) {
        Some(name) => {
            let edges = edges(field).map(|edges| format!(" with {edges} edges"));
            format!("{name} in {}{}", Crs::of_field(field), edges.unwrap_or_default())
        }
        None => field.data_type().to_string(),
    }
}

/// `field` in another CRS, if it is geometry and one is given.
pub fn with_crs(field: Field, crs: Option<&Crs>) -> Field {
    match (crs, field.extension_type_name().filter(|_| is_geometry(&field))) {
        (Some(crs), Some(name)) => {
            let metadata = crs.field_metadata(name, edges(&field).as_deref());
            field.with_metadata(metadata)
        }
        _ => field,
    }
}
