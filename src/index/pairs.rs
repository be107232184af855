//! Pairs that bits stand for, gathered with few branches: how many bits are set cannot be foreseen.

#[derive(Debug, Default)]
pub(crate) struct Pairs {
    /// Beyond `len` it holds scraps.
    room: Vec<[u32; 2]>,
    len: usize,
}

impl Pairs {
    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[[u32; 2]] {
        &self.room[..self.len]
    }

    pub(super) fn as_mut_slice(&mut self) -> &mut [[u32; 2]] {
        &mut self.room[..self.len]
    }

    /// Adds the pair of each set bit. `AT_ONCE` pairs are written whether or not there are so many.
    #[inline(always)]
    pub(super) fn add<const AT_ONCE: usize>(
        &mut self,
        mut bits: u64,
        pair: impl Fn(u32) -> [u32; 2],
    ) {
        let mut next = self.len;
        self.len += bits.count_ones() as usize;
        if self.room.len() < self.len + AT_ONCE {
            self.grow(self.len + AT_ONCE);
        }
        loop {
            for place in &mut self.room[next..next + AT_ONCE] {
                *place = pair(bits.trailing_zeros());
                bits &= bits.wrapping_sub(1);
            }
            if bits == 0 {
                return;
            }
            next += AT_ONCE;
        }
    }

    #[cold]
    fn grow(&mut self, least: usize) {
        self.room.resize(least + least / 2 + 32, [0; 2]);
    }
}
