//! Adds declarations to a scope as a prompt does. What has an error is left out, so all that gets in is safe to run.

use pifc_core::Scope;
use pifc_frontend::{Diagnostic, syntax};

use super::{Loader, Origin};

impl Loader {
    /// Imports are looked for as if `importer` had asked. What is wrong goes to `diagnostics`.
    pub fn extend(&mut self, scope: &Scope, importer: &Origin, syntax: &syntax::Module) -> Scope {
        let mut errors = Vec::new();
        let imports = self.imports(importer, syntax, &mut errors);
        let mut scopes = Vec::new();
        for (name, import) in syntax.imports.iter().zip(&imports) {
            if import.as_ref().is_some_and(|module| module.has_errors) {
                errors.push(Diagnostic::error(name.span, format!("`{name}` has errors, so it is not imported")));
            }
            scopes.push(import.as_ref().filter(|module| !module.has_errors).map(|module| &*module.scope));
        }
        let checked = self.program.check_interactive(scope, syntax, &scopes, &self.options);
        self.diagnostics.extend(errors.into_iter().chain(checked.diagnostics));
        self.derivations.extend(checked.derivations);
        // The next import reads these again, in case they have been mended.
        self.finished.retain(|_, module| module.as_ref().is_some_and(|module| !module.has_errors));
        checked.scope
    }
}
