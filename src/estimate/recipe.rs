//! The choices that make a method.

use std::fmt;

use crate::formats::ionex::MapSeries;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Prol and Camargo (2014): smoothed code, 60° mask, plain mean
    Paper,
    /// Levelled phase, 10° mask, elevation weights: more accurate
    Weighted,
}

/// How slant TEC relates to vertical TEC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mapping {
    /// Single layer, at the map's radius and height
    Slm,
    /// CODE's modified single layer
    Mslm,
}

/// How a time between two maps is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interpolation {
    /// Linear between the two maps, at the same place
    Linear,
    /// Linear between the two maps, each turned with the Sun
    Rotated,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Paper => "paper",
            Self::Weighted => "weighted",
        })
    }
}

impl fmt::Display for Mapping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Slm => "slm",
            Self::Mslm => "mslm",
        })
    }
}

impl fmt::Display for Interpolation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Linear => "linear",
            Self::Rotated => "rotated",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Recipe {
    pub method: Method,
    pub mask_deg: f64,
    /// `None` leaves it to the method and the map.
    pub mapping: Option<Mapping>,
    pub interpolation: Interpolation,
}

impl Recipe {
    pub fn of(method: Method) -> Self {
        let mask_deg = match method {
            Method::Paper => 60.0,
            Method::Weighted => 10.0,
        };
        Self { method, mask_deg, mapping: None, interpolation: Interpolation::Linear }
    }

    /// The weighted method down to low elevations, with this recipe's other choices.
    pub(super) fn for_whole_sky(&self) -> Self {
        let weighted = Self::of(Method::Weighted);
        Self { method: weighted.method, mask_deg: self.mask_deg.min(weighted.mask_deg), ..*self }
    }

    pub fn mapping_for(&self, maps: &MapSeries) -> Mapping {
        let as_the_map_was_made = self.method == Method::Weighted && maps.uses_modified_layer;
        self.mapping.unwrap_or(if as_the_map_was_made { Mapping::Mslm } else { Mapping::Slm })
    }

    /// The paper has no rejection, so its floor lets through all that a sound day can show.
    pub(super) fn rejection_floor_ns(&self) -> f64 {
        match self.method {
            Method::Paper => 5.0,
            Method::Weighted => 1.0,
        }
    }

    /// Whether phase is levelled over the whole arc, rather than smoothing the code as it comes.
    pub(super) fn levels_phase(&self) -> bool {
        self.method == Method::Weighted
    }

    pub(super) fn weight(&self, sin_elevation: f64) -> f64 {
        match self.method {
            Method::Paper => 1.0,
            Method::Weighted => sin_elevation.powi(2),
        }
    }
}
