//! Members of a zip. The `zip` crate reads the directory; its readers borrow the archive, so the data is
//! streamed here, by a reader that can be kept from one day of a file to the next.

use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use flate2::CrcReader;
use sirocco::Format;
use sirocco::inflate::Reader;
use zip::{CompressionMethod, ZipArchive};

use super::sips::Sips;
use super::{Storage, Stream};
use crate::formats::{FileError, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Packing {
    Stored,
    Deflate,
    Bzip2,
    Unsupported,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ZipMember {
    pub name: String,
    pub stored_bytes: u64,
    offset: u64,
    packing: Packing,
    crc32: u32,
}

impl ZipMember {
    pub fn list(path: &Path, file: Storage) -> Result<Vec<Self>, FileError> {
        let damaged = |error| {
            FileError::new(
                path.display(),
                format!("the zip is damaged or cut short ({error})"),
                FileError::FETCH_AGAIN,
            )
        };
        let mut archive = ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
        if archive.len() > limits::MEMBERS {
            let cause = format!("the zip's members exceed the limit of {}", limits::MEMBERS);
            return Err(FileError::new(path.display(), cause, FileError::OVER_LIMIT));
        }
        // Only the last directory is read, and it does not list what stands before its own zip.
        if archive.offset() > 0 {
            return Err(FileError::new(
                path.display(),
                "it is several zips joined together",
                "Give each zip by itself",
            ));
        }
        let mut members = Vec::new();
        for index in 0..archive.len() {
            let entry = archive.by_index_raw(index).map_err(damaged)?;
            let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
            // macOS adds a shadow of each file, under the same name, that holds only its attributes.
            let is_content = entry.is_file() && !name.starts_with("__MACOSX/");
            let Some(offset) = entry.data_start().filter(|_| is_content) else { continue };
            let packing = match entry.compression() {
                _ if entry.encrypted() => Packing::Unsupported,
                method if method == CompressionMethod::STORE => Packing::Stored,
                method if method == CompressionMethod::DEFLATE => Packing::Deflate,
                method if method == CompressionMethod::BZIP2 => Packing::Bzip2,
                _ => Packing::Unsupported,
            };
            members.push(Self {
                name,
                stored_bytes: entry.compressed_size(),
                offset,
                packing,
                crc32: entry.crc32(),
            });
        }
        Ok(members)
    }

    pub fn open(&self, mut file: Storage) -> io::Result<Stream> {
        file.seek(SeekFrom::Start(self.offset))?;
        let stored = file.take(self.stored_bytes);
        let unpacked: Stream = match self.packing {
            Packing::Stored => Box::new(stored),
            Packing::Deflate => Box::new(Reader::new(Format::Deflate, Sips::of(BufReader::new(stored)))),
            Packing::Bzip2 => Box::new(bzip2::read::BzDecoder::new(stored)),
            Packing::Unsupported => {
                let cause = "the zip member is encrypted, or packed by a method other than deflate or bzip2";
                return Err(io::Error::new(io::ErrorKind::Unsupported, cause));
            }
        };
        Ok(Box::new(Verified { inner: CrcReader::new(unpacked), crc32: self.crc32 }))
    }
}

struct Verified {
    inner: CrcReader<Stream>,
    crc32: u32,
}

impl Read for Verified {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // The directory vouches for the length, so an early end is corruption and not a cut.
        let count = self.inner.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => io::Error::new(io::ErrorKind::InvalidData, error),
            _ => error,
        })?;
        if count == 0 && !buffer.is_empty() && self.inner.crc().sum() != self.crc32 {
            return Err(io::Error::new(io::ErrorKind::InvalidData, "the checksum does not match"));
        }
        Ok(count)
    }
}
