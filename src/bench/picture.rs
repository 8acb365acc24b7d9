//! Gives a plot the format that its name asks for.
//!
//! Plots are drawn as SVG. To make anything else of their text takes fonts and a rasteriser, so that is left to librsvg.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::failure::{Failure, Outcome};
use crate::native::{Destination, ending_in_words, supervise};

const CONVERTER: &str = "rsvg-convert";

/// Pixels of a PNG for each of the SVG, so that it is fit to print.
const ZOOM: &str = "--zoom=2";

pub enum Format {
    Svg,
    /// By the converter's name for it.
    Converted(String),
}

impl Format {
    /// Fails now, and not after the measurements, if the format cannot be made.
    pub fn of(path: &Path) -> Outcome<Format> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let refuse = |why: String| Err(Failure::Usage(format!("cannot write {}: {why}", path.display())));
        match &*extension {
            "png" | "pdf" | "eps" | "ps" => match Command::new(CONVERTER).arg("--version").output() {
                Ok(_) => Ok(Format::Converted(extension)),
                Err(error) if error.kind() == ErrorKind::NotFound => refuse(format!(
                    "{} needs `{CONVERTER}`; install it (`apt install librsvg2-bin`, `dnf install librsvg2-tools` or \
                     `brew install librsvg`), or end the name in .svg",
                    extension.to_uppercase()
                )),
                Err(error) => refuse(format!("`{CONVERTER}` does not run: {error}")),
            },
            "avif" | "bmp" | "emf" | "gif" | "jpeg" | "jpg" | "svgz" | "tif" | "tiff" | "webp" => {
                refuse("the name of a plot should end in .svg, .png, .pdf, .eps or .ps".into())
            }
            _ => Ok(Format::Svg),
        }
    }

    pub fn write(&self, svg: &str, destination: &Destination) -> Outcome {
        let Format::Converted(format) = self else { return destination.write(svg.as_bytes()) };
        destination.make(|draft| {
            let failed = |error| Failure::Usage(format!("cannot convert the plot with `{CONVERTER}`: {error}"));
            let source = draft.with_extension("svg");
            let output = fs::write(&source, svg).and_then(|()| File::create(draft)).map_err(failed)?;
            let mut command = Command::new(CONVERTER);
            command.args(["--format", format]).args((format == "png").then_some(ZOOM)).arg(source);
            match supervise(command.stdin(Stdio::null()).stdout(output), |_| {}).map_err(failed)? {
                status if status.success() => Ok(()),
                status => Err(Failure::Usage(format!("`{CONVERTER}` {}", ending_in_words(status)))),
            }
        })
    }
}
