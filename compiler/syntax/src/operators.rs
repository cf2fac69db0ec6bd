//! Groups a chain of infix operators by precedence, without recursion.

use crate::ast::{Expr, ExprKind, Operator, Path};
use crate::build::{Builder, Placed};

#[derive(Clone, Copy)]
pub(crate) enum Infix {
    Assign,
    Binary(Operator),
}

#[derive(PartialEq)]
enum Grouping {
    Left,
    Right,
    Never,
}

impl Infix {
    /// A higher level binds tighter.
    fn fixity(self) -> (u8, Grouping) {
        use Operator::*;
        let Infix::Binary(operator) = self else { return (0, Grouping::Right) };
        match operator {
            Pipe => (1, Grouping::Left),
            Or => (2, Grouping::Right),
            And => (3, Grouping::Right),
            Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual => (4, Grouping::Never),
            Append | Cons => (5, Grouping::Right),
            Add | Subtract => (6, Grouping::Left),
            Multiply | Divide | Remainder => (7, Grouping::Left),
        }
    }
}

/// The operators that still wait for a right operand, loosest first, with their left operands.
pub(crate) type Chain = Vec<(Placed<Expr>, Placed<Infix>)>;

impl Builder<'_> {
    pub fn extend_chain(
        &mut self,
        mut chain: Chain,
        mut operand: Placed<Expr>,
        next: Placed<Infix>,
    ) -> Chain {
        let (level, grouping) = next.value.fixity();
        let is_complete = |waiting: Infix| {
            let waiting = waiting.fixity().0;
            waiting > level || waiting == level && grouping != Grouping::Right
        };
        while let Some((left, infix)) = chain.pop_if(|(_, infix)| is_complete(infix.value)) {
            if infix.value.fixity() == (level, Grouping::Never) {
                self.refuse(next.span, "comparisons do not chain", "join them with `&&`");
            }
            operand = self.combine(left, infix, operand);
        }
        chain.push((operand, next));
        chain
    }

    pub fn close_chain(&mut self, chain: Chain, last: Placed<Expr>) -> Expr {
        chain.into_iter().rfold(last, |right, (left, infix)| self.combine(left, infix, right)).value
    }

    /// Ends a chain with a `fun`, `let` or `if`.
    pub fn open_chain(&mut self, chain: Chain, last: Placed<Expr>) -> Expr {
        self.check_open_operand(chain[0].0.span.start, &last.value);
        self.close_chain(chain, last)
    }

    fn combine(
        &mut self,
        left: Placed<Expr>,
        infix: Placed<Infix>,
        right: Placed<Expr>,
    ) -> Placed<Expr> {
        let span = left.span.to(right.span);
        let (left, right) = (left.value, Box::new(right.value));
        let kind = match (infix.value, &left.kind) {
            (Infix::Binary(operator), _) => ExprKind::Binary {
                operator,
                operator_span: infix.span,
                left: Box::new(left),
                right,
            },
            (Infix::Assign, ExprKind::Name(Path { module: None, name, .. })) => {
                ExprKind::Assign(name.clone(), right)
            }
            (Infix::Assign, _) => {
                let hint = "declare one with `var x = ... in`; `{ p with x = 1 }` updates a record";
                self.refuse(left.span, "only a variable can be assigned", hint);
                ExprKind::Error
            }
        };
        Placed { value: Expr { kind, span }, span }
    }
}
