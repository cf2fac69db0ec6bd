//! What the analysis needs to know of each data type.

use crate::graph::Graph;
use crate::reading::Reader;
use crate::shape::{Leaf, Variance};
use effc_met::*;
use std::ops::Index;

pub(crate) struct Datas(Vec<Facts>);

#[derive(Clone, PartialEq)]
pub(crate) struct Facts {
    /// Of the one lifetime that the arrows and capabilities in its fields share.
    pub own: Variance,
    pub has_region: bool,
    pub parameters: Vec<Parameter>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Parameter {
    pub variance: Variance,
    /// Whether its instances must capture nothing.
    pub is_closed: bool,
}

impl Index<DataId> for Datas {
    type Output = Facts;
    fn index(&self, data: DataId) -> &Facts {
        &self.0[data.index()]
    }
}

impl Datas {
    pub fn new(program: &Program) -> Datas {
        let facts = program.datas.iter().enumerate();
        let mut datas =
            Datas(facts.map(|(index, data)| primitive(DataId::new(index), data)).collect());
        program.settle_datas(|data| {
            let facts = datas.of_declaration(program, data);
            std::mem::replace(&mut datas.0[data.index()], facts) != datas[data]
        });
        datas
    }

    fn of_declaration(&self, program: &Program, id: DataId) -> Facts {
        let (data, mut facts) = (&program[id], self[id].clone());
        let mut graph = Graph::new();
        let own = graph.fresh();
        for field in data.constructors.iter().flat_map(|&one| &program[one].fields) {
            let shape = Reader { datas: self, graph: &mut graph, lends_freely: false }
                .field(field, own.into());
            for (leaf, variance) in shape.leaves(self) {
                match leaf {
                    Leaf::Set(set) | Leaf::Holds(set) if set == own => facts.own.join(variance),
                    Leaf::Var(variable) => {
                        if let Some(index) = data.parameters.iter().position(|&one| one == variable)
                        {
                            facts.parameters[index].variance.join(variance);
                        }
                    }
                    _ => {}
                }
                facts.has_region |= matches!(leaf, Leaf::Holds(_));
            }
            for (parameter, &variable) in facts.parameters.iter_mut().zip(&data.parameters) {
                parameter.is_closed |= self.must_be_closed(program, variable, field);
            }
        }
        facts
    }

    /// Whether the instances of a variable of this type must capture nothing: it is written
    /// `[a]`, or its values may pass through an operation.
    pub fn must_be_closed(&self, program: &Program, variable: TypeVar, ty: &Type) -> bool {
        let mentions = |ty: &Type| ty.contains(&mut |part| *part == Type::Var(variable));
        let mut closes = |part: &Type| match part {
            Type::Data(data, arguments) => (arguments.iter().zip(&self[*data].parameters))
                .any(|(argument, parameter)| parameter.is_closed && mentions(argument)),
            other => other.labels().iter().flat_map(|label| &label.arguments).any(mentions),
        };
        program[variable].kind == Kind::Abs || ty.contains(&mut closes)
    }
}

/// The facts that do not come from constructors.
fn primitive(id: DataId, data: &Data) -> Facts {
    let (own, variance) = match id {
        DataId::REF => (Variance::GIVES, Variance::BOTH),
        DataId::ARRAY => (Variance::default(), Variance::GIVES),
        _ => Default::default(),
    };
    let parameters = vec![Parameter { variance, is_closed: false }; data.parameters.len()];
    Facts { own, has_region: false, parameters }
}
