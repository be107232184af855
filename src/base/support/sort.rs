//! Sorting on several threads.
//!
//! The items are halved at their median until each thread has a part to sort. Only the first halving,
//! which takes linear time, is left to one thread.

use super::Workers;
use crate::Error;
use std::cmp::Ordering;

/// Fewer items are sorted in less time than a thread takes to start.
const LEAST_PART: usize = 1 << 11;

impl Workers {
    /// Equal items may come in any order.
    pub(crate) fn sort<T: Send>(
        &self,
        items: &mut [T],
        order: impl Fn(&T, &T) -> Ordering + Sync,
    ) -> Result<(), Error> {
        if self.threads() == 1 || items.len() < 2 * LEAST_PART {
            items.sort_unstable_by(order);
            return Ok(());
        }
        let mut parts = vec![items];
        while parts.len() < self.threads() && parts[0].len() >= 2 * LEAST_PART {
            self.each(parts.iter_mut(), &mut (), |part, ()| {
                part.select_nth_unstable_by(part.len() / 2, &order);
            })?;
            let halves = parts.into_iter().map(|part| part.split_at_mut(part.len() / 2));
            parts = halves.flat_map(<[_; 2]>::from).collect();
        }
        self.each(parts.into_iter(), &mut (), |part, ()| part.sort_unstable_by(&order))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::each_seed;

    #[test]
    fn any_number_of_threads_sorts_as_one_does() {
        each_seed(6, |random| {
            let count = random.usize(..10 * LEAST_PART);
            let mut items: Vec<_> = (0..count).map(|_| random.u16(..5000)).collect();
            let mut expected = items.clone();
            expected.sort_unstable();
            Workers::new(random.usize(1..9)).sort(&mut items, u16::cmp).unwrap();
            assert_eq!(items, expected);
        });
    }
}
