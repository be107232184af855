//! Which overlays are measured, and what each feature makes of the rows that it has a part in.

use crate::base::support::NONE;
use crate::exec::executor::Executor;
use crate::ops::overlay::{Measured, measure_overlay};
use crate::{Error, How, OverlayOptions, Workers};

pub(super) const SOURCES: usize = 0;
pub(super) const TARGETS: usize = 1;
pub(super) const WEIGHTS: usize = 2;
/// An empty layer. What it leaves of a feature is that feature as an overlay reads it, whose measure
/// is not that of its rings if it is invalid.
pub(super) const NOTHING: usize = 3;

/// The order in which the layers get a term, if it has a feature of theirs.
pub(super) const ROUTE: [usize; 3] = [WEIGHTS, SOURCES, TARGETS];

/// What an [`Apportionment`](crate::Apportionment) computes.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct ApportionOptions {
    /// Whether the shares of a source that meets any target add up to 1, as by default. If not,
    /// the part outside the targets is lost.
    pub conserve: bool,
    /// Whether [`categorical`](crate::Apportionment::categorical) will be called, which needs the
    /// size of each target.
    pub categories: bool,
}

impl Default for ApportionOptions {
    fn default() -> Self {
        Self { conserve: true, categories: false }
    }
}

/// What some features have in common.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Term {
    /// Its source, its target and its feature of the weights. Any two may be [`NONE`].
    pub features: [u32; 3],
    /// A measure, which its feature of the weights turns into a weight.
    pub size: f64,
}

impl Term {
    fn has(&self, layer: usize) -> bool {
        self.features[layer] != NONE
    }

    /// The layer that gets it first.
    pub fn first_layer(&self) -> usize {
        if self.has(WEIGHTS) { WEIGHTS } else { self.layer_after_weights() }
    }

    pub fn layer_after_weights(&self) -> usize {
        if self.has(SOURCES) { SOURCES } else { TARGETS }
    }
}

/// What a source has in a target.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Share {
    pub source: u32,
    /// Their common measure or weight.
    pub size: f64,
    /// Its part of the source.
    pub fraction: f64,
}

/// The layers of an overlay that is measured.
#[derive(Debug, Clone, Copy)]
pub(super) struct Measurement(pub &'static [usize]);

impl Measurement {
    pub fn options(self) -> OverlayOptions {
        let how = if self.0.contains(&NOTHING) { How::Difference } else { How::Intersection };
        OverlayOptions { how, ..OverlayOptions::default() }
    }

    pub fn term(self, row: &Measured) -> Term {
        let feature =
            |layer| self.0.iter().position(|&it| it == layer).map_or(NONE, |at| row.features[at]);
        Term { features: [SOURCES, TARGETS, WEIGHTS].map(feature), size: row.measure }
    }
}

/// All that decides the shares, besides the layers.
#[derive(Debug, Clone, Copy)]
pub(super) struct ShareRule {
    pub options: ApportionOptions,
    pub has_weights: bool,
}

impl ShareRule {
    /// For sources and targets, and perhaps weights.
    pub fn of_layers(layers: usize, options: ApportionOptions) -> Result<Self, Error> {
        match layers {
            2 | 3 => Ok(Self { options, has_weights: layers == 3 }),
            _ => Err(Error::OutOfRange(format!(
                "values are moved with two layers, or three with weights, not with {layers}"
            ))),
        }
    }

    pub fn measurements(self) -> impl Iterator<Item = Measurement> {
        let Self { options: ApportionOptions { conserve, categories }, has_weights } = self;
        let all: [(&'static [usize], bool); 7] = [
            (&[WEIGHTS, NOTHING], has_weights),
            (&[TARGETS, WEIGHTS], has_weights && categories),
            (&[SOURCES, WEIGHTS], has_weights && !conserve),
            (&[SOURCES, TARGETS, WEIGHTS], has_weights),
            (&[TARGETS, NOTHING], !has_weights && categories),
            (&[SOURCES, NOTHING], !conserve),
            (&[SOURCES, TARGETS], true),
        ];
        all.into_iter().filter(|it| it.1).map(|it| Measurement(it.0))
    }

    /// Measures one overlay after the other, and gives `emit` their terms from any thread.
    pub fn measure<E: Executor>(
        self,
        layers: [E::Features; NOTHING + 1],
        workers: &Workers,
        emit: impl Fn(&mut dyn ExactSizeIterator<Item = Term>) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let input = |it: Measurement| (it, it.0.iter().map(|&at| layers[at].clone()).collect());
        let inputs: Vec<(_, Vec<_>)> = self.measurements().map(input).collect();
        // A layer goes as soon as its last overlay has its edges.
        drop(layers);
        inputs.into_iter().try_for_each(|(measurement, layers)| {
            measure_overlay::<E>(layers, measurement.options(), workers, |rows| {
                emit(&mut rows.iter().map(|row| measurement.term(row)))
            })
        })
    }

    /// The shares of a source, each with its target, from all terms of that source. One that has
    /// no weight at all is shared out by its measure, but does not count in means and categories.
    pub fn share_out<'a>(
        self,
        terms: &'a mut [Term],
        sum: &mut SortedSum,
    ) -> impl Iterator<Item = (u32, Share)> + use<'a> {
        terms.sort_unstable_by_key(|it| (it.has(WEIGHTS), it.features[TARGETS], it.size.to_bits()));
        let (measured, weighed) = terms.split_at(terms.partition_point(|it| !it.has(WEIGHTS)));
        let mut whole = |terms: &[Term]| {
            let parts = by_target(terms).filter(|it| it.has(TARGETS) == self.options.conserve);
            sum.of(parts.map(|it| it.size))
        };
        let (terms, whole, counts) = match whole(weighed) {
            weight if weight > 0.0 => (weighed, weight, true),
            _ => (measured, whole(measured), !self.has_weights),
        };
        by_target(terms).filter(|it| it.has(TARGETS)).map(move |Term { features, size }| {
            let (source, fraction) = (features[SOURCES], size / whole);
            (features[TARGETS], Share { source, size: if counts { size } else { 0.0 }, fraction })
        })
    }
}

/// One term for each target, of terms that are sorted by target and size.
fn by_target(terms: &[Term]) -> impl Iterator<Item = Term> {
    let groups = terms.chunk_by(|a, b| a.features[TARGETS] == b.features[TARGETS]);
    groups.map(|same| Term { size: same.iter().fold(0.0, |sum, it| sum + it.size), ..same[0] })
}

/// Spreads a feature's weight evenly over all its terms.
pub(super) fn weigh<'a>(
    weight: f64,
    terms: &'a [Term],
    sum: &mut SortedSum,
) -> Result<impl Iterator<Item = Term> + use<'a>, Error> {
    if !(0.0..f64::INFINITY).contains(&weight) {
        return Err(bad_weight());
    }
    let is_shared = |term: &&Term| term.has(SOURCES) || term.has(TARGETS);
    let whole = sum.of(terms.iter().filter(|it| !is_shared(it)).map(|it| it.size));
    let weighed = move |it: &Term| Term { size: weight * (it.size / whole.max(it.size)), ..*it };
    Ok(terms.iter().filter(is_shared).map(weighed))
}

pub(super) fn bad_weight() -> Error {
    Error::OutOfRange("each feature of the weights needs one finite number, 0 or more".into())
}

/// Adds numbers in the order of their values. It keeps its memory from sum to sum.
#[derive(Debug, Default)]
pub(super) struct SortedSum(Vec<f64>);

impl SortedSum {
    pub fn of(&mut self, numbers: impl Iterator<Item = f64>) -> f64 {
        self.0.clear();
        self.0.extend(numbers);
        self.0.sort_unstable_by(f64::total_cmp);
        self.0.iter().fold(0.0, |sum, number| sum + number)
    }
}
