//! The estimator's choices as values of flags.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::estimate::{Interpolation, Mapping, Method};

impl ValueEnum for Method {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Paper, Self::Weighted]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let (name, help) = match self {
            Self::Paper => ("paper", "Prol and Camargo (2014): smoothed code, 60° mask, plain mean"),
            Self::Weighted => ("weighted", "Levelled phase, 10° mask, elevation weights: more accurate"),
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
