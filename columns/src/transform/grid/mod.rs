//! Grids of datum shifts, and the folder that holds their files.

mod geotiff;
mod ntv2;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{BufReader, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};
use std::time::SystemTime;

use super::{GRID_FOLDER, Pair};
use crate::geometry::Fault;

/// The nodes of one file take 8 bytes each in memory. The largest official grids have 20 million.
const MOST_NODES: usize = 1 << 27;

/// The files of a folder, by their names in lower case.
pub(super) struct Folder(HashMap<String, PathBuf>);

impl Folder {
    pub fn open(path: Option<&Path>) -> Result<Self, Fault> {
        let Some(path) = path else { return Ok(Self(HashMap::new())) };
        let entries = fs::read_dir(path).map_err(|error| {
            Fault::new(format_args!(
                "{GRID_FOLDER} is '{}', which cannot be read: {error}",
                path.display()
            ))
        })?;
        let named = |it: fs::DirEntry| (it.file_name().to_string_lossy().to_lowercase(), it.path());
        Ok(Self(entries.flatten().map(named).collect()))
    }

    /// A CRS may come from a stranger's file, so the folders in a name are dropped, and nothing
    /// outside this one is opened.
    pub fn find(&self, name: &str) -> Option<Arc<GridFile>> {
        type Version = (PathBuf, Option<SystemTime>);
        static IN_USE: Mutex<Vec<(Version, Weak<GridFile>)>> = Mutex::new(Vec::new());

        let path = self.0.get(&name.rsplit(['/', '\\']).next()?.to_lowercase())?;
        let version = (path.clone(), path.metadata().and_then(|it| it.modified()).ok());
        let mut in_use = IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
        in_use.retain(|it| it.1.strong_count() > 0);
        let known = in_use.iter().find(|it| it.0 == version).and_then(|it| it.1.upgrade());
        known.or_else(|| {
            let file = Arc::new(GridFile { path: path.clone(), grids: OnceLock::new() });
            in_use.push((version, Arc::downgrade(&file)));
            Some(file)
        })
    }
}

/// It is read when the first point needs it.
pub(super) struct GridFile {
    path: PathBuf,
    /// The finest first, since a fine grid overrules the one that it lies in.
    grids: OnceLock<Vec<Grid>>,
}

impl GridFile {
    /// One that covers the world, and moves nothing.
    pub fn null() -> Arc<Self> {
        let (origin, spacing, shifts) = ([-180.0, -90.0], [360.0, 180.0], vec![[0.0; 2]; 4]);
        let world = Grid { origin, spacing, size: [2, 2], shifts, is_biquadratic: false };
        Arc::new(Self { path: PathBuf::new(), grids: vec![world].into() })
    }

    /// `None` if the point is outside its grids.
    pub fn shift(&self, at: Pair, backwards: bool) -> Result<Option<Pair>, Fault> {
        let grids = self.grids()?;
        let shift_at = |at: Pair| grids.iter().find_map(|grid| grid.shift_at(at));
        let Some(mut shift) = shift_at(at) else { return Ok(None) };
        if !backwards {
            return Ok(Some([at[0] + shift[0], at[1] + shift[1]]));
        }
        // A shift changes by a thousandth of the distance at most, so a round gains three digits.
        for _ in 0..4 {
            shift = shift_at([at[0] - shift[0], at[1] - shift[1]]).unwrap_or(shift);
        }
        Ok(Some([at[0] - shift[0], at[1] - shift[1]]))
    }

    /// A fault is not kept, so that a file can be mended.
    fn grids(&self) -> Result<&[Grid], Fault> {
        if let Some(grids) = self.grids.get() {
            return Ok(grids);
        }
        static ONE_READER: Mutex<()> = Mutex::new(());
        let _turn = ONE_READER.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(grids) = self.grids.get() {
            return Ok(grids);
        }
        let place = format!("the grid '{}' cannot be read", self.path.display());
        let grids = read(&self.path).map_err(|fault| fault.within(place))?;
        Ok(self.grids.get_or_init(|| grids))
    }
}

fn read(path: &Path) -> Result<Vec<Grid>, Fault> {
    let (mut file, mut start) = (BufReader::new(File::open(path)?), [0; 8]);
    file.read_exact(&mut start)?;
    file.rewind()?;
    let mut grids = match &start {
        b"NUM_OREC" => ntv2::read(file)?,
        [b'I', b'I', ..] | [b'M', b'M', ..] => geotiff::read(&fs::read(path)?)?,
        _ => return Err(Fault::new("it is neither NTv2 nor GeoTIFF")),
    };
    let is_sound = |grid: &Grid| {
        grid.size.iter().all(|&it| it >= 2 + usize::from(grid.is_biquadratic))
            && grid.origin.iter().all(|it| it.abs() <= 720.0)
            && grid.spacing.iter().all(|&it| it > 0.0 && it <= 360.0)
    };
    if grids.is_empty() || !grids.iter().all(is_sound) {
        return Err(Fault::new("it holds no proper grid of longitude and latitude"));
    }
    // Of two that are equally fine, the later is the child.
    grids.reverse();
    grids.sort_by(|a, b| (a.spacing[0] * a.spacing[1]).total_cmp(&(b.spacing[0] * b.spacing[1])));
    Ok(grids)
}

/// Counts a grid of this size towards [`MOST_NODES`], and gives the number of its nodes.
fn admit([columns, rows]: [usize; 2], earlier: &[Grid]) -> Result<usize, Fault> {
    let (nodes, before) = (columns.saturating_mul(rows), earlier.iter().map(|it| it.shifts.len()));
    match nodes <= MOST_NODES - before.sum::<usize>() {
        true => Ok(nodes),
        false => Err(Fault::new(format_args!("it has more than {MOST_NODES} nodes"))),
    }
}

struct Grid {
    /// The south-western node and the distances between nodes, in degrees.
    origin: Pair,
    spacing: Pair,
    /// The numbers of columns and of rows.
    size: [usize; 2],
    /// In seconds east and north, row by row from the south-west. NaN where there is none.
    shifts: Vec<[f32; 2]>,
    is_biquadratic: bool,
}

impl Grid {
    /// In degrees.
    fn shift_at(&self, [lon, lat]: Pair) -> Option<Pair> {
        /// A point on the border is inside, in spite of rounding.
        const MARGIN: f64 = 1e-9;
        let east = lon - self.origin[0];
        let east = east - 360.0 * ((east + MARGIN) / 360.0).floor();
        let [(column, across), (row, along)] = [
            self.weights(east / self.spacing[0], self.size[0])?,
            self.weights((lat - self.origin[1]) / self.spacing[1], self.size[1])?,
        ];
        let (mut sum, count) = ([0.0; 2], 2 + usize::from(self.is_biquadratic));
        for (row, along) in (row..).zip(&along[..count]) {
            let nodes = &self.shifts[row * self.size[0] + column..][..count];
            for (node, across) in nodes.iter().zip(across) {
                sum = [0, 1].map(|axis| sum[axis] + along * across * f64::from(node[axis]));
            }
        }
        (sum[0] + sum[1]).is_finite().then(|| sum.map(|seconds| seconds / 3600.0))
    }

    /// The first node that counts for a place on an axis of so many, and the weights from there on.
    fn weights(&self, place: f64, nodes: usize) -> Option<(usize, [f64; 3])> {
        if !(-1e-6..=(nodes - 1) as f64 + 1e-6).contains(&place) {
            return None;
        }
        Some(if self.is_biquadratic {
            // NADCON5 lays a parabola through the nearest node and its two neighbours.
            let middle = (place.round() as usize).clamp(1, nodes - 2);
            let t = place - middle as f64;
            (middle - 1, [t * (t - 1.0) / 2.0, 1.0 - t * t, t * (t + 1.0) / 2.0])
        } else {
            let first = (place as usize).min(nodes - 2);
            let t = place - first as f64;
            (first, [1.0 - t, t, 0.0])
        })
    }
}
