//! Builds small SSA programs, and runs them at each level.

use effc_llvm::{Options, Output};
use effc_met::{ConId, Notation, Primitive};
use effc_source::{Sources, Span};
use effc_ssa::*;
use std::process::Command;

pub struct Builder {
    pub program: Program,
    function: usize,
    block: usize,
}

/// What a run wrote, and its exit status.
#[derive(Debug, PartialEq)]
pub struct Run {
    pub output: String,
    pub errors: String,
    pub status: Option<i32>,
}

pub const UNIT: Operand = Operand::Tag(ConId::UNIT);
pub const MAIN: FunctionId = FunctionId(0);

impl Builder {
    /// Starts in the entry function.
    pub fn new() -> Builder {
        let builtin = [
            ("false", 0, 0..2),
            ("true", 0, 0..2),
            ("unit", 0, 2..3),
            ("nil", 0, 3..5),
            ("cons", 2, 3..5),
            ("pair", 2, 5..6),
        ];
        let constructors = builtin.map(|(name, arity, family)| {
            let notation = if name == "pair" { Notation::Tuple } else { Notation::Prefix };
            let is_enumeration = family.end <= ConId::NIL.0;
            ConInfo { name: name.into(), arity, notation, family, is_enumeration }
        });
        let program = Program {
            functions: Vec::new(),
            classes: Vec::new(),
            constructors: constructors.into(),
            layouts: Vec::new(),
            statics: Vec::new(),
            globals: Vec::new(),
            dynamic_effects: 0,
            entry: MAIN,
        };
        let mut builder = Builder { program, function: 0, block: 0 };
        builder.declare(Style::Direct, &[Rep::Tag]);
        builder.begin(MAIN, []);
        builder
    }

    pub fn declare(&mut self, style: Style, results: &[Rep]) -> FunctionId {
        self.program.functions.push(Function {
            name: "f".into(),
            span: Span::default(),
            style,
            class: None,
            borrowed: Vec::new(),
            results: results.to_vec(),
            blocks: Vec::new(),
            values: Vec::new(),
        });
        FunctionId::new(self.program.functions.len() - 1)
    }

    pub fn layout(&mut self, constructor: Option<ConId>, fields: &[Rep]) -> LayoutId {
        self.program.layouts.push(Layout { constructor, fields: fields.to_vec() });
        LayoutId::new(self.program.layouts.len() - 1)
    }

    fn values<const N: usize>(&mut self, reps: [Rep; N]) -> [Value; N] {
        let values = &mut self.program.functions[self.function].values;
        reps.map(|rep| {
            values.push(ValueInfo { name: "v".into(), rep });
            Value::new(values.len() - 1)
        })
    }

    pub fn begin<const N: usize>(&mut self, function: FunctionId, reps: [Rep; N]) -> [Operand; N] {
        (self.function, self.block) = (function.index(), 0);
        self.block(reps).1
    }

    pub fn block<const N: usize>(&mut self, reps: [Rep; N]) -> (BlockId, [Operand; N]) {
        let values = self.values(reps);
        let blocks = &mut self.program.functions[self.function].blocks;
        let terminator = Terminator::Unreachable;
        blocks.push(Block { parameters: values.into(), instructions: Vec::new(), terminator });
        (BlockId::new(blocks.len() - 1), values.map(Operand::Value))
    }

    fn here(&mut self) -> &mut Block {
        &mut self.program.functions[self.function].blocks[self.block]
    }

    pub fn enter(&mut self, block: BlockId) {
        self.block = block.index();
    }

    pub fn op<const N: usize>(
        &mut self,
        op: Op,
        arguments: &[Operand],
        reps: [Rep; N],
    ) -> [Operand; N] {
        let results = self.values(reps);
        let (arguments, span) = (arguments.to_vec(), Span::default());
        self.here().instructions.push(Instruction { results: results.into(), op, arguments, span });
        results.map(Operand::Value)
    }

    pub fn primitive(&mut self, primitive: Primitive, arguments: &[Operand], rep: Rep) -> Operand {
        self.op(Op::Primitive(primitive, Vec::new()), arguments, [rep])[0]
    }

    pub fn print(&mut self, value: Operand, rep: Rep) {
        let show = Op::Primitive(Primitive::from_spelling("show@"), vec![rep]);
        let [text] = self.op(show, &[value], [Rep::Ref]);
        self.primitive(Primitive::from_spelling("println"), &[text], Rep::Tag);
        self.op(Op::Drop, &[text], []);
    }

    pub fn end(&mut self, terminator: Terminator) {
        self.here().terminator = terminator;
    }

    pub fn give(&mut self, values: &[Operand]) {
        self.end(Terminator::Return(values.to_vec()));
    }

    pub fn tail_call(&mut self, function: FunctionId, arguments: &[Operand]) {
        self.end(Terminator::TailCall(
            Callee::Function(function),
            arguments.to_vec(),
            Span::default(),
        ));
    }

    /// Goes on in the block for 0, and gives the block for any other number.
    pub fn if_zero(&mut self, scrutinee: Operand) -> BlockId {
        let (zero, other) = (self.block([]).0, self.block([]).0);
        self.end(Terminator::Switch {
            scrutinee,
            cases: vec![(Case::Int(0), zero)],
            default: Some(other),
        });
        self.enter(zero);
        other
    }

    pub fn object(&self, options: &Options) -> Vec<u8> {
        let mut sources = Sources::default();
        sources.add("test.me".into(), "main".into());
        effc_llvm::emit(&self.program, &sources, options, Output::Object).unwrap()
    }

    fn run_with(&self, level: u8, stats: bool) -> Run {
        let options = Options { level, stats, debug: stats, verify: true, ..Options::default() };
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("program");
        effc_llvm::link(&self.object(&options), &[] as &[&str], &Default::default(), &path)
            .unwrap();
        let run =
            Command::new(path).env("EFFC_STATS", "1").env("EFFC_STACK_MB", "8").output().unwrap();
        let [output, mut errors] =
            [run.stdout, run.stderr].map(|text| String::from_utf8(text).unwrap());
        // Hand-built code has no lines for a backtrace to show.
        errors.truncate(errors.find("backtrace:").unwrap_or(errors.len()));
        Run { output, errors, status: run.status.code() }
    }

    /// Checks that -O0, -O2 and a counting build agree, and gives the run of the last.
    pub fn run(&self) -> Run {
        let counted = self.run_with(2, true);
        let plain = self.run_with(0, false);
        assert_eq!(plain, self.run_with(2, false));
        assert_eq!((&plain.output, plain.status), (&counted.output, counted.status));
        counted
    }
}
