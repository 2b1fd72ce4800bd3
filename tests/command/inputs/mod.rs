//! Which files serve a day, at hand or downloaded.

pub mod archives;
mod connections;
mod cron;
pub mod downloads;
mod imitation;
mod listings;
mod namesakes;
mod needs;
mod other_archives;
