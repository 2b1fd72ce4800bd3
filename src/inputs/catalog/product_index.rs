//! A set of paths in which products are looked up by date. A file is opened only when its name makes it a
//! candidate, and then once.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use chrono::{Datelike, NaiveDate};

use super::Inputs;
use super::file_names::{NameHint, Period, Role};
use super::folders::files_below;
use super::inspect::{self, Contents, Trust};
use super::product_file::ProductFile;
use crate::formats::FileError;
use crate::gnss::DateRange;

/// The most files that are opened on the chance that they hold something other than their names say.
const MAX_BLIND_OPENINGS: usize = 200;

/// How a file came into an index.
#[derive(Clone, Copy, PartialEq)]
enum HowFound {
    /// The user gave this very file, and so vouches for it.
    Named,
    /// It lay in a folder that the user gave for files of its role.
    InGivenFolder,
    /// It lay in a folder that was searched.
    Listed,
}

/// A file, with what it holds once it has been opened.
struct Slot {
    path: PathBuf,
    hint: Option<NameHint>,
    how_found: HowFound,
    contents: OnceLock<Box<Contents<ProductFile>>>,
}

impl Slot {
    /// Whether the user or its name says that it is a product, so that it is worth a message if it cannot serve.
    fn is_meant_to_serve(&self) -> bool {
        self.how_found == HowFound::Named || self.hint.is_some_and(|hint| hint.role.is_some())
    }
}

/// The files that may hold products of one role.
pub struct ProductIndex {
    role: Role,
    slots: Vec<Slot>,
    /// Indices of the slots whose names give a date in each year and month.
    by_month: BTreeMap<(i32, u32), Vec<usize>>,
    /// Indices of the slots that must be opened to learn their dates.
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

impl ProductIndex {
    fn new(role: Role) -> Self {
        Self { role, slots: Vec::new(), by_month: BTreeMap::new(), undated: Vec::new(), unlisted: Vec::new() }
    }

    /// The files and folders given with a flag.
    pub fn of_paths(role: Role, paths: &[PathBuf]) -> Self {
        let mut index = Self::new(role);
        for path in paths {
            if !path.is_dir() {
                index.add(path, NameHint::of_path(path), HowFound::Named);
                continue;
            }
            for path in files_below(path, &mut index.unlisted) {
                index.add(&path, NameHint::of_path(&path), HowFound::InGivenFolder);
            }
        }
        index
    }

    fn add(&mut self, path: &Path, hint: Option<NameHint>, how_found: HowFound) {
        let place = self.slots.len();
        let believed_hint = if how_found == HowFound::Named { None } else { hint };
        match believed_hint {
            None => self.undated.push(place),
            Some(hint) if hint.role == Some(Role::Observations) => return,
            // A name may give the day, and a kind of file that we do not know.
            Some(hint) if hint.role.is_none_or(|role| role == self.role) => {
                for month in named_months(&hint) {
                    self.by_month.entry(month).or_default().push(place);
                }
            }
            // It is kept only for the last resort of `find_despite_names`.
            Some(_) => {}
        }
        self.slots.push(Slot { path: path.to_owned(), hint, how_found, contents: OnceLock::new() });
    }

    /// Opens the files that are named for `date` or for no date, and gives those that hold it.
    pub fn find(&self, date: NaiveDate) -> Found {
        let mut found = Found { problems: self.unlisted.clone(), ..Found::default() };
        for slot in self.candidates(date) {
            let contents = self.contents(slot);
            for file in &contents.found {
                if file.days.contains(date) {
                    found.files.push(file.clone());
                } else if slot.is_meant_to_serve() {
                    found.of_other_days.push(file.clone());
                }
            }
            found.problems.extend_from_slice(&contents.damaged);
            if slot.is_meant_to_serve()
                && let Some(mismatch) = &contents.mismatch
            {
                found.problems.push(mismatch.clone());
            }
        }
        found
    }

    fn candidates(&self, date: NaiveDate) -> Vec<&Slot> {
        let mut slots = Vec::new();
        if let Some(of_month) = self.by_month.get(&(date.year(), date.month())) {
            slots.extend(of_month.iter().map(|&place| &self.slots[place]));
            slots.retain(|slot| slot.hint.is_some_and(|hint| hint.is_near(DateRange::day(date), 0)));
        }
        slots.extend(self.undated.iter().map(|&place| &self.slots[place]));
        slots
    }

    /// Opens every file, for when the names have led to nothing.
    pub fn find_despite_names(&self, date: NaiveDate) -> Vec<ProductFile> {
        self.of_day(self.slots.iter(), date)
    }

    /// Opens some of the files that are named as of this role and another day.
    pub fn find_despite_dates(&self, date: NaiveDate) -> Vec<ProductFile> {
        let of_role =
            self.slots.iter().filter(|slot| slot.hint.is_some_and(|hint| hint.role == Some(self.role)));
        self.of_day(of_role.take(MAX_BLIND_OPENINGS), date)
    }

    fn of_day<'a>(&self, slots: impl Iterator<Item = &'a Slot>, date: NaiveDate) -> Vec<ProductFile> {
        let files = slots.flat_map(|slot| &self.contents(slot).found);
        files.filter(|file| file.days.contains(date)).cloned().collect()
    }

    fn contents<'a>(&self, slot: &'a Slot) -> &'a Contents<ProductFile> {
        slot.contents.get_or_init(|| Box::new(self.open(slot)))
    }

    fn open(&self, slot: &Slot) -> Contents<ProductFile> {
        if slot.how_found == HowFound::Named {
            // A few files given by hand are worth reading whole. Thousands from a shell pattern are not.
            let trust = if self.slots.len() > MAX_BLIND_OPENINGS { Trust::Name } else { Trust::Content };
            return inspect::products(&slot.path, self.role, trust);
        }
        // Our own output and undated biases serve only if the user names them. A folder of maps counts as named.
        let mut contents = inspect::products(&slot.path, self.role, Trust::Name);
        let is_vouched_for = slot.how_found == HowFound::InGivenFolder && self.role == Role::Map;
        contents.found.retain(|file| is_vouched_for || !file.is_own_output());
        for file in contents.found.extract_if(.., |file| file.is_undated()) {
            if slot.hint.is_some() {
                let remedy = "Name the file itself with --bias to use it all the same";
                contents.damaged.push(FileError::new(&file.file.source, "its title names no month", remedy));
            }
        }
        contents
    }
}

/// Each year and month in which the name gives a date.
fn named_months(hint: &NameHint) -> BTreeSet<(i32, u32)> {
    let Period::Days(days) = hint.period else { return BTreeSet::new() };
    days.days().chain(hint.month_and_day).map(|date| (date.year(), date.month())).collect()
}

/// An index for each role of product.
pub struct ProductIndexes(BTreeMap<Role, ProductIndex>);

impl ProductIndexes {
    /// Of the paths that were given with each role's own flag.
    pub fn of_flags(inputs: &Inputs) -> Self {
        Self(Role::PRODUCTS.map(|role| (role, ProductIndex::of_paths(role, inputs.paths(role)))).into())
    }

    /// Of files that the user gave for another purpose.
    pub fn among(paths: &[PathBuf]) -> Self {
        let mut indexes = Self(Role::PRODUCTS.map(|role| (role, ProductIndex::new(role))).into());
        let mut unconventional = Vec::new();
        for path in paths {
            match NameHint::of_path(path) {
                Some(hint) => indexes.add(path, Some(hint)),
                None => unconventional.push(path),
            }
        }
        for path in unconventional.into_iter().take(MAX_BLIND_OPENINGS) {
            indexes.add(path, None);
        }
        indexes
    }

    /// Of the files directly in `folder`.
    pub fn in_folder(folder: &Path) -> Self {
        let listed = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        let mut paths = Vec::new();
        for entry in listed.read_dir().into_iter().flatten().flatten() {
            let name = entry.file_name();
            let is_hidden = name.as_encoded_bytes().starts_with(b".");
            // A folder may hold many thousands of observation files, which are not worth keeping in memory.
            let hint = NameHint::of(&name.to_string_lossy());
            if !is_hidden && hint.is_none_or(|hint| hint.role != Some(Role::Observations)) {
                paths.push(folder.join(name));
            }
        }
        paths.sort();
        Self::among(&paths)
    }

    fn add(&mut self, path: &Path, hint: Option<NameHint>) {
        for index in self.0.values_mut() {
            index.add(path, hint, HowFound::Listed);
        }
    }

    /// `role` is one of [`Role::PRODUCTS`].
    pub fn of(&self, role: Role) -> &ProductIndex {
        &self.0[&role]
    }
}
