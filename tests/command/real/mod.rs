//! Real days. These tests are ignored unless asked for, and `DCBEST_DATA` names their folder.

mod biases;
mod crossings;
mod figures;
mod judgement;
pub mod odd_days;
pub mod published;
mod spans;
mod tec;
