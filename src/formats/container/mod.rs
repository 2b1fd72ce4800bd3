//! Opens a file or zip member as text, whatever compression its content shows.

mod gzip;
mod lzw;
#[cfg(test)]
mod tests;
mod zip_member;

use std::fmt;
use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use super::{FileError, Lines, limits};
use zip_member::ZipMember;

type Stream = Box<dyn Read + Send>;

const MAGIC_BYTES: u64 = 4;
const INPUT_BUFFER_BYTES: usize = 16 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Compression {
    Gzip,
    UnixCompress,
    Bzip2,
    Zip,
}

impl Compression {
    fn of(magic: &[u8]) -> Option<Self> {
        match magic {
            [0x1F, 0x8B, ..] => Some(Self::Gzip),
            [0x1F, 0x9D, ..] => Some(Self::UnixCompress),
            [b'B', b'Z', b'h', ..] => Some(Self::Bzip2),
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Self::Zip),
            _ => None,
        }
    }
}

/// Whether a file that begins with these bytes is compressed.
pub fn is_compressed(start: &[u8]) -> bool {
    Compression::of(start).is_some()
}

pub fn is_compressed_file(path: &Path) -> bool {
    File::open(path).and_then(|mut file| read_magic(&mut file)).is_ok_and(|magic| is_compressed(&magic))
}

/// One text on disk: a file, or a member of a zip.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Source {
    path: PathBuf,
    member: Option<Box<ZipMember>>,
}

impl Source {
    /// The members of a zip, or else the file itself.
    pub fn all_in(path: &Path) -> Result<Vec<Self>, FileError> {
        let unreadable = |error| FileError::unreadable(path.display(), &error);
        let mut file = File::open(path).map_err(unreadable)?;
        if Compression::of(&read_magic(&mut file).map_err(unreadable)?) != Some(Compression::Zip) {
            return Ok(vec![Self { path: path.to_owned(), member: None }]);
        }
        let members = ZipMember::list(path, file)?.into_iter();
        Ok(members.map(|member| Self { path: path.to_owned(), member: Some(Box::new(member)) }).collect())
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_zip_member(&self) -> bool {
        self.member.is_some()
    }

    /// The name of the file or member, without folders.
    pub fn name(&self) -> String {
        match &self.member {
            Some(member) => member.name.rsplit(['/', '\\']).next().unwrap_or_default().to_owned(),
            None => self.path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        }
    }

    pub fn open(&self) -> Result<Lines, FileError> {
        let label = self.to_string();
        let open = || {
            let file = File::open(&self.path)?;
            match &self.member {
                Some(member) => decompress(member.open(file)?, member.stored_bytes, 1),
                None => {
                    let stored_bytes = file.metadata()?.len();
                    decompress(Box::new(file), stored_bytes, 0)
                }
            }
        };
        match open() {
            Ok(text) => Ok(Lines::new(label, text)),
            Err(error) => Err(FileError::from_stream(&label, &error)),
        }
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path.display())?;
        self.member.as_ref().map_or(Ok(()), |member| write!(f, " ({})", member.name.escape_debug()))
    }
}

fn read_magic(stream: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut magic = Vec::new();
    stream.take(MAGIC_BYTES).read_to_end(&mut magic)?;
    Ok(magic)
}

/// Peels layers of compression off `stream`, which already has `layers` removed and takes `stored_bytes` on disk.
pub fn decompress(mut stream: Stream, stored_bytes: u64, mut layers: usize) -> io::Result<Stream> {
    let allowed_bytes = stored_bytes
        .saturating_mul(limits::COMPRESSION_RATIO)
        .clamp(limits::RATIO_EXEMPT_BYTES, limits::DECOMPRESSED_BYTES);
    loop {
        let magic = read_magic(&mut stream)?;
        let compression = Compression::of(&magic);
        let whole = Bounded { inner: Cursor::new(magic).chain(stream), read_bytes: 0, allowed_bytes };
        let Some(compression) = compression else { return Ok(Box::new(whole)) };
        layers += 1;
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
            Compression::Zip => {
                return Err(io::Error::new(
                    io::ErrorKind::Unsupported,
                    "a zip is nested in another container",
                ));
            }
        };
    }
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
