//! The method, and the choices within it.

use crate::compute::ionosphere::{Interpolation, Mapping};
use crate::formats::ionex::MapSeries;

pub const WHOLE_SKY_MASK_DEG: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Method {
    /// Prol and Camargo (2014): smoothed code, 60° mask, plain mean
    Paper,
    /// Levelled phase, 10° mask, elevation weights: more accurate
    Weighted,
    /// No map: the ionosphere is fitted to the station's own data
    Local,
    /// No map: one ionosphere is fitted to all stations. Only dcbest network makes such rows
    Network,
}

impl Method {
    pub fn needs_map(self) -> bool {
        matches!(self, Self::Paper | Self::Weighted)
    }
}

/// Where the satellites' biases come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum SatelliteBiases {
    /// From the map and the bias files
    Published,
    /// From the station's own data
    Own,
    /// Published ones where the products have the pair, and otherwise own ones, drawn toward the broadcast ones
    Auto,
    /// From the navigation message, for GPS, Galileo and BeiDou
    Broadcast,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Options {
    pub method: Method,
    pub mask_deg: f64,
    /// `None` leaves it to the method and the map.
    pub mapping: Option<Mapping>,
    pub interpolation: Interpolation,
    pub satellite_biases: SatelliteBiases,
}

impl Options {
    pub fn of(method: Method) -> Self {
        let mask_deg = match method {
            Method::Paper => 60.0,
            Method::Weighted | Method::Local | Method::Network => WHOLE_SKY_MASK_DEG,
        };
        let satellite_biases =
            if method.needs_map() { SatelliteBiases::Published } else { SatelliteBiases::Auto };
        Self { method, mask_deg, mapping: None, interpolation: Interpolation::Linear, satellite_biases }
    }

    pub fn needs_map(&self) -> bool {
        self.method.needs_map()
    }

    pub fn mapping_for(&self, maps: Option<&MapSeries>) -> Mapping {
        if self.method == Method::Paper {
            self.mapping.unwrap_or(Mapping::Slm)
        } else {
            self.whole_sky_mapping(maps)
        }
    }

    /// Down to low elevations, the function that the map was made with matters.
    pub fn whole_sky_mapping(&self, maps: Option<&MapSeries>) -> Mapping {
        self.mapping.unwrap_or(if self.needs_map() && maps.is_some_and(|maps| maps.uses_modified_layer) {
            Mapping::Mslm
        } else {
            Mapping::Slm
        })
    }

    pub fn whole_sky_mask_deg(&self) -> f64 {
        self.mask_deg.min(WHOLE_SKY_MASK_DEG)
    }
}
