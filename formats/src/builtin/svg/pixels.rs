//! The small features of a crowded map, as pixels. However many there are, they take no more room
//! than the map has pixels.

use std::collections::BTreeMap;
use std::io::{self, Write};

use geo_types::{Coord, Rect};

use super::color::Color;

/// By the logarithm of the number of points in a pixel, so that their density shows.
const OPACITIES: [f64; 5] = [0.35, 0.5, 0.68, 0.85, 1.0];

pub struct Pixels {
    width: usize,
    /// The last colour in each pixel and how often one was put there, row by row.
    cells: Vec<Option<(Color, u8)>>,
}

impl Pixels {
    pub fn new(size: Coord) -> Self {
        Self { width: size.x as usize, cells: vec![None; (size.x * size.y) as usize] }
    }

    /// Marks the pixel of a point. A `faint` colour grows stronger with each point in it.
    pub fn dot(&mut self, at: Coord, color: Color, is_faint: bool) {
        if let Some(cell) = self.cells.get_mut(at.y as usize * self.width + at.x as usize) {
            let count = if is_faint { cell.map_or(0, |(_, count)| count) } else { u8::MAX };
            *cell = Some((color, count.saturating_add(1)));
        }
    }

    /// Fills the pixels whose centres lie in a box, and at least one.
    pub fn fill(&mut self, area: Rect, color: Color) {
        self.dot(area.center(), color, false);
        for y in area.min().y.round() as u32..area.max().y.round() as u32 {
            for x in area.min().x.round() as u32..area.max().x.round() as u32 {
                self.dot(Coord { x: x.into(), y: y.into() }, color, false);
            }
        }
    }

    /// Each run of equal pixels in a row is one stroke.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let shade = |cell: &Option<(Color, u8)>| {
            cell.map(|(color, count)| (color, (count.ilog2() as usize).min(OPACITIES.len() - 1)))
        };
        writeln!(out, r#"<g fill="none" shape-rendering="crispEdges">"#)?;
        for (y, row) in self.cells.chunks(self.width).enumerate() {
            let (mut strokes, mut x) = (BTreeMap::new(), 0);
            for run in row.chunk_by(|a, b| shade(a) == shade(b)) {
                if let Some(shade) = shade(&run[0]) {
                    let (data, end) = strokes.entry(shade).or_insert((Vec::new(), 0));
                    write!(data, "m{} 0h{}", x - *end, run.len())?;
                    *end = x + run.len();
                }
                x += run.len();
            }
            for ((color, level), (data, _)) in strokes {
                let opacity = OPACITIES[level];
                write!(out, r#"<path stroke="{color}" stroke-opacity="{opacity}" d="M0 {y}.5"#)?;
                out.write_all(&data)?;
                writeln!(out, r#""/>"#)?;
            }
        }
        writeln!(out, "</g>")
    }
}
