mod corpus;
mod execution;
mod interpreter;
mod printing;
mod shapes;
mod well_formed;
