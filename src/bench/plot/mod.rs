//! Costs against size, as SVG, with a panel for each cost. Both axes are logarithmic, so a power of the size is a line
//! whose slope is the exponent. If a cost is exponential the sizes are spaced evenly, which makes that a line.

mod legend;
mod line;

use std::error::Error;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use self::legend::Legend;
use self::line::Line;
use super::growth::Class;
use super::results::{Clock, Measure, Series};
use super::units::{bytes, duration};
use crate::failure::{Failure, Outcome};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn Error>>;

/// In pixels.
const LONE_PANEL: (u32, u32) = (760, 460);
const SHARED_PANEL: (u32, u32) = (520, 360);

/// The least share of the axis between two sizes that are written under it.
const TICK_DISTANCE: f64 = 0.12;

const FONT: (&str, u32) = ("sans-serif", 17);

pub fn plot(results: &[Series], measures: &[Measure]) -> Outcome<String> {
    let mut svg = String::new();
    draw(results, measures, &mut svg).map_err(|error| Failure::Bug(format!("the plot cannot be drawn: {error}")))?;
    Ok(svg)
}

fn draw(results: &[Series], measures: &[Measure], svg: &mut String) -> Drawn {
    let lines: Vec<_> = Line::all(results).filter(|line| measures.iter().any(|&measure| line.shows(measure))).collect();
    let legend = Legend::new(&lines, measures);

    let (columns, size) = if measures.len() == 1 { (1, LONE_PANEL) } else { (2, SHARED_PANEL) };
    let rows = measures.len().div_ceil(columns);
    let (width, height) = (size.0 * columns as u32, size.1 * rows as u32);
    let (legend_width, legend_height) = legend.size();
    let page = SVGBackend::with_string(svg, (width.max(legend_width), height + legend_height)).into_drawing_area();
    page.fill(&WHITE)?;
    let (above, below) = page.split_vertically(height);
    let is_exponential = |line: &Line, measure| {
        line.series.growth(measure).and_then(|it| it.decided()).is_some_and(|it| it.class == Class::Exponential)
    };
    let is_even = lines.iter().any(|line| measures.iter().any(|&measure| is_exponential(line, measure)));
    for (area, &measure) in above.split_evenly((rows, columns)).iter().zip(measures) {
        panel(area, &lines, measure, if is_even { |size| size } else { f64::ln })?;
    }
    legend.draw(&below)?;
    Ok(page.present()?)
}

/// `across` gives the position of a size.
fn panel(area: &Area, lines: &[Line], measure: Measure, across: fn(f64) -> f64) -> Drawn {
    let sizes: Vec<(f64, u64)> =
        lines[0].series.cells.iter().filter_map(|cell| Some((across(cell.size? as f64), cell.size?))).collect();
    let lines: Vec<_> = lines.iter().filter(|it| it.shows(measure)).map(|it| (it, bars(it, measure, across))).collect();

    let span = extent(sizes.iter().map(|&(position, _)| position));
    let width = if span.is_empty() { 1.0 } else { span.end - span.start };
    let mut ticks: Vec<f64> = sizes.iter().rev().map(|&(position, _)| position).collect();
    ticks.dedup_by(|smaller, larger| *larger - *smaller < TICK_DISTANCE * width);
    let costs = extent(lines.iter().flat_map(|(_, bars)| bars).flat_map(|bar| [bar.range.start, bar.range.end]));
    let decades = costs.start.log10().floor()..costs.end.log10().floor() + 1.0;

    let mut chart = ChartBuilder::on(area)
        .margin(20)
        .margin_right(30)
        .x_label_area_size(50)
        .y_label_area_size(80)
        .build_cartesian_2d(
            span.start - width / 30.0..span.end + width / 30.0,
            (10f64.powf(decades.start)..10f64.powf(decades.end)).log_scale(),
        )?;
    chart
        .configure_mesh()
        .disable_x_mesh()
        .x_labels(0)
        .x_desc("size")
        .y_desc(measure.name())
        .y_label_formatter(&|&cost| if is_power_of_ten(cost) { tick(cost, measure) } else { String::new() })
        .label_style(FONT)
        .light_line_style(BLACK.mix(0.04))
        .bold_line_style(BLACK.mix(0.15))
        .draw()?;
    let pixel = |position, cost| {
        let ((x, y), (left, top)) = (chart.backend_coord(&(position, cost)), area.get_base_pixel());
        (x - left, y - top)
    };
    let style = TextStyle::from(FONT).pos(Pos::new(HPos::Center, VPos::Top));
    for (position, size) in sizes.into_iter().filter(|(position, _)| ticks.contains(position)) {
        let ends @ [(x, y), _] = [decades.start, decades.end].map(|decade| pixel(position, 10f64.powf(decade)));
        area.draw(&PathElement::new(ends, BLACK.mix(0.15)))?;
        area.draw(&Text::new(size.to_string(), (x, y + 9), &style))?;
    }

    for (line, bars) in lines {
        line.join(area, bars.iter().map(|bar| pixel(bar.position, bar.cost)).collect())?;
        for Bar { position, cost, range } in bars {
            area.draw(&PathElement::new([range.start, range.end].map(|end| pixel(position, end)), line.colour()))?;
            line.mark(area, pixel(position, cost))?;
        }
    }
    Ok(())
}

/// A marker at the cost. For a time, it lies on a bar from the fastest run to the slowest.
struct Bar {
    position: f64,
    cost: f64,
    range: Range<f64>,
}

/// A cost of zero has no place on the axis.
fn bars(line: &Line, measure: Measure, across: fn(f64) -> f64) -> Vec<Bar> {
    let bars = line.series.cells.iter().filter_map(|cell| {
        let cost = cell.cost(measure).filter(|&cost| cost > 0.0)?;
        let range = if measure == Measure::Time { extent(cell.times(Clock::Processor)) } else { cost..cost };
        Some(Bar { position: across(cell.size? as f64), cost, range })
    });
    bars.collect()
}

/// From the least value to the greatest.
fn extent(values: impl Iterator<Item = f64>) -> Range<f64> {
    values.map(|value| value..value).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(1.0..1.0)
}

fn is_power_of_ten(number: f64) -> bool {
    (number.log10() - number.log10().round()).abs() < 1e-6
}

fn tick(cost: f64, measure: Measure) -> String {
    match measure {
        Measure::Time => duration(cost).replace(".00 ", " ").replace(".0 ", " "),
        Measure::Allocated => bytes(cost.round() as u64).replace(".00 ", " ").replace(".0 ", " "),
        Measure::Applications | Measure::Matches => {
            let raised = |digit: char| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit.to_digit(10)? as usize);
            "10".chars().chain(format!("{:.0}", cost.log10()).chars().filter_map(raised)).collect()
        }
    }
}
