//! Tests through the public interface, against plain num-bigint arithmetic. All are seeded.
//! `make test` runs them once for each instruction set of the machine.

mod algebra;
mod basics;
mod engines;
mod float_range;
mod floats;
mod fuzz;
mod gcds;
mod header;
mod interpolation;
mod jets;
mod lattices;
mod limits;
mod oracle;
mod parts;
mod plans;
mod resultants;
mod rings;
mod routes;
mod series;
mod sums;
mod text;
mod tiny;
