//! Output files that appear whole or not at all.
//!
//! Each file is written under a temporary name beside its destination and renamed by
//! [`Outputs::commit`]. An error, a full disk or an interrupt before that leaves the destination
//! as it was.
//!
//! ```
//! use std::io::Write;
//! use tritone::output::Outputs;
//!
//! # let folder = tempfile::tempdir()?;
//! # let folder = folder.path();
//! let mut outputs = Outputs::protecting([folder.join("plan.toml")]);
//! outputs.write(folder.join("notes.txt"), "small files in one call")?;
//! writeln!(outputs.create(folder.join("rows.csv"))?, "large,files,streamed")?;
//! assert!(!folder.join("rows.csv").exists());
//! outputs.commit()?;
//! assert!(folder.join("rows.csv").exists());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod interrupt;

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use interrupt::Scratch;
pub(crate) use interrupt::stop_requested;
pub use interrupt::{StopRequest, clean_up_on_interrupt};

const BUFFER_BYTES: usize = 1 << 16;

/// Why an output could not be written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The destination is one of the job's inputs.
    #[error("{}: this output would replace an input; choose another name", .0.display())]
    IsInput(PathBuf),
    /// Two outputs of one job have the same destination.
    #[error("{}: two outputs would go to this file; give each its own name", .0.display())]
    Twice(PathBuf),
    /// The destination is a folder.
    #[error("{}: this is a folder; name a file", .0.display())]
    IsFolder(PathBuf),
    /// The operating system refused.
    #[error("{}: cannot write: {cause}", path.display())]
    Io {
        /// The destination.
        path: PathBuf,
        /// What the operating system said.
        cause: io::Error,
    },
}

fn refused(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| Error::Io {
        path: path.to_owned(),
        cause,
    }
}

/// The files that one job writes. Dropping it without [`commit`](Self::commit) discards them all.
#[derive(Debug, Default)]
pub struct Outputs {
    inputs: Vec<PathBuf>,
    // Dropped in this order: the files, then the folders made for them.
    staged: Vec<Staged>,
    folders: Vec<Scratch>,
}

#[derive(Debug)]
struct Staged {
    file: OutputFile,
    /// The temporary file and its resolved destination. A device or a pipe has neither.
    rename: Option<(Scratch, PathBuf)>,
}

impl Outputs {
    /// Starts a set that refuses to replace any of `inputs`, by whatever name or link.
    pub fn protecting(inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let inputs = inputs
            .into_iter()
            .map(|path| path.as_ref().to_owned())
            .collect();
        Self {
            inputs,
            ..Self::default()
        }
    }

    /// Adds a file to stream into, making its folder if need be.
    ///
    /// A device or a named pipe, such as `/dev/stdout`, cannot be renamed and is written directly.
    pub fn create(&mut self, path: impl AsRef<Path>) -> Result<OutputFile, Error> {
        Ok(self.stage(path.as_ref())?.file.clone())
    }

    /// Adds a file with the given contents.
    pub fn write(
        &mut self,
        path: impl AsRef<Path>,
        contents: impl AsRef<[u8]>,
    ) -> Result<(), Error> {
        let path = path.as_ref();
        let file = self.create(path)?;
        file.writer()
            .write_all(contents.as_ref())
            .map_err(refused(path))
    }

    /// Adds a file that other code writes by name. Returns that name, which has `path`'s extension.
    pub fn reserve(&mut self, path: impl AsRef<Path>) -> Result<PathBuf, Error> {
        let path = path.as_ref();
        Ok(match &self.stage(path)?.rename {
            Some((temporary, _)) => temporary.path().to_owned(),
            None => path.to_owned(),
        })
    }

    /// Puts what `file` holds so far in its place now, for a log that is read as it grows.
    /// From the first call on it stays, whatever becomes of the set.
    pub fn publish(&mut self, file: &OutputFile) -> Result<(), Error> {
        file.writer().flush().map_err(refused(&file.path))?;
        let _uninterrupted = interrupt::hold();
        let is_it = |staged: &&mut Staged| Arc::ptr_eq(&staged.file.writer, &file.writer);
        match self
            .staged
            .iter_mut()
            .find(is_it)
            .and_then(|staged| staged.rename.take())
        {
            Some((temporary, destination)) => {
                fs::rename(temporary.path(), destination).map_err(refused(&file.path))
            }
            None => Ok(()),
        }
    }

    /// Puts every file in its place, once all of them are safely on the disk.
    pub fn commit(mut self) -> Result<(), Error> {
        for Staged { file, rename } in &self.staged {
            let mut writer = file.writer();
            writer.flush().map_err(refused(&file.path))?;
            if rename.is_some() {
                writer.get_ref().sync_data().map_err(refused(&file.path))?;
            }
        }
        let _uninterrupted = interrupt::hold();
        for Staged { file, rename } in &self.staged {
            if let Some((temporary, destination)) = rename {
                fs::rename(temporary.path(), destination).map_err(refused(&file.path))?;
            }
        }
        self.folders.clear();
        Ok(())
    }

    fn stage(&mut self, path: &Path) -> Result<&Staged, Error> {
        let existing = fs::metadata(path).ok();
        let (file, rename) = match &existing {
            Some(found) if found.is_dir() => return Err(Error::IsFolder(path.to_owned())),
            Some(found) if !found.is_file() => (
                File::options()
                    .write(true)
                    .open(path)
                    .map_err(refused(path))?,
                None,
            ),
            _ => {
                let destination = self.resolve(path)?;
                let (file, temporary) = create_beside(&destination).map_err(refused(path))?;
                if let Some(found) = existing {
                    file.set_permissions(found.permissions())
                        .map_err(refused(path))?;
                }
                (file, Some((temporary, destination)))
            }
        };
        let writer = Arc::new(Mutex::new(BufWriter::with_capacity(BUFFER_BYTES, file)));
        let file = OutputFile {
            path: path.to_owned(),
            writer,
        };
        Ok(self.staged.push_mut(Staged { file, rename }))
    }

    /// The real name of a destination, after the checks that it may be written.
    fn resolve(&mut self, path: &Path) -> Result<PathBuf, Error> {
        let Some(name) = path.file_name().filter(|_| !names_a_folder(path)) else {
            return Err(Error::IsFolder(path.to_owned()));
        };
        let folder = match path.parent() {
            Some(folder) if !folder.as_os_str().is_empty() => folder,
            _ => Path::new("."),
        };
        self.make_folder(folder).map_err(refused(path))?;
        let destination = path
            .canonicalize()
            .or_else(|_| folder.canonicalize().map(|folder| folder.join(name)))
            .map_err(refused(path))?;

        let is_destination = |input: &PathBuf| {
            input.is_file() && same_file::is_same_file(input, &destination).unwrap_or(false)
        };
        if self.inputs.iter().any(is_destination) {
            return Err(Error::IsInput(path.to_owned()));
        }
        let mut taken = self
            .staged
            .iter()
            .filter_map(|staged| staged.rename.as_ref());
        if taken.any(|(_, other)| *other == destination) {
            return Err(Error::Twice(path.to_owned()));
        }
        Ok(destination)
    }

    fn make_folder(&mut self, folder: &Path) -> io::Result<()> {
        if folder.as_os_str().is_empty() || folder.exists() {
            return Ok(());
        }
        if let Some(parent) = folder.parent() {
            self.make_folder(parent)?;
        }
        let _uninterrupted = interrupt::hold();
        match fs::create_dir(folder) {
            Ok(()) => self.folders.insert(0, Scratch::new(folder.to_owned())),
            Err(_) if folder.is_dir() => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }
}

/// Whether a path can only be a folder's, by its spelling.
pub(crate) fn names_a_folder(path: &Path) -> bool {
    path.file_name().is_none() || path.to_string_lossy().ends_with(std::path::is_separator)
}

/// Creates a hidden file in the destination's folder, so that renaming it is atomic.
fn create_beside(destination: &Path) -> io::Result<(File, Scratch)> {
    let mut suffix = OsString::from(".");
    suffix.push(destination.extension().unwrap_or("part".as_ref()));
    let _uninterrupted = interrupt::hold();
    let (file, path) = tempfile::Builder::new()
        .prefix(".tritone-")
        .suffix(&suffix)
        .make_in(destination.parent().unwrap_or(destination), |path| {
            File::create_new(path)
        })?
        .keep()?;
    Ok((file, Scratch::new(path)))
}

/// A buffered file of an [`Outputs`] set. Its errors name the destination.
#[derive(Clone, Debug)]
pub struct OutputFile {
    path: PathBuf,
    writer: Arc<Mutex<BufWriter<File>>>,
}

impl OutputFile {
    fn writer(&self) -> MutexGuard<'_, BufWriter<File>> {
        self.writer.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn named(&self, cause: io::Error) -> io::Error {
        io::Error::new(cause.kind(), refused(&self.path)(cause))
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer()
            .write(bytes)
            .map_err(|cause| self.named(cause))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush().map_err(|cause| self.named(cause))
    }
}
