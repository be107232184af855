//! The two passes over GeoJSON: for its columns, and for its rows.

use std::collections::HashMap;
use std::io::BufRead;

use datafusion::arrow::datatypes::Field;

use super::property::{Guess, Json};
use super::shape::Shape;
use super::walk::{ID, Visitor, walk};
use crate::frame::{Rows, Scan, field};
use crate::value::{Class, check_columns};
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::Fault;

/// The columns of a file: the features' ids, their properties and their geometry.
#[derive(Default)]
pub struct Survey {
    /// `None` if no feature has an id, or the ids share the column of a property of that name.
    id: Option<Guess>,
    properties: Vec<(String, Guess)>,
    positions: HashMap<String, usize>,
    crs: Crs,
}

impl Survey {
    pub fn of(input: impl BufRead) -> Result<Self, Fault> {
        let mut survey = Self::default();
        survey.crs = walk(input, &mut survey)?;
        if let Some(&position) = survey.positions.get(ID) {
            let guess = &mut survey.properties[position].1;
            *guess = guess.join(survey.id.take().unwrap_or_default());
        }
        Ok(survey)
    }

    pub fn fields(&self) -> Vec<Field> {
        let properties = self.properties.iter().map(|(name, guess)| field(name, guess.class()));
        let id = self.id.map(|guess| field(ID, guess.class()));
        id.into_iter().chain(properties).chain([self.crs.wkb_field("geometry")]).collect()
    }

    pub fn read(&self, input: impl BufRead, scan: &mut Scan) -> Result<(), Fault> {
        let rows = Rows::verbatim(scan, self.fields())?;
        let first_property = usize::from(self.id.is_some());
        let geometry = first_property + self.properties.len();
        let mut reader = Reader { survey: self, rows, first_property, geometry, expected: 0 };
        walk(input, &mut reader)?;
        reader.rows.finish()
    }
}

impl Visitor for Survey {
    fn wants_geometry(&self) -> bool {
        false
    }

    fn property(&mut self, name: Option<&str>, value: Json<'_>) -> Result<(), Fault> {
        let guess = match name.map(|name| (name, self.positions.get(name))) {
            None => self.id.get_or_insert_default(),
            Some((_, Some(&position))) => &mut self.properties[position].1,
            Some((name, None)) => {
                check_columns(self.properties.len() + 1)?;
                self.positions.insert(name.to_owned(), self.properties.len());
                &mut self.properties.push_mut((name.to_owned(), Guess::default())).1
            }
        };
        guess.add(value);
        Ok(())
    }

    fn end_feature(&mut self, _: &Shape) -> Result<(), Fault> {
        Ok(())
    }
}

struct Reader<'a> {
    survey: &'a Survey,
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
        let Survey { id, properties, positions, .. } = self.survey;
        let (column, guess) = match (name, id) {
            (None, Some(guess)) => (0, *guess),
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
        let class = if self.rows.is_text(column) { Class::Text } else { guess.class() };
        self.rows.set(column, value.value(class))
    }

    fn end_feature(&mut self, shape: &Shape) -> Result<(), Fault> {
        self.expected = 0;
        self.rows.geometry(self.geometry, |out| shape.write(out))?;
        self.rows.end_row()
    }
}
