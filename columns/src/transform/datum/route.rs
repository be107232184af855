//! One way from a datum to another, as the catalogue lists it or a definition states it.

use std::sync::Arc;

use serde_json::Value;

use super::Position;
use super::area::Area;
use super::helmert::Helmert;
use crate::crs::projjson::{Figure, list, name};
use crate::crs::{catalogue, shift};
use crate::geometry::Fault;
use crate::transform::grid::{Folder, GridFile};
use crate::transform::wrap;

#[derive(Clone)]
enum Step {
    Helmert(Helmert),
    /// In degrees east and north.
    Offset(f64, f64),
    /// The first of the files that covers a point shifts it, backwards if the flag is set.
    Grids(Vec<Arc<GridFile>>, bool),
}

#[derive(Clone)]
pub(super) struct Route {
    pub name: String,
    /// 0 for one of EPSG's between longitudes and latitudes, 1 for its others, and 2 for Esri's.
    pub tier: u64,
    pub area: Area,
    /// In metres. It is infinite if none is stated.
    pub accuracy: f64,
    /// Whether it is meant for the sea. The box of such an area takes in land too.
    pub is_offshore: bool,
    /// Whether it goes before others that are as accurate.
    pub is_preferred: bool,
    /// How many listed shifts it consists of.
    pub length: usize,
    /// The names of the grids that it needs, and that were not found.
    pub missing: Vec<String>,
    /// Without those that move nothing.
    steps: Vec<Step>,
}

impl Route {
    fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            tier: 0,
            area: Area::WORLD,
            accuracy: f64::INFINITY,
            is_offshore: false,
            is_preferred: false,
            length: 1,
            missing: Vec::new(),
            steps: Vec::new(),
        }
    }

    /// The routes of the catalogue between two datums, in whichever direction it lists them.
    pub fn listed(from: &str, to: &str, folder: &Folder) -> Vec<Self> {
        let read = |from, to| {
            catalogue::shifts(from, to).filter_map(move |it| Self::read(from, &it, folder))
        };
        read(from, to).chain(read(to, from).map(Self::reversed)).collect()
    }

    fn read(from: &str, listed: &Value, folder: &Folder) -> Option<Self> {
        let mut this = Self {
            tier: listed["tier"].as_u64()?,
            area: Area::of_sides([0, 1, 2, 3].map(|side| &listed["area"][side]))?,
            accuracy: listed["accuracy"].as_f64().unwrap_or(f64::INFINITY),
            is_offshore: listed["offshore"] == true,
            is_preferred: listed["preferred"] == true,
            length: list(&listed["steps"]).len(),
            ..Self::new(name(listed))
        };
        let numbers = |numbers| Vec::from_iter(list(numbers).iter().filter_map(Value::as_f64));
        let mut figure = catalogue::figure(from)?;
        for step in list(&listed["steps"]) {
            let (next, is_reversed) =
                (catalogue::figure(step["to"].as_str()?)?, step["reversed"] == true);
            let (source, target) = if is_reversed { (next, figure) } else { (figure, next) };
            let forward = match (step.get("helmert"), &numbers(&step["offset"])[..]) {
                (Some(values), _) => {
                    Helmert::new(&numbers(values), source, target).map(Step::Helmert)
                }
                (_, [0.0, 0.0]) => None,
                (_, [east, north]) => Some(Step::Offset(east / 3600.0, north / 3600.0)),
                _ => this.grid_step(list(&step["grid"]), folder),
            };
            this.steps.extend(forward.map(|it| if is_reversed { it.reversed() } else { it }));
            figure = next;
        }
        Some(this)
    }

    /// A grid has several names. A minus marks a file that leads the other way.
    fn grid_step(&mut self, names: &[Value], folder: &Folder) -> Option<Step> {
        let names = names.iter().filter_map(Value::as_str);
        let mut names =
            names.map(|it| (it.trim_start_matches('-'), it.starts_with('-'))).peekable();
        let usual = names.peek().map(|it| it.0.to_owned());
        let found = names.find_map(|it| Some(Step::Grids(vec![folder.find(it.0)?], it.1)));
        self.missing.extend(usual.filter(|_| found.is_none()));
        found
    }

    /// The `transformation` of a bound CRS; `None` if it is of a kind that is not computed here.
    pub fn stated(
        transformation: &Value,
        [source, target]: [Figure; 2],
        folder: &Folder,
    ) -> Option<Self> {
        let mut this = Self::new("the shift that the CRS states");
        if let Some(values) = shift::helmert(transformation) {
            this.steps.extend(Helmert::new(&values, source, target).map(Step::Helmert));
            return Some(this);
        }
        // As in PROJ, @ marks a grid that may be missing, and the grid "null" moves nothing.
        let [parameter] = list(&transformation["parameters"]) else { return None };
        let (mut files, mut absent) = (Vec::new(), Vec::new());
        for entry in parameter["value"].as_str()?.split(',') {
            match (entry.trim_start_matches('@'), entry.starts_with('@')) {
                ("null", _) if files.is_empty() && absent.is_empty() => return Some(this),
                ("null", _) => files.push(GridFile::null()),
                (name, is_optional) => match folder.find(name) {
                    Some(file) => files.push(file),
                    None if is_optional => absent.push(name.to_owned()),
                    None => this.missing.push(name.to_owned()),
                },
            }
        }
        match files.is_empty() {
            true => this.missing.extend(absent),
            false => this.steps.push(Step::Grids(files, false)),
        }
        Some(this)
    }

    pub fn reversed(mut self) -> Self {
        self.steps = self.steps.iter().rev().map(Step::reversed).collect();
        self
    }

    /// This route and then the next, where their areas meet.
    pub fn then(&self, next: &Self) -> Option<Self> {
        Some(Self {
            area: self.area.intersection(&next.area)?,
            name: format!("{} + {}", self.name, next.name),
            tier: self.tier.max(next.tier),
            accuracy: self.accuracy + next.accuracy,
            is_offshore: self.is_offshore || next.is_offshore,
            is_preferred: self.is_preferred || next.is_preferred,
            length: self.length + next.length,
            missing: [&self.missing[..], &next.missing].concat(),
            steps: [&self.steps[..], &next.steps].concat(),
        })
    }

    /// The size of the part of an area that it is meant for.
    pub fn cover(&self, area: &Area) -> f64 {
        self.area.intersection(area).map_or(0.0, |both| both.size())
    }

    pub fn has_grid(&self) -> bool {
        !self.missing.is_empty() || self.steps.iter().any(|it| matches!(it, Step::Grids(..)))
    }

    pub fn moves_nothing(&self) -> bool {
        self.steps.is_empty()
    }

    /// `None` if the point is outside a grid.
    #[inline]
    pub fn apply(&self, mut at: Position) -> Result<Option<Position>, Fault> {
        for step in &self.steps {
            match step.apply(at)? {
                Some(next) => at = next,
                None => return Ok(None),
            }
        }
        Ok(Some(at))
    }
}

impl Step {
    fn reversed(&self) -> Self {
        match self {
            Self::Helmert(helmert) => Self::Helmert(helmert.reversed()),
            Self::Offset(east, north) => Self::Offset(-east, -north),
            Self::Grids(files, backwards) => Self::Grids(files.clone(), !backwards),
        }
    }

    fn apply(&self, at @ [lon, lat, height]: Position) -> Result<Option<Position>, Fault> {
        let moved = match self {
            Self::Helmert(helmert) => return Ok(Some(helmert.apply(at))),
            Self::Offset(east, north) => Some([lon + east, lat + north]),
            Self::Grids(files, backwards) => (files.iter())
                .find_map(|file| file.shift([lon, lat], *backwards).transpose())
                .transpose()?,
        };
        Ok(moved.map(|[lon, lat]| [wrap(lon), lat.clamp(-90.0, 90.0), height]))
    }
}
