//! The words of the `flags` column. `docs/output.md` explains each.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flag {
    Truncated,
    PartialDay,
    ReceiverChange,
    AntennaChange,
    BiasJump,
    NoP1C1,
    DcbsApplied,
    DamagedOrbits,
    OrbitGaps,
    BiasGaps,
    MapGaps,
    PredictedMap,
    FewSatellites,
    Uncertain,
    StationName,
    RapidMap,
    Repaired,
    HeaderPosition,
    OwnBiases,
}

impl Flag {
    #[rustfmt::skip]
    const ALL: [Self; 19] = [
        Self::Truncated, Self::PartialDay, Self::ReceiverChange, Self::AntennaChange, Self::BiasJump,
        Self::NoP1C1, Self::DcbsApplied, Self::DamagedOrbits, Self::OrbitGaps, Self::BiasGaps,
        Self::MapGaps, Self::PredictedMap, Self::FewSatellites, Self::Uncertain, Self::StationName,
        Self::RapidMap, Self::Repaired, Self::HeaderPosition, Self::OwnBiases,
    ];

    pub fn from_word(word: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|flag| flag.word() == word)
    }

    pub fn word(self) -> &'static str {
        self.word_and_warning().0
    }

    /// For people.
    pub fn in_words(self) -> &'static str {
        match self {
            Self::Truncated => "file cut short",
            Self::PartialDay => "partial day",
            Self::ReceiverChange => "receiver changed",
            Self::AntennaChange => "antenna changed",
            Self::BiasJump => "bias jumps",
            Self::NoP1C1 => "no P1-C1 biases",
            Self::DcbsApplied => "biases pre-applied",
            Self::DamagedOrbits => "damaged orbits",
            Self::OrbitGaps => "gaps in orbits",
            Self::BiasGaps => "gaps in biases",
            Self::MapGaps => "gaps in the map",
            Self::PredictedMap => "predicted map",
            Self::FewSatellites => "few satellites",
            Self::Uncertain => "uncertain",
            Self::StationName => "names disagree",
            Self::RapidMap => "rapid map",
            Self::Repaired => "file repaired",
            Self::HeaderPosition => "header's position",
            Self::OwnBiases => "own biases",
        }
    }

    /// `None` where the flag is routine, or where a more exact warning is given with it.
    pub fn warning(self) -> Option<&'static str> {
        self.word_and_warning().1
    }

    fn word_and_warning(self) -> (&'static str, Option<&'static str>) {
        match self {
            Self::Truncated => ("truncated", None),
            Self::PartialDay => ("partial_day", None),
            Self::ReceiverChange => (
                "receiver_change",
                Some("the receiver or its firmware changed; only the longest period is used"),
            ),
            Self::AntennaChange => {
                ("antenna_change", Some("the antenna changed; only the longest period is used"))
            }
            Self::BiasJump => ("bias_jump", None),
            Self::NoP1C1 => ("no_p1c1", None),
            Self::DcbsApplied => {
                ("dcbs_applied", Some("the header says that biases were already applied to the codes"))
            }
            Self::DamagedOrbits => ("damaged_orbits", None),
            Self::OrbitGaps => ("orbit_gaps", Some("over a tenth of the observations have no orbit")),
            Self::BiasGaps => ("bias_gaps", Some("over a tenth of the observations have no satellite bias")),
            Self::MapGaps => ("map_gaps", Some("the map has no value for many pierce points")),
            Self::PredictedMap => ("predicted_map", Some("the map is a prediction")),
            Self::Repaired => ("repaired", None),
            Self::HeaderPosition => {
                ("header_position", Some("no position could be computed, so the header's is used"))
            }
            Self::OwnBiases => ("own_biases", None),
            Self::RapidMap => ("rapid_map", None),
            Self::FewSatellites => ("few_satellites", None),
            Self::Uncertain => ("uncertain", Some("sigma is over 1 ns, or many arcs were rejected")),
            Self::StationName => {
                ("station_name", Some("MARKER NAME and the file's name give different stations"))
            }
        }
    }
}
