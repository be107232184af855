//! Exact linear algebra in a few dimensions, by the elimination of Bareiss.
//!
//! Invariant: every entry is a minor of the vectors that were given. So the divisions leave no
//! rest, and the numbers' lengths grow linearly with the dimension.

use super::dyadic::Dyadic;
use std::cmp::Ordering;

pub(crate) fn dot(a: &[Dyadic], b: &[Dyadic]) -> Dyadic {
    a.iter().zip(b).map(|(a, b)| a * b).reduce(|sum, term| sum + term).unwrap_or(Dyadic::ZERO)
}

pub(crate) fn cross_product(a: &[Dyadic], b: &[Dyadic]) -> [Dyadic; 3] {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| &a[i] * &b[j] - &a[j] * &b[i])
}

/// The sign of the first entry that is not zero.
pub(crate) fn leading_sign(vector: &[Dyadic]) -> Ordering {
    vector.iter().find(|entry| !entry.is_zero()).map_or(Ordering::Equal, Dyadic::sign)
}

/// The doubles nearest to a vector over its length, which is not zero.
pub(crate) fn unit(vector: &[Dyadic]) -> Vec<f64> {
    let square = dot(vector, vector);
    let round =
        |it: &Dyadic| (it * it).root_of_quotient(&square) * f64::from(it.sign() as i8) + 0.0;
    vector.iter().map(round).collect()
}

/// A list of vectors with one number of coordinates, the *width*.
#[derive(Debug, Clone)]
pub(crate) struct Vectors {
    width: usize,
    len: usize,
    entries: Vec<Dyadic>,
    /// The size of the last pivot, which divides all minors of two rows.
    divisor: Dyadic,
}

impl Vectors {
    pub fn new<Row>(width: usize, rows: impl IntoIterator<Item = Row>) -> Self
    where
        Row: IntoIterator<Item = Dyadic>,
    {
        let rows = rows.into_iter();
        let entries = Vec::with_capacity(width * rows.size_hint().0);
        let mut vectors = Self { width, len: 0, entries, divisor: Dyadic::ONE };
        rows.for_each(|row| vectors.push(row));
        vectors
    }

    /// Only for vectors that have not been restricted.
    pub fn push(&mut self, row: impl IntoIterator<Item = Dyadic>) {
        self.entries.extend(row);
        self.len += 1;
        debug_assert_eq!(self.entries.len(), self.len * self.width);
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn row(&self, index: usize) -> &[Dyadic] {
        &self.entries[index * self.width..][..self.width]
    }

    pub fn rows(&self) -> impl Iterator<Item = &[Dyadic]> + Clone {
        (0..self.len).map(|index| self.row(index))
    }

    pub fn entries(&self) -> &[Dyadic] {
        &self.entries
    }

    pub fn negate(&mut self, index: usize) {
        for entry in &mut self.entries[index * self.width..][..self.width] {
            *entry = -std::mem::replace(entry, Dyadic::ZERO);
        }
    }

    pub fn select(&self, indexes: impl IntoIterator<Item = u32>) -> Self {
        let rows = indexes.into_iter().map(|index| self.row(index as usize).iter().cloned());
        self.derived(self.width, rows)
    }

    /// Positive multiples of the unit vectors, to be restricted along with these.
    pub fn axes(&self) -> Self {
        let entry = |is_set: bool| if is_set { self.divisor.clone() } else { Dyadic::ZERO };
        let axis = |row| (0..self.width).map(move |column| entry(column == row));
        self.derived(self.width, (0..self.width).map(axis))
    }

    /// The same without the coordinates that follow from the others, so that they span their space.
    /// All linear relations among the vectors stay.
    pub fn spanning(self) -> Self {
        let span = LinearSpan::of(self.width, self.rows());
        let kept: Vec<_> = (0..self.width).filter(|&column| span.has_pivot(column)).collect();
        if kept.len() == self.width {
            return self;
        }
        let rows = self.rows().map(|row| kept.iter().map(|&column| row[column].clone()));
        self.derived(kept.len(), rows)
    }

    /// The vectors as linear functions on the hyperplane where `normal` vanishes, all times one
    /// positive factor. Its coordinates are the old ones without that in which `normal` is largest.
    /// `normal` is not zero, and has gone through the same restrictions as these.
    pub fn restricted(&self, normal: &[Dyadic]) -> Self {
        let pivot = (0..self.width).max_by_key(|&column| normal[column].magnitude());
        let pivot = pivot.expect("a normal has coordinates");
        let signed =
            |it: &Dyadic| if normal[pivot].sign().is_lt() { -it.clone() } else { it.clone() };
        let divisor = &signed(&self.divisor);
        let rows = self.rows().map(|row| {
            (0..self.width).filter(move |&column| column != pivot).map(move |column| {
                (&normal[pivot] * &row[column] - &row[pivot] * &normal[column]).divided(divisor)
            })
        });
        Self { divisor: signed(&normal[pivot]), ..Self::new(self.width - 1, rows) }
    }

    fn derived<Row>(&self, width: usize, rows: impl Iterator<Item = Row>) -> Self
    where
        Row: IntoIterator<Item = Dyadic>,
    {
        Self { divisor: self.divisor.clone(), ..Self::new(width, rows) }
    }
}

/// The space that some vectors span, as a matrix in reduced echelon form.
pub(crate) struct LinearSpan {
    width: usize,
    /// Each row with its pivot: a column in which all others are zero.
    rows: Vec<(usize, Vec<Dyadic>)>,
    /// The entry that all rows have at their pivots.
    diagonal: Dyadic,
}

impl LinearSpan {
    pub fn new(width: usize) -> Self {
        Self { width, rows: Vec::new(), diagonal: Dyadic::ONE }
    }

    /// It reads no more vectors once it is the whole space.
    pub fn of<'a>(width: usize, vectors: impl IntoIterator<Item = &'a [Dyadic]>) -> Self {
        let mut span = Self::new(width);
        vectors.into_iter().find(|vector| span.insert(vector) && span.rank() == width);
        span
    }

    /// That of the matrix which has these vectors as its columns.
    pub fn of_columns(columns: &[&[Dyadic]]) -> Self {
        let mut span = Self::new(columns.len());
        for row in 0..columns.first().map_or(0, |column| column.len()) {
            span.insert(&Vec::from_iter(columns.iter().map(|column| column[row].clone())));
        }
        span
    }

    /// Whether it grows.
    pub fn insert(&mut self, vector: &[Dyadic]) -> bool {
        let reduce = |column: usize| match self.has_pivot(column) {
            true => Dyadic::ZERO,
            false => self.rows.iter().fold(&self.diagonal * &vector[column], |rest, (at, row)| {
                rest - &vector[*at] * &row[column]
            }),
        };
        let rest: Vec<_> = (0..self.width).map(reduce).collect();
        let Some(pivot) = rest.iter().position(|entry| !entry.is_zero()) else { return false };
        for (_, row) in &mut self.rows {
            let factor = row[pivot].clone();
            for (entry, other) in row.iter_mut().zip(&rest) {
                *entry = (&rest[pivot] * &*entry - &factor * other).divided(&self.diagonal);
            }
        }
        self.diagonal = rest[pivot].clone();
        self.rows.push((pivot, rest));
        true
    }

    pub fn rank(&self) -> usize {
        self.rows.len()
    }

    /// The pivots are the first columns that are independent.
    pub fn has_pivot(&self, column: usize) -> bool {
        self.rows.iter().any(|(pivot, _)| *pivot == column)
    }

    /// Each pivot with its row. Over the entry at the pivot, the row holds the coefficient of the
    /// pivot's column in each column.
    pub fn rows(&self) -> impl Iterator<Item = (usize, &[Dyadic])> {
        self.rows.iter().map(|(pivot, row)| (*pivot, &row[..]))
    }

    /// The normal of a span that is a hyperplane: up to one sign, the cofactors of the vectors that
    /// made it grow.
    pub fn normal(&self) -> Vec<Dyadic> {
        let free = (0..self.width).find(|&column| !self.has_pivot(column));
        let free = free.expect("a hyperplane is not the whole space");
        let mut normal = vec![self.diagonal.clone(); self.width];
        self.rows().for_each(|(pivot, row)| normal[pivot] = -row[free].clone());
        normal
    }
}
