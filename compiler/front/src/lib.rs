//! The front end: from source files to a checked MET program.
