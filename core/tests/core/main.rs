//! Tests of what the core offers to the other crates. Whole programs are tested end to end, in the top `tests`.

mod arithmetic;
mod editor;
mod encodings;
mod inference;
mod interactive;
mod layers;
mod machine;
mod numbers;
mod running;

use pifc_core::entry::Entry;
use pifc_core::interpret::{self, Limits, Stop};
use pifc_core::{Checked, Expression, Form, Options, Program, Unwritten};
use pifc_frontend::{FileId, SourceMap, parse_module, parse_term};
use pifc_runtime::Metered;

/// The interpreter asks it how much a run holds.
#[global_allocator]
static ALLOCATOR: Metered = Metered;

const PRELUDE: &str = r"
data Nat : Type where { Zero ; Succ of (Nat) }
data List (A : Type) : Type where { Nil ; Cons of (A) (List A) }
data Vec (A : Type) (n : Nat) : Type where
  VNil of [n = Zero]
  VCons of [m : Nat] (head : A) (tail : Vec A m) [n = Succ m]
not : Bool -> Bool
not = \b. if b then False else True
plus : Nat -> Nat -> Nat
plus = \m n. case m of { Zero -> n ; Succ k -> Succ (plus k n) }
";

/// A module that starts with the prelude.
struct Module {
    sources: SourceMap,
    file: FileId,
    program: Program,
    checked: Checked,
}

impl Module {
    fn with_options(source: &str, options: &Options) -> Module {
        let (mut sources, mut program) = (SourceMap::default(), Program::new());
        let file = sources.add("Test.pi", format!("{PRELUDE}{source}"));
        let (syntax, errors) = parse_module(&sources, file);
        let mut checked = program.check_module(&syntax, &[], options);
        checked.diagnostics.extend(errors);
        Module { sources, file, program, checked }
    }

    fn new(source: &str) -> Module {
        let module = Module::with_options(source, &Options::default());
        assert_eq!(module.checked.diagnostics, [], "in {source}");
        module
    }

    fn expression(&mut self, text: &str) -> Expression {
        let file = self.sources.add("<expression>", text);
        let term = parse_term(&self.sources, file).unwrap();
        let (expression, errors) = self.program.check_expression(&self.checked.scope, &term, &Options::default());
        expression.unwrap_or_else(|| panic!("{text}: {errors:?}"))
    }

    fn normal_form(&mut self, text: &str, form: Form, options: &Options) -> Result<String, Unwritten> {
        let (expression, mut out) = (self.expression(text), Vec::new());
        self.program.normal_form(&expression, form, options, &mut out)?;
        Ok(String::from_utf8(out).unwrap())
    }

    fn entry(&mut self, text: &str) -> Entry {
        let expression = self.expression(text);
        self.program.entry(&expression, false, &Options::default()).unwrap()
    }

    fn run_within(&mut self, text: &str, limits: &Limits) -> Result<String, Stop> {
        let (entry, mut out) = (self.entry(text), Vec::new());
        interpret::run(&self.program, &entry, &[], limits, &mut out)?;
        Ok(String::from_utf8(out).unwrap().trim_end().into())
    }

    fn run(&mut self, text: &str) -> String {
        self.run_within(text, &limits(1 << 30)).unwrap()
    }
}

fn limits(bytes: usize) -> Limits {
    Limits {
        stack_bytes: bytes,
        heap_bytes: bytes,
        heap_in_use: Metered::held,
        max_steps: None,
        cancel: Default::default(),
    }
}
