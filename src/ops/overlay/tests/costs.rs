//! Input whose cost would run away. The memory that crossings ask for is the measure of the work.

use super::*;
use crate::exec::context::SpillContext;
use crate::ops::overlay::collinear::merge_lines;
use crate::testing::storage::{Memory, spill};
use crate::testing::{Lattice, assert_valid, each_seed};
use crate::{BufferStyle, Error, Grid, Workers};
use geo_types::{Geometry, Line, LineString};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

fn dissolve_within(layer: &Layer, threads: usize, limit: usize) -> Result<Layer, Error> {
    let workers = Workers::new(threads).with_crossing_memory(move |bytes| match bytes > limit {
        true => Err(Error::Storage("full".into())),
        false => Ok(()),
    });
    workers.run(|| Workspace::default().dissolve(layer, Grid::default(), &workers).map(copy))?
}

fn lines(count: usize, mut ends: impl FnMut() -> [(f64, f64); 2]) -> Layer {
    let mut layer = Layer::new();
    (0..count).map(|_| ends()).for_each(|[from, to]| layer.push(&Line::new(from, to)).unwrap());
    layer
}

#[test]
fn merging_collinear_lines_first_leaves_their_union_as_it_is() {
    each_seed(200, |random| {
        let (lattice, mut layer) = (Lattice::integers(random.u8(2..6)), Layer::new());
        for _ in 0..random.usize(1..9) {
            let line: LineString = (0..random.usize(1..5)).map(|_| lattice.point(random)).collect();
            layer.push(&line).unwrap();
        }
        let [plain, merged] = [&layer, &merge_lines(layer.features())]
            .map(|layer| dissolve_within(layer, 1, usize::MAX).unwrap().feature(0).to_geometry());
        assert_eq!(merged, plain);
    });
}

#[test]
fn staggered_segments_are_united_without_cutting_each_at_all_ends() {
    for slope in [0.0, 2.0] {
        let mut random = Rng::with_seed(1);
        let mut layer = lines(3000, || {
            let x = random.f64();
            [x, x + 1.0].map(|x| (x, slope * x))
        });
        layer.push(&geo_types::Point::new(5.0, 0.0)).unwrap();
        let union = dissolve_within(&layer, 1, 0).unwrap();
        assert_eq!((union.feature(0).parts().count(), union.vertex_count()), (2, 6001));
    }
}

#[test]
fn thin_polygons_along_one_road_are_united_in_steps_whatever_their_order() {
    let (mut random, mut workspace) = (Rng::with_seed(1), Workspace::default());
    let mut buffered = || {
        let fix = |step: u8| {
            let x = (f64::from(step) + random.f64()) / 20.0;
            (x, 0.05 * x.sin() + 0.02 * random.f64() + x)
        };
        let mut track = Layer::new();
        track.push(&(0..42).map(fix).collect::<LineString>()).unwrap();
        let (style, workers) = (BufferStyle::default(), Workers::default());
        workspace.buffer(track.feature(0), 0.02, &style, &workers).unwrap().to_geometry()
    };
    let tracks: Vec<Geometry> = (0..90).map(|_| buffered()).collect();
    let (mut forward, mut backward) = (Layer::new(), Layer::new());
    tracks.iter().for_each(|track| forward.push(track).unwrap());
    tracks.iter().rev().for_each(|track| backward.push(track).unwrap());

    let union = dissolve_within(&forward, 1, 8 << 20).unwrap();
    assert_valid(union.feature(0));
    let other = dissolve_within(&backward, 3, 8 << 20).unwrap();
    assert_eq!(other.feature(0).to_geometry(), union.feature(0).to_geometry());
    let mut relator = crate::Relator::default();
    let is_covered = |track: Feature<'_>| {
        let mut inside = Layer::new();
        inside.push(&geo_types::Point(track.interior_point().unwrap())).unwrap();
        relator.holds(crate::Predicate::Contains, union.feature(0), inside.feature(0))
    };
    assert!(forward.features().all(is_covered));
}

#[test]
fn crossings_that_do_not_fit_end_the_work_on_any_thread() {
    let mut random = Rng::with_seed(1);
    let layer = lines(2000, || [(); 2].map(|()| (random.f64(), random.f64())));
    for threads in [1, 3] {
        let outcome = dissolve_within(&layer, threads, 4 << 20);
        assert_eq!(outcome.unwrap_err(), Error::Storage("full".into()));
    }
}

#[test]
fn an_operation_gives_back_what_the_last_one_reserved() {
    let mut random = Rng::with_seed(1);
    let layer = lines(300, || [(); 2].map(|()| (random.f64(), random.f64())));
    let peak = Arc::new(AtomicUsize::new(0));
    let seen = peak.clone();
    let workers = Workers::default().with_crossing_memory(move |bytes| {
        seen.fetch_max(bytes, Ordering::Relaxed);
        Ok(())
    });
    let mut workspace = Workspace::default();
    let peaks = [(); 2].map(|()| {
        let job = || workspace.dissolve(&layer, Grid::default(), &workers).map(drop);
        workers.run(job).unwrap().unwrap();
        peak.load(Ordering::Relaxed)
    });
    assert!(peaks[0] > 0 && peaks[1] == peaks[0], "{peaks:?}");
}

/// Lines that cross about 20,000 times.
fn tangle() -> Layer {
    let mut random = Rng::with_seed(1);
    lines(400, || [(); 2].map(|()| (random.f64(), random.f64())))
}

#[test]
fn spilled_work_reserves_its_crossings_from_the_storage_and_gives_them_back() {
    for (limit, outcome) in
        [(16 << 20, Ok(())), (1 << 20, Err(Error::Storage("the memory is full".into())))]
    {
        let (storage, workers) = (Memory::limited(limit, 0), Workers::new(2));
        let context = SpillContext::new(Arc::new(storage.clone()), limit, &workers);
        let dissolve =
            || Workspace::default().dissolve(&tangle(), Grid::default(), &workers).map(drop);
        assert_eq!(context.reserving_crossings(dissolve), outcome);
        storage.assert_idle();
    }
}

#[test]
fn a_spilled_overlay_asks_its_storage_for_crossings_and_not_its_workers() {
    let full = Error::Storage("full".into());
    let workers = Workers::new(2).with_crossing_memory(|_| Err(Error::Storage("full".into())));
    let options = OverlayOptions { how: How::Union, ..OverlayOptions::default() };
    let in_memory = || Overlay::new(vec![tangle()], Vec::new(), options, &workers).map(drop);
    assert_eq!(workers.run(in_memory), Err(full));

    let (storage, random) = (Memory::unlimited(), &mut Rng::with_seed(0));
    let layers = spill(&[tangle(), Layer::new()], &storage, 1 << 28, &workers, random).unwrap();
    assert_eq!(workers.run(|| SpilledOverlay::new(layers, options).map(drop)), Ok(Ok(())));
    storage.assert_idle();
}
