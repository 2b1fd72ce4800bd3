//! Products in memory. Each is parsed once for all stations of its day, and let go when the day is done.

use std::sync::Arc;

use chrono::NaiveDate;

use super::memo::Memo;
use super::product_file::ProductFile;
use crate::compute::orbit::OrbitProduct;
use crate::formats::antex::{self, Antex};
use crate::formats::bias::{Biases, code_dcb, sinex};
use crate::formats::container::Source;
use crate::formats::ionex::{self, Ionex};
use crate::formats::satellite_metadata::{self, SatelliteMetadata};
use crate::formats::{FileError, Kind, Lines, nav, sp3};
use crate::gnss::System;

/// A product as it was read for one day, or why it could not be. `Files` says what was read.
type ByDay<T, Files = Source> = Memo<(NaiveDate, Files), Result<T, FileError>>;

/// An orbit file, and which of its records were decoded.
#[derive(Clone, PartialEq, Eq, Hash)]
struct OrbitKey {
    source: Source,
    /// `None` for the systems that the run usually reads.
    only_system: Option<System>,
}

#[derive(Clone)]
pub struct LoadedOrbits {
    pub product: Arc<OrbitProduct>,
    /// Where records had to be left out.
    pub damage: Option<FileError>,
}

#[derive(Default)]
pub struct ProductCache {
    /// The systems that the run usually reads.
    systems: Vec<System>,
    /// Without it, only the biases of an IONEX file are read.
    needs_maps: bool,
    maps: ByDay<Arc<Ionex>, Vec<Source>>,
    orbits: ByDay<LoadedOrbits, OrbitKey>,
    biases: ByDay<Arc<Biases>>,
    /// By their stamp too, since a download may replace one. They serve all days.
    antennas: Memo<(Source, u64), Result<Arc<Antex>, FileError>>,
    metadata: Memo<(Source, u64), Result<Arc<SatelliteMetadata>, FileError>>,
}

impl ProductCache {
    pub fn new(systems: Vec<System>, needs_maps: bool) -> Self {
        Self { systems, needs_maps, ..Self::default() }
    }

    /// The maps of `first`, joined with those of `more`.
    pub fn maps(
        &self,
        first: &ProductFile,
        more: &[&ProductFile],
        date: NaiveDate,
    ) -> Result<Arc<Ionex>, FileError> {
        let sources: Vec<Source> = [first].iter().chain(more).map(|file| file.file.source.clone()).collect();
        self.maps.get(&(date, sources.clone()), || self.read_maps(&sources).map(Arc::new))
    }

    fn read_maps(&self, sources: &[Source]) -> Result<Ionex, FileError> {
        let mut joined = ionex::read(open(&sources[0])?, self.needs_maps)?;
        for source in &sources[1..] {
            let more = ionex::read(open(source)?, self.needs_maps)?;
            joined
                .join(more)
                .map_err(|cause| FileError::new(source, cause, "Give the maps of one product only"))?;
        }
        Ok(joined)
    }

    /// A navigation file is decoded only for the systems that the run usually reads, or else for `system` alone.
    pub fn orbits(
        &self,
        file: &ProductFile,
        date: NaiveDate,
        system: System,
    ) -> Result<LoadedOrbits, FileError> {
        let source = &file.file.source;
        let is_usual = file.kind == Kind::Sp3 || self.systems.contains(&system);
        let key =
            OrbitKey { source: source.clone(), only_system: if is_usual { None } else { Some(system) } };
        self.orbits.get(&(date, key), || match file.kind {
            Kind::Sp3 => read_sp3(source, date),
            _ if is_usual => read_navigation(source, date, &self.systems),
            _ => read_navigation(source, date, &[system]),
        })
    }

    pub fn biases(&self, file: &ProductFile, date: NaiveDate) -> Result<Arc<Biases>, FileError> {
        let source = &file.file.source;
        self.biases.get(&(date, source.clone()), || match file.kind {
            Kind::CodeDcb => code_dcb::read(open(source)?).map(Arc::new),
            _ => sinex::read(open(source)?, date).map(Arc::new),
        })
    }

    pub fn antennas(&self, file: &ProductFile) -> Result<Arc<Antex>, FileError> {
        let source = &file.file.source;
        self.antennas.get(&(source.clone(), file.file.stamp), || antex::read(open(source)?).map(Arc::new))
    }

    pub fn metadata(&self, file: &ProductFile) -> Result<Arc<SatelliteMetadata>, FileError> {
        let source = &file.file.source;
        let read = || satellite_metadata::read(open(source)?).map(Arc::new);
        self.metadata.get(&(source.clone(), file.file.stamp), read)
    }

    /// Lets go of the products of the days that are done.
    pub fn release(&self, is_done: impl Fn(NaiveDate) -> bool) {
        self.maps.retain(|&(date, _)| !is_done(date));
        self.orbits.retain(|&(date, _)| !is_done(date));
        self.biases.retain(|&(date, _)| !is_done(date));
    }
}

fn open(source: &Source) -> Result<Lines, FileError> {
    let (_, lines) = Kind::open(source)?;
    Ok(lines)
}

fn read_sp3(source: &Source, date: NaiveDate) -> Result<LoadedOrbits, FileError> {
    let mut sp3 = sp3::read(open(source)?)?;
    let damage = sp3.damage.take();
    Ok(LoadedOrbits { product: Arc::new(OrbitProduct::precise(sp3, date)), damage })
}

fn read_navigation(source: &Source, date: NaiveDate, systems: &[System]) -> Result<LoadedOrbits, FileError> {
    let navigation = nav::read(open(source)?, systems)?;
    let product = OrbitProduct::broadcast(navigation.ephemerides, date);
    Ok(LoadedOrbits { product: Arc::new(product), damage: navigation.damage })
}
