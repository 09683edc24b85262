//! Forged certificates that ask for much work, with the right digests and checksum.

use bytecert_checker::format::{Certificate, digest};

use super::{BYSTANDER, capped, project};

const LISTING: &str = "public static int f(int[])\naload 0; arraylength; ifeq e; aload 0; iconst 0; iaload; ireturn\n\
                       e: iconst 0; ireturn";

/// A number in the exponential Golomb code of some order, as binary digits.
fn number(value: usize, order: usize) -> String {
    let digits = format!("{:b}", value + (1 << order));
    format!("{}0{}", "1".repeat(digits.len() - 1 - order), &digits[1..])
}

fn pack(digits: &str) -> Vec<u8> {
    let byte = |digits: &[u8]| (0..8).fold(0, |byte, at| byte << 1 | u8::from(digits.get(at) == Some(&b'1')));
    digits.as_bytes().chunks(8).map(byte).collect()
}

#[test]
fn forgeries_are_refused_at_the_limits() {
    let project = project("a.jbc", format!("{LISTING}{BYSTANDER}"));
    capped(&project, "prove a.jbc --cert a.cert").exits(0);
    let honest = std::fs::read(project.path("a.cert")).unwrap();
    let Certificate { claims, proofs, .. } = Certificate::parse(&honest).unwrap();
    let header = &honest[..honest.len() - 32 - proofs.len() - claims.len() - 4];
    let check = |claims: &[u8], proofs: &[u8]| {
        let body = [header, &(claims.len() as u32).to_be_bytes(), claims, proofs].concat();
        project.write("forged.cert", [&body[..], &digest(&body)].concat());
        capped(&project, "check a.jbc --cert forged.cert")
    };
    check(claims, proofs).exits(0).prints("2 of 2");

    // Four thousand million other classes.
    check(&pack(&number(u32::MAX as usize, 0)), proofs).exits(1).prints("claims cannot be read");
    // Splits without end, after the flag that says that there is a proof: 1, then 1100 again and again.
    let splits = [pack(&number(1 << 20, 4)), vec![0xe6], vec![0x66; (1 << 20) - 1]].concat();
    check(claims, &splits.repeat(2)).exits(1).prints("does not fit");
    // A length far beyond the file.
    check(claims, &pack(&number(u32::MAX as usize, 4))).exits(1).prints("damaged");
    capped(&project, "check a.jbc --cert /dev/zero").exits(1).prints("not a certificate");
}
