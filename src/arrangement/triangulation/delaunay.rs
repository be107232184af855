//! The Delaunay triangulation: the finite triangles of a [`Mesh`] whose hull is made of walls.
//!
//! The hull comes first, so no later vertex has to do with infinity. It takes O(n log n) time on
//! average. Points on one circle are triangulated in some way that depends only on the points.

use super::{Half, Mesh};
use crate::base::exact::{is_in_circle, orientation};
use crate::base::plane::Point;
use crate::{Error, Workers};

impl Mesh {
    /// The points are distinct and in the sweep's order. There is none if they lie on one line.
    pub fn delaunay(points: &[Point], workers: &Workers) -> Result<Option<Self>, Error> {
        if points.windows(3).all(|three| orientation(three[0], three[1], three[2]).is_eq()) {
            return Ok(None);
        }
        let all = 0..points.len() as u32;
        let hull = [half_hull(points, all.clone()), half_hull(points, all.clone().rev())].concat();
        let mut is_on_hull = vec![false; points.len()];
        hull.iter().for_each(|&vertex| is_on_hull[vertex as usize] = true);

        let mut mesh = Self::with_test(points, hull.clone(), is_in_circle, workers)?;
        for (&from, &to) in hull.iter().zip(hull.iter().cycle().skip(1)) {
            mesh.add_wall(from, to, workers)?;
        }
        mesh.add_vertices(all.filter(|&vertex| !is_on_hull[vertex as usize]).collect(), workers)?;
        Ok(Some(mesh))
    }

    /// Whether the triangle on the left has no vertex at infinity.
    pub fn is_finite(&self, half: Half) -> bool {
        !(self.start(half).is_far || self.end(half).is_far || self.apex(half).is_far)
    }

    /// A side of each finite triangle: the one that leaves its first vertex.
    pub fn triangles(&self) -> impl Iterator<Item = Half> {
        self.halves().filter(|&half| {
            self.is_finite(half)
                && self.triangle(half).iter().all(|&side| self.origin(half) <= self.origin(side))
        })
    }

    /// Those of the triangle on the left, counter-clockwise.
    pub fn corners(&self, half: Half) -> [Point; 3] {
        self.triangle(half).map(|side| self.start(side).point)
    }
}

/// All vertices on the lower half of the hull, corners or not, without the last.
fn half_hull(points: &[Point], vertices: impl Iterator<Item = u32>) -> Vec<u32> {
    let (mut chain, at) = (Vec::new(), |vertex: u32| points[vertex as usize]);
    for vertex in vertices {
        while let [.., a, b] = chain[..]
            && orientation(at(a), at(b), at(vertex)).is_lt()
        {
            chain.pop();
        }
        chain.push(vertex);
    }
    chain.pop();
    chain
}
