//! Charts as inline SVG, drawn with plotters.

mod axis;
mod maps;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub(super) use axis::Axis;
pub(super) use maps::Maps;

/// Plotters rounds to whole units, so a chart is drawn with this many to the pixel.
const ZOOM: i32 = 4;
const WIDTH: i32 = 960;
const LEGEND_WIDTH: i32 = 230;

pub(super) const INK: RGBColor = RGBColor(0x1c, 0x21, 0x27);
const GRID: RGBColor = RGBColor(0xe4, 0xe7, 0xeb);

/// Okabe and Ito's colours, which colour-blind readers can tell apart, with grey for yellow.
pub(super) const COLOURS: [RGBColor; 8] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x56, 0xb4, 0xe9),
    RGBColor(0x88, 0x88, 0x88),
    RGBColor(0x00, 0x00, 0x00),
];

/// The lines that can be told apart: each colour, and a paler one.
pub(super) const MAX_SERIES: usize = 2 * COLOURS.len();

#[derive(Clone, Copy)]
pub(super) enum Mark {
    Line,
    Dashes,
    /// A thick level line from the first point to the last.
    Bars,
    /// Of this radius, in quarters of a pixel.
    Dots(i32),
    /// Hollow, so that a dot shows through.
    Rings,
}

pub(super) struct Series {
    /// Its entry in the legend, unless empty.
    pub name: String,
    pub colour: RGBColor,
    pub mark: Mark,
    /// A point off the axes, or NaN, breaks the line.
    pub points: Vec<(f64, f64)>,
}

pub(super) struct Chart {
    pub title: String,
    /// In pixels.
    pub height: i32,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

impl Chart {
    pub fn svg(&self) -> String {
        canvas(&self.title, self.height, "", |area| self.draw(area))
    }

    fn draw(&self, area: &Area) -> Drawn {
        area.draw_text(&self.title, &font(16), (94 * ZOOM, 16 * ZOOM))?;
        let mut plot = ChartBuilder::on(area)
            .margin_top(36 * ZOOM)
            .margin_right(LEGEND_WIDTH * ZOOM)
            .margin_left(4 * ZOOM)
            .margin_bottom(4 * ZOOM)
            .x_label_area_size(46 * ZOOM)
            .y_label_area_size(90 * ZOOM)
            .build_cartesian_2d(self.x.clone(), self.y.clone())?;
        plot.configure_mesh()
            .bold_line_style(GRID.stroke_width(ZOOM as u32))
            .axis_style(INK.stroke_width(ZOOM as u32))
            .set_all_tick_mark_size(4 * ZOOM)
            .label_style(font(13))
            .axis_desc_style(font(14))
            .x_desc(&self.x.label)
            .y_desc(&self.y.label)
            .draw()?;

        let mut legend = ((WIDTH - LEGEND_WIDTH + 18) * ZOOM, 46 * ZOOM);
        for series in &self.series {
            for run in series
                .points
                .split(|&(x, y)| !(self.x.holds(x) && self.y.holds(y)))
            {
                series.draw(
                    area,
                    run.iter().map(|point| plot.backend_coord(point)).collect(),
                )?;
            }
            if !series.name.is_empty() {
                let (x, y) = legend;
                let sample: &[i32] = match series.mark {
                    Mark::Line | Mark::Dashes | Mark::Bars => &[0, 22],
                    Mark::Dots(_) | Mark::Rings => &[11],
                };
                series.draw(area, sample.iter().map(|dx| (x + dx * ZOOM, y)).collect())?;
                area.draw_text(&series.name, &font(13), (x + 30 * ZOOM, y))?;
                legend.1 += 21 * ZOOM;
            }
        }
        Ok(())
    }
}

impl Series {
    /// The line for the `n`th of up to [`MAX_SERIES`].
    pub fn nth(n: usize, name: impl Into<String>, points: Vec<(f64, f64)>) -> Self {
        let RGBColor(r, g, b) = COLOURS[n % COLOURS.len()];
        let [r, g, b] = [r, g, b].map(|part| {
            if n < COLOURS.len() {
                part
            } else {
                part / 2 + 112
            }
        });
        Self {
            name: name.into(),
            colour: RGBColor(r, g, b),
            mark: Mark::Line,
            points,
        }
    }

    fn draw(&self, area: &Area, points: Vec<(i32, i32)>) -> Drawn {
        let circles = |radius: i32, style: ShapeStyle| {
            let dot = |&point| area.draw(&Circle::new(point, radius * ZOOM / 4, style));
            points.iter().try_for_each(dot)
        };
        match self.mark {
            Mark::Dots(radius) => circles(radius, self.colour.filled()),
            Mark::Rings => circles(26, self.colour.stroke_width(6)),
            Mark::Bars => {
                points
                    .first()
                    .zip(points.last())
                    .map_or(Ok(()), |(&(from, y), &(to, _))| {
                        let corners = [
                            (from, y - 6 * ZOOM),
                            (to.max(from + 2 * ZOOM), y + 6 * ZOOM),
                        ];
                        area.draw(&Rectangle::new(corners, self.colour.filled()))
                    })
            }
            // A line of no length would not show.
            _ if points.iter().all(|point| *point == points[0]) => circles(6, self.colour.filled()),
            Mark::Line => area.draw(&PathElement::new(points, self.colour.stroke_width(6))),
            Mark::Dashes => {
                let style = self.colour.stroke_width(4);
                area.draw(&plotters::element::DashedPathElement::new(
                    points,
                    5 * ZOOM,
                    4 * ZOOM,
                    style,
                ))
            }
        }
    }
}

/// One picture of several charts, from the top down.
pub(super) fn stacked(label: &str, charts: impl IntoIterator<Item = Chart>) -> String {
    let (mut height, mut parts) = (0, String::new());
    for chart in charts {
        parts += &format!(
            "<g transform=\"translate(0 {}) scale({ZOOM})\">{}</g>\n",
            height * ZOOM,
            chart.svg()
        );
        height += chart.height;
    }
    canvas(label, height, &parts, |_| Ok(()))
}

/// An SVG of the page's width. The markup in `beneath` lies under whatever is drawn.
fn canvas(label: &str, height: i32, beneath: &str, draw: impl FnOnce(&Area) -> Drawn) -> String {
    let (mut drawing, size) = (
        String::new(),
        ((WIDTH * ZOOM) as u32, (height * ZOOM) as u32),
    );
    {
        let area = SVGBackend::with_string(&mut drawing, size).into_drawing_area();
        draw(&area)
            .and_then(|()| area.present())
            .expect("drawing into a string cannot fail");
    }
    // Plotters' own root element has neither the size to show nor a label.
    let (_, content) = drawing.split_once('>').expect("an SVG begins with a tag");
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
         viewBox=\"0 0 {} {}\" role=\"img\" aria-label=\"{}\" stroke-linejoin=\"round\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>{beneath}{content}",
        size.0,
        size.1,
        html_escape::encode_double_quoted_attribute(label),
    )
}

fn font(pixels: i32) -> TextStyle<'static> {
    // Plotters writes sizes to SVG divided by 1.24.
    let size = f64::from(pixels * ZOOM) * 1.24;
    ("sans-serif", size)
        .into_font()
        .color(&INK)
        .pos(Pos::new(HPos::Left, VPos::Center))
}
