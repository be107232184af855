//! Colours, and the palettes that a map has unless it is given one.

use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Color([u8; 3]);

pub const WHITE: Color = Color::hex(0xffffff);
pub const INK: Color = Color::hex(0x1d2733);
pub const SOFT_INK: Color = Color::hex(0x66727f);
pub const GRID: Color = Color::hex(0xe3e7eb);

/// Areas, lines and points where no column is chosen.
pub const PLAIN: [Color; 3] = [Color::hex(0x6fa5d2), Color::hex(0x24557f), Color::hex(0xe0603f)];

/// The same where the chosen column has no value.
pub const MISSING: [Color; 3] = [Color::hex(0xe9ecef), Color::hex(0x56626e), Color::hex(0x8d97a1)];

/// It grows steadily darker, so its order survives colour blindness and printing in grey.
pub static RAMP: [Color; 6] = [
    Color::hex(0xfdeaa6),
    Color::hex(0xf7b959),
    Color::hex(0xec7a45),
    Color::hex(0xc83f5b),
    Color::hex(0x86246c),
    Color::hex(0x3b1657),
];

const HUES: [u32; 12] = [
    0x3f7fbf, 0xf29a38, 0x3fa389, 0xd9504f, 0x8d6bbf, 0xe8cb45, 0x6cc3e0, 0xe88bb8, 0x8fb845,
    0x9c6a48, 0x2f4b7c, 0xa83279,
];

/// Colours for categories: twelve hues, and then lighter and darker ones of each.
pub fn distinct() -> Vec<Color> {
    let shades = [(WHITE, 0.0), (WHITE, 0.5), (INK, 0.4), (WHITE, 0.75), (INK, 0.65)];
    let hues = |(to, share)| HUES.map(|hue| Color::hex(hue).mixed(to, share));
    shades.into_iter().flat_map(hues).collect()
}

/// `count` colours at even steps along a ramp.
pub fn spread(ramp: &[Color], count: usize) -> Vec<Color> {
    let last = ramp.len() - 1;
    let colors = (0..count).map(|index| {
        let share = if count == 1 { 0.5 } else { index as f64 / (count - 1) as f64 };
        let place = share * last as f64;
        ramp[place as usize].mixed(ramp[last.min(place as usize + 1)], place.fract())
    });
    colors.collect()
}

impl Color {
    const fn hex(value: u32) -> Self {
        let [_, red, green, blue] = value.to_be_bytes();
        Self([red, green, blue])
    }

    /// Reads `#rrggbb` or `#rgb`.
    pub fn parse(text: &str) -> Option<Self> {
        let digits = text.strip_prefix('#')?.chars().map(|c| Some(c.to_digit(16)? as u8));
        match digits.collect::<Option<Vec<_>>>()?[..] {
            [r, g, b] => Some(Self([r * 17, g * 17, b * 17])),
            [r, s, g, h, b, c] => Some(Self([r * 16 + s, g * 16 + h, b * 16 + c])),
            _ => None,
        }
    }

    /// The colour of the border around this one.
    pub fn edge(self) -> Self {
        self.mixed(INK, if self == MISSING[0] { 0.17 } else { 0.4 })
    }

    /// The same where borders lie so close that they would darken the map.
    pub fn faint_edge(self) -> Self {
        self.mixed(INK, 0.12)
    }

    /// The colour of the ring that sets a point off from others, and from the page.
    pub fn halo(self) -> Self {
        let is_pale = self.0.into_iter().map(u32::from).sum::<u32>() > 600;
        if is_pale { self.edge() } else { WHITE }
    }

    fn mixed(self, other: Self, share: f64) -> Self {
        Self(std::array::from_fn(|channel| {
            let (from, to) = (f64::from(self.0[channel]), f64::from(other.0[channel]));
            (from + (to - from) * share).round() as u8
        }))
    }
}

impl fmt::Display for Color {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}
