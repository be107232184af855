//! Files in memory, with limits and accounts.

use crate::base::support::lock;
use crate::engine::{SpillFile, SpilledLayers, Storage};
use crate::{Error, Layer, Workers};
use fastrand::Rng;
use std::sync::{Arc, Mutex};

#[derive(Debug, Default)]
struct Accounts {
    memory_left: usize,
    reserved: usize,
    /// What may still be written. Removing a file gives nothing back.
    disk_left: usize,
    files: usize,
}

#[derive(Debug, Clone)]
pub struct Memory(Arc<Mutex<Accounts>>);

impl Memory {
    pub fn unlimited() -> Self {
        Self::limited(usize::MAX, usize::MAX)
    }

    pub fn limited(memory_left: usize, disk_left: usize) -> Self {
        Self(Arc::new(Mutex::new(Accounts { memory_left, disk_left, ..Accounts::default() })))
    }

    pub fn assert_idle(&self) {
        let accounts = lock(&self.0);
        assert_eq!((accounts.reserved, accounts.files), (0, 0));
    }
}

fn draw(left: &mut usize, bytes: usize, what: &str) -> Result<(), Error> {
    *left = left.checked_sub(bytes).ok_or_else(|| Error::Storage(format!("the {what} is full")))?;
    Ok(())
}

impl Storage for Memory {
    fn create(&self) -> Result<Box<dyn SpillFile>, Error> {
        lock(&self.0).files += 1;
        Ok(Box::new(File { storage: self.clone(), bytes: Mutex::default() }))
    }

    fn reserve(&self, bytes: usize) -> Result<(), Error> {
        let mut accounts = lock(&self.0);
        draw(&mut accounts.memory_left, bytes, "memory")?;
        accounts.reserved += bytes;
        Ok(())
    }

    fn release(&self, bytes: usize) {
        let mut accounts = lock(&self.0);
        accounts.reserved -= bytes;
        accounts.memory_left += bytes;
    }
}

#[derive(Debug)]
struct File {
    storage: Memory,
    bytes: Mutex<Vec<u8>>,
}

impl SpillFile for File {
    fn append(&self, bytes: &[u8]) -> Result<u64, Error> {
        draw(&mut lock(&self.storage.0).disk_left, bytes.len(), "disk")?;
        let mut all = lock(&self.bytes);
        all.extend_from_slice(bytes);
        Ok((all.len() - bytes.len()) as u64)
    }

    fn read(&self, start: u64, bytes: &mut [u8]) -> Result<(), Error> {
        bytes.copy_from_slice(&lock(&self.bytes)[start as usize..][..bytes.len()]);
        Ok(())
    }
}

impl Drop for File {
    fn drop(&mut self) {
        lock(&self.storage.0).files -= 1;
    }
}

/// Layers in a random order and in random chunks. A tag is its feature's place in `sides`.
pub fn spill(
    sides: &[Layer],
    storage: &Memory,
    budget: usize,
    workers: &Workers,
    random: &mut Rng,
) -> Result<SpilledLayers, Error> {
    let spilled =
        SpilledLayers::with_count(sides.len(), Arc::new(storage.clone()), budget, workers)?;
    for (side, features) in sides.iter().enumerate() {
        let mut order = Vec::from_iter(0..features.len());
        random.shuffle(&mut order);
        for places in order.chunks(random.usize(1..5) + features.len() / 20) {
            let mut chunk = Layer::new();
            places.iter().try_for_each(|&place| chunk.push_feature(features.feature(place)))?;
            let tags: Vec<_> = places.iter().map(|place| place.to_ne_bytes()).collect();
            spilled.push(side, &chunk, tags.iter().map(|tag| &tag[..]))?;
        }
    }
    Ok(spilled)
}
