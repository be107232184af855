//! The geometry of a map: areas, lines above them, and points on top.

use std::io::{self, Write};
use std::ops::Range;

use geo_types::{Coord, Rect};
use planesweep::Dimension;
use planesweep::arcs::Tolerance;

use super::color::{Color, MISSING, PLAIN};
use super::outline::{Outline, STEPS, TOLERANCE, write_disc};
use super::pixels::Pixels;
use super::view::View;
use planesweep_columns::geometry::{Fault, Geometry};

/// The layers, from the bottom up.
pub const AREAS: usize = 0;
pub const LINES: usize = 1;
pub const POINTS: usize = 2;

/// A part whose box is smaller, in pixels, has no shape to see.
const SPECK: f64 = 1.5;

/// How many features of a crowded map share an element.
const MERGED: usize = 200;

pub fn layer_of(part: Geometry<'_>) -> usize {
    match part.kind.dimension() {
        Some(Dimension::Area) => AREAS,
        Some(Dimension::Line) => LINES,
        _ => POINTS,
    }
}

/// How a row is coloured.
#[derive(Clone, Copy)]
pub enum Paint {
    /// No column is chosen.
    Plain,
    /// The row has no value in it.
    Missing,
    Color(Color),
}

impl Paint {
    fn on(self, layer: usize) -> Color {
        match self {
            Self::Plain => PLAIN[layer],
            Self::Missing => MISSING[layer],
            Self::Color(color) => color,
        }
    }
}

/// What one row has in one layer.
struct Mark {
    color: Color,
    has_value: bool,
    /// The diagonal of its largest part, in pixels.
    size: f32,
    /// Where its path data and its tip are in the drawing's text.
    data: Range<usize>,
    tip: Range<usize>,
}

pub struct Drawing<'a> {
    view: &'a View,
    layers: [Vec<Mark>; 3],
    text: Vec<u8>,
    /// Only a crowded map has them.
    pixels: Option<Pixels>,
    /// That of a point, in pixels.
    radius: f64,
    /// How much of what lies below an area it hides.
    pub opacity: f64,
    outline: Outline,
    chords: Vec<u8>,
}

impl<'a> Drawing<'a> {
    pub fn new(view: &'a View, points: u64, is_crowded: bool, is_plain: bool) -> Self {
        let spacing = (view.size.x * view.size.y / points as f64).sqrt();
        Self {
            view,
            layers: Default::default(),
            text: Vec::new(),
            pixels: is_crowded.then(|| Pixels::new(view.size)),
            radius: (0.17 * spacing).clamp(1.2, 4.5),
            opacity: match (is_crowded, is_plain) {
                (true, _) => 1.0,
                (false, true) => 0.55,
                (false, false) => 0.85,
            },
            outline: Outline::default(),
            chords: Vec::new(),
        }
    }

    pub fn add(&mut self, geometry: Geometry<'_>, paint: Paint, tip: &[u8]) -> Result<(), Fault> {
        let tip_start = self.text.len();
        self.text.extend(tip);
        let tip = tip_start..self.text.len();
        for layer in [AREAS, LINES, POINTS] {
            let (start, mut size) = (self.text.len(), 0.0_f64);
            let parts = geometry.parts().filter(|&part| layer_of(part) == layer);
            for part in parts.clone() {
                size = size.max(self.add_part(part, paint)?);
            }
            if layer == AREAS && size < SPECK && self.pixels.is_none() {
                // Nothing of the row could be seen, or pointed at.
                self.text.truncate(start);
                for part in parts {
                    if let Some((_, area)) = self.locate(part)? {
                        write_disc(area.center(), SPECK / 2.0, &mut self.text)?;
                    }
                }
            }
            if self.text.len() > start {
                self.layers[layer].push(Mark {
                    color: paint.on(layer),
                    has_value: !matches!(paint, Paint::Missing),
                    size: size as f32,
                    data: start..self.text.len(),
                    tip: tip.clone(),
                });
            }
        }
        Ok(())
    }

    /// What is added to a part's coordinates, and its box in pixels. Nothing if it is empty.
    fn locate(&self, part: Geometry<'_>) -> Result<Option<(Coord, Rect)>, Fault> {
        Ok(part.bounds()?.map(|bounds| {
            let shift = self.view.shift(bounds);
            let [min, max] = [bounds.min(), bounds.max()].map(|at| self.view.place(at + shift));
            (shift, Rect::new(min, max))
        }))
    }

    /// Gives the part's size.
    fn add_part(&mut self, part: Geometry<'_>, paint: Paint) -> Result<f64, Fault> {
        let Some((shift, area)) = self.locate(part)? else { return Ok(0.0) };
        let (layer, size) = (layer_of(part), area.width().hypot(area.height()));
        match (&mut self.pixels, layer) {
            (Some(pixels), POINTS) => {
                pixels.dot(area.center(), paint.on(layer), matches!(paint, Paint::Plain));
            }
            (Some(pixels), _) if size < 2.0 * SPECK => pixels.fill(area, paint.on(layer)),
            (None, POINTS) => write_disc(area.center(), self.radius, &mut self.text)?,
            _ => {
                if part.is_curved() {
                    let distance = (self.view.pixel().y * TOLERANCE / 4.0).max(f64::MIN_POSITIVE);
                    self.chords.clear();
                    part.draw(Tolerance::distance(distance)?, &mut self.chords)?;
                    let chords = Geometry::read(&self.chords)?;
                    trace(chords, self.view, shift, &mut self.outline, &mut self.text)?;
                } else {
                    trace(part, self.view, shift, &mut self.outline, &mut self.text)?;
                }
            }
        }
        Ok(size)
    }

    pub fn write(mut self, out: &mut dyn Write) -> io::Result<()> {
        // Rows without a value are the ground for the others, and small areas lie on large ones.
        // In a crowd, those of about one size are ordered by colour, so that they can be merged.
        for (layer, marks) in self.layers.iter_mut().enumerate() {
            let size = |mark: &Mark| if layer == AREAS { mark.size } else { 1.0 };
            match self.pixels {
                Some(_) => {
                    marks.sort_by_key(|it| (it.has_value, -size(it).log2() as i32, it.color))
                }
                None => marks.sort_by_key(|it| (it.has_value, !size(it).to_bits())),
            }
        }
        let rounded = r#"stroke-linejoin="round" stroke-linecap="round""#;
        writeln!(out, r#"<g transform="scale({})" {rounded}>"#, 1.0 / STEPS)?;
        for layer in [AREAS, LINES, POINTS] {
            self.write_layer(layer, out)?;
        }
        writeln!(out, "</g>")?;
        self.pixels.map_or(Ok(()), |pixels| pixels.write(out))
    }

    fn write_layer(&self, layer: usize, out: &mut dyn Write) -> io::Result<()> {
        let marks = &self.layers[layer];
        if marks.is_empty() {
            return Ok(());
        }
        let (name, fill) = match layer {
            AREAS => ("areas", format!(r#"fill-opacity="{}""#, self.opacity)),
            LINES => ("lines", r#"fill="none""#.into()),
            _ => ("points", r#"fill-opacity="0.9""#.into()),
        };
        let width = (self.stroke_width(layer) * STEPS).round();
        writeln!(out, r#"<g class="planesweep-{name}" {fill} stroke-width="{width}">"#)?;
        for run in marks.chunk_by(|a, b| a.color == b.color) {
            let color = run[0].color;
            let mut filled = |edge| write!(out, r#"<g fill="{color}" stroke="{edge}">"#);
            match layer {
                AREAS if self.pixels.is_some() => filled(color.faint_edge())?,
                AREAS => filled(color.edge())?,
                LINES => write!(out, r#"<g stroke="{color}">"#)?,
                _ => filled(color.halo())?,
            }
            for marks in run.chunks(if self.pixels.is_some() { MERGED } else { 1 }) {
                out.write_all(br#"<path d=""#)?;
                marks.iter().try_for_each(|mark| out.write_all(&self.text[mark.data.clone()]))?;
                let end: &[&[u8]] = match &self.text[marks[0].tip.clone()] {
                    [] => &[b"\"/>\n"],
                    tip => &[b"\"><title>", tip, b"</title></path>\n"],
                };
                end.iter().try_for_each(|bytes| out.write_all(bytes))?;
            }
            out.write_all(b"</g>")?;
        }
        writeln!(out, "</g>")
    }

    /// In pixels. Strokes grow thinner as they grow more, so that they never fill the map.
    fn stroke_width(&self, layer: usize) -> f64 {
        let marks = &self.layers[layer];
        let length: f64 = marks.iter().map(|mark| f64::from(mark.size)).sum();
        let room = self.view.size.x * self.view.size.y / length;
        match layer {
            // A thinner one would let the page show between two merged elements.
            AREAS if self.pixels.is_some() => 0.6,
            AREAS => (0.035 * room).clamp(0.1, 1.0),
            LINES => (0.04 * room).clamp(0.2, 1.6),
            _ => (self.radius - 1.2) / 3.0,
        }
    }
}

/// Appends the path data of a line or a polygon with straight edges.
fn trace(
    part: Geometry<'_>,
    view: &View,
    shift: Coord,
    outline: &mut Outline,
    data: &mut Vec<u8>,
) -> io::Result<()> {
    part.paths().enumerate().try_for_each(|(index, path)| {
        outline.follow(path.xy().map(|at| view.place(at + shift)));
        match layer_of(part) {
            AREAS => outline.write_ring(index > 0, data),
            _ => outline.write_line(data),
        }
    })
}
