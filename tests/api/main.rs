//! Every test here starts the real binary and talks to it over HTTP.

mod batch;
mod calculations;
mod cross_section;
mod docs;
mod drawing;
mod exports;
mod import;
mod limits;
mod lines;
mod loss;
mod reference;
mod released;
mod service;
mod shapes;
mod solve;
mod spec;
mod support;
mod sweep;
mod table;
mod yields;
