//! Renaming. It is tried out before it is offered: each name in the new texts must mean what its counterpart did.

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;
use std::rc::Rc;

use gen_lsp_types::{Location, TextEdit, Uri, WorkspaceEdit};
use pifc_frontend::{Class, FileId, Span, classify};
use unicode_normalization::UnicodeNormalization;

use super::analysis::Analysis;
use super::references::Subject;
use super::workspace::{Dependent, Workspace, last_part};
use crate::load::{Module, Origin};

/// The edit, with the reason why it may not reach every use if there is one; or else why there can be no edit.
pub fn rename(
    subject: &Subject,
    analysis: &mut Analysis,
    workspace: &Workspace,
    new_name: &str,
) -> Result<(WorkspaceEdit, Option<String>), String> {
    let old_name = &subject.name;
    if classify(FileId::default(), new_name) != [(Span::new(FileId::default(), 0..new_name.len()), Class::Name)] {
        return Err(format!("`{new_name}` is not a name"));
    } else if !analysis.is_editable(subject.declared.file) {
        return Err(format!("`{old_name}` is declared in the standard library, or another read-only file"));
    }
    // Even a file that holds neither name may break: a numeral stands for `Zero` and `Succ`.
    let dependents = subject.dependents(analysis, workspace);
    let load = |analysis: &mut Analysis| {
        let paths = [&subject.path].into_iter().chain(dependents.files.iter().map(|file| &file.path));
        paths.for_each(|path| drop(analysis.loader.load(path)));
    };
    load(analysis);
    if let Some(span) = unresolved_namesake(subject, analysis) {
        let place = analysis.loader.sources.location(span);
        return Err(format!("an error hides what `{old_name}` means at {place}; correct that first"));
    }
    let (mut changes, mut texts) = (HashMap::<Uri, Vec<TextEdit>>::new(), Vec::new());
    for spans in subject.places(analysis).chunk_by(|a, b| a.file == b.file) {
        let file = analysis.loader.sources.file(spans[0].file);
        if !analysis.is_editable(spans[0].file) {
            return Err(format!("`{old_name}` is used in {}, which is read-only", file.path().display()));
        }
        let mut text = file.text().to_owned();
        spans.iter().rev().for_each(|span| text.replace_range(span.range(), new_name));
        let locations: Vec<_> = spans.iter().filter_map(|&span| analysis.location(span)).collect();
        for Location { uri, range } in locations.iter().cloned() {
            changes.entry(uri).or_default().push(TextEdit { range, new_text: new_name.into() });
        }
        texts.extend(locations.into_iter().next().map(|location| (location.uri, text)));
    }
    let mut renamed = analysis.supposing(texts);
    load(&mut renamed);
    let errors = |it: &Analysis| it.loader.diagnostics.iter().filter(|it| it.is_error()).count();
    if errors(&renamed) > errors(analysis) || meanings(&renamed) != meanings(analysis) {
        return Err(format!("`{new_name}` in place of `{old_name}` would clash with a name, or upset the program"));
    }
    let lost = dependents.files.iter().find_map(|file| lost_import(subject, analysis, file));
    Ok((WorkspaceEdit { changes: Some(changes), ..Default::default() }, lost.or(dependents.doubt)))
}

/// A word that is spelled like the subject, in a part of a faulty module that the checker did not reach.
fn unresolved_namesake(subject: &Subject, analysis: &Analysis) -> Option<Span> {
    let loader = &analysis.loader;
    let is_faulty = |module: &Module| {
        let mut errors = loader.diagnostics.iter().filter(|it| it.is_error()).filter_map(|it| it.span());
        !module.faulty_imports.is_empty() || errors.any(|span| span.file == module.file)
    };
    files(analysis).filter(|(_, module)| is_faulty(module)).find_map(|(_, module)| {
        let resolved = module.observations.occurrences(&loader.program);
        names_in(analysis, module.file).into_iter().find(|&span| {
            loader.sources.snippet(span).nfc().eq(subject.name.nfc())
                && subject.within.is_none_or(|decl| decl.covers(span))
                && resolved.binary_search_by_key(&span, |it| it.span).is_err()
        })
    })
}

/// Says so if `file` imports a module with the name of the subject's, and the server is not told where to find it.
fn lost_import(subject: &Subject, analysis: &Analysis, file: &Dependent) -> Option<String> {
    let (module, importer) = (analysis.origin(subject.declared.file)?.module_name(), Origin::File(file.path.clone()));
    let mut namesakes = file.imports.iter().filter(|name| last_part(name) == module);
    let name = namesakes.find(|name| analysis.loader.search.find(&importer, name).is_err())?;
    Some(format!("{} imports `{name}`, which is not found from there without `-I`", file.path.display()))
}

/// The modules that have been checked, apart from those that are built in.
fn files(analysis: &Analysis) -> impl Iterator<Item = (PathBuf, &Rc<Module>)> {
    let modules = analysis.loader.modules().filter(|(origin, _)| matches!(origin, Origin::File(_)));
    modules.map(|(origin, module)| (origin.path(), module))
}

fn names_in(analysis: &Analysis, file: FileId) -> Vec<Span> {
    let words = classify(file, analysis.loader.sources.file(file).text());
    words.into_iter().filter(|(_, class)| *class == Class::Name).map(|(span, _)| span).collect()
}

/// Each use with its declaration. Both are given as a module and a position among its names, which a rename keeps.
fn meanings(analysis: &Analysis) -> BTreeSet<[Option<(PathBuf, usize)>; 2]> {
    let loader = &analysis.loader;
    let names: HashMap<_, _> =
        loader.modules().map(|(origin, it)| (it.file, (origin.path(), names_in(analysis, it.file)))).collect();
    let identify = |span: Option<Span>| {
        let (path, names) = names.get(&span?.file)?;
        Some((path.clone(), names.binary_search(&span?).ok()?))
    };
    let uses = files(analysis).flat_map(|(_, module)| module.observations.occurrences(&loader.program));
    uses.map(|it| [identify(Some(it.span)), identify(it.declared)]).collect()
}
