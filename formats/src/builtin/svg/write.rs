//! Measures a query's rows as they come, and draws them when all are there.

use std::io::Write;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{FieldRef, Schema};

use super::classes::Tally;
use super::color::MISSING;
use super::drawing::{AREAS, Drawing, POINTS, Paint, layer_of};
use super::guides::ScaleBar;
use super::legend::Legend;
use super::numbers::label;
use super::page::{MARGIN, Page};
use super::spool::{Row, Spool};
use super::style::Style;
use super::text::{Escaped, push_start};
use super::view::{Extent, View};
use crate::format::{Attribute, Layout, Output, Shapes, Writer};
use crate::schema::value::{Value, quoted};
use planesweep_columns::geometry::{Axes, Fault, Geometry, is_geometry, wkb};
use planesweep_columns::spelling::closest_name;

/// A browser takes seconds over more elements than these, or over so many parts in them.
const CROWD_ROWS: u64 = 50_000;
const CROWD_PARTS: u64 = 250_000;

/// The most columns that show on hover, and the most characters of each.
const TIP_COLUMNS: usize = 40;
const TIP_CHARACTERS: usize = 200;

/// How many bytes of geometry are drawn between two looks at whether the query is cancelled.
const BYTES_A_LOOK: usize = 1 << 20;

pub struct MapWriter {
    style: Style,
    layout: Layout,
    /// The attribute that gives the colours, and its values.
    colored: Option<(usize, Tally)>,
    spool: Spool,
    summary: Summary,
}

#[derive(Default)]
struct Summary {
    extent: Extent,
    /// The parts in each layer.
    parts: [u64; 3],
    /// Rows whose geometry is NULL or empty.
    blanks: u64,
    /// The lowest layer in which a row has no value.
    missing: Option<usize>,
}

impl MapWriter {
    pub fn new(schema: &Schema, style: Style) -> Result<Self, Fault> {
        let drawn = drawn_column(schema, style.geom.as_deref())?;
        let chosen =
            style.color.as_deref().map(|name| column(schema, name, "color")).transpose()?;
        let is_shown = |&it: &usize| it != drawn && !is_geometry(schema.field(it));
        if chosen.as_ref().is_some_and(|it| !is_shown(it)) {
            return Err(Fault::new("the option color names geometry, and needs numbers or text"));
        }
        let shown = if style.hover == Some(false) { 0 } else { TIP_COLUMNS };
        let mut columns: Vec<_> = (0..schema.fields().len()).filter(is_shown).take(shown).collect();
        columns.extend(chosen.filter(|it| !columns.contains(it)));
        let attributes = columns.iter().map(|&column| Attribute::new(schema, column));
        let attributes = attributes.collect::<Result<Vec<_>, _>>()?;
        let tally = |it: usize| Tally::new(&attributes[it].data_type, style.classes.clone());
        let colored = match columns.iter().position(|&it| Some(it) == chosen) {
            Some(attribute) => Some((attribute, tally(attribute)?)),
            None => None,
        };
        let layout = Layout { shapes: Some(Shapes::new(schema, drawn)?), attributes };
        Ok(Self { style, layout, colored, spool: Spool::new()?, summary: Summary::default() })
    }

    fn is_crowded(&self) -> bool {
        let parts: u64 = self.summary.parts.iter().sum();
        self.style.hover != Some(true) && (self.spool.rows > CROWD_ROWS || parts > CROWD_PARTS)
    }

    fn has_hover(&self) -> bool {
        self.style.hover != Some(false) && !self.is_crowded()
    }

    /// Says all that the map does not show.
    fn caption(&self) -> String {
        let (blanks, crs) = (self.summary.blanks, self.layout.crs());
        let rows = self.spool.rows + blanks;
        let plain = format!("{} row{}", label(rows as f64), if rows == 1 { "" } else { "s" });
        let notes = [
            self.style.caption.clone().or(Some(plain)),
            (blanks > 0).then(|| format!("{} without geometry", label(blanks as f64))),
            (self.is_crowded() && self.style.hover.is_none()).then(|| "too many for hover".into()),
            (crs.is_known() && self.style.caption.is_none()).then(|| crs.to_string()),
        ];
        notes.into_iter().flatten().filter(|it| !it.is_empty()).collect::<Vec<_>>().join(" · ")
    }

    fn tip<'a>(&self, values: impl Iterator<Item = Value<'a>>) -> String {
        let mut tip = String::new();
        for (attribute, value) in self.layout.attributes.iter().zip(values) {
            if value != Value::Null {
                tip += if tip.is_empty() { "" } else { "\n" };
                push_start(&mut tip, &attribute.name, TIP_CHARACTERS);
                tip += ": ";
                push_start(&mut tip, value, TIP_CHARACTERS);
            }
        }
        tip
    }
}

impl Summary {
    /// Gives the lowest layer that the geometry has a part in, if it has any.
    fn add(&mut self, geometry: Geometry<'_>) -> Result<Option<usize>, Fault> {
        let mut lowest = None;
        for part in geometry.parts() {
            if let Some(bounds) = part.bounds()? {
                let layer = layer_of(part);
                self.extent.add(bounds);
                self.parts[layer] += 1;
                lowest = Some(layer.min(lowest.unwrap_or(layer)));
            }
        }
        Ok(lowest)
    }
}

impl Writer for MapWriter {
    fn write(&mut self, batch: &RecordBatch, first_row: u64, _: Output) -> Result<(), Fault> {
        let (features, mut row) = (self.layout.features(batch, first_row)?, Row::default());
        features.for_each(|index, geometry| {
            let lowest = geometry.map(|it| self.summary.add(it)).transpose()?.flatten();
            let (Some(geometry), Some(lowest)) = (geometry, lowest) else {
                self.summary.blanks += 1;
                return Ok(());
            };
            wkb::geometry(&mut row.wkb, geometry, Axes::XY);
            if let Some((attribute, tally)) = &mut self.colored {
                let value = features.values(index).nth(*attribute).unwrap_or(Value::Null);
                tally.add(value, &mut row.code)?;
                if row.code.is_empty() {
                    self.summary.missing = Some(lowest.min(self.summary.missing.unwrap_or(lowest)));
                }
            }
            if self.has_hover() {
                write!(row.tip, "{}", Escaped(&self.tip(features.values(index))))?;
            }
            self.spool.push(&mut row)
        })
    }

    fn finish(self: Box<Self>, out: Output) -> Result<(), Fault> {
        let (is_crowded, has_hover, caption) =
            (self.is_crowded(), self.has_hover(), self.caption());
        let Self { style, layout, colored, spool, summary } = *self;
        let (crs, palette, is_empty) = (layout.crs(), style.palette.as_deref(), spool.rows == 0);
        let view = View::new(&summary.extent, crs.is_geographic(), style.width - 2.0 * MARGIN);
        let mut drawing = Drawing::new(&view, summary.parts[POINTS], is_crowded, colored.is_none());

        let (mut scale, mut legend) = (None, None);
        if let Some((attribute, tally)) = colored.filter(|_| !is_empty) {
            let (name, has_areas) = (&layout.attributes[attribute].name, summary.parts[AREAS] > 0);
            let (colors, key) = tally.finish(palette, has_areas);
            let missing = summary.missing.map(|layer| (MISSING[layer], style.null_label.as_str()));
            let opacity = if has_areas { drawing.opacity } else { 1.0 };
            legend = Some(Legend::new(name, key, missing, view.size.x, opacity)?);
            scale = Some(colors);
        }
        let mut bytes = 0;
        spool.replay(|row| {
            bytes += row.wkb.len();
            if bytes > BYTES_A_LOOK {
                bytes = 0;
                out.flush()?;
            }
            let paint = match &scale {
                Some(scale) => scale.color(&row.code).map_or(Paint::Missing, Paint::Color),
                None => palette.map_or(Paint::Plain, |colors| Paint::Color(colors[0])),
            };
            drawing.add(Geometry::read(&row.wkb)?, paint, if has_hover { &row.tip } else { &[] })
        })?;

        let page = Page {
            title: style.title.as_deref(),
            legend,
            view: &view,
            drawing: (!is_empty).then_some(drawing),
            scale_bar: crs.ground_unit().and_then(|unit| ScaleBar::new(&view, unit)),
            caption,
            has_hover,
        };
        Ok(page.write(out)?)
    }
}

/// Geometry in plain text or bytes is found by its name.
fn drawn_column(schema: &Schema, chosen: Option<&str>) -> Result<usize, Fault> {
    if let Some(name) = chosen {
        return column(schema, name, "geom");
    }
    let rank = |(index, field): (usize, &FieldRef)| {
        let named = ["geometry", "geom", "wkt"].map(|it| !field.name().eq_ignore_ascii_case(it));
        (is_geometry(field) || named.contains(&false)).then_some((
            !is_geometry(field),
            named,
            index,
        ))
    };
    let best = schema.fields().iter().enumerate().filter_map(rank).min();
    best.map(|(.., index)| index).ok_or_else(|| {
        Fault::new("there is no geometry to draw. Select some, or name a column of WKT with geom")
    })
}

/// The column that an option names.
fn column(schema: &Schema, name: &str, option: &str) -> Result<usize, Fault> {
    let names = || schema.fields().iter().map(|field| field.name().as_str());
    let found = names().position(|it| it == name);
    found.or_else(|| names().position(|it| it.eq_ignore_ascii_case(name))).ok_or_else(|| {
        let hint = closest_name(name, names()).map_or_else(
            || "Add it to the query".into(),
            |meant| format!("The closest is {}", quoted(meant)),
        );
        Fault::new(format_args!("there is no column {} for {option}. {hint}", quoted(name)))
    })
}
