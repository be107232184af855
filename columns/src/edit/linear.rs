//! Linear referencing: places on a line, as fractions of its length in the plane. Z and M are
//! interpolated.

use super::rewrite::{
    MAX_VERTICES, Outcome, Vertex, between, container, distance, multipoint, path, point,
    wrong_type,
};
use crate::geometry::{Axes, Fault, Geometry, Kind, Number, Path, wkb};
use std::iter::once;

/// A segment of a line, and how far along the line its ends are.
#[derive(Clone, Copy)]
struct Segment {
    from: Vertex,
    to: Vertex,
    start: f64,
    length: f64,
}

impl Segment {
    fn end(&self) -> f64 {
        self.start + self.length
    }

    fn at(&self, along: f64) -> Vertex {
        match along {
            _ if along <= self.start => self.from,
            _ if along >= self.end() => self.to,
            _ => between(self.from, self.to, (along - self.start) / self.length),
        }
    }
}

/// A line of one vertex has one segment, of no length.
fn segments(line: Path<'_>) -> impl Iterator<Item = Segment> {
    let ends = line.vertices().skip(usize::from(line.len() > 1));
    line.vertices().zip(ends).scan(0.0, |along, (from, to)| {
        let segment = Segment { from, to, start: *along, length: distance(from, to) };
        *along = segment.end();
        Some(segment)
    })
}

fn length(line: Path<'_>) -> f64 {
    segments(line).last().map_or(0.0, |last| last.end())
}

/// The length of all lines, which must be finite.
fn total_length(lines: Geometry<'_>) -> Result<f64, Fault> {
    lines.check_finite()?;
    match lines.all_paths().map(length).sum::<f64>() {
        total if total.is_finite() => Ok(total),
        _ => Err(Fault::new("the length of the line is not finite. Scale it down")),
    }
}

/// The path of a `LINESTRING`, unless it is empty.
fn only_line(line: Geometry<'_>) -> Result<Option<Path<'_>>, Fault> {
    match line.kind {
        Kind::LineString => Ok(line.paths().next().filter(|path| !path.is_empty())),
        Kind::MultiLineString => {
            Err(wrong_type(line, "a LINESTRING. Join it with ST_LineMerge, or use ST_Dump"))
        }
        _ => Err(wrong_type(line, "a LINESTRING")),
    }
}

fn check_fraction(fraction: f64, argument: usize) -> Outcome {
    if (0.0..=1.0).contains(&fraction) {
        return Ok(());
    }
    let cause = format!("{} is no fraction. Give a number from 0 to 1", Number(fraction));
    Err(Fault::new(cause).in_argument(argument))
}

/// The point at a fraction of a line, or with `repeat` those at all its multiples up to 1. Only
/// several points make a multipoint.
pub fn interpolate_points(
    out: &mut Vec<u8>,
    line: Geometry<'_>,
    fraction: f64,
    repeat: bool,
) -> Outcome {
    check_fraction(fraction, 1)?;
    let count = if repeat && fraction > 0.0 { (1.0 / fraction) as usize } else { 1 };
    if count > MAX_VERTICES {
        let cause = format!("that makes more than {MAX_VERTICES} points. Give a larger fraction");
        return Err(Fault::new(cause).in_argument(1));
    }
    let Some(path) = only_line(line)? else {
        wkb::empty(out, Kind::Point, line.axes);
        return Ok(());
    };
    let (total, mut segments) = (total_length(line)?, segments(path).peekable());
    let places = (1..=count).filter_map(|step| match step as f64 * fraction {
        1.0.. => path.vertices().next_back(),
        share => {
            while segments.next_if(|it| it.end() < share * total).is_some() {}
            segments.peek().map(|it| it.at(share * total))
        }
    });
    match count {
        1 => places.for_each(|place| point(out, line.axes, place)),
        _ => multipoint(out, line.axes, places),
    }
    Ok(())
}

/// The fraction of a line at which it first comes nearest to a point, unless either is empty.
pub fn locate_point(line: Geometry<'_>, target: Geometry<'_>) -> Result<Option<f64>, Fault> {
    let (path, total) = (only_line(line)?, total_length(line)?);
    match target.kind {
        Kind::Point => target.check_finite(),
        _ => Err(Fault::new(format_args!("a {} is not a point", target.kind.keyword()))),
    }
    .map_err(|fault| fault.in_argument(1))?;
    let (Some(path), Some(target)) = (path, target.paths().flat_map(Path::vertices).next()) else {
        return Ok(None);
    };
    let nearest = segments(path).filter(|it| it.length > 0.0).map(|it| {
        // The direction has a length of 1, so that no product leaves the range.
        let along_axis = |axis: usize| {
            (target[axis] - it.from[axis]) * ((it.to[axis] - it.from[axis]) / it.length)
        };
        let ahead = match it.to[..2] == target[..2] {
            true => it.length,
            false => (along_axis(0) + along_axis(1)).clamp(0.0, it.length),
        };
        (distance(target, between(it.from, it.to, ahead / it.length)), it.start + ahead)
    });
    let nearest = nearest.min_by(|a, b| a.0.total_cmp(&b.0));
    Ok(Some(nearest.map_or(0.0, |(_, along)| along / total)))
}

/// The stretch between two fractions, which is a point if they are equal. The members of a
/// `MULTILINESTRING` count as one line, and give another, or a collection if there is a point. An
/// empty line gives nothing.
pub fn substring(out: &mut Vec<u8>, lines: Geometry<'_>, from: f64, to: f64) -> Outcome {
    check_fraction(from, 1).and(check_fraction(to, 2))?;
    if from > to {
        let cause = "the end lies before the start. Swap them, and use ST_Reverse on the result";
        return Err(Fault::new(cause).in_argument(2));
    }
    if !matches!(lines.kind, Kind::LineString | Kind::MultiLineString) {
        return Err(wrong_type(lines, "a line"));
    }
    let (total, axes) = (total_length(lines)?, lines.axes);
    let (from, to, mut end) = (from * total, to * total, 0.0);
    let stretches = lines.all_paths().filter(|line| !line.is_empty()).filter_map(|line| {
        let (start, length) = (end, length(line));
        end += length;
        let within = |along: f64| if along >= end { length } else { (along - start).max(0.0) };
        (from <= end && to >= start).then(|| stretch(line, within(from), within(to).min(length)))
    });
    let stretches: Vec<_> = stretches.collect();
    let has_point = stretches.iter().any(|stretch| stretch.len() == 1);
    let kind = if has_point { Kind::GeometryCollection } else { Kind::MultiLineString };
    match lines.kind == Kind::LineString || lines.is_empty() {
        true => stretches.iter().try_for_each(|stretch| point_or_line(out, axes, stretch)),
        false => {
            container(out, kind, axes, &stretches, |out, stretch| point_or_line(out, axes, stretch))
        }
    }
}

/// The vertices between two distances along a line, of which none repeats the one before it.
fn stretch(line: Path<'_>, from: f64, to: f64) -> Vec<Vertex> {
    let touched = segments(line).skip_while(|it| it.end() < from).take_while(|it| it.start <= to);
    let mut vertices = Vec::new();
    for segment in touched {
        let end = if to >= segment.end() { segment.to } else { segment.at(to) };
        vertices.extend(vertices.is_empty().then(|| segment.at(from)).into_iter().chain(once(end)));
    }
    vertices.dedup();
    vertices.truncate(if from == to { 1 } else { usize::MAX });
    vertices
}

fn point_or_line(out: &mut Vec<u8>, axes: Axes, vertices: &[Vertex]) -> Outcome {
    if let &[only] = vertices {
        point(out, axes, only);
    } else {
        wkb::header(out, Kind::LineString, axes);
        path(out, axes, vertices.iter().copied());
    }
    Ok(())
}
