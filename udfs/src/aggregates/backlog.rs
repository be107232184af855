//! The vertices that wait for a union, counted over all groups and queries of a session.
//!
//! One large dissolve drops inner borders that many small ones would carry along, so a union is
//! put off while there is room. The room is shared, or many groups would hold all their input.

use datafusion::execution::memory_pool::MemoryLimit;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// With their dissolve, these take a few hundred MiB.
const MOST_VERTICES: usize = 1 << 23;

/// A vertex may wait for each so many bytes of the memory limit.
const BYTES_PER_VERTEX: usize = 256;

/// One group's share of the count. It is given back when it is dropped.
#[derive(Debug)]
pub(super) struct Backlog {
    all: Arc<AtomicUsize>,
    own: usize,
    room: usize,
}

impl Backlog {
    pub fn new(limit: &MemoryLimit) -> Self {
        let room = match limit {
            MemoryLimit::Finite(bytes) => MOST_VERTICES.min(bytes / BYTES_PER_VERTEX),
            _ => MOST_VERTICES,
        };
        Self { all: Arc::default(), own: 0, room }
    }

    /// A share of the same count, with nothing in it.
    pub fn share(&self) -> Self {
        Self { all: self.all.clone(), own: 0, room: self.room }
    }

    pub fn len(&self) -> usize {
        self.own
    }

    /// Counts more vertices, and tells whether all groups together are still within the room.
    pub fn add(&mut self, vertices: usize) -> bool {
        self.own += vertices;
        self.all.fetch_add(vertices, Ordering::Relaxed) + vertices <= self.room
    }

    pub fn clear(&mut self) {
        self.all.fetch_sub(std::mem::take(&mut self.own), Ordering::Relaxed);
    }
}

impl Drop for Backlog {
    fn drop(&mut self) {
        self.clear();
    }
}
