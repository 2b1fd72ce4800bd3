//! Has the arcs judged against the sums that calibrate them, and puts the findings into flags and words.

use super::arc_biases::ArcBiases;
use crate::compute::judge::{Fault, Finding, Findings, Suspect};
use crate::compute::measure::{Geometry, LevelledArc, StationDay};
use crate::compute::tec::ArcBias;
use crate::gnss::statistics::Value;
use crate::gnss::{Flag, Flags, listing};

/// The error of the DCB is no fault of any arc, even where it is far more than its sigma.
const SHARED_ERROR_NS: f64 = 3.5;

/// One pair's sums, with the arcs that disagree with them.
pub struct JudgedBiases<'a> {
    biases: &'a ArcBiases,
    findings: Findings,
    pub warnings: Vec<String>,
}

impl<'a> JudgedBiases<'a> {
    pub fn of<'b>(
        arcs: impl Iterator<Item = &'b LevelledArc>,
        biases: &'a ArcBiases,
        day: &StationDay,
        geometry: &Geometry,
    ) -> Self {
        let suspect = |arc: &'b LevelledArc| {
            let sum = biases.of_arc(arc)?.sum;
            Some(Suspect { arc, bias: Some(Value { ns: sum.ns - arc.removed_ns, ..sum }) })
        };
        let suspects: Vec<Suspect> = arcs.filter_map(suspect).collect();
        let findings = Findings::of(&suspects, SHARED_ERROR_NS.hypot(biases.shared_sigma_ns), day, geometry);
        let warnings = suspects
            .first()
            .map_or(Vec::new(), |suspect| warnings(&findings, suspect.arc.ns_per_tecu, biases.are_sums()));
        Self { biases, findings, warnings }
    }

    /// `None` if the arc's satellite has no known bias.
    pub fn of_arc(&self, arc: &LevelledArc) -> Option<ArcBias> {
        let fault = self.findings.fault_of(arc);
        let flags = Flags::default()
            .with_if(Flag::Rejected, fault.is_some())
            .with_if(Flag::WrongBias, fault == Some(Fault::Bias));
        Some(self.biases.of_arc(arc)?.flagged(flags))
    }
}

/// One for each kind of fault that was found. It gives each satellite's largest offset.
fn warnings(findings: &Findings, ns_per_tecu: f64, are_sums: bool) -> Vec<String> {
    let names = |fault: Fault| {
        let found: Vec<&Finding> = findings.0.iter().filter(|finding| finding.fault == fault).collect();
        let name = |of_satellite: &[&Finding]| {
            let largest =
                of_satellite.iter().max_by(|a, b| a.offset_ns.abs().total_cmp(&b.offset_ns.abs()))?;
            Some(format!("{} ({:+.0} TECU)", largest.satellite, -largest.offset_ns / ns_per_tecu))
        };
        let names: Vec<String> = found.chunk_by(|a, b| a.satellite == b.satellite).filter_map(name).collect();
        (!names.is_empty()).then(|| listing(&names))
    };
    let of_codes = names(Fault::Code).map(|names| format!(
        "some arcs of {names} disagree with the rest of the sky, and are left out of the zenith series (rejected). The receiver \
         may have locked on a false peak of the code, or that satellite's delay changed. Leave those rows out."));
    let remedy = if are_sums {
        "Leave those rows out, or give enough of this day for sums of its own"
    } else {
        "Calibrate with the station's own sums of this day, as dcbest tec does with no --dcb"
    };
    let of_biases = names(Fault::Bias).map(|names| format!(
        "the slant TEC of {names} stands apart from the other satellites' throughout, and is left out of the zenith series \
         (wrong_bias). The bias is wrong for this receiver, or the PRN has passed to another satellite. {remedy}."));
    of_codes.into_iter().chain(of_biases).collect()
}
