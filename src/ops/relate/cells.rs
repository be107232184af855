//! The locations of a vertex of the arrangement, and of the edges and faces around it.

use super::inquiry::Inquiry;
use super::matrix::Location;
use super::star::{Heading, Spoke, rays};
use super::windings::Windings;
use crate::base::plane::{Dimension, Role};

/// The paths of one operand that hold a cell.
#[derive(Debug, Clone, Copy, Default)]
struct Presence {
    any: bool,
    ring: bool,
    /// A line that passes through has two spokes, so their number is odd if that of the ends is.
    odd_line_spokes: bool,
}

impl Presence {
    fn add(&mut self, spoke: &Spoke) {
        let source = spoke.stroke.source;
        self.any = true;
        self.ring |= source.is_ring();
        self.odd_line_spokes ^= source.role == Role::Line && spoke.heading != Heading::Nowhere;
    }

    /// `is_surrounded` tells whether the operand covers all faces around the cell.
    fn location(self, is_surrounded: bool, dimension: Dimension) -> Location {
        let is_line_end = self.odd_line_spokes && dimension == Dimension::Point;
        match (is_surrounded, self.ring || is_line_end, self.any) {
            (true, ..) | (_, false, true) => Location::Interior,
            (_, true, _) => Location::Boundary,
            (_, _, false) => Location::Exterior,
        }
    }
}

/// Goes once around a star, from and to the face below it, which `windings` must be at.
pub(super) fn classify(spokes: &[Spoke], windings: &mut [Windings; 2], inquiry: &mut Inquiry) {
    let locate = |on: [Presence; 2], surrounded: [bool; 2], dimension| {
        [0, 1].map(|side| on[side].location(surrounded[side], dimension))
    };
    let both = |a: [bool; 2], b: [bool; 2]| [a[0] & b[0], a[1] & b[1]];
    let nothing = [Presence::default(); 2];

    let mut face = windings.each_ref().map(Windings::is_covered);
    let (mut on_vertex, mut all_faces) = (nothing, face);
    inquiry.see(locate(nothing, face, Dimension::Area), Dimension::Area);
    for ray in rays(spokes) {
        ray.iter().for_each(|spoke| on_vertex[usize::from(spoke.stroke.side)].add(spoke));
        if ray[0].heading == Heading::Nowhere {
            continue;
        }
        let mut on_edge = nothing;
        for spoke in ray {
            let (side, source) = (usize::from(spoke.stroke.side), spoke.stroke.source);
            on_edge[side].add(spoke);
            if source.is_ring() {
                windings[side].cross(source, spoke.step());
            }
        }
        let before = std::mem::replace(&mut face, windings.each_ref().map(Windings::is_covered));
        let edge = locate(on_edge, both(before, face), Dimension::Line);
        inquiry.see(edge, Dimension::Line);
        inquiry.see(locate(nothing, face, Dimension::Area), Dimension::Area);
        for side in (0..2).filter(|&side| on_edge[1 - side].ring && !on_edge[side].any) {
            inquiry.enter(side, edge[side]);
        }
        all_faces = both(all_faces, face);
    }
    inquiry.see(locate(on_vertex, all_faces, Dimension::Point), Dimension::Point);
}
