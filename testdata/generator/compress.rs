//! The compressions that archives use.

use std::collections::HashMap;
use std::io::{Cursor, Write};

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes.as_ref()).and_then(|()| encoder.finish()).expect("writing to memory")
}

pub fn bzip2(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes.as_ref()).and_then(|()| encoder.finish()).expect("writing to memory")
}

pub fn xz(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder =
        lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).expect("valid options");
    encoder.write_all(bytes.as_ref()).and_then(|()| encoder.finish()).expect("writing to memory")
}

pub fn zstd(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(bytes.as_ref(), ruzstd::encoding::CompressionLevel::Fastest)
}

pub fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (name, bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        builder.append_data(&mut header, name, *bytes).expect("writing to memory");
    }
    builder.into_inner().expect("writing to memory")
}

pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        writer.start_file(*name, zip::write::SimpleFileOptions::default()).expect("a new member");
        writer.write_all(bytes).expect("writing to memory");
    }
    writer.finish().expect("writing to memory").into_inner()
}

/// Unix `compress`, with codes of up to `max_width` bits. It clears its table a while after that fills.
pub fn unix_compress(bytes: impl AsRef<[u8]>, max_width: usize) -> Vec<u8> {
    let mut out = vec![0x1F, 0x9D, 0x80 | max_width as u8];
    let mut table: HashMap<(usize, u8), usize> = HashMap::new();
    let (mut group, mut width, mut codes_while_full) = (Vec::new(), 9, 0);
    // Codes go out eight at a time, and a group that is ended early is padded to that size.
    let mut flush = |group: &mut Vec<usize>, width: usize, is_padded: bool| {
        let bits = group.iter().rev().fold(0_u128, |bits, &code| bits << width | code as u128);
        let length = if is_padded { width } else { (group.len() * width).div_ceil(8) };
        out.extend(&bits.to_le_bytes()[..length]);
        group.clear();
    };
    let mut current = None;
    for &byte in bytes.as_ref() {
        let Some(prefix) = current.replace(usize::from(byte)) else { continue };
        if let Some(&longer) = table.get(&(prefix, byte)) {
            current = Some(longer);
            continue;
        }
        group.push(prefix);
        let next_code = 257 + table.len();
        let must_widen = next_code == 1 << width && width < max_width;
        if group.len() == 8 || must_widen {
            flush(&mut group, width, true);
        }
        width += usize::from(must_widen);
        if next_code < 1 << max_width {
            table.insert((prefix, byte), next_code);
        } else if codes_while_full < 1_003 {
            codes_while_full += 1;
        } else {
            group.push(256);
            flush(&mut group, width, true);
            (table, width, codes_while_full) = (HashMap::new(), 9, 0);
        }
    }
    group.extend(current);
    flush(&mut group, width, false);
    out
}
