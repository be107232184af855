//! Brings near features to one station, by a k-d tree of their boxes' centres.

use super::{Inbox, Kind, Outbox, PLANNER, Staged};
use crate::base::plane::Bounds;
use crate::exec::codec::{Cursor, Put, Tags};
use crate::index::BoxTree;
use crate::{Error, Layer, Workers};
use std::ops::{ControlFlow, Range};

/// Divides layer 0 among the stations by place, each feature to one, and copies each feature of
/// layer 1 to the stations at which it may meet one of those. So two features that meet are together
/// exactly once. The empty features of both layers are together too.
///
/// Only tags travel. One station holds the boxes of all of layer 0.
#[derive(Debug, Clone)]
pub struct Tiling {
    stations: usize,
}

impl Tiling {
    /// With this many stations, and at least one.
    pub fn new(stations: usize) -> Self {
        Self { stations: stations.max(1) }
    }

    /// The tags of each layer that a station has after the last step.
    pub fn finish(&self, inbox: &Inbox<'_>) -> [Tags; 2] {
        let mut tags = [Tags::default(), Tags::default()];
        for record in inbox.records(Kind::Feature) {
            let (layer, _, tag) = read(record);
            tags[layer].push(tag);
        }
        tags
    }

    fn plan(&self, summaries: &[&[u8]]) -> Vec<u8> {
        let mut boxes: Vec<_> = summaries.iter().map(|record| Cursor(record).bounds()).collect();
        let (mut cells, mut layout) = (vec![TreeLeaf::default(); self.stations], Vec::new());
        divide(&mut boxes, 0..self.stations, &mut cells);
        for cell in cells {
            layout.push(cell.border.is_vertical.into());
            layout.put_f64(cell.border.at);
            layout.put_bounds(&cell.reach.unwrap_or(Bounds::EMPTY));
        }
        layout
    }

    fn deal(&self, inbox: &Inbox<'_>, out: &mut Outbox, workers: &Workers) -> Result<(), Error> {
        let (mut borders, mut reaches) = (Vec::new(), Vec::new());
        // Without a layout, layer 0 has only empty features.
        let mut layout = inbox.first(Kind::Layout).unwrap_or(Cursor(&[]));
        while !layout.is_empty() {
            borders.push(Border { is_vertical: layout.u8() != 0, at: layout.f64() });
            reaches.push(layout.bounds());
        }
        let reaches = BoxTree::new(reaches.into_iter());
        for record in inbox.records(Kind::Feature) {
            workers.check()?;
            let mut send = |station: usize| out.send(station, Kind::Feature, record);
            match read(record) {
                (_, bounds, _) if bounds.is_empty() => send(PLANNER),
                (0, bounds, _) => send(home(&bounds, &borders)),
                (_, bounds, _) => {
                    let _ = reaches.search(&bounds, |station| {
                        send(station as usize);
                        ControlFlow::<()>::Continue(())
                    });
                }
            }
        }
        Ok(())
    }
}

impl Staged for Tiling {
    fn stations(&self) -> usize {
        self.stations
    }

    fn steps(&self) -> usize {
        2
    }

    fn post(&self, layer: usize, features: &Layer, tags: &Tags, out: &mut Outbox) {
        let mut record = Vec::new();
        for (feature, tag) in features.features().zip(tags.iter()) {
            record.clear();
            record.put_bounds(&feature.bounds());
            if layer == 0 && !feature.is_empty() {
                out.send(PLANNER, Kind::Summary, &record);
            }
            record.push(layer as u8);
            record.extend_from_slice(tag);
            out.scatter(self.stations, Kind::Feature, &record);
        }
    }

    fn step(
        &self,
        step: usize,
        station: usize,
        inbox: &Inbox<'_>,
        out: &mut Outbox,
        workers: &Workers,
    ) -> Result<(), Error> {
        if step > 0 {
            return self.deal(inbox, out, workers);
        }
        if let summaries @ [_, ..] = &inbox.records(Kind::Summary)[..] {
            out.broadcast(self.stations, Kind::Layout, &self.plan(summaries));
        }
        inbox.forward(&[Kind::Feature], station, out);
        Ok(())
    }
}

/// A feature's layer, box and tag.
fn read(record: &[u8]) -> (usize, Bounds, &[u8]) {
    let mut record = Cursor(record);
    let bounds = record.bounds();
    (record.u8().into(), bounds, record.0)
}

/// What a station has.
#[derive(Debug, Clone, Default)]
struct TreeLeaf {
    /// That of the node of the tree whose second half starts with this station.
    border: Border,
    reach: Option<Bounds>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Border {
    is_vertical: bool,
    at: f64,
}

impl Border {
    fn key(self, bounds: &Bounds) -> f64 {
        if self.is_vertical { bounds.centre().x } else { bounds.centre().y }
    }

    fn is_after(self, bounds: &Bounds) -> bool {
        self.key(bounds) < self.at
    }
}

fn divide(boxes: &mut [Bounds], stations: Range<usize>, cells: &mut [TreeLeaf]) {
    if stations.len() == 1 || boxes.is_empty() {
        cells[stations.start].reach = boxes.iter().copied().reduce(Bounds::union);
        return;
    }
    let middle = stations.start.midpoint(stations.end);
    let centres = boxes.iter().fold(Bounds::EMPTY, |all, bounds| all.with(bounds.centre()));
    let size = centres.max - centres.min;
    let mut border = Border { is_vertical: size.x >= size.y, at: 0.0 };
    boxes.sort_unstable_by(|a, b| border.key(a).total_cmp(&border.key(b)));
    border.at = border.key(&boxes[boxes.len() * (middle - stations.start) / stations.len()]);
    cells[middle].border = border;
    let (before, after) = boxes.split_at_mut(boxes.partition_point(|it| border.is_after(it)));
    divide(before, stations.start..middle, cells);
    divide(after, middle..stations.end, cells);
}

fn home(bounds: &Bounds, borders: &[Border]) -> usize {
    let (mut start, mut end) = (0, borders.len());
    while end - start > 1 {
        let middle = start.midpoint(end);
        (start, end) =
            if borders[middle].is_after(bounds) { (start, middle) } else { (middle, end) };
    }
    start
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exec::shuffle::testing::{number, open, run};
    use crate::testing::each_seed;
    use geo_types::{MultiPoint, Rect};

    #[test]
    fn each_feature_has_one_station_with_all_that_it_meets() {
        each_seed(60, |random| {
            let layers = [(); 2].map(|()| {
                let mut layer = Layer::new();
                for _ in 0..random.usize(0..60) {
                    let [x, y, w, h] = [30, 30, 5, 5].map(|most| f64::from(random.u8(..most)));
                    match random.u8(..20) {
                        0 => layer.push(&MultiPoint::<f64>(Vec::new())).unwrap(),
                        _ => layer.push(&Rect::new((x, y), (x + w, y + h))).unwrap(),
                    }
                }
                layer
            });
            let tiling = Tiling::new(random.usize(1..9));
            let mut seen = vec![0; layers[0].len()];
            for letters in run(&tiling, &layers, random) {
                let [own, guests] = tiling.finish(&open(&letters));
                for home in own.iter().map(number) {
                    seen[home] += 1;
                    let bounds = layers[0].feature(home).bounds();
                    for (other, feature) in layers[1].features().enumerate() {
                        let copies = guests.iter().filter(|&tag| number(tag) == other).count();
                        let are_empty = bounds.is_empty() && feature.is_empty();
                        let must_meet = are_empty || bounds.meets(&feature.bounds());
                        assert!((usize::from(must_meet)..=1).contains(&copies));
                    }
                }
            }
            assert!(seen.iter().all(|&times| times == 1));
        });
    }
}
