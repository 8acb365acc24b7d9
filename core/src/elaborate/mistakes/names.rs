//! Names that are unknown, or that may not be used where they stand.

use pifc_frontend::syntax::{self, Broken, DeclKind, Ident, TermKind};
use pifc_frontend::{Diagnostic, Fix, Kind, Span};

use crate::elaborate::Elaborator;
use crate::elaborate::names::{Head, Meaning, named_head};
use crate::kernel::{Level, Program, Value};
use crate::show::{Alias, Local, Origin};
use crate::syntax::{ConstructorId, DataId, Declared, Term};

const KEYWORDS: [&str; 10] = ["Type", "Unit", "Bool", "True", "False", "Refl", "TRUSTME", "PRINTME", "subst", "contra"];

/// Names that other languages predefine, with advice and perhaps our name for the same.
const FOREIGN_NAMES: &[(&[&str], &str, Option<&str>)] = &[
    (&["Set", "Prop", "Sort"], "the type of types is `Type`", Some("Type")),
    (
        &["sorry", "admit", "undefined", "todo", "error"],
        "to leave a part for later, write `TRUSTME`, or `PRINTME` to see its goal",
        Some("TRUSTME"),
    ),
    (&["Int", "Integer", "int", "ℕ"], "no numbers are built in: use a datatype `Nat` with `Zero` and `Succ`", None),
    (&["forall", "Pi"], "a function type that names its argument is written `(x : A) -> B`", None),
    (&["Σ", "exists", "Exists"], "a dependent pair type is written `{ x : A | B }`", None),
    (&["putStrLn"], "the module IO writes a line with `putLine`", Some("putLine")),
    (&["putStr"], "the module IO writes a string with `putString`", Some("putString")),
    (&["pure"], "an action that only gives a value is `return`, from the module IO", Some("return")),
    (
        &["show", "print"],
        "there are no type classes; `showNat`, from the module Text, gives the text of a number",
        None,
    ),
    (&["Either"], "the sum of two types is written `A + B`, and its values `inl a` and `inr b`", None),
    (&["Left", "inj₁"], "the first constructor of a sum `A + B` is `inl`", Some("inl")),
    (&["Right", "inj₂"], "the second constructor of a sum `A + B` is `inr`", Some("inr")),
    (&["proj₁"], "the first half of a pair is taken by `fst`", Some("fst")),
    (&["proj₂"], "the second half of a pair is taken by `snd`", Some("snd")),
    (&["Empty"], "the empty type is `Void`", Some("Void")),
    (&["absurd"], "from a value of an empty type, `abort` gives anything", Some("abort")),
    (&["otherwise"], "the last choice of an `if` is its `else`, and that of a `case` is `_ -> ...`", None),
    (&["head", "tail", "fromJust"], "the library has no partial functions: take the value apart with `case`", None),
    (&["id", "const", "flip"], "no functions are predefined: write a lambda, such as `\\x. x`", None),
];

impl Elaborator<'_> {
    /// Warns of the first use, in each declaration, of a name that two imports define.
    pub(in crate::elaborate) fn imported_twice(&mut self, span: Span, used: Declared, hidden: Declared) {
        let program = self.program;
        let module = |declared: Declared| program.module_names.get(&declared.span(program)?.file);
        let (Some(later), Some(earlier)) = (module(used), module(hidden)) else { return };
        let name = match used {
            Declared::Global(global) => &program[global].name,
            Declared::Data(data) => &program[data].name,
            _ => return,
        };
        let message = format!("both `{earlier}` and `{later}` define `{name}`");
        if later != earlier && self.findings.diagnostics.iter().all(|it| it.message != message) {
            let warning = Diagnostic::warning(span, message)
                .with_label(format!("this is the one from `{later}`, which is imported later"))
                .with_help("rename one of them, or import only the module that is meant");
            self.findings.diagnostics.push(warning);
        }
    }

    /// Recognises `(x y : A) -> B` and `(x : A) (y : B) -> C`. Each reads as an annotated term, of names that are unknown.
    pub(in crate::elaborate) fn has_grouped_binders(&mut self, domain: &syntax::Term) -> bool {
        let is_binder = |term: &syntax::Term| matches!(*term.kind, TermKind::Pi { .. } | TermKind::Annotated { .. });
        let (first, later) = match &*domain.kind {
            TermKind::Apply { head, args } if args.iter().any(|arg| is_binder(&arg.term)) => (head, &args[..]),
            _ => (domain, &[][..]),
        };
        let TermKind::Annotated { term, .. } = &*first.kind else { return false };
        let is_grouped = named_head(term).is_some_and(|(head, args)| {
            !(later.is_empty() && args.is_empty()) && matches!(self.resolve(head.name), Meaning::Unbound)
        });
        if is_grouped {
            let error = Diagnostic::error(domain.span, "a function type binds one variable at a time");
            let help = "give each variable its own type and arrow: `(x : A) -> (y : A) -> ...`";
            self.report(error.with_fix(help, ungroup([first].into_iter().chain(later.iter().map(|arg| &arg.term)))));
        }
        is_grouped
    }

    pub(in crate::elaborate) fn unbound(&mut self, Head { name, span }: Head) {
        if self.setting.scope.is_incomplete {
            return self.note_use(span, Declared::Broken);
        }
        let mut error = Diagnostic::error(span, format!("`{name}` is not in scope"))
            .with_kind(Kind::Unbound { name: name.into(), module: None });
        let is_same =
            |earlier: &Diagnostic| matches!(&earlier.kind, Kind::Unbound { name: other, .. } if **other == *name);
        if self.findings.diagnostics.iter().any(is_same) {
            return self.mark_stuck();
        }
        if self.may_suggest() {
            error = self.suggest_for(name, error);
        }
        self.report(error);
    }

    fn suggest_for(&self, name: &str, error: Diagnostic) -> Diagnostic {
        if self.enclosing_lets.iter().any(|binder| binder.as_deref() == Some(name)) {
            return error
                .with_help(format!("`let` is not recursive; write `let {name} = (fix {name}. ... : SomeType)`"));
        }
        if self.setting.owner.is_some_and(|owner| &*owner.name == name) {
            return error.with_help(match self.setting.remaining.first().map(|decl| &decl.kind) {
                Some(DeclKind::Definition { .. }) => {
                    format!("to call itself, `{name}` needs a signature: write `{name} : ...` above it")
                }
                _ => format!("`{name}` cannot be used in its own type"),
            });
        }
        if self.is_bound_in_own_type(name) {
            return error
                .with_help(format!("the `{name}` of the signature ends with it: bind it here too, after a `\\`"));
        }
        if let Some((later, help)) = self.declared_later(name) {
            let fix = Fix::MoveUp { name: later.span, above: error.span().unwrap_or_default() };
            return error.with_secondary(later.span, "it is declared here").with_fix(help, fix);
        }
        if let Some(module) = self.program.module_declaring(name).or((self.setting.options.module_defining)(name)) {
            return error.with_kind(Kind::Unbound { name: name.into(), module: Some(module.into()) }).with_fix(
                format!("the module {module} has it: add `import {module}` at the top of this file"),
                Fix::Import(module.into()),
            );
        }
        if let Some((_, help, ours)) = FOREIGN_NAMES.iter().find(|(names, ..)| names.contains(&name)) {
            let fix = error.span().zip(*ours).map(|(span, ours)| Fix::replace(span, ours));
            return error.with_fix(*help, fix);
        }
        let locals = self.context.aliases.since(0).map(|alias| &*alias.name);
        let candidates = locals.chain(self.setting.scope.names().map(|name| &**name)).chain(KEYWORDS);
        match nearest(name, candidates) {
            Some(near) => error.with_replacement(format!("did you mean `{near}`?"), near),
            None if let Some(ty) = self.signature_in_hand().filter(|_| name.chars().count() <= 2) => error
                .with_fix(format!(
                    "variables in a type are never bound implicitly: start with `[{name} : Type] ->`, or whatever its type is"
                ), Fix::wrap(ty.span, format!("[{name} : Type] -> %"))),
            None => error,
        }
    }

    fn is_bound_in_own_type(&self, name: &str) -> bool {
        let global = self.setting.owner.and_then(|owner| self.setting.scope.global(&owner.name));
        let Some(mut ty) = global.map(|global| self.program.type_term(&self.program[global].ty)) else { return false };
        while let Term::Pi { binder, codomain, .. } = &*ty {
            if &*binder.name == name {
                return true;
            }
            ty = codomain.clone();
        }
        false
    }

    fn signature_in_hand(&self) -> Option<&syntax::Term> {
        let DeclKind::Signature { ty, .. } = &self.setting.remaining.first()?.kind else { return None };
        Some(ty)
    }

    fn declared_later(&self, wanted: &str) -> Option<(&Ident, &'static str)> {
        const MOVE_SIGNATURE: &str = "a name can be used only below its signature: move the signature up";
        const MOVE_DATA: &str = "move the datatype up, or announce it above this use with its first line, less `where`";
        self.setting.remaining.iter().find_map(|decl| match &decl.kind {
            DeclKind::Signature { name, .. } | DeclKind::Broken(Broken::Signature(name)) => {
                (&*name.name == wanted).then_some((name, MOVE_SIGNATURE))
            }
            DeclKind::Definition { name, .. } => (&*name.name == wanted)
                .then_some((name, "move that definition up, or write its signature above this use")),
            DeclKind::Data { name, constructors, .. } => {
                let mut names = [name].into_iter().chain(constructors.iter().map(|constructor| &constructor.name));
                names.find(|name| &*name.name == wanted).map(|name| (name, MOVE_DATA))
            }
            DeclKind::Announcement { .. } | DeclKind::Broken(_) => None,
        })
    }

    pub(in crate::elaborate) fn irrelevant_use(&mut self, span: Span, alias: &Alias, local: &Local) {
        let name = &alias.name;
        let (why, help) = match &local.origin {
            Origin::IrrelevantField(constructor) => (
                format!("`{constructor}` declares this field in brackets"),
                format!("to use it, make it relevant: declare the field of `{constructor}` in parentheses"),
            ),
            _ => (
                "the brackets make it irrelevant".into(),
                format!(
                    "to use it, make it relevant: write `({name} : ...) ->` in the type, and `{name}` without brackets after `\\`"
                ),
            ),
        };
        let error = Diagnostic::error(span, format!("`{name}` is irrelevant, but its value is needed here"))
            .with_kind(Kind::IrrelevantUse)
            .with_secondary(alias.span, why)
            .with_note(
                "an irrelevant variable is erased, so it may appear only in annotations and in arguments in `[ ]`",
            );
        self.report(error.with_fix(help, Fix::MakeRelevant(alias.span)));
    }

    pub(in crate::elaborate) fn constructor_as_variable(&mut self, span: Span, constructor: ConstructorId) {
        let declared = &self.program[constructor];
        let (name, data) = (&declared.name, &self.program[declared.data].name);
        let error =
            Diagnostic::error(span, format!("`{name}` is a constructor of `{data}`, so it cannot name a variable"));
        self.report(error.with_help("choose another name; to test for the constructor, use `case`"));
    }

    /// Warns of a variable in a pattern that was probably meant as a constructor, since it would match everything.
    pub(in crate::elaborate) fn suspect_constructor(&mut self, name: &Ident, level: Level) {
        if !name.name.starts_with(char::is_uppercase) {
            return;
        }
        let ty = self.context.local(level).ty.clone();
        let Some(Value::Data(data, _)) = self.eval.attempt(self.eval.glance, |eval| eval.whnf(ty)) else { return };
        let constructors = self.program[data].constructors.iter().map(|&id| &*self.program[id].name);
        let Some(near) = nearest(&name.name, constructors).filter(|_| name.name.len() > 2) else { return };
        let (help, fix) = match self.program.module_declaring(near) {
            Some(module) if near == &*name.name => {
                (format!("to mean the constructor, add `import {module}`"), Fix::Import(module.into()))
            }
            _ => (format!("did you mean the constructor `{near}`?"), Fix::replace(name.span, near)),
        };
        let warning =
            Diagnostic::warning(name.span, format!("`{name}` is a new variable here, so it matches every value"));
        self.report(warning.with_fix(help, fix));
    }
}

impl Program {
    /// The constructor of `data` that `name` misspells, abbreviates, or stands for in another language.
    pub(super) fn constructor_meant(&self, data: DataId, name: &str) -> Option<&str> {
        let constructors = || self[data].constructors.iter().map(|&id| &*self[id].name);
        let ours = FOREIGN_NAMES.iter().find(|(names, ..)| names.contains(&name)).and_then(|(.., ours)| *ours);
        let mut longer = constructors().filter(|it| name.starts_with(char::is_uppercase) && it.starts_with(name));
        let abbreviated = longer.next().filter(|_| longer.next().is_none());
        constructors().find(|&it| Some(it) == ours).or(nearest(name, constructors())).or(abbreviated)
    }

    /// A module that someone has imported, and that declares `name`.
    pub(super) fn module_declaring(&self, name: &str) -> Option<&str> {
        let globals = self.globals().map(|(_, it)| (&it.name, Some(it.span)));
        let datatypes = self.datatypes().map(|(_, it)| (&it.name, it.span));
        let mut all = globals.chain(datatypes).chain(self.constructors().map(|(_, it)| (&it.name, it.span)));
        all.find_map(|(declared, span)| self.module_names.get(&span?.file).filter(|_| &**declared == name))
            .map(|it| &**it)
    }
}

/// Writes `(x y : A) (z : B)` as `(x : A) -> (y : A) -> (z : B)`. The last group may have parsed as a function type.
fn ungroup<'t>(groups: impl Iterator<Item = &'t syntax::Term>) -> Option<Fix> {
    let (mut binders, mut parts, mut whole) = (Vec::new(), Vec::new(), None::<Span>);
    for group in groups {
        whole = Some(whole.map_or(group.span, |span| span.to(group.span)));
        let TermKind::Annotated { term, ty } = &*group.kind else {
            matches!(*group.kind, TermKind::Pi { .. } if !group.parenthesised).then(|| binders.push("%".into()))?;
            parts.push(group.span);
            continue;
        };
        let (head, args) = named_head(term)?;
        for name in [head.name.to_owned()].into_iter().chain(args.iter().map(ToString::to_string)) {
            binders.push(format!("({name} : %)"));
            parts.push(ty.span);
        }
    }
    Some(Fix::Write { span: whole?, template: binders.join(" -> "), parts })
}

/// The candidate that `name` is most likely a misspelling of.
fn nearest<'c>(name: &str, candidates: impl Iterator<Item = &'c str>) -> Option<&'c str> {
    let (lowered, length) = (name.to_lowercase(), name.chars().count());
    let allowed = if length < 3 { 0 } else { (length / 3).min(3) };
    let similar = candidates.filter(|candidate| candidate.len().abs_diff(name.len()) <= 2 * allowed + 1);
    let scored = similar.map(|candidate| (strsim::osa_distance(&lowered, &candidate.to_lowercase()), candidate));
    scored.min().filter(|(distance, _)| *distance <= allowed).map(|(_, candidate)| candidate)
}
