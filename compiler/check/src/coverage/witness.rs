//! A case that a match misses, as a pattern.

use super::matrix::Head;
use effc_met::*;
use std::collections::BTreeMap;

#[derive(Clone)]
pub(super) enum Witness {
    Any,
    Made(Head, Vec<Witness>),
}

impl Witness {
    /// A value with none of these heads, unless they are all the constructors of their type.
    pub fn absent<T>(program: &Program, heads: &BTreeMap<Head, T>) -> Option<Witness> {
        let unseen = |head: &Head| !heads.contains_key(head);
        let head = match heads.keys().next() {
            None | Some(Head::Float(_)) => None,
            Some(Head::Constructor(seen)) => {
                let all = program[program[*seen].data].constructors.iter();
                let absent = all.copied().find(|&one| unseen(&Head::Constructor(one)))?;
                let fields = vec![Witness::Any; program[absent].fields.len()];
                return Some(Witness::Made(Head::Constructor(absent), fields));
            }
            Some(Head::Int(_)) => (0..).map(Head::Int).find(unseen),
            Some(Head::Char(_)) => ('a'..='z').map(Head::Char).find(unseen),
            Some(Head::String(_)) => {
                ["", "a"].map(|text| Head::String(text.into())).into_iter().find(unseen)
            }
        };
        Some(head.map_or(Witness::Any, |head| Witness::Made(head, Vec::new())))
    }

    /// In the syntax of patterns; as an argument it is parenthesised where it must be.
    pub fn written(&self, program: &Program, as_argument: bool) -> String {
        let Witness::Made(head, fields) = self else { return "_".into() };
        let text = match head {
            Head::Constructor(constructor) => {
                return constructed(program, *constructor, fields, as_argument);
            }
            Head::Int(value) => value.to_string(),
            Head::Float(bits) => format!("{:?}", f64::from_bits(*bits)),
            Head::Char(value) => format!("{value:?}"),
            Head::String(value) => format!("{value:?}"),
        };
        if as_argument && text.starts_with('-') { format!("({text})") } else { text }
    }
}

fn constructed(program: &Program, id: ConId, fields: &[Witness], as_argument: bool) -> String {
    let Constructor { name, notation, .. } = &program[id];
    let each = |as_argument| fields.iter().map(move |field| field.written(program, as_argument));
    let text = match notation {
        _ if id == ConId::NIL => return "[]".into(),
        _ if id == ConId::CONS => {
            format!("{} :: {}", fields[0].written(program, true), fields[1].written(program, false))
        }
        Notation::Tuple => return format!("({})", each(false).collect::<Vec<_>>().join(", ")),
        _ if fields.is_empty() => return name.to_string(),
        _ => format!("{name} {}", each(true).collect::<Vec<_>>().join(" ")),
    };
    if as_argument { format!("({text})") } else { text }
}
