use proptest::prelude::*;

use super::*;
use crate::formats::testing::{decompressed_lines, seeded};
use crate::simulation::compress::{bzip2, gzip, unix_compress, xz, zstd};

/// The bytes given before the end or an error, and the error.
fn unpack(bytes: &[u8]) -> (Vec<u8>, Option<io::Error>) {
    let mut text = Vec::new();
    let result = decompress(Box::new(Cursor::new(bytes.to_vec())), bytes.len() as u64, 0)
        .and_then(|(mut s, _)| s.read_to_end(&mut text));
    (text, result.err())
}

fn digits(length: usize) -> impl Strategy<Value = Vec<u8>> {
    prop::collection::vec(b'0'..b'6', 1..length)
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn unix_compress_is_read_back_at_every_code_width(text in digits(30_000), width in 10_usize..=16) {
        let (found, error) = unpack(&unix_compress(&text, width));
        prop_assert!(found == text && error.is_none());
    }

    #[test]
    fn a_stream_cut_at_any_byte_gives_only_a_true_beginning(text in digits(20_000), cut: prop::sample::Index) {
        for (packed, notices) in [(gzip(&text), true), (bzip2(&text), true), (xz(&text), true), (zstd(&text), true), (unix_compress(&text, 12), false)] {
            let (found, error) = unpack(&packed[..4 + cut.index(packed.len() - 4)]);
            prop_assert!(text.starts_with(&found));
            prop_assert!(error.is_some() || !notices);
        }
    }
}

#[test]
fn unix_compress_expands_codes_last_seen_megabytes_ago() {
    let counting =
        |range: std::ops::Range<u32>| range.flat_map(|n| format!("{n} ").into_bytes()).collect::<Vec<u8>>();
    let text = [counting(0..2_000), vec![b'x'; 3 << 20], counting(0..2_000)].concat();
    assert!(unpack(&unix_compress(&text, 16)).0 == text);
}

#[test]
fn multi_member_gzip_and_nested_layers_are_read_whole() {
    assert_eq!(unpack(&[gzip("one\n"), gzip("two\n")].concat()).0, b"one\ntwo\n");
    assert_eq!(unpack(&gzip(bzip2(unix_compress("text", 16)))).0, b"text");
}

#[test]
fn xz_and_zstd_are_read_past_their_first_stream_and_their_checksums_count() {
    let skippable_frame = vec![0x50, 0x2A, 0x4D, 0x18, 1, 0, 0, 0, 7];
    for packed in [[xz("one"), xz("two")].concat(), [skippable_frame, zstd("one"), zstd("two")].concat()] {
        assert!(matches!(unpack(&packed), (text, None) if text == b"onetwo"));
    }
    for mut packed in [xz("one"), zstd("one")] {
        let place = packed.windows(3).position(|window| window == b"one").unwrap();
        packed[place] = b'O';
        assert!(unpack(&packed).1.is_some());
    }
}

#[test]
fn a_zstd_window_past_the_limit_is_refused() {
    // A frame with no sizes, and a window of 2 GiB.
    let error = unpack(&[0x28, 0xB5, 0x2F, 0xFD, 0, 21 << 3, 1, 0, 0]).1.unwrap();
    assert!(FileError::from_stream("file", &error).cause.contains("limit of 128 MiB"));
}

#[test]
fn nesting_past_the_limit_is_refused() {
    assert!(unpack(&gzip(gzip(gzip(gzip("text"))))).1.unwrap().to_string().contains("limit of 3 layers"));
}

#[test]
fn a_failed_checksum_condemns_the_whole_file() {
    let mut packed = gzip("line\n");
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    let error = decompressed_lines(&packed).unwrap().verify_checksum().unwrap_err();
    assert_eq!(error.fault, crate::formats::Fault::WholeFile);
}

#[test]
fn padding_after_gzip_is_ignored_but_a_hole_in_it_is_not() {
    let (text, error) = unpack(&[gzip("one"), vec![0; 600], b"\r\n\x1A".to_vec()].concat());
    assert!(text == b"one" && error.is_none());
    assert!(unpack(&[gzip("one"), vec![0; 20], gzip("three")].concat()).1.is_some());
}
