//! Escape analysis for capabilities, variables and regions.
