//! A form stands where it cannot: it needs an expected type, or does not suit the one that there is.

use pifc_frontend::syntax::{self, Param, TermKind};
use pifc_frontend::{Diagnostic, Fix, Help, Kind, Span};

use super::{brackets_for, count, list};
use crate::elaborate::Elaborator;
use crate::elaborate::names::{Meaning, named_head};
use crate::kernel::Value;
use crate::show::abridge;
use crate::syntax::{ConstructorId, DataId, Declared, Relevance};

impl Elaborator<'_> {
    pub(in crate::elaborate) fn cannot_infer(&mut self, term: &syntax::Term) {
        let scope = self.setting.scope;
        let (what, why) = match &*term.kind {
            TermKind::Lambda { .. } => {
                ("this function".into(), Some("a lambda does not say what its argument's type is".into()))
            }
            TermKind::Number(value) => match scope.constructors(if value.is_zero() { "Zero" } else { "Succ" }) {
                [] if scope.is_incomplete => return self.note_use(term.span, Declared::Broken),
                [] => return self.no_numbers(term.span),
                namesakes => (format!("`{}`", abridge(value)), Some(self.why_not_inferable(namesakes))),
            },
            TermKind::Pair(..) => ("this pair".into(), Some("its halves do not settle their types".into())),
            TermKind::Case { .. } => ("this `case`".into(), None),
            TermKind::Subst { .. } => ("this `subst`".into(), None),
            _ => match named_head(term).map(|(head, _)| (head.name, self.resolve(head.name))) {
                Some((name, Meaning::Constructor(namesakes))) => {
                    (format!("`{name}`"), Some(self.why_not_inferable(namesakes)))
                }
                _ => (format!("`{}`", abridge(term)), None),
            },
        };
        let text = Some(abridge(term)).filter(|text| text.len() <= 30).unwrap_or("...".into());
        let ty = self.likely_pair_type(term).unwrap_or("SomeType".into());
        let mut help = format!("annotate it: `({text} : {ty})`");
        if let TermKind::Lambda { params, .. } = &*term.kind {
            help += &format!(", or annotate each variable: `\\({} : SomeType). ...`", params[0].binder);
        }
        let mut error = Diagnostic::error(term.span, format!("cannot infer the type of {what}"))
            .with_kind(Kind::CannotInfer)
            .with_help(help);
        error.notes.extend(why);
        self.report(error.with_label("nothing around it says what type it should have"));
    }

    /// `A * B` for a pair of variables.
    fn likely_pair_type(&self, term: &syntax::Term) -> Option<String> {
        let TermKind::Pair(first, second) = &*term.kind else { return None };
        let type_of = |half: &syntax::Term| {
            let TermKind::Name(name) = &*half.kind else { return None };
            let text = self.viewer().show(&self.context.local(self.context.find(name)?.level).ty);
            Some(if text.contains(['>', '*']) { format!("({text})") } else { text })
        };
        Some(format!("{} * {}", type_of(first)?, type_of(second)?))
    }

    fn why_not_inferable(&self, namesakes: &[ConstructorId]) -> String {
        let datatypes = namesakes.iter().map(|&id| &self.program[self.program[id].data].name);
        match namesakes {
            [only] if self.program[*only].data == DataId::SUM => {
                "it does not say what the other side of the sum is".into()
            }
            [_] => format!("a constructor does not say what the parameters of {} are", list(datatypes, "")),
            _ => format!("it could be a value of {}", list(datatypes, "or")),
        }
    }

    pub(in crate::elaborate) fn no_text(&mut self, span: Span) {
        if self.setting.scope.is_incomplete {
            return self.note_use(span, Declared::Broken);
        }
        let error = Diagnostic::error(span, "characters and strings need the library's module `Text`");
        self.report(error.with_fix("add `import Text`", Fix::Import("Text".into())));
    }

    fn no_numbers(&mut self, span: Span) {
        let module = self.program.module_declaring("Succ").or((self.setting.options.module_defining)("Succ"));
        let import = module.map_or(String::new(), |module| format!("add `import {module}`, or "));
        let error = Diagnostic::error(span, "a numeral stands for `Zero` and `Succ`, which are not in scope");
        let help = format!("{import}declare `data Nat : Type where {{ Zero ; Succ of (Nat) }}`");
        self.report(error.with_fix(help, module.map(|module| Fix::Import(module.into()))));
    }

    /// If the whole body of a definition could not infer, a signature is the usual cure.
    pub(in crate::elaborate) fn suggest_signature(&mut self, before: usize, body: Span) {
        let Some(owner) = self.setting.owner else { return };
        let waiting = self.setting.scope.last_global().filter(|&global| self.program[global].body.is_none());
        let mut whole = self.findings.diagnostics[before..].iter_mut().filter(|error| error.span() == Some(body));
        if let Some(error) = whole.find(|error| error.kind == Kind::CannotInfer) {
            error.help =
                vec![format!("give `{owner}` a signature: write `{owner} : SomeType` on the line above").into()];
            if let Some(global) = waiting.map(|global| &self.program[global]) {
                let message = format!("this signature is for `{}`; should the two names agree?", global.name);
                *error = error.clone().with_secondary(global.span, message);
            }
        }
    }

    /// `what` is a noun phrase, such as "a pair".
    pub(in crate::elaborate) fn wrong_form(&mut self, span: Span, what: &str, expected: &Value) {
        let error = self.form_error(span, what, expected);
        self.report_type_error(error);
    }

    fn form_error(&self, span: Span, what: &str, expected: &Value) -> Diagnostic {
        let mut viewer = self.viewer();
        let mut error =
            Diagnostic::error(span, format!("this is {what}, but the expected type is `{}`", viewer.show(expected)));
        error.notes.extend(viewer.computed(expected).map(|computed| format!("that type is `{computed}`")));
        match viewer.head_form(expected) {
            Some(Value::Pi(pi)) => {
                let mut name = if &*pi.binder().name == "_" { "x".into() } else { pi.binder().name.to_string() };
                while !matches!(self.resolve(&name), Meaning::Unbound) {
                    name.push('\'');
                }
                let param = if pi.binder().relevance == Relevance::Relevant { name } else { format!("[{name}]") };
                let fix = Fix::wrap(span, format!("\\{param}. %"));
                error.with_fix(format!("a function is expected: start with `\\{param}.`"), fix)
            }
            Some(Value::Type) if what == "a pair" => error.with_help("the type of pairs is written `A * B`"),
            Some(ty) if ty.is_stuck_match() => self.explain_stuck(error, expected),
            Some(_) if what == "a pair" => {
                error.with_help("arguments are separated by spaces, as in `f a b`, and not by commas")
            }
            Some(_)
                if what == "a function"
                    && let Some(help) = self.list_trap(1) =>
            {
                error.with_help(help)
            }
            Some(ty) => Diagnostic { help: self.star_trap(&ty, self.own_signature()).into_iter().collect(), ..error },
            None => error,
        }
    }

    /// Advice for a parameter too many, if one of the `recent` newest variables comes from a type `[A] -> B`.
    fn list_trap(&self, recent: usize) -> Option<Help> {
        let is_proof = |ty| matches!(self.viewer().head_form(ty), Some(Value::Equal(_)));
        let mut newest = self.context.locals.since(0).take(recent);
        newest.find(|it| it.origin.is_irrelevant() && it.hint.as_deref() == Some("_") && !is_proof(&it.ty))?;
        let needs_import = matches!(self.resolve("List"), Meaning::Unbound);
        let fix = self.own_signature().map(|signature| Fix::ListTypes { signature, needs_import });
        Some(Help::new("`[A] -> B` takes an irrelevant `A`; the type of lists is written `List A`", fix))
    }

    /// `head` is the head form of `expected`, the type that is left for the parameter at `position`.
    pub(in crate::elaborate) fn unexpected_parameter(
        &mut self,
        params: &[Param],
        position: usize,
        lambda: Span,
        expected: &Value,
        head: &Value,
    ) {
        let binder = &params[position].binder;
        let viewer = self.viewer();
        let error = match head {
            _ if head.is_error() => return,
            Value::Pi(pi) => {
                let (kind, help) = match (pi.binder().relevance, &*pi.binder().name) {
                    (Relevance::Relevant, _) => ("relevant", format!("write `{binder}` without brackets")),
                    (_, name) if name == "_" || binder.name.as_deref() == Some(name) => {
                        ("irrelevant", format!("write `[{binder}]`"))
                    }
                    (_, name) => (
                        "irrelevant",
                        format!("put `[{name}]` before `{binder}`, or write `[{binder}]` if it is that argument"),
                    ),
                };
                Diagnostic::error(binder.span, format!("the type says that this parameter is {kind}"))
                    .with_note(format!("expected: {}", viewer.show(expected)))
                    .with_fix(help, brackets_for(pi.binder().relevance, binder.span))
            }
            _ if position == 0 || head.is_stuck_match() => self.form_error(
                if position == 0 { lambda } else { Span { start: binder.span.start, ..lambda } },
                "a function",
                expected,
            ),
            _ => {
                let message =
                    format!("this function has {}, but its type allows {position}", count(params.len(), "parameter"));
                let error = Diagnostic::error(binder.span, message)
                    .with_label(format!("by here the result should be a `{}`", viewer.show(expected)));
                let is_plain = params[position].ty.is_none() && params[position].relevance == Relevance::Relevant;
                let removal = is_plain.then(|| Fix::replace(binder.span, ""));
                let help = Help::new(format!("remove `{binder}`, or add an argument to the type"), removal);
                let trap = self.star_trap(head, self.own_signature()).or_else(|| self.list_trap(position + 1));
                error.with_help(trap.unwrap_or(help))
            }
        };
        self.report_type_error(error);
    }

    pub(in crate::elaborate) fn foreign_constructor(
        &mut self,
        term: &syntax::Term,
        constructor: ConstructorId,
        expected: &Value,
    ) {
        let declared = &self.program[constructor];
        let mut viewer = self.viewer();
        let head = viewer.head_form(expected);
        let what = match declared.data {
            DataId::SUM => "a value of a sum `A + B`".into(),
            data => format!("a value of `{}`", self.program[data].name),
        };
        let mut error = self.form_error(term.span, &what, expected);
        if let Some(Value::Data(data, _)) = head.filter(|_| error.help.is_empty()) {
            error.notes.extend(self.constructors_note(data));
        }
        self.report_type_error(error);
    }

    pub(super) fn constructors_note(&self, data: DataId) -> Option<String> {
        let datatype = &self.program[data];
        let patterns = datatype.constructors.iter().map(|&id| self.program.pattern_for(id, |_| "_".into()));
        (!datatype.constructors.is_empty()).then(|| format!("a value of this type is {}", list(patterns, "or")))
    }

    pub(in crate::elaborate) fn misused_form(&mut self, span: Span, name: &str) {
        let error = |message| Diagnostic::error(span, format!("`{name}` {message}"));
        self.report(match name {
            "refl" => error("takes no arguments")
                .with_replacement("write `refl` alone; the expected type says what it proves", "refl"),
            _ => {
                let lambda = format!("\\x. {name} x");
                let fix = (span.range().len() == name.len()).then(|| Fix::replace(span, &lambda));
                error("needs one argument, without brackets")
                    .with_fix(format!("to pass it as a function, write `{lambda}`"), fix)
            }
        });
    }

    pub(in crate::elaborate) fn numeral_does_not_expand(
        &mut self,
        span: Span,
        constructor: ConstructorId,
        expected: &Value,
    ) {
        let error = Diagnostic::error(
            span,
            format!("this numeral cannot stand for a `{}`", self.viewer().show(expected)),
        )
        .with_note(
            "`2` is short for `Succ (Succ Zero)`, and only a datatype with just those constructors has large numerals",
        )
        .with_help(format!(
            "write the constructors out; here the declaration is `{}`",
            self.program.constructor_row(constructor)
        ));
        self.report(error);
    }

    pub(in crate::elaborate) fn unfit_sigma(&mut self, span: Span, data: DataId) {
        let error =
            Diagnostic::error(span, "a pair type stands for `Sigma`, which has been declared with other parameters")
                .with_note(format!(
                    "in scope: {}\n  needed: Sigma (A : Type) (B : A -> Type)",
                    self.program.datatype_head(data).0
                ));
        self.report(error.with_help("rename that datatype"));
    }

    pub(in crate::elaborate) fn constraint_among_parameters(&mut self, span: Span) {
        let error = Diagnostic::error(span, "a constraint cannot be a parameter of a datatype");
        self.report(error.with_help("put it among the fields of the constructors that it restricts"));
    }

    pub(in crate::elaborate) fn type_escapes(&mut self, span: Span, ty: &Value) {
        let error = Diagnostic::error(span, "the type of this body mentions the halves of the pair, which end with it")
            .with_label(format!("this has type `{}`", self.viewer().show(ty)));
        self.report(error.with_help("annotate the whole `let`, or use `fst` and `snd`"));
    }
}
