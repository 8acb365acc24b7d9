//! `pifc bench`

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::{self, PathBuf};
use std::time::Duration;

use clap::{Args, value_parser};

use crate::bench::{self, Format, Measure, Plan};
use crate::cli::{CheckOptions, positive_seconds};
use crate::failure::{Failure, Outcome};
use crate::native::{Destination, Level};
use crate::prepare::CheckedFile;
use crate::streams;

#[derive(Args)]
#[command(after_help = "Examples:
  pifc bench Sort.pi -e 'quick 1000' -e 'merge 1000'
  pifc bench Sort.pi -e quick -e merge --sizes 1000,10000,100000 --plot sort.svg
  pifc bench Sort.pi -e quick -e merge --sizes 100,200,400,800 --count -O0,keep,1 --csv")]
pub struct Bench {
    /// The program
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,

    /// Measure EXPR; give several to compare them
    #[arg(short = 'e', long = "expression", value_name = "EXPR", default_value = "main")]
    expressions: Vec<String>,

    /// Call the rows of an expression NAME; give one for each, in the same order
    #[arg(long = "label", value_name = "NAME", allow_hyphen_values = true)]
    labels: Vec<String>,

    /// Apply each expression to each of these numbers, and estimate the growth
    #[arg(long, value_name = "N,...", value_delimiter = ',', value_parser = value_parser!(u64).range(1..))]
    sizes: Vec<u64>,

    /// Measure each expression in the interpreter too
    #[arg(long)]
    interpreter: bool,

    /// Count applications and matches too, which are the same on every machine
    #[arg(long)]
    count: bool,

    /// Time each row N times [default: 11, or as few as 3 if it is slow]
    #[arg(long, value_name = "N")]
    runs: Option<NonZeroUsize>,

    /// Give up on a run after this long
    #[arg(long, value_name = "SECONDS", default_value = "20", value_parser = positive_seconds)]
    timeout: Duration,

    /// Write the figures as JSON, in place of the table
    #[arg(long)]
    json: bool,

    /// Write the rows as CSV, in place of the table, or else to FILE
    #[arg(long, value_name = "FILE", require_equals = true, value_hint = clap::ValueHint::FilePath)]
    csv: Option<Option<PathBuf>>,

    /// Draw costs against size, as SVG, or as PNG, PDF or EPS if the name says so
    #[arg(long, value_name = "FILE", requires = "sizes", value_hint = clap::ValueHint::FilePath)]
    plot: Option<PathBuf>,

    /// The costs to draw, each in a panel [default: time, or all four with --count]
    #[arg(long, value_name = "COST,...", value_delimiter = ',', requires = "plot")]
    plot_of: Vec<Measure>,

    /// How much to optimise; give several levels to compare them
    #[arg(short = 'O', value_name = "LEVEL,...", value_delimiter = ',', default_value = "1")]
    levels: Vec<Level>,

    /// Optimise, but never replace recursion with machine arithmetic
    #[arg(long)]
    keep_encodings: bool,

    /// Never evaluate the proof of a `subst`. If one would have looped or stopped, the executable may crash
    #[arg(long)]
    trust_proofs: bool,

    #[command(flatten)]
    options: CheckOptions,
}

impl Bench {
    pub fn run(self) -> Outcome {
        if self.json && self.csv == Some(None) {
            return Err(Failure::usage("--json and --csv would both write to standard output; use --csv=FILE"));
        }
        let csv_path = self.csv.as_ref().and_then(Option::as_ref);
        let [one, other] = [self.plot.as_ref(), csv_path].map(|path| path::absolute(path?).ok());
        if let Some(path) = one.filter(|one| other.as_ref() == Some(one)) {
            return Err(Failure::Usage(format!("--plot and --csv would both write to {}", path.display())));
        }
        let plan = self.plan()?;
        let format = self.plot.as_deref().map(Format::of).transpose()?;
        let mut file = CheckedFile::open(&self.file, &self.options)?;
        let plot = self.plot.as_ref().map(|path| Destination::new(path, "--plot", &file.loader.sources)).transpose()?;
        let csv = csv_path.map(|path| Destination::new(path, "--csv", &file.loader.sources)).transpose()?;

        let results = bench::measure(&mut file, &plan)?;
        let text = match self.csv {
            Some(None) => bench::csv(&results),
            _ if self.json => format!("{:#}\n", bench::json(&results)),
            _ => bench::table(&results, plan.count),
        };
        let shown = streams::stdout().write_all(text.as_bytes()).map_err(Failure::output);
        // The measurements took long, so one output that fails does not cost the others.
        let tabled = csv.map_or(Ok(()), |csv| csv.write(bench::csv(&results).as_bytes()));
        let drawn = format
            .zip(plot)
            .map_or(Ok(()), |(format, plot)| format.write(&bench::plot(&results, &self.plotted())?, &plot));
        tabled.and(drawn).and(shown).and(bench::verdict(&results))
    }

    fn plan(&self) -> Outcome<Plan> {
        let labels = if self.labels.is_empty() { &self.expressions } else { &self.labels };
        if labels.len() != self.expressions.len() {
            let (labels, expressions) = (labels.len(), self.expressions.len());
            return Err(Failure::Usage(format!("give one --label for each -e, not {labels} for {expressions}")));
        }
        let mut sizes = self.sizes.clone();
        sizes.sort_unstable();
        sizes.dedup();
        Ok(Plan {
            expressions: self.expressions.clone(),
            labels: labels.clone(),
            sizes,
            trusts_proofs: self.trust_proofs,
            levels: distinct(self.levels.iter().map(|level| level.keeping_encodings(self.keep_encodings))),
            interpreter: self.interpreter,
            count: self.count || self.plot_of.iter().any(|measure| measure.is_count()),
            runs: self.runs,
            timeout: self.timeout,
        })
    }

    fn plotted(&self) -> Vec<Measure> {
        match &self.plot_of[..] {
            [] if self.count => Measure::ALL.into(),
            [] => vec![Measure::Time],
            chosen => distinct(chosen.iter().copied()),
        }
    }
}

fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    items.fold(Vec::new(), |mut kept, item| {
        kept.extend((!kept.contains(&item)).then_some(item));
        kept
    })
}
