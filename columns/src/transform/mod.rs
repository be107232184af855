//! Reprojection: x and y from one CRS to another.
//!
//! ```text
//! x, y -> unproject -> degrees -> datum shift -> degrees -> project -> x, y
//! ```
//!
//! The image of a vertex depends on its x and y alone: not on its height, its neighbours or the
//! vertices before it. So features that share a vertex share its image. A point without an image is
//! a fault, and so are two datums without a shift between them.

mod datum;
mod grid;
mod projection;
mod system;
#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use planesweep::Workers;

use self::datum::Shift;
use self::system::System;
use crate::crs::Crs;
use crate::geometry::{Fault, Geometry, Kind, Number, wkb};

/// The option that holds [`Options::grid_folder`], as SQL names it.
pub const GRID_FOLDER: &str = "planesweep.grid_folder";
/// The option that holds [`Options::allow_ballpark`].
pub const ALLOW_BALLPARK: &str = "planesweep.allow_ballpark";

/// x and y, or a longitude and a latitude.
type Pair = [f64; 2];

/// So many vertices pass through each stage together.
const RUN: usize = 32;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Options {
    /// Where the files of grids are looked for.
    pub grid_folder: Option<PathBuf>,
    /// Where no datum shift is known, longitude and latitude are kept, and there is no fault.
    pub allow_ballpark: bool,
}

/// The way from one CRS to another.
pub struct Transform {
    from: Crs,
    to: Crs,
    /// `None` if no coordinate changes.
    stages: Option<(System, Shift, System)>,
}

impl Transform {
    pub fn new(from: &Crs, to: &Crs, options: &Options) -> Result<Self, Fault> {
        let stages = match from.is_known() && from.same_as(to) {
            true => None,
            false => {
                let (source, target) = (System::of(from)?, System::of(to)?);
                Some((source, Shift::between(from, to, options)?, target))
            }
        };
        Ok(Self { from: from.clone(), to: to.clone(), stages })
    }

    /// Whether points can be taken from this CRS and to it, leaving its datum aside.
    pub fn check(crs: &Crs) -> Result<(), Fault> {
        System::of(crs).map(drop)
    }

    /// Like [`Self::new`], but the latest ones are kept, with the grids that they have read. A file
    /// that is added to the folder of grids, or taken from it, makes them stale.
    pub fn shared(from: &Crs, to: &Crs, options: &Options) -> Result<Arc<Self>, Fault> {
        /// More than the 120 zones of UTM, which one column may hold.
        const KEPT: usize = 256;
        type Entry = (Arc<Transform>, Options, Option<SystemTime>);
        static LATEST: Mutex<Vec<Entry>> = Mutex::new(Vec::new());

        let changed =
            options.grid_folder.as_ref().and_then(|it| it.metadata().ok()?.modified().ok());
        let mut latest = LATEST.lock().unwrap_or_else(PoisonError::into_inner);
        let known = latest.iter().rev().find(|(it, its_options, then)| {
            it.from.is_spelt_as(from)
                && it.to.is_spelt_as(to)
                && (its_options, then) == (options, &changed)
        });
        if let Some((known, ..)) = known {
            return Ok(known.clone());
        }
        let this = Arc::new(Self::new(from, to, options)?);
        if latest.len() == KEPT {
            latest.remove(0);
        }
        latest.push((this.clone(), options.clone(), changed));
        Ok(this)
    }

    /// The image of a point.
    pub fn point(&self, at: Pair) -> Result<Pair, Fault> {
        let mut image = [at];
        self.points(&[at], &mut image)?;
        Ok(image[0])
    }

    fn points(&self, given: &[Pair], images: &mut [Pair]) -> Result<(), Fault> {
        let Some((source, shift, target)) = &self.stages else {
            images.copy_from_slice(given);
            return Ok(());
        };
        for (&at, image) in given.iter().zip(&mut *images) {
            let angles = source.to_angles(at).ok_or_else(|| self.outside_source(at))?;
            *image = shift.apply(angles).map_err(|cause| self.no_image(at, &cause))?;
        }
        target.place(images);
        let lost = images.iter().position(|[x, y]| !(x + y).is_finite());
        let cause = "the projection does not reach it. Clip the geometry first";
        lost.map_or(Ok(()), |index| Err(self.no_image(given[index], &cause)))
    }

    /// Appends the image of a geometry as WKB. Z and M stay as they are.
    pub fn geometry(
        &self,
        geometry: Geometry<'_>,
        workers: &Workers,
        out: &mut Vec<u8>,
    ) -> Result<(), Fault> {
        let start = out.len();
        wkb::geometry(out, geometry, geometry.axes);
        if self.stages.is_none() {
            return Ok(());
        }
        // The image of an arc is no arc.
        geometry.check_straight()?;
        self.move_vertices(geometry, 8 * geometry.axes.count(), workers, &mut out[start..])?;
        Ok(())
    }

    /// Moves the vertices in the copy of `geometry` with which `bytes` start, and gives the rest.
    fn move_vertices<'a>(
        &self,
        geometry: Geometry<'_>,
        stride: usize,
        workers: &Workers,
        bytes: &'a mut [u8],
    ) -> Result<&'a mut [u8], Fault> {
        const HEADER: usize = 5;
        const COUNT: usize = 4;
        let has_list = geometry.kind.has_components() || geometry.kind == Kind::Polygon;
        let mut rest = &mut bytes[HEADER + if has_list { COUNT } else { 0 }..];
        for component in geometry.components() {
            rest = self.move_vertices(component, stride, workers, rest)?;
        }
        for path in geometry.paths() {
            let (start, length) = match geometry.kind {
                Kind::Point => (0, stride),
                _ => (COUNT, path.len() * stride),
            };
            let (vertices, after) = rest[start..].split_at_mut(length);
            for run in vertices[..path.len() * stride].chunks_mut(RUN * stride) {
                workers.check()?;
                self.move_run(run, stride)?;
            }
            rest = after;
        }
        Ok(rest)
    }

    /// Moves up to [`RUN`] vertices of `stride` bytes each.
    fn move_run(&self, run: &mut [u8], stride: usize) -> Result<(), Fault> {
        let (count, [mut given, mut images]) = (run.len() / stride, [[[0.0; 2]; RUN]; 2]);
        for (at, vertex) in given.iter_mut().zip(run.chunks_exact(stride)) {
            *at = [0, 1].map(|axis| f64::from_le_bytes(vertex.as_chunks().0[axis]));
        }
        self.points(&given[..count], &mut images[..count])?;
        for (image, vertex) in images.iter().zip(run.chunks_exact_mut(stride)) {
            vertex[..16].copy_from_slice(image.map(f64::to_le_bytes).as_flattened());
        }
        Ok(())
    }

    /// In words, the datum shift that a point gets.
    pub fn shift_at(&self, at: Pair) -> Result<String, Fault> {
        let Some((source, shift, _)) = &self.stages else { return Ok(datum::NONE_NEEDED.into()) };
        let angles = source.to_angles(at).ok_or_else(|| self.outside_source(at))?;
        shift.describe(angles).map_err(|cause| self.no_image(at, &cause))
    }

    #[cold]
    fn outside_source(&self, at @ [x, y]: Pair) -> Fault {
        let from = &self.from;
        let cause = match from.is_geographic() {
            _ if !(x.is_finite() && y.is_finite()) => {
                return self.no_image(at, &"it is not finite");
            }
            true => format!("in {from} x is a longitude and y a latitude, and these are none"),
            false => format!("it is off the map of {from}"),
        };
        self.no_image(at, &format_args!("{cause}. If that is the wrong CRS, use ST_SetCRS first"))
    }

    #[cold]
    fn no_image(&self, at: Pair, cause: &dyn std::fmt::Display) -> Fault {
        let [x, y] = at.map(Number);
        Fault::new(format_args!("the point ({x} {y}) has no image in {}: {cause}", self.to))
    }
}

/// Brings a longitude within ±180°. One that is beyond by no more than rounding keeps its side.
#[inline]
fn wrap(longitude: f64) -> f64 {
    match longitude.abs() < 180.0 + 1e-10 {
        true => longitude.clamp(-180.0, 180.0),
        false => (longitude + 180.0).rem_euclid(360.0) - 180.0,
    }
}
