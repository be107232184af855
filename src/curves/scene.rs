//! The pieces of the input, and of all else that a question needs swept with them.
//!
//! What is added is *hidden*: it parts the faces of the sweep, and they are united again. So the
//! cells are the same whatever was added.
//!
//! - Where an equation's sign changes but no edge is: beyond its range, and at its poles.
//! - The line whose zone is asked for.
//! - Room around the box, for a polygon that it cuts or a question about a point outside. The sides
//!   of the box are then segments inside a larger frame.

use super::input::{Curves, Extent, Origin};
use crate::base::plane::{Bounds, Point};
use crate::curves::algebra::{MonotonePieces, Source};
use crate::{Error, Workers};

pub(super) struct Scene {
    pub pieces: MonotonePieces,
    /// For each source.
    pub origins: Vec<Origin>,
    is_widened: bool,
}

impl Scene {
    /// The curves in their box, with nothing hidden.
    pub fn plain(curves: &Curves, workers: &Workers) -> Result<Self, Error> {
        Self::of(curves.sources.iter().cloned(), curves.bounds, workers)
    }

    /// With what tells the features that cover each face, with `probes`, and with room for `asked`.
    pub fn full(
        curves: &Curves,
        probes: &[[Point; 2]],
        asked: Bounds,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let mut hidden = sign_changes(curves);
        let probes = (0..).zip(probes);
        hidden
            .extend(probes.map(|(segment, &it)| (Source::Segment(it), Origin::Probe { segment })));
        let bounds = match curves.bounds {
            Some(bounds) => bounds,
            None => {
                let plain = Self::plain(curves, workers)?;
                let frame = plain.pieces.frame();
                if frame.is_empty() || hidden.is_empty() && frame.union(asked) == frame {
                    return Ok(plain);
                }
                frame
            }
        };

        // A polygon is swept whole or not at all, since a ring that is cut winds around nothing.
        let polygons = |feature: &Extent| match *feature {
            Extent::Geometry(polygons) => polygons,
            Extent::Equation { .. } => Bounds::EMPTY,
        };
        let near = curves.features.iter().map(polygons).filter(|it| it.meets(&bounds));
        let room = near.fold(bounds.union(asked), Bounds::union);
        let is_needed = |(_, origin): &&(Source, Origin)| {
            let own = origin.feature().map(|it| polygons(&curves.features[it as usize]));
            own.is_none_or(|own| own.is_empty() || own.meets(&bounds))
        };
        let sources = curves.sources.iter().filter(is_needed).cloned().chain(hidden);
        if room == bounds {
            return Self::of(sources, Some(bounds), workers);
        }
        let Bounds { min, max } = bounds;
        let corners = [min, Point { y: min.y, ..max }, max, Point { x: min.x, ..max }, min];
        let sides = corners.windows(2).map(|two| (Source::Segment([two[0], two[1]]), Origin::Side));
        let scene = Self::of(sources.chain(sides), Some(with_margin(room)), workers)?;
        Ok(Self { is_widened: true, ..scene })
    }

    fn of(
        sources: impl Iterator<Item = (Source, Origin)>,
        frame: Option<Bounds>,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let (sources, origins): (Vec<_>, _) = sources.unzip();
        Ok(Self {
            pieces: MonotonePieces::new(&sources, frame, workers)?,
            origins,
            is_widened: false,
        })
    }

    /// What runs along a piece.
    pub fn origins_of(&self, piece: u32) -> impl Iterator<Item = Origin> + Clone {
        self.pieces.owners(piece).iter().map(|owner| self.origins[owner.source as usize])
    }

    /// The features along a piece, sorted, each as often as it runs there.
    pub fn features_of(&self, piece: u32) -> impl Iterator<Item = u32> + Clone {
        self.origins_of(piece).filter_map(Origin::feature)
    }

    /// What holds a site.
    pub fn origins_at(&self, site: u32) -> impl Iterator<Item = Origin> + Clone {
        self.pieces.holders(site).iter().map(|&source| self.origins[source as usize])
    }

    /// Whether a piece is part of the box.
    pub fn is_side(&self, piece: u32) -> bool {
        match self.is_widened {
            true => self.origins_of(piece).any(|origin| origin == Origin::Side),
            false => self.pieces.pieces()[piece as usize].on_frame,
        }
    }

    pub fn is_vertical(&self, piece: u32) -> bool {
        let (piece, sites) = (&self.pieces.pieces()[piece as usize], self.pieces.sites());
        sites[piece.tail as usize].column == sites[piece.head as usize].column
    }

    pub fn point(&self, site: u32) -> Point {
        self.pieces.sites()[site as usize].at
    }
}

fn sign_changes(curves: &Curves) -> Vec<(Source, Origin)> {
    let (mut hidden, all) = (Vec::new(), [f64::NEG_INFINITY, f64::INFINITY]);
    for (source, origin) in &curves.sources {
        let extent = origin.feature().map(|feature| curves.features[feature as usize]);
        let (Source::Equation(equation, range), Some(Extent::Equation { region })) =
            (source, extent)
        else {
            continue;
        };
        if *range != all {
            hidden.push((Source::Equation(equation.clone(), all), Origin::Whole { region }));
        }
        let poles = equation.poles();
        hidden.extend(poles.map(|poles| (Source::Equation(poles, all), Origin::Pole { region })));
    }
    hidden
}

/// A box that has another inside it, and an arc whose box is a little too small.
fn with_margin(Bounds { min, max }: Bounds) -> Bounds {
    let widen = |low: f64, high: f64| {
        let margin = (high / 8.0 - low / 8.0).max(low.abs().max(high.abs()) * 1e-12);
        [(low - margin).next_down().max(f64::MIN), (high + margin).next_up().min(f64::MAX)]
    };
    let ([left, right], [bottom, top]) = (widen(min.x, max.x), widen(min.y, max.y));
    Bounds { min: Point { x: left + 0.0, y: bottom }, max: Point { x: right + 0.0, y: top + 0.0 } }
}
