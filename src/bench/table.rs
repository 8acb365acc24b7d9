//! The results as text.

use super::growth::Growth;
use super::results::{Cell, Gap, Series};

/// In characters.
const WIDEST_VALUE: usize = 16;

const UNKNOWN: &str = "-";

/// The rows are grouped by size, and each ratio is to the first row of its group.
pub fn table(results: &[Series]) -> String {
    let headings =
        ["expression", "size", "time", "spread", "ratio", "allocated", "collections", "peak memory", "value"];
    let mut rows = vec![Vec::from(headings.map(String::from))];
    let firsts = &results[0].cells;
    for (index, first) in firsts.iter().enumerate() {
        rows.extend((index > 0 && results.len() > 1).then(Vec::new));
        rows.extend(results.iter().map(|series| row(series, &series.cells[index], first)));
    }
    if firsts[0].size.is_none() {
        rows.iter_mut().for_each(|row| _ = row.remove(1));
    }
    let last = rows[0].len() - 1;
    let figures = align(&rows, |column| column == 0 || column == last);
    if firsts.len() > 1 { figures + "\n" + &growth(results) } else { figures }
}

fn row(series: &Series, cell: &Cell, first: &Cell) -> Vec<String> {
    let value = match &cell.gap {
        None if cell.value.chars().count() <= WIDEST_VALUE => cell.value.clone(),
        None => format!("{:.width$}...", cell.value, width = WIDEST_VALUE - 3),
        Some(Gap::Stopped(_)) => "(stopped)".into(),
        Some(Gap::TimedOut) => "(timed out)".into(),
        Some(Gap::Skipped) => "(not tried)".into(),
    };
    let columns = [
        Some(series.label()),
        cell.size.map(|size| size.to_string()),
        cell.median().map(duration),
        cell.spread().zip(cell.median()).map(|(spread, median)| format!("±{:.1}%", 100.0 * spread / median)),
        cell.ratio_to(first).map(three_digits),
        cell.count(|sample| sample.allocated).map(bytes),
        cell.count(|sample| sample.collections).map(|count| count.to_string()),
        cell.count(|sample| sample.peak_memory).map(bytes),
        Some(value),
    ];
    columns.into_iter().map(|column| column.unwrap_or_else(|| UNKNOWN.into())).collect()
}

fn growth(results: &[Series]) -> String {
    let show = |growth: Option<Growth>| growth.map(|growth| growth.to_string());
    let mut rows = vec![Vec::from(["growth", "time", "allocated"].map(String::from))];
    for series in results {
        let is_measured = series.cells.iter().filter(|cell| cell.gap.is_none()).count() > 1;
        let time =
            show(series.time_growth()).unwrap_or_else(|| if is_measured { "too fast to tell" } else { UNKNOWN }.into());
        rows.push(vec![series.label(), time, show(series.allocation_growth()).unwrap_or_else(|| UNKNOWN.into())]);
    }
    align(&rows, |_| true)
}

fn align(rows: &[Vec<String>], is_text: impl Fn(usize) -> bool) -> String {
    let width = |column| {
        rows.iter().filter_map(|row: &Vec<String>| row.get(column)).map(|it: &String| it.chars().count()).max()
    };
    let pad = |(column, text): (usize, &String)| {
        let width = width(column).unwrap_or(0);
        if is_text(column) { format!("{text:width$}  ") } else { format!("{text:>width$}  ") }
    };
    rows.iter().map(|row| row.iter().enumerate().map(pad).collect::<String>().trim_end().to_owned() + "\n").collect()
}

fn duration(seconds: f64) -> String {
    scaled(seconds * 1e6, &["µs", "ms", "s"])
}

fn bytes(count: u64) -> String {
    scaled(count as f64, &["B", "kB", "MB", "GB", "TB"])
}

/// Each unit is a thousand times the one before. The first has no fractions.
fn scaled(amount: f64, units: &[&str]) -> String {
    let step = (1..units.len()).take_while(|&step| amount >= 0.9995 * 1000f64.powi(step as i32)).count();
    let digits = if step == 0 { format!("{amount:.0}") } else { three_digits(amount / 1000f64.powi(step as i32)) };
    format!("{digits} {}", units[step])
}

fn three_digits(number: f64) -> String {
    let rounded: f64 = format!("{number:.2e}").parse().unwrap_or(number);
    format!("{rounded:.*}", (2.0 - rounded.log10().floor()).clamp(0.0, 9.0) as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shows_three_digits_in_a_fitting_unit() {
        assert_eq!([0.000_042, 0.000_999_7, 0.012_34, 1234.0].map(duration), ["42 µs", "1.00 ms", "12.3 ms", "1230 s"]);
        assert_eq!([0, 999, 9_996_000].map(bytes), ["0 B", "999 B", "10.0 MB"]);
        assert_eq!([1.0, 0.001_234].map(three_digits), ["1.00", "0.00123"]);
    }
}
