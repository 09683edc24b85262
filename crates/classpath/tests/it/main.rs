mod archives;
mod directories;
mod images;
mod jvm;
mod launcher;
mod lookup;
mod support;
