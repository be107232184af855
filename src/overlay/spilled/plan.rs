//! The choices of [`overlay::plan`](crate::overlay::plan), made by scans.

use crate::filter::{Occupancy, each_box, has_runs};
use crate::noding::Tuning;
use crate::overlay::heaps::{self, Heap, flatten_cell};
use crate::overlay::piles::{self, Footprint, Raster};
use crate::overlay::schedule::{Schedule, Task};
use crate::overlay::{Kernel, OverlayOptions};
use crate::plane::{Bounds, Point};
use crate::spill::{Item, Room, Selection, Stock};
use crate::{Error, Feature, Grid, Layer};
use std::collections::BTreeMap;

pub(super) fn schedule(
    sides: [Selection; 2],
    options: &OverlayOptions,
    tuning: &Tuning,
) -> Result<Schedule<Selection>, Error> {
    let mut all = Task { sides, regions: options.how.regions() };
    narrow(&mut all, options.grid)?;
    let [left, right] = &all.sides;
    let totals = [left.totals()?, right.totals()?];
    let vertices = totals[0].vertices + totals[1].vertices;
    let groups =
        [deal(left, totals[0].features, vertices)?, deal(right, totals[1].features, vertices)?];
    Schedule::new(&all, groups, |side| flatten(side, tuning))
}

pub(super) fn task(
    schedule: &Schedule<Selection>,
    pass: usize,
    grid: &Grid,
) -> Result<Task<Selection>, Error> {
    let mut task = schedule.task(pass);
    if schedule.passes() > 1 {
        narrow(&mut task, *grid)?;
    }
    Ok(task)
}

/// Drops the features that cannot reach the result, by their boxes.
fn narrow(task: &mut Task<Selection>, grid: Grid) -> Result<(), Error> {
    for side in [0, 1] {
        if !task.keeps_rest(side) {
            let other = Occupancy::scanning(|visit| {
                scan_boxes(&task.sides[1 - side], |bounds| visit(grid.snap_bounds(bounds)))
            })?;
            task.sides[side].retain(move |bounds| other.may_meet(&grid.snap_bounds(*bounds)));
        }
    }
    Ok(())
}

/// Visits [the boxes](each_box) of all features. Only long lines need more than their summaries.
fn scan_boxes(side: &Selection, mut visit: impl FnMut(Bounds)) -> Result<(), Error> {
    let mut any_has_runs = false;
    side.summaries(|summary| match has_runs(summary.dimension, summary.vertices) {
        true => any_has_runs = true,
        false => visit(summary.bounds),
    })?;
    side.scan(side.blocks().filter(|_| any_has_runs), |Item { feature, .. }| {
        if has_runs(feature.dimension(), feature.vertex_count()) {
            each_box(feature, &mut visit);
        }
        Ok(())
    })
}

/// Deals a side of `count` features into one or more groups that have no deep pile.
fn deal(side: &Selection, count: usize, vertices: usize) -> Result<Vec<Selection>, Error> {
    let room = side.room();
    let _lease = room.lease(room.share / 2)?;
    let mut weight = 0;
    for mut raster in Raster::parts(count, room.share / 2 / size_of::<u64>()) {
        weigh(side, &mut raster)?;
        side.summaries(|summary| {
            let footprint = Footprint::new(summary.bounds, summary.dimension);
            weight += raster.weight(footprint, summary.vertices);
        })?;
    }
    if !piles::outweighs(weight, vertices) {
        return Ok(vec![side.clone()]);
    }
    let parts = Parts::of(side, count)?;
    if !parts.are_deep()? {
        return Ok(vec![side.clone()]);
    }
    let stock = Stock::new(room)?;
    let mut stocker = stock.stocker()?;
    parts.each(|part, raster| {
        let mut piled = Vec::new();
        each_piled(part, raster, |item| {
            piled.push((piles::fingerprint(&item.feature), Footprint::of(&item.feature)));
        })?;
        piled.sort_unstable_by_key(|entry| entry.0);
        piled.dedup_by_key(|entry| entry.0);
        let passes = raster.deal(piled.iter().map(|entry| entry.1));
        part.scan(part.blocks(), |item| {
            let pass = raster.pile(Footprint::of(&item.feature)).map_or(0, |_| {
                let fingerprint = piles::fingerprint(&item.feature);
                passes[piled.partition_point(|entry| entry.0 < fingerprint)]
            });
            stocker.add(pass, item)
        })
    })?;
    stocker.finish()?;
    Ok(stock.groups())
}

fn weigh(features: &Selection, raster: &mut Raster) -> Result<(), Error> {
    features.summaries(|summary| raster.add(Footprint::new(summary.bounds, summary.dimension)))
}

fn each_piled(
    features: &Selection,
    raster: &Raster,
    mut visit: impl FnMut(Item<'_>),
) -> Result<(), Error> {
    features.scan(features.blocks(), |item| {
        if raster.pile(Footprint::of(&item.feature)).is_some() {
            visit(item);
        }
        Ok(())
    })
}

/// A side, divided by the cells of its raster so that the piles of each part can be listed.
struct Parts {
    stock: Stock,
    count: usize,
    cells: usize,
}

impl Parts {
    /// What listing takes for each cell. There are no more features than cells.
    const CELL_BYTES: usize = 96;

    fn of(side: &Selection, count: usize) -> Result<Self, Error> {
        let cells = (side.room().share / 2 / Self::CELL_BYTES).max(1);
        let stock = Stock::new(side.room())?;
        side.deal(&stock, |item, groups| {
            groups.push(Footprint::of(&item.feature).slot(count) / cells)
        })?;
        Ok(Self { stock, count, cells })
    }

    fn each(
        &self,
        mut visit: impl FnMut(&Selection, &Raster) -> Result<(), Error>,
    ) -> Result<(), Error> {
        for (part, mut raster) in
            self.stock.groups().iter().zip(Raster::parts(self.count, self.cells))
        {
            weigh(part, &mut raster)?;
            visit(part, &raster)?;
        }
        Ok(())
    }

    /// Whether a point is proved to lie inside more features than can share a pass.
    fn are_deep(&self) -> Result<bool, Error> {
        let mut first = BTreeMap::new();
        self.each(|part, raster| {
            each_piled(part, raster, |item| {
                first.insert(piles::fingerprint(&item.feature), piles::probes(&item.feature));
                if first.len() > piles::PROBES {
                    first.pop_last();
                }
            })
        })?;
        let mut depths: Vec<_> = first.into_values().flatten().map(|probe| (probe, 0)).collect();
        self.each(|part, raster| {
            each_piled(part, raster, |item| {
                for (probe, depth) in &mut depths {
                    *depth += usize::from(piles::is_inside(*probe, &item.feature));
                }
            })
        })?;
        Ok(depths.iter().any(|&(_, depth)| depth > piles::FITTING_DEPTH))
    }
}

impl Heap for Selection {
    fn sizes(&self, mut visit: impl FnMut(Bounds, usize)) -> Result<(), Error> {
        self.summaries(|summary| visit(summary.bounds, summary.vertices))
    }

    fn part(&self, is_second: impl Fn(Feature<'_>) -> bool + Sync) -> Result<[Self; 2], Error> {
        let stock = Stock::new(self.room())?;
        self.deal(&stock, |Item { feature, .. }, halves| {
            halves.extend((!feature.is_empty()).then(|| usize::from(is_second(feature))));
        })?;
        Ok([stock.group(0), stock.group(1)])
    }
}

fn flatten(side: &Selection, tuning: &Tuning) -> Result<Selection, Error> {
    let (room, mut kernel) = (side.room(), Kernel::default());
    heaps::flatten(side.clone(), tuning, |cells| {
        let (stock, mut number) = (Stock::new(room)?, 0);
        let mut stocker = stock.small_stocker()?;
        for cell in cells {
            let (cell, mut layer) = (cell?, Layer::new());
            let vertices = cell.totals()?.vertices;
            let _lease = room.lease(vertices * size_of::<Point>() * Room::GROWTH / 2)?;
            cell.scan(cell.blocks(), |item| layer.push_feature(item.feature))?;
            flatten_cell(layer, &mut kernel, &room.workers, |feature| {
                number += 1;
                stocker.add(0, Item { feature, number: number - 1, tag: &[] })
            })?;
        }
        stocker.finish()?;
        Ok(stock.group(0))
    })
}
