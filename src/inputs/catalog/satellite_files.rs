//! The ANTEX and metadata files at hand, and the table of vehicles that they make with the built-in one.

use std::borrow::Cow;
use std::sync::Arc;

use super::product_cache::ProductCache;
use super::product_file::ProductFile;
use crate::formats::antex::Antex;
use crate::formats::{FileError, Kind};
use crate::gnss::Vehicles;

pub struct SatelliteFiles {
    pub antex: Vec<Arc<Antex>>,
    pub vehicles: Cow<'static, Vehicles>,
    pub unreadable: Vec<FileError>,
    /// Where records had to be left out of files that are otherwise used.
    pub damage: Vec<FileError>,
}

impl SatelliteFiles {
    pub fn load(files: &[ProductFile], cache: &ProductCache) -> Self {
        let mut loaded = Self {
            antex: Vec::new(),
            vehicles: Cow::Borrowed(Vehicles::built_in()),
            unreadable: Vec::new(),
            damage: Vec::new(),
        };
        let mut lists = Vec::new();
        for file in files {
            let list = if file.kind == Kind::SatelliteMetadata {
                cache.metadata(file).map(|metadata| {
                    loaded.damage.extend(metadata.damage.clone());
                    (metadata.released, metadata.tenures.clone())
                })
            } else {
                cache.antennas(file).map(|antex| {
                    loaded.damage.extend(antex.damage.clone());
                    loaded.antex.push(Arc::clone(&antex));
                    (antex.released, antex.tenures())
                })
            };
            match list {
                Ok(list) => lists.push(list),
                Err(error) => loaded.unreadable.push(error),
            }
        }
        // The latest file has the last word.
        lists.sort_by_key(|&(released, _)| released);
        for (released, tenures) in lists {
            if Vehicles::is_news(released) {
                loaded.vehicles.to_mut().extend(&tenures, released);
            }
        }
        loaded
    }
}
