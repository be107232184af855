//! The input: features that are equations or geometry, as the sources of the crossing module.

use crate::base::arcs::{ArcFeature, Edge};
use crate::base::plane::{Bounds, Point, Role};
use crate::curves::algebra::{Equation, Source};
use crate::topology::noding;
use crate::{Error, Layer};
use geo_types::Rect;
use std::ops::RangeInclusive;

/// Features that are equations, or geometry with arcs and straight edges. They are numbered from 0.
#[derive(Debug, Clone, Default)]
pub struct Curves {
    pub(super) sources: Vec<(Source, Origin)>,
    /// The equations and paths, which can wind around a face.
    pub(super) regions: Vec<noding::Source>,
    pub(super) features: Vec<Extent>,
    pub(super) bounds: Option<Bounds>,
}

/// What a source stands for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Origin {
    /// A segment or an arc of a line or a ring.
    Path { feature: u32, region: u32 },
    /// A point, or the end of a line.
    Dot { feature: u32 },
    /// An equation, or its range. Its sign is that of a `region` if it has no range.
    Equation { feature: u32, region: Option<u32> },
    /// The whole of an equation that has a range. Like all that follow, it belongs to no feature.
    Whole { region: u32 },
    /// Where an equation's denominator is zero.
    Pole { region: u32 },
    /// A side of the box.
    Side,
    /// A segment of a line whose zone is asked for.
    Probe { segment: u32 },
}

impl Origin {
    pub fn feature(self) -> Option<u32> {
        match self {
            Self::Path { feature, .. } | Self::Dot { feature } | Self::Equation { feature, .. } => {
                Some(feature)
            }
            _ => None,
        }
    }
}

/// Where a feature lies.
#[derive(Debug, Clone, Copy)]
pub(super) enum Extent {
    Equation {
        region: u32,
    },
    /// The box of its polygons.
    Geometry(Bounds),
}

impl Curves {
    /// No features, and no box.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of features.
    pub fn len(&self) -> usize {
        self.features.len()
    }

    /// Whether there is no feature.
    pub fn is_empty(&self) -> bool {
        self.features.is_empty()
    }

    /// Appends the points of an equation whose x lies in a range, which may be infinite.
    ///
    /// # Errors
    ///
    /// [`Error::Curves`] if the range is empty, and [`Error::TooLarge`].
    pub fn push_equation(
        &mut self,
        equation: Equation,
        range: RangeInclusive<f64>,
    ) -> Result<(), Error> {
        let (from, to) = (*range.start(), *range.end());
        if range.is_empty() || from == f64::INFINITY || to == f64::NEG_INFINITY {
            let fault = format!("no x lies between {from:?} and {to:?}. Give the lower end first");
            return Err(Error::Curves(fault));
        }
        let (feature, region) = (self.next_feature()?, self.regions.len() as u32);
        let is_whole = from.is_infinite() && to.is_infinite();
        let origin = Origin::Equation { feature, region: is_whole.then_some(region) };
        self.sources.push((Source::Equation(equation, [from + 0.0, to + 0.0]), origin));
        let (role, owner) = (Role::Shell, feature);
        self.regions.push(noding::Source { role, polygon: region, lead: region, owner });
        self.features.push(Extent::Equation { region });
        Ok(())
    }

    /// Appends a geometry.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`].
    pub fn push_feature(&mut self, geometry: ArcFeature<'_>) -> Result<(), Error> {
        let (feature, lead) = (self.next_feature()?, self.regions.len() as u32);
        let mut shell = None;
        for (role, path) in geometry.paths() {
            let region = self.regions.len() as u32;
            shell = if role == Role::Shell { Some(region) } else { shell };
            let polygon = shell.unwrap_or(region);
            self.regions.push(noding::Source { role, polygon, lead, owner: feature });
            let edges = path.edges().map(|edge| match edge {
                Edge::Straight(line) => Source::Segment([line.start, line.end]),
                Edge::Arc(arc) => Source::Arc([arc.start(), arc.middle(), arc.end()]),
            });
            self.sources.extend(edges.map(|edge| (edge, Origin::Path { feature, region })));
            let ends = [path.vertices[0], path.vertices[path.vertices.len() - 1]];
            let count = match role {
                Role::Point | Role::Line => 1 + usize::from(ends[0] != ends[1]),
                Role::Shell | Role::Hole => usize::from(path.vertices.len() == 1),
            };
            let dot = |&end: &Point| (Source::Segment([end; 2]), Origin::Dot { feature });
            self.sources.extend(ends[..count].iter().map(dot));
        }
        let polygons = shell.and_then(|_| geometry.bounding_rect());
        let polygons = polygons.map_or(Bounds::EMPTY, |rect| Bounds::of(&[rect.min(), rect.max()]));
        self.features.push(Extent::Geometry(polygons));
        Ok(())
    }

    /// Appends a feature that holds nothing.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`].
    pub fn push_empty(&mut self) -> Result<(), Error> {
        self.next_feature()?;
        self.features.push(Extent::Geometry(Bounds::EMPTY));
        Ok(())
    }

    /// Clips the curves to a box. Without one, a box is chosen that holds every crossing, turning
    /// point and closed curve, with a margin.
    ///
    /// # Errors
    ///
    /// [`Error::Curves`], unless the box is finite and has an area.
    pub fn clip(&mut self, bounds: Rect) -> Result<(), Error> {
        let (min, max) = (bounds.min() + Point::zero(), bounds.max() + Point::zero());
        let is_finite = [min.x, min.y, max.x, max.y].iter().all(|value| value.is_finite());
        if !(is_finite && min.x < max.x && min.y < max.y) {
            let fault = "the bounds must be finite, and have a width and a height";
            return Err(Error::Curves(fault.to_owned()));
        }
        self.bounds = Some(Bounds { min, max });
        Ok(())
    }

    fn next_feature(&self) -> Result<u32, Error> {
        let is_full = self.features.len().max(self.sources.len()) >= Layer::LIMIT;
        if is_full { Err(Error::TooLarge) } else { Ok(self.features.len() as u32) }
    }
}
