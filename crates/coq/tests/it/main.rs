mod damage;
mod differential;
mod kit;
mod semantics;
mod theorems;
