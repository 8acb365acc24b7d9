//! An output file, which appears whole or not at all, and never in place of a source file.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use pifc_frontend::SourceMap;

use super::scratch::Scratch;
use crate::failure::{Failure, Outcome};

pub struct Destination<'a> {
    path: &'a Path,
    existing: Option<Metadata>,
}

impl<'a> Destination<'a> {
    pub fn new(path: &'a Path, sources: &SourceMap) -> Outcome<Destination<'a>> {
        let existing = fs::metadata(path).ok();
        if let Some(existing) = &existing {
            let is_same = |other: Metadata| (other.dev(), other.ino()) == (existing.dev(), existing.ino());
            let is_loaded = sources.files().any(|(_, file)| fs::metadata(file.path()).is_ok_and(is_same));
            let is_named_so = fs::canonicalize(path).is_ok_and(|path| path.extension().is_some_and(|end| end == "pi"));
            let what =
                if existing.is_dir() { Some("directory") } else { (is_loaded || is_named_so).then_some("source file") };
            if let Some(what) = what {
                return Err(Failure::Usage(format!("{} is a {what}; choose another output with -o", path.display())));
            }
        }
        Ok(Destination { path, existing })
    }

    pub fn write(self, bytes: &[u8]) -> Outcome {
        let path = self.path;
        self.make(|draft| fs::write(draft, bytes).map_err(|error| Failure::file("write", path, &error)))
    }

    /// `fill` writes a draft, at an absolute path, which then takes the file's place in one step.
    pub fn make(self, fill: impl FnOnce(&Path) -> Outcome) -> Outcome {
        let failed = |error: io::Error| Failure::file("write", self.path, &error);
        // A device or a pipe, such as /dev/stdout, must be written to, not replaced.
        let is_special = self.existing.as_ref().is_some_and(|existing| !existing.is_file());
        let target = fs::canonicalize(self.path).or_else(|_| std::path::absolute(self.path)).map_err(failed)?;
        let scratch = if is_special {
            Scratch::new()?
        } else {
            Scratch::inside(target.parent().unwrap_or(&target)).map_err(failed)?
        };
        let draft = scratch.path().join("draft");
        fill(&draft)?;
        if is_special {
            File::open(draft)
                .and_then(|mut draft| io::copy(&mut draft, &mut File::create(self.path)?))
                .map(drop)
                .map_err(failed)
        } else {
            fs::rename(draft, target).map_err(failed)
        }
    }
}
