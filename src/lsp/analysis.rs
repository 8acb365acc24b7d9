//! One check of the buffers as they are now.

use std::cell::RefCell;
use std::collections::hash_map::{Entry, HashMap};
use std::fs;

use gen_lsp_types::{Location, Uri};
use pifc_core::Options;
use pifc_frontend::{FileId, Span, parse_module};

use super::documents::{Documents, uri_of};
use super::library_copy;
use super::positions::Lines;
use super::view::View;
use crate::cli::CheckOptions;
use crate::load::{Loader, Origin};

/// A budget for each definition that nobody waits for. Few definitions need more.
pub const QUICK_STEPS: u64 = 2_000_000;

pub struct Analysis {
    pub loader: Loader,
    pub documents: Documents,
    pub options: CheckOptions,
    /// The URI and the lines of each file that is not open, once a place in it has been asked for.
    closed: RefCell<HashMap<FileId, (Uri, Lines)>>,
}

impl Analysis {
    /// Nothing is checked until it is asked for.
    pub fn new(options: &CheckOptions, documents: &Documents, checker: Options) -> Analysis {
        let mut loader = Loader::new(options.include.clone(), checker);
        loader.search.overlay = documents.iter().rev().map(|it| (it.identity.clone(), it.text.clone())).collect();
        Analysis { loader, documents: documents.clone(), options: options.clone(), closed: RefCell::default() }
    }

    pub fn for_requests(options: &CheckOptions, documents: &Documents) -> Analysis {
        let max_steps = options.max_steps.min(QUICK_STEPS);
        Analysis::new(options, documents, Options { max_steps, observe: true, ..options.for_checker() })
    }

    /// The analysis of the same buffers, if some files held other text.
    pub fn supposing(&self, texts: impl IntoIterator<Item = (Uri, String)>) -> Analysis {
        let mut documents = self.documents.clone();
        texts.into_iter().for_each(|(uri, text)| documents.put(uri, 0, text));
        Analysis::for_requests(&self.options, &documents)
    }

    pub fn origin(&self, file: FileId) -> Option<&Origin> {
        self.loader.modules().find(|(_, module)| module.file == file).map(|(origin, _)| origin)
    }

    /// The library is not, and neither is the read-only copy of it.
    pub fn is_editable(&self, file: FileId) -> bool {
        let is_read_only = |path| fs::metadata(path).is_ok_and(|it| it.permissions().readonly());
        matches!(self.origin(file), Some(Origin::File(path)) if !is_read_only(path))
    }

    /// There is none for a document that is not open, or is not text.
    pub fn view(&mut self, uri: &Uri) -> Option<View<'_>> {
        let document = self.documents.get(uri)?;
        let module = self.loader.load(&document.path).ok()??;
        let (syntax, _) = parse_module(&self.loader.sources, module.file);
        Some(View { analysis: self, document, module, syntax })
    }

    /// A place in the standard library has a location only if a copy can be written for the editor to open.
    pub fn location(&self, span: Span) -> Option<Location> {
        let origin = self.origin(span.file)?;
        let file = self.loader.sources.file(span.file);
        if let Some(document) = self.documents.iter().find(|document| document.identity == *origin) {
            return Some(Location::new(document.uri.clone(), document.lines.range(file, span)));
        }
        let mut closed = self.closed.borrow_mut();
        let (uri, lines) = match closed.entry(span.file) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => {
                let path = match origin {
                    Origin::File(path) => path.clone(),
                    Origin::Library(module) => library_copy::path_of(module)?,
                };
                // Decoding ends more lines than an editor does, and an editor drops the byte-order mark of a file.
                let saved = fs::read_to_string(&path);
                let text = saved.as_deref().map_or(file.text(), |text| text.trim_start_matches('\u{feff}'));
                unknown.insert((uri_of(&path), Lines::of(text)))
            }
        };
        Some(Location::new(uri.clone(), lines.range(file, span)))
    }
}
