//! Matching, one arm after another and each pattern from left to right.

use super::builder::{Builder, Pending};
use crate::code::{Op, Operand, Slot, Test};
use effc_met::{Arm, ConId, LocalId, Pattern, PatternKind, Term};

/// The matching of one arm.
#[derive(Default)]
struct Attempt {
    failures: Vec<Pending>,
    /// Inside an or-pattern each local has a slot of its own, which every alternative fills.
    in_alternative: bool,
}

impl Builder<'_, '_> {
    pub fn case(&mut self, scrutinees: &[Term], arms: &[Arm], to: Slot) {
        let subjects: Vec<Slot> = scrutinees.iter().map(|term| self.slot_of(term)).collect();
        let mut exits = Vec::new();
        for arm in arms {
            self.scoped(|this| {
                let mut attempt = Attempt::default();
                for (pattern, &subject) in arm.patterns.iter().zip(&subjects) {
                    this.pattern(pattern, subject, &mut attempt);
                }
                if let Some(guard) = &arm.guard {
                    let holds = this.slot_of(guard);
                    attempt.failures.push(this.unless(holds, Test::Constructor(ConId::TRUE)));
                }
                this.term(&arm.body, to);
                if to != Slot::TAIL {
                    exits.push(this.jump());
                }
                this.land(attempt.failures);
            });
        }
        self.no_match();
        self.land(exits);
    }

    /// Matches a pattern that cannot fail.
    pub fn bind(&mut self, pattern: &Pattern, subject: Slot) {
        let mut attempt = Attempt::default();
        self.pattern(pattern, subject, &mut attempt);
        if !attempt.failures.is_empty() {
            let exit = self.jump();
            self.land(attempt.failures);
            self.no_match();
            self.land(vec![exit]);
        }
    }

    fn no_match(&mut self) {
        self.emit(Op::Stuck("no pattern matches"), [], Slot::NOWHERE);
    }

    fn pattern(&mut self, pattern: &Pattern, subject: Slot, attempt: &mut Attempt) {
        match &pattern.kind {
            PatternKind::Wildcard => {}
            PatternKind::Bind(local) => self.name(*local, subject, attempt),
            PatternKind::As(inner, local) => {
                self.pattern(inner, subject, attempt);
                self.name(*local, subject, attempt);
            }
            PatternKind::Mod(inner) => self.pattern(inner, subject, attempt),
            PatternKind::Literal(literal) => {
                attempt.failures.push(self.unless(subject, Test::Literal(literal.into())));
            }
            PatternKind::Construct(constructor, fields) => {
                let program = self.compiler.program;
                if program[program[*constructor].data].constructors.len() > 1 {
                    attempt.failures.push(self.unless(subject, Test::Constructor(*constructor)));
                }
                for (index, field) in fields.iter().enumerate() {
                    if !matches!(field.kind, PatternKind::Wildcard) {
                        let slot = self.fresh();
                        self.emit(Op::Field(index), [Operand::Copy(subject)], slot);
                        self.pattern(field, slot, attempt);
                    }
                }
            }
            PatternKind::Or(alternatives) => {
                if !attempt.in_alternative {
                    pattern.for_each_binder(&mut |local, _| {
                        let slot = self.fresh();
                        self.slots.insert(local, slot);
                    });
                }
                attempt.failures.extend(self.alternatives(alternatives, subject));
            }
        }
    }

    /// Gives the jumps that are taken when none matches.
    fn alternatives(&mut self, alternatives: &[Pattern], subject: Slot) -> Vec<Pending> {
        let mut attempt = Attempt { failures: Vec::new(), in_alternative: true };
        let mut exits = Vec::new();
        for alternative in alternatives {
            self.land(std::mem::take(&mut attempt.failures));
            self.scoped(|this| this.pattern(alternative, subject, &mut attempt));
            exits.push(self.jump());
        }
        self.land(exits);
        attempt.failures
    }

    fn name(&mut self, local: LocalId, subject: Slot, attempt: &Attempt) {
        match self.slots.get(&local) {
            Some(&slot) if attempt.in_alternative => self.give(Operand::Copy(subject), slot),
            _ => _ = self.slots.insert(local, subject),
        }
    }
}
