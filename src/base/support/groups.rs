//! Lists of items, stored back to back and filled by a counting sort.

use super::refill;

#[derive(Debug, Default)]
pub(crate) struct Groups<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy + Default> Groups<T> {
    /// Sorts items into `count` groups. Each group keeps the order of `entries`.
    pub fn fill(&mut self, count: usize, entries: impl Iterator<Item = (usize, T)> + Clone) {
        self.make_room(count, entries.clone().map(|(group, _)| (group, 1)));
        for (group, item) in entries {
            let cursor = &mut self.starts[group + 1];
            self.items[*cursor as usize] = item;
            *cursor += 1;
        }
    }

    /// The same for entries that come in runs of one group.
    pub fn fill_by_runs<'a>(
        &mut self,
        count: usize,
        runs: impl Iterator<Item = (usize, &'a [T])> + Clone,
    ) where
        T: 'a,
    {
        self.make_room(count, runs.clone().map(|(group, run)| (group, run.len())));
        for (group, run) in runs {
            let cursor = &mut self.starts[group + 1];
            self.items[*cursor as usize..][..run.len()].copy_from_slice(run);
            *cursor += run.len() as u32;
        }
    }

    /// Leaves the start of each group in the place of its end.
    #[inline]
    fn make_room(&mut self, count: usize, sizes: impl Iterator<Item = (usize, usize)>) {
        refill(&mut self.starts, count + 2, 0);
        sizes.for_each(|(group, size)| self.starts[group + 2] += size as u32);
        let mut total = 0;
        for start in &mut self.starts {
            total += *start;
            *start = total;
        }
        self.items.resize(total as usize, T::default());
    }

    /// Group after group.
    pub fn all_mut(&mut self) -> &mut [T] {
        &mut self.items
    }

    #[inline]
    pub fn get(&self, group: usize) -> &[T] {
        &self.items[self.starts[group] as usize..self.starts[group + 1] as usize]
    }

    #[inline]
    pub fn get_mut(&mut self, group: usize) -> &mut [T] {
        &mut self.items[self.starts[group] as usize..self.starts[group + 1] as usize]
    }
}
