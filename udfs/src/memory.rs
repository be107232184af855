//! Reservations for work that cannot spill.

use datafusion::common::human_readable_size;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryPool, MemoryReservation};
use planesweep::{Error, Workers};
use std::sync::{Arc, Mutex, PoisonError};

/// A [`Reservation`] grows in such steps, and asks for nothing below the first: the pool has a lock.
const STEP: usize = 1 << 20;

/// Reserves more.
pub(crate) fn reserve(reservation: &MemoryReservation, bytes: usize) -> Result<(), Error> {
    if bytes == 0 {
        return Ok(());
    }
    // A pool adds sizes up without a check, and an estimate can be anything.
    let bytes = bytes.min(usize::MAX / 4);
    reservation.try_grow(bytes).map_err(|_| {
        Error::Storage(format!(
            "it works in memory, and needs {} or more. Raise the memory limit, or use less input",
            human_readable_size(reservation.size() + bytes)
        ))
    })
}

/// The same workers, which reserve the crossings that they store until they are dropped.
pub(crate) fn reserving_crossings(workers: &Workers, reservation: Reservation) -> Workers {
    let reservation = Mutex::new(reservation);
    workers.with_crossing_memory(move |bytes| {
        reservation.lock().unwrap_or_else(PoisonError::into_inner).cover(bytes)
    })
}

/// The most memory that something has needed so far, reserved until it is dropped.
pub(crate) struct Reservation {
    function: &'static str,
    pool: Option<Arc<dyn MemoryPool>>,
    reservation: Option<MemoryReservation>,
    covered: usize,
}

impl Reservation {
    pub fn new(function: &'static str, pool: Option<Arc<dyn MemoryPool>>) -> Self {
        Self { function, pool, reservation: None, covered: STEP }
    }

    #[inline]
    pub fn cover(&mut self, bytes: usize) -> Result<(), Error> {
        let Some(pool) = self.pool.as_ref().filter(|_| bytes > self.covered) else { return Ok(()) };
        let register = || MemoryConsumer::new(self.function).register(pool);
        let reservation = self.reservation.get_or_insert_with(register);
        reserve(reservation, bytes.next_multiple_of(STEP) - reservation.size())?;
        self.covered = reservation.size();
        Ok(())
    }
}
