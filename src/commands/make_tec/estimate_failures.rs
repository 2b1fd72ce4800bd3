//! What `dcbest tec` with no `--dcb` says of the days that it could not estimate.

use std::collections::BTreeMap;

use super::no_tec::NoTec;
use crate::commands::walk::DayResult;
use crate::gnss::StationDate;
use crate::inputs::catalog::Failure;

/// Why some station-days of this run got no estimate, or none for some system.
#[derive(Default)]
pub struct EstimateFailures(BTreeMap<StationDate, Vec<Failure>>);

impl EstimateFailures {
    pub fn add<Value>(&mut self, result: &DayResult<Value>) {
        if !result.messages.failures.is_empty() {
            self.0.entry(result.id).or_default().extend_from_slice(&result.messages.failures);
        }
    }

    /// Where a system has no TEC for want of a row, the estimate's failure is the real cause.
    pub(super) fn explain(&self, id: StationDate, cause: &NoTec) -> Option<Failure> {
        let failures = self.0.get(&id).filter(|_| cause.is_for_want_of_rows())?;
        Some(Failure {
            message: format!(
                "no other day has a DCB of this receiver and pair, and this one gives none: {} Or give more days, or a known \
                 DCB with --dcb.",
                joined(failures)
            ),
            is_pending: failures.iter().all(|failure| failure.is_pending),
        })
    }

    /// For a day that has got its TEC all the same. What is only not published yet is no cause for a warning.
    pub(super) fn warning(&self, id: StationDate) -> Option<String> {
        let failures = self.0.get(&id)?;
        if failures.iter().all(|failure| failure.is_pending) {
            return None;
        }
        Some(format!(
            "an estimate failed, so that TEC rests on other days, or is left out if there are none: {}",
            joined(failures)
        ))
    }
}

fn joined(failures: &[Failure]) -> String {
    failures.iter().map(|failure| failure.message.as_str()).collect::<Vec<_>>().join(" ")
}
