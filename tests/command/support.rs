//! Scratch folders, simulated files, and runs of the command.

use std::borrow::Borrow;
use std::collections::{BTreeMap, HashMap};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

use chrono::{Datelike, Days, NaiveDate};

use crate::simulation::observe::{self, Epoch};
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, compress, hatanaka, products};

pub const TRUE_DCB_NS: f64 = -12.5;
pub const OBS: &str = "simu0700.20o";
pub const MAP: &str = "simg0700.20i";
pub const NAV: &str = "brdc0700.20n";
pub const BIAS: &str = "P1C12003.DCB";

/// One simulated GPS day, shared by the tests.
pub static EPOCHS: LazyLock<Vec<Epoch>> = LazyLock::new(|| observe::epochs(&Scenario::default()));

pub fn rinex3(epochs: &[Epoch]) -> String {
    rinex::file(&Scenario::default(), epochs, Version::Three)
}

/// The day's RINEX 3 text after `change` is done to each record, which is given with its hour.
pub fn rinex3_with(change: impl Fn(f64, &mut observe::Record)) -> String {
    rinex3(&changed(EPOCHS.clone(), change))
}

pub fn changed(
    mut epochs: Vec<observe::Epoch>,
    change: impl Fn(f64, &mut observe::Record),
) -> Vec<observe::Epoch> {
    for epoch in &mut epochs {
        epoch.records.iter_mut().for_each(|record| change(epoch.second / 3_600.0, record));
    }
    epochs
}

/// `text` with the content of each line labelled `label` replaced, or the line removed.
pub fn with_header_line(text: &str, label: &str, content: Option<&str>) -> String {
    let change = |line: &str| match line.trim_end().ends_with(label) {
        true => content.map(|content| format!("{content:60}{label}\n")),
        false => Some(line.to_owned()),
    };
    text.split_inclusive('\n').filter_map(change).collect()
}

/// `text` with each slash as the system's own, which is what a search through folders gives.
pub fn with_native_slashes(text: &str) -> String {
    text.replace('/', std::path::MAIN_SEPARATOR_STR)
}

pub fn day(number: u64) -> NaiveDate {
    Scenario::default().date + Days::new(number)
}

/// A quick day at 120 s, as gzipped CRINEX.
pub fn packed_day(station: &str, date: NaiveDate) -> Vec<u8> {
    let scenario = Scenario {
        station: station.into(),
        date,
        interval_s: 120.0,
        seed: date.ordinal().into(),
        ..Scenario::default()
    };
    compress::gzip(hatanaka::compress(&rinex::file(&scenario, &observe::epochs(&scenario), Version::Three)))
}

/// A quick RINEX 3 day of the receiver `serial`, `east_deg` from the usual place. Its DCB is `serial` ns lower.
pub fn station_day(marker: &str, east_deg: f64, serial: u32, date: NaiveDate, hours: f64) -> String {
    station_day_in(Scenario { station: marker.into(), date, hours, ..Scenario::default() }, east_deg, serial)
}

pub fn station_day_in(mut scenario: Scenario, east_deg: f64, serial: u32) -> String {
    scenario.interval_s = 120.0;
    scenario.place.longitude_deg += east_deg;
    let epochs = changed(observe::epochs(&scenario), |_, record| {
        record.values[1] = record.values[1].map(|p2_m| p2_m + 0.299_792 * f64::from(serial));
    });
    rinex::file(&scenario, &epochs, Version::Three).replacen("\n1001", &format!("\n{serial:<4}"), 1)
}

/// The day's simulated map, as if `program` had made it: `AIUB` is CODE, and `cmpcmb` the IGS.
pub fn map_by(program: &str, date: NaiveDate) -> String {
    let map = products::ionex(&Scenario { date, ..Scenario::default() }, 0..=24);
    with_header_line(&map, "PGM / RUN BY / DATE", Some(&format!("SIMULATED           {program}")))
}

pub type Row = HashMap<String, String>;

pub fn parse_csv(text: &str) -> Vec<Row> {
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

/// For text with no quoted commas.
pub fn first_columns(text: &str, count: usize) -> String {
    text.lines().map(|line| line.split(',').take(count).collect::<Vec<_>>().join(",") + "\n").collect()
}

pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("{column} in {row:?}"))
}

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code().unwrap_or(-1),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        command.output().unwrap().into()
    }

    pub fn rows(&self) -> Vec<Row> {
        parse_csv(&self.stdout)
    }

    /// The rows of a run that succeeded in silence.
    #[track_caller]
    pub fn quiet_rows(&self) -> Vec<Row> {
        assert_eq!((self.status, self.stderr.as_str()), (0, ""));
        self.rows()
    }

    #[track_caller]
    pub fn quiet_row(&self) -> Row {
        let [row] = self.quiet_rows().try_into().expect("one row");
        row
    }

    /// The one row of a run that flagged it and warned.
    #[track_caller]
    pub fn flagged_row(&self, flag: &str, warning: &str) -> Row {
        let [row] = self.rows().try_into().unwrap_or_else(|_| panic!("{self:?}"));
        assert!(self.status == 0 && row["flags"].contains(flag) && self.stderr.contains(warning), "{self:?}");
        row
    }

    #[track_caller]
    pub fn assert_says(&self, status: i32, phrases: &[&str]) {
        assert!(
            self.status == status && phrases.iter().all(|phrase| self.stderr.contains(phrase)),
            "{phrases:?}: {self:?}"
        );
    }

    /// Status 1, a message with each phrase, and no number.
    #[track_caller]
    pub fn assert_refused(&self, phrases: &[&str]) {
        self.assert_says(1, phrases);
        assert_eq!(self.stdout, "");
    }
}

pub fn dcbest(args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dcbest"));
    command.args(args);
    command
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With the products of the simulated day, under their conventional names.
    pub fn with_products() -> Self {
        let folder = Self::empty();
        folder.add_products("", day(0));
        folder
    }

    /// With those products and `observations` as [`OBS`].
    pub fn with_observations(observations: impl AsRef<[u8]>) -> Self {
        let folder = Self::with_products();
        folder.write(OBS, observations);
        folder
    }

    /// Each station's days in `obs/DDD/`, and the products in `products/`.
    pub fn with_archive(stations: &[&str], days: u64) -> Self {
        let folder = Self::empty();
        for date in (0..days).map(day) {
            folder.add_products("products/", date);
            stations.iter().for_each(|station| folder.add_station_day(station, date));
        }
        folder
    }

    /// With all that a release stored, and in `days/` the files that it was given.
    pub fn of_release(version: &str) -> Self {
        let (folder, releases) =
            (Self::empty(), Path::new(env!("CARGO_MANIFEST_DIR")).join("testdata/releases"));
        let packed = std::fs::File::open(releases.join(format!("{version}.tar.gz"))).unwrap();
        tar::Archive::new(flate2::read::GzDecoder::new(packed)).unpack(folder.root()).unwrap();
        for entry in releases.join("days").read_dir().unwrap().map(Result::unwrap) {
            folder.write(
                &format!("days/{}", entry.file_name().display()),
                std::fs::read(entry.path()).unwrap(),
            );
        }
        folder
    }

    pub fn add_station_day(&self, station: &str, date: NaiveDate) {
        self.write(
            &format!("obs/{0:03}/{1}{0:03}0.20d.gz", date.ordinal(), station.to_lowercase()),
            packed_day(station, date),
        );
    }

    pub fn add_products(&self, prefix: &str, date: NaiveDate) {
        let ddd = date.ordinal();
        self.write(
            &format!("{prefix}simg{ddd:03}0.20i"),
            products::ionex(&Scenario { date, ..Scenario::default() }, 0..=24),
        );
        self.write(&format!("{prefix}brdc{ddd:03}0.20n"), products::navigation(date, Version::Two));
        if !self.path(&format!("{prefix}{BIAS}")).exists() {
            self.write(&format!("{prefix}{BIAS}"), products::p1_c1(date));
        }
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn edit(&self, name: &str, change: impl FnOnce(String) -> String) {
        self.write(name, change(self.read(name)));
    }

    /// Of files, without hidden ones.
    pub fn names_in(&self, folder: &str) -> Vec<String> {
        let names = self
            .path(folder)
            .read_dir()
            .unwrap()
            .filter(|entry| entry.as_ref().unwrap().path().is_file())
            .map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names: Vec<String> = names.filter(|name| !name.starts_with('.')).collect();
        names.sort();
        names
    }

    /// Of all files in `folder` and below it, without hidden ones.
    pub fn contents(&self, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        let root = self.path(folder);
        let is_shown = |entry: &walkdir::DirEntry| {
            entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
        };
        let paths = walkdir::WalkDir::new(&root)
            .into_iter()
            .filter_entry(is_shown)
            .map(|entry| entry.unwrap().into_path());
        paths
            .filter(|path| path.is_file())
            .map(|path| (path.strip_prefix(&root).unwrap().into(), std::fs::read(&path).unwrap()))
            .collect()
    }

    pub fn remove(&self, name: &str) {
        std::fs::remove_file(self.path(name)).unwrap();
    }

    /// `args` are split at blanks. Downloads go through `Server::command`, which replaces every default address.
    pub fn command(&self, args: &str) -> Command {
        assert!(!args.contains("--download"));
        let mut command = dcbest(args.split_whitespace());
        command.current_dir(self.root());
        command
    }

    pub fn run(&self, args: &str) -> Run {
        Run::of(&mut self.command(args))
    }

    /// Estimates [`OBS`] with what lies beside it.
    pub fn estimate(&self, more_args: &str) -> Run {
        self.run(&format!("--obs {OBS} {more_args}"))
    }

    /// Runs under the limits that the shell commands in `limits` set.
    #[cfg(unix)]
    pub fn run_limited(&self, limits: &str, args: &str) -> Run {
        self.shell(&format!(r#"{limits}; exec "$0" {args}"#))
    }

    /// What a terminal of 80 columns shows on standard error. It needs util-linux's `script`.
    #[cfg(target_os = "linux")]
    pub fn on_a_terminal(&self, args: &str) -> String {
        let run = self
            .shell(&format!(r#"script -qec "stty cols 80; '$0' {args} > /dev/null" /dev/null < /dev/null"#));
        run.stdout.replace("\r\n", "\n")
    }

    /// Runs a script in which `dcbest` is the command, and `$0` its path.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Run {
        let script = format!(r#"dcbest() {{ "$0" "$@"; }}; {script}"#);
        Run::of(
            Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_dcbest")]).current_dir(self.root()),
        )
    }
}

/// Asks until another process has got far enough for there to be an answer.
pub fn wait_for<T>(mut answer: impl FnMut() -> Option<T>) -> T {
    for _ in 0..6_000 {
        if let Some(found) = answer() {
            return found;
        }
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    panic!("there was no answer within a minute");
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

pub fn rms(values: impl IntoIterator<Item = impl Borrow<f64>>) -> f64 {
    let squares: Vec<f64> = values.into_iter().map(|value| value.borrow().powi(2)).collect();
    assert!(!squares.is_empty());
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}
