//! Boolean operations with an operand that has been indexed.

use crate::{Feature, Grid, Operand, Operation, Workspace};

impl Workspace {
    /// [`boolean`](Self::boolean) for features that may be [`Prepared`](crate::Prepared). The result
    /// is the same to the bit.
    ///
    /// Of a prepared feature, an intersection reads only the part near the other feature, and so
    /// does a difference that takes it away.
    ///
    /// ```
    /// use geo_types::{Polygon, Rect};
    /// use planesweep::{Grid, Layer, Operation, Prepared, Workspace};
    ///
    /// let coast = (0..3600).map(|step| (f64::from(step) / 10.0).to_radians().sin_cos());
    /// let mut layer = Layer::new();
    /// layer.push(&Polygon::new(coast.collect(), Vec::new()))?;
    /// layer.push(&Rect::new((0.5, 0.5), (0.75, 0.75)))?;
    /// let (island, cell) = (layer.feature(0), layer.feature(1));
    ///
    /// let (prepared, grid) = (Prepared::new(island), Grid::default());
    /// let (mut workspace, operation) = (Workspace::default(), Operation::Intersection);
    /// let land = workspace.boolean_prepared(operation, prepared.with(island), cell, grid);
    /// assert_eq!(land.to_geometry(), workspace.boolean(operation, island, cell, grid).to_geometry());
    /// # Ok::<(), planesweep::Error>(())
    /// ```
    pub fn boolean_prepared<'a>(
        &mut self,
        operation: Operation,
        a: impl Into<Operand<'a>>,
        b: impl Into<Operand<'a>>,
        grid: Grid,
    ) -> Feature<'_> {
        let operands: [Operand<'a>; 2] = [a.into(), b.into()];
        let features = operands.map(Operand::into_feature);
        self.crop_and_combine(operation, features, grid, |side, window, out| {
            operands[side].crop(window, out)
        })
    }
}
