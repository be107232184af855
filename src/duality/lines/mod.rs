//! Arrangements of infinite lines, and the questions about points and shapes that they answer.
//!
//! All is computed by the topological sweep of Edelsbrunner and Guibas, which passes the vertices
//! of n lines in O(n²) time and O(n) memory. A question about points is asked of their dual lines.
//! Decisions are exact, on the input as it is: parallel, equal and vertical lines, many lines
//! through one point, and repeated and collinear points need no care from the caller.
//!
//! An infinite line is given as a line of two points. Functions of points take all vertices of a
//! feature, and count a repeated one once. Of several best answers, the one that is given does not
//! depend on the order of the input.
//!
//! Besides the errors that it lists, each function can give [`Error::TooLong`](crate::Error) and
//! [`Error::Cancelled`](crate::Error), as its [`Workers`](crate::Workers) ask. It uses one thread.
//!
//! ```
//! use geo_types::{Line, MultiPoint};
//! use planesweep::{Layer, Workers, lines};
//!
//! let mut wells = Layer::new();
//! wells.push(&MultiPoint::from(vec![(0.0, 0.0), (4.0, 0.0), (1.0, 1.0), (3.0, 3.0), (0.0, 4.0)]))?;
//! let (wells, workers) = (wells.feature(0), Workers::default());
//!
//! let transect = lines::stabbing_line(wells, &workers)?.unwrap();
//! assert_eq!((transect.parts, transect.line), (vec![0, 2, 3], Line::new((0.0, 0.0), (3.0, 3.0))));
//! assert_eq!(lines::largest_convex_subset(wells, &workers)?.len(), 4);
//! # Ok::<(), planesweep::Error>(())
//! ```

mod input;

mod vertices;

mod cells;

mod triangle;

mod tally;

mod feature_tally;

mod stabbing;

mod across;

mod corridor;

mod separating;

mod trails;

mod paths;

mod subsets;

#[cfg(test)]
mod tests;

pub use across::across;
pub use cells::{EDGE_LIMIT, arrangement};
pub use paths::{
    MonotonePath, Turns, longest_concave_chain, longest_convex_chain, longest_monotone_path,
};
pub use separating::{Separation, separating_line};
pub use stabbing::{Stabbing, stabbing_line, stabbing_line_of_features};
pub use subsets::{largest_convex_subset, largest_empty_convex_subset};
pub use triangle::min_area_triangle;
pub use vertices::{Vertex, Vertices};
