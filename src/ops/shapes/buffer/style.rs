//! How a buffer ends, and how it turns corners.

use crate::Error;
use std::str::FromStr;

/// The shape of a buffer at the ends of a line, and around a point.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cap {
    /// A half circle.
    #[default]
    Round,
    /// Cut off at the end. A point has no such buffer.
    Flat,
    /// Half a square.
    Square,
}

/// The shape of a buffer on the outside of a corner.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Join {
    /// An arc.
    #[default]
    Round,
    /// Both edges go on until they meet, or reach [`BufferStyle::mitre_limit`].
    Mitre,
    /// A straight edge across.
    Bevel,
}

/// The side of a line on which it is buffered. Points and polygons have no sides.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum BufferSide {
    /// All around.
    #[default]
    Both,
    /// On the left, with flat ends. A negative distance gives the right.
    Left,
    /// On the right, with flat ends. A negative distance gives the left.
    Right,
}

/// The options of [`Workspace::buffer`](crate::Workspace::buffer). It parses from PostGIS's text.
///
/// ```
/// use planesweep::{BufferStyle, Cap};
///
/// let style: BufferStyle = "endcap=butt quad_segs=2".parse()?;
/// assert_eq!((style.cap, style.quad_segs), (Cap::Flat, 2));
/// # Ok::<(), planesweep::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct BufferStyle {
    /// The segments in a quarter circle, from 1 to [`Self::MOST_QUAD_SEGS`]. The default is 8.
    pub quad_segs: u32,
    /// The ends of lines.
    pub cap: Cap,
    /// The corners.
    pub join: Join,
    /// How far a mitre may reach from its corner, as a multiple of the distance. The default is 5.
    pub mitre_limit: f64,
    /// The side of lines.
    pub side: BufferSide,
}

impl Default for BufferStyle {
    fn default() -> Self {
        let (cap, join, side) = Default::default();
        Self { quad_segs: 8, cap, join, mitre_limit: 5.0, side }
    }
}

impl BufferStyle {
    /// With this many segments, arcs stay within a ten-millionth of the distance.
    pub const MOST_QUAD_SEGS: u32 = 4096;

    pub(super) fn checked(self) -> Result<Self, Error> {
        if !(1..=Self::MOST_QUAD_SEGS).contains(&self.quad_segs) {
            Err(bad_quad_segs(self.quad_segs))
        } else if !(self.mitre_limit.is_finite() && self.mitre_limit >= 0.0) {
            Err(bad_mitre_limit(self.mitre_limit))
        } else {
            Ok(self)
        }
    }

    fn set(&mut self, key: &str, value: &str) -> Result<(), Error> {
        use {BufferSide::*, Cap::*, Join::*};
        match key {
            "quad_segs" => self.quad_segs = value.parse().map_err(|_| bad_quad_segs(value))?,
            "mitre_limit" | "miter_limit" => {
                self.mitre_limit = value.parse().map_err(|_| bad_mitre_limit(value))?;
            }
            "endcap" => {
                let caps =
                    [("round", Cap::Round), ("flat", Flat), ("butt", Flat), ("square", Square)];
                self.cap = choose(key, value, &caps)?;
            }
            "join" => {
                let joins =
                    [("round", Join::Round), ("mitre", Mitre), ("miter", Mitre), ("bevel", Bevel)];
                self.join = choose(key, value, &joins)?;
            }
            "side" => {
                let sides = [("both", Both), ("left", Left), ("right", Right)];
                self.side = choose(key, value, &sides)?;
            }
            _ => {
                return Err(Error::BufferStyle(format!(
                    "there is no option '{key}'. Use quad_segs, endcap, join, mitre_limit or side"
                )));
            }
        }
        Ok(())
    }
}

/// Words of the form `key=value`, with blanks between. A number alone is `quad_segs`.
impl FromStr for BufferStyle {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut style = Self::default();
        for word in text.split_whitespace() {
            let number = word.parse::<f64>().is_ok().then_some(("quad_segs", word));
            let (key, value) = word.split_once('=').or(number).ok_or_else(|| {
                Error::BufferStyle(format!(
                    "'{word}' has no value. Write key=value, without blanks"
                ))
            })?;
            style.set(key, value)?;
        }
        style.checked()
    }
}

fn choose<T: Copy>(key: &str, value: &str, choices: &[(&str, T)]) -> Result<T, Error> {
    choices.iter().find(|choice| choice.0 == value).map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
        Error::BufferStyle(format!("{key} is '{value}'. Give one of {}", names.join(", ")))
    })
}

fn bad_quad_segs(value: impl std::fmt::Display) -> Error {
    let most = BufferStyle::MOST_QUAD_SEGS;
    Error::BufferStyle(format!("quad_segs is '{value}'. Give a whole number from 1 to {most}"))
}

fn bad_mitre_limit(value: impl std::fmt::Display) -> Error {
    Error::BufferStyle(format!("mitre_limit is '{value}'. Give a finite number, 0 or more"))
}
