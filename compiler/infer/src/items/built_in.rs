//! The types, constructors and effect that no module declares.

use crate::Elaborator;
use crate::names::{Entity, Sort};
use effc_met::*;
use effc_source::Span;

/// In the order of the constants of [`DataId`], with the number of their parameters.
const TYPES: &[(&str, usize)] = &[
    ("Bool", 0),
    ("Unit", 0),
    ("List", 1),
    ("Pair", 2),
    ("Order", 0),
    ("Int", 0),
    ("Float", 0),
    ("Char", 0),
    ("String", 0),
    ("Bytes", 0),
    ("Array", 1),
    ("Region", 0),
    ("Ref", 1),
    ("Descriptor", 0),
];

impl Elaborator<'_> {
    pub(crate) fn declare_built_ins(&mut self) {
        let span = Span::default();
        for &(name, parameters) in TYPES {
            let data = self.built_in_data(name.into(), parameters);
            self.names.define_built_in(Sort::Type, name.into(), Entity::Data(data), span);
        }
        let element = self.as_arguments(&self.program[DataId::LIST].parameters);
        let list = Type::data(DataId::LIST, element.clone());
        let halves = self.as_arguments(&self.program[DataId::PAIR].parameters);
        // In the order of the constants of `ConId`.
        for (name, data, fields, notation) in [
            ("false", DataId::BOOL, vec![], Notation::Prefix),
            ("true", DataId::BOOL, vec![], Notation::Prefix),
            ("unit", DataId::UNIT, vec![], Notation::Tuple),
            ("nil", DataId::LIST, vec![], Notation::Prefix),
            ("cons", DataId::LIST, [element, vec![list]].concat(), Notation::Prefix),
            ("pair", DataId::PAIR, halves, Notation::Tuple),
            ("less", DataId::ORDER, vec![], Notation::Prefix),
            ("equal", DataId::ORDER, vec![], Notation::Prefix),
            ("greater", DataId::ORDER, vec![], Notation::Prefix),
        ] {
            let name = Name::from(name);
            let constructor = Constructor { name: name.clone(), data, fields, notation, span };
            let id = self.add_constructor(constructor);
            self.names.define_built_in(Sort::Value, name, Entity::Constructor(id), span);
        }
        let io = Effect { name: "IO".into(), parameters: Vec::new(), operations: Vec::new(), span };
        self.names.define_built_in(
            Sort::Effect,
            io.name.clone(),
            Entity::Effect(EffectId::IO),
            span,
        );
        self.program.effects.push(io);
    }

    /// A data type that is absolute if all its arguments are.
    fn built_in_data(&mut self, name: Name, count: usize) -> DataId {
        let parameters =
            (0..count).map(|at| self.new_variable(format!("a{at}").into(), Kind::Any)).collect();
        self.program.datas.push(Data {
            name,
            parameters,
            constructors: Vec::new(),
            absolute_if: Some((0..count).collect()),
            span: Span::default(),
        });
        DataId::new(self.program.datas.len() - 1)
    }

    pub(super) fn add_constructor(&mut self, constructor: Constructor) -> ConId {
        let id = ConId::new(self.program.constructors.len());
        self.program[constructor.data].constructors.push(id);
        self.program.constructors.push(constructor);
        id
    }

    /// The type of the tuples of a length, which is made at its first use.
    pub(crate) fn tuple(&mut self, length: usize) -> DataId {
        match (length, self.declarations.tuples.get(&length)) {
            (0, _) => DataId::UNIT,
            (2, _) => DataId::PAIR,
            (_, Some(&data)) => data,
            _ => {
                let data = self.built_in_data(format!("Tuple{length}").into(), length);
                self.add_constructor(Constructor {
                    name: format!("tuple{length}").into(),
                    data,
                    fields: self.as_arguments(&self.program[data].parameters),
                    notation: Notation::Tuple,
                    span: Span::default(),
                });
                self.declarations.tuples.insert(length, data);
                data
            }
        }
    }

    pub(crate) fn tuple_constructor(&mut self, length: usize) -> ConId {
        let data = self.tuple(length);
        self.program[data].constructors[0]
    }
}
