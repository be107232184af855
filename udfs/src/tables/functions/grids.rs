//! `ST_SquareGrid` and `ST_HexagonGrid`: the cells of a tiling that cover an extent.
//!
//! The cells and their numbers are PostGIS's. Each coordinate is a whole number times one step, so
//! neighbours share their vertices exactly.

use crate::definition::{Definition, Parameter, Type};
use crate::tables::binding::{Call, Planned, TableFunction};
use crate::tables::listing::Listing;
use crate::tables::operator::{Column, Failure, Loaded, Operator, RowSource, Rows, Values};
use datafusion::arrow::array::Int64Array;
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::Result;
use geo_types::{Coord, Rect};
use planesweep::{Layer, Workers};
use planesweep_columns::geometry::{Fault, Number};
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

/// Within this many cells of the origin, doubles place a vertex to a thousandth of a cell.
const FARTHEST_CELL: f64 = (1_u64 << 40) as f64;

#[derive(Debug, Clone, Copy)]
pub(super) enum Tiling {
    Squares,
    Hexagons,
}

pub(super) fn function(tiling: Tiling) -> TableFunction {
    let (name, cells, plan): (_, _, fn(&mut Call<'_>) -> _) = match tiling {
        Tiling::Squares => ("ST_SquareGrid", "squares", |call| plan(call, Tiling::Squares)),
        Tiling::Hexagons => ("ST_HexagonGrid", "hexagons", |call| plan(call, Tiling::Hexagons)),
    };
    let parameters = [
        Parameter::new("size", Type::Number, "The length of a cell's side."),
        Parameter::new("bounds", Type::GeometryOrTable, "A geometry, or a table with geometry."),
    ];
    let about = format!(
        "A table function, for use in FROM. The {cells} that cover the bounding box of `bounds`, in \
         its CRS: the column `i`, the row `j` and the polygon `geom`. Cell (0, 0) is at the origin, \
         and neighbours share their vertices exactly. Rows are made as they are read."
    );
    TableFunction { definition: Definition::new(name, &parameters, &about), plan }
}

fn plan(call: &mut Call<'_>, tiling: Tiling) -> Result<Planned> {
    let size = call.required_number("size")?;
    if !(size > 0.0 && (size / 2.0).is_normal() && (size * 2.0).is_finite()) {
        return Err(call.error(format_args!("size is {}. Give a positive number", Number(size))));
    }
    Planned::new(Grid { tiling, size }, [call.geometry("bounds")?])
}

#[derive(Debug, Clone, Copy)]
struct Grid {
    tiling: Tiling,
    size: f64,
}

impl Grid {
    /// The corners of cell (0, 0), clockwise or not as PostGIS has them, in steps.
    fn corners(self) -> &'static [[i64; 2]] {
        match self.tiling {
            Tiling::Squares => &[[0, 0], [0, 1], [1, 1], [1, 0], [0, 0]],
            Tiling::Hexagons => &[[-2, 0], [-1, -1], [1, -1], [2, 0], [1, 1], [-1, 1], [-2, 0]],
        }
    }

    fn step(self) -> Coord {
        match self.tiling {
            Tiling::Squares => Coord { x: self.size, y: self.size },
            Tiling::Hexagons => Coord { x: self.size / 2.0, y: self.size * 3_f64.sqrt() / 2.0 },
        }
    }

    fn ring(self, i: i64, j: i64) -> impl Iterator<Item = Coord> {
        let ([x, y], step) = match self.tiling {
            Tiling::Squares => ([i, j], self.step()),
            Tiling::Hexagons => ([3 * i, 2 * j + (i & 1)], self.step()),
        };
        let place = move |[dx, dy]: &[i64; 2]| Coord {
            x: (x + dx) as f64 * step.x,
            y: (y + dy) as f64 * step.y,
        };
        self.corners().iter().map(place)
    }

    /// The columns of cells that cover `extent`, and the rows in an even and in an odd column.
    fn cover(self, extent: Rect) -> (RangeInclusive<i64>, [RangeInclusive<i64>; 2]) {
        let (min, max, step) = (extent.min(), extent.max(), self.step());
        // The numbers of the strips, `width` steps wide and starting at step `start`, that hold the ends.
        let strips = |[low, high]: [f64; 2], step: f64, start: i64, width: i64| {
            (floor(low, step) - start).div_euclid(width)
                ..=(floor(high, step) - start).div_euclid(width)
        };
        let (xs, ys) = ([min.x, max.x], [min.y, max.y]);
        match self.tiling {
            Tiling::Squares => {
                (strips(xs, step.x, 0, 1), [(); 2].map(|()| strips(ys, step.y, 0, 1)))
            }
            Tiling::Hexagons => {
                // Column i reaches from step 3i - 2 to step 3i + 2.
                let first = (-floor(-min.x, step.x)).div_euclid(3);
                let columns = first..=(floor(max.x, step.x) + 2).div_euclid(3);
                (columns, [-1, 0].map(|start| strips(ys, step.y, start, 2)))
            }
        }
    }
}

/// The greatest n for which the double `n * step` is at most `value`.
fn floor(value: f64, step: f64) -> i64 {
    let guess = (value / step).floor() as i64;
    (guess - 1..=guess + 1).rev().find(|&n| n as f64 * step <= value).unwrap_or(guess - 1)
}

impl Operator for Grid {
    fn columns(&self) -> Vec<Column> {
        let number = |name| Column::Plain(Field::new(name, DataType::Int64, false));
        vec![number("i"), number("j"), Column::Geometry("geom")]
    }

    fn estimate_rows(&self, _: usize) -> Option<usize> {
        None
    }

    fn start(
        &self,
        inputs: Vec<Loaded>,
        _: &[bool],
        _: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let features = inputs[0].chunks.iter().flat_map(Layer::features);
        let extent = features.filter_map(|feature| feature.bounding_rect()).reduce(|a, b| {
            let min = Coord { x: a.min().x.min(b.min().x), y: a.min().y.min(b.min().y) };
            Rect::new(min, Coord { x: a.max().x.max(b.max().x), y: a.max().y.max(b.max().y) })
        });
        let mut cells = Cells { grid: *self, first_column: 0, rows: [(0, 1); 2], len: 0 };
        let Some(extent) = extent else { return Ok(cells.into_source()) };

        let too_small = |problem: &str| {
            Failure::from(Fault::new(format_args!(
                "cells of size {} {problem}. Give a larger size, in the units of the CRS",
                Number(self.size)
            )))
        };
        let ordinates = [extent.min().x, extent.min().y, extent.max().x, extent.max().y];
        if ordinates.iter().any(|it| it.abs() / self.size > FARTHEST_CELL) {
            return Err(too_small("cannot be told apart so far from the origin"));
        }
        let (columns, rows) = self.cover(extent);
        let count = |range: &RangeInclusive<i64>| (range.end() - range.start() + 1) as usize;
        let first = *columns.start();
        cells.first_column = first;
        cells.rows =
            [first, first + 1].map(|i| &rows[(i & 1) as usize]).map(|it| (*it.start(), count(it)));
        let len = [count(&columns).div_ceil(2), count(&columns) / 2];
        cells.len = len[0]
            .saturating_mul(cells.rows[0].1)
            .saturating_add(len[1].saturating_mul(cells.rows[1].1));
        let most = Layer::LIMIT / self.corners().len();
        if cells.len > most {
            return Err(too_small(&format!(
                "would be more than {most}, the most that a layer holds"
            )));
        }
        Ok(cells.into_source())
    }
}

/// The cells, column by column.
struct Cells {
    grid: Grid,
    first_column: i64,
    /// The first row and the number of rows in the first column and in the second. They alternate.
    rows: [(i64, usize); 2],
    len: usize,
}

impl Cells {
    fn place(&self, number: usize) -> (i64, i64) {
        let [first, second] = self.rows;
        let (pair, rest) = (number / (first.1 + second.1), number % (first.1 + second.1));
        let i = self.first_column + 2 * pair as i64;
        match rest.checked_sub(first.1) {
            None => (i, first.0 + rest as i64),
            Some(rest) => (i + 1, second.0 + rest as i64),
        }
    }
}

impl Listing for Cells {
    fn len(&self) -> usize {
        self.len
    }

    fn rows(&self, range: Range<usize>) -> Result<Rows, Failure> {
        let (i, j): (Vec<_>, Vec<_>) = range.map(|number| self.place(number)).unzip();
        let mut polygons = Layer::new();
        for (&i, &j) in i.iter().zip(&j) {
            polygons.push_with(|out| out.shell(self.grid.ring(i, j)))?;
        }
        let numbers = |all: Vec<i64>| Values::Array(Arc::new(Int64Array::from(all)));
        let (len, columns) = (i.len(), vec![numbers(i), numbers(j), Values::Geometry(polygons)]);
        Ok(Rows { len, columns, ..Rows::default() })
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        Vec::new()
    }

    fn memory_size(&self) -> usize {
        0
    }
}
