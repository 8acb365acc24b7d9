//! Makes random well-typed programs, as source, by running typing rules backwards from a type to a term.

mod arithmetic;
mod declarations;
mod rule;
mod series;
mod terms;
mod ty;

use fastrand::Rng;

use rule::Rule;
use ty::Ty;

/// A few declarations and a function `entry : Nat -> Bool -> result`. No two seeds declare the same name.
#[derive(Clone)]
pub struct Program {
    pub declarations: String,
    pub entry: String,
}

/// What a program may do. Either of these switches some optimisations off for the whole executable.
#[derive(Clone, Copy)]
pub struct Features {
    pub prints_functions: bool,
    pub passes_type: bool,
}

impl Features {
    pub fn random(rng: &mut Rng) -> Features {
        Features { prints_functions: rng.u8(..5) == 0, passes_type: rng.u8(..5) == 0 }
    }
}

pub fn generate(seed: u64, features: Features) -> Program {
    let generator = Generator {
        rng: Rng::with_seed(seed),
        seed,
        features,
        names_made: 0,
        source: String::new(),
        datatypes: Vec::new(),
        operators: Vec::new(),
        declared: Vec::new(),
        recursive_calls: Vec::new(),
        variables: Vec::new(),
    };
    generator.program()
}

struct Generator {
    rng: Rng,
    seed: u64,
    features: Features,
    names_made: usize,
    source: String,
    datatypes: Vec<Ty>,
    /// The names of the functions from two numbers to a number.
    operators: Vec<String>,
    /// The rules for using what this program has declared.
    declared: Vec<Rule>,
    /// The calls that make progress, inside a recursive definition.
    recursive_calls: Vec<Rule>,
    /// Each term that is in scope, innermost last. A later one hides an earlier one with the same text.
    variables: Vec<(String, Ty)>,
}

impl Generator {
    fn one_in(&mut self, n: usize) -> bool {
        self.rng.usize(..n) == 0
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn local_name(&mut self, stem: char) -> String {
        self.names_made += 1;
        format!("{stem}{}", self.names_made)
    }

    fn global_name(&mut self, stem: char) -> String {
        format!("{}_{}", self.local_name(stem), self.seed)
    }

    /// Any type that has a value here.
    fn random_type(&mut self, depth: usize) -> Ty {
        match self.rng.usize(..if depth == 0 { 5 } else { 10 }) {
            0 if !self.variables.is_empty() => {
                let index = self.rng.usize(..self.variables.len());
                self.variables[index].1.clone()
            }
            1 if self.features.passes_type && self.one_in(2) => Ty::new("Type", []),
            2 if self.one_in(3) => Ty::new(self.pick(&["Lazy", "Church", "Numeral"]), []),
            5 | 6 => Ty::new("->", [self.random_type(depth - 1), self.random_type(depth - 1)]),
            7 => Ty::new(self.pick(&["Stream", "Machine", "Fold", "Expr"]), [self.random_type(depth - 1)]),
            8.. => self.container(|generator| generator.random_type(depth - 1)),
            _ => self.printable_type(0),
        }
    }

    /// A type whose values are finite and hold no function.
    fn printable_type(&mut self, depth: usize) -> Ty {
        match self.rng.usize(..if depth == 0 { 12 } else { 20 }) {
            0 => Ty::new(self.pick(&["Unit", "Count", "Huge", "Tagged"]), []),
            1 | 2 if !self.datatypes.is_empty() => self.pick(&self.datatypes.clone()),
            3..6 => Ty::new("Bool", []),
            12.. => self.container(|generator| generator.printable_type(depth - 1)),
            _ => Ty::new("Nat", []),
        }
    }

    fn container(&mut self, mut element: impl FnMut(&mut Generator) -> Ty) -> Ty {
        match self.pick(&["List", "List", "List", "Maybe", "Maybe", "Tree", "Vec", "*", "*", "+"]) {
            head @ ("*" | "+") => Ty::new(head, [element(self), element(self)]),
            "Vec" => Ty::new("Vec", [element(self), Ty::new("2", [])]),
            head => Ty::new(head, [element(self)]),
        }
    }
}
