//! A range of bytes in an open file: a whole file, or a member of an archive.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};

use sha2::{Digest, Sha512};

use super::Error;

/// Reading consumes the range. Clones share the file but not the position.
#[derive(Clone, Debug)]
pub(super) struct Extent {
    /// What messages call it.
    pub(super) name: String,
    pub(super) file: Arc<File>,
    pub(super) start: u64,
    pub(super) len: u64,
}

impl Extent {
    pub(super) fn open(path: &Path) -> Result<Self, Error> {
        let name = path.display().to_string();
        if !path.metadata().map_err(Error::unreadable(&name))?.is_file() {
            return Err(Error::new(
                name,
                "this is not a plain file; name the recording itself",
            ));
        }
        let file = File::open(path).map_err(Error::unreadable(&name))?;
        Self::whole(name, file)
    }

    pub(super) fn whole(name: String, file: File) -> Result<Self, Error> {
        let len = file.metadata().map_err(Error::unreadable(&name))?.len();
        Ok(Self {
            name,
            file: Arc::new(file),
            start: 0,
            len,
        })
    }

    /// What remains after the first `bytes`.
    pub(super) fn after(&self, bytes: u64) -> Self {
        let bytes = bytes.min(self.len);
        Self {
            start: self.start + bytes,
            len: self.len - bytes,
            ..self.clone()
        }
    }

    /// Up to `bytes` from the start.
    pub(super) fn head(&self, bytes: u64) -> Result<Vec<u8>, Error> {
        let mut head = Vec::with_capacity(bytes.min(self.len) as usize);
        self.clone()
            .take(bytes)
            .read_to_end(&mut head)
            .map_err(Error::unreadable(&self.name))?;
        Ok(head)
    }
}

impl Read for Extent {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.len.min(buffer.len() as u64) as usize;
        #[cfg(unix)]
        let got =
            std::os::unix::fs::FileExt::read_at(&*self.file, &mut buffer[..wanted], self.start)?;
        #[cfg(windows)]
        let got = std::os::windows::fs::FileExt::seek_read(
            &*self.file,
            &mut buffer[..wanted],
            self.start,
        )?;
        self.start += got as u64;
        self.len -= got as u64;
        Ok(got)
    }
}

pub(super) fn hex(digest: &[u8]) -> String {
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A SHA-512 check on its own thread, since hashing is slower than the model.
#[derive(Debug)]
pub(super) struct Checksum {
    name: String,
    cancelled: Arc<AtomicBool>,
    matches: Option<JoinHandle<io::Result<bool>>>,
}

impl Checksum {
    pub(super) fn start(mut extent: Extent, expected: String) -> Self {
        let name = extent.name.clone();
        let cancelled = Arc::new(AtomicBool::new(false));
        let stop = Arc::clone(&cancelled);
        let matches = thread::spawn(move || {
            let mut hasher = Sha512::new();
            let mut buffer = vec![0; 1 << 16];
            while let got @ 1.. = extent.read(&mut buffer)?
                && !stop.load(Ordering::Relaxed)
            {
                hasher.update(&buffer[..got]);
            }
            Ok(hex(&hasher.finalize()).eq_ignore_ascii_case(expected.trim()))
        });
        Self {
            name,
            cancelled,
            matches: Some(matches),
        }
    }

    pub(super) fn finish(mut self) -> Result<(), Error> {
        match self.matches.take().map(JoinHandle::join) {
            Some(Ok(Ok(true))) => Ok(()),
            Some(Ok(Err(cause))) => Err(Error::unreadable(&self.name)(cause)),
            _ => Err(Error::new(
                &self.name,
                "the data does not match core:sha512, so it was cut off or changed; copy it again, or pass --skip-checks",
            )),
        }
    }
}

impl Drop for Checksum {
    fn drop(&mut self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }
}
