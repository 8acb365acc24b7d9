//! The results for other programs to read. `docs/benchmarking.md` describes the fields.

use serde_json::{Value, json};

use super::growth::{Candidate, Class, Growth};
use super::results::{Cell, Clock, Gap, Measure, Series, Way};
use super::slope::Slope;

pub fn json(results: &[Series]) -> Value {
    let series = |series: &Series| {
        let growth = |measure| series.growth(measure).map(growth);
        json!({
            "expression": series.expression,
            "label": series.label,
            "level": series.way.name(),
            "interpreted": series.way == Way::Interpreter,
            "machine_arithmetic": series.machine_arithmetic,
            "rows": series.cells.iter().zip(&results[0].cells).map(|(cell, first)| row(cell, first)).collect::<Value>(),
            "growth": {
                "time": growth(Measure::Time),
                "allocated": growth(Measure::Allocated),
                "applications": growth(Measure::Applications),
                "matches": growth(Measure::Matches),
            },
            "time_growth": Slope::of_time(series).map(slope),
            "allocation_growth": Slope::of_allocation(series).map(slope),
        })
    };
    results.iter().map(series).collect()
}

pub fn row(cell: &Cell, first: &Cell) -> Value {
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
        "value": cell.gap.is_none().then_some(&cell.value.start),
        "seconds": cell.times(Clock::Wall).collect::<Value>(),
        "median_seconds": cell.median(Clock::Wall),
        "spread_seconds": cell.spread(Clock::Wall),
        "ratio": cell.ratio_to(first, Clock::Wall),
        "processor_seconds": cell.times(Clock::Processor).collect::<Value>(),
        "median_processor_seconds": cell.median(Clock::Processor),
        "spread_processor_seconds": cell.spread(Clock::Processor),
        "processor_ratio": cell.ratio_to(first, Clock::Processor),
        "allocated_bytes": cell.counter(|sample| sample.allocated),
        "collections": cell.counter(|sample| sample.collections),
        "collector_share": cell.collector_share(),
        "peak_memory_bytes": cell.peak_memory,
        "applications": cell.counts.map(|counts| counts.applications),
        "matches": cell.counts.map(|counts| counts.matches),
    })
}

fn growth(growth: Growth) -> Value {
    json!({
        "text": growth.to_string(),
        "decided": growth.decided().is_some(),
        "candidates": growth.0.iter().map(candidate).collect::<Value>(),
    })
}

fn candidate(candidate: &Candidate) -> Value {
    let class = match candidate.class {
        Class::Constant => "constant",
        Class::Logarithmic => "logarithmic",
        Class::Polynomial => "polynomial",
        Class::Linearithmic => "n log n",
        Class::Exponential => "exponential",
    };
    let mut fields = json!({ "class": class, "probability": candidate.probability });
    if let Some(estimate) = candidate.parameter {
        fields[if candidate.class == Class::Polynomial { "exponent" } else { "base" }] = estimate.value.into();
        fields["margin"] = estimate.margin.into();
    }
    fields
}

fn slope(slope: Slope) -> Value {
    match slope {
        Slope::Power(exponent) => json!({ "exponent": exponent }),
        Slope::Exponential(base) => json!({ "base": base }),
    }
}
