//! An optimising native compiler for METL, a language with effect handlers.
