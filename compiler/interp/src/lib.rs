//! The reference interpreter for MET.
