//! Products in memory. Each is parsed once for all stations of its day, and let go when the day is done.

use std::sync::Arc;

use chrono::NaiveDate;

use super::memo::Memo;
use super::product_file::ProductFile;
use crate::formats::antex::{self, Antex};
use crate::formats::bias::{Biases, code_dcb, sinex};
use crate::formats::container::Source;
use crate::formats::ionex::{self, Ionex};
use crate::formats::{FileError, Kind, nav, sp3};
use crate::gnss::System;
use crate::orbit::OrbitProduct;

type ByDay<T, Files = Source> = Memo<(NaiveDate, Files), Result<T, FileError>>;

#[derive(Clone)]
pub struct LoadedOrbits {
    pub product: Arc<OrbitProduct>,
    /// Where records had to be left out.
    pub damage: Option<FileError>,
}

#[derive(Default)]
pub struct ProductCache {
    systems: Vec<System>,
    /// Without it, only the biases of an IONEX file are read.
    needs_maps: bool,
    maps: ByDay<Arc<Ionex>, Vec<Source>>,
    orbits: ByDay<LoadedOrbits, (Source, Option<System>)>,
    biases: ByDay<Arc<Biases>>,
    /// By their stamp too, since a download may replace one. They serve all days.
    antennas: Memo<(Source, u64), Result<Arc<Antex>, FileError>>,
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
        self.maps.get(&(date, sources.clone()), || {
            let read = |source: &Source| ionex::read(Kind::open(source)?.1, self.needs_maps);
            let mut joined = read(&sources[0])?;
            for source in &sources[1..] {
                joined
                    .join(read(source)?)
                    .map_err(|cause| FileError::new(source, cause, "Give the maps of one product only"))?;
            }
            Ok(Arc::new(joined))
        })
    }

    /// A navigation file is decoded only for the systems that the run usually reads, or else for `system` alone.
    pub fn orbits(
        &self,
        file: &ProductFile,
        date: NaiveDate,
        system: System,
    ) -> Result<LoadedOrbits, FileError> {
        let source = &file.file.source;
        let only = Some(system).filter(|system| file.kind != Kind::Sp3 && !self.systems.contains(system));
        self.orbits.get(&(date, (source.clone(), only)), || {
            let lines = Kind::open(source)?.1;
            let (product, damage) = if file.kind == Kind::Sp3 {
                let mut sp3 = sp3::read(lines)?;
                let damage = sp3.damage.take();
                (OrbitProduct::precise(sp3, date), damage)
            } else {
                let navigation =
                    nav::read(lines, if only.is_some() { only.as_slice() } else { &self.systems })?;
                (OrbitProduct::broadcast(navigation.ephemerides, date), navigation.damage)
            };
            Ok(LoadedOrbits { product: Arc::new(product), damage })
        })
    }

    pub fn biases(&self, file: &ProductFile, date: NaiveDate) -> Result<Arc<Biases>, FileError> {
        let source = &file.file.source;
        self.biases.get(&(date, source.clone()), || {
            let lines = Kind::open(source)?.1;
            if file.kind == Kind::CodeDcb { code_dcb::read(lines) } else { sinex::read(lines, date) }
                .map(Arc::new)
        })
    }

    pub fn antennas(&self, file: &ProductFile) -> Result<Arc<Antex>, FileError> {
        let source = &file.file.source;
        self.antennas
            .get(&(source.clone(), file.file.stamp), || antex::read(Kind::open(source)?.1).map(Arc::new))
    }

    pub fn release(&self, is_done: impl Fn(NaiveDate) -> bool) {
        self.maps.retain(|&(date, _)| !is_done(date));
        self.orbits.retain(|&(date, _)| !is_done(date));
        self.biases.retain(|&(date, _)| !is_done(date));
    }
}
