//! Names the lines, below the panels.

use plotters::prelude::*;
use unicode_width::UnicodeWidthStr;

use super::line::Line;
use super::{Area, Drawn, FONT};
use crate::bench::results::Measure;

/// In pixels.
const ROW: i32 = 22;
const KEY_START: i32 = 100;
const KEY_END: i32 = 141;
const TEXT_START: i32 = 151;

/// In pixels too. The viewer chooses the font, so this is a generous guess.
const LETTER: usize = 9;

/// In characters.
const WIDEST_LABEL: usize = 50;

const FOOTNOTE: &str = "* The optimiser replaced recursion with machine arithmetic or a shortcut.";

pub struct Legend<'a> {
    rows: Vec<(&'a Line<'a>, String)>,
    has_footnote: bool,
}

impl<'a> Legend<'a> {
    /// With one panel, each row tells its growth too.
    pub fn new(lines: &'a [Line], measures: &[Measure]) -> Legend<'a> {
        // The optimiser has no bearing on counts.
        let is_native = measures.iter().any(|measure| !measure.is_count());
        let row = |line @ &Line { series, .. }: &'a Line| {
            let mut title = if is_native { series.marked_title() } else { series.label.clone() };
            if let Some((end, _)) = series.label.char_indices().nth(WIDEST_LABEL) {
                title.replace_range(end..series.label.len(), "...");
            }
            let growth = if let [only] = *measures { series.growth(only) } else { None };
            title.extend(growth.map(|growth| format!(": {growth}")));
            (line, title)
        };
        let has_footnote = is_native && lines.iter().any(|line| !line.series.machine_arithmetic.is_empty());
        Legend { rows: lines.iter().map(row).collect(), has_footnote }
    }

    /// The width and the height, in pixels.
    pub fn size(&self) -> (u32, u32) {
        let letters = self.rows.iter().map(|(_, title)| title.width()).max().unwrap_or(0);
        (TEXT_START as u32 + (LETTER * letters) as u32, ROW as u32 * (self.rows.len() as u32 + 1))
    }

    pub fn draw(&self, area: &Area) -> Drawn {
        let middle = |row: usize| ROW * row as i32 + 10;
        for (row, (line, title)) in self.rows.iter().enumerate() {
            line.join(area, vec![(KEY_START, middle(row)), (KEY_END, middle(row))])?;
            line.mark(area, (KEY_START.midpoint(KEY_END), middle(row)))?;
            area.draw(&Text::new(title.as_str(), (TEXT_START, middle(row) - 7), FONT))?;
        }
        if self.has_footnote {
            area.draw(&Text::new(FOOTNOTE, (KEY_START, middle(self.rows.len()) - 7), FONT))?;
        }
        Ok(())
    }
}
