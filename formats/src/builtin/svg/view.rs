//! Where a coordinate falls on the map.
//!
//! The two axes are only scaled, so an edge that is straight to the functions is straight on the
//! map. Longitude is shrunk to its true length at the middle latitude.

use geo_types::{Coord, Rect};

/// The free pixels around the geometry.
const PADDING: f64 = 16.0;

/// The least and the greatest height of a map, as shares of its width.
const HEIGHTS: (f64, f64) = (0.25, 0.75);

/// The least length of a degree of longitude, in degrees of latitude.
const NARROWEST: f64 = 0.2;

/// The box around some parts.
#[derive(Default)]
pub struct Extent {
    plain: Option<Rect>,
    /// With the parts west of Greenwich moved a full turn to the east.
    turned: Option<Rect>,
}

impl Extent {
    pub fn add(&mut self, part: Rect) {
        let turn = Coord { x: turn_of(part), y: 0.0 };
        let turned = Rect::new(part.min() + turn, part.max() + turn);
        for (all, part) in [(&mut self.plain, part), (&mut self.turned, turned)] {
            let old = all.unwrap_or(part);
            let min = (old.min().x.min(part.min().x), old.min().y.min(part.min().y));
            let max = (old.max().x.max(part.max().x), old.max().y.max(part.max().y));
            *all = Some(Rect::new(min, max));
        }
    }
}

fn turn_of(part: Rect) -> f64 {
    if part.max().x < 0.0 { 360.0 } else { 0.0 }
}

pub struct View {
    /// In whole pixels.
    pub size: Coord,
    pub is_geographic: bool,
    /// Whether the antimeridian runs through the map, and not along its sides.
    is_turned: bool,
    centre: Coord,
    /// A length in units of y, and the pixels that it takes on each axis. Their quotient could
    /// overflow.
    reach: f64,
    pixels: Coord,
}

impl View {
    pub fn new(extent: &Extent, is_geographic: bool, width: f64) -> Self {
        let plain = extent.plain.unwrap_or(Rect::new((0.0, 0.0), (0.0, 0.0)));
        let lies_within = |x: f64, y: f64| {
            [plain.min(), plain.max()].iter().all(|it| it.x.abs() <= x && it.y.abs() <= y)
        };
        // A CRS may be wrong, and GeoJSON claims this one by default.
        let is_geographic = is_geographic && lies_within(361.0, 91.0);
        let turned = extent.turned.filter(|it| is_geographic && it.width() < 0.6 * plain.width());
        let (min, max) = (turned.unwrap_or(plain).min(), turned.unwrap_or(plain).max());
        let centre = Coord { x: min.x.midpoint(max.x), y: min.y.midpoint(max.y) };
        let aspect = if is_geographic { centre.y.to_radians().cos().max(NARROWEST) } else { 1.0 };

        let (below, above) = (centre - min, max - centre);
        let mut half = Coord { x: below.x.max(above.x) * aspect, y: below.y.max(above.y) };
        if half == Coord::zero() {
            let around = if is_geographic { 0.01 } else { 1.0 };
            half.y = (centre.x.abs().max(centre.y.abs()) * 1e-4).max(around);
        }
        let reach = half.x.max(half.y);
        let (half, tallest) = (half / reach, width * HEIGHTS.1);
        let pixels = ((width / 2.0 - PADDING) / half.x).min((tallest / 2.0 - PADDING) / half.y);
        let height = (2.0 * (half.y * pixels + PADDING)).max(width * HEIGHTS.0).round();
        Self {
            size: Coord { x: width, y: height },
            is_geographic,
            is_turned: turned.is_some(),
            centre,
            reach,
            pixels: Coord { x: pixels * aspect, y: -pixels },
        }
    }

    /// What is added to the coordinates of a part with this box, before they are placed.
    pub fn shift(&self, part: Rect) -> Coord {
        Coord { x: if self.is_turned { turn_of(part) } else { 0.0 }, y: 0.0 }
    }

    /// In pixels from the top left corner.
    pub fn place(&self, at: Coord) -> Coord {
        let offset = (at - self.centre) / self.reach;
        self.size / 2.0 + Coord { x: offset.x * self.pixels.x, y: offset.y * self.pixels.y }
    }

    /// The lengths of a pixel's sides in coordinates.
    pub fn pixel(&self) -> Coord {
        Coord { x: self.reach / self.pixels.x, y: self.reach / -self.pixels.y }
    }

    /// The coordinates that the map shows. They may be infinite.
    pub fn window(&self) -> Rect {
        let pixel = self.pixel();
        let half = Coord { x: pixel.x * (self.size.x / 2.0), y: pixel.y * (self.size.y / 2.0) };
        Rect::new(self.centre - half, self.centre + half)
    }
}
