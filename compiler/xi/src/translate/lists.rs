//! List literals.

use super::Translator;
use crate::*;
use effc_met::{self as met, ConId};
use effc_source::Span;

/// Past this many computed items, a list is built backwards and then reversed. Otherwise they
/// would all be live at once, which is quadratic for a register allocator.
const MOST_PENDING: usize = 32;

const NIL: Atom = Atom::Tag(ConId::NIL);

impl<'a> Translator<'a> {
    pub(super) fn list(&mut self, items: &'a [met::Term], span: Span) -> Atom {
        if items.iter().filter(|item| !self.is_constant(item)).count() <= MOST_PENDING {
            let items = self.atoms(items).into_iter().rev();
            return items
                .fold(NIL, |rest, item| self.construct(ConId::CONS, vec![item, rest], span));
        }
        let backwards = items.iter().fold(NIL, |earlier, item| {
            let item = self.atom(item);
            self.construct(ConId::CONS, vec![item, earlier], span)
        });
        self.reverse(backwards, self.rep(&items[0].ty), span)
    }

    fn reverse(&mut self, list: Atom, item: Rep, span: Span) -> Atom {
        self.join(Rep::Ref, |this, exit| {
            let [left, done, rest] =
                ["left", "done", "rest"].map(|name| this.tables.fresh(name, Rep::Ref));
            let (name, item) =
                (this.tables.fresh("reverse", Rep::Int), this.tables.fresh("item", item));
            let step = this.block(|this| {
                let longer = this.construct(ConId::CONS, atoms(&[item, done]), span);
                Term::Jump(name, vec![Atom::Var(rest), longer])
            });
            let cons =
                Arm { case: Case::Constructor(ConId::CONS), fields: vec![item, rest], body: step };
            let body = Term::Match(
                Atom::Var(left),
                vec![cons],
                Some(Box::new(exit.with(Atom::Var(done)))),
            );
            let functions = vec![Function::join(name, vec![left, done], body)];
            Term::Join(
                Group { recursive: true, functions },
                Box::new(Term::Jump(name, vec![list, NIL])),
            )
        })
    }
}
