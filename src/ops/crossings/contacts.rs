//! From the pairs of segments that meet, of one lead and all its partners, to their rows.
//!
//! Sorting brings the segments through a point together. m contacts take O(m log m) time.

use super::junction::Junction;
use super::linework::Linework;
use super::rows::{CrossingKind, CrossingRows};
use super::stretches::{Linker, SharedSegment};
use crate::base::exact::{Crossing, orientation};
use crate::base::plane::{Point, PointExt, Segment};
use crate::sweep::{Curve, Site};
use std::cmp::{Ordering, max_by, min_by};

/// A point where a segment of the lead meets one of a partner, or where their overlap ends.
#[derive(Debug, Clone, Copy)]
struct Contact {
    partner: u32,
    segments: [u32; 2],
    point: Point,
    /// Whether the point is an end of neither, and so rounded.
    is_crossing: bool,
}

impl Contact {
    fn site(&self, linework: &Linework) -> Site {
        let [a, b] = self.segments.map(|index| linework.segment(index));
        if self.is_crossing { Site::Crossing(Crossing::new(a, b)) } else { self.point.into() }
    }
}

/// Between the lead and a partner, `segment` of the one overlaps `other` of the other.
#[derive(Debug, Clone, Copy)]
struct Overlap {
    partner: u32,
    segment: u32,
    other: u32,
}

#[derive(Debug, Default)]
pub(super) struct Contacts {
    contacts: Vec<Contact>,
    overlaps: Vec<Overlap>,
    /// Contacts that round to one point, with their true places.
    close: Vec<(Site, [u32; 2])>,
    junction: Junction,
    pieces: Vec<SharedSegment>,
    linker: Linker,
}

impl Contacts {
    pub fn len(&self) -> usize {
        self.contacts.len()
    }

    pub fn clear(&mut self) {
        self.contacts.clear();
        self.overlaps.clear();
    }

    /// Notes where a segment of the lead and one of `partner` meet, if they do.
    #[inline]
    pub fn test(&mut self, linework: &Linework, partner: u32, segments: [u32; 2]) {
        let [a, b] = segments.map(|index| linework.segment(index));
        let sides = |of: &Segment, other: &Segment| {
            let side = |end: Point| match end == of.start || end == of.end {
                true => Ordering::Equal,
                false => orientation(of.start, of.end, end),
            };
            let (first, second) = (side(other.start), side(other.end));
            (first != second || first.is_eq()).then_some([first, second])
        };
        let Some([c, d]) = sides(&a, &b) else { return };
        let Some([e, f]) = sides(&b, &a) else { return };
        let mut note = |point, is_crossing| {
            self.contacts.push(Contact { partner, segments, point, is_crossing })
        };
        let ends = [(c, b.start), (d, b.end), (e, a.start), (f, a.end)];
        if ends.iter().any(|(side, _)| side.is_ne()) {
            return match ends.iter().find(|(side, _)| side.is_eq()) {
                Some(&(_, end)) => note(end, false),
                None => note(Crossing::new(a, b).rounded(), true),
            };
        }
        let from = max_by(a.start, b.start, |p, q| p.order(*q));
        let to = min_by(a.end, b.end, |p, q| p.order(*q));
        if !to.precedes(from) {
            note(from, false);
        }
        if from.precedes(to) {
            note(to, false);
            let both = [segments, [segments[1], segments[0]]];
            self.overlaps.extend(both.map(|[segment, other]| Overlap { partner, segment, other }));
        }
    }

    /// Adds the rows of `lead`, and returns how many pieces their stretches have.
    pub fn report(&mut self, linework: &Linework, lead: u32, rows: &mut CrossingRows) -> usize {
        let Self { contacts, overlaps, close, junction, pieces, linker } = self;
        contacts.sort_unstable_by(|a, b| {
            a.partner.cmp(&b.partner).then_with(|| a.point.order(b.point))
        });
        index(overlaps, linework);
        let mut piece_count = 0;
        for contacts in contacts.chunk_by(|a, b| a.partner == b.partner) {
            let partner = contacts[0].partner;
            let (owners, pair) = ([lead, partner], linework.pair([lead, partner]));
            let overlaps = &overlaps[overlaps.partition_point(|it| it.partner < partner)..];
            let overlaps = &overlaps[..overlaps.partition_point(|it| it.partner == partner)];
            for contacts in contacts.chunk_by(|a, b| a.point == b.point) {
                if let ([Contact { point, is_crossing: true, .. }], []) = (contacts, overlaps) {
                    rows.push_point(pair, CrossingKind::Cross, *point);
                    continue;
                }
                close.clear();
                close.extend(contacts.iter().map(|it| (it.site(linework), it.segments)));
                let order = <Segment as Curve>::order;
                let is_crossing = |site: &Site| matches!(site, Site::Crossing(_));
                close.sort_unstable_by(|(a, _), (b, _)| {
                    order(a, b).then(is_crossing(a).cmp(&is_crossing(b)))
                });
                for here in close.chunk_by(|a, b| order(&a.0, &b.0).is_eq()) {
                    let (site, [a, b]) = &here[0];
                    let known =
                        here.iter().flat_map(|(_, segments)| owners.into_iter().zip(*segments));
                    let along =
                        |owner, segment| Some((owner, along(overlaps, linework, segment, site)?));
                    let all = known.chain(along(partner, *a)).chain(along(lead, *b));
                    junction.open(site, all.map(|(owner, index)| (owner, linework.segment(index))));
                    let incidences = junction.incidences();
                    junction.report([&incidences[0], &incidences[1]], pair, rows, pieces);
                }
            }
            if !pieces.is_empty() {
                linker.link(pieces, rows);
                piece_count += pieces.drain(..).len();
            }
        }
        piece_count
    }
}

/// Sorts the overlaps of each segment, and drops those within another, so that both ends rise.
fn index(overlaps: &mut Vec<Overlap>, linework: &Linework) {
    let key = |overlap: &Overlap| (overlap.partner, overlap.segment);
    let other = |overlap: &Overlap| linework.segment(overlap.other);
    overlaps.sort_unstable_by(|a, b| key(a).cmp(&key(b)).then_with(|| other(a).order(&other(b))));
    overlaps.dedup_by(|next, kept| {
        key(next) == key(kept) && !other(kept).end.precedes(other(next).end)
    });
}

/// A segment that overlaps `segment` on both sides of a site on it.
///
/// Two such have no contact there. A segment through the site that is in no contact at all
/// therefore overlaps every one of the other feature that is, and asking for one is enough.
fn along(overlaps: &[Overlap], linework: &Linework, segment: u32, site: &Site) -> Option<u32> {
    let order = |end: Point| <Segment as Curve>::order(&end.into(), site);
    let started = overlaps.partition_point(|it| {
        it.segment.cmp(&segment).then_with(|| order(linework.segment(it.other).start)).is_lt()
    });
    let last = overlaps[..started].last().filter(|it| it.segment == segment)?;
    order(linework.segment(last.other).end).is_gt().then_some(last.other)
}
