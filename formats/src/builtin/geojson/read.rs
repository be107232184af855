//! The two passes over GeoJSON: for its columns, and for its rows.

use std::collections::HashMap;
use std::io::BufRead;

use datafusion::arrow::datatypes::Field;

use super::property::{InferredType, Json};
use super::walk::{ID, Visitor, walk};
use crate::format::{Rows, Scan, field};
use crate::schema::value::{Class, check_columns};
use planesweep_columns::crs::Crs;
use planesweep_columns::geojson::shape::Shape;
use planesweep_columns::geometry::Fault;

/// The columns of a file: the features' ids, their properties and their geometry.
#[derive(Default)]
pub struct InferredSchema {
    /// `None` if no feature has an id, or the ids share the column of a property of that name.
    id: Option<InferredType>,
    properties: Vec<(String, InferredType)>,
    positions: HashMap<String, usize>,
    crs: Crs,
    pub rows: usize,
}

impl InferredSchema {
    pub fn of(input: impl BufRead) -> Result<Self, Fault> {
        let mut schema = Self::default();
        schema.crs = walk(input, &mut schema)?;
        if let Some(&position) = schema.positions.get(ID) {
            let inferred = &mut schema.properties[position].1;
            *inferred = inferred.join(schema.id.take().unwrap_or_default());
        }
        Ok(schema)
    }

    pub fn fields(&self) -> Vec<Field> {
        let properties =
            self.properties.iter().map(|(name, inferred)| field(name, inferred.class()));
        let id = self.id.map(|inferred| field(ID, inferred.class()));
        id.into_iter().chain(properties).chain([self.crs.wkb_field("geometry")]).collect()
    }

    pub fn read(&self, input: impl BufRead, scan: &mut Scan) -> Result<(), Fault> {
        let rows = Rows::verbatim(scan, self.fields())?;
        let first_property = usize::from(self.id.is_some());
        let geometry = first_property + self.properties.len();
        let mut reader = Reader { schema: self, rows, first_property, geometry, expected: 0 };
        walk(input, &mut reader)?;
        reader.rows.finish()
    }
}

impl Visitor for InferredSchema {
    fn wants_geometry(&self) -> bool {
        false
    }

    fn property(&mut self, name: Option<&str>, value: Json<'_>) -> Result<(), Fault> {
        let inferred = match name.map(|name| (name, self.positions.get(name))) {
            None => self.id.get_or_insert_default(),
            Some((_, Some(&position))) => &mut self.properties[position].1,
            Some((name, None)) => {
                check_columns(self.properties.len() + 1)?;
                self.positions.insert(name.to_owned(), self.properties.len());
                &mut self.properties.push_mut((name.to_owned(), InferredType::default())).1
            }
        };
        inferred.add(value);
        Ok(())
    }

    fn end_feature(&mut self, _: &Shape) -> Result<(), Fault> {
        self.rows += 1;
        Ok(())
    }
}

struct Reader<'a> {
    schema: &'a InferredSchema,
    rows: Rows<'a>,
    first_property: usize,
    geometry: usize,
    /// The property after the last one. Most files keep to one order, which saves hashing.
    expected: usize,
}

impl Visitor for Reader<'_> {
    fn wants_geometry(&self) -> bool {
        self.rows.wants(self.geometry)
    }

    fn property(&mut self, name: Option<&str>, value: Json<'_>) -> Result<(), Fault> {
        let InferredSchema { id, properties, positions, .. } = self.schema;
        let (column, inferred) = match (name, id) {
            (None, Some(inferred)) => (0, *inferred),
            (name, _) => {
                let name = name.unwrap_or(ID);
                let expected = Some(self.expected)
                    .filter(|&at| properties.get(at).is_some_and(|it| it.0 == name));
                let Some(position) = expected.or_else(|| positions.get(name).copied()) else {
                    return Ok(());
                };
                self.expected = position + 1;
                (self.first_property + position, properties[position].1)
            }
        };
        let class = if self.rows.is_text(column) { Class::Text } else { inferred.class() };
        self.rows.set(column, value.value(class))
    }

    fn end_feature(&mut self, shape: &Shape) -> Result<(), Fault> {
        self.expected = 0;
        self.rows.geometry(self.geometry, |out| shape.write(out))?;
        self.rows.end_row()
    }
}
