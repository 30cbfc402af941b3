//! The solver's tests through its public interface, in one binary so that it is compiled once.

mod contract;
mod hard_inputs;
mod ill_posed;
mod optima;
mod properties;
mod support;
