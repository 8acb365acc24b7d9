//! Joins an object file with the runtime, through the system's C compiler.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};

use super::children::{Warden, ending_in_words, supervise};
use super::scratch::Scratch;
use crate::environment;
use crate::failure::{Failure, Outcome};

const HOW_TO_GET_ONE: &str = "pifc needs a C compiler to link with: install one (`apt install gcc`, `dnf install gcc`, or \
    `xcode-select --install`), or name another in the variable CC";

/// Where a shell looks when `PATH` is unset. A C compiler needs the variable, to find its own tools.
const USUAL_PATH: &str = "/usr/local/bin:/usr/bin:/bin";

const QUICKER_LINKERS: [(&str, &str); 2] = [("ld.mold", "-fuse-ld=mold"), ("ld.gold", "-fuse-ld=gold")];

/// Every path that the linker gets is absolute, so none can be taken for a flag.
pub fn link(object: &[u8], output: &Path) -> Outcome {
    let scratch = Scratch::new()?;
    let inputs = [("program.o", object), ("runtime.o", pifc_runtime::OBJECT)]
        .map(|(name, bytes)| (scratch.path().join(name), bytes));
    inputs
        .iter()
        .try_for_each(|(path, bytes)| fs::write(path, bytes).map_err(|error| Failure::file("write", path, &error)))?;

    let attempt = |flag: Option<&str>| {
        let mut command = linker();
        command.args(flag).arg("-o").arg(output).args(inputs.iter().map(|(path, _)| path)).arg("-pthread");
        run(command, scratch.path())
    };
    // The C compiler may be too old to know the quicker linker, and its complaint would then mislead.
    let report = match quicker_linker().map(|flag| attempt(Some(flag))).transpose()? {
        Some(report) if matches!(report.status.code(), None | Some(0)) => report,
        _ => attempt(None)?,
    };
    let Report { name, status, said } = report;
    if status.success() && output.is_file() {
        return Ok(());
    }
    let what = if status.success() { "wrote no executable".to_owned() } else { ending_in_words(status) };
    Err(Failure::usage(format!("the linker `{name}` {what}\n{said}").trim_end()))
}

struct Report {
    name: String,
    status: ExitStatus,
    said: String,
}

fn run(mut command: Command, scratch: &Path) -> Outcome<Report> {
    let (name, log) = (command.get_program().to_string_lossy().into_owned(), scratch.join("log"));
    // The linker's own temporary files then go when ours do.
    command.env("TMPDIR", scratch).stdin(Stdio::null());
    let (stdout, stderr) = twice(&log).map_err(|error| Failure::file("write", &log, &error))?;
    let _warden = Warden::over(&mut command);
    let status = supervise(command.stdout(stdout).stderr(stderr), |_| {}).map_err(|error| match error.kind() {
        ErrorKind::NotFound => Failure::Usage(format!("the linker `{name}` was not found\n{HOW_TO_GET_ONE}")),
        _ => Failure::Usage(format!("cannot run the linker `{name}`: {error}\n{HOW_TO_GET_ONE}")),
    })?;
    Ok(Report { name, status, said: String::from_utf8_lossy(&fs::read(log).unwrap_or_default()).into_owned() })
}

/// GNU's usual linker takes most of a small build's time. Whoever sets `CC` has made the choice already.
fn quicker_linker() -> Option<&'static str> {
    let path =
        environment::variable("PATH").filter(|_| cfg!(target_os = "linux") && environment::variable("CC").is_none())?;
    let is_installed = |name| std::env::split_paths(&path).any(|directory| directory.join(name).is_file());
    QUICKER_LINKERS.into_iter().find(|&(name, _)| is_installed(name)).map(|(_, flag)| flag)
}

/// `CC` may hold flags and quotes, as it may for `make`, unless all of it is the path of a file.
fn linker() -> Command {
    let setting = environment::variable("CC").unwrap_or_default();
    let bytes = setting.as_bytes();
    let words = if Path::new(&setting).is_file() {
        vec![bytes.to_vec()]
    } else {
        // A quote that is never closed is part of a name.
        let plain = || bytes.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).map(Vec::from).collect();
        shlex::bytes::split(bytes).unwrap_or_else(plain)
    };
    let mut words = words.into_iter().map(OsString::from_vec);
    let mut command = Command::new(words.next().unwrap_or("cc".into()));
    command.args(words);
    if environment::variable("PATH").is_none() {
        command.env("PATH", USUAL_PATH);
    }
    command
}

fn twice(path: &Path) -> io::Result<(File, File)> {
    let file = File::create(path)?;
    Ok((file.try_clone()?, file))
}
