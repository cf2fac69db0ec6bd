//! The lexer and parser of METL.
