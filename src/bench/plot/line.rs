//! How a series looks. An expression keeps its colour and its marker, and a way to run it keeps its dashes.

use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::{Area, Drawn};
use crate::bench::results::{Measure, Series, Way};

pub type Pixel = (i32, i32);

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

/// The lengths of a dash and of a gap, for each way to run an expression after the first.
const DASHES: [(u32, u32); 3] = [(9, 5), (2, 4), (18, 5)];

/// The corners of each marker but the first, which is a circle. They tell lines apart in black and white, and are
/// hollow, so that one line does not hide another with the same costs.
const MARKERS: [&[Pixel]; 4] = [
    &[(0, -7), (6, 4), (-6, 4)],
    &[(-5, -5), (5, -5), (5, 5), (-5, 5)],
    &[(0, -7), (7, 0), (0, 7), (-7, 0)],
    &[(0, 7), (6, -4), (-6, -4)],
];

pub struct Line<'a> {
    pub series: &'a Series,
    dashes: Option<(u32, u32)>,
}

impl Line<'_> {
    pub fn all(results: &[Series]) -> impl Iterator<Item = Line<'_>> {
        results.chunk_by(|a, b| a.way == b.way).enumerate().flat_map(|(way, group)| {
            let dashes = way.checked_sub(1).map(|later| DASHES[later % DASHES.len()]);
            group.iter().map(move |series| Line { series, dashes })
        })
    }

    /// Counts are the same however an expression is run, so its first line stands for all.
    pub fn shows(&self, measure: Measure) -> bool {
        match measure {
            Measure::Time => true,
            Measure::Allocated => self.series.way != Way::Interpreter,
            Measure::Applications | Measure::Matches => self.dashes.is_none(),
        }
    }

    pub fn join(&self, area: &Area, points: Vec<Pixel>) -> Drawn {
        let stroke = self.colour().stroke_width(2);
        match self.dashes {
            Some((dash, gap)) => area.draw(&DashedPathElement::new(points, dash, gap, stroke))?,
            None => area.draw(&PathElement::new(points, stroke))?,
        }
        Ok(())
    }

    pub fn mark(&self, area: &Area, (x, y): Pixel) -> Drawn {
        match (self.series.position % (MARKERS.len() + 1)).checked_sub(1) {
            None => area.draw(&Circle::new((x, y), 5, self.colour()))?,
            Some(index) => {
                let outline =
                    MARKERS[index].iter().chain(&MARKERS[index][..1]).map(|(right, down)| (x + right, y + down));
                area.draw(&PathElement::new(outline.collect::<Vec<_>>(), self.colour()))?
            }
        }
        Ok(())
    }

    pub fn colour(&self) -> RGBColor {
        COLOURS[self.series.position % COLOURS.len()]
    }
}
