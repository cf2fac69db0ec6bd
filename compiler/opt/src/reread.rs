//! Reads a variable once where nothing can write it between two reads.
//!
//! `w := { w with a = Array.set w.a i x }` then takes the record apart once, and can move it out.

use crate::Context;
use crate::bystanders::{Access, Bystanders, reference_read};
use effc_xi::*;
use rustc_hash::FxHashMap;

/// How many reads are remembered at a time.
const MEMORY: usize = 8;

pub fn run(program: &mut Program, context: &mut Context) {
    let Some(bystanders) = Bystanders::new(program) else { return };
    let (repeated, agreed_at) = Default::default();
    let mut search = Search { bystanders, tables: &program.tables, repeated, agreed_at };
    search.term(&program.body, &[]);
    let repeated = search.repeated;
    context.rewrites += repeated.len();
    program.body.substitute(&repeated);
    program.body.rewrite(&mut |term| match term {
        Term::Let(results, _, rest) if results.iter().any(|read| repeated.contains_key(read)) => {
            *term = std::mem::take(rest);
        }
        _ => {}
    });
}

/// A read whose result is still the value of its place.
type Current<'r> = (&'r Access, Var);

struct Search<'a> {
    bystanders: Bystanders,
    tables: &'a Tables,
    repeated: FxHashMap<Var, Atom>,
    /// For each join point, the reads that are current at all jumps so far.
    agreed_at: FxHashMap<Var, Vec<Var>>,
}

impl Search<'_> {
    fn term(&mut self, term: &Term, current: &[Current]) {
        match term {
            Term::Let(results, op, rest) => {
                op.blocks.iter().for_each(|block| self.term(&block.body, &[]));
                let (read, mut current) = (reference_read(term, self.tables), current.to_vec());
                match &read {
                    Some(read) => match current
                        .iter()
                        .find(|(earlier, _)| earlier.place == read.place)
                    {
                        Some(&(_, value)) => _ = self.repeated.insert(results[0], Atom::Var(value)),
                        None => current.push((read, results[0])),
                    },
                    None => current
                        .retain(|(read, _)| !self.bystanders.may_touch(read.state, results, op)),
                }
                self.term(rest, &current[current.len().saturating_sub(MEMORY)..]);
            }
            Term::Def(group, rest) => {
                group.functions.iter().for_each(|function| self.term(&function.body, &[]));
                self.term(rest, current);
            }
            Term::Join(group, scope) => {
                self.term(scope, current);
                for point in &group.functions {
                    let agreed = self
                        .agreed_at
                        .remove(&point.name)
                        .filter(|_| !group.recursive)
                        .unwrap_or_default();
                    let kept: Vec<Current> =
                        current.iter().copied().filter(|(_, read)| agreed.contains(read)).collect();
                    self.term(&point.body, &kept);
                }
            }
            Term::Jump(target, _) => {
                let here: Vec<Var> = current.iter().map(|&(_, read)| read).collect();
                self.agreed_at
                    .entry(*target)
                    .or_insert(here.clone())
                    .retain(|read| here.contains(read));
            }
            _ => term.tails(|tail| self.term(tail, current)),
        }
    }
}
