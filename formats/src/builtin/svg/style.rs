//! The options of a map.

use std::ops::RangeInclusive;

use super::color::Color;
use crate::format::Options;
use planesweep_columns::geometry::Fault;

const WIDTHS: RangeInclusive<u16> = 320..=4000;

/// The most borders between classes.
const MAX_BREAKS: usize = 50;

#[derive(Debug, Clone)]
pub struct Style {
    /// The column that is drawn, and the one that gives the colours.
    pub geom: Option<String>,
    pub color: Option<String>,
    pub classes: Option<Classes>,
    /// It is not empty.
    pub palette: Option<Vec<Color>>,
    pub null_label: String,
    pub title: Option<String>,
    pub caption: Option<String>,
    pub width: f64,
    pub hover: Option<bool>,
}

/// How values are put into classes.
#[derive(Debug, Clone, PartialEq)]
pub enum Classes {
    Categories,
    Quantiles,
    Equal,
    /// Where each class but the first starts, in rising order.
    Breaks(Vec<f64>),
}

impl Style {
    pub fn new(options: &mut Options) -> Result<Self, Fault> {
        let classes = format!(
            "'quantiles', 'equal', 'categories', or up to {MAX_BREAKS} rising numbers as in '1, 10'"
        );
        let widths = format!("a number of pixels from {} to {}", WIDTHS.start(), WIDTHS.end());
        let width = |text: &str| text.parse().ok().filter(|width| WIDTHS.contains(width));
        let colors = |text: &str| text.split(',').map(|it| Color::parse(it.trim())).collect();
        let style = Self {
            geom: options.text("geom"),
            color: options.text("color").or(options.text("colour")),
            classes: options.parsed("classes", &classes, Classes::parse)?,
            palette: options.parsed("palette", "colours as in '#fde, #c83f5b'", colors)?,
            null_label: options.text("null_label").unwrap_or_else(|| "no value".into()),
            title: options.text("title"),
            caption: options.text("caption"),
            width: options.parsed("width", &widths, width)?.map_or(1000.0, f64::from),
            hover: options.flag("hover")?,
        };
        if style.classes.is_some() && style.color.is_none() {
            return Err(Fault::new("the option classes needs a column. Name it with color"));
        }
        Ok(style)
    }
}

impl Classes {
    fn parse(text: &str) -> Option<Self> {
        match text.to_lowercase().as_str() {
            "categories" => Some(Self::Categories),
            "quantiles" => Some(Self::Quantiles),
            "equal" => Some(Self::Equal),
            list => {
                let number = |it: &str| it.trim().parse().ok().filter(|it| f64::is_finite(*it));
                let breaks: Vec<_> = list.split(',').map(number).collect::<Option<_>>()?;
                let is_valid = breaks.len() <= MAX_BREAKS && breaks.is_sorted_by(|a, b| a < b);
                is_valid.then_some(Self::Breaks(breaks))
            }
        }
    }
}
