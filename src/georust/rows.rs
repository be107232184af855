//! An overlay as an iterator.

use crate::{Overlay, Workspace};
use geo_types::Geometry;

/// One row of an [`Overlay`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Piece {
    /// The number of the feature of the first layer; none if the row lies outside that layer.
    pub left: Option<u32>,
    /// The same for the second layer.
    pub right: Option<u32>,
    /// The same for each layer after the second.
    pub further: Vec<Option<u32>>,
    /// The geometry, which is valid and never empty.
    pub geometry: Geometry,
}

impl Overlay {
    /// The rows that are not out yet, computed as they are asked for. Several threads can each
    /// draw from an iterator of their own, and each row goes to one of them.
    ///
    /// An iterator takes a tile's rows at a time, and those that it has not given are dropped with it.
    ///
    /// ```
    /// use geo_types::Rect;
    /// use planesweep::{Layer, Overlay, OverlayOptions, Workers};
    ///
    /// let square = |x: f64| Rect::new((x, 0.0), (x + 2.0, 2.0));
    /// let fields: Layer = [0.0, 2.0, 4.0].map(square).into_iter().collect();
    /// let floods: Layer = [square(3.0)].into_iter().collect();
    ///
    /// let options = OverlayOptions::default();
    /// let overlay = Overlay::new(vec![fields], vec![floods], options, &Workers::default())?;
    /// let mut flooded: Vec<_> = overlay.rows().filter_map(|piece| piece.left).collect();
    /// flooded.sort();
    /// assert_eq!(flooded, [1, 2]);
    /// # Ok::<(), planesweep::Error>(())
    /// ```
    pub fn rows(&self) -> impl Iterator<Item = Piece> + Send + '_ {
        let mut workspace = Workspace::default();
        std::iter::from_fn(move || self.next(&mut workspace)).flat_map(|pieces| {
            (0..pieces.geometry.len()).map(move |row| Piece {
                left: pieces.left[row],
                right: pieces.right[row],
                further: pieces.further.iter().map(|numbers| numbers[row]).collect(),
                geometry: pieces.geometry.feature(row).to_geometry(),
            })
        })
    }
}
