//! The estimator's choices as values of flags.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::estimate::{Interpolation, Mapping, Method, SatelliteBiases};

impl ValueEnum for Method {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Paper, Self::Weighted, Self::Local]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let (name, help) = match self {
            Self::Paper => ("paper", "Prol and Camargo (2014): smoothed code, 60° mask, plain mean"),
            Self::Weighted => ("weighted", "Levelled phase, 10° mask, elevation weights: more accurate"),
            Self::Local => ("local", "No map: the ionosphere is fitted to the station's own data"),
        };
        Some(PossibleValue::new(name).help(help))
    }
}

impl ValueEnum for Mapping {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Slm, Self::Mslm]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Slm => PossibleValue::new("slm").help("Single layer, at the map's radius and height"),
            Self::Mslm => PossibleValue::new("mslm").help("CODE's modified single layer"),
        })
    }
}

impl ValueEnum for Interpolation {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Linear, Self::Rotated]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let (name, help) = match self {
            Self::Linear => ("linear", "Linear between the two maps, at the same place"),
            Self::Rotated => ("rotated", "Linear between the two maps, each turned with the Sun"),
        };
        Some(PossibleValue::new(name).help(help))
    }
}

impl ValueEnum for SatelliteBiases {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Published, Self::Own, Self::Auto]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Published => PossibleValue::new("published").help("From the map and the bias files"),
            Self::Own => PossibleValue::new("own").help("From the station's own data"),
            Self::Auto => PossibleValue::new("auto")
                .help("From the products where they have the pair, and otherwise own"),
        })
    }
}
