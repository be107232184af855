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
        refill(&mut self.starts, count + 2, 0);
        entries.clone().for_each(|(group, _)| self.starts[group + 2] += 1);
        let mut total = 0;
        for start in &mut self.starts {
            total += *start;
            *start = total;
        }
        refill(&mut self.items, total as usize, T::default());
        for (group, item) in entries {
            let cursor = &mut self.starts[group + 1];
            self.items[*cursor as usize] = item;
            *cursor += 1;
        }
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
