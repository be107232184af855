//! The whole picture, from the top down: title, legend, map and caption.

use std::io::{self, Write};

use super::color::{INK, SOFT_INK, WHITE};
use super::drawing::Drawing;
use super::guides::{ScaleBar, write_grid};
use super::legend::Legend;
use super::text::{self, Escaped};
use super::view::View;

/// In pixels, on each side.
pub const MARGIN: f64 = 24.0;

const FONTS: &str = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif";

const HOVER: &str = ".planesweep-areas path:hover, .planesweep-points path:hover \
    { stroke: #000; stroke-width: 15px } .planesweep-lines path:hover { stroke-width: 40px }";

const CAPTION_LINE: f64 = 15.0;

pub struct Page<'a> {
    pub title: Option<&'a str>,
    pub legend: Option<Legend>,
    pub view: &'a View,
    /// Nothing, if no row has geometry.
    pub drawing: Option<Drawing<'a>>,
    /// Without one, the map has a grid.
    pub scale_bar: Option<ScaleBar>,
    pub caption: String,
    pub has_hover: bool,
}

impl Page<'_> {
    pub fn write(self, out: &mut dyn Write) -> io::Result<()> {
        let (inner, width) = (self.view.size.x, self.view.size.x + 2.0 * MARGIN);
        let legend_top = MARGIN + self.title.map_or(0.0, |_| 32.0);
        let map_top = legend_top + self.legend.as_ref().map_or(0.0, |it| it.height() + 4.0);
        let caption = text::wrapped(&self.caption, 11.0, inner);
        // The caption shares the line of the scale bar, if both fit.
        let is_beside = self.scale_bar.is_some()
            && caption.len() == 1
            && text::width(&caption[0], 11.0) < 0.8 * inner - 70.0;
        let caption_top = map_top + self.view.size.y + if is_beside { 13.0 } else { 32.0 };
        let height = caption_top + CAPTION_LINE * caption.len() as f64;

        write!(out, r#"<svg xmlns="http://www.w3.org/2000/svg" role="img" "#)?;
        write!(out, r#"aria-label="{}" "#, Escaped(self.title.unwrap_or("Map")))?;
        write!(out, r#"width="{width}" height="{height}" viewBox="0 0 {width} {height}" "#)?;
        writeln!(out, r#"font-family="{FONTS}" font-size="12" fill="{INK}">"#)?;
        if self.has_hover {
            writeln!(out, "<style>{HOVER}</style>")?;
        }
        writeln!(out, r#"<rect width="{width}" height="{height}" fill="{WHITE}"/>"#)?;
        if let Some(title) = self.title {
            // Bold letters are wider.
            let size = (inner / text::width(title, 1.1)).floor().clamp(13.0, 20.0);
            let (y, title) = (MARGIN + 14.0, text::fitted(title, size * 1.1, inner));
            write!(out, r#"<text x="{MARGIN}" y="{y}" font-size="{size}" font-weight="600">"#)?;
            writeln!(out, "{}</text>", Escaped(&title))?;
        }
        if let Some(legend) = &self.legend {
            writeln!(out, r#"<g transform="translate({MARGIN} {legend_top})">"#)?;
            out.write_all(&legend.svg)?;
            writeln!(out, "</g>")?;
        }
        writeln!(out, r#"<g transform="translate({MARGIN} {map_top})">"#)?;
        if let Some(drawing) = self.drawing {
            match &self.scale_bar {
                Some(bar) => bar.write(self.view, out)?,
                None => write_grid(self.view, out)?,
            }
            drawing.write(out)?;
        } else {
            let (x, y) = (inner / 2.0, self.view.size.y / 2.0);
            writeln!(out, r#"<text x="{x}" y="{y}" text-anchor="middle">Nothing to draw</text>"#)?;
        }
        writeln!(out, r#"</g><g font-size="11" text-anchor="end" fill="{SOFT_INK}">"#)?;
        for (index, line) in caption.iter().enumerate() {
            let (x, y) = (width - MARGIN, caption_top + CAPTION_LINE * index as f64);
            writeln!(out, r#"<text x="{x}" y="{y}">{}</text>"#, Escaped(line))?;
        }
        writeln!(out, "</g></svg>")
    }
}
