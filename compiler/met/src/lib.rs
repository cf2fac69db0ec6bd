//! MET, the explicitly typed core calculus of *Modal Effect Types*, with data types,
//! polymorphism, shallow and named handlers, variables and regions.

pub mod algebra;
mod equality;
mod foreign;
mod primitive;
pub mod print;
mod program;
mod substitution;
mod term;
mod types;
mod visit;

pub use equality::Equality;
pub use foreign::*;
pub use primitive::*;
pub use program::*;
pub use substitution::Substitution;
pub use term::*;
pub use types::*;

/// A name as the source spells it.
pub type Name = std::rc::Rc<str>;

/// Defines a number that indexes a table.
#[macro_export]
macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
