//! Makes sure that geometries which meet are in the same CRS.
//!
//! A CRS belongs to a column, so [`SharedCrs`] settles it while a query is planned. SRIDs inside
//! values are seen only later, by [`SridCheck`].

use datafusion::arrow::datatypes::{Field, FieldRef};
use datafusion::common::{Result, ScalarValue, plan_datafusion_err, plan_err};
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::nested::map_geometry;
use planesweep_columns::geometry::{
    Column, Encoding, Fault, Geometry, ORIENTATION, curved_edges, is_geometry,
};
use std::fmt;

#[derive(Clone, PartialEq)]
struct Edges {
    /// `None` for straight lines.
    curve: Option<String>,
    orientation: Option<String>,
}

impl Edges {
    fn of(field: &Field) -> Self {
        Self { curve: curved_edges(field), orientation: field.metadata().get(ORIENTATION).cloned() }
    }
}

impl fmt::Display for Edges {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.orientation.iter().try_for_each(|orientation| write!(f, "{orientation} "))?;
        f.write_str(self.curve.as_deref().unwrap_or("planar"))
    }
}

/// An argument as an error names it, and the column that holds its geometry.
struct Source {
    argument: String,
    column: String,
}

impl Source {
    fn new(argument: &str, column: Option<&str>) -> Self {
        let is_word = |name: &&str| {
            name.starts_with(char::is_alphabetic)
                && name.chars().all(|it| it.is_alphanumeric() || it == '_')
        };
        // A table function marks the columns that it hides from its result.
        let column = match column.map(|name| name.trim_matches(['#', '\''])).filter(is_word) {
            Some(name) if name.contains(char::is_uppercase) => format!("\"{name}\""),
            name => name.unwrap_or("...").to_owned(),
        };
        Self { argument: argument.to_owned(), column }
    }
}

/// The call that brings the second of two arguments into the CRS of the first, or the other way
/// round if only that has a code.
fn remedy(first: (&Source, &Crs), second: (&Source, &Crs)) -> String {
    let (moved, to) = match (first.1.sql_argument(), second.1.sql_argument()) {
        (Some(to), _) => (second.0, to),
        (None, Some(to)) => (first.0, to),
        (None, None) => (second.0, "'...'".to_owned()),
    };
    let hint = if to == "'...'" { " with the text that ST_CRS gives for the other" } else { "" };
    format!("for {}, use ST_Transform({}, {to}){hint}", moved.argument, moved.column)
}

/// The one known CRS among the arguments of a call.
pub(crate) struct SharedCrs<'a> {
    function: &'a str,
    /// With the argument that brought it.
    known: Option<(Source, Crs)>,
    needs_planar_edges: bool,
    /// Whether all arguments take the edges that are set, as PostGIS casts geometry to geography.
    is_on_geography: bool,
    /// The first argument that is declared as geometry, and its edges.
    edges: Option<(String, Edges)>,
}

impl<'a> SharedCrs<'a> {
    pub fn new(function: &'a str) -> Self {
        Self {
            function,
            known: None,
            needs_planar_edges: true,
            is_on_geography: false,
            edges: None,
        }
    }

    /// For a call that computes nothing on edges. They may be of any kind, but of only one.
    pub fn on_vertices(self) -> Self {
        Self { needs_planar_edges: false, ..self }
    }

    /// For a call that takes all its arguments for geography, with the edges of this field.
    pub fn on_geography(self, field: &Field) -> Self {
        let edges = Some((String::new(), Edges::of(field)));
        Self { is_on_geography: true, edges, ..self.on_vertices() }
    }

    /// Adds an argument, which must be of a type that can hold geometry.
    pub fn add_geometry(
        &mut self,
        argument: &str,
        field: &Field,
        literal: Option<&ScalarValue>,
    ) -> Result<()> {
        let encoding = self.add_edges(argument, field)?;
        let column = literal.is_none().then_some(field.name().as_str());
        self.add_from(Source::new(argument, column), Crs::of_field(field))?;
        // A bad literal is reported when it is evaluated, as any other bad value is.
        let srid = literal.and_then(|literal| {
            Column::new(&literal.to_array().ok()?, &encoding).ok()?.get(0).ok()??.srid
        });
        self.add(argument, srid.map(Crs::from_srid).unwrap_or_default())
    }

    /// Adds an argument whose CRS does not count.
    pub fn add_edges(&mut self, argument: &str, field: &Field) -> Result<Encoding> {
        let function = self.function;
        let encoding = if self.needs_planar_edges { Encoding::of } else { Encoding::of_vertices };
        let encoding = encoding(field)
            .map_err(|fault| plan_datafusion_err!("{function}: {argument} {fault}."))?;
        if is_geometry(field) && !self.is_on_geography {
            let edges = Edges::of(field);
            let (first, known) = self.edges.get_or_insert_with(|| (argument.into(), edges.clone()));
            if *known != edges {
                return plan_err!(
                    "{function}: {first} has {known} edges and {argument} {edges} ones. One \
                     column cannot hold both. Cast one of them with ::geometry or ::geography."
                );
            }
        }
        Ok(encoding)
    }

    pub fn add(&mut self, argument: &str, crs: Crs) -> Result<()> {
        self.add_from(Source::new(argument, None), crs)
    }

    fn add_from(&mut self, source: Source, crs: Crs) -> Result<()> {
        match &self.known {
            _ if !crs.is_known() => {}
            None => self.known = Some((source, crs)),
            Some((_, known)) if known.same_as(&crs) => {}
            Some((first, known)) => {
                return plan_err!(
                    "{}: {} is in {known} and {} in {crs}. Reproject one of them first: {}.",
                    self.function,
                    first.argument,
                    source.argument,
                    remedy((first, known), (&source, &crs))
                );
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Crs {
        self.known.map(|(_, crs)| crs).unwrap_or_default()
    }

    /// A field of WKB with the arguments' CRS and edges.
    pub fn wkb_field(self, name: &str) -> Field {
        self.field(|crs| crs.wkb_field(name))
    }

    /// The field that `make` builds in the arguments' CRS, with their edges on all its geometry.
    pub fn field(mut self, make: impl FnOnce(&Crs) -> Field) -> Field {
        let (edges, crs) = (self.edges.take(), self.finish());
        let Some((_, Edges { curve: Some(curve), orientation })) = edges else { return make(&crs) };
        let mut metadata = crs.field_metadata("geoarrow.wkb", Some(&curve));
        metadata.extend(orientation.map(|it| (ORIENTATION.to_owned(), it)));
        map_geometry(&make(&crs), &|field| field.with_metadata(metadata.clone()))
    }
}

/// Holds the SRIDs of values against each other, and against the CRSs of some fields.
#[derive(Debug, Clone)]
pub(crate) struct SridCheck {
    /// Their CRSs are parsed only if an SRID turns up.
    fields: Vec<FieldRef>,
    seen: Option<i32>,
}

impl SridCheck {
    pub fn new(fields: impl IntoIterator<Item = FieldRef>) -> Self {
        Self { fields: fields.into_iter().collect(), seen: None }
    }

    /// The SRID of the values so far.
    pub fn seen(&self) -> Option<i32> {
        self.seen
    }

    /// Goes on with other values, whose SRID so far is `seen`.
    pub fn resume(&mut self, seen: Option<i32>) {
        self.seen = seen;
    }

    /// A row of a column, if its SRID agrees.
    pub fn read<'a>(
        &mut self,
        column: &'a Column,
        row: usize,
    ) -> Result<Option<Geometry<'a>>, Fault> {
        let geometry = column.get(row)?;
        self.admit(geometry.and_then(|geometry| geometry.srid))?;
        Ok(geometry)
    }

    #[inline]
    pub fn admit(&mut self, srid: Option<i32>) -> Result<(), Fault> {
        srid.filter(|&srid| Some(srid) != self.seen).map_or(Ok(()), |srid| self.admit_new(srid))
    }

    fn admit_new(&mut self, srid: i32) -> Result<(), Fault> {
        let crs = Crs::from_srid(srid);
        let mut others = (self.seen.map(Crs::from_srid).into_iter())
            .chain(self.fields.iter().map(|field| Crs::of_field(field)));
        if let Some(other) = others.find(|other| other.is_known() && !other.same_as(&crs)) {
            let to = other.sql_argument().unwrap_or_else(|| "'...'".into());
            return Err(Fault::new(format_args!(
                "the value is in {crs} and others are in {other}. Reproject it first with \
                 ST_Transform(..., {to}), or correct it with ST_SetSRID"
            )));
        }
        self.seen = Some(srid);
        Ok(())
    }
}
