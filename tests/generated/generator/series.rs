//! Recursive functions from numbers to numbers, in the manner of Fibonacci's, whose results are wanted only in part.
//! An optimiser that computes such numbers ahead of need must not reach a hole or a loop that laziness avoids.

use super::Generator;
use super::rule::Rule;

impl Generator {
    /// Returns one of the rules that call the new function.
    pub fn series(&mut self) -> Rule {
        let name = self.global_name('s');
        let [zero, one] = [(); 2].map(|()| self.pick(&["1", "1", "2", "a", "Succ a", "0", "Succ TRUSTME", "omega"]));
        let step = self.recurrence(&name, 3);
        self.source += &format!(
            "{name} : Nat -> Nat -> Nat\n\
             {name} = \\n a. case n of {{ 0 -> {zero} ; 1 -> {one} ; Succ (Succ m) -> {step} }}\n\n"
        );
        let mut rules = vec![self.declare(&format!("2 Lazy ::= {name} «Nat» «Lazy»"))];
        for argument in ["«Nat»", "(plus «Nat» 7)", "(plus «Nat» 300)", "«Lazy»"] {
            let limit = self.pick(&[1, 3, 40, 900]);
            rules.push(self.declare(&format!("1 Count ::= count (clip {limit} ({name} {argument} «Nat»))")));
        }
        let twice = format!("let #v = {name} (plus «Nat» 5) «Nat» in (count (clip 2 #v), count (clip 200 #v))");
        rules.push(self.declare(&format!("1 Count * Count ::= {twice}")));
        rules.swap_remove(self.rng.usize(1..rules.len()))
    }

    /// A number made from `n`, which is `m + 2`, from `a` and from calls on smaller numbers.
    fn recurrence(&mut self, name: &str, depth: usize) -> String {
        if depth == 0 || (depth < 3 && self.one_in(3)) {
            let (smaller, carried) =
                (self.pick(&["m", "(Succ m)"]), self.pick(&["a", "a", "(Succ a)", "n", "TRUSTME"]));
            let call = format!("({name} {smaller} {carried})");
            return self.pick(&[&call, &call, &call, "n", "m", "a", "1", "999999999999999999"]).into();
        }
        let [left, right] = [(); 2].map(|()| self.recurrence(name, depth - 1));
        let operator = self.rng.choice(&self.operators).map_or("plus", String::as_str);
        match self.rng.u8(..12) {
            0..4 => format!("(plus {left} {right})"),
            4 | 5 => format!("({operator} {left} {right})"),
            6..9 => format!("(Succ {left})"),
            9 => format!("(if even m then {left} else {right})"),
            10 => format!("(if isZero {left} then TRUSTME else {right})"),
            _ => format!("(let r = ({left} : Nat) in Succ (plus r r))"),
        }
    }
}
