//! Helpers for the readers' tests.

use std::io::Cursor;
use std::path::PathBuf;

use proptest::test_runner::{Config, RngSeed};

use super::Lines;
use super::container::decompress;

pub fn lines(bytes: impl AsRef<[u8]>) -> Lines {
    Lines::new("test", Box::new(Cursor::new(bytes.as_ref().to_vec())))
}

/// `None` if the compressed bytes do not even open.
pub fn decompressed_lines(bytes: &[u8]) -> Option<Lines> {
    let (text, _) = decompress(Box::new(Cursor::new(bytes.to_vec())), bytes.len() as u64, 0).ok()?;
    Some(Lines::new("test", text))
}

/// The same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2014), failure_persistence: None, ..Config::default() }
}

/// The forms of a text that every reader must take as the same, by name.
pub fn ordinary_forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let each_line =
        |change: fn(&str) -> String| text.lines().map(|line| change(line) + "\n").collect::<String>();
    let forms = [
        ("CRLF", text.replace('\n', "\r\n")),
        ("byte-order mark", format!("\u{FEFF}{text}")),
        ("stripped blanks", each_line(|line| line.trim_end().into())),
        ("padded blanks", each_line(|line| format!("{line:90}"))),
        ("blank lines at the end", format!("{text}\n  \n\n")),
        ("no last newline", text[..text.len() - 1].into()),
        ("DOS end of file", format!("{text}\u{1A}")),
        ("UTF-8 accents", text.replace("SIMULATED DATA", "SIMULAÇÃO DATA")),
    ];
    let latin1 = text.replace("SIMULATED DATA", "SIMULAÇÃO DATA").chars().map(|c| c as u8).collect();
    forms
        .map(|(name, text)| (name, text.into_bytes()))
        .into_iter()
        .chain([("Latin-1 accents", latin1)])
        .collect()
}

/// A path under the folder of real data.
pub fn real_data(path: &str) -> PathBuf {
    let folder = std::env::var_os("DCBEST_DATA").expect("DCBEST_DATA must name the folder of real data");
    let path = PathBuf::from(folder).join(path);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

pub fn open_real(path: &str) -> Lines {
    super::container::Source::all_in(&real_data(path)).unwrap()[0].open().unwrap()
}
