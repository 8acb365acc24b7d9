//! The results for other programs to read. `docs/benchmarking.md` describes the fields.

use serde_json::{Value, json};

use super::growth::Growth;
use super::results::{Cell, Gap, Series};

pub fn json(results: &[Series]) -> Value {
    let series = |series: &Series| {
        json!({
            "expression": series.expression,
            "interpreted": series.is_interpreted,
            "rows": series.cells.iter().zip(&results[0].cells).map(|(cell, first)| row(cell, first)).collect::<Value>(),
            "time_growth": series.time_growth().map(growth),
            "allocation_growth": series.allocation_growth().map(growth),
        })
    };
    results.iter().map(series).collect()
}

fn row(cell: &Cell, first: &Cell) -> Value {
    let (status, message) = match &cell.gap {
        None => ("measured", None),
        Some(Gap::Stopped(message)) => ("stopped", Some(message)),
        Some(Gap::TimedOut) => ("timed out", None),
        Some(Gap::Skipped) => ("not tried", None),
    };
    json!({
        "size": cell.size,
        "status": status,
        "message": message,
        "value": cell.gap.is_none().then_some(&cell.value),
        "seconds": cell.samples.iter().map(|sample| sample.seconds).collect::<Value>(),
        "median_seconds": cell.median(),
        "spread_seconds": cell.spread(),
        "ratio": cell.ratio_to(first),
        "allocated_bytes": cell.count(|sample| sample.allocated),
        "collections": cell.count(|sample| sample.collections),
        "peak_memory_bytes": cell.count(|sample| sample.peak_memory),
    })
}

fn growth(growth: Growth) -> Value {
    match growth {
        Growth::Power(exponent) => json!({ "exponent": exponent }),
        Growth::Exponential(base) => json!({ "base": base }),
    }
}
