//! What the functions over [`planesweep_columns::edit`] share.

use super::arguments::Row;
use super::function::Writer;
use crate::definition::{Parameter, Type};
use planesweep_columns::edit::Vertex;
use planesweep_columns::geometry::{Fault, Geometry, Kind, Number, Path};

pub(super) const G: Parameter = Parameter::GEOMETRY;

pub(super) const fn number(name: &'static str, about: &'static str) -> Parameter {
    Parameter::new(name, Type::Number, about)
}

/// A body that writes its first argument anew. That is to blame for a fault that blames no other.
pub(super) fn edited(
    edit: impl Fn(&mut Vec<u8>, Geometry<'_>, &Row<'_>) -> Result<(), Fault> + Send + Sync,
) -> impl Writer {
    move |row: &Row<'_>, out: &mut Vec<u8>| edit(out, row.geometry(0), row).map_err(blame_first)
}

pub(super) fn blame_first(fault: Fault) -> Fault {
    let index = fault.argument().unwrap_or(0);
    fault.in_argument(index)
}

/// The numbers from the argument `first` on, which must be finite. Those not given are `default`.
pub(super) fn numbers<const N: usize>(
    row: &Row<'_>,
    first: usize,
    default: f64,
) -> Result<[f64; N], Fault> {
    let mut numbers = [default; N];
    for (index, number) in (first..).zip(&mut numbers).filter(|&(index, _)| row.has(index)) {
        *number = row.number(index);
        check_finite(*number, index)?;
    }
    Ok(numbers)
}

/// The ordinates of an argument that must be a point. Those that it lacks are `default`.
pub(super) fn vertex(row: &Row<'_>, index: usize, default: f64) -> Result<Vertex, Fault> {
    let point = row.geometry(index);
    let vertex = point.paths().flat_map(Path::vertices).next();
    let Some([x, y, z, m]) = vertex.filter(|_| point.kind == Kind::Point) else {
        let what = if point.is_empty() { "an empty" } else { "a" };
        let cause = format!("{what} {} will not do. Give one point", point.kind.keyword());
        return Err(Fault::new(cause).in_argument(index));
    };
    let or_default = |has: bool, ordinate: f64| if has { ordinate } else { default };
    let vertex = [x, y, or_default(point.axes.z, z), or_default(point.axes.m, m)];
    vertex.into_iter().try_for_each(|ordinate| check_finite(ordinate, index))?;
    Ok(vertex)
}

fn check_finite(number: f64, index: usize) -> Result<(), Fault> {
    match number.is_finite() {
        true => Ok(()),
        false => Err(Fault::new(format_args!("{} is not a finite number", Number(number)))
            .in_argument(index)),
    }
}
