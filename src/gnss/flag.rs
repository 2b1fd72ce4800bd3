//! The words of the `flags` column. `docs/output.md` explains each.

use std::fmt;

use strum::{EnumMessage, EnumProperty, EnumString, IntoStaticStr, VariantArray};

/// A flag has no `warning` where it is routine, or where a more exact one is given with it.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    EnumMessage,
    EnumProperty,
    EnumString,
    IntoStaticStr,
    VariantArray,
)]
#[strum(serialize_all = "snake_case")]
pub enum Flag {
    #[strum(message = "file cut short")]
    Truncated,
    PartialDay,
    #[strum(message = "receiver changed")]
    #[strum(props(
        warning = "the receiver or its firmware changed; an estimate uses only the longest period"
    ))]
    ReceiverChange,
    #[strum(message = "antenna changed")]
    #[strum(props(warning = "the antenna changed; an estimate uses only the longest period"))]
    AntennaChange,
    #[strum(message = "bias jumps")]
    BiasJump,
    #[strum(serialize = "no_p1c1", message = "no P1-C1 biases")]
    NoP1C1,
    #[strum(message = "biases pre-applied")]
    #[strum(props(warning = "the header says that biases were already applied to the codes"))]
    DcbsApplied,
    DamagedOrbits,
    #[strum(message = "gaps in orbits", props(warning = "over a tenth of the observations have no orbit"))]
    OrbitGaps,
    #[strum(message = "gaps in biases")]
    #[strum(props(warning = "over a tenth of the observations have no satellite bias"))]
    BiasGaps,
    #[strum(message = "gaps in the map", props(warning = "the map has no value for many pierce points"))]
    MapGaps,
    #[strum(props(warning = "the map is a prediction"))]
    PredictedMap,
    FewSatellites,
    #[strum(props(warning = "sigma is over 1 ns, or many arcs were rejected"))]
    Uncertain,
    #[strum(message = "names disagree")]
    #[strum(props(warning = "MARKER NAME and the file's name give different stations"))]
    StationName,
    RapidMap,
    #[strum(message = "file repaired")]
    Repaired,
    #[strum(message = "header's position")]
    #[strum(props(warning = "no position could be computed, so the header's is used"))]
    HeaderPosition,
    OwnBiases,
    #[strum(props(
        warning = "the satellite biases need antenna offsets that are not known. Give the ANTEX \
                             release that the product names with --antex, such as igs20_2221.atx, or a product that needs none, such as CAS0's, with --bias"
    ))]
    NoAntennaOffsets,
    DataLoss,
    #[strum(props(warning = "the antenna moved; only its longest time at rest is used"))]
    AntennaMoved,
    TwoGroups,
    #[strum(message = "bias swings")]
    BiasSwing,
    #[strum(message = "held out of the network")]
    HeldOut,
    #[strum(message = "unlike its neighbours")]
    UnlikeNeighbours,
    #[strum(message = "signal of another band")]
    WrongBand,
    // The rest are raised on TEC alone.
    #[strum(message = "arcs rejected")]
    Rejected,
    NoMapValue,
    #[strum(message = "negative TEC")]
    Negative,
    #[strum(message = "arcs do not meet")]
    LevelJump,
    BroadcastBiases,
    OldBiases,
    ChannelBiases,
    OtherDatum,
    OtherConvention,
    HeaderChanged,
    StepInGap,
    #[strum(message = "old DCB")]
    OldDcb,
    #[strum(message = "the day's own DCB disagrees")]
    DcbDisagrees,
    #[strum(message = "a satellite's bias is wrong")]
    WrongBias,
    #[strum(message = "impossible TEC")]
    Impossible,
}

impl Flag {
    pub fn word(self) -> &'static str {
        self.into()
    }

    /// For people.
    pub fn in_words(self) -> String {
        self.get_message().map_or_else(|| self.word().replace('_', " "), String::from)
    }

    /// The others only say that data is missing, which does not make the rest any worse.
    pub fn bears_on_tec(self) -> bool {
        use Flag::*;
        !matches!(
            self,
            Truncated
                | PartialDay
                | Repaired
                | DamagedOrbits
                | OrbitGaps
                | BiasGaps
                | MapGaps
                | DataLoss
                | StationName
        )
    }

    /// Why TEC with this flag may be further out than usual, in a few words that are not the flag's own. It is `None` for a flag that only says how the
    /// TEC was made, or that data is missing.
    pub fn reason_for_care(self) -> Option<&'static str> {
        use Flag::*;
        let reason = match self {
            ReceiverChange => "The day has more than one instrument or firmware",
            AntennaChange => "Other equipment took over during the day",
            BiasJump => "The level steps within the day",
            BiasSwing => "A daily wave in the TEC may be the receiver's own",
            NoP1C1 => "Each satellite may be 3 TECU out",
            DcbsApplied => "Another program has already corrected the codes",
            PredictedMap => "The level rests on a forecast, and not on measurements",
            FewSatellites => "The DCB rests on a small part of the sky",
            Uncertain => "The level may be several TECU out",
            HeaderPosition => "The station's place could not be checked",
            NoAntennaOffsets => "Some satellites may be a few TECU out",
            AntennaMoved => "The station was not at rest all day",
            UnlikeNeighbours => "The rest of the network sees another ionosphere",
            WrongBand => "A signal has another frequency than its name says",
            Rejected => "An arc disagrees with the rest of the sky",
            Negative => "The TEC is below zero",
            LevelJump => "Two arcs of a satellite do not meet",
            ChannelBiases => "Each GLONASS satellite may have an offset of its own",
            OtherDatum => "The DCB was found with other satellite biases",
            OtherConvention => "The DCB was found with other antenna offsets",
            HeaderChanged => "The DCB is of other firmware or another antenna",
            StepInGap => "The level changed on a day that has no estimate",
            OldDcb => "The calibration is of another time",
            DcbDisagrees => "The evidence on the day's level is split",
            WrongBias => "One satellite stands apart from the rest of the sky",
            Impossible => "No ionosphere has such TEC",
            Truncated | PartialDay | Repaired | DamagedOrbits | OrbitGaps | BiasGaps | MapGaps | DataLoss
            | StationName | HeldOut | RapidMap | OwnBiases | TwoGroups | NoMapValue | BroadcastBiases
            | OldBiases => {
                return None;
            }
        };
        Some(reason)
    }

    /// The warning, for a flag that has one.
    pub fn warning(self) -> Option<String> {
        Some(format!("{} ({}).", self.get_str("warning")?, self.word()))
    }
}

/// A set that is small enough for every row of TEC to have one. It prints as in the `flags` column.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags(u64);

impl Flags {
    pub fn has(self, flag: Flag) -> bool {
        self.0 & 1 << flag as u8 != 0
    }

    pub fn insert(&mut self, flag: Flag) {
        *self = self.with_if(flag, true);
    }

    /// Those that say something of the TEC.
    pub fn bearing_on_tec(self) -> Self {
        self.iter().filter(|flag| flag.bears_on_tec()).collect()
    }

    pub fn calling_for_care(self) -> Self {
        self.iter().filter(|flag| flag.reason_for_care().is_some()).collect()
    }

    pub fn with_if(self, flag: Flag, holds: bool) -> Self {
        Self(self.0 | u64::from(holds) << flag as u8)
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn iter(self) -> impl Iterator<Item = Flag> {
        Flag::VARIANTS.iter().copied().filter(move |&flag| self.has(flag))
    }

    /// Words that are not known are passed over.
    pub fn from_words(text: &str) -> Self {
        text.split_whitespace().filter_map(|word| word.parse().ok()).collect()
    }
}

impl FromIterator<Flag> for Flags {
    fn from_iter<I: IntoIterator<Item = Flag>>(flags: I) -> Self {
        flags.into_iter().fold(Self::default(), |set, flag| set.with_if(flag, true))
    }
}

impl fmt::Display for Flags {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.iter().map(Flag::word).collect::<Vec<_>>().join(" "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reason_for_care_does_not_repeat_its_flag() {
        for flag in Flag::VARIANTS {
            let reason = flag.reason_for_care().unwrap_or_default().to_lowercase();
            let is_said = |word: &str| reason.contains(word.get(..5).unwrap_or(word));
            assert!(!flag.word().split('_').all(is_said), "{reason}");
        }
    }
}
