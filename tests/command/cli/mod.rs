//! Flags, paths and messages.

mod first_calls;
mod messages;
mod paths;
#[cfg(target_os = "linux")]
mod summary;
