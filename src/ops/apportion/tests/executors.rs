//! In temporary files and in steps, each target gets the bits that it gets in memory.

use super::*;
use crate::engine::{ShuffleInput, Staged, Tags};
use crate::exec::shuffle::testing::{carry, carry_spilled, number, open, post};
use crate::testing::storage::{Memory, spill};
use fastrand::Rng;
use geo_types::Rect;

struct Case {
    layers: Vec<Layer>,
    options: ApportionOptions,
}

fn weight(feature: usize) -> f64 {
    (feature % 4) as f64 / 0.7
}

/// All that a target gets, as text. `id` gives the number that a source has in its layer.
fn line(
    shares: &Apportionment,
    target: usize,
    has_categories: bool,
    id: impl Fn(u32) -> usize,
) -> String {
    let value =
        |source| Some(id(source)).filter(|id| id % 7 != 3).map(|id| (id as f64 + 0.1).powi(5));
    let parts = has_categories.then(|| shares.categorical(target, |source| Some(id(source) % 3)));
    format!("{:?} {:?} {parts:?}", shares.extensive(target, value), shares.intensive(target, value))
}

impl Case {
    fn any(random: &mut Rng) -> Self {
        let lattice =
            if random.bool() { Lattice::integers(9) } else { Lattice::near_lines(random) };
        let [sources, targets, weights] = [(); 3].map(|()| random.usize(..7));
        let mut layers = match random.bool() {
            true => vec![lattice.mixed(random, sources), lattice.polygons(random, targets)],
            false => vec![
                lattice.polygons(random, sources),
                lattice.polygons(random, targets),
                lattice.mixed(random, weights),
            ],
        };
        layers.iter_mut().for_each(|layer| layer.push_with(|_| Ok::<_, Error>(())).unwrap());
        let options = ApportionOptions { conserve: random.bool(), categories: random.bool() };
        Self { layers, options }
    }

    fn in_memory(&self, workers: &Workers) -> Result<Vec<(usize, String)>, Error> {
        let [sources, targets] = [0, 1].map(|layer| vec![self.layers[layer].clone()]);
        let weights =
            self.layers.get(2).map(|it| (vec![it.clone()], (0..it.len()).map(weight).collect()));
        let shares = Apportionment::new(sources, targets, weights, self.options, workers)?;
        let line =
            |target| (target, line(&shares, target, self.options.categories, |it| it as usize));
        Ok((0..self.layers[1].len()).map(line).collect())
    }

    fn lines(
        &self,
        TaggedShares { shares, sources, targets }: TaggedShares,
    ) -> Vec<(usize, String)> {
        let id = |source: u32| number(sources.get(source as usize));
        let line = |(place, tag)| (number(tag), line(&shares, place, self.options.categories, id));
        targets.iter().enumerate().map(line).collect()
    }

    fn assert_is(&self, mut lines: Vec<(usize, String)>) {
        lines.sort();
        assert_eq!(lines, self.in_memory(&Workers::default()).unwrap());
    }

    fn spilled(
        &self,
        storage: &Memory,
        budget: usize,
        random: &mut Rng,
    ) -> Result<Vec<(usize, String)>, Error> {
        let layers =
            spill(&self.layers, storage, budget, &Workers::new(random.usize(1..3)), random)?;
        let work = SpilledApportionment::new(layers, self.options, |layer, block| {
            if layer == 2 {
                let mut weights = Tags::default();
                block.tags.iter().for_each(|tag| weights.push(&weight(number(tag)).to_le_bytes()));
                block.tags = weights;
            }
            Ok(())
        })?;
        let mut lines = Vec::new();
        while let Some(shares) = work.next()? {
            lines.extend(self.lines(shares));
        }
        Ok(lines)
    }

    fn assert_same_spilled(&self, storage: &Memory, budget: usize, random: &mut Rng) {
        self.assert_is(self.spilled(storage, budget, random).unwrap());
        storage.assert_idle();
    }

    fn assert_same_in_steps(&self, random: &mut Rng) {
        let work =
            StagedApportionment::new(self.layers.len(), self.options, random.usize(1..5)).unwrap();
        let sent = post(&work, &self.layers, |layer, feature| match layer {
            2 => weight(feature).to_le_bytes(),
            _ => feature.to_le_bytes(),
        });
        let (workers, mut from_memory, mut from_files) =
            (Workers::default(), Vec::new(), Vec::new());
        let finish = |input: ShuffleInput<'_>, lines: &mut Vec<_>| {
            let emit = |shares| {
                lines.extend(self.lines(shares));
                Ok(())
            };
            work.stream_shares(input, &workers, emit).unwrap();
        };
        for messages in carry(&work, sent.clone(), random) {
            finish(ShuffleInput::Memory(&open(&messages)), &mut from_memory);
        }
        let files = (&Memory::unlimited(), 1 << random.usize(14..20));
        carry_spilled(&work, sent, files, |step, partition, input, send| {
            match step == work.steps() {
                true => finish(input, &mut from_files),
                false => work.stream_step(step, partition, input, &workers, send).unwrap(),
            }
        });
        self.assert_is(from_memory);
        self.assert_is(from_files);
    }
}

#[test]
fn spilled_values_have_the_same_bits_for_any_budget_order_and_threads() {
    each_seed(100, |random| {
        let (case, budget) = (Case::any(random), 1 << random.usize(11..20));
        case.assert_same_spilled(&Memory::unlimited(), budget, random);
        case.assert_is(case.in_memory(&Workers::new(3)).unwrap());
    });
}

#[test]
fn values_in_steps_have_the_same_bits_on_any_partitions() {
    each_seed(100, |random| Case::any(random).assert_same_in_steps(random));
}

/// Squares of this `size`, in rows of 60, a `step` apart.
fn squares(count: u32, step: f64, size: f64) -> Layer {
    let mut layer = Layer::new();
    for at in 0..count {
        let [x, y] = [at % 60, at / 60].map(|it| f64::from(it) * step);
        layer.push(&Rect::new((x, y), (x + size, y + size))).unwrap();
    }
    layer
}

const ALL: ApportionOptions = ApportionOptions { conserve: false, categories: true };

#[test]
fn so_have_those_of_deep_piles_which_take_several_passes() {
    let (pile, random) = (squares(300, 0.01, 3.1), &mut Rng::with_seed(0));
    let layers = [&pile, &squares(3, 1.0, 1.0)].map(|it| vec![it.clone()]);
    let overlay =
        crate::Overlay::of_layers(layers.into(), Default::default(), &Workers::default()).unwrap();
    while overlay.next(&mut Workspace::default()).is_some() {}
    assert!(overlay.statistics().passes > 1);

    let case =
        Case { layers: vec![pile, squares(3, 1.0, 1.0), squares(9, 0.3, 0.2)], options: ALL };
    case.assert_same_spilled(&Memory::unlimited(), 1 << 19, random);
    case.assert_same_in_steps(random);
}

#[test]
fn shares_that_exceed_the_memory_stay_within_it_when_spilled() {
    let layers = vec![squares(6000, 1.0, 1.0), squares(4800, 1.1, 1.1), squares(3000, 0.9, 0.5)];
    let (case, limit) = (Case { layers, options: ALL }, 1 << 20);
    case.assert_same_spilled(
        &Memory::limited(limit, usize::MAX),
        limit / 2,
        &mut Rng::with_seed(0),
    );
}

#[test]
fn in_memory_more_shares_than_the_forecast_covers_are_asked_for() {
    let workers = Workers::default().with_memory(|bytes| match bytes {
        0 => Ok(()),
        _ => Err(Error::Storage("full".into())),
    });
    let case = |size| Case { layers: vec![squares(50, 1.0, size); 2], options: Default::default() };
    assert!(case(1.0).in_memory(&workers).is_ok());
    assert_eq!(case(9.0).in_memory(&workers), Err(Error::Storage("full".into())));
}

#[test]
fn a_disk_that_fills_at_any_time_is_an_error_and_leaves_nothing() {
    let layers = vec![squares(4, 1.0, 1.0), squares(3, 1.3, 1.3), squares(5, 0.7, 0.5)];
    let case = Case { layers, options: ALL };
    let fails = |disk: &usize| {
        let storage = Memory::limited(usize::MAX, *disk);
        let outcome = case.spilled(&storage, 1 << 14, &mut Rng::with_seed(1));
        storage.assert_idle();
        outcome.err().inspect(|error| assert!(matches!(error, Error::Storage(_)))).is_some()
    };
    assert!((0..).map(|step| step * 500).take_while(fails).count() > 20);
}
