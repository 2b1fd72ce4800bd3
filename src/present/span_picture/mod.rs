//! Figures of the vertical TEC and the ROTI that a TEC folder holds.
//!
//! `stations` sorts the stored days by station, and `span` reads one station's. `figure` then lays out the panels that suit
//! the span's length: `series_panels` for any span, and `pass_panels` with `tracks` for up to two days.

mod axis;
mod columns;
mod figure;
mod flag_bars;
mod pass_panels;
mod passes;
mod series_panels;
mod span;
mod stations;
mod tracks;
mod usual_day;
mod window;

use std::path::{Path, PathBuf};

use crate::formats::{FileError, writing};
use crate::gnss::Station;
use crate::store::guard;
use crate::store::tec_folder::StoredDay;
use span::Span;
pub use window::Window;

/// The figure that has several stations. No station's name is this long without an underscore.
const OF_ALL_STATIONS: &str = "stations";

/// The folder of `dcbest plot`, or of `dcbest tec --plot`.
pub struct SpanPictures {
    folder: PathBuf,
}

/// What came of drawing.
#[derive(Default)]
pub struct Drawn {
    /// One for each figure of a single station.
    pub stations: Vec<Station>,
    /// Each is left out of its figure, and the other days are drawn.
    pub damaged_files: Vec<FileError>,
}

impl SpanPictures {
    pub fn create(folder: &Path) -> Result<Self, FileError> {
        if !writing::is_stream(folder) {
            std::fs::create_dir_all(folder).map_err(|error| writing::unwritable(folder, &error))?;
            writing::sweep(folder);
        }
        Ok(Self { folder: folder.to_owned() })
    }

    /// Draws a figure for each station among `days`. If there are from two to `most_together` stations, one more has them all.
    pub fn draw(
        &self,
        days: Vec<StoredDay>,
        window: Window,
        most_together: usize,
    ) -> Result<Drawn, FileError> {
        let stations = stations::of_days(days);
        let is_together = stations.len() <= most_together;
        let (mut drawn, mut spans) = (Drawn::default(), Vec::new());
        for station in &stations {
            let Some(span) = Span::read(station, window, &mut drawn.damaged_files) else { continue };
            self.save(&station.file_name, &figure::of_station(&span))?;
            drawn.stations.push(station.days[0].id.station);
            if is_together {
                spans.push(span);
            }
        }
        if spans.len() > 1 {
            self.save(OF_ALL_STATIONS, &figure::of_stations(spans, window))?;
        }
        Ok(drawn)
    }

    /// A picture that would be the same is left alone, so that its time of change means something.
    fn save(&self, name: &str, svg: &str) -> Result<(), FileError> {
        let mut path = self.folder.clone();
        if !writing::is_stream(&self.folder) {
            path.push(format!("{name}.svg"));
        }
        if !writing::is_stream(&path) && std::fs::read_to_string(&path).is_ok_and(|old| old == svg) {
            return Ok(());
        }
        guard::check_replaceable(&path, &[])?;
        writing::write(&path, |out| out.write_all(svg.as_bytes()))
    }
}
