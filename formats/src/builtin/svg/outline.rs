//! Lines and rings as SVG's path data, without the vertices that nobody could see.
//!
//! One pass keeps the wedge of directions from the last kept vertex in which a segment would pass
//! near all vertices since, as in the sleeve fitting of Zhao and Saalfeld. A vertex that leaves the
//! wedge, or turns back, ends the segment. No vertex is farther than twice [`TOLERANCE`] from it.

use std::io::{self, Write};

use geo_types::Coord;

/// Path data counts in tenths of a pixel, as whole numbers are the shortest to write.
pub const STEPS: f64 = 10.0;

/// In pixels.
pub const TOLERANCE: f64 = 0.125;

type Step = [i32; 2];

/// One path at a time.
#[derive(Default)]
pub struct Outline(Vec<Step>);

impl Outline {
    /// Takes a path in pixels.
    pub fn follow(&mut self, path: impl Iterator<Item = Coord>) {
        self.0.clear();
        simplify(path, |at| self.0.push(steps(at)));
        self.0.dedup();
    }

    pub fn write_line(&self, data: &mut Vec<u8>) -> io::Result<()> {
        let Some([x, y]) = self.0.first() else { return Ok(()) };
        write!(data, "M{x} {y}{}", if self.0.len() == 1 { "h0" } else { "l" })?;
        for (index, pair) in self.0.windows(2).enumerate() {
            let (x, y) = (pair[1][0] - pair[0][0], pair[1][1] - pair[0][1]);
            let gap = |is_needed| if is_needed { " " } else { "" };
            write!(data, "{}{x}{}{y}", gap(index > 0 && x >= 0), gap(y >= 0))?;
        }
        Ok(())
    }

    /// Shells run one way and holes the other, so that parts which overlap are filled as one.
    pub fn write_ring(&mut self, is_hole: bool, data: &mut Vec<u8>) -> io::Result<()> {
        if self.0.len() > 1 && self.0.first() == self.0.last() {
            self.0.pop();
        }
        if self.0.len() < 2 {
            return Ok(());
        }
        let edges = self.0.iter().zip(self.0.iter().cycle().skip(1));
        let area: i64 = edges.map(|(a, b)| i64::from(a[0] - b[0]) * i64::from(a[1] + b[1])).sum();
        if (area < 0) != is_hole {
            self.0.reverse();
        }
        self.write_line(data)?;
        data.write_all(b"z")
    }
}

/// A disc, which runs the way of a shell.
pub fn write_disc(centre: Coord, radius: f64, data: &mut Vec<u8>) -> io::Result<()> {
    let ([x, y], r) = (steps(centre), (radius * STEPS).round() as i32);
    write!(data, "M{} {y}a{r} {r} 0 0 1 {d} 0 {r} {r} 0 0 1-{d} 0z", x - r, d = 2 * r)
}

fn steps(at: Coord) -> Step {
    [at.x, at.y].map(|ordinate| (ordinate * STEPS).round() as i32)
}

fn simplify(mut path: impl Iterator<Item = Coord>, mut keep: impl FnMut(Coord)) {
    let Some(start) = path.next() else { return };
    keep(start);
    let (mut anchor, mut last, mut end) = (start, start, start);
    let mut wedge: Option<[Coord; 2]> = None;
    for at in path {
        end = at;
        if length(at - last) <= TOLERANCE {
            continue;
        }
        let way = at - anchor;
        let is_outside = |[from, to]: [Coord; 2]| cross(from, way) < 0.0 || cross(way, to) < 0.0;
        if wedge.is_some_and(is_outside) || length(way) < length(last - anchor) {
            keep(last);
            (anchor, wedge) = (last, None);
        }
        let [from, to] = tangents(at - anchor);
        wedge = Some(wedge.map_or([from, to], |[old_from, old_to]| {
            let from = if cross(old_from, from) > 0.0 { from } else { old_from };
            [from, if cross(to, old_to) > 0.0 { to } else { old_to }]
        }));
        last = at;
    }
    keep(last);
    keep(end);
}

/// The directions that touch the disc of [`TOLERANCE`] around `centre`.
fn tangents(centre: Coord) -> [Coord; 2] {
    let sine = (TOLERANCE / length(centre)).min(1.0);
    let along = centre * (1.0 - sine * sine).sqrt();
    let across = Coord { x: -centre.y, y: centre.x } * sine;
    [along - across, along + across]
}

fn cross(a: Coord, b: Coord) -> f64 {
    a.x * b.y - a.y * b.x
}

fn length(way: Coord) -> f64 {
    (way.x * way.x + way.y * way.y).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn distance(at: Coord, from: Coord, to: Coord) -> f64 {
        let (way, offset) = (to - from, at - from);
        let share = (way.x * offset.x + way.y * offset.y) / length(way).powi(2).max(1e-300);
        length(offset - way * share.clamp(0.0, 1.0))
    }

    #[test]
    fn vertices_are_dropped_and_none_is_left_far_from_the_line() {
        for wobble in [0.0, 0.05, 0.3, 2.0] {
            let at = |t: f64| Coord {
                x: 20.0 * (t / 300.0).sin() + wobble * (t * t).sin(),
                y: wobble * ((t / 20.0).cos() + (t * t * t).sin()),
            };
            let path: Vec<_> = (0..2000).map(|step| at(step.into())).collect();
            let mut kept = Vec::new();
            simplify(path.iter().copied(), |at| kept.push(at));
            assert_eq!((kept.first(), kept.last()), (path.first(), path.last()));
            assert!(wobble > 0.05 || kept.len() < 200, "{}", kept.len());
            for &at in &path {
                assert!(kept.windows(2).any(|it| distance(at, it[0], it[1]) <= 2.0 * TOLERANCE));
            }
        }
    }
}
