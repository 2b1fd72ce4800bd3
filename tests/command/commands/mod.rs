//! The work of `dcbest tec` and `dcbest satellites`, from end to end.

mod all_systems;
pub mod calibration;
mod one_command;
mod operator;
mod satellites;
