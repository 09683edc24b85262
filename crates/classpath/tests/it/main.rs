mod archives;
mod directories;
mod images;
mod launcher;
mod lookup;
mod support;
