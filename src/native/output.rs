//! An output file, which appears whole or not at all, and never in place of a source or a file that nobody named.

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Write};
use std::iter;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{self, Path, PathBuf};

use pifc_frontend::SourceMap;
use pifc_runtime::{WriteError, write_all};

use super::scratch::Scratch;
use crate::failure::{Failure, Outcome};

/// As many as the system follows.
const MOST_LINKS: usize = 40;

/// How executables and object files begin: ELF, Mach-O, and Mach-O for several machines.
const MAGIC_NUMBERS: [&[u8]; 3] = [b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe"];

pub struct Destination {
    path: PathBuf,
    existing: Option<Metadata>,
    is_named_by_user: bool,
}

/// What a path such as `/dev/stdout` or `/proc/1/fd/1` stands for: not a file, but some process's opening of one.
enum Descriptor {
    Own(i32),
    Foreign,
}

impl Destination {
    /// For a path that was given with `flag`. What is sure to fail does so now, before any long work.
    pub fn new(path: &Path, flag: &str, sources: &SourceMap) -> Outcome<Destination> {
        if let Some(directory) = path.parent() {
            fs::metadata(directory.join(".")).map_err(|error| Failure::file("write", path, &error))?;
        }
        let existing = fs::metadata(path).ok();
        if let Some(existing) = &existing {
            let is_same = |other: Metadata| (other.dev(), other.ino()) == (existing.dev(), existing.ino());
            let is_loaded = sources.files().any(|(_, file)| fs::metadata(file.path()).is_ok_and(is_same));
            let is_named_so = fs::canonicalize(path).is_ok_and(|path| path.extension().is_some_and(|end| end == "pi"));
            let is_source = existing.is_file() && (is_loaded || is_named_so);
            let what = if existing.is_dir() { Some("directory") } else { is_source.then_some("source file") };
            if let Some(what) = what {
                return Err(Failure::Usage(format!(
                    "{} is a {what}; choose another output with {flag}",
                    path.display()
                )));
            }
        }
        Ok(Destination { path: path.into(), existing, is_named_by_user: true })
    }

    /// For a name that `pifc` has made up. It replaces only what an earlier build may have left.
    pub fn by_default(path: &Path, sources: &SourceMap) -> Outcome<Destination> {
        Ok(Destination { is_named_by_user: false, ..Destination::new(path, "-o", sources)? })
    }

    pub fn write(&self, bytes: &[u8]) -> Outcome {
        self.make(|draft| fs::write(draft, bytes).map_err(|error| Failure::file("write", &self.path, &error)))
    }

    /// `fill` writes a draft, at an absolute path, which then takes the file's place in one step.
    pub fn make(&self, fill: impl FnOnce(&Path) -> Outcome) -> Outcome {
        let failed = |error: io::Error| Failure::file("write", &self.path, &error);
        let descriptor = descriptor(&self.path);
        // A descriptor, a device or a pipe must be written to, not replaced.
        let is_stream = descriptor.is_some() || self.existing.as_ref().is_some_and(|existing| !existing.is_file());
        let target = fs::canonicalize(&self.path).or_else(|_| path::absolute(&self.path)).map_err(failed)?;
        let scratch = match is_stream {
            true => Scratch::new()?,
            false => Scratch::inside(target.parent().unwrap_or(&target)).map_err(failed)?,
        };
        let draft = scratch.path().join("draft");
        fill(&draft)?;
        if is_stream {
            return self.pour(&draft, descriptor).map_err(failed);
        }
        if !self.is_named_by_user && self.existing.is_some() && !is_build_product(&target) {
            let path = self.path.display();
            return Err(Failure::Usage(format!(
                "{path} exists, and is no executable or object file; to replace it, name it with -o {path}"
            )));
        }
        fs::rename(draft, target).map_err(failed)
    }

    fn pour(&self, draft: &Path, descriptor: Option<Descriptor>) -> io::Result<()> {
        let bytes = fs::read(draft)?;
        match descriptor {
            // Opening the path again would lose the position that `pifc` shares with its parent. A descriptor that
            // was closed at the start may by now be one that `pifc` has opened for itself.
            Some(Descriptor::Own(number)) if self.existing.is_some() => {
                write_all(number, &bytes).map_err(|error| match error {
                    WriteError::ClosedPipe => io::ErrorKind::BrokenPipe.into(),
                    WriteError::Other(reason) => io::Error::other(reason),
                })?
            }
            Some(Descriptor::Own(_)) => return Err(io::Error::other("the descriptor is not open")),
            Some(Descriptor::Foreign) => File::options().append(true).open(&self.path)?.write_all(&bytes)?,
            None => File::create(&self.path)?.write_all(&bytes)?,
        }
        // After `-o /dev/stdout > program`, the program can be run.
        if let Some(empty) = self.existing.as_ref().filter(|existing| existing.is_file() && existing.len() == 0) {
            let mode = empty.mode() | fs::metadata(draft)?.mode() & 0o111;
            let _ = fs::set_permissions(&self.path, PermissionsExt::from_mode(mode));
        }
        Ok(())
    }
}

fn descriptor(path: &Path) -> Option<Descriptor> {
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    iter::successors(path::absolute(path).ok(), follow).take(MOST_LINKS).find_map(|step| {
        let (number, directory) = (step.file_name()?.to_str()?.parse().ok()?, fs::canonicalize(step.parent()?).ok()?);
        let is_own = directory == Path::new("/dev/fd")
            || fs::canonicalize("/proc/self").is_ok_and(|process| directory.starts_with(process));
        let is_table = directory.ends_with("fd") && (is_own || directory.starts_with("/proc"));
        is_table.then_some(if is_own { Descriptor::Own(number) } else { Descriptor::Foreign })
    })
}

/// An empty file counts, since nothing is lost with it.
fn is_build_product(path: &Path) -> bool {
    let mut start = Vec::new();
    File::open(path).and_then(|file| file.take(4).read_to_end(&mut start)).is_ok()
        && (start.is_empty() || MAGIC_NUMBERS.contains(&&start[..]))
}
