//! The runtime of compiled METL programs.
