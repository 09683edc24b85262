//! Linear integer constraint systems and their proof rules. Internal to bytecert.
