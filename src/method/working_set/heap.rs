//! A binary heap of keyed indices, in two slices, with the least key on top.

pub struct Heap<'a, K> {
    pub keys: &'a mut [K],
    pub items: &'a mut [u32],
}

impl<K: Copy + PartialOrd> Heap<'_, K> {
    /// Restores the order among the first `len` entries, below `at`.
    #[inline(never)]
    pub fn sift_down(&mut self, mut at: usize, len: usize) {
        let (keys, items) = (&mut self.keys[..len], &mut self.items[..len]);
        let (Some(&key), Some(&item)) = (keys.get(at), items.get(at)) else { return };
        loop {
            let mut child = 2 * at + 1;
            if child + 1 < len {
                child += usize::from(keys[child + 1] < keys[child]);
            }
            if child >= len || key <= keys[child] {
                break;
            }
            (keys[at], items[at], at) = (keys[child], items[child], child);
        }
        (keys[at], items[at]) = (key, item);
    }

    /// Orders the first `len` entries, in linear time.
    pub fn build(&mut self, len: usize) {
        (0..len / 2).rev().for_each(|at| self.sift_down(at, len));
    }
}
