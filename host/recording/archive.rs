//! SigMF archives: tar, plain or compressed with gzip or xz, and zip.
//!
//! A plain tar is read in place. Compressed members go into one nameless temporary file, so a
//! member's name is only ever a key to look it up by.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::sync::Arc;

use super::extent::Extent;
use super::{Error, MAX_UNPACKED_BYTES};

const MAX_MEMBERS: usize = 10_000;

/// What may stand between two members' data: headers, long names and padding.
const MAX_HEADER_BYTES: u64 = 1 << 20;

/// An archive's files, by their names inside it.
pub(super) type Members = BTreeMap<String, Extent>;

pub(super) fn members(archive: &Extent, progress: &dyn Fn(u64, u64)) -> Result<Members, Error> {
    let mut index = Index {
        archive,
        members: Members::new(),
        seen: 0,
        unpacked: 0,
        spool: None,
    };
    let file = BufReader::with_capacity(1 << 16, Watched { archive, progress });
    let magic = archive.head(6)?;
    let listed = match magic.as_slice() {
        [0x1f, 0x8b, ..] => index.unpack_tar(flate2::bufread::MultiGzDecoder::new(file)),
        b"\xfd7zXZ\0" => index.unpack_tar(lzma_rust2::XzReader::new(file, true)),
        [b'P', b'K', 3, 4, ..] => index.unpack_zip(file),
        _ => index.list_tar(),
    };
    listed.map_err(|cause| {
        let problem = match cause.kind() {
            io::ErrorKind::FileTooLarge => cause.to_string(),
            io::ErrorKind::StorageFull => {
                "no room to unpack it; set TMPDIR to a larger disk".to_owned()
            }
            _ => format!(
                "the archive is damaged or cut off: {}",
                cause.to_string().escape_debug()
            ),
        };
        Error::new(&archive.name, problem)
    })?;
    Ok(index.members)
}

fn over_limit(problem: String) -> io::Error {
    io::Error::new(io::ErrorKind::FileTooLarge, problem)
}

struct Index<'a> {
    archive: &'a Extent,
    members: Members,
    seen: usize,
    unpacked: u64,
    spool: Option<Arc<File>>,
}

impl Index<'_> {
    fn list_tar(&mut self) -> io::Result<()> {
        let allowance = Cell::new(MAX_HEADER_BYTES);
        let mut file = &*self.archive.file;
        file.rewind()?;
        for entry in tar::Archive::new(Metered {
            inner: file,
            allowance: &allowance,
        })
        .entries_with_seek()?
        {
            let entry = entry?;
            self.count_member()?;
            let (name, start, len) = (name_of(&entry), entry.raw_file_position(), entry.size());
            allowance.set(len.saturating_add(MAX_HEADER_BYTES));
            if entry.header().entry_type().is_gnu_sparse() {
                self.unpack(name, len, entry)?;
            } else if start.saturating_add(len) > self.archive.len {
                return Err(io::ErrorKind::UnexpectedEof.into());
            } else if entry.header().entry_type().is_file() {
                self.add(name, Arc::clone(&self.archive.file), start, len);
            }
            allowance.set(MAX_HEADER_BYTES);
        }
        Ok(())
    }

    fn unpack_tar(&mut self, inner: impl Read) -> io::Result<()> {
        let allowance = Cell::new(MAX_HEADER_BYTES);
        let mut tar = tar::Archive::new(Metered {
            inner,
            allowance: &allowance,
        });
        for entry in tar.entries()? {
            let entry = entry?;
            self.count_member()?;
            let kind = entry.header().entry_type();
            if kind.is_file() || kind.is_gnu_sparse() {
                allowance.set(entry.size().saturating_add(MAX_HEADER_BYTES));
                self.unpack(name_of(&entry), entry.size(), entry)?;
            }
            allowance.set(MAX_HEADER_BYTES);
        }
        // The compressor's own checksum comes after the last member.
        io::copy(&mut tar.into_inner(), &mut io::sink()).map(drop)
    }

    fn unpack_zip(&mut self, file: impl Read + Seek) -> io::Result<()> {
        let mut zip = zip::ZipArchive::new(file)?;
        for number in 0..zip.len() {
            self.count_member()?;
            let entry = zip.by_index(number)?;
            if entry.is_file() {
                self.unpack(
                    String::from_utf8_lossy(entry.name_raw()).into_owned(),
                    entry.size(),
                    entry,
                )?;
            }
        }
        Ok(())
    }

    fn count_member(&mut self) -> io::Result<()> {
        self.seen += 1;
        if self.seen > MAX_MEMBERS {
            return Err(over_limit(format!(
                "the archive has more than the limit of {MAX_MEMBERS} members"
            )));
        }
        Ok(())
    }

    fn unpack(&mut self, name: String, len: u64, contents: impl Read) -> io::Result<()> {
        let start = self.unpacked;
        self.unpacked = start.saturating_add(len);
        if self.unpacked > MAX_UNPACKED_BYTES {
            return Err(over_limit(format!(
                "the archive unpacks to more than the limit of {} GiB; unpack it yourself and name the files",
                MAX_UNPACKED_BYTES >> 30
            )));
        }
        let spool = match self.spool.take() {
            Some(spool) => spool,
            None => Arc::new(tempfile::tempfile()?),
        };
        // Asking for one byte more reaches the member's end, where zip checks its CRC.
        if io::copy(&mut contents.take(len + 1), &mut &*spool)? != len {
            return Err(io::Error::other("a member is not of its stated size"));
        }
        self.add(name, Arc::clone(&spool), start, len);
        self.spool = Some(spool);
        Ok(())
    }

    fn add(&mut self, member: String, file: Arc<File>, start: u64, len: u64) {
        let member = member.replace('\\', "/");
        // macOS stores each file's attributes beside it, under the same ending.
        if !member
            .rsplit('/')
            .next()
            .is_some_and(|base| base.starts_with("._"))
        {
            let name = format!("{} ({})", self.archive.name, member.escape_debug());
            self.members.insert(
                member,
                Extent {
                    name,
                    file,
                    start,
                    len,
                },
            );
        }
    }
}

fn name_of(entry: &tar::Entry<impl Read>) -> String {
    String::from_utf8_lossy(&entry.path_bytes()).into_owned()
}

/// An archive's file, which reports how far it has been read.
struct Watched<'a> {
    archive: &'a Extent,
    progress: &'a dyn Fn(u64, u64),
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let got = (&*self.archive.file).read(buffer)?;
        (self.progress)((&*self.archive.file).stream_position()?, self.archive.len);
        Ok(got)
    }
}

impl Seek for Watched<'_> {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        (&*self.archive.file).seek(to)
    }
}

/// Bounds what the tar reader may take, since it holds a member's extended header in memory.
struct Metered<'a, R> {
    inner: R,
    allowance: &'a Cell<u64>,
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let got = self.inner.read(buffer)?;
        let left = self.allowance.get().checked_sub(got as u64);
        self.allowance
            .set(left.ok_or_else(|| io::Error::other("a member's header is over 1 MiB"))?);
        Ok(got)
    }
}

impl<R: Seek> Seek for Metered<'_, R> {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        self.inner.seek(to)
    }
}
