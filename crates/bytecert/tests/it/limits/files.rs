//! Archives that expand hugely or nest deeply, links in a circle, and files without an end.

use std::os::unix::fs::symlink;

use super::{BYSTANDER, bystander_is_proved, capped, project};
use crate::support::Project;

/// A member's path, compression method, data and declared size. Only a stored one gets the right checksum.
type Member<'a> = (String, u8, &'a [u8], usize);

fn zip(members: &[Member<'_>]) -> Vec<u8> {
    let (mut file, mut directory) = (Vec::new(), Vec::new());
    for (path, method, data, size) in members {
        let numbers = [crc(data), data.len() as u32, *size as u32, path.len() as u32].map(u32::to_le_bytes);
        let common = [&[20, 0, 0, 0, *method, 0, 0, 0, 33, 0], numbers.as_flattened()].concat();
        let offset = (file.len() as u32).to_le_bytes();
        directory.extend([b"PK\x01\x02\x14\0", &common[..], &[0; 10], &offset, path.as_bytes()].concat());
        file.extend([b"PK\x03\x04", &common[..], path.as_bytes(), data].concat());
    }
    let count = (members.len() as u16).to_le_bytes();
    let place = [directory.len(), file.len()].map(|number| (number as u32).to_le_bytes());
    [&file[..], &directory, b"PK\x05\x06\0\0\0\0", &count, &count, place.as_flattened(), b"\0\0"].concat()
}

fn crc(data: &[u8]) -> u32 {
    let shift = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * 0xedb8_8320);
    !data.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift))
}

/// The hostile input is named with the cause, and the listing beside it is still judged.
#[track_caller]
fn costs_only_itself(project: &Project, input: &str, cause: &str) {
    capped(project, &format!("verify {input} a.jbc"))
        .exits(2)
        .complains(input)
        .complains(cause)
        .prints("1 accepted");
    for command in ["prove", "check"] {
        let run = capped(project, &format!("{command} {input} a.jbc --cert a.cert --format json"));
        bystander_is_proved(&run.exits(2).complains(cause));
    }
}

#[test]
fn an_entry_or_an_archive_that_expands_hugely() {
    let project = project("a.jbc", BYSTANDER);
    // The sizes are refused before anything is inflated. Deflate could just about pack so much into this.
    let data = vec![0; 64 << 10];
    project.write("entry.jar", zip(&[("A.class".into(), 8, &data, 3 << 30)]));
    costs_only_itself(&project, "entry.jar", "limit");
    let members: Vec<_> = (0..40).map(|at| (format!("A{at}.class"), 8, &data[..], 60 << 20)).collect();
    project.write("total.jar", zip(&members));
    costs_only_itself(&project, "total.jar", "expands");
}

#[test]
fn archives_in_archives() {
    let project = project("a.jbc", BYSTANDER);
    let nest = |inner: Vec<u8>, _| zip(&[("WEB-INF/lib/a.jar".into(), 0, &inner, inner.len())]);
    project.write("deep.war", (0..20).fold(zip(&[]), nest));
    costs_only_itself(&project, "deep.war", "nested");
}

#[test]
fn links_in_a_circle() {
    let project = project("d/Search.class", include_bytes!("../../../../../examples/Search.class"));
    for (target, link) in [(".", "d/here"), ("../d", "d/there"), ("loop.jar", "loop.jar")] {
        symlink(target, project.path(link)).unwrap();
    }
    capped(&project, "verify d").exits(0).prints("1 class");
    costs_only_itself(project.write("a.jbc", BYSTANDER), "loop.jar", "symbolic links");
}

#[test]
fn files_without_an_end() {
    let project = project("a.jbc", BYSTANDER);
    for name in ["zero.while", "zero.jbc"] {
        symlink("/dev/zero", project.path(name)).unwrap();
    }
    for arguments in ["run zero.while", "run zero.jbc", "verify zero.jbc", "prove a.jbc --baseline /dev/zero"]
    {
        capped(&project, arguments).exits(2).complains("the limit of 64 MiB");
    }
}
