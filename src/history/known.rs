//! A receiver's DCB that was found elsewhere, with what it takes to use it.

use crate::gnss::statistics::Value;
use crate::gnss::{AntennaModel, Centre, Equipment, Flag, SatelliteNs};

/// Whose satellite biases a DCB is relative to.
#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    /// The user vouches that it fits whichever are used.
    Any,
    Centre(Centre),
    /// The station's own.
    Own,
}

#[derive(Debug)]
pub struct KnownDcb {
    pub value: Value,
    /// For the `method` column.
    pub origin: String,
    pub datum: Datum,
    /// `None` where it is that of the satellite biases in use.
    pub antenna_model: Option<AntennaModel>,
    /// What the receiver's bias for some satellites has more than `value`.
    pub satellite_offsets_ns: SatelliteNs,
    pub caveats: Vec<Caveat>,
}

/// A flag, with what the user is told of it. That is empty where it is routine.
#[derive(Debug)]
pub struct Caveat(pub Flag, pub String);

impl Caveat {
    /// Of a DCB that was found with `then`, and is to serve `now`. Another receiver is refused.
    pub fn of_equipment(then: &Equipment, now: &Equipment) -> Result<Option<Self>, String> {
        let changes: Vec<String> = then
            .changes(now)
            .into_iter()
            .map(|(part, old, new)| format!("{part} {old}, and the header has {new}"))
            .collect();
        let text = format!("the DCB is of {}", changes.join("; "));
        if then.receiver_differs(now) {
            return Err(format!("{text}. Estimate a DCB for this receiver, or give its own with --dcb."));
        }
        Ok(then.differs(now).then_some(Self(Flag::HeaderChanged, text)))
    }
}
