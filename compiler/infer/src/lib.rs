//! Name resolution, type inference and elaboration to MET.
