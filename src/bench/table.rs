//! The results as text.

use unicode_width::UnicodeWidthStr;

use super::growth::FEWEST_SIZES;
use super::results::{Cell, Clock, Gap, Measure, Series};
use super::units::{bytes, duration, three_digits};

/// In characters.
const WIDEST_VALUE: usize = 16;

const ON_SHORTCUTS: &str = "To measure the recursion itself, use --keep-encodings, or -Okeep,1 for both.\n";
const ON_COLLECTIONS: &str =
    "That can make time grow faster than the work does. Allocation and --count are free of it.\n";

/// With this share of the time, the collector has a say in its growth.
const TELLING_COLLECTOR_SHARE: f64 = 0.3;

const UNKNOWN: &str = "-";

/// The rows are grouped by size, and each ratio is to the first row of its group.
pub fn table(results: &[Series], has_counts: bool) -> String {
    let firsts = &results[0].cells;
    let is_shown = |heading: &str| match heading {
        "size" => firsts[0].size.is_some(),
        "applications" | "matches" => has_counts,
        _ => true,
    };
    let shown = |series, cell, first| columns(series, cell, first).into_iter().filter(|(heading, _)| is_shown(heading));
    let mut rows = vec![shown(&results[0], &firsts[0], &firsts[0]).map(|(heading, _)| heading.into()).collect()];
    for (index, first) in firsts.iter().enumerate() {
        rows.extend((index > 0 && results.len() > 1).then(Vec::new));
        for series in results {
            rows.push(shown(series, &series.cells[index], first).map(|(_, it)| it.unwrap_or(UNKNOWN.into())).collect());
        }
    }
    let last = rows[0].len() - 1;
    let mut parts = vec![align(&rows, |column| column == 0 || column == last)];
    parts.extend((firsts.len() > 1).then(|| growth(results, has_counts)));
    parts.extend(notes(results, shortcuts, ON_SHORTCUTS));
    parts.extend(notes(results, collections, ON_COLLECTIONS));
    parts.join("\n")
}

fn columns(series: &Series, cell: &Cell, first: &Cell) -> [(&'static str, Option<String>); 12] {
    let value = match &cell.gap {
        None => cell.value.shortened(WIDEST_VALUE),
        Some(Gap::Stopped(_)) => "(stopped)".into(),
        Some(Gap::TimedOut) => "(timed out)".into(),
        Some(Gap::Skipped) => "(not tried)".into(),
    };
    let processor = cell.median(Clock::Processor);
    let spread = cell.spread(Clock::Processor).zip(processor).map(|(spread, median)| 100.0 * spread / median);
    [
        ("expression", Some(series.marked_title())),
        ("size", cell.size.map(|size| size.to_string())),
        ("time", cell.median(Clock::Wall).map(duration)),
        ("processor", processor.map(duration)),
        ("spread", spread.map(|percent| format!("±{percent:.1}%"))),
        ("ratio", cell.ratio_to(first, Clock::Processor).map(three_digits)),
        ("allocated", cell.counter(|sample| sample.allocated).map(bytes)),
        ("collections", cell.counter(|sample| sample.collections).map(|count| count.to_string())),
        ("peak memory", cell.peak_memory.map(bytes)),
        ("applications", cell.counts.map(|counts| counts.applications.to_string())),
        ("matches", cell.counts.map(|counts| counts.matches.to_string())),
        ("value", Some(value)),
    ]
}

fn growth(results: &[Series], has_counts: bool) -> String {
    let measures = || Measure::ALL.into_iter().filter(|measure| has_counts || !measure.is_count());
    let mut rows = vec![["growth"].into_iter().chain(measures().map(Measure::name)).map(String::from).collect()];
    for series in results {
        let describe = |measure| match series.cells.iter().filter_map(|cell| cell.cost(measure)).count() {
            0 => UNKNOWN.into(),
            1..FEWEST_SIZES => format!("cannot tell: needs {FEWEST_SIZES} sizes"),
            _ => series.growth(measure).map_or("cannot tell: too fast".into(), |growth| growth.to_string()),
        };
        rows.push([series.marked_title()].into_iter().chain(measures().map(describe)).collect());
    }
    align(&rows, |_| true)
}

/// The note of each series that has one, and then the advice that goes with them all.
fn notes(results: &[Series], note: fn(&Series) -> Option<String>, advice: &str) -> Option<String> {
    results.iter().filter_map(note).reduce(|notes, note| notes + &note).map(|notes| notes + advice)
}

fn collections(series: &Series) -> Option<String> {
    let measured: Vec<_> = series.cells.iter().filter_map(|cell| cell.size.zip(cell.collector_share())).collect();
    let &(size, share) = measured.last().filter(|_| measured.len() >= FEWEST_SIZES)?;
    let note = || format!("{}: the collector takes {:.0}% of the time at size {size}\n", series.title, 100.0 * share);
    (share >= TELLING_COLLECTOR_SHARE).then(note)
}

fn shortcuts(series: &Series) -> Option<String> {
    let replaced = Some(series.machine_arithmetic.join(", ")).filter(|replaced| !replaced.is_empty())?;
    Some(format!("* {}: machine arithmetic or a shortcut replaced {replaced}\n", series.title))
}

fn align(rows: &[Vec<String>], is_text: impl Fn(usize) -> bool) -> String {
    let width = |column: usize| rows.iter().filter_map(|row| Some(row.get(column)?.width())).max().unwrap_or(0);
    let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
    let pad = |(column, text): (usize, &String)| {
        let gap = " ".repeat(widths[column] - text.width());
        if is_text(column) { format!("{text}{gap}  ") } else { format!("{gap}{text}  ") }
    };
    rows.iter().map(|row| row.iter().enumerate().map(pad).collect::<String>().trim_end().to_owned() + "\n").collect()
}

#[cfg(test)]
mod tests {
    use super::super::results::{Sample, Way};
    use super::*;

    #[test]
    fn wide_characters_keep_the_columns_straight() {
        let rows = [["日本", "1"], ["abc", "22"]].map(|row| row.map(String::from).to_vec());
        assert_eq!(align(&rows, |column| column == 0), "日本   1\nabc   22\n");
    }

    #[test]
    fn a_collector_that_bends_the_growth_is_named() {
        let note = |shares: &[f64]| {
            let cell = |(size, &share)| Cell {
                size: Some(size),
                samples: vec![Sample { seconds: 1.0, collecting_seconds: Some(share), ..Sample::default() }],
                ..Cell::default()
            };
            let (expression, label, machine_arithmetic) = Default::default();
            let (title, cells) = ("sort".into(), (1..).zip(shares).map(cell).collect());
            collections(&Series {
                expression,
                position: 0,
                label,
                title,
                way: Way::Interpreter,
                machine_arithmetic,
                cells,
            })
        };
        assert_eq!(note(&[0.0, 0.2, 0.6]).unwrap(), "sort: the collector takes 60% of the time at size 3\n");
        assert_eq!((note(&[0.0, 0.0, 0.1]), note(&[0.6, 0.6])), (None, None));
    }
}
