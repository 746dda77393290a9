//! Square maps side by side, under one scale of colour.

use base64::prelude::{BASE64_STANDARD, Engine};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Area, Drawn, ZOOM, canvas, font};

/// In pixels.
const SIDE: i32 = 270;
const GAP: i32 = 16;
const TITLE: i32 = 30;
const COLUMNS: usize = 3;

pub(in crate::report) struct Maps<'a> {
    /// Each map's name, and its power in lines from the bottom up. Full scale is 1.
    pub maps: Vec<(String, &'a [Vec<f64>])>,
    /// The bottom of the scale.
    pub floor_db: i32,
    /// A circle about the centre, over half a map's width.
    pub circle: f64,
}

impl Maps<'_> {
    pub fn svg(&self) -> String {
        let rows = self.maps.len().div_ceil(COLUMNS) as i32;
        let height = rows * (TITLE + SIDE + GAP);
        let scale: Vec<_> = (0..=255)
            .map(|i| vec![10_f64.powf(f64::from(self.floor_db * (255 - i)) / 2_550.0)])
            .collect();
        let bar = [COLUMNS as i32 * (SIDE + GAP) + 8, TITLE, 16, SIDE];
        let mut images = self.image(&scale, bar);
        for (index, (_, map)) in self.maps.iter().enumerate() {
            let (x, y) = corner(index);
            images += &self.image(map, [x, y, SIDE, SIDE]);
        }
        canvas("Beam maps", height, &images, |area| {
            self.label(area, bar[0] + bar[2] + 6)
        })
    }

    fn label(&self, area: &Area, scale_x: i32) -> Drawn {
        for (index, (name, _)) in self.maps.iter().enumerate() {
            let (x, y) = corner(index);
            let centre = ((x + SIDE / 2) * ZOOM, (y + SIDE / 2) * ZOOM);
            let above = font(15).pos(Pos::new(HPos::Center, VPos::Center));
            area.draw_text(name, &above, (centre.0, (y - TITLE / 2) * ZOOM))?;
            let radius = (self.circle * f64::from(SIDE * ZOOM) / 2.0).round() as i32;
            area.draw(&Circle::new(
                centre,
                radius,
                WHITE.stroke_width(ZOOM as u32),
            ))?;
        }
        for db in (self.floor_db..=0).step_by(10) {
            let at = (scale_x * ZOOM, (TITLE + SIDE * db / self.floor_db) * ZOOM);
            area.draw_text(&format!("{db} dB").replace('-', "−"), &font(13), at)?;
        }
        Ok(())
    }

    /// A PNG that fills a box: left, top, width and height.
    fn image(&self, lines: &[Vec<f64>], place: [i32; 4]) -> String {
        let shade = |power: &f64| {
            (255.0 * (1.0 - 10.0 * power.log10() / f64::from(self.floor_db))).round() as u8
        };
        let pixels: Vec<_> = lines.iter().rev().flatten().map(shade).collect();
        let colours = (0..=255).map(|i| ViridisRGB::get_color(f64::from(i) / 255.0));

        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, lines[0].len() as u32, lines.len() as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(
            colours
                .flat_map(|RGBColor(r, g, b)| [r, g, b])
                .collect::<Vec<_>>(),
        );
        let written = encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(&pixels));
        written.expect("the map is a full rectangle");

        let [x, y, width, height] = place.map(|pixels| pixels * ZOOM);
        format!(
            "\n<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" \
             preserveAspectRatio=\"none\" href=\"data:image/png;base64,{}\"/>",
            BASE64_STANDARD.encode(bytes)
        )
    }
}

fn corner(index: usize) -> (i32, i32) {
    let (row, column) = ((index / COLUMNS) as i32, (index % COLUMNS) as i32);
    (column * (SIDE + GAP), row * (TITLE + SIDE + GAP) + TITLE)
}
