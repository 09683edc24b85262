//! The reader against `javap`, and against damaged files.

use std::fs;
use std::path::PathBuf;

use bytecert_classfile::{
    BaseType, BinaryOp, ClassFile, Constant, Error, FieldType, Instruction, Kind, MethodDescriptor,
    instruction_length, mutf8, opcode,
};
use bytecert_testkit::{jdk17, run};

const SOURCE: &str = r#"
sealed class Sample permits Sample.Inner {
    static final long BIG = 1L << 40;
    final class Inner extends Sample {}
    static Object f(int i, long l, float f, double d, byte[] b, Object o) {
        switch (i) { case 1: i += 1000; break; case 2: i--; break; case 3: l = ~l; break; default: d = -d; }
        switch (i) { case -70000: return new int[i][i]; case 70000: return (Runnable) () -> {}; }
        try { b[i] = (byte) (l >>> i); } catch (RuntimeException e) { return "x\0\uD800" + f; }
        for (; f < d; f *= 2) synchronized (o) { l %= (long) f; }
        return o instanceof String ? new char[(short) d] : null;
    }
}"#;

fn sample() -> PathBuf {
    jdk17().compile(&[("Sample.java", SOURCE)], &["-g"]).join("Sample.class")
}

#[test]
fn instructions_and_targets_are_those_of_javap() {
    let listing = run(jdk17().command("javap").args(["-c", "-p"]).arg(sample()));
    let (mut expected, mut targets) = (Vec::new(), Vec::new());
    for words in listing.lines().map(|line| line.split_whitespace().collect::<Vec<_>>()) {
        match words[..] {
            [key, target] if key.ends_with(':') && target.parse::<u32>().is_ok() => {
                targets.push(target.to_owned())
            }
            [pc, name, ref operands @ ..]
                if pc.ends_with(':') && pc.starts_with(|c: char| c.is_ascii_digit()) =>
            {
                expected.push(format!("{pc} {}", name.replace("iinc_w", "wide")));
                if name.starts_with("if") || name == "goto" {
                    targets.push(operands[0].to_owned());
                }
            }
            _ => {}
        }
    }
    let bytes = fs::read(sample()).unwrap();
    let (mut found, mut found_targets) = (Vec::new(), Vec::new());
    for code in ClassFile::parse(&bytes).unwrap().methods.iter().map(|method| method.code().unwrap().unwrap())
    {
        for (pc, instruction) in code.instructions().map(Result::unwrap) {
            found.push(format!("{pc}: {}", opcode::mnemonic(code.bytes[pc as usize]).unwrap()));
            instruction.for_each_target(|target| found_targets.push(target.to_string()));
        }
    }
    assert!(found.len() > 50);
    assert_eq!(found, expected);
    targets.sort();
    found_targets.sort();
    assert_eq!(found_targets, targets);
}

#[test]
fn each_opcode_decodes_to_what_its_name_says() {
    let letter = |kind: Kind| format!("{kind:?}").replace("Reference", "a")[..1].to_lowercase();
    for byte in 0..=opcode::JSR_W {
        let (name, code) = (opcode::mnemonic(byte).unwrap(), [byte, 0, 0, 0, 0]);
        assert_eq!(opcode::from_mnemonic(name), Some(byte));
        let Ok((instruction, next)) = Instruction::decode(&code, 0) else {
            assert!(matches!(name, "tableswitch" | "lookupswitch" | "wide" | "newarray"));
            continue;
        };
        assert_eq!(Ok(next), instruction_length(&code, 0));
        let suffix = |register: u16| if next == 1 { format!("_{register}") } else { String::new() };
        let spelled = match instruction {
            Instruction::Load(kind, register) => format!("{}load{}", letter(kind), suffix(register)),
            Instruction::Store(kind, register) => format!("{}store{}", letter(kind), suffix(register)),
            Instruction::Binary(kind, operation) => format!("{}{operation:?}", letter(kind)),
            Instruction::Convert { from, to } => format!("{}2{}", letter(from), letter(to)),
            Instruction::Compare { kind, nan } => {
                format!("{}cmp{}", letter(kind), ["l", "", "g"][(nan + 1) as usize])
            }
            Instruction::If(condition, _) => format!("if{condition:?}"),
            Instruction::IfIntCompare(condition, _) => format!("if_icmp{condition:?}"),
            Instruction::Return(Some(kind)) => format!("{}return", letter(kind)),
            _ => continue,
        };
        assert_eq!(spelled.to_lowercase(), name);
    }
    let wide = [opcode::WIDE, opcode::IINC, 1, 0, 0xff, 0xfe];
    assert_eq!(Instruction::decode(&wide, 0), Ok((Instruction::Iinc { local: 256, delta: -2 }, 6)));
    assert_eq!(
        Instruction::decode(&[opcode::LUSHR], 0),
        Ok((Instruction::Binary(Kind::Long, BinaryOp::Ushr), 1))
    );
    assert_eq!(Instruction::decode(&[opcode::GOTO, 0, 3], 0), Err(Error::BadInstruction { pc: 0 }));
}

#[test]
fn attributes_say_what_the_source_does() {
    let bytes = fs::read(sample()).unwrap();
    let file = ClassFile::parse(&bytes).unwrap();
    let inner: &[u8] = b"Sample$Inner";
    assert_eq!(file.source_file(), Some(&b"Sample.java"[..]));
    assert_eq!((file.nest_members(), file.permitted_subclasses()), (Ok(vec![inner]), Ok(Some(vec![inner]))));

    assert_eq!(file.fields[0].constant_value(&file.pool), Ok(Some(Constant::Long(1 << 40))));
    assert_eq!(file.bootstrap_methods().unwrap()[0].method.member.name, b"metafactory");
    let code = file.methods[1].code().unwrap().unwrap();
    assert_eq!(code.line_at(&file.pool, 0), Some(6));
    assert!(code.local_variables(&file.pool).any(|variable| variable.name == b"d" && variable.index == 4));
    assert_eq!(
        file.pool.class_name(code.handlers().next().unwrap().catch_type),
        Ok(&b"java/lang/RuntimeException"[..])
    );
}

#[test]
fn every_truncation_is_an_error_and_no_damage_panics() {
    let bytes = fs::read(sample()).unwrap();
    assert!((0..bytes.len()).all(|length| ClassFile::parse(&bytes[..length]).is_err()));
    let mut parsed = 0;
    for (at, value) in (0..bytes.len()).flat_map(|at| [0, 1, 0x7f, 0xaa, 0xff].map(|value| (at, value))) {
        let mut damaged = bytes.clone();
        damaged[at] = value;
        let Ok(file) = ClassFile::parse(&damaged) else { continue };
        parsed += 1;
        _ = (file.bootstrap_methods(), file.nest_members(), file.source_file());
        file.pool.iter().for_each(|(index, _)| _ = (file.pool.constant(index), file.pool.member_ref(index)));
        for code in file.methods.iter().filter_map(|method| method.code().ok()?) {
            _ = (
                code.instructions().count(),
                code.local_variables(&file.pool).count(),
                code.line_at(&file.pool, 9),
            );
        }
    }
    assert!(parsed > bytes.len());
}

#[test]
fn descriptors_follow_the_grammar() {
    let method = MethodDescriptor::parse(b"(J[[La)b;Z)[D").unwrap();
    assert_eq!(
        method.parameters().map(|p| p.to_string()).collect::<Vec<_>>(),
        ["long", "a)b[][]", "boolean"]
    );
    assert_eq!(
        (method.parameter_slots(), method.result()),
        (4, Some(FieldType { dimensions: 1, base: BaseType::Double }))
    );
    for bad in ["", "(", "()", "(V)V", "()[V", "(La)V", "()II"] {
        assert_eq!(MethodDescriptor::parse(bad.as_bytes()), Err(Error::BadDescriptor), "{bad}");
    }
}

#[test]
fn text_survives_a_round_trip_and_prints_safely() {
    let text = "a\0é€😀";
    assert_eq!(*mutf8::encode(text), *b"a\xc0\x80\xc3\xa9\xe2\x82\xac\xed\xa0\xbd\xed\xb8\x80");
    assert_eq!(mutf8::decode(&mutf8::encode(text)), text);
    assert_eq!(mutf8::display(b"\x1b\xed\xa0\x80\xe2\x80\xaez").to_string(), "\\u001b\\ud800\\u202ez");
}
