//! Members of a tar. A compressed one is unpacked to a temporary file, since it can only be read from its start.

use std::cell::RefCell;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tar::{Archive, EntryType, Header};

use super::storage::{Copy, Storage};
use super::{Stream, decompress};
use crate::formats::limits;

pub const HEADER_BYTES: usize = 512;
const END_MARK_BYTES: u64 = 2 * HEADER_BYTES as u64;
const MAX_NAME_BYTES: u64 = 4_096;
/// A station-day's observations and three kinds of product may each come from another.
const REMEMBERED_TARS: usize = 4;

thread_local! {
    /// A thread opens the members of a tar one after another, and must not unpack it again for each.
    static UNPACKED: RefCell<Vec<(PathBuf, Arc<Copy>)>> = const { RefCell::new(Vec::new()) };
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TarMember {
    pub name: String,
    /// Its share of the file on disk, by which its expansion is limited.
    pub stored_bytes: u64,
    pub is_compressed: bool,
    offset: u64,
    length: u64,
}

/// The oldest form has no magic word, but all have a checksum.
pub fn is_tar(start: &[u8]) -> bool {
    let Some(block) = start.get(..HEADER_BYTES) else { return false };
    let mut expected = Header::from_byte_slice(block).clone();
    expected.set_cksum();
    Header::from_byte_slice(block)
        .cksum()
        .is_ok_and(|found| expected.cksum().is_ok_and(|expected| expected == found))
}

impl TarMember {
    pub fn list(path: &Path, is_compressed: bool) -> io::Result<Vec<Self>> {
        let (tar, file_bytes) = (open_tar(path, is_compressed)?, Storage::open(path)?.length()?);
        let tar_bytes = tar.length()?;
        let (mut archive, mut members, mut long_name) = (Archive::new(tar), Vec::new(), None);
        // Tars that were joined with `cat` have an end mark between them.
        archive.set_ignore_zeros(true);
        let mut end = 0;
        // Raw, because the crate would otherwise read a name of any length into memory.
        for (count, entry) in archive.entries_with_seek()?.raw(true).enumerate() {
            let mut entry = entry?;
            let (offset, length) = (entry.raw_file_position(), entry.size());
            if count > 3 * limits::MEMBERS || members.len() >= limits::MEMBERS {
                return Err(io::Error::new(
                    io::ErrorKind::FileTooLarge,
                    format!("its members exceed the limit of {}", limits::MEMBERS),
                ));
            } else if offset.saturating_add(length) > tar_bytes {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            end = (offset + length).next_multiple_of(HEADER_BYTES as u64);
            match entry.header().entry_type() {
                EntryType::GNULongName if length <= MAX_NAME_BYTES => {
                    long_name = io::read_to_string(&mut entry).ok()
                }
                EntryType::XHeader if length <= MAX_NAME_BYTES => {
                    let mut extensions = entry.pax_extensions()?.into_iter().flatten().flatten();
                    long_name = extensions
                        .find(|field| field.key() == Ok("path"))
                        .and_then(|field| Some(field.value().ok()?.to_owned()));
                }
                EntryType::Regular => {
                    let name = long_name
                        .take()
                        .unwrap_or_else(|| String::from_utf8_lossy(&entry.path_bytes()).into_owned());
                    let stored_bytes = (length as f64 * file_bytes as f64 / tar_bytes as f64) as u64;
                    members.push(Self {
                        name: name.trim_end_matches('\0').into(),
                        stored_bytes,
                        is_compressed,
                        offset,
                        length,
                    });
                }
                _ => long_name = None,
            }
        }
        if end + END_MARK_BYTES > tar_bytes {
            return Err(io::Error::other("it has no end mark, so later members may be lost"));
        }
        // macOS adds a shadow of each file that holds only its attributes.
        members.retain(|member| !member.name.rsplit('/').next().is_some_and(|name| name.starts_with("._")));
        Ok(members)
    }

    pub fn open(&self, path: &Path) -> io::Result<Stream> {
        let mut tar = open_tar(path, self.is_compressed)?;
        tar.seek(SeekFrom::Start(self.offset))?;
        Ok(Box::new(tar.take(self.length)))
    }
}

fn open_tar(path: &Path, is_compressed: bool) -> io::Result<Storage> {
    if !is_compressed {
        return Storage::open(path);
    }
    UNPACKED.with_borrow_mut(|unpacked| {
        let copy = match unpacked.iter().position(|(known, _)| known == path) {
            Some(place) => unpacked.remove(place).1,
            None => {
                let file = Storage::open(path)?;
                let stored_bytes = file.length()?;
                Arc::new(Copy::of(decompress(Box::new(file), stored_bytes, 0)?.0)?)
            }
        };
        unpacked.truncate(REMEMBERED_TARS - 1);
        unpacked.insert(0, (path.to_owned(), Arc::clone(&copy)));
        Ok(Storage::of_copy(copy))
    })
}
