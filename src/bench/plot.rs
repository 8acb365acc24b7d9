//! Time against size, as SVG. Both axes are logarithmic, so a power of the size is a line whose slope is the exponent.

use std::error::Error;
use std::ops::Range;

use plotters::element::{DashedPathElement, ErrorBarOrientV};
use plotters::prelude::*;

use super::results::{Cell, Series};
use crate::failure::{Failure, Outcome};

/// In pixels.
const CHART: (u32, u32) = (760, 460);
const LEGEND_ROW: u32 = 22;

/// Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

const FONT: (&str, u32) = ("sans-serif", 17);

pub fn plot(results: &[Series]) -> Outcome<String> {
    let mut svg = String::new();
    draw(results, &mut svg).map_err(|error| Failure::Bug(format!("the plot cannot be drawn: {error}")))?;
    Ok(svg)
}

fn draw(results: &[Series], svg: &mut String) -> Result<(), Box<dyn Error>> {
    let height = CHART.1 + LEGEND_ROW * (results.len() as u32 + 1);
    let page = SVGBackend::with_string(svg, (CHART.0, height)).into_drawing_area();
    page.fill(&WHITE)?;
    let (above, legend) = page.split_vertically(CHART.1);

    let sizes: Vec<_> = results[0].cells.iter().filter_map(|cell| Some(cell.size? as f64)).collect();
    let times = results.iter().flat_map(|series| &series.cells).flat_map(|cell| &cell.samples).map(|it| it.seconds);
    let (across, up) = (extent(sizes.iter().copied()), extent(times));
    let across = (across.start / 1.1..across.end * 1.1).log_scale().with_key_points(sizes);
    let up = (10f64.powf(up.start.log10().floor())..10f64.powf(up.end.log10().floor() + 1.0)).log_scale();
    let mut chart = ChartBuilder::on(&above)
        .margin(20)
        .margin_right(40)
        .x_label_area_size(50)
        .y_label_area_size(80)
        .build_cartesian_2d(across, up)?;
    chart
        .configure_mesh()
        .x_desc("size")
        .y_desc("median time")
        .x_label_formatter(&|size| format!("{size:.0}"))
        .y_label_formatter(&|&seconds| tick(seconds))
        .label_style(FONT)
        .light_line_style(BLACK.mix(0.04))
        .bold_line_style(BLACK.mix(0.15))
        .draw()?;

    // An expression keeps its colour in the interpreter, where its line is dashed.
    let colours = COLOURS.iter().cycle().take(results.iter().filter(|series| !series.is_interpreted).count()).cycle();
    for ((series, colour), row) in results.iter().zip(colours).zip(0..) {
        let points: Vec<_> = series.cells.iter().filter_map(|cell| Some((cell.size? as f64, cell.median()?))).collect();
        let (stroke, y) = (colour.stroke_width(2), LEGEND_ROW as i32 * row + 10);
        let key = vec![(100, y), (134, y)];
        if series.is_interpreted {
            chart.draw_series(DashedLineSeries::new(points, 6, 4, stroke))?;
            legend.draw(&DashedPathElement::new(key, 6, 4, stroke))?;
        } else {
            chart.draw_series(LineSeries::new(points, stroke))?;
            legend.draw(&PathElement::new(key, stroke))?;
        }
        chart.draw_series(series.cells.iter().filter_map(|cell| bar(cell, colour)))?;
        let growth = series.time_growth().map_or(String::new(), |growth| format!(": {growth}"));
        legend.draw(&Text::new(format!("{:.70}{growth}", series.label()), (144, y - 7), FONT))?;
    }
    Ok(page.present()?)
}

/// A dot at the median, on a bar from the fastest run to the slowest.
fn bar(cell: &Cell, colour: &RGBColor) -> Option<ErrorBar<f64, f64, ErrorBarOrientV<f64, f64>>> {
    let times = extent(cell.samples.iter().map(|sample| sample.seconds));
    Some(ErrorBar::new_vertical(cell.size? as f64, times.start, cell.median()?, times.end, colour.filled(), 7))
}

/// From the least value to the greatest.
fn extent(values: impl Iterator<Item = f64>) -> Range<f64> {
    values.map(|value| value..value).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(1.0..1.0)
}

fn tick(seconds: f64) -> String {
    let (scale, unit) =
        [(1.0, "s"), (1e3, "ms")].into_iter().find(|(scale, _)| seconds * scale > 0.999).unwrap_or((1e6, "µs"));
    format!("{:.0} {unit}", seconds * scale)
}
