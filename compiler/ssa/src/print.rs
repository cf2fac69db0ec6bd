//! The text of `--emit-ir=ssa`.

use crate::*;
use effc_met::{ConId, Notation};
use std::fmt::Write;

pub fn print(program: &Program) -> String {
    let mut text = String::new();
    for (index, function) in program.functions.iter().enumerate() {
        let printer = Printer { program, function };
        if index == 0 {
            printer.statics(&mut text).expect("a string takes any text");
        }
        printer.function(FunctionId::new(index), &mut text).expect("a string takes any text");
    }
    text
}

struct Printer<'a> {
    program: &'a Program,
    function: &'a Function,
}

fn commas(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

impl Printer<'_> {
    fn statics(&self, text: &mut String) -> std::fmt::Result {
        for (index, object) in self.program.statics.iter().enumerate() {
            if let Static::Object(layout, fields) = object {
                writeln!(
                    text,
                    "static ${index} = {}({})",
                    self.layout(*layout),
                    self.list(fields)
                )?;
            }
        }
        Ok(())
    }

    fn function(&self, id: FunctionId, text: &mut String) -> std::fmt::Result {
        let Function { style, class, results, blocks, borrowed, .. } = self.function;
        let style = if *style == Style::Segmented { "segmented " } else { "" };
        let keyword = class.map_or("function".into(), |class| format!("closure[{}]", class.0));
        let parameter = |(&value, &borrowed): (&Value, &bool)| {
            format!(
                "{}{}",
                if borrowed && self.function.is_reference(value) { "&" } else { "" },
                self.typed(value)
            )
        };
        let parameters = commas(blocks[0].parameters.iter().zip(borrowed).map(parameter));
        let results = commas(results.iter().map(|rep| format!("{rep:?}")));
        writeln!(
            text,
            "\n{style}{keyword} {}({parameters}): {results}",
            self.callee(Callee::Function(id))
        )?;
        for (index, block) in blocks.iter().enumerate() {
            if index > 0 {
                writeln!(
                    text,
                    "b{index}({}):",
                    commas(block.parameters.iter().map(|&at| self.typed(at)))
                )?;
            }
            for instruction in &block.instructions {
                let results = self.list(&cfg::operands(&instruction.results));
                let equals = if results.is_empty() { "" } else { " = " };
                writeln!(text, "  {results}{equals}{}", self.instruction(instruction))?;
            }
            writeln!(text, "  {}", self.terminator(&block.terminator))?;
        }
        Ok(())
    }

    fn typed(&self, value: Value) -> String {
        format!(
            "{}: {:?}",
            self.operand(Operand::Value(value)),
            self.function.values[value.index()].rep
        )
    }

    fn constructor(&self, con: ConId) -> String {
        let info = &self.program.constructors[con.index()];
        match (&info.notation, info.arity) {
            (Notation::Tuple, 0) => "()".into(),
            (Notation::Tuple, _) => "tuple".into(),
            _ => info.name.to_string(),
        }
    }

    fn layout(&self, layout: LayoutId) -> String {
        self.program.layouts[layout.index()]
            .constructor
            .map_or("closure".into(), |con| self.constructor(con))
    }

    fn callee(&self, callee: Callee) -> String {
        match callee {
            Callee::Function(id) => format!("{}.{}", self.program.functions[id.index()].name, id.0),
            Callee::Closure(class) => format!("closure[{}]", class.0),
        }
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Value(value) => {
                format!("{}%{}", self.function.values[value.index()].name, value.0)
            }
            Operand::Int(number) => number.to_string(),
            Operand::Float(bits) => format!("{:?}", f64::from_bits(bits)),
            Operand::Tag(con) => self.constructor(con),
            Operand::Char(character) => format!("{character:?}"),
            Operand::Static(id) => match &self.program.statics[id.index()] {
                Static::String(text) => format!("{text:?}"),
                Static::Object(..) => format!("${}", id.0),
            },
            Operand::Code(id) => self.callee(Callee::Function(id)),
            Operand::Undefined => "_".into(),
        }
    }

    fn list(&self, operands: &[Operand]) -> String {
        commas(operands.iter().map(|&operand| self.operand(operand)))
    }

    fn instruction(&self, Instruction { op, arguments, .. }: &Instruction) -> String {
        let name = match op {
            Op::Primitive(primitive, _) => match (primitive.operator(), &arguments[..]) {
                (Some(operator), &[left, right]) => {
                    return format!("{} {operator} {}", self.operand(left), self.operand(right));
                }
                _ => format!("@{}", primitive.name()),
            },
            Op::Allocate(layout) => format!("allocate {}", self.layout(*layout)),
            Op::AllocateInFrame(layout) => format!("allocate-in-frame {}", self.layout(*layout)),
            Op::Reuse(layout) => format!("reuse {}", self.layout(*layout)),
            Op::Unpack(layout) => format!("unpack {}", self.layout(*layout)),
            Op::Release { layout, .. } => format!("release {}", self.layout(*layout)),
            Op::Call(callee) => format!("call {}", self.callee(*callee)),
            Op::Enter(function) => format!("enter {}", self.callee(Callee::Function(*function))),
            Op::PushFrame { resume, .. } => {
                format!("push-frame {}", self.callee(Callee::Function(*resume)))
            }
            Op::PushSegment(Segment::Prompt(_)) => "push-segment prompt".into(),
            Op::PushSegment(Segment::Variable(_)) => "push-segment variable".into(),
            Op::PushSegment(Segment::Region) => "push-segment region".into(),
            Op::Capture { shallow: true } => "capture shallow".into(),
            Op::Lookup { effect, operation } => format!("lookup {effect}.{operation}"),
            Op::BeginGlobal(global) | Op::SetGlobal(global) | Op::GetGlobal(global) => {
                format!("{} {}", mnemonic(op), self.program.globals[*global].0)
            }
            _ => mnemonic(op),
        };
        format!("{name}({})", self.list(arguments))
    }

    fn terminator(&self, terminator: &Terminator) -> String {
        match terminator {
            Terminator::Jump(target, arguments) => {
                format!("jump b{}({})", target.0, self.list(arguments))
            }
            Terminator::Switch { scrutinee, cases, default } => {
                let case = |&(case, target): &(Case, BlockId)| match case {
                    Case::Int(number) => format!("{number} => b{}", target.0),
                    Case::Char(character) => format!("{character:?} => b{}", target.0),
                    Case::Constructor(con) => format!("{} => b{}", self.constructor(con), target.0),
                };
                let cases = commas(
                    cases
                        .iter()
                        .map(case)
                        .chain(default.map(|target| format!("_ => b{}", target.0))),
                );
                format!("switch {} {{ {cases} }}", self.operand(*scrutinee))
            }
            Terminator::Return(results) => format!("return {}", self.list(results)),
            Terminator::TailCall(callee, arguments, _) => {
                format!("tail {}({})", self.callee(*callee), self.list(arguments))
            }
            Terminator::Invoke(callee, arguments, next, _) => {
                format!("invoke {}({}) => b{}", self.callee(*callee), self.list(arguments), next.0)
            }
            &Terminator::Resume { continuation, value } => {
                format!("resume({})", self.list(&[continuation, value]))
            }
            Terminator::Unreachable => "unreachable".into(),
        }
    }
}

/// `free-slot` for `Op::FreeSlot(..)`.
fn mnemonic(op: &Op) -> String {
    let mut name = String::new();
    for letter in format!("{op:?}").chars().take_while(char::is_ascii_alphabetic) {
        name.extend((letter.is_ascii_uppercase() && !name.is_empty()).then_some('-'));
        name.push(letter.to_ascii_lowercase());
    }
    name
}
