//! The input: lists of finite numbers, all of one length.

use crate::base::exact::{Dyadic, Vectors, dot};
use crate::{Error, Layer};
use std::iter::once;

/// Points, vectors, or the coefficients of hyperplanes: rows of finite numbers, all of one length.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Points {
    dimension: usize,
    coordinates: Vec<f64>,
}

impl Points {
    /// The most numbers in a row. Time grows as n to the power of the dimension, so that beyond
    /// this only a handful of rows could be taken.
    pub const MAX_DIMENSION: usize = 12;

    /// No rows yet. The first sets the dimension.
    pub fn new() -> Self {
        Self::default()
    }

    /// These rows. It fails as [`push`](Self::push) does.
    pub fn of(rows: impl IntoIterator<Item = impl AsRef<[f64]>>) -> Result<Self, Error> {
        let mut points = Self::new();
        rows.into_iter().try_for_each(|row| points.push(row.as_ref()))?;
        Ok(points)
    }

    /// Adds a row, unless it is empty, too long, not as long as the others, or not finite.
    pub fn push(&mut self, row: &[f64]) -> Result<(), Error> {
        let (given, most) = (row.len(), Self::MAX_DIMENSION);
        let fault = if !(1..=most).contains(&given) {
            format!("a list has {given} numbers. Give from 1 to {most}")
        } else if !self.is_empty() && given != self.dimension {
            format!(
                "{row:?} is of dimension {given}, but the lists before it of dimension {}. Give \
                 all the same length",
                self.dimension
            )
        } else if !row.iter().all(|value| value.is_finite()) {
            format!("{row:?} is not finite. Correct or remove it")
        } else if self.len() == Layer::LIMIT {
            return Err(Error::TooLarge);
        } else {
            self.dimension = given;
            self.coordinates.extend(row.iter().map(|value| value + 0.0));
            return Ok(());
        };
        Err(Error::Coordinates(fault))
    }

    /// The length of a row, or 0 if there is none.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.rows().len()
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.coordinates.is_empty()
    }

    /// The rows, in the order in which they came.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> + Clone {
        self.coordinates.chunks_exact(self.dimension.max(1))
    }

    pub(super) fn vectors(&self) -> Vectors {
        Vectors::new(self.dimension, self.rows().map(|row| row.iter().map(|&it| it.into())))
    }

    fn row(&self, index: u32) -> &[f64] {
        &self.coordinates[index as usize * self.dimension..][..self.dimension]
    }
}

/// The distinct points, in lexicographic order. So nothing that follows depends on that of the rows.
pub(super) struct Sites {
    rows: Vec<u32>,
    starts: Vec<u32>,
}

impl Sites {
    /// The sites, and each as a vector (w, p - c). Neither the shift by their median c nor the power
    /// of two w, which is about their spread, changes an answer: they keep the filters sharp.
    /// There must be a point.
    pub fn of(points: &Points) -> (Self, Vectors) {
        let mut rows: Vec<u32> = (0..points.len() as u32).collect();
        rows.sort_by(|&a, &b| points.row(a).partial_cmp(points.row(b)).expect("all are finite"));
        let mut starts = vec![0];
        for equal in rows.chunk_by(|&a, &b| points.row(a) == points.row(b)) {
            starts.push(starts[starts.len() - 1] + equal.len() as u32);
        }
        let sites = Self { rows, starts };
        let places = (0..sites.len() as u32).map(|site| points.row(sites.rows(site)[0]));

        let (mut centre, mut spread) = (Vec::new(), None);
        for axis in 0..points.dimension {
            let mut values: Vec<f64> = places.clone().map(|place| place[axis]).collect();
            values.sort_unstable_by(f64::total_cmp);
            let width = Dyadic::from(values[values.len() - 1]) - values[0].into();
            spread = spread.max(width.magnitude());
            centre.push(Dyadic::from(values[values.len() / 2]));
        }
        let weight = Dyadic::ONE.shifted(spread.unwrap_or(0));
        let vectors = places.map(|place| {
            let shifted = place.iter().zip(&centre).map(|(&it, by)| Dyadic::from(it) - by.clone());
            once(weight.clone()).chain(shifted)
        });
        let vectors = Vectors::new(points.dimension + 1, vectors);
        (sites, vectors)
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The rows that have this point, in ascending order.
    pub fn rows(&self, site: u32) -> &[u32] {
        &self.rows[self.starts[site as usize] as usize..self.starts[site as usize + 1] as usize]
    }

    pub fn weight(&self, site: u32) -> u32 {
        self.rows(site).len() as u32
    }
}

/// The vectors of sites, lifted to a paraboloid in one more dimension. Spheres become flats there.
pub(super) fn lifted(sites: &Vectors) -> Vectors {
    let rows = sites
        .rows()
        .map(|site| site.iter().cloned().chain([dot(&site[1..], &site[1..]).divided(&site[0])]));
    Vectors::new(sites.width() + 1, rows)
}
