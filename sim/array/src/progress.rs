//! How far a study has come.

use std::sync::Mutex;

/// Counts work in estimates, which take most of the time, and tells a watcher.
pub(crate) struct Progress<'a> {
    done: Mutex<usize>,
    total: usize,
    watcher: &'a (dyn Fn(f64) + Sync),
}

impl<'a> Progress<'a> {
    pub fn new(total: usize, watcher: &'a (dyn Fn(f64) + Sync)) -> Self {
        Self {
            done: Mutex::new(0),
            total,
            watcher,
        }
    }

    /// The watcher is told under the lock, so that it never sees the share fall.
    pub fn add(&self, estimates: usize) {
        if let Ok(mut done) = self.done.lock() {
            *done += estimates;
            (self.watcher)(*done as f64 / self.total as f64);
        }
    }
}
