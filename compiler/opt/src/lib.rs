//! The optimiser: specialisation, handler inlining and selective CPS.
