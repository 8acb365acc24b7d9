//! Where a module is found, and how its bytes are read.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{fs, io};

use pifc_frontend::Diagnostic;
use pifc_frontend::syntax::Ident;
use unicode_normalization::UnicodeNormalization;

use super::library;

pub struct Search {
    include: Vec<PathBuf>,
    /// For a module with dots in its name, the directory from which that name leads to its file.
    roots: HashMap<PathBuf, PathBuf>,
    /// Text that stands in for a file, such as an editor's unsaved buffer, by canonical origin.
    pub overlay: HashMap<Origin, String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    File(PathBuf),
    Library(&'static library::Module),
}

impl Search {
    pub fn new(include: Vec<PathBuf>) -> Search {
        Search { include, roots: HashMap::new(), overlay: HashMap::new() }
    }

    /// Is told of the name by which a module is imported, and of the one in its header.
    pub fn note_name(&mut self, module: &Origin, name: &str) {
        let (Origin::File(path), depth @ 1..) = (module, name.matches('.').count()) else { return };
        let whole = if path.ends_with(file_name(name)) { path.clone() } else { module.canonical().path() };
        if let Some(root) = whole.ancestors().nth(depth + 1).filter(|_| whole.ends_with(file_name(name))) {
            self.roots.insert(path.clone(), root.into());
        }
    }

    /// Looks beside the importer, at the top of its project, in each `-I` directory, in the working directory, and last in the library.
    pub fn find(&self, importer: &Origin, name: &Ident) -> Result<Origin, Box<Diagnostic>> {
        let directories = self.directories(importer);
        let inside = |directory: &&Path| {
            let file = Origin::File(directory.join(file_name(&name.name)));
            if file.path().is_file() || self.overlay.contains_key(&file.canonical()) {
                return Some(file);
            }
            // A name is composed when it is read, but a file's may be stored with its accents apart.
            let descend = |path: PathBuf, part: &OsStr| {
                let mut entries = fs::read_dir(Path::new(".").join(&path)).ok()?.flatten().map(|it| it.file_name());
                entries.find(|it| it.to_string_lossy().nfc().eq(part.to_string_lossy().chars())).map(|it| path.join(it))
            };
            let found =
                (!name.name.is_ascii()).then(|| file_name(&name.name).iter().try_fold(directory.into(), descend));
            found.flatten().filter(|path| path.is_file()).map(Origin::File)
        };
        directories
            .iter()
            .find_map(inside)
            .or_else(|| library::find(&name.name).map(Origin::Library))
            .ok_or_else(|| missing(name, &directories).into())
    }

    pub fn read(&self, origin: &Origin) -> io::Result<Vec<u8>> {
        match (self.overlay.get(&origin.canonical()), origin) {
            (Some(text), _) => Ok(text.as_bytes().into()),
            (None, Origin::File(path)) => fs::read(path),
            (None, Origin::Library(module)) => Ok(module.text.as_bytes().into()),
        }
    }

    /// Where the imports of `importer` are looked for, in order. The working directory is the empty path.
    pub fn directories<'a>(&'a self, importer: &'a Origin) -> Vec<&'a Path> {
        // The library imports only itself, so a user's `Nat.pi` cannot break it.
        let Origin::File(importer) = importer else { return Vec::new() };
        let mut directories: Vec<_> = importer.parent().into_iter().collect();
        for directory in
            self.roots.get(importer).into_iter().chain(&self.include).map(PathBuf::as_path).chain([Path::new("")])
        {
            if !directories.contains(&directory) {
                directories.push(directory);
            }
        }
        directories
    }
}

impl Origin {
    /// The same for all paths to one file.
    pub fn canonical(&self) -> Origin {
        let Origin::File(path) = self else { return self.clone() };
        Origin::File(fs::canonicalize(path).or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.clone()))
    }

    /// The path that diagnostics show.
    pub fn path(&self) -> PathBuf {
        match self {
            Origin::File(path) => path.clone(),
            Origin::Library(module) => format!("<library>/{}.pi", module.name).into(),
        }
    }

    pub fn module_name(&self) -> String {
        self.path().file_stem().unwrap_or_default().to_string_lossy().nfc().collect()
    }
}

/// `Data.Tree` is in `Data/Tree.pi`.
fn file_name(module: &str) -> PathBuf {
    format!("{}.pi", module.replace('.', "/")).into()
}

/// The name and the path of each module in a directory.
pub fn modules_inside(directory: &Path) -> impl Iterator<Item = (String, PathBuf)> {
    let names = fs::read_dir(Path::new(".").join(directory)).into_iter().flatten().flatten().map(|it| it.file_name());
    names.filter_map(|name| Some((name.to_str()?.strip_suffix(".pi")?.nfc().collect(), directory.join(name))))
}

fn missing(name: &Ident, directories: &[&Path]) -> Diagnostic {
    let directories: Vec<_> = directories.iter().map(|&path| if path == "" { Path::new(".") } else { path }).collect();
    let places: Vec<_> = directories.iter().map(|path| format!("`{}`", path.display())).collect();
    let error = Diagnostic::error(name.span, format!("cannot find the module `{name}`")).with_note(format!(
        "there is no `{}` in {} or the standard library",
        file_name(&name.name).display(),
        places.join(", ")
    ));

    let modules = directories.iter().flat_map(|directory| modules_inside(directory)).map(|(name, _)| name);
    let candidates = modules.chain(library::MODULES.iter().map(|module| module.name.to_owned()));
    let distance = |other: &str| strsim::osa_distance(&other.to_lowercase(), &name.name.to_lowercase());
    match candidates.map(|other| (distance(&other), other)).min() {
        Some((distance, other)) if distance <= name.name.len() / 3 && *other != *name.name => {
            error.with_replacement(format!("did you mean `{other}`?"), other)
        }
        _ if &*name.name == "Prelude" => error.with_help("there is no prelude: import `Nat`, `List` and so on by name"),
        _ if let Some(module) = name.name.rsplit_once('.').and_then(|(_, last)| library::find(last)) => {
            error.with_replacement(format!("did you mean `{}`?", module.name), module.name)
        }
        _ => error.with_help("name its directory with `-I DIR`"),
    }
}
