//! Too many arguments, too few, or the wrong brackets.

use pifc_frontend::syntax;
use pifc_frontend::{Diagnostic, Fix, Kind, Span};

use super::{brackets_for, count};
use crate::elaborate::Elaborator;
use crate::elaborate::telescopes::Given;
use crate::kernel::Value;
use crate::show::abridge;
use crate::syntax::{Declared, Relevance};

impl Elaborator<'_> {
    /// The last of `args` does not suit `ty`, which is what the others have left of the function's type.
    pub(in crate::elaborate) fn unexpected_argument(
        &mut self,
        (function, function_ty): (Span, &Value),
        args: &[syntax::Arg],
        ty: &Value,
        head: &Value,
    ) {
        let (viewer, arg) = (self.viewer(), &args[args.len() - 1]);
        let error = match head {
            Value::Pi(pi) => Diagnostic::error(arg.span, super::calls::NEEDLESS_BRACKETS)
                .with_label(format!("expected a `{}`", viewer.show(&pi.domain())))
                .with_fix(
                    "the function has no irrelevant parameter here: remove the brackets, or the whole argument",
                    Fix::RemoveBrackets(arg.span),
                ),
            _ if head.is_stuck_match() => {
                let error =
                    Diagnostic::error(arg.span, format!("`{}` is not known to be a function type", viewer.show(ty)));
                self.explain_stuck(error, ty)
            }
            _ => {
                let message = match args.len() - 1 {
                    0 => "this is given an argument, but it is not a function".into(),
                    taken => format!("too many arguments: this function takes {}", count(taken, "argument")),
                };
                let help = match self.viewer().head_form(function_ty) {
                    Some(Value::Pi(pi))
                        if pi.binder().relevance == Relevance::Irrelevant
                            && args[0].relevance == Relevance::Relevant =>
                    {
                        "an argument for a parameter in `[ ]` needs brackets too, and `[_]` for each one before it; \
                         if this belongs to an inner call, put that call in parentheses"
                    }
                    _ => "if the argument belongs to an inner call, put that call in parentheses",
                };
                Diagnostic::error(arg.span, message)
                    .with_kind(Kind::TooManyArguments)
                    .with_label("one too many")
                    .with_help(self.star_trap(head, self.signature_at(function)).unwrap_or(help.into()))
            }
        };
        self.report_type_error(error.with_secondary(function, format!("this has type `{}`", viewer.show(function_ty))));
    }

    pub(in crate::elaborate) fn wrong_arguments(&mut self, span: Span, owner: Declared, given: &[Given]) {
        let program = self.program;
        let (name, declaration, telescope) = match owner {
            Declared::Data(data) => (&program[data].name, program.datatype_head(data).0, &program[data].params),
            Declared::Constructor(id) => (&program[id].name, program.constructor_row(id), &program[id].telescope),
            Declared::Global(_) | Declared::Broken => return,
        };
        let fields = &telescope.fields;
        let misfit = fields.iter().zip(given).find(|(field, arg)| field.binder.relevance != arg.relevance);
        let error = match misfit {
            Some((field, arg)) if fields.len() == given.len() => {
                let (kind, help) = match field.binder.relevance {
                    Relevance::Irrelevant => ("irrelevant", format!("write `[{}]`", abridge(arg.term))),
                    Relevance::Relevant => ("relevant", "remove the brackets".into()),
                };
                Diagnostic::error(arg.span, format!("this argument of `{name}` is {kind}"))
                    .with_fix(help, brackets_for(field.binder.relevance, arg.span))
            }
            _ => {
                let message =
                    format!("`{name}` takes {}, but is given {}", count(fields.len(), "argument"), given.len());
                let help = match owner {
                    _ if given.len() > fields.len()
                        && given[0].relevance == Relevance::Irrelevant
                        && matches!(owner, Declared::Constructor(_)) =>
                    {
                        "a constructor is not given the parameters of its datatype: they come from the expected type"
                    }
                    _ if given.len() > fields.len() => {
                        "if some of these belong to an inner call, put that call in parentheses"
                    }
                    Declared::Data(_) => {
                        "to be a type, a datatype needs all its parameters, even in its own declaration"
                    }
                    _ if given.is_empty() => "if its arguments follow it, put it in parentheses with them",
                    _ => "until it has all its relevant arguments, a constructor is a function",
                };
                Diagnostic::error(span, message).with_help(help)
            }
        };
        self.report(error.with_note(format!("it is declared as `{declaration}`")));
    }
}
