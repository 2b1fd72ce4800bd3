//! Lays a figure out from the top down: its title, its caption, and the panels that suit its span.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::axis::{self, Axis, LEFT, RIGHT, WIDTH};
use super::columns::Columns;
use super::span::Span;
use super::usual_day::REACH_DAYS;
use super::window::Window;
use super::{flag_bars, pass_panels, passes, series_panels, tracks};
use crate::gnss::{Flags, listing};
use crate::present::chart::svg::{self, ROUND, text};
use crate::present::chart::{Frame, palette};

const TEC: &str = "Vertical TEC (TECU)";
const ROTI: &str = "ROTI (TECU/min)";
const LINE_HEIGHT: f64 = 16.0;
const PANEL_GAP: f64 = 12.0;

struct Page<'a> {
    title: String,
    axis: &'a Axis,
    svg: String,
    /// Where what has been drawn ends.
    bottom: f64,
}

pub fn of_station(span: &Span) -> String {
    let mut page = Page::new(format!("{}: vertical TEC and ROTI", span.title), &span.axis);
    let columns = Columns::new(&span.series, &span.axis);
    if span.arcs.is_empty() {
        page.write(&caption_of_series(&[(span, &columns)], &span.axis));
        page.add_panel(span, TEC, 280.0, series_panels::tec_scale(columns.all.iter()), |frame| {
            series_panels::tec(frame, &columns)
        });
        if columns.has_usual_day() {
            let scale = series_panels::departure_scale(&columns);
            page.add_panel(span, "Less the usual (TECU)", 130.0, scale, |frame| {
                series_panels::departure(frame, &columns)
            });
        }
        page.add_panel(span, ROTI, 120.0, series_panels::roti_scale(columns.all.iter()), |frame| {
            series_panels::roti(frame, &columns)
        });
        page.add_flag_bars(span);
        page.add_axis();
    } else {
        add_passes(&mut page, span, &columns);
    }
    page.finish()
}

/// From north to south, on one scale of TEC and one of ROTI.
pub fn of_stations(mut spans: Vec<Span>, window: Window) -> String {
    let latitude_deg = |span: &Span| span.place_deg.map_or(f64::MIN, |[north_deg, _]| north_deg);
    spans.sort_by(|a, b| latitude_deg(b).total_cmp(&latitude_deg(a)));
    let dates = BTreeSet::from_iter(spans.iter().flat_map(|span| span.dates.iter().copied()));
    let axis = Axis::new(&Vec::from_iter(dates), window);
    let all_columns = Vec::from_iter(spans.iter().map(|span| Columns::new(&span.series, &axis)));
    let stations = Vec::from_iter(spans.iter().zip(&all_columns));
    let columns_of_all = || all_columns.iter().flat_map(|columns| &columns.all);

    let mut page = Page::new(format!("{} stations: vertical TEC and ROTI", spans.len()), &axis);
    page.write(&caption_of_series(&stations, &axis));
    for (span, columns) in stations {
        page.add_heading(&span.title);
        page.add_panel(span, "TEC (TECU)", 130.0, series_panels::tec_scale(columns_of_all()), |frame| {
            series_panels::tec(frame, columns)
        });
        page.add_panel(span, "ROTI", 48.0, series_panels::roti_scale(columns_of_all()), |frame| {
            series_panels::roti(frame, columns)
        });
        page.add_flag_bars(span);
    }
    page.add_axis();
    page.finish()
}

fn add_passes(page: &mut Page, span: &Span, columns: &Columns) {
    let mut caption = format!(
        "Each pass has its satellite's name, and the same colour in both panels. It is thin below 30°{}. The black line is the TEC \
         above the station{}.",
        if span.arcs.iter().all(pass_panels::is_trusted) {
            ""
        } else {
            ", and dashed where its TEC is flagged as wrong"
        },
        of_shells([span]),
    );
    caption += of_nights(span, &span.axis);
    page.write(&caption);
    let passes = passes::of_arcs(&span.arcs);
    let (tec_scale, roti_scale) = (pass_panels::tec_scale(span), pass_panels::roti_scale(span));
    for (place, of_system) in passes.chunk_by(|a, b| a.satellite.system == b.satellite.system).enumerate() {
        if place > 0 {
            page.add_axis();
        }
        page.add_heading(&of_system[0].satellite.system.to_string());
        page.add_panel(span, TEC, 330.0, tec_scale.clone(), |frame| {
            let zenith = series_panels::curve(frame, columns, |column| Some(column.tecu));
            pass_panels::tec(frame, &span.axis, of_system, &svg::path(&zenith, palette::INK, 2.0, ROUND))
        });
        page.add_panel(span, ROTI, 130.0, roti_scale.clone(), |frame| {
            pass_panels::roti(frame, &span.axis, of_system)
        });
    }
    page.add_flag_bars(span);
    page.add_axis();
    page.add_heading("Tracks of the pierce points, coloured by ROTI");
    page.write("A disturbed track is named at its highest ROTI, and any other at its end. Grey has no ROTI. The dot is the station, and a dashed line is the dip equator. Coastlines: Natural Earth.");
    page.bottom += PANEL_GAP;
    page.svg += &tracks::draw(&passes, span.dates[0], span.place_deg, &mut page.bottom);
}

fn caption_of_series(stations: &[(&Span, &Columns)], axis: &Axis) -> String {
    let (first, columns) = stations[0];
    let shell = of_shells(stations.iter().map(|(span, _)| *span));
    let mut caption = match columns.are_whole_days {
        true => format!("Blue is each day's lowest and highest TEC above the station{shell}."),
        false => format!("Blue is the TEC above the station{shell}, with a band of ±1σ."),
    };
    if stations.iter().any(|(_, columns)| series_panels::partial_flags(columns) != Flags::default()) {
        caption += " It is orange where it has a flag that the rest lacks.";
    }
    if stations.iter().any(|(_, columns)| columns.has_usual_day()) {
        caption += &format!(
            " The grey curve is the usual day: the median and the quartiles of the other days, up to {REACH_DAYS} days away."
        );
    }
    caption
        + " ROTI, in TECU/min, is of the rays above 30°: the largest in pink, and the mean in black."
        + of_nights(first, axis)
}

fn of_shells<'a>(spans: impl IntoIterator<Item = &'a Span>) -> String {
    match &Vec::from_iter(BTreeSet::from_iter(spans.into_iter().flat_map(|span| &span.shells_km)))[..] {
        [] => String::new(),
        [km] => format!(", on a shell at {km} km"),
        several => format!(", on shells at {} km", listing(several)),
    }
}

fn of_nights(span: &Span, axis: &Axis) -> &'static str {
    if span.place_deg.is_some() && axis.shows_nights() {
        " The shaded hours are 18 to 6 h local time."
    } else {
        ""
    }
}

impl<'a> Page<'a> {
    fn new(subject: String, axis: &'a Axis) -> Self {
        let title = format!("{subject}, {}", axis.times());
        Self {
            svg: text(LEFT, 22.0, r#"font-size="15" font-weight="bold""#, &title),
            title,
            axis,
            bottom: 28.0,
        }
    }

    fn write(&mut self, paragraph: &str) {
        for line in svg::wrap(paragraph, RIGHT - LEFT) {
            self.bottom += LINE_HEIGHT;
            self.svg += &text(LEFT, self.bottom - 3.0, "", &line);
        }
    }

    fn add_heading(&mut self, heading: &str) {
        self.svg += &text(LEFT, self.bottom + 22.0, r#"font-size="13" font-weight="bold""#, heading);
        self.bottom += 28.0;
    }

    fn add_panel(
        &mut self,
        span: &Span,
        label: &str,
        height: f64,
        values: RangeInclusive<f64>,
        draw: impl FnOnce(&Frame) -> String,
    ) {
        let frame = Frame { left: LEFT, right: RIGHT, top: self.bottom + PANEL_GAP, height, values };
        self.svg += &self.axis.background(&frame, label, span.place_deg.map(|[_, east_deg]| east_deg));
        self.svg += &draw(&frame);
        self.bottom = frame.bottom();
    }

    fn add_flag_bars(&mut self, span: &Span) {
        self.svg += &flag_bars::draw(&span.flagged, self.axis, &mut self.bottom);
    }

    fn add_axis(&mut self) {
        self.svg += &self.axis.draw_labels(self.bottom);
        self.bottom += axis::HEIGHT;
    }

    fn finish(self) -> String {
        svg::open(WIDTH, self.bottom, &self.title) + &self.svg + "</svg>\n"
    }
}
