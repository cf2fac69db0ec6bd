//! The typing rules of MET and the coverage of matches.
