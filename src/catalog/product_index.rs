//! A set of paths in which products are looked up by date. A file is opened only when its name makes it a
//! candidate, and then once.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use chrono::{Datelike, NaiveDate};
use walkdir::WalkDir;

use super::inspect::{self, Contents};
use super::names::{NameHint, Period, Role};
use super::product_file::ProductFile;
use crate::formats::FileError;
use crate::gnss::DateRange;

/// Files without a conventional name that are opened in a folder that the user did not ask us to search.
const MAX_UNNAMED_BESIDE: usize = 200;

struct Slot {
    path: PathBuf,
    hint: Option<NameHint>,
    /// Whether the user gave this very file.
    is_named: bool,
    contents: OnceLock<Box<Contents<ProductFile>>>,
}

pub struct ProductIndex {
    role: Role,
    slots: Vec<Slot>,
    /// Indices of the slots whose names give a date in each year and month.
    by_month: BTreeMap<(i32, u32), Vec<usize>>,
    undated: Vec<usize>,
    /// Folders that could not be listed.
    unlisted: Vec<FileError>,
}

/// The answer for one date.
#[derive(Clone, Default)]
pub struct Found {
    pub files: Vec<ProductFile>,
    /// Files that were meant to serve, and cannot.
    pub problems: Vec<FileError>,
    /// Files that the user gave, which are of other days.
    pub of_other_days: Vec<ProductFile>,
}

impl Found {
    pub fn append(&mut self, other: Self) {
        self.files.extend(other.files);
        self.problems.extend(other.problems);
        self.of_other_days.extend(other.of_other_days);
    }

    /// Lets the files of other days serve after the rest, the nearest first, if they are within `max_days` of `date`.
    pub fn admit_nearby(&mut self, date: NaiveDate, max_days: i64) {
        let distance = |file: &ProductFile| (file.days.nearest(date) - date).num_days().abs();
        self.of_other_days.sort_by_key(distance);
        self.files.extend(self.of_other_days.extract_if(.., |file| distance(file) <= max_days));
    }
}

/// The files in a folder and below it, in order, without hidden ones.
pub fn walk(folder: &Path, unlisted: &mut Vec<FileError>) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    let entries = WalkDir::new(folder).follow_links(true).into_iter();
    for entry in entries
        .filter_entry(|entry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b"."))
    {
        match entry {
            Ok(entry) if entry.file_type().is_file() => paths.push(entry.into_path()),
            Ok(_) => {}
            // What a loop leads to is listed anyway.
            Err(error) if error.loop_ancestor().is_some() => {}
            Err(error) => {
                let path = error.path().unwrap_or(folder).to_owned();
                // A link to nowhere matters only if its name promised a folder or data.
                if path.is_dir() || path.extension().is_none() || NameHint::of_path(&path).is_some() {
                    unlisted.push(FileError::unreadable(path.display(), &error.into()));
                }
            }
        }
    }
    paths.sort();
    paths
}

impl ProductIndex {
    fn new(role: Role) -> Self {
        Self { role, slots: Vec::new(), by_month: BTreeMap::new(), undated: Vec::new(), unlisted: Vec::new() }
    }

    /// The files and folders given with a flag.
    pub fn of_paths(role: Role, paths: &[PathBuf]) -> Self {
        let mut index = Self::new(role);
        for path in paths {
            if path.is_dir() {
                for path in walk(path, &mut index.unlisted) {
                    index.add(path, false);
                }
            } else {
                index.add(path.clone(), true);
            }
        }
        index
    }

    /// One index for each of `roles`, of files that the user gave for another purpose.
    pub fn among<const N: usize>(paths: &[PathBuf], roles: [Role; N]) -> [Self; N] {
        let (named, unnamed): (Vec<_>, Vec<_>) =
            paths.iter().partition(|path| NameHint::of_path(path).is_some());
        roles.map(|role| {
            let mut index = Self::new(role);
            for &path in named.iter().chain(unnamed.iter().take(MAX_UNNAMED_BESIDE)) {
                index.add(path.clone(), false);
            }
            index
        })
    }

    /// One index for each of `roles`, of the files directly in `folder`.
    pub fn beside<const N: usize>(folder: &Path, roles: [Role; N]) -> [Self; N] {
        let mut indexes = roles.map(Self::new);
        let mut unnamed = Vec::new();
        let listed = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        for name in listed.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name()) {
            match NameHint::of(&name.to_string_lossy()) {
                None if name.as_encoded_bytes().starts_with(b".") => {}
                None => unnamed.push(name),
                Some(NameHint { role: Some(Role::Observations), .. }) => {}
                Some(hint) => indexes
                    .iter_mut()
                    .for_each(|index| index.add_hinted(folder.join(&name), Some(hint), false)),
            }
        }
        unnamed.sort();
        for name in unnamed.iter().take(MAX_UNNAMED_BESIDE) {
            for index in &mut indexes {
                index.add(folder.join(name), false);
            }
        }
        indexes
    }

    fn add(&mut self, path: PathBuf, is_named: bool) {
        let hint = NameHint::of_path(&path);
        self.add_hinted(path, hint, is_named);
    }

    fn add_hinted(&mut self, path: PathBuf, hint: Option<NameHint>, is_named: bool) {
        let place = self.slots.len();
        match hint.filter(|_| !is_named) {
            None => self.undated.push(place),
            // A name may give the day, and a kind of file that we do not know.
            Some(NameHint { role, period: Period::Days(days), month_and_day, .. })
                if role.is_none_or(|role| role == self.role) =>
            {
                let months: BTreeSet<_> =
                    days.days().chain(month_and_day).map(|date| (date.year(), date.month())).collect();
                for month in months {
                    self.by_month.entry(month).or_default().push(place);
                }
            }
            Some(NameHint { role: Some(Role::Observations), .. }) => return,
            // Kept for the last resort of `find_despite_names`.
            Some(_) => {}
        }
        self.slots.push(Slot { path, hint, is_named, contents: OnceLock::new() });
    }

    pub fn find(&self, date: NaiveDate) -> Found {
        let dated =
            self.by_month.get(&(date.year(), date.month())).into_iter().flatten().map(|&i| &self.slots[i]);
        let dated = dated.filter(|slot| slot.hint.is_some_and(|hint| hint.is_near(DateRange::day(date), 0)));
        let mut found = Found { problems: self.unlisted.clone(), ..Found::default() };
        for slot in dated.chain(self.undated.iter().map(|&place| &self.slots[place])) {
            let (contents, is_meant) =
                (self.contents(slot), slot.is_named || slot.hint.is_some_and(|hint| hint.role.is_some()));
            for file in &contents.found {
                if file.days.contains(date) {
                    found.files.push(file.clone());
                } else if is_meant {
                    found.of_other_days.push(file.clone());
                }
            }
            found.problems.extend(contents.damaged.iter().cloned());
            found.problems.extend(contents.mismatch.clone().filter(|_| is_meant));
        }
        found
    }

    /// Opens every file, for when the names have led to nothing.
    pub fn find_despite_names(&self, date: NaiveDate) -> Vec<ProductFile> {
        self.of_day(self.slots.iter(), date)
    }

    /// Opens some of the files that are named as of this kind and another day.
    pub fn find_despite_dates(&self, date: NaiveDate) -> Vec<ProductFile> {
        let of_kind =
            self.slots.iter().filter(|slot| slot.hint.is_some_and(|hint| hint.role == Some(self.role)));
        self.of_day(of_kind.take(MAX_UNNAMED_BESIDE), date)
    }

    fn of_day<'a>(&self, slots: impl Iterator<Item = &'a Slot>, date: NaiveDate) -> Vec<ProductFile> {
        slots
            .flat_map(|slot| &self.contents(slot).found)
            .filter(|file| file.days.contains(date))
            .cloned()
            .collect()
    }

    fn contents<'a>(&self, slot: &'a Slot) -> &'a Contents<ProductFile> {
        // A few files given by hand are worth reading whole; thousands from a shell pattern are not.
        let trust_name = !slot.is_named || self.slots.len() > MAX_UNNAMED_BESIDE;
        slot.contents.get_or_init(|| {
            let mut contents = inspect::products(&slot.path, self.role, trust_name);
            if !slot.is_named {
                contents.found.retain(|file| !file.is_own_output());
                let undated: Vec<ProductFile> =
                    contents.found.extract_if(.., |file| file.is_undated()).collect();
                let refuse = |file: &ProductFile| {
                    FileError::new(
                        &file.file.source,
                        "its title names no month",
                        "Name the file itself with --bias to use it all the same",
                    )
                };
                contents.damaged.extend(undated.iter().filter(|_| slot.hint.is_some()).map(refuse));
            }
            Box::new(contents)
        })
    }
}
