use bytecert_classfile::ClassFile;
use bytecert_listing::{assemble, read};

const DECLARATIONS: &str =
    "class A { int f; A next; int m(int, A) { iconst 0; ireturn } } interface Job { void run(); }\n";

/// The body of the last method of the last class.
fn code(text: &str) -> Vec<String> {
    let listing = assemble(text).unwrap_or_else(|error| panic!("{error}"));
    let class = ClassFile::parse(&listing.classes.last().unwrap().bytes).unwrap();
    crate::disassemble(&class, class.methods.last().unwrap())
}

fn bytes(text: &str) -> Vec<u8> {
    let listing = assemble(text).unwrap_or_else(|error| panic!("{error}"));
    ClassFile::parse(&listing.classes[0].bytes).unwrap().methods[0].code().unwrap().unwrap().bytes.to_vec()
}

#[test]
fn every_spelling_means_what_javap_would_print() {
    let groups: [&[&str]; 9] = [
        &[
            "putfield #1 // Field A.f:I",
            "putfield A.f:int",
            "putfield A f int",
            "putfield A:f:int",
            "putfield A : f : int",
            "putfield A/f I",
            "putfield A.f",
            "putfield f",
        ],
        &[
            "getfield #1 // Field A.next:LA;",
            "getfield A.next:LA;",
            "getfield A next A",
            "getfield A.next: A;",
        ],
        &["getstatic #1 // Field p/B.g:LList;", "getstatic p.B.g:List;", "getstatic p/B g List"],
        &["getstatic #1 // Field p/B.g:[[Ljava/lang/String;", "getstatic p.B.g: String[][]"],
        &[
            "invokevirtual #1 // Method A.m:(ILA;)I",
            "invoke A m int(int, A)",
            "invokevirtual A:m:int(int, A)",
            "invokevirtual A.m(ILA;)I",
            "invokevirtual A.m(int, A): int",
            "invokevirtual A.m(int, A)",
            "invoke A.m",
        ],
        &[
            "invokeinterface #1, 1 // InterfaceMethod Job.run:()V",
            "invoke Job.run",
            "invokeinterface Job run void()",
        ],
        &[
            "invokespecial #1 // Method java/lang/Object.\"<init>\":()V",
            "invokespecial Object.<init>",
            "invoke java.lang.Object <init> void()",
        ],
        &["multianewarray #1, 2 // class \"[[I\"", "multianewarray int[][] 2", "multianewarray [[I, 2"],
        &["new #1 // class C", "new C"],
    ];
    for group in groups {
        let expected = code(&format!("{DECLARATIONS}{}", group[0]));
        assert_eq!(expected.len(), 1);
        for spelling in group {
            assert_eq!(code(&format!("{DECLARATIONS}{spelling}")), expected, "{spelling}");
        }
    }
}

#[test]
fn instructions_get_their_shortest_encoding() {
    assert_eq!(bytes("iconst -1; ipush 6; iconst 128; iconst m1; aconst null"), [2, 16, 6, 17, 0, 128, 2, 1]);
    assert_eq!(bytes("iload 3; iload 4; iload 256; wide iload 1"), [29, 21, 4, 196, 21, 1, 0, 196, 21, 0, 1]);
    assert_eq!(bytes("iinc 0, −1; iinc 0 128"), [132, 0, 255, 196, 132, 0, 0, 0, 128]);
    assert_eq!(bytes("lconst 1; fconst 2; dconst 0; bytes 0xca, 7"), [10, 13, 14, 0xca, 7]);
    assert_eq!(
        code("fconst -0.0; iconst 32768; lconst 2"),
        ["Ldc Float(-0.0)", "Ldc Integer(32768)", "Ldc2 Long(2)"]
    );
}

#[test]
fn numbers_are_labels_rather_than_offsets() {
    assert_eq!(bytes("1: if icmpeq 3\n2: goto 1\n3: return"), [159, 0, 6, 167, 255, 253, 177]);
    assert_eq!(bytes("0: jsr 100\n3: ...\n...\n100: astore 1"), [168, 0, 4, 0, 76]);
    assert_eq!(bytes("7: iload high\n8: iload low\n9: iload high\n10: goto 56"), [26, 27, 26, 167, 0, 3]);
    let listing = assemble("// one\n10: iinc 0,   1 // two\n11: return").unwrap();
    let place = listing.classes[0].place(0, 3).unwrap();
    assert_eq!((place.line, place.label.as_deref(), &*place.text), (3, Some("11"), "return"));
    assert_eq!(listing.classes[0].place(0, 0).unwrap().text, "iinc 0, 1");
}

#[test]
fn encodings_and_pasted_spaces_change_nothing() {
    for (name, text) in crate::examples() {
        let text = format!("// café\n{text}");
        let expected = read(text.as_bytes(), &name).unwrap().into_class_files();
        let variants = [
            format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
            text.replace(' ', "\u{a0}").replace('-', "−").into_bytes(),
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.chars().map(|c| c as u8).collect(),
        ];
        for variant in variants {
            assert_eq!(read(&variant, &name).unwrap().into_class_files(), expected, "{name}");
        }
    }
}
