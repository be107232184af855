//! What tells a reader the place and the size of things: a grid of coordinates, or a scale bar.

use std::io::{self, Write};

use geo_types::Coord;

use super::color::{GRID, SOFT_INK};
use super::numbers::{label, multiples, round_step, rounded};
use super::text;
use super::view::View;

/// The least pixels between two lines of the grid.
const SPACING: f64 = 70.0;

/// No projection keeps one scale over more metres than these.
const WIDEST: f64 = 6e6;

/// Writes the lines and their labels, which stand to the left of the map and below it.
pub fn write_grid(view: &View, out: &mut dyn Write) -> io::Result<()> {
    let (window, pixel, Coord { x: width, y: height }) = (view.window(), view.pixel(), view.size);
    let lines = |pixel: f64, low: f64, high: f64, limit: f64, sides: [char; 2]| {
        let labelled = |least: f64| {
            let step = match round_step(least * pixel) {
                step if view.is_geographic && step > 20.0 => (least * pixel / 30.0).ceil() * 30.0,
                step => step,
            };
            let (limit, sides) =
                if view.is_geographic { (limit, Some(sides)) } else { (f64::MAX, None) };
            let values = multiples(step, low.max(-limit), high.min(limit)).into_iter();
            values.map(move |at| (at, sides.map_or_else(|| label(at), |it| degrees(at, it))))
        };
        let widths = labelled(SPACING).map(|(_, label)| text::width(&label, 10.0));
        labelled(widths.fold(SPACING, f64::max))
    };
    let (min, max) = (window.min(), window.max());
    writeln!(out, r#"<g font-size="10" text-anchor="middle" fill="{SOFT_INK}">"#)?;
    for (x, label) in lines(pixel.x, min.x, max.x, 540.0, ['W', 'E']) {
        let (x, below) = (view.place(Coord { x, y: 0.0 }).x, height + 13.0);
        write!(out, r#"<path stroke="{GRID}" d="M{x:.1} 0v{height}"/>"#)?;
        writeln!(out, r#"<text x="{x:.1}" y="{below}">{label}</text>"#)?;
    }
    for (y, label) in lines(pixel.y, min.y, max.y, 90.0, ['S', 'N']) {
        let y = view.place(Coord { x: 0.0, y }).y;
        write!(out, r#"<path stroke="{GRID}" d="M0 {y:.1}h{width}"/>"#)?;
        writeln!(out, r#"<text transform="translate(-5 {y:.1})rotate(-90)">{label}</text>"#)?;
    }
    writeln!(out, r#"<rect width="{width}" height="{height}" fill="none" stroke="{GRID}"/></g>"#)
}

fn degrees(angle: f64, [negative, positive]: [char; 2]) -> String {
    let angle = rounded(angle - 360.0 * (angle / 360.0).round(), 12);
    let side = if angle < 0.0 { negative } else { positive };
    let side = if angle % 180.0 == 0.0 { String::new() } else { side.into() };
    format!("{}°{side}", label(angle.abs()))
}

pub struct ScaleBar {
    metres: f64,
    pixels: f64,
}

impl ScaleBar {
    /// A bar for a map whose coordinates count in so many metres, if one can be true all over it.
    pub fn new(view: &View, unit: f64) -> Option<Self> {
        let pixel = view.pixel().x * unit;
        let metres = round_step(pixel * view.size.x / 14.0);
        (metres >= 0.01 && pixel * view.size.x <= WIDEST)
            .then(|| Self { metres, pixels: metres / pixel })
    }

    /// Writes it below the map, on the left.
    pub fn write(&self, view: &View, out: &mut dyn Write) -> io::Result<()> {
        let (metres, pixels, y) = (self.metres, self.pixels, view.size.y + 13.0);
        let (length, unit) = if metres < 1000.0 { (metres, "m") } else { (metres / 1000.0, "km") };
        write!(
            out,
            r#"<path fill="none" stroke="{SOFT_INK}" d="M.5 {}v6h{pixels:.1}v-6"/>"#,
            y - 6.5
        )?;
        let (x, length) = (pixels + 7.0, label(length));
        writeln!(
            out,
            r#"<text x="{x:.1}" y="{y}" font-size="11" fill="{SOFT_INK}">{length} {unit}</text>"#
        )
    }
}
