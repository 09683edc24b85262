//! HotSpot's opinion of what the assembler writes.

use bytecert_testkit::{jdk25, run_allowing};

const FRAMES: &str = "
class Framed {
    static long total = 5
    static Object pick(int n, long wide) {
        a:  new Framed
            dup
            iload n
            ifeq b
        b:  frame locals(int, long) stack(uninitialized a, uninitialized a)
            invokespecial Framed.<init>
            areturn
        h:  frame locals(top, long) stack(Throwable)
            athrow
        catch any from a to h using h
    }
    static int sizes(double[][] grid) {
        aload grid; iconst 0; aaload; iconst 0; daload; dconst 2.5; dmul; d2l
        getstatic total; ladd; lstore sum; lload sum; l2i
        ireturn
    }
}
interface Greeter { static String greet() { ldc \"a\\u0000é😀\"; areturn } }";

/// Each example opens by saying whether it is accepted.
#[test]
fn hotspot_agrees_with_every_example() {
    let mut examples = crate::examples();
    assert!(examples.len() >= 14);
    examples.push(("frames".into(), format!("// Accepted{FRAMES}")));
    // Started together, because starting a JVM is most of the time.
    std::thread::scope(|scope| {
        for (name, text) in &examples {
            scope.spawn(move || {
                let directory = tempfile::tempdir().unwrap();
                for class in bytecert_listing::read(text.as_bytes(), name).unwrap().classes {
                    std::fs::write(directory.path().join(class.name + ".class"), class.bytes).unwrap();
                }
                let verdicts = run_allowing(jdk25().tool("JvmVerdicts").arg(directory.path()), &[0, 1]);
                let is_rejected = text.lines().next().unwrap().to_lowercase().contains("rejected");
                assert_eq!(verdicts.contains("\trejected"), is_rejected, "{name}: {verdicts}");
                assert!(
                    !verdicts.contains("\tunresolved") && !verdicts.contains("ClassFormatError"),
                    "{verdicts}"
                );
            });
        }
    });
}
