//! A receiver's DCB that was found elsewhere, with what it takes to use it.

use chrono::NaiveDate;

use crate::compute::estimate::SatelliteSums;
use crate::gnss::statistics::Value;
use crate::gnss::{AntennaModel, Centre, Equipment, Flag, SatelliteNs};
use crate::store::results::{DcbRecord, Row};

/// The flags of a row that a better map will change.
pub(super) const UNSETTLED: [Flag; 2] = [Flag::RapidMap, Flag::PredictedMap];

/// Whose satellite biases a DCB is relative to.
#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    /// The user vouches that it fits whichever are used.
    Any,
    Centre(Centre),
    /// The station's own.
    Own,
}

/// What a day is to be calibrated with, where its rows have both.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Basis {
    Sums,
    /// With a product's satellite biases.
    Dcb,
}

#[derive(Debug)]
pub struct KnownDcb {
    pub value: Value,
    /// How it was found, for the `method` column.
    pub origin: String,
    pub datum: Datum,
    /// A day that has the constellation which it was found with. `None` where it is that of the satellite biases in use.
    pub constellation_date: Option<NaiveDate>,
    /// `None` where it is that of the satellite biases in use.
    pub antenna_model: Option<AntennaModel>,
    /// What the receiver's bias for some satellites has more than `value`.
    pub satellite_offsets_ns: SatelliteNs,
    /// Where there are sums, they are what calibrates, and the fields above only describe the DCB.
    pub sums: Option<SatelliteSums>,
    pub caveats: Vec<Caveat>,
    /// Whether later days and better maps will leave it as it is.
    pub is_settled: bool,
}

impl KnownDcb {
    /// A day's own estimate, with the digits that its row has. So TEC is the same whether it is made from the one or the other.
    pub fn of_record(record: &DcbRecord) -> Self {
        let (row, estimate) = (Row::of(record), &record.estimate);
        Self {
            value: Value { ns: row.dcb_ns.0, sigma_ns: estimate.total_sigma_ns },
            origin: row.method.clone(),
            is_settled: UNSETTLED.iter().all(|flag| !record.flags.contains(flag)),
            datum: record.datum.clone().map_or(Datum::Own, Datum::Centre),
            constellation_date: None,
            antenna_model: Some(estimate.antenna_model),
            satellite_offsets_ns: row.satellite_offsets_ns(),
            sums: Some(SatelliteSums { shared_sigma_ns: estimate.sums.shared_sigma_ns, ..row.sums() }),
            caveats: Vec::new(),
        }
    }

    /// The same DCB for the pair with its two signals exchanged.
    pub fn reversed(mut self) -> Self {
        self.value.ns = -self.value.ns;
        for offset_ns in self.satellite_offsets_ns.values_mut() {
            *offset_ns = -*offset_ns;
        }
        for sum in self.sums.iter_mut().flat_map(|sums| sums.by_satellite.values_mut()) {
            sum.ns = -sum.ns;
        }
        self
    }

    /// A text that changes when the TEC that it gives would. Stored fingerprints hash it, so it is spelled out by hand.
    pub fn digest(&self) -> String {
        let Value { ns, sigma_ns } = self.value;
        let datum = match &self.datum {
            Datum::Centre(centre) => centre.to_string(),
            Datum::Any | Datum::Own => String::new(),
        };
        let model = self.antenna_model.unwrap_or_default();
        let mut text = format!("{ns:.3} {sigma_ns:.3} {} {datum} {model}", self.origin);
        for (satellite, offset_ns) in &self.satellite_offsets_ns {
            text += &format!(" {satellite}:{offset_ns:.3}");
        }
        if let Some(sums) = &self.sums {
            text += &format!(" {:.3}", sums.shared_sigma_ns);
            for (satellite, Value { ns, sigma_ns }) in &sums.by_satellite {
                text += &format!(" {satellite}={ns:.3}±{sigma_ns:.2}");
            }
        }
        if self.is_settled {
            text += " settled";
        }
        for caveat in &self.caveats {
            text += &format!(" {}", caveat.flag.word());
        }
        text
    }

    pub fn warning_count(&self) -> usize {
        self.caveats.iter().filter(|caveat| caveat.reason.is_some()).count()
    }
}

/// Why a DCB that is there must not be used for a day.
#[derive(Debug, thiserror::Error)]
pub enum UnusableDcb {
    #[error("{changes}. Estimate a DCB for this receiver, or give its own with --dcb.")]
    OtherReceiver { changes: String },
    #[error("the results are of {stored_id}, and this is {station_id}. Estimate this station's own DCB.")]
    OtherStation { stored_id: String, station_id: String },
}

/// A reason to trust a bias less. The TEC that is made with the bias gets its flag.
#[derive(Clone, Debug)]
pub struct Caveat {
    pub flag: Flag,
    /// What the user is told. It is `None` where the flag is routine.
    reason: Option<String>,
}

impl Caveat {
    pub fn routine(flag: Flag) -> Self {
        Self { flag, reason: None }
    }

    /// For a flag of the rows that the DCB rests on. The day's own observations tell of the others, where those matter.
    pub fn of_rows(flag: Flag) -> Self {
        let reason = (flag == Flag::UnlikeNeighbours)
            .then(|| "the DCB is of a network that this station does not fit".into());
        Self { flag, reason }
    }

    pub fn explained(flag: Flag, reason: String) -> Self {
        Self { flag, reason: Some(reason) }
    }

    pub fn warning(&self) -> Option<String> {
        let reason = self.reason.as_ref()?;
        Some(format!("{reason} ({}).", self.flag.word()))
    }

    /// Judges a DCB that was found with the equipment `then`, and is to serve `now`. Other firmware or another antenna is a
    /// caveat. Another receiver is refused.
    pub fn of_equipment(then: &Equipment, now: &Equipment) -> Result<Option<Self>, UnusableDcb> {
        if !then.differs(now) {
            return Ok(None);
        }
        let parts: Vec<String> = then
            .changes(now)
            .into_iter()
            .map(|(part, old, new)| format!("{part} {old}, and the header has {new}"))
            .collect();
        let changes = format!("the DCB is of {}", parts.join("; "));
        if then.receiver_differs(now) {
            return Err(UnusableDcb::OtherReceiver { changes });
        }
        Ok(Some(Self::explained(Flag::HeaderChanged, changes)))
    }
}
