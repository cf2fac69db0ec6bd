//! Writes a new record over the array element that it replaces, if nothing else holds that one.
//!
//! Only a record without references qualifies, since the old fields are not dropped. The old
//! element has the same layout if the type has one constructor.

use crate::*;
use effc_met::Primitive;
use rustc_hash::FxHashMap;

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
            let mut built = FxHashMap::default();
            for instruction in &mut block.instructions {
                match instruction.op {
                    Op::Allocate(layout)
                        if is_flat(layout) && uses[instruction.results[0].index()] == 1 =>
                    {
                        built.insert(
                            Operand::Value(instruction.results[0]),
                            (layout, instruction.arguments.clone()),
                        );
                    }
                    Op::Primitive(Primitive::ArraySet, _) => {
                        let Some((layout, fields)) = built.remove(&instruction.arguments[2]) else {
                            continue;
                        };
                        instruction.op = Op::SetRecord(layout);
                        instruction.arguments.splice(2.., fields);
                    }
                    _ => {}
                }
            }
        }
        dead::run(function);
    }
}
