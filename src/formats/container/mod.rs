//! Opens a file, or a member of a zip or tar, as text, whatever compression its content shows.

mod gzip;
mod lzw;
mod sips;
mod storage;
mod tar_member;
#[cfg(test)]
mod tests;
mod zip_member;
mod zstd;

use std::fmt;
use std::io::{self, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use super::{FileError, Lines, limits};
use storage::Storage;
pub use storage::{hash_of_pipe, is_pipe, take_in_if_pipe};
use tar_member::TarMember;
pub use tar_member::is_tar;
use zip_member::ZipMember;

type Stream = Box<dyn Read + Send>;

const MAGIC_BYTES: u64 = 4;
const INPUT_BUFFER_BYTES: usize = 16 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Compression {
    Gzip,
    UnixCompress,
    Bzip2,
    Xz,
    Zstd,
    Zip,
}

impl Compression {
    fn of(magic: &[u8]) -> Option<Self> {
        match magic {
            [0x1F, 0x8B, ..] => Some(Self::Gzip),
            [0x1F, 0x9D, ..] => Some(Self::UnixCompress),
            [b'B', b'Z', b'h', ..] => Some(Self::Bzip2),
            [0xFD, b'7', b'z', b'X', ..] => Some(Self::Xz),
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Self::Zip),
            _ => None,
        }
    }
}

/// Whether a file that begins with these bytes is compressed.
pub fn is_compressed(start: &[u8]) -> bool {
    Compression::of(start).is_some()
}

/// Whether a file is compressed, or a tar.
pub fn is_container(path: &Path) -> bool {
    let start =
        Storage::open(path).and_then(|mut file| read_start(&mut file, tar_member::HEADER_BYTES as u64));
    start.is_ok_and(|start| is_compressed(&start) || tar_member::is_tar(&start))
}

/// Whether a file is a tar, compressed or not.
pub fn holds_tar(path: &Path) -> bool {
    Source { path: path.to_owned(), member: None }.is_tar()
}

/// One text on disk: a file, or a member of a zip or tar.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Source {
    path: PathBuf,
    member: Option<Box<Member>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Member {
    Zip(ZipMember),
    Tar(TarMember),
}

impl Member {
    fn name(&self) -> &str {
        match self {
            Self::Zip(member) => &member.name,
            Self::Tar(member) => &member.name,
        }
    }
}

impl Source {
    /// The members of a zip or tar, or else the file itself.
    pub fn all_in(path: &Path) -> Result<Vec<Self>, FileError> {
        let unreadable = |error| FileError::unreadable(path.display(), &error);
        let mut file = Storage::open(path).map_err(unreadable)?;
        let compression = Compression::of(&read_start(&mut file, MAGIC_BYTES).map_err(unreadable)?);
        let whole = Self { path: path.to_owned(), member: None };
        let members: Vec<Member> = if compression == Some(Compression::Zip) {
            ZipMember::list(path, file)?.into_iter().map(Member::Zip).collect()
        } else if whole.is_tar() {
            let listed = TarMember::list(path, compression.is_some()).map_err(|error| match error.kind() {
                io::ErrorKind::FileTooLarge | io::ErrorKind::OutOfMemory => {
                    FileError::from_stream(&whole.to_string(), &error)
                }
                _ => FileError::new(
                    path.display(),
                    // The crate's own words quote the damaged bytes.
                    format!(
                        "the tar is damaged or cut short ({})",
                        error.to_string().split(": ").next().unwrap_or_default()
                    ),
                    FileError::FETCH_AGAIN,
                ),
            });
            listed?.into_iter().map(Member::Tar).collect()
        } else {
            return Ok(vec![whole]);
        };
        Ok(members
            .into_iter()
            .map(|member| Self { path: path.to_owned(), member: Some(Box::new(member)) })
            .collect())
    }

    /// A file that cannot be read is reported when it is opened.
    fn is_tar(&self) -> bool {
        let start = self
            .stream()
            .and_then(|(mut stream, _)| read_start(&mut stream, tar_member::HEADER_BYTES as u64));
        start.is_ok_and(|start| tar_member::is_tar(&start))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Where products are looked for beside it. For a pipe, that is the working folder.
    pub fn folder(&self) -> &Path {
        self.path.parent().filter(|_| !is_pipe(&self.path)).unwrap_or("".as_ref())
    }

    pub fn is_member(&self) -> bool {
        self.member.is_some()
    }

    /// The name of the file or member, without folders.
    pub fn name(&self) -> String {
        match &self.member {
            Some(member) => member.name().rsplit(['/', '\\']).next().unwrap_or_default().to_owned(),
            None if self.path == Path::new("-") => "stdin".into(),
            None => self.path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        }
    }

    pub fn open(&self) -> Result<Lines, FileError> {
        let label = self.to_string();
        match self.stream() {
            Ok((text, has_checksum)) => Ok(Lines::new(label, text).with_checksum(has_checksum)),
            Err(error) => Err(FileError::from_stream(&label, &error)),
        }
    }

    fn stream(&self) -> io::Result<(Stream, bool)> {
        match self.member.as_deref() {
            Some(Member::Zip(member)) => {
                decompress(member.open(Storage::open(&self.path)?)?, member.stored_bytes, 1)
            }
            Some(Member::Tar(member)) => decompress(
                member.open(&self.path)?,
                member.stored_bytes,
                1 + usize::from(member.is_compressed),
            ),
            None => {
                let file = Storage::open(&self.path)?;
                let stored_bytes = file.length()?;
                decompress(Box::new(file), stored_bytes, 0)
            }
        }
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.path.to_str() {
            Some("-") => f.write_str("standard input")?,
            _ => write!(f, "{}", self.path.display())?,
        }
        self.member.as_ref().map_or(Ok(()), |member| write!(f, " ({})", member.name().escape_debug()))
    }
}

fn read_start(stream: &mut impl Read, count: u64) -> io::Result<Vec<u8>> {
    let mut start = Vec::with_capacity(count as usize);
    stream.take(count).read_to_end(&mut start)?;
    Ok(start)
}

/// Peels layers of compression off `stream`, which already has `layers` removed and takes `stored_bytes` on disk.
/// Also says whether any of them may end with a checksum.
pub fn decompress(mut stream: Stream, stored_bytes: u64, mut layers: usize) -> io::Result<(Stream, bool)> {
    let mut has_checksum = layers > 0;
    let allowed_bytes = stored_bytes
        .saturating_mul(limits::COMPRESSION_RATIO)
        .clamp(limits::RATIO_EXEMPT_BYTES, limits::DECOMPRESSED_BYTES);
    loop {
        let magic = read_start(&mut stream, MAGIC_BYTES)?;
        let compression = Compression::of(&magic);
        let whole = Bounded { inner: Cursor::new(magic).chain(stream), read_bytes: 0, allowed_bytes };
        let Some(compression) = compression else { return Ok((Box::new(whole), has_checksum)) };
        layers += 1;
        has_checksum |= compression != Compression::UnixCompress;
        if layers > limits::COMPRESSION_LAYERS {
            let cause =
                format!("compression is nested past the limit of {} layers", limits::COMPRESSION_LAYERS);
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, cause));
        }
        let input = BufReader::with_capacity(INPUT_BUFFER_BYTES, whole);
        stream = match compression {
            Compression::Gzip => Box::new(gzip::Decoder::new(input)),
            Compression::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(input)),
            Compression::UnixCompress => Box::new(lzw::Decoder::new(input)?),
            Compression::Xz => Box::new(lzma_rust2::XzReader::new_mem_limit(
                input,
                true,
                limits::DICTIONARY_BYTES / 1_024 + 1_024,
            )),
            Compression::Zstd => Box::new(zstd::Decoder::new(input)),
            Compression::Zip => {
                return Err(io::Error::new(
                    io::ErrorKind::Unsupported,
                    "a zip is nested in another container",
                ));
            }
        };
    }
}

fn dictionary_too_large() -> io::Error {
    io::ErrorKind::OutOfMemory.into()
}

/// Fails, rather than ends, once too much has been read.
struct Bounded<R> {
    inner: R,
    read_bytes: u64,
    allowed_bytes: u64,
}

impl<R: Read> Read for Bounded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.read_bytes += count as u64;
        if self.read_bytes > self.allowed_bytes {
            let cause = format!("it expands past the limit of {} MiB for its size", self.allowed_bytes >> 20);
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, cause));
        }
        Ok(count)
    }
}
