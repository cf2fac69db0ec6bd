//! Counts the uses of variables.

use effc_xi::{Term, VarMap};

#[derive(Clone, Copy, Debug, Default)]
pub struct Uses {
    pub total: u32,
    pub calls: u32,
}

impl Uses {
    /// Whether it is used other than by being called.
    pub fn escapes(self) -> bool {
        self.total > self.calls
    }
}

pub type Census = VarMap<Uses>;

pub fn take(term: &Term) -> Census {
    let mut census = Census::default();
    add(term, &mut census);
    census
}

pub fn add(term: &Term, census: &mut Census) {
    term.visit(&mut |node| {
        node.uses(|var| census[var].total += 1);
        if let Term::Let(_, op, _) = node
            && let Some(callee) = op.callee()
        {
            census[callee].calls += 1;
        }
    });
}
