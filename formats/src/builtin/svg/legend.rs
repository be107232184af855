//! Lays out a legend: a bar of classes, or swatches in as many lines as they take.

use std::io::{self, Write};

use super::classes::Key;
use super::color::Color;
use super::text::{self, Escaped};

const FONT: f64 = 12.0;
const LINE: f64 = 20.0;
const SWATCH: f64 = 12.0;
const GAP: f64 = 16.0;

/// The most pixels of a label.
const LONGEST: f64 = 360.0;

/// The least width of a class in a bar.
const CLASS: f64 = 48.0;

pub struct Legend {
    /// Its elements, from the origin to the right and down.
    pub svg: Vec<u8>,
    width: f64,
    opacity: f64,
    /// Where the next entry starts, and the height of its line.
    x: f64,
    y: f64,
    line: f64,
}

impl Legend {
    /// `missing` is the entry for rows without a value, if there are any.
    pub fn new(
        column: &str,
        key: Key,
        missing: Option<(Color, &str)>,
        width: f64,
        opacity: f64,
    ) -> io::Result<Self> {
        let mut legend = Self { svg: Vec::new(), width, opacity, x: 0.0, y: 0.0, line: LINE };
        legend.entry(None, column, r#" font-weight="600""#)?;
        legend.x *= 1.1;
        match key {
            Key::Ranges { colors, borders } => legend.ranges(&colors, &borders)?,
            Key::List(listed, rest) => {
                listed.iter().try_for_each(|(color, name)| legend.entry(Some(*color), name, ""))?;
                rest.map_or(Ok(()), |rest| legend.entry(None, &rest, r#" font-style="italic""#))?;
            }
        }
        missing.map_or(Ok(()), |(color, name)| legend.entry(Some(color), name, ""))?;
        Ok(legend)
    }

    pub fn height(&self) -> f64 {
        self.y + self.line
    }

    /// Takes so many pixels of this line or the next, and gives their start.
    fn take(&mut self, pixels: f64) -> f64 {
        if self.x > 0.0 && self.x + pixels > self.width {
            (self.x, self.y, self.line) = (0.0, self.height(), LINE);
        }
        let start = self.x.round();
        self.x = start + pixels + GAP;
        start
    }

    fn entry(&mut self, color: Option<Color>, name: &str, font: &str) -> io::Result<()> {
        let name = text::fitted(name, FONT, LONGEST.min(self.width - 2.0 * GAP));
        let indent = color.map_or(0.0, |_| SWATCH + 5.0);
        let x = self.take(indent + text::width(&name, FONT));
        color.map_or(Ok(()), |color| self.swatch(color, x, SWATCH))?;
        let (x, y) = (x + indent, self.y + 10.5);
        writeln!(self.svg, r#"<text x="{x}" y="{y}"{font}>{}</text>"#, Escaped(&name))
    }

    fn ranges(&mut self, colors: &[Color], borders: &[String]) -> io::Result<()> {
        let widths: Vec<_> = borders.iter().map(|it| text::width(it, FONT - 1.0)).collect();
        let class = widths.windows(2).map(|it| it[0].midpoint(it[1]) + 8.0).fold(CLASS, f64::max);
        let (class, before) = (class.ceil(), (widths[0] / 2.0).ceil());
        let pixels = before + class * colors.len() as f64 + widths[colors.len()] / 2.0;
        if pixels > self.width {
            return colors.iter().zip(borders.windows(2)).try_for_each(|(&color, ends)| {
                let name = match (ends[0].as_str(), ends[1].as_str()) {
                    ("", high) => format!("below {high}"),
                    (low, "") => format!("from {low}"),
                    (low, high) => format!("{low} to {high}"),
                };
                self.entry(Some(color), &name, "")
            });
        }
        let start = self.take(pixels) + before;
        self.line = LINE + 14.0;
        for (index, border) in borders.iter().enumerate() {
            let (x, y) = (start + class * index as f64, self.y + 26.0);
            colors.get(index).map_or(Ok(()), |&color| self.swatch(color, x, class))?;
            let font = format!(r#"font-size="{}" text-anchor="middle""#, FONT - 1.0);
            writeln!(self.svg, r#"<text x="{x}" y="{y}" {font}>{border}</text>"#)?;
        }
        Ok(())
    }

    fn swatch(&mut self, color: Color, x: f64, width: f64) -> io::Result<()> {
        let (y, opacity, edge) = (self.y, self.opacity, color.edge());
        write!(self.svg, r#"<rect x="{x}" y="{y}" width="{width}" height="{SWATCH}" "#)?;
        write!(self.svg, r#"fill="{color}" fill-opacity="{opacity}" "#)?;
        write!(self.svg, r#"stroke="{edge}" stroke-width="0.5"/>"#)
    }
}
