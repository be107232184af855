use super::layers::{HOWS, line, pile, shuffled, trails_and_squares};
use super::many::options_for;
use super::*;
use crate::testing::rational::area;
use crate::testing::storage::{Memory, spill};
use crate::testing::{Lattice, each_seed, layer};
use crate::{Error, Grid, Workers};
use geo_types::{Polygon, Rect};

struct Setting {
    storage: Memory,
    budget: usize,
    threads: usize,
    setup: Setup,
}

impl Setting {
    /// A budget far too small for the input, which nobody enforces.
    fn tiny(random: &mut Rng, free_rounds: usize) -> Self {
        let (budget, threads) = (1 << random.usize(9..16), random.usize(1..4));
        Self {
            storage: Memory::unlimited(),
            budget,
            threads,
            setup: other_way(random, free_rounds),
        }
    }

    /// The rows in the form of [`shuffled`].
    fn run(
        &self,
        sides: &[Layer],
        options: OverlayOptions,
        random: &mut Rng,
    ) -> Result<(Vec<String>, Statistics), Error> {
        let layers = spill(sides, &self.storage, self.budget, &Workers::new(self.threads), random)?;
        let overlay =
            SpilledOverlay::with_scratch(layers, options, &mut workspace(self.setup).scratch)?;
        let drain = || {
            let (mut workspace, mut lines) = (workspace(self.setup), Vec::new());
            while let Some(TaggedPieces { pieces, tags }) = overlay.next_tagged(&mut workspace)? {
                let id = |side: usize, place: u32| {
                    usize::from_ne_bytes(tags[side].get(place as usize).try_into().unwrap())
                };
                lines.extend((0..pieces.geometry.len()).map(|row| line(&pieces, row, id)));
            }
            Ok(lines)
        };
        let lines: Result<Vec<_>, Error> = std::thread::scope(|scope| {
            let threads: Vec<_> = (0..self.threads).map(|_| scope.spawn(drain)).collect();
            threads.into_iter().map(|thread| thread.join().unwrap()).collect()
        });
        let mut lines = lines?.concat();
        lines.sort();
        Ok((lines, overlay.statistics()))
    }

    fn assert_same(
        &self,
        sides: &[Layer],
        options: OverlayOptions,
        random: &mut Rng,
    ) -> Statistics {
        let (rows, statistics) = self.run(sides, options, random).unwrap();
        let setup = Setup::of(self.setup.constants);
        assert!(rows == shuffled(sides, options, setup, random));
        self.storage.assert_idle();
        statistics
    }
}

pub(super) fn any_options(random: &mut Rng) -> OverlayOptions {
    OverlayOptions {
        how: random.choice(HOWS).unwrap(),
        keep_geom_type: random.bool(),
        grid: Grid::new(random.choice([0.0, 0.0, 0.5]).unwrap()).unwrap(),
        fit: true,
    }
}

#[test]
fn long_lines_leave_the_same_features_as_in_memory() {
    each_seed(12, |random| {
        let (sides, options) = (trails_and_squares(random), any_options(random));
        let setting =
            Setting { budget: 1 << 16, setup: Setup::default(), ..Setting::tiny(random, 0) };
        setting.assert_same(&sides, options, random);
    });
}

#[test]
fn rows_have_the_same_bits_as_in_memory() {
    each_seed(300, |random| {
        let lattice =
            if random.bool() { Lattice::any(random) } else { Lattice::neighbours(random) };
        let sides =
            [random.usize(..5), random.usize(..5)].map(|count| lattice.mixed(random, count));
        let (options, free_rounds) = (any_options(random), random.usize(..3));
        Setting::tiny(random, free_rounds).assert_same(&sides, options, random);
    });
}

#[test]
fn so_have_those_of_more_layers_and_without_fit() {
    each_seed(60, |random| {
        let (lattice, count) = (Lattice::any(random), random.usize(2..5));
        let layers = Vec::from_iter((0..count).map(|_| lattice.mixed(random, 2)));
        let options = options_for(count, random);
        Setting::tiny(random, FREE_ROUNDS).assert_same(&layers, options, random);
    });
}

#[test]
fn piles_are_divided_into_the_same_passes() {
    each_seed(12, |random| {
        let mut sides = [pile(random, 40), Lattice::integers(9).polygons(random, 2)];
        if random.bool() {
            sides[1] = pile(random, 35);
        }
        sides.rotate_left(random.usize(..2));
        let (options, setup) = (any_options(random), Setup::default());
        let setting = Setting { setup, budget: 6000, ..Setting::tiny(random, FREE_ROUNDS) };
        let statistics = setting.assert_same(&sides, options, random);
        let [left, right] = sides.map(|side| vec![side]);
        let direct = Overlay::new(left, right, options, &Workers::default()).unwrap();
        while direct.next(&mut Workspace::default()).is_some() {}
        assert_eq!(statistics.passes, direct.statistics().passes);
    });
}

/// A city of small lots in a corner of a continent, and a grid of districts across it.
pub(super) fn city_and_continent() -> [Layer; 2] {
    let mut sides = [Layer::new(), layer(&["POLYGON((-1 -1,9e6 -7,8e6 9e6,-5 7e6,-1 -1))"])];
    for (side, count, step) in [(0, 6000, 1.0), (1, 600, 3.1)] {
        for at in 0..count {
            let (x, y) = (f64::from(at / 30) * step + 0.3, f64::from(at % 30) * step);
            sides[side].push(&Rect::new((x, y), (x + 0.9 * step, y + 0.9 * step))).unwrap();
        }
    }
    sides
}

#[test]
fn a_skewed_layer_stays_within_a_budget_of_its_own_size() {
    let (sides, budget) = (city_and_continent(), 1 << 20);
    let storage = Memory::limited(budget, usize::MAX);
    let setting = Setting { storage, budget, threads: 2, setup: Setup::default() };
    let statistics = setting.assert_same(&sides, OverlayOptions::default(), &mut Rng::with_seed(0));
    assert!(statistics.tiles > 10);
}

/// Strips from `[x, y]` on, each a step from the last, that go `along` and are half a step wide.
fn strips(side: &mut Layer, count: u32, [x, y]: [f64; 2], step: [f64; 2], along: [f64; 2]) {
    for at in (0..count).map(f64::from) {
        let corners =
            [(at, 0.0), (at, 1.0), (at + 0.5, 1.0), (at + 0.5, 0.0)].map(|(steps, far)| {
                (x + steps * step[0] + far * along[0], y + steps * step[1] + far * along[1])
            });
        side.push(&Polygon::new(corners.into_iter().collect(), Vec::new())).unwrap();
    }
}

/// Under a limit of 1 MiB, of which an operator takes half as its budget.
fn assert_fits(sides: &[Layer; 2], grid: f64, setup: Setup) {
    let storage = Memory::limited(1 << 20, usize::MAX);
    let options = OverlayOptions { grid: Grid::new(grid).unwrap(), ..OverlayOptions::default() };
    let setting = Setting { storage, budget: 1 << 19, threads: 2, setup };
    setting.assert_same(sides, options, &mut Rng::with_seed(0));
}

#[test]
fn the_edges_on_one_vertical_line_need_not_fit() {
    let [mut level, mut slanted, mut mixed] = [(); 3].map(|()| Layer::new());
    strips(&mut level, 1500, [0.0, 0.0], [0.0, 1.0], [1000.0, 0.0]);
    strips(&mut slanted, 1500, [0.0, 0.0], [0.0, 1.0], [1000.0, 1500.0]);
    strips(&mut mixed, 1500, [0.0, 0.0], [0.0, 1.0], [1000.0, 0.1]);
    strips(&mut mixed, 1500, [600.0, 5000.0], [0.01, 0.0], [0.001, 1000.0]);
    for (side, grid) in [(level, 0.0), (slanted, 1.0 / 4096.0), (mixed, 0.0)] {
        let frame = layer(&["POLYGON((100.3 -5,900.1 -7,700.7 99000,200.9 98000,100.3 -5))"]);
        assert_fits(&[side, frame], grid, Setup::default());
    }
}

#[test]
fn crossings_that_the_sample_misses_need_not_fit() {
    let mut sides = [Layer::new(), Layer::new()];
    strips(&mut sides[0], 600, [0.0, 0.0], [0.0, 1.0], [1000.0, 0.1]);
    // A comb of one ring, whose long edges are few among its short ones.
    let tooth = |x: f64| {
        let foot = (0..40).map(move |at| (x + f64::from(at), -9.0 - f64::from(at % 2)));
        foot.chain([(x + 45.3, 700.0)])
    };
    let teeth = (0..8).flat_map(|at| tooth(f64::from(at) * 50.0));
    let ring = teeth.chain([(400.0, -20.0), (0.0, -20.0)]).collect();
    sides[1].push(&Polygon::new(ring, Vec::new())).unwrap();
    for filters in [true, false] {
        assert_fits(&sides, 0.0, Setup::default().with_filters(filters));
    }
}

/// Triangles that all hold the origin. If `is_centred`, so do the centres of their boxes.
fn triangles(random: &mut Rng, count: usize, is_centred: bool) -> Layer {
    let mut pile = Layer::new();
    for _ in 0..count {
        let [x, y, tip, shift] = [(); 4].map(|()| 2.0 + random.f64());
        let right = if is_centred { x } else { shift };
        let ring = [point(-x, -y), point(right, -y), point(tip - 2.5, y)];
        pile.push_with(|feature| feature.shell(ring)).unwrap();
    }
    pile
}

#[test]
fn a_pile_is_flattened_in_the_same_cells_as_in_memory() {
    each_seed(8, |random| {
        let deep = match random.u8(..4) {
            0 => pile(random, 150),
            1 => layer(&["POLYGON((0 0,5 1,1 5,0 0))"; 70]),
            kind => triangles(random, 150, kind == 2),
        };
        let sides = [layer(&["POLYGON((-9 -9,9 -8,8 9,-8 9,-9 -9))"]), deep];
        let options = OverlayOptions { how: How::Difference, ..OverlayOptions::default() };
        let setup = Setup::of(Constants { cell_vertices: 1, ..Constants::default() });
        let setting = Setting { setup, budget: 6000, ..Setting::tiny(random, FREE_ROUNDS) };
        setting.assert_same(&sides, options, random);

        let rest = |setup| {
            let rows = shuffled(&sides, options, setup, &mut Rng::with_seed(0));
            area(layer(&[&rows[0][rows[0].find(['M', 'P']).unwrap()..]]).feature(0))
        };
        assert_close(rest(setup), rest(Setup::default()), 1e-12);
    });
}

#[test]
fn a_pile_need_not_fit_to_be_taken_from_the_other_layer() {
    let (random, budget) = (&mut Rng::with_seed(0), 1 << 19);
    let sides = [layer(&["POLYGON((-9 -9,9 -8,8 9,-8 9,-9 -9))"]), triangles(random, 8000, false)];
    let options = OverlayOptions { how: How::Difference, ..OverlayOptions::default() };
    let (storage, setup) = (
        Memory::limited(1 << 20, usize::MAX),
        Setup::of(Constants { cell_vertices: 1000, ..Constants::default() }),
    );
    Setting { storage, budget, threads: 2, setup }.assert_same(&sides, options, random);
}

#[test]
fn a_disk_that_fills_at_any_time_is_an_error_and_leaves_nothing() {
    let random = &mut Rng::with_seed(0);
    let sides = [(); 2].map(|()| Lattice::integers(9).mixed(random, 4));
    let options = OverlayOptions { how: How::Union, ..OverlayOptions::default() };
    let fails = |disk: &usize| {
        let storage = Memory::limited(usize::MAX, *disk);
        let setting = Setting { storage, budget: 2000, threads: 2, setup: Setup::default() };
        let outcome = setting.run(&sides, options, &mut Rng::with_seed(1));
        setting.storage.assert_idle();
        outcome.err().inspect(|error| assert!(matches!(error, Error::Storage(_)))).is_some()
    };
    assert!((0..).map(|step| step * step * 100).take_while(fails).count() > 5);
}
