//! An order by key that is nearly right, in linear time: equal ranges of keys share a bucket.

use crate::real::Real;
use crate::workspace::{Arena, Buf};

const END: u32 = u32::MAX;

/// Ranks positions, from the least key up.
pub struct Ranking<T> {
    /// Each position's key, which the caller writes.
    pub keys: Buf<T>,
    /// A list for each bucket. Its least key comes first, so the least of all does.
    heads: Buf<u32>,
    links: Buf<u32>,
    /// The buckets still to be read.
    unread: core::ops::Range<usize>,
}

impl<T: Real> Ranking<T> {
    pub fn new(capacity: usize, arena: &mut Arena) -> Self {
        Self {
            keys: arena.vector(capacity),
            heads: arena.vector(capacity),
            links: arena.vector(capacity),
            unread: 0..0,
        }
    }

    /// Ranks those of the first `count` positions whose keys are below `limit`. None is below `least`.
    pub fn rank(&mut self, count: usize, least: T, limit: T) {
        let (keys, heads, density) =
            (&self.keys[..count], &mut self.heads[..count], T::count(count) / (limit - least));
        heads.fill(END);
        for (position, &key) in keys.iter().enumerate().filter(|&(_, &key)| key < limit) {
            let head = &mut heads[((key - least) * density).to_count().min(count - 1)];
            let link = if keys.get(*head as usize).is_some_and(|&first| first < key) {
                core::mem::replace(&mut self.links[*head as usize], position as u32)
            } else {
                core::mem::replace(head, position as u32)
            };
            self.links[position] = link;
        }
        self.unread = 0..count;
    }

    /// The next position.
    pub fn pop(&mut self) -> Option<usize> {
        self.unread.start += self.heads[self.unread.clone()].iter().take_while(|&&head| head == END).count();
        let head = self.heads[self.unread.clone()].first_mut()?;
        Some(core::mem::replace(head, self.links[*head as usize]) as usize)
    }
}
