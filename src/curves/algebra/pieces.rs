//! The monotone pieces of all curves, and which sites lie on which.

use super::Equation;
use super::rank::Ties;
use super::sites::{Chart, Site, Sites};
use super::source::Source;
use super::survey::EventFinder;
use super::trace::{Strip, Track, trace};
use crate::base::plane::Bounds;
use crate::base::support::{Groups, NONE};
use crate::{Error, Workers};
use std::collections::HashMap;

/// A part of a curve that is strictly monotone in x and in y, or vertical, or horizontal.
///
/// It is smooth inside. Curves are cut where they turn or are singular, at the frame, and where an
/// owner starts or ends, but not where they cross. No two pieces overlap.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct MonotonePiece {
    /// The lesser of the sites at its ends.
    pub tail: u32,
    pub head: u32,
    pub on_frame: bool,
    pub(super) carrier: u32,
    pub(super) branch: u32,
    pub(super) is_upper: bool,
}

/// A source that takes a piece.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Owner {
    pub source: u32,
    /// Whether a segment or an arc runs from the tail to the head.
    pub forward: bool,
    /// Whether an equation's smaller side changes across the piece.
    pub flips: bool,
}

/// Curves, clipped to a frame and cut into pieces, with all points where they meet.
///
/// Once its workers are cancelled, a query can give any answer.
pub(crate) struct MonotonePieces {
    pub(super) survey: EventFinder,
    pub(super) sites: Sites,
    /// For each source that is one.
    pub(super) equations: Vec<Option<Equation>>,
    /// For each curve.
    pub(super) strips: Vec<Vec<Strip>>,
    links: Links,
    /// By a site and two carriers, where it is not 1.
    multiplicities: HashMap<[u32; 3], u32>,
}

#[derive(Default)]
struct Links {
    pieces: Vec<MonotonePiece>,
    owners: Groups<Owner>,
    stops: Groups<u32>,
    /// For each piece, every later one that it meets with the site, sorted.
    meetings: Groups<(u32, u32)>,
    passing: Groups<u32>,
    /// For each site, the sources that hold it, with the carriers on which they do.
    holds: Groups<(u32, u32)>,
    holders: Groups<u32>,
    isolated: Vec<u32>,
}

impl MonotonePieces {
    /// Without bounds, the frame holds every crossing, turn and end, and some of every branch.
    pub fn new(
        sources: &[Source],
        bounds: Option<Bounds>,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let survey = EventFinder::new(sources, bounds, workers)?;
        let link = |ties: Ties| {
            let sites = Sites::new(&survey, ties)?;
            let tracks = trace(&survey, survey.chart(&sites))?;
            Ok::<_, Error>((Links::new(&tracks, sites.all.len(), workers)?, sites, tracks))
        };
        let (mut links, mut sites, mut tracks) = link(Ties::Trusted)?;
        if links.has_false_tie(&sites.all) {
            (links, sites, tracks) = link(Ties::Proved)?;
        }
        let multiple = survey.spots.iter().zip(&sites.of_spot).filter(|it| it.0.multiplicity > 1);
        let multiplicities = multiple
            .map(|(spot, &site)| (contact_key(site, spot.curves), spot.multiplicity.into()));
        let equation = |source: &Source| match source {
            Source::Equation(equation, [from, to]) if from < to => Some(equation.clone()),
            _ => None,
        };
        Ok(Self {
            multiplicities: multiplicities.collect(),
            equations: sources.iter().map(equation).collect(),
            strips: tracks.into_iter().map(|track| track.strips).collect(),
            survey,
            sites,
            links,
        })
    }

    /// Lets go of its workers, unless they were cancelled. Later queries always run to their end.
    pub fn detach(&mut self) -> Result<(), Error> {
        std::mem::take(&mut self.survey.solver.workers).check()
    }

    /// Empty if there are no bounds and no real points.
    pub fn frame(&self) -> Bounds {
        self.survey.frame
    }

    /// By column, and then by row. Some are scaffolding: they have no holders, and are no stops.
    #[inline]
    pub fn sites(&self) -> &[Site] {
        &self.sites.all
    }

    /// By their ends. The sides of the frame are among them.
    #[inline]
    pub fn pieces(&self) -> &[MonotonePiece] {
        &self.links.pieces
    }

    /// By their sources.
    #[inline]
    pub fn owners(&self, piece: u32) -> &[Owner] {
        self.links.owners.get(piece as usize)
    }

    /// The sites strictly inside a piece at which anything else meets it, ascending.
    #[inline]
    pub fn stops(&self, piece: u32) -> &[u32] {
        self.links.stops.get(piece as usize)
    }

    /// The pieces that have a site as a stop.
    #[inline]
    pub fn passing(&self, site: u32) -> &[u32] {
        self.links.passing.get(site as usize)
    }

    /// The sources that hold a site, ascending.
    #[inline]
    pub fn holders(&self, site: u32) -> &[u32] {
        self.links.holders.get(site as usize)
    }

    /// The sites that have holders and lie on no piece.
    pub fn isolated(&self) -> &[u32] {
        &self.links.isolated
    }

    /// The crossing list: the sites on both pieces, ascending, with tangencies and ends.
    #[inline]
    pub fn meetings(&self, f: u32, g: u32) -> impl DoubleEndedIterator<Item = u32> + Clone + '_ {
        let (all, later) = (self.links.meetings.get(f.min(g) as usize), f.max(g));
        let rest = &all[all.partition_point(|it| it.0 < later)..];
        rest[..rest.iter().take_while(|it| it.0 == later).count()].iter().map(|it| it.1)
    }

    /// For a stop of both pieces. They change sides there if it is odd.
    #[inline]
    pub fn multiplicity(&self, f: u32, g: u32, site: u32) -> u32 {
        self.multiplicity_of([f, g].map(|piece| self.pieces()[piece as usize].carrier), site)
    }

    /// The intersection multiplicity of two holders of a site, whose repeated factors count once.
    /// None if they lie on one curve there.
    pub fn contact(&self, a: u32, b: u32, site: u32) -> Option<u32> {
        let holds = self.links.holds.get(site as usize);
        let carriers = |source: u32| {
            let own = &holds[holds.partition_point(|it| it.0 < source)..];
            own.chunk_by(|a, b| a == b).map(|same| same[0]).take_while(move |it| it.0 == source)
        };
        let pairs = carriers(a).flat_map(|(_, f)| carriers(b).map(move |(_, g)| [f, g]));
        pairs.map(|[f, g]| (f != g).then(|| self.multiplicity_of([f, g], site))).sum()
    }

    #[inline]
    pub(super) fn chart(&self) -> Chart<'_> {
        self.survey.chart(&self.sites)
    }

    #[inline]
    fn multiplicity_of(&self, carriers: [u32; 2], site: u32) -> u32 {
        self.multiplicities.get(&contact_key(site, carriers)).copied().unwrap_or(1)
    }
}

impl EventFinder {
    #[inline]
    fn chart<'a>(&'a self, sites: &'a Sites) -> Chart<'a> {
        Chart { solver: &self.solver, spots: &self.spots, sites, frame: self.frame }
    }
}

fn contact_key(site: u32, [a, b]: [u32; 2]) -> [u32; 3] {
    [site, a.min(b), a.max(b)]
}

impl Links {
    fn new(tracks: &[Track], site_count: usize, workers: &Workers) -> Result<Self, Error> {
        let mut links = Self::default();
        let (sites, pieces_of) = (0..site_count, links.number_pieces(tracks));
        let holds = (0u32..).zip(tracks).flat_map(|(carrier, track)| {
            track.holders.iter().map(move |&(site, source)| (site as usize, (source, carrier)))
        });
        let stops = tracks.iter().zip(&pieces_of).flat_map(|(track, pieces)| {
            let stops = track.stops.iter().map(|&(it, site)| (site as usize, pieces[it as usize]));
            stops.filter(|&(_, piece)| piece != NONE)
        });
        // Where a piece crosses a part of another carrier that nothing takes, nothing happens.
        let (mut is_idle, mut first) = (vec![false; site_count], vec![NONE; site_count]);
        stops.clone().for_each(|(site, _)| is_idle[site] = true);
        for (site, (_, carrier)) in holds.clone() {
            is_idle[site] &= first[site] == NONE || first[site] == carrier;
            first[site] = carrier;
        }
        links.holds.fill(site_count, holds.filter(|&(site, _)| !is_idle[site]));
        sites.clone().for_each(|site| links.holds.get_mut(site).sort_unstable());
        let holds = &links.holds;
        links.holders.fill(
            site_count,
            sites.clone().flat_map(|site| {
                let sources = holds.get(site).chunk_by(|a, b| a.0 == b.0).map(|same| same[0].0);
                sources.filter(|&source| source != NONE).map(move |source| (site, source))
            }),
        );
        workers.check()?;

        let count = links.pieces.len();
        let owners = tracks.iter().zip(&pieces_of).flat_map(|(track, pieces)| {
            track.owners.iter().map(|&(branch, owner)| (pieces[branch as usize] as usize, owner))
        });
        links.owners.fill(count, owners.filter(|(_, owner)| owner.source != NONE));
        links.passing.fill(site_count, stops.filter(|&(site, _)| !is_idle[site]));
        let passing = &links.passing;
        links.stops.fill(
            count,
            sites.flat_map(|site| {
                passing.get(site).iter().map(move |&piece| (piece as usize, site as u32))
            }),
        );
        workers.check()?;
        links.list_meetings(site_count, workers)?;
        Ok(links)
    }

    /// Makes a piece of each branch that has an owner, and returns that of each branch, or `NONE`.
    fn number_pieces(&mut self, tracks: &[Track]) -> Vec<Vec<u32>> {
        for (carrier, track) in (0..).zip(tracks) {
            self.pieces.extend(track.owners.iter().map(|&(branch, owner)| {
                let (it, on_frame) = (track.branches[branch as usize], owner.source == NONE);
                MonotonePiece {
                    tail: it.tail,
                    head: it.head,
                    on_frame,
                    carrier,
                    branch,
                    is_upper: it.is_upper,
                }
            }));
        }
        self.pieces
            .sort_unstable_by_key(|it| (it.tail, it.head, it.carrier, it.branch, !it.on_frame));
        self.pieces.dedup_by_key(|it| (it.carrier, it.branch));
        let mut pieces_of: Vec<_> = tracks.iter().map(|it| vec![NONE; it.branches.len()]).collect();
        for (number, piece) in (0..).zip(&self.pieces) {
            pieces_of[piece.carrier as usize][piece.branch as usize] = number;
        }
        pieces_of
    }

    fn list_meetings(&mut self, site_count: usize, workers: &Workers) -> Result<(), Error> {
        let (mut ending, mut meetings, mut here) = (Groups::default(), Vec::new(), Vec::new());
        ending.fill(
            site_count,
            (0u32..).zip(&self.pieces).flat_map(|(number, piece)| {
                [piece.tail, piece.head].map(|site| (site as usize, number))
            }),
        );
        for site in 0..site_count {
            workers.check()?;
            here.clear();
            here.extend(self.passing.get(site).iter().chain(ending.get(site)));
            if here.is_empty() && !self.holders.get(site).is_empty() {
                self.isolated.push(site as u32);
            }
            for (place, &f) in here.iter().enumerate() {
                meetings
                    .extend(here[..place].iter().map(|&g: &u32| (g.min(f), g.max(f), site as u32)));
            }
        }
        let entries = meetings.iter().map(|&(first, later, site)| (first as usize, (later, site)));
        self.meetings.fill(self.pieces.len(), entries);
        for piece in 0..self.pieces.len() {
            workers.check()?;
            self.meetings.get_mut(piece).sort_unstable();
        }
        Ok(())
    }

    /// Whether two stops were given one rank although their piece runs on between them.
    fn has_false_tie(&self, sites: &[Site]) -> bool {
        let ties = |a: u32, b: u32| {
            let [a, b] = [a, b].map(|site| &sites[site as usize]);
            [a.column == b.column, a.row == b.row]
        };
        self.pieces.iter().enumerate().any(|(number, piece)| {
            let own = ties(piece.tail, piece.head);
            self.stops.get(number).windows(2).any(|two| ties(two[0], two[1]) != own)
        })
    }
}
