//! What is kept on disk, and when it is replaced.

mod held_files;
mod index;
mod outputs;
mod parquet;
mod releases;
mod resaved;
mod stored_files;
mod tec_columns;
mod updates;
mod weaker_rows;
mod weaker_tec;
