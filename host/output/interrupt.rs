//! What Ctrl-C and a termination signal do: remove unfinished outputs, then exit.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

/// The status that a shell reports for a command ended by Ctrl-C.
const INTERRUPTED: i32 = 130;

/// Temporary files and new folders, oldest first.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
static CRITICAL: Mutex<()> = Mutex::new(());
static DEFERRED: AtomicBool = AtomicBool::new(false);
static REQUESTED: AtomicBool = AtomicBool::new(false);

fn lock<T>(mutex: &'static Mutex<T>) -> MutexGuard<'static, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Makes an interrupt remove unfinished outputs and end the process with status 130.
///
/// Call it once at the start of `main`. It does nothing if the program has its own handler.
pub fn clean_up_on_interrupt() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        // Without a handler, outputs are still whole or absent: only a hidden file is left.
        let _ = ctrlc::set_handler(on_interrupt);
    });
}

fn on_interrupt() {
    if DEFERRED.load(Ordering::SeqCst) && !REQUESTED.swap(true, Ordering::SeqCst) {
        return;
    }
    let _critical = hold();
    lock(&UNFINISHED).iter().rev().for_each(|path| remove(path));
    std::process::exit(INTERRUPTED);
}

/// Keeps an interrupt waiting until the guard is dropped.
pub(super) fn hold() -> MutexGuard<'static, ()> {
    lock(&CRITICAL)
}

/// Removes a file or an empty folder. One that is gone or in use needs nothing.
fn remove(path: &Path) {
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir(path));
}

/// A file or an empty folder that goes when this is dropped, or on an interrupt.
#[derive(Debug)]
pub(super) struct Scratch(PathBuf);

impl Scratch {
    pub(super) fn new(path: PathBuf) -> Self {
        lock(&UNFINISHED).push(path.clone());
        Self(path)
    }

    pub(super) fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        remove(&self.0);
        lock(&UNFINISHED).retain(|path| *path != self.0);
    }
}

/// For jobs that run until they are stopped: while this lives, the first interrupt only asks.
///
/// A second interrupt ends the process as usual.
#[derive(Debug)]
pub struct StopRequest(());

impl StopRequest {
    /// Starts listening for an interrupt.
    pub fn listen() -> Self {
        clean_up_on_interrupt();
        REQUESTED.store(false, Ordering::SeqCst);
        DEFERRED.store(true, Ordering::SeqCst);
        Self(())
    }

    /// Whether the user has asked to stop.
    pub fn made(&self) -> bool {
        REQUESTED.load(Ordering::SeqCst)
    }
}

impl Drop for StopRequest {
    fn drop(&mut self) {
        DEFERRED.store(false, Ordering::SeqCst);
    }
}
