//! Puts a producer's body where its consumer matches on the result, and that match at each of the producer's ends.

use std::mem::take;

use super::Pair;
use crate::ir::{Atom, Binding, Case, Expr, Global, Lambda, Pattern, Tail, Var, Variables, deeper};
use crate::optimise::occurrences::Occurrences;

/// The match is copied to each end of the producer.
const MOST_ENDS: usize = 6;

/// Takes copies of the two functions. The result has the consumer's other parameters, and then the producer's.
pub(super) fn unfold(
    pair: Pair,
    [mut consumer, mut producer]: [Expr; 2],
    fused: Global,
    occurrences: &Occurrences,
    variables: &mut Variables,
) -> Option<Lambda> {
    let (Lambda { params, body }, producer) = (consumer.as_lambda_mut()?, producer.as_lambda_mut()?);
    let param = params.remove(pair.position);
    let occurrence = occurrences.of(param);
    (occurrence.uses == 1 && !occurrence.is_under_lambda).then_some(())?;
    let restart = comes_first(body, param).then(|| (fused, Atom::all(params)));

    let mut is_done = false;
    let mut unfolded = take(&mut producer.body);
    body.walk_mut(&mut |expr| {
        if let Tail::Case(case) = &expr.tail
            && case.scrutinee.as_atom() == Some(param.into())
            && case.branches.iter().any(|branch| matches!(branch.pattern, Pattern::Constructor(_)))
        {
            let (producer, arity) = (pair.producer, producer.params.len());
            let mut ends = Ends { producer, arity, case, restart: &restart, variables, count: 0 };
            ends.finish(&mut unfolded);
            is_done = ends.count <= MOST_ENDS;
            expr.bindings.append(&mut unfolded.bindings);
            expr.tail = take(&mut unfolded.tail);
        }
    });
    is_done.then(|| Lambda { params: [&params[..], &producer.params].concat(), body: take(body) })
}

/// Whether the function gets to its match on the parameter by matches on variables alone, so that to get there again
/// repeats no work.
fn comes_first(expr: &Expr, param: Var) -> bool {
    let Tail::Case(case) = &expr.tail else { return false };
    let goes_on = |_| case.branches.iter().any(|branch| deeper(|| comes_first(&branch.body, param)));
    expr.bindings.iter().all(|binding| matches!(binding, Binding::Join(..)))
        && case.scrutinee.as_atom().is_some_and(|atom| atom == param.into() || goes_on(atom))
}

struct Ends<'a> {
    producer: Global,
    arity: usize,
    case: &'a Case,
    /// Where the producer calls itself and builds nothing, as a filter does, this call starts both again.
    restart: &'a Option<(Global, Vec<Atom>)>,
    variables: &'a mut Variables,
    count: usize,
}

impl Ends<'_> {
    fn finish(&mut self, expr: &mut Expr) {
        for binding in &mut expr.bindings {
            if let Binding::Join(_, handler) = binding {
                deeper(|| self.finish(&mut handler.body));
            }
        }
        match (&mut expr.tail, self.restart) {
            (Tail::Case(case), _) => case.branches.iter_mut().for_each(|it| deeper(|| self.finish(&mut it.body))),
            (Tail::Try(attempt), _) => {
                [&mut attempt.success, &mut attempt.failure].into_iter().for_each(|arm| deeper(|| self.finish(arm)));
            }
            (Tail::Jump(..) | Tail::Stop(_), _) => {}
            (Tail::Apply(callee, args), Some((fused, others)))
                if (*callee, args.len()) == (self.producer.into(), self.arity) =>
            {
                *callee = (*fused).into();
                args.splice(..0, others.iter().copied());
            }
            (end, _) => {
                self.count += 1;
                if self.count <= MOST_ENDS
                    && let Tail::Case(copy) = Expr::from(Tail::Case(self.case.clone().into())).copy(self.variables).tail
                {
                    *end = Tail::Case(Box::new(Case { scrutinee: take(end).into(), ..*copy }));
                }
            }
        }
    }
}
