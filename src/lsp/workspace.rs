//! The folders that the editor has open, and the search in them for the files that depend on a module.

use std::collections::{HashSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};

use gen_lsp_types::Uri;
use pifc_frontend::syntax::Ident;
use pifc_frontend::{SourceMap, decode, parse_module};
use serde_json::Value;

use super::analysis::Analysis;
use super::documents::path_of;
use crate::load::{Origin, library, modules_inside};

/// How many files and directories a search looks at.
const MAX_ENTRIES: usize = 200_000;

pub struct Workspace {
    folders: Vec<PathBuf>,
}

/// A file that may import a module, directly or through others. Only a check tells what an import means.
pub struct Dependent {
    pub path: PathBuf,
    pub text: String,
    pub imports: Vec<Ident>,
}

pub struct Dependents {
    pub files: Vec<Dependent>,
    /// Why there may be others.
    pub doubt: Option<String>,
}

impl Workspace {
    /// From the parameters of `initialize`, in whichever of its three ways the editor names them.
    pub fn announced(params: &Value) -> Workspace {
        let mut folders: Vec<_> = paths(&params["workspaceFolders"]).collect();
        if folders.is_empty() {
            folders.extend(path(&params["rootUri"]).or(params["rootPath"].as_str().map(PathBuf::from)));
        }
        Workspace { folders }
    }

    pub fn update(&mut self, event: &Value) {
        self.folders.retain(|folder| paths(&event["removed"]).all(|removed| removed != *folder));
        self.folders.extend(paths(&event["added"]));
    }

    pub fn dependents(&self, analysis: &Analysis, module: &Origin) -> Dependents {
        let (paths, mut doubt) = self.files(analysis);
        let is_around = |folder: &PathBuf| fs::canonicalize(folder).is_ok_and(|it| module.path().starts_with(it));
        if !self.folders.iter().any(is_around) {
            doubt = Some(format!(
                "{} lies in no folder that is open, so only the files near it were searched",
                module.path().display()
            ));
        }
        let mut names = match module {
            Origin::File(_) => HashSet::from([module.module_name()]),
            Origin::Library(_) => library::MODULES.iter().map(|it| it.name.to_owned()).collect(),
        };
        let mut others = Vec::new();
        for path in paths {
            let origin = Origin::File(path.clone());
            // A link gives the module a second name.
            names.extend((origin.canonical() == *module).then(|| origin.module_name()));
            match analysis.loader.search.read(&origin) {
                Ok(bytes) => others.extend(Dependent::new(path, &bytes)),
                Err(error) => doubt = Some(format!("cannot read {}: {error}", path.display())),
            }
        }
        let mut files = Vec::new();
        loop {
            let known = files.len();
            files.extend(others.extract_if(.., |file| file.imports.iter().any(|it| names.contains(last_part(it)))));
            if files.len() == known {
                return Dependents { files, doubt };
            }
            names.extend(files[known..].iter().map(|file| Origin::File(file.path.clone()).module_name()));
        }
    }

    /// The open documents, the modules beside them and their imports, and all below the folders and the `-I` directories.
    fn files(&self, analysis: &Analysis) -> (Vec<PathBuf>, Option<String>) {
        let loader = &analysis.loader;
        let mut files: Vec<_> = analysis.documents.iter().map(|document| document.path.clone()).collect();
        let open = analysis.documents.iter().map(|document| &document.identity);
        let origins = open.chain(loader.modules().map(|(origin, _)| origin));
        let near: HashSet<_> = origins.flat_map(|origin| loader.search.directories(origin)).collect();
        let doubt = walk(self.folders.iter().chain(&analysis.options.include).cloned().collect(), &mut files);
        files.extend(near.into_iter().flat_map(modules_inside).map(|(_, path)| path).filter(|path| path.is_file()));
        let mut seen = HashSet::new();
        files.retain(|path| seen.insert(std::path::absolute(path).unwrap_or_else(|_| path.clone())));
        (files, doubt)
    }
}

impl Dependent {
    fn new(path: PathBuf, bytes: &[u8]) -> Option<Dependent> {
        let mut sources = SourceMap::default();
        let (file, _) = decode(&mut sources, &path, bytes).ok()?;
        Some(Dependent {
            path,
            text: sources.file(file).text().into(),
            imports: parse_module(&sources, file).0.imports,
        })
    }
}

/// `Tree`, for `Data.Tree`.
pub fn last_part(module: &Ident) -> &str {
    module.name.rsplit('.').next().unwrap_or(&module.name)
}

/// Adds the `.pi` files below some directories, apart from hidden ones. Gives the reason if that may not be all.
fn walk(mut pending: VecDeque<PathBuf>, files: &mut Vec<PathBuf>) -> Option<String> {
    let (mut visited, mut count, mut doubt) = (HashSet::new(), 0, None);
    while let Some(directory) = pending.pop_front() {
        if !fs::canonicalize(&directory).is_ok_and(|identity| visited.insert(identity)) {
            continue;
        }
        let entries = fs::read_dir(&directory)
            .map_err(|error| doubt = Some(format!("cannot read {}: {error}", directory.display())));
        for path in entries.into_iter().flatten().flatten().map(|entry| entry.path()) {
            count += 1;
            if count > MAX_ENTRIES {
                return Some(format!("the search ended after {MAX_ENTRIES} files"));
            } else if path.extension().is_some_and(|it| it == "pi") && path.is_file() {
                files.push(path);
            } else if !is_hidden(&path) && path.is_dir() {
                pending.push_back(path);
            }
        }
    }
    doubt
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

fn paths(folders: &Value) -> impl Iterator<Item = PathBuf> {
    folders.as_array().into_iter().flatten().filter_map(|folder| path(&folder["uri"]))
}

fn path(uri: &Value) -> Option<PathBuf> {
    Some(path_of(&Uri(uri.as_str()?.into())))
}
