//! A thin layer over LLVM's builder: words, memory with alias information, and branches.

use crate::Platform;
use inkwell::basic_block::BasicBlock;
use inkwell::builder::{Builder, BuilderError};
use inkwell::context::Context;
use inkwell::types::{BasicTypeEnum, FunctionType};
use inkwell::values::*;
use inkwell::{AddressSpace, IntPredicate};

/// An `i64`, a `ptr` or a `double`. It is converted where another of them is wanted.
pub type Word<'c> = BasicValueEnum<'c>;
pub type Type<'c> = BasicTypeEnum<'c>;

/// The builder fails only when it is misused.
pub trait Built<T> {
    fn built(self) -> T;
}

impl<T> Built<T> for Result<T, BuilderError> {
    #[track_caller]
    fn built(self) -> T {
        self.expect("the builder is in a block and its operands have the right types")
    }
}

/// What an access touches. Two may alias only if they are equal or one is the other's parent.
///
/// Inline code reuses memory only between objects with fields, whose words keep their class.
/// Every other change of use happens in the runtime, and a call clobbers everything.
#[derive(Clone, Copy)]
pub enum Memory {
    /// A whole header, or the link of a free object.
    Header,
    Count,
    Constructor,
    /// A slot that may be the field of an object being built.
    Hole,
    Field,
    Slot,
    Length,
    Element,
    FreeList,
    Frame,
    Segment,
    /// A variable of the module or of the runtime.
    Global,
}

/// The name and the parent of each [`Memory`], in order.
const MEMORIES: [(&str, Option<Memory>); 12] = [
    ("header", None),
    ("count", Some(Memory::Header)),
    ("constructor", Some(Memory::Header)),
    ("hole", None),
    ("field", Some(Memory::Hole)),
    ("slot", Some(Memory::Hole)),
    ("length", None),
    ("element", None),
    ("free list", None),
    ("frame", None),
    ("segment", None),
    ("global", None),
];

/// How often a condition holds.
#[derive(Clone, Copy)]
pub enum Odds {
    Unknown,
    Usually,
    AlmostAlways,
    AlmostNever,
}

pub struct Build<'c> {
    pub context: &'c Context,
    pub raw: Builder<'c>,
    pub platform: Platform,
    pub i64: Type<'c>,
    pub ptr: Type<'c>,
    pub f64: Type<'c>,
    alias_tags: Vec<MetadataValue<'c>>,
    alias_kind: u32,
}

impl<'c> Build<'c> {
    pub fn new(context: &'c Context, platform: Platform) -> Self {
        let zero = context.i64_type().const_zero().into();
        let root = context.metadata_node(&[context.metadata_string("effc").into()]);
        let mut nodes: Vec<MetadataValue> = Vec::new();
        for (name, parent) in MEMORIES {
            let parent = parent.map_or(root, |parent| nodes[parent as usize]);
            let name = context.metadata_string(name);
            nodes.push(context.metadata_node(&[name.into(), parent.into(), zero]));
        }
        let tag =
            |&node: &MetadataValue<'c>| context.metadata_node(&[node.into(), node.into(), zero]);
        Build {
            context,
            raw: context.create_builder(),
            platform,
            i64: context.i64_type().into(),
            ptr: context.ptr_type(AddressSpace::default()).into(),
            f64: context.f64_type().into(),
            alias_tags: nodes.iter().map(tag).collect(),
            alias_kind: context.get_kind_id("tbaa"),
        }
    }

    pub fn word(&self, value: u64) -> Word<'c> {
        self.context.i64_type().const_int(value, false).into()
    }

    pub fn size(&self, value: usize) -> Word<'c> {
        self.word(value as u64)
    }

    pub fn null(&self) -> Word<'c> {
        self.ptr.const_zero()
    }

    pub fn int(&self, value: Word<'c>) -> IntValue<'c> {
        match value {
            Word::PointerValue(pointer) => {
                self.raw.build_ptr_to_int(pointer, self.context.i64_type(), "").built()
            }
            Word::FloatValue(_) => {
                self.raw.build_bit_cast(value, self.i64, "").built().into_int_value()
            }
            _ => value.into_int_value(),
        }
    }

    pub fn pointer(&self, value: Word<'c>) -> PointerValue<'c> {
        match value {
            Word::PointerValue(pointer) => pointer,
            _ => {
                let ty = self.ptr.into_pointer_type();
                self.raw.build_int_to_ptr(self.int(value), ty, "").built()
            }
        }
    }

    pub fn float(&self, value: Word<'c>) -> FloatValue<'c> {
        match value {
            Word::FloatValue(float) => float,
            _ => self.raw.build_bit_cast(self.int(value), self.f64, "").built().into_float_value(),
        }
    }

    /// The same bits, as another type.
    pub fn convert(&self, value: Word<'c>, ty: Type<'c>) -> Word<'c> {
        match ty {
            Type::PointerType(_) => self.pointer(value).into(),
            Type::FloatType(_) => self.float(value).into(),
            _ => self.int(value).into(),
        }
    }

    pub fn binary(&self, opcode: InstructionOpcode, left: Word<'c>, right: Word<'c>) -> Word<'c> {
        self.raw.build_binop(opcode, self.int(left), self.int(right), "").built()
    }

    pub fn compare(&self, how: IntPredicate, left: Word<'c>, right: Word<'c>) -> IntValue<'c> {
        match (left, right) {
            (Word::PointerValue(left), Word::PointerValue(right)) => {
                self.raw.build_int_compare(how, left, right, "").built()
            }
            _ => self.raw.build_int_compare(how, self.int(left), self.int(right), "").built(),
        }
    }

    pub fn equal(&self, left: Word<'c>, right: Word<'c>) -> IntValue<'c> {
        self.compare(IntPredicate::EQ, left, right)
    }

    pub fn not_zero(&self, value: Word<'c>) -> IntValue<'c> {
        self.compare(IntPredicate::NE, value, value.get_type().const_zero())
    }

    pub fn select(&self, condition: IntValue<'c>, yes: Word<'c>, no: Word<'c>) -> Word<'c> {
        self.raw.build_select(condition, yes, no, "").built()
    }

    /// Extends a narrow unsigned integer to a word.
    pub fn widen(&self, value: Word<'c>) -> Word<'c> {
        self.raw.build_int_z_extend(self.int(value), self.context.i64_type(), "").built().into()
    }

    /// The address of an item in an array of them.
    #[allow(unsafe_code)]
    pub fn index(&self, item: Type<'c>, base: Word<'c>, index: Word<'c>) -> Word<'c> {
        let (base, index) = (self.pointer(base), self.int(index));
        // SAFETY: one index is valid for any sized type.
        unsafe { self.raw.build_in_bounds_gep(item, base, &[index], "") }.built().into()
    }

    pub fn offset(&self, base: Word<'c>, bytes: usize) -> Word<'c> {
        self.index(self.context.i8_type().into(), base, self.size(bytes))
    }

    pub fn offset_words(&self, base: Word<'c>, words: isize) -> Word<'c> {
        self.index(self.i64, base, self.word(words as u64))
    }

    pub fn load(&self, ty: Type<'c>, address: Word<'c>, memory: Memory) -> Word<'c> {
        let value = self.raw.build_load(ty, self.pointer(address), "").built();
        self.tag(value.as_instruction_value().expect("a load is an instruction"), memory);
        value
    }

    pub fn store(&self, address: Word<'c>, value: Word<'c>, memory: Memory) {
        // A variable or a list head has the size of what it holds. All other memory is words.
        let is_word = !matches!(memory, Memory::Global | Memory::FreeList);
        let value = if is_word { self.whole(value) } else { value };
        self.tag(self.raw.build_store(self.pointer(address), value).built(), memory);
    }

    /// Promises that a loaded word is below a limit.
    pub fn bound(&self, loaded: Word<'c>, limit: u64) {
        let range = self.context.metadata_node(&[self.word(0).into(), self.word(limit).into()]);
        let load = loaded.as_instruction_value().expect("a load is an instruction");
        load.set_metadata(range, self.context.get_kind_id("range")).expect("a range is a node");
    }

    fn tag(&self, access: InstructionValue<'c>, memory: Memory) {
        let tag = self.alias_tags[memory as usize];
        access.set_metadata(tag, self.alias_kind).expect("a tag is a node");
    }

    /// Room for a word in the current function's native frame.
    pub fn local(&self, ty: Type<'c>) -> Word<'c> {
        let function = self.here().get_parent().expect("a block is in a function");
        let entry = function.get_first_basic_block().expect("it has this block at least");
        let builder = self.context.create_builder();
        match entry.get_first_instruction() {
            Some(first) => builder.position_before(&first),
            None => builder.position_at_end(entry),
        }
        builder.build_alloca(self.whole_type(ty), "").built().into()
    }

    /// Calls `code`, with the arguments converted to the types of its parameters. Any further
    /// parameters are padding.
    pub fn call(
        &self,
        ty: FunctionType<'c>,
        code: Word<'c>,
        arguments: &[Word<'c>],
    ) -> CallSiteValue<'c> {
        let convert = |(at, ty): (usize, _)| {
            let ty = Type::try_from(ty).expect("parameters are words");
            let padding = self.context.i64_type().get_undef().into();
            self.convert(arguments.get(at).copied().unwrap_or(padding), ty).into()
        };
        let arguments: Vec<BasicMetadataValueEnum> =
            (0..).zip(ty.get_param_types()).map(convert).collect();
        self.raw.build_indirect_call(ty, self.pointer(code), &arguments, "").built()
    }

    pub fn here(&self) -> BasicBlock<'c> {
        self.raw.get_insert_block().expect("the builder is in a block")
    }

    /// A new block, placed after the current one.
    pub fn block(&self) -> BasicBlock<'c> {
        self.context.insert_basic_block_after(self.here(), "")
    }

    pub fn enter(&self, block: BasicBlock<'c>) {
        self.raw.position_at_end(block);
    }

    /// Starts the body of a function, and gives its parameters.
    pub fn begin(&self, function: FunctionValue<'c>) -> Vec<Word<'c>> {
        self.raw.unset_current_debug_location();
        self.enter(self.context.append_basic_block(function, ""));
        function.get_params()
    }

    pub fn jump(&self, target: BasicBlock<'c>) {
        self.raw.build_unconditional_branch(target).built();
    }

    pub fn unreachable(&self) {
        self.raw.build_unreachable().built();
    }

    /// Ends the block with a branch to two new ones.
    pub fn fork(&self, condition: IntValue<'c>, odds: Odds) -> [BasicBlock<'c>; 2] {
        let (no, yes) = (self.block(), self.block());
        self.branch(condition, odds, yes, no);
        [yes, no]
    }

    pub fn branch(
        &self,
        condition: IntValue<'c>,
        odds: Odds,
        yes: BasicBlock<'c>,
        no: BasicBlock<'c>,
    ) {
        let branch = self.raw.build_conditional_branch(condition, yes, no).built();
        let weights = match odds {
            Odds::Unknown => return,
            Odds::Usually => [8, 1],
            Odds::AlmostAlways => [2000, 1],
            Odds::AlmostNever => [1, 2000],
        };
        let [taken, other] = weights.map(|weight| self.context.i32_type().const_int(weight, false));
        let name = self.context.metadata_string("branch_weights");
        let node = self.context.metadata_node(&[name.into(), taken.into(), other.into()]);
        branch.set_metadata(node, self.context.get_kind_id("prof")).expect("weights are a node");
    }

    /// `if`, whose branches give `N` values of the same types.
    pub fn choose<const N: usize>(
        &self,
        condition: IntValue<'c>,
        odds: Odds,
        yes: impl FnOnce() -> [Word<'c>; N],
        no: impl FnOnce() -> [Word<'c>; N],
    ) -> [Word<'c>; N] {
        let join = self.block();
        let [yes_block, no_block] = self.fork(condition, odds);
        self.enter(yes_block);
        let (yes_values, yes_end) = (yes(), self.here());
        self.jump(join);
        self.enter(no_block);
        let (no_values, no_end) = (no(), self.here());
        self.jump(join);
        self.enter(join);
        std::array::from_fn(|at| {
            let phi = self.raw.build_phi(yes_values[at].get_type(), "").built();
            phi.add_incoming(&[(&yes_values[at], yes_end), (&no_values[at], no_end)]);
            phi.as_basic_value()
        })
    }

    /// `if`, for its effects.
    pub fn either(
        &self,
        condition: IntValue<'c>,
        odds: Odds,
        yes: impl FnOnce(),
        no: impl FnOnce(),
    ) {
        fn no_values<'c>(branch: impl FnOnce()) -> [Word<'c>; 0] {
            branch();
            []
        }
        self.choose(condition, odds, || no_values(yes), || no_values(no));
    }

    pub fn when(&self, condition: IntValue<'c>, odds: Odds, body: impl FnOnce()) {
        let [yes, join] = self.fork(condition, odds);
        self.enter(yes);
        body();
        self.jump(join);
        self.enter(join);
    }

    /// Goes on if the condition holds. Otherwise runs `stop`, which never returns.
    pub fn require(&self, condition: IntValue<'c>, stop: impl FnOnce()) {
        let [yes, no] = self.fork(condition, Odds::AlmostAlways);
        self.enter(no);
        stop();
        self.unreachable();
        self.enter(yes);
    }
}
