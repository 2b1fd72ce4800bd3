//! The work of `dcbest tec`, `dcbest network` and `dcbest satellites`, from end to end.

mod all_systems;
pub mod calibration;
mod network;
mod one_command;
mod operator;
mod satellites;
