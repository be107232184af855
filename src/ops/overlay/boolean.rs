//! The four boolean operations on two geometries.

use super::workspace::{Request, Workspace, push_empty};
use crate::base::plane::Bounds;
use crate::ops::crop::{crop, sticks_out};
use crate::topology::extract::Regions;
use crate::{Error, Feature, Grid, Layer};
use geo_traits::GeometryTrait;
use geo_types::Geometry;

/// A boolean operation on two point sets. Its result is closed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operation {
    /// What both have, the lines and points where they only touch included.
    Intersection,
    /// What either has.
    Union,
    /// What the first has and the second has not.
    Difference,
    /// What exactly one has.
    SymDifference,
}

impl Operation {
    pub(crate) fn regions(self) -> Regions {
        Regions {
            shared: matches!(self, Self::Intersection | Self::Union),
            left_only: self != Self::Intersection,
            right_only: matches!(self, Self::Union | Self::SymDifference),
        }
    }
}

impl Workspace {
    /// Applies a boolean operation to two features of any kind, valid or not.
    ///
    /// ```
    /// use planesweep::{Grid, Layer, Operation, Workspace};
    /// use geo_types::Rect;
    ///
    /// let mut layer = Layer::new();
    /// layer.push(&Rect::new((0.0, 0.0), (2.2, 2.2)))?;
    /// layer.push(&Rect::new((0.9, 0.9), (3.0, 3.0)))?;
    ///
    /// let mut workspace = Workspace::default();
    /// let (a, b) = (layer.feature(0), layer.feature(1));
    /// let shared = workspace.boolean(Operation::Intersection, a, b, Grid::new(1.0)?);
    /// assert_eq!(shared.bounding_rect(), Some(Rect::new((1.0, 1.0), (2.0, 2.0))));
    /// # Ok::<(), planesweep::Error>(())
    /// ```
    pub fn boolean(
        &mut self,
        operation: Operation,
        a: Feature<'_>,
        b: Feature<'_>,
        grid: Grid,
    ) -> Feature<'_> {
        self.crop_and_combine(operation, [a, b], grid, |side, window, out| {
            crop([a, b][side], window, out)
        })
    }

    /// `crop` does for the operand of a side what [`crop`] does.
    pub(crate) fn crop_and_combine(
        &mut self,
        operation: Operation,
        [a, b]: [Feature<'_>; 2],
        grid: Grid,
        crop: impl Fn(usize, &Bounds, &mut Layer) -> usize,
    ) -> Feature<'_> {
        let Self { scratch, cropped, result, alone, .. } = self;
        let regions = operation.regions();
        let dimension = match operation {
            Operation::Intersection => a.dimension().min(b.dimension()),
            Operation::Difference => a.dimension(),
            Operation::Union | Operation::SymDifference => a.dimension().max(b.dimension()),
        };

        cropped.clear();
        let places = [(0, a, b), (1, b, a)].map(|(side, own, other)| {
            let whole = [regions.left_only, regions.right_only][side];
            let window = (!whole).then(|| grid.surround(other.bounds()));
            window
                .filter(|window| sticks_out(own, window))
                .map(|window| crop(side, &window, cropped))
        });
        let operand = |side: usize, own| places[side].map_or(own, |place| cropped.feature(place));
        let inputs = [(0, operand(0, a)), (1, operand(1, b))];

        result.clear();
        if operation == Operation::Intersection && inputs.iter().any(|input| input.1.is_empty()) {
            push_empty(result, dimension);
        } else {
            let request = Request { regions, grid, dimension };
            scratch.combine(&inputs[..], request, alone, result).expect("nobody can cancel it");
        }
        result.feature(0)
    }
}

fn apply(
    operation: Operation,
    a: &impl GeometryTrait<T = f64>,
    b: &impl GeometryTrait<T = f64>,
) -> Result<Geometry, Error> {
    let mut layer = Layer::new();
    layer.push(a)?;
    layer.push(b)?;
    let (a, b) = (layer.feature(0), layer.feature(1));
    Workspace::lend(layer.vertex_count(), |workspace| {
        Ok(workspace.boolean(operation, a, b, Grid::default()).to_geometry())
    })
}

macro_rules! shorthand {
    ($name:ident, $operation:ident) => {
        #[doc = concat!("[`Operation::", stringify!($operation), "`] of two geometries.")]
        ///
        /// For a grid, or to spare the copies in and out, use [`Workspace::boolean`].
        ///
        /// # Errors
        ///
        /// Those of [`Layer::push`].
        pub fn $name(
            a: &impl GeometryTrait<T = f64>,
            b: &impl GeometryTrait<T = f64>,
        ) -> Result<Geometry, Error> {
            apply(Operation::$operation, a, b)
        }
    };
}

shorthand!(intersection, Intersection);
shorthand!(union, Union);
shorthand!(difference, Difference);
shorthand!(sym_difference, SymDifference);
