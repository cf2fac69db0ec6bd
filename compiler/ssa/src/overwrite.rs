//! Writes a new record over the array element that it replaces, if nothing else holds that one.
//!
//! Only a record without references qualifies, since the old fields are not dropped. The old
//! element has the same layout if the type has one constructor. A field that the element is known
//! to have already is not written.

use crate::*;
use effc_met::Primitive;
use rustc_hash::FxHashMap;

/// An array and an index.
type Element = (Operand, Operand);

/// What the instructions so far in a block have made. Arrays are values, so all of it stays true.
#[derive(Default)]
struct Known {
    records: FxHashMap<Operand, (LayoutId, Vec<Operand>)>,
    elements: FxHashMap<Operand, Element>,
    fields: FxHashMap<Operand, (Element, usize)>,
    /// An array that was given a record: the one before it, and the fields that stayed the same.
    updates: FxHashMap<Operand, (Operand, u64)>,
    /// An array that let go of an element which had just been read: that element.
    vacated: FxHashMap<Operand, (Element, usize)>,
}

/// How many updates are looked through, which keeps the pass linear.
const MOST_UPDATES: usize = 8;

impl Known {
    /// Whether a field of an element certainly has a value.
    fn has(&self, (array, index): Element, position: usize, value: Operand) -> bool {
        let earlier = |later: &Operand| {
            let &(earlier, kept) = self.updates.get(later)?;
            (kept >> position & 1 == 1).then_some(earlier)
        };
        let mut alike = std::iter::successors(Some(array), earlier).take(MOST_UPDATES);
        alike.any(|array| self.fields.get(&value) == Some(&((array, index), position)))
    }

    fn kept(&self, element: Element, fields: &[Operand]) -> u64 {
        let fields = fields.iter().enumerate().take(u64::BITS as usize);
        fields.map(|(at, &value)| u64::from(self.has(element, at, value)) << at).sum()
    }
}

pub fn run(program: &mut Program) {
    let is_flat = |layout: LayoutId| {
        let Layout { constructor, fields } = &program.layouts[layout.index()];
        !fields.contains(&Rep::Ref)
            && constructor.is_some_and(|con| program.constructors[con.index()].family.len() == 1)
    };
    for function in &mut program.functions {
        let mut uses = vec![0; function.values.len()];
        function.blocks.iter().flat_map(Block::uses).for_each(|value| uses[value.index()] += 1);
        for block in &mut function.blocks {
            overwrite(&mut block.instructions, is_flat, |value| uses[value.index()] == 1);
        }
        dead::run(function);
    }
}

fn overwrite(
    instructions: &mut Vec<Instruction>,
    is_flat: impl Fn(LayoutId) -> bool,
    is_used_once: impl Fn(Value) -> bool,
) {
    let (mut known, mut last_read) = (Known::default(), None);
    let mut is_needed = vec![true; instructions.len()];
    for (position, Instruction { results, op, arguments, .. }) in
        instructions.iter_mut().enumerate()
    {
        let Some(&first) = results.first() else { continue };
        let result = Operand::Value(first);
        match op {
            Op::Allocate(layout) if is_flat(*layout) && is_used_once(first) => {
                known.records.insert(result, (*layout, arguments.clone()));
            }
            Op::Unpack(_) => {
                let Some(&element) = known.elements.get(&arguments[0]) else { continue };
                let field = |(at, &value)| (Operand::Value(value), (element, at));
                known.fields.extend(results.iter().enumerate().map(field));
            }
            Op::Primitive(Primitive::ArrayGet, _) => {
                last_read = Some((arguments[0], arguments[1]));
                known.elements.insert(result, (arguments[0], arguments[1]));
            }
            Op::Primitive(Primitive::Runtime(function), _) if &*function.name == "array_vacate" => {
                let element = (arguments[0], arguments[1]);
                if last_read == Some(element) && is_used_once(first) {
                    known.vacated.insert(result, (element, position));
                }
            }
            Op::Primitive(Primitive::ArraySet, _) => {
                let Some((layout, fields)) = known.records.remove(&arguments[2]) else { continue };
                // An element that is written over need not leave its array first.
                if let Some(&((array, index), vacation)) = known.vacated.get(&arguments[0])
                    && index == arguments[1]
                {
                    (arguments[0], is_needed[vacation]) = (array, false);
                }
                let kept = known.kept((arguments[0], arguments[1]), &fields);
                known.updates.insert(result, (arguments[0], kept));
                *op = Op::SetRecord { layout, kept };
                arguments.splice(2.., fields);
            }
            _ => {}
        }
    }
    let mut is_needed = is_needed.into_iter();
    instructions.retain(|_| is_needed.next() == Some(true));
}
