//! What can go wrong. Geometry itself never fails: only its input and its caller can.

use crate::base::limits;
use std::fmt;

/// Why a geometry or a request was refused.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// A coordinate is infinite or not a number.
    NonFinite {
        /// The first coordinate of the vertex.
        x: f64,
        /// The second coordinate of the vertex.
        y: f64,
    },
    /// The input is past [`Layer::LIMIT`](crate::Layer::LIMIT).
    TooLarge,
    /// An arrangement is past [`Trapezoids::LIMIT`](crate::Trapezoids::LIMIT).
    TooManyTrapezoids,
    /// A [`Storage`](crate::engine::Storage) has failed or refused. The text is its own.
    Storage(String),
    /// A grid size is negative or not finite.
    GridSize(f64),
    /// The distance within which curves are to be drawn is not positive.
    Tolerance(f64),
    /// A drawing is past [`Tolerance::LIMIT`](crate::arcs::Tolerance::LIMIT).
    TooManyPoints,
    /// A text is no [`Pattern`](crate::Pattern).
    Pattern,
    /// A buffer's distance is not finite, or the buffer would leave the range of the doubles.
    BufferDistance(f64),
    /// An option of a buffer is wrong. The text says which, and what is allowed.
    BufferStyle(String),
    /// A part that should give an infinite line is not a line of two different points.
    NotALine {
        /// The position of its feature.
        feature: usize,
        /// The first coordinate of its first vertex.
        x: f64,
        /// The second coordinate of its first vertex.
        y: f64,
    },
    /// A feature of a layer of polygons has a line or a point.
    NotPolygons {
        /// Its position.
        feature: usize,
    },
    /// Two features overlap, or do not share their border vertex for vertex.
    NoCoverage {
        /// Their positions. They are the same if a single feature is not valid.
        features: [u32; 2],
        /// The first coordinate of a point at the fault.
        x: f64,
        /// The second coordinate of that point.
        y: f64,
    },
    /// Two lines meet beyond the range of the doubles.
    FarVertex,
    /// A box to draw in has no area, or is not finite.
    Bounds,
    /// An arrangement of lines is past [`lines::EDGE_LIMIT`](crate::lines::EDGE_LIMIT).
    TooManyEdges,
    /// A list of numbers is no member of [`Points`](crate::space::Points), or they do not suit the
    /// question. The text says why.
    Coordinates(String),
    /// A text is no [`Equation`](crate::curves::Equation). This one shows where, and says why.
    Equation(String),
    /// Curves or their bounds are past a limit. The text says which.
    Curves(String),
    /// A number is outside its range. The text says which, and what is allowed.
    OutOfRange(String),
    /// A result would leave the range of the doubles.
    Overflow,
    /// The work is past the limit of [`Workers::with_max_seconds`](crate::Workers::with_max_seconds).
    TooLong {
        /// The estimate.
        seconds: f64,
        /// The limit, in seconds.
        limit: f64,
    },
    /// The same for work whose whole time is not known: the part that is known is past the limit.
    PastLimit {
        /// The limit, in seconds.
        limit: f64,
    },
    /// The caller asked for the work to stop.
    Cancelled,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NonFinite { x, y } => {
                write!(f, "the vertex ({x:?} {y:?}) is not finite. Correct or remove it")
            }
            Self::TooLarge => write!(
                f,
                "a layer can hold at most {} vertices and as many features. Split it",
                limits::LAYER
            ),
            Self::TooManyTrapezoids => write!(
                f,
                "a trapezoidal map can hold at most {} segments and as many vertices. Split the input",
                limits::TRAPEZOIDS
            ),
            Self::Storage(cause) => f.write_str(cause),
            Self::GridSize(size) => {
                write!(f, "the grid size is {size:?}. Give a positive number, or 0 for no grid")
            }
            Self::Tolerance(distance) => {
                write!(f, "the tolerance is {distance:?}. Give a positive distance")
            }
            Self::TooManyPoints => write!(
                f,
                "drawing the curves would take more than {} points. Give a larger tolerance",
                limits::DRAWN_POINTS
            ),
            Self::Pattern => write!(
                f,
                "a DE-9IM pattern has nine characters, each one of T, F, *, 0, 1 and 2, as in T*F**F***"
            ),
            Self::BufferDistance(distance) if distance.is_finite() => write!(
                f,
                "a buffer of {distance:?} around this geometry overflows. Scale both down"
            ),
            Self::BufferDistance(distance) => {
                write!(f, "the distance is {distance:?}. Give a finite number")
            }
            Self::NotALine { x, y, .. } => write!(
                f,
                "the part that starts at ({x:?} {y:?}) gives no infinite line. Write each as a \
                 LINESTRING of two different points"
            ),
            Self::NotPolygons { .. } => write!(
                f,
                "a geometry has a line or a point, where only polygons are allowed. Keep only the polygons"
            ),
            Self::NoCoverage { features: [a, b], x, y } if a == b => {
                write!(f, "feature {a} is not valid at ({x:?} {y:?}). Clean the layer first")
            }
            Self::NoCoverage { features: [a, b], x, y } => write!(
                f,
                "features {a} and {b} overlap or do not share their vertices at ({x:?} {y:?}). \
                 Clean the layer first"
            ),
            Self::FarVertex => write!(
                f,
                "two lines meet beyond the range of the doubles. Scale the input down, or leave out \
                 one of two lines that are nearly parallel"
            ),
            Self::Bounds => write!(f, "the bounds have no area. Give a finite box with some"),
            Self::TooManyEdges => write!(
                f,
                "the cells of these lines have more than {} edges. Use fewer lines or smaller bounds",
                limits::EDGES_OF_LINES
            ),
            Self::Overflow => {
                write!(f, "the result would leave the range of the doubles. Scale the input down")
            }
            Self::BufferStyle(fault)
            | Self::OutOfRange(fault)
            | Self::Coordinates(fault)
            | Self::Equation(fault)
            | Self::Curves(fault) => f.write_str(fault),
            Self::TooLong { seconds, limit } => write!(
                f,
                "this would take about {}, and the limit is {limit} seconds. Use less input, or \
                 raise the limit",
                roughly(*seconds)
            ),
            Self::PastLimit { limit } => write!(
                f,
                "this takes longer than the limit of {limit} seconds. Use less input, or raise the limit"
            ),
            Self::Cancelled => write!(f, "the computation was cancelled"),
        }
    }
}

impl std::error::Error for Error {}

/// Refuses a distance that is negative or not finite.
pub(crate) fn check_distance(name: &str, value: f64) -> Result<(), Error> {
    match value.is_finite() && value >= 0.0 {
        true => Ok(()),
        false => Err(Error::OutOfRange(format!(
            "the {name} is {value:?}. Give a finite distance, 0 or more"
        ))),
    }
}

/// A time in the largest unit of which it has two or more.
fn roughly(seconds: f64) -> String {
    let units = [("years", 31_557_600.0), ("days", 86_400.0), ("hours", 3600.0), ("minutes", 60.0)];
    let (unit, size) =
        units.into_iter().find(|(_, size)| seconds >= 2.0 * size).unwrap_or(("seconds", 1.0));
    match seconds / size {
        count if (2.0..1e6).contains(&count) => format!("{count:.0} {unit}"),
        count => format!("{count:.1e} {unit}"),
    }
}
