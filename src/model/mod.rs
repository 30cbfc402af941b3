//! Ready-made problems, prediction, and regularisation paths.

mod path;
mod predict;
mod problems;

pub use path::{Path, alpha_max};
pub use predict::Predictor;
