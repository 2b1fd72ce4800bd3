//! A panel's colours, as an image inside the SVG.

use std::io;

use base64::Engine;

use crate::compute::ionosphere::PiercePoint;
use crate::compute::network::grid::{CELL_DEG, Cell};
use crate::present::chart::colour_scale::Scale;
use crate::present::map::projection::Projection;

/// An image has this many pixels for each of the page, so that it is sharp in print.
const OVERSAMPLING: f64 = 2.0;

/// A value for each cell of the Earth. NaN is none.
pub struct Field(Vec<f32>);

impl Field {
    /// Where a cell has several values, the largest counts.
    pub fn of(values: impl Iterator<Item = (Cell, f32)>) -> Self {
        let mut field = vec![f32::NAN; Cell::COUNT];
        for (cell, value) in values {
            field[cell.index()] = field[cell.index()].max(value);
        }
        Self(field)
    }

    pub fn nearest(&self, point: PiercePoint) -> f32 {
        self.0[Cell::nearest(point.latitude_deg.into(), point.longitude_deg.into()).index()]
    }

    /// Bilinear, among those of the four cells around that have a value. They must have half of the weight.
    pub fn smooth(&self, point: PiercePoint) -> f32 {
        let [north, east] =
            [point.latitude_deg.min(89.999), point.longitude_deg].map(|degrees| degrees / CELL_DEG as f32);
        let (row, column) = (north.floor(), east.floor());
        let (mut sum, mut weight) = (0.0, 0.0);
        for (up, of_row) in [(0, 1.0 + row - north), (1, north - row)] {
            for (across, of_column) in [(0, 1.0 + column - east), (1, east - column)] {
                let value = self.0[Cell::new(row as i16 + up, column as i16 + across).index()];
                if !value.is_nan() {
                    (sum, weight) = (sum + of_row * of_column * value, weight + of_row * of_column);
                }
            }
        }
        if weight >= 0.5 { sum / weight } else { f32::NAN }
    }
}

/// Where on the Earth each pixel of a panel lies.
pub struct Canvas<'a> {
    projection: &'a Projection,
    size: [u32; 2],
    points: Vec<PiercePoint>,
}

impl<'a> Canvas<'a> {
    pub fn new(projection: &'a Projection) -> Self {
        let size = [projection.width, projection.height].map(|length| (length * OVERSAMPLING) as u32);
        let point = |pixel: [u32; 2]| {
            PiercePoint::of(&projection.point(pixel.map(|count| (f64::from(count) + 0.5) / OVERSAMPLING)))
        };
        let points = (0..size[1]).flat_map(|y| (0..size[0]).map(move |x| point([x, y]))).collect();
        Self { projection, size, points }
    }

    pub fn image(&self, scale: &Scale, value_at: impl Fn(PiercePoint) -> f32) -> io::Result<String> {
        let indices: Vec<u8> = self.points.iter().map(|&point| scale.index(value_at(point))).collect();
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.size[0], self.size[1]);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(Vec::from_iter(
            [255; 3].into_iter().chain(scale.colours.iter().flat_map(|colour| colour.as_array())),
        ));
        encoder.set_filter(png::Filter::NoFilter);
        encoder.write_header()?.write_image_data(&indices)?;
        let (Projection { width, height, .. }, text) =
            (self.projection, base64::prelude::BASE64_STANDARD.encode(bytes));
        Ok(format!(r#"<image width="{width}" height="{height}" href="data:image/png;base64,{text}"/>"#))
    }
}
