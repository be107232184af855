//! The names and the CRS of a file's columns.

use std::collections::{HashMap, HashSet};

use datafusion::arrow::datatypes::Field;

use crate::schema::edges;
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::is_geometry;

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
