//! Memory to read a file into.

use std::ops::{Deref, DerefMut};

const PAGE_BYTES: usize = 4096;

/// A slice that starts on a page.
///
/// A large `Vec` starts 16 bytes into one, and on some of AMD's processors the kernel takes five
/// times as long to copy a file to there.
#[derive(Default)]
pub(super) struct Buffer<T> {
    store: Vec<T>,
    start: usize,
}

impl<T: Copy + Default> Buffer<T> {
    /// Makes it at least this long. What it held may be lost.
    pub fn make_room(&mut self, length: usize) {
        if self.len() < length {
            self.store = vec![T::default(); length + PAGE_BYTES / size_of::<T>()];
            self.start = self.store.as_ptr().addr().wrapping_neg() % PAGE_BYTES / size_of::<T>();
        }
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.store[self.start..]
    }
}

impl<T> DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.store[self.start..]
    }
}
