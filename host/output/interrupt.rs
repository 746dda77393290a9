//! What Ctrl-C and a termination signal do: remove unfinished outputs, then exit.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Temporary files and new folders, oldest first.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
static CRITICAL: Mutex<()> = Mutex::new(());
static DEFERRED: AtomicBool = AtomicBool::new(false);
static FIRM: AtomicBool = AtomicBool::new(false);
static REQUESTED: AtomicBool = AtomicBool::new(false);

fn lock<T>(mutex: &'static Mutex<T>) -> MutexGuard<'static, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Makes an interrupt remove unfinished outputs before it ends the process.
///
/// Call it at the start of `main`. Without it, and on systems other than Unix, outputs are still
/// whole or absent, but a hidden temporary file may be left.
pub fn clean_up_on_interrupt() {
    #[cfg(unix)]
    {
        static INSTALL: std::sync::Once = std::sync::Once::new();
        INSTALL.call_once(watch_signals);
    }
}

#[cfg(unix)]
fn watch_signals() {
    use std::io::{IsTerminal, stderr};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

    // Under nohup a hang-up must stay ignored, and there standard error is no terminal.
    let hang_up = stderr().is_terminal().then_some(SIGHUP);
    let Ok(mut signals) = Signals::new([SIGINT, SIGTERM].into_iter().chain(hang_up)) else {
        return;
    };
    std::thread::spawn(move || {
        for signal in &mut signals {
            if DEFERRED.load(Ordering::SeqCst)
                && (!REQUESTED.swap(true, Ordering::SeqCst) || FIRM.load(Ordering::SeqCst))
            {
                continue;
            }
            let _critical = hold();
            lock(&UNFINISHED).iter().rev().for_each(|path| remove(path));
            // Ending by the signal, not by an exit status, also stops a shell's loop around us.
            let _ = emulate_default_handler(signal);
        }
    });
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

/// Whether a [`StopRequest`] lives, and has been made.
pub(crate) fn stop_requested() -> bool {
    DEFERRED.load(Ordering::SeqCst) && REQUESTED.load(Ordering::SeqCst)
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

    /// Listens for a job that must tidy up, as one that has a transmitter on the air: no number of
    /// interrupts ends the process. Each of the job's waits needs a time limit.
    pub fn listen_firmly() -> Self {
        FIRM.store(true, Ordering::SeqCst);
        Self::listen()
    }

    /// Whether the user has asked to stop.
    pub fn made(&self) -> bool {
        REQUESTED.load(Ordering::SeqCst)
    }
}

impl Drop for StopRequest {
    fn drop(&mut self) {
        DEFERRED.store(false, Ordering::SeqCst);
        FIRM.store(false, Ordering::SeqCst);
    }
}
