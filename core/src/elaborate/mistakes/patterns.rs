//! Patterns that do not suit their scrutinee, and matches that have gaps or needless rows.

use pifc_frontend::syntax::{Ident, MAX_NESTING, Pattern, PatternKind};
use pifc_frontend::{Diagnostic, Fix, Span};

use super::{brackets_for, count, list};
use crate::elaborate::Elaborator;
use crate::elaborate::names::Meaning;
use crate::elaborate::patterns::{Field, Test};
use crate::kernel::{Level, Value};
use crate::show::{Alias, Viewer};
use crate::syntax::{Binder, ConstructorId, DataId, Declared, Notation, Relevance};

impl Elaborator<'_> {
    pub(in crate::elaborate) fn not_a_datatype(&mut self, span: Span, notation: Notation, ty: &Value, head: &Value) {
        if head.is_error() {
            return;
        } else if notation == Notation::LetPair {
            return self.not_a_pair(span, ty);
        }
        let error = Diagnostic::error(span, "only a value of a datatype can be matched")
            .with_label(format!("this has type `{}`", self.viewer().show(ty)));
        self.report_type_error(match head {
            Value::Pi(_) => error.with_help("it is a function: apply it to its arguments, and match the result"),
            Value::Equal(_) => {
                error.with_help("to use a proof of an equation, write `subst ... by` it, or `contra` it")
            }
            Value::Type => error.with_help("types have no constructors; match on a datatype that describes them"),
            Value::Data(..) => error.with_note("a datatype has no constructors until its declaration has ended"),
            _ => self.explain_stuck(error, ty),
        });
    }

    pub(in crate::elaborate) fn not_a_pair(&mut self, span: Span, ty: &Value) {
        let label = format!("this has type `{}`", self.viewer().show(ty));
        self.report_type_error(Diagnostic::error(span, "this is not a pair").with_label(label));
    }

    pub(in crate::elaborate) fn foreign_pattern(&mut self, test: &Test, data: DataId, ty: &Value) {
        let name = test.constructor();
        if self.setting.scope.meaning(name) == Some(Declared::Broken) {
            return self.note_use(test.span(), Declared::Broken);
        }
        let what = match &*test.part.pattern.kind {
            PatternKind::Pair(..) => "a pair".into(),
            PatternKind::Number(_) => "a numeral".into(),
            PatternKind::Char(..) => "a character".into(),
            PatternKind::String(..) => "a string".into(),
            _ => format!("`{name}`"),
        };
        let mut error =
            Diagnostic::error(test.span(), format!("{what} is not a pattern for `{}`", self.viewer().show(ty)));
        error.notes.extend(self.constructors_note(data));
        if let Some((written, near)) = test.part.name().zip(self.program.constructor_meant(data, name)) {
            error = error.with_fix(format!("did you mean `{near}`?"), Fix::replace(written.span, near));
        } else if matches!(*test.part.pattern.kind, PatternKind::Unit) {
            error = error.with_fix(
                "an impossible case is left out; if all are impossible, write `case x of {}`",
                Fix::RemoveBranch,
            );
        }
        self.report_type_error(error);
    }

    pub(in crate::elaborate) fn wrong_pattern_length(&mut self, test: &Test, constructor: ConstructorId) {
        let declared = &self.program[constructor];
        let (wanted, written) = (declared.telescope.fields.len(), test.fields().len());
        let message = format!("`{}` has {}, but this pattern has {written}", declared.name, count(wanted, "field"));
        let pattern = self.program.pattern_for(constructor, Clone::clone);
        let help = match written {
            _ if written > wanted => format!("write it as `{pattern}`; an inner pattern with fields needs parentheses"),
            _ => format!("write it as `{pattern}`"),
        };
        let note = format!("it is declared as `{}`", self.program.constructor_row(constructor));
        let fix = self.refit(test.part.pattern, constructor);
        self.report(Diagnostic::error(test.span(), message).with_note(note).with_fix(help, fix));
    }

    /// Gives a pattern as many relevant fields as `constructor` has: by filling it up with `_`, by giving inner
    /// constructors the fields that follow them, or else by leaving out the last.
    fn refit(&self, pattern: &Pattern, constructor: ConstructorId) -> Option<Fix> {
        let PatternKind::Name { name, args } = &*pattern.kind else { return None };
        let arity = |constructor: ConstructorId| {
            let fields = self.program[constructor].telescope.fields.iter();
            fields.filter(|field| field.binder.relevance == Relevance::Relevant).count()
        };
        let written: Vec<_> = args.iter().filter(|arg| arg.relevance == Relevance::Relevant).collect();
        let wanted = arity(constructor);
        if written.len() <= wanted {
            let template = format!("%{}", " _".repeat(wanted - written.len()));
            return (written.len() < wanted).then(|| Fix::wrap(pattern.span, template));
        }
        let (mut parentheses, mut rest, mut fields) = (Vec::new(), &written[..], 0);
        while let [first, later @ ..] = rest {
            let inner = match &*first.pattern.kind {
                PatternKind::Name { name, args } if args.is_empty() => self.setting.scope.constructors(&name.name),
                _ => &[],
            };
            let taken = inner.first().map_or(0, |&inner| arity(inner)).min(later.len());
            if let Some(last) = later[..taken].last() {
                parentheses.extend([(first.span.before(), "(".into()), (last.span.after(), ")".into())]);
            }
            (rest, fields) = (&later[taken..], fields + 1);
        }
        let kept = written[..wanted].last().map_or(name.span, |arg| arg.span);
        Some(match fields == wanted {
            true => Fix::Edits("Add parentheses", parentheses),
            false => {
                Fix::Edits("Remove the extra fields", vec![(kept.after().to(pattern.span.after()), String::new())])
            }
        })
    }

    pub(in crate::elaborate) fn test_of_irrelevant(&mut self, field: &Field, constructor: ConstructorId) {
        let name = &self.program[constructor].name;
        let error =
            Diagnostic::error(field.span, format!("this field of `{name}` is irrelevant, so it cannot be matched"))
                .with_note("an irrelevant field is erased: when the program runs, it is not there to look at");
        self.report(error.with_help(match field.relevance {
            Relevance::Irrelevant => "write a variable here, and match on a relevant field instead",
            Relevance::Relevant => {
                "write a variable here; if the next fields belong to this pattern, put it in parentheses with them"
            }
        }));
    }

    pub(in crate::elaborate) fn pattern_brackets(&mut self, field: &Field, constructor: ConstructorId) {
        let (declared, kind, help) = match field.relevance {
            Relevance::Relevant => (Relevance::Irrelevant, "irrelevant", "put it in `[ ]`"),
            Relevance::Irrelevant => (Relevance::Relevant, "relevant", "remove the brackets"),
        };
        let message =
            format!("`{}` declares this field {kind}, and the declaration counts", self.program[constructor].name);
        self.report(Diagnostic::warning(field.span, message).with_fix(help, brackets_for(declared, field.span)));
    }

    pub(in crate::elaborate) fn numeral_pattern_too_large(&mut self, span: Span) {
        let error = Diagnostic::error(span, format!("this numeral would nest more than {MAX_NESTING} patterns"));
        let error = error.with_note("only a datatype with just `Zero` and `Succ of (itself)` has large numerals");
        self.report(error.with_help("compare with a function instead, and use `if`"));
    }

    /// The row has named `variables` so far. The `fields` of this pattern are the newest of the context.
    pub(in crate::elaborate) fn impossible_pattern(
        &mut self,
        span: Span,
        (variables, fields): (&[(&Ident, Level)], &[Binder]),
        constructor: ConstructorId,
        ty: &Value,
        (a, b): &(Value, Value),
    ) {
        let mut context = self.snapshot();
        let fields = fields.iter().rev().zip((0..context.locals.len()).rev()).map(|(it, level)| (&it.name, level));
        for (name, level) in variables.iter().map(|(it, level)| (&it.name, *level)).chain(fields) {
            if &**name != "_" {
                context.aliases.push(Alias { name: name.clone(), span, level });
            }
        }
        let viewer = Viewer::new(self.program, context);
        let name = &self.program[constructor].name;
        let error = Diagnostic::error(span, format!("a `{}` is never `{name}`", viewer.show(ty)))
            .with_label(format!("this would need `{}` to be `{}`", viewer.show(a), viewer.show(b)))
            .with_note(format!("it is declared as `{}`", self.program.constructor_row(constructor)));
        self.report(error.with_fix("remove this branch: an impossible case is left out", Fix::RemoveBranch));
    }

    pub(in crate::elaborate) fn missing_cases(
        &mut self,
        span: Span,
        notation: Notation,
        ty: &Value,
        gaps: &[String],
        has_more: bool,
    ) {
        let (premises, fix) = ([ty.clone()], Fix::AddBranches(gaps.into()));
        let ty = self.viewer().show(ty);
        let gaps = list(gaps, "or") + if has_more { ", and maybe more" } else { "" };
        self.report_about(&premises, match notation {
            Notation::Abort => Diagnostic::error(span, format!("`abort` needs an empty type, but a `{ty}` can be {gaps}")),
            _ => Diagnostic::error(span, format!("no branch matches {gaps}"))
                .with_label(format!("a match on `{ty}`"))
                .with_fix("add what is missing, or end with a branch `_ -> ...`; only a case that cannot arise may be left out", fix),
        });
    }

    /// `catch_all` is an earlier row whose whole pattern is a variable.
    pub(in crate::elaborate) fn unreachable_row(&mut self, span: Span, catch_all: Option<&Ident>, ty: &Value) {
        let warning = Diagnostic::warning(span, "this branch is never taken");
        let Some(name) = catch_all else {
            let warning = warning.with_label("the branches above match all that it does");
            return self.report(warning.with_fix("remove it, or move it above a more general one", Fix::RemoveBranch));
        };
        let mut warning = warning.with_secondary(name.span, "this is a new variable, so it matches everything");
        let Some(Value::Data(data, _)) = self.viewer().head_form(ty) else { return self.report(warning) };
        warning = match self.program.constructor_meant(data, &name.name) {
            Some(near) if near != &*name.name => {
                warning.with_fix(format!("did you mean the constructor `{near}`?"), Fix::replace(name.span, near))
            }
            Some(_) => warning.with_help("the constructor of that name is not in scope: import its module"),
            None if !matches!(self.resolve(&name.name), Meaning::Unbound) => {
                warning.with_help("a pattern never compares with a variable; call a function that tests equality")
            }
            None => {
                warning.notes.extend(self.constructors_note(data));
                warning.with_help("write a constructor there, or move that branch to the end")
            }
        };
        self.report(warning);
    }
}
