//! One satellite's observations, as columns.

use crate::formats::obs::Observation;
use crate::gnss::statistics::median;
use crate::gnss::{GpsTime, LIGHT_SPEED_M_S, Measurement, Observable, Pair, Signal};

/// Epochs closer than this are one epoch written twice.
const SAME_EPOCH_S: f64 = 0.005;

/// The range that light covers in a millisecond.
pub const MILLISECOND_M: f64 = LIGHT_SPEED_M_S * 1e-3;
/// More than any bias and any ionosphere together.
const LARGEST_CODE_DIFFERENCE_M: f64 = 500.0;

/// Over this much range, code noise is 1e-4 of a step. GLONASS channels are 3.5e-4 apart.
const MIN_STEP_M: f64 = 5_000.0;
const MAX_STEP_S: f64 = 600.0;
const MIN_STEPS: usize = 15;

/// A day at 5 s has no more. Other satellites' slips are judged by this one's epochs, but faster data follows any flare by itself.
const MOST_UNTHINNED: usize = 17_280;
const THINNED_EPOCHS: usize = 300;

/// About what a satellite has in a day at 30 s. Starting with room for them spares the copies of a growing column.
const USUAL_EPOCHS: usize = 1_024;

struct Column {
    observable: Observable,
    /// NaN where missing, and shorter than the track's times if the last are missing.
    values: Vec<f64>,
    count: usize,
}

/// One satellite's observations, in time order once the day is settled.
#[derive(Default)]
pub struct Track {
    pub times: Vec<GpsTime>,
    /// The epochs at which some lock was lost, in order. Bit `i` is the indicator of column `i`.
    lost_lock: Vec<(usize, u64)>,
    columns: Vec<Column>,
    /// How many of the first epochs are in time order.
    ordered_count: usize,
}

/// A column of a track.
#[derive(Clone, Copy)]
pub struct Series<'a> {
    track: &'a Track,
    index: usize,
}

impl Series<'_> {
    pub fn value(self, epoch: usize) -> Option<f64> {
        self.track.columns[self.index].values.get(epoch).copied().filter(|value| !value.is_nan())
    }

    /// The epochs at which it lost lock, in order.
    pub fn losses_of_lock(self) -> impl Iterator<Item = usize> {
        let own = self.track.lost_lock.iter().filter(move |(_, bits)| bits & lock_bit(self.index) != 0);
        own.map(|&(epoch, _)| epoch)
    }
}

/// A code repeats every millisecond, and some receivers resolve that for each signal apart. This moves the second code to the
/// first's millisecond. A difference that is not close to whole milliseconds is left as it is.
fn without_whole_milliseconds([first_m, second_m]: [f64; 2]) -> [f64; 2] {
    let difference_m = second_m - first_m;
    if difference_m.abs() < MILLISECOND_M / 2.0 {
        return [first_m, second_m];
    }
    let whole_m = (difference_m / MILLISECOND_M).round() * MILLISECOND_M;
    if (difference_m - whole_m).abs() < LARGEST_CODE_DIFFERENCE_M {
        [first_m, second_m - whole_m]
    } else {
        [first_m, second_m]
    }
}

fn lock_bit(column: usize) -> u64 {
    1 << (column % 64)
}

impl Track {
    pub fn code(&self, signal: Signal) -> Option<Series<'_>> {
        let wanted = Observable { measurement: Measurement::Code, signal };
        let index = self.columns.iter().position(|column| column.observable == wanted)?;
        Some(Series { track: self, index })
    }

    /// The signal's own phase, unless another in its band is far more complete: some log C1W but no L1W.
    pub fn phase(&self, signal: Signal) -> Option<Series<'_>> {
        let in_band = self.columns.iter().enumerate().filter(|(_, column)| {
            column.observable.measurement == Measurement::Phase
                && column.observable.signal.band == signal.band
        });
        // Only the epochs of the code are of use, and another mode's phase may be of other hours.
        let code_count = self.code(signal).map_or(usize::MAX, |code| self.columns[code.index].count);
        let merit = |column: &Column| {
            (
                column.count.min(code_count) * if column.observable.signal == signal { 5 } else { 4 },
                column.count,
            )
        };
        let (index, _) =
            in_band.max_by_key(|(_, column)| (merit(column), std::cmp::Reverse(column.observable)))?;
        Some(Series { track: self, index })
    }

    /// The epochs that have both codes, with their values in metres and [`without_whole_milliseconds`].
    pub fn code_pairs(&self, pair: Pair) -> impl Iterator<Item = (usize, [f64; 2])> {
        self.code(pair.first).zip(self.code(pair.second)).into_iter().flat_map(|(first, second)| {
            let codes_m =
                move |epoch| Some(without_whole_milliseconds([first.value(epoch)?, second.value(epoch)?]));
            (0..self.times.len()).filter_map(move |epoch| Some((epoch, codes_m(epoch)?)))
        })
    }

    /// Both codes at one time, as [`Self::code_pairs`] gives them. The track must be in order.
    pub fn codes_at(&self, pair: Pair, time: GpsTime) -> Option<[f64; 2]> {
        let epoch = self.times.partition_point(|&other| other < time - SAME_EPOCH_S);
        if *self.times.get(epoch)? - time > SAME_EPOCH_S {
            return None;
        }
        Some(without_whole_milliseconds([
            self.code(pair.first)?.value(epoch)?,
            self.code(pair.second)?.value(epoch)?,
        ]))
    }

    /// How many epochs have both codes.
    pub fn code_pair_count(&self, pair: Pair) -> usize {
        let values = |signal| self.code(signal).map_or(&[][..], |series| &self.columns[series.index].values);
        values(pair.first)
            .iter()
            .zip(values(pair.second))
            .filter(|(first, second)| !first.is_nan() & !second.is_nan())
            .count()
    }

    /// The carrier as the data shows it, in cycles against metres of code. The median over all steps leaves out slips and
    /// steps of the clock, and is good to about 1e-5.
    pub fn frequency_hz(&self, signal: Signal) -> Option<f64> {
        let (code, phase) = self.code(signal).zip(self.phase(signal))?;
        let mut points = (0..self.times.len())
            .filter_map(|epoch| Some((self.times[epoch], code.value(epoch)?, phase.value(epoch)?)));
        let mut start = points.next()?;
        let mut frequencies_hz = Vec::new();
        for (time, code_m, cycles) in points {
            let (is_stale, step_m) = (time - start.0 > MAX_STEP_S, code_m - start.1);
            if !is_stale && step_m.abs() > MIN_STEP_M {
                frequencies_hz.push((cycles - start.2) / step_m * LIGHT_SPEED_M_S);
            }
            if is_stale || step_m.abs() > MIN_STEP_M {
                start = (time, code_m, cycles);
            }
        }
        if frequencies_hz.len() < MIN_STEPS { None } else { median(frequencies_hz) }
    }

    /// Gives the number of values by which the track grew.
    pub(super) fn push(
        &mut self,
        time: GpsTime,
        observations: &[Observation],
        is_after_break: bool,
    ) -> usize {
        let epoch = self.times.len();
        let mut lost_lock = if is_after_break { u64::MAX } else { 0 };
        let mut added = 2;
        let mut likely = 0;
        for observation in observations {
            // Columns nearly always come in the order in which they were first met.
            let is_its = |column: &Column| column.observable == observation.observable;
            let known = if self.columns.get(likely).is_some_and(is_its) {
                Some(likely)
            } else {
                self.columns.iter().position(is_its)
            };
            let index = known.unwrap_or_else(|| {
                self.columns.push(Column {
                    observable: observation.observable,
                    values: Vec::with_capacity(USUAL_EPOCHS),
                    count: 0,
                });
                self.columns.len() - 1
            });
            likely = index + 1;
            let column = &mut self.columns[index];
            if column.values.len() <= epoch {
                added += epoch + 1 - column.values.len();
                if column.values.len() < epoch {
                    column.values.resize(epoch, f64::NAN);
                }
                column.values.push(observation.value);
                column.count += 1;
                lost_lock |= if observation.lost_lock { lock_bit(index) } else { 0 };
            }
        }
        if self.ordered_count == epoch && self.times.last().is_none_or(|&last| last < time) {
            self.ordered_count += 1;
        }
        self.times.push(time);
        self.lost_lock.extend((lost_lock != 0).then_some((epoch, lost_lock)));
        added
    }

    /// Whether there is an observation at `time` already. One among those out of order may be missed until `settle`.
    pub(super) fn has(&self, time: GpsTime) -> bool {
        let is_same = |other: &GpsTime| (*other - time).abs() <= SAME_EPOCH_S;
        let ordered = &self.times[..self.ordered_count];
        let is_among_ordered =
            || ordered.get(ordered.partition_point(|&t| t < time - SAME_EPOCH_S)).is_some_and(is_same);
        self.times.last().is_some_and(is_same)
            || (ordered.last().is_some_and(|&last| time < last + SAME_EPOCH_S) && is_among_ordered())
    }

    /// Puts the epochs in time order, each once.
    pub(super) fn settle(&mut self) {
        if self.ordered_count == self.times.len() {
            return;
        }
        let mut kept: Vec<usize> = (0..self.times.len()).collect();
        kept.sort_by(|&a, &b| self.times[a].total_cmp(&self.times[b]));
        kept.dedup_by(|later, earlier| self.times[*later] - self.times[*earlier] <= SAME_EPOCH_S);
        *self = self.with_only(&kept);
    }

    /// Keeps enough epochs to show which signals were logged, and how well.
    pub(super) fn thin(&mut self) {
        if self.times.len() > MOST_UNTHINNED {
            *self = self.with_only(
                &(0..self.times.len()).step_by(self.times.len() / THINNED_EPOCHS).collect::<Vec<_>>(),
            );
        }
    }

    /// Of a track that is in order.
    pub(super) fn part(&self, first: GpsTime, last: GpsTime) -> Self {
        let epochs = self.times.partition_point(|&time| time < first)
            ..self.times.partition_point(|&time| time <= last);
        self.with_only(&epochs.collect::<Vec<_>>())
    }

    pub(super) fn with_only(&self, kept: &[usize]) -> Self {
        let bits = |epoch| {
            self.lost_lock
                .binary_search_by_key(epoch, |&(epoch, _)| epoch)
                .ok()
                .map(|place| self.lost_lock[place].1)
        };
        let column = |old: &Column| {
            let values: Vec<f64> =
                kept.iter().map(|&epoch| old.values.get(epoch).copied().unwrap_or(f64::NAN)).collect();
            Column {
                observable: old.observable,
                count: values.iter().filter(|value| !value.is_nan()).count(),
                values,
            }
        };
        Self {
            times: kept.iter().map(|&epoch| self.times[epoch]).collect(),
            lost_lock: kept.iter().enumerate().filter_map(|(new, old)| Some((new, bits(old)?))).collect(),
            columns: self.columns.iter().map(column).collect(),
            ordered_count: kept.len(),
        }
    }

    pub(super) fn relabel(&mut self, old: Signal, new: Signal) {
        for column in self.columns.iter_mut().filter(|column| column.observable.signal == old) {
            column.observable.signal = new;
        }
    }

    /// The codes that have values.
    pub fn codes(&self) -> impl Iterator<Item = Signal> {
        let filled = self.columns.iter().filter(|column| column.count > 0).map(|column| column.observable);
        filled
            .filter(|observable| observable.measurement == Measurement::Code)
            .map(|observable| observable.signal)
    }
}
