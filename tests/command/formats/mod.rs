//! Files in every form that archives and converters give them.

mod containers;
mod damaged_files;
mod odd_files;
mod odd_products;
mod ordinary_files;
mod repairs;
