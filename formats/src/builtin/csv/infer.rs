//! Finds the type of each column from all of its cells, so that no later row can contradict it.

use std::io::BufRead;

use super::cells::{Mark, looks_like_geometry, value};
use super::reader::{Settings, TableReader};
use super::records::{Cell, in_line};
use crate::schema::value::{Class, quoted};
use planesweep_columns::geometry::{Fault, Geometry, parse};

/// A column of one of these names is geometry even if few of its cells are.
const GEOMETRY_NAMES: [&str; 5] = ["geometry", "geom", "wkt", "wkb", "the_geom"];

#[derive(Debug)]
pub struct InferredSchema {
    /// Those that have a name or a value.
    pub columns: Vec<Column>,
    pub rows: usize,
}

#[derive(Debug)]
pub struct Column {
    pub name: String,
    /// Its place in the file.
    pub position: usize,
    pub content: Content,
}

#[derive(Debug, Clone, Copy)]
pub enum Content {
    Values(Class, Mark),
    /// With the SRID of the first value that has one.
    Geometry(Option<i32>),
}

pub fn infer_schema(input: impl BufRead, settings: &Settings) -> Result<InferredSchema, Fault> {
    let mut reader = TableReader::open(input, settings)?;
    let mut types = vec![InferredType::default(); reader.names.len()];
    let (mut scratch, mut rows) = (String::new(), 0);
    while reader.advance()? {
        rows += 1;
        for (column, inferred) in types.iter_mut().enumerate() {
            if let Some(cell) = reader.cell(column).filter(|cell| !cell.is_blank()) {
                inferred.add(cell, reader.line(), &mut scratch);
            }
        }
    }
    let style = NumberStyle {
        delimiter: reader.dialect.syntax.delimiter,
        has_points: types.iter().any(|inferred| inferred.fits() == (true, false)),
        has_commas: types.iter().any(|inferred| inferred.fits() == (false, true)),
    };
    let mut columns = Vec::new();
    for (position, (name, inferred)) in reader.names.iter().zip(&types).enumerate() {
        let name = match name.as_str() {
            "" if inferred.cells == 0 => continue,
            "" => format!("column_{}", position + 1),
            _ => name.clone(),
        };
        let content = if inferred.is_geometry(&name, settings.geometry.as_deref()) {
            Content::Geometry(inferred.srid)
        } else {
            let mark = settings.decimal.map_or_else(|| inferred.mark(&style), Ok)?;
            Content::Values(inferred.class(mark), mark)
        };
        columns.push(Column { name, position, content });
    }
    match settings.geometry.as_deref() {
        Some(name) if name != "none" && !columns.iter().any(|column| column.name == name) => {
            Err(Fault::new(format_args!("it has no column {}", quoted(name))))
        }
        _ => Ok(InferredSchema { columns, rows }),
    }
}

/// How a file writes the numbers that leave no doubt.
struct NumberStyle {
    delimiter: u8,
    has_points: bool,
    has_commas: bool,
}

#[derive(Debug, Clone, Default)]
struct InferredType {
    with_point: Class,
    with_comma: Class,
    /// The first cell whose value depends on the mark, and its line.
    first_ambiguous: Option<(String, u64)>,
    cells: u64,
    /// Cells such as `NA`.
    placeholders: u64,
    geometries: u64,
    srid: Option<i32>,
}

impl InferredType {
    fn add(&mut self, cell: Cell, line: u64, scratch: &mut String) {
        let text = cell.text.trim();
        self.cells += 1;
        if looks_like_geometry(text) {
            self.geometries += 1;
            self.srid = self.srid.or_else(|| srid(text));
        }
        let point = value(text, Mark::Point, scratch);
        self.placeholders += u64::from(point.class() == Class::Null);
        if cell.is_quoted || (self.with_point, self.with_comma) == (Class::Text, Class::Text) {
            (self.with_point, self.with_comma) = (Class::Text, Class::Text);
            return;
        }
        let has_mark = text.contains(['.', ',']);
        let comma = if has_mark { value(text, Mark::Comma, scratch) } else { point };
        self.with_point = self.with_point.with(point);
        self.with_comma = self.with_comma.with(comma);
        if has_mark && point != comma && self.first_ambiguous.is_none() {
            self.first_ambiguous = Some((quoted(text), line));
        }
    }

    fn is_geometry(&self, name: &str, chosen: Option<&str>) -> bool {
        let others = self.cells - self.placeholders - self.geometries;
        match chosen {
            Some(chosen) => name == chosen,
            None if GEOMETRY_NAMES.iter().any(|known| known.eq_ignore_ascii_case(name)) => {
                self.geometries > 0 || others == 0
            }
            None => self.geometries > 0 && self.geometries >= others,
        }
    }

    /// Whether all cells are numbers with a decimal point, and with a decimal comma.
    fn fits(&self) -> (bool, bool) {
        let is_number = |class| matches!(class, Class::Int | Class::Long | Class::Float);
        (is_number(self.with_point), is_number(self.with_comma))
    }

    fn mark(&self, style: &NumberStyle) -> Result<Mark, Fault> {
        let Some((text, line)) = &self.first_ambiguous else { return Ok(Mark::Point) };
        let is_usual = style.delimiter != b';' && !text.contains(',');
        match (self.fits(), style.has_points, style.has_commas) {
            ((_, false), ..) => Ok(Mark::Point),
            ((false, true), ..) if style.delimiter != b',' => Ok(Mark::Comma),
            // Between commas, "1,2" is as likely a list.
            ((false, true), true, _) | ((true, true), true, false) => Ok(Mark::Point),
            ((true, true), false, true) => Ok(Mark::Comma),
            ((true, true), false, false) if is_usual => Ok(Mark::Point),
            _ => Err(in_line(*line)(Fault::new(format_args!(
                "the meaning of {text} depends on the decimal mark. Add |decimal=point or \
                 |decimal=comma to the path"
            )))),
        }
    }

    fn class(&self, mark: Mark) -> Class {
        let class = if mark == Mark::Point { self.with_point } else { self.with_comma };
        // A column of nothing but `NA` may be about Namibia.
        class.or(if self.cells > 0 { Class::Text } else { Class::Null })
    }
}

fn srid(text: &str) -> Option<i32> {
    // Plain WKT has none, and in WKB one bit tells.
    let digits = text.strip_prefix("\\x").unwrap_or(text).as_bytes();
    let flags = match digits {
        [b'S' | b's', ..] => b'2',
        [b'0', b'0', flags, ..] | [b'0', b'1', _, _, _, _, _, _, flags, ..] => *flags,
        _ => return None,
    };
    char::from(flags).to_digit(16).filter(|flags| flags & 2 != 0)?;
    let mut wkb = Vec::new();
    parse(text, &mut wkb).ok()?;
    Geometry::read(&wkb).ok()?.srid
}
