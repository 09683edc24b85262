//! What ten times the input costs `prove`, and what a single small class costs beside starting the process.

use std::process::Command;

use anyhow::Result;
use bytecert_testkit::jdk17;

use crate::binary::bytecert;
use crate::measure::{measure_in_turns, print_ratio};

/// Makes the source of the class `Main` with so many repeated parts.
type Shape = fn(usize) -> String;

/// Each with its smaller size. Ten times that is about as much as a method or a class file can hold.
#[rustfmt::skip]
const SHAPES: &[(&str, usize, Shape)] = &[
    ("classes", 400, classes),
    ("loops in a method", 150, loops),
    ("branches in a method", 200, branches),
    ("statements in a method", 400, statements),
    ("locals", 150, locals),
    ("fields", 300, fields),
    ("calls in a chain", 400, calls),
];

pub fn run(runs: usize) -> Result<()> {
    let (binary, jdk) = (bytecert()?, jdk17());
    let prove = |source: &str| {
        let classes = jdk.compile(&[("Main.java", source)], &[]);
        let mut prove = Command::new(&binary);
        prove.args(["prove", "--jobs", "1", "--jdk"]).arg(&jdk.home).arg(classes);
        prove
    };
    // The runs are short, so more of them are needed for a steady median.
    let commands = [&mut prove(&loops(1)), &mut Command::new(&binary)];
    commands[1].arg("--version");
    let [small, start] = measure_in_turns(commands, 20 * runs)?.map(|measured| measured.cpu);
    let label = format!("one small class, {:.1} ms / start, {:.1} ms", 1e3 * small, 1e3 * start);
    print_ratio(&label, small / start, "about 1");
    // What any input costs is left out, or it would flatter the ratios.
    for &(name, size, shape) in SHAPES {
        let commands = [&mut prove(&shape(size)), &mut prove(&shape(10 * size))];
        let [once, tenfold] = measure_in_turns(commands, 2 * runs)?.map(|measured| measured.cpu - small);
        let label = format!("{name}, {:.0} ms / {:.1} ms", 1e3 * tenfold, 1e3 * once);
        print_ratio(&label, tenfold / once, "at most 12");
    }
    Ok(())
}

fn repeat(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| part(number) + "\n").collect()
}

fn method(body: &str) -> String {
    format!("public class Main {{ public static int run(int[] a, int n) {{ int s = 0; {body} return s; }} }}")
}

/// Stacks in one package, each of which uses another.
fn classes(count: usize) -> String {
    let stack = |k| {
        let other = k / 2;
        format!(
            "class C{k} {{ private final int[] items = new int[{k} + 1]; private int size; \
             void push(int x) {{ if (size < items.length) items[size++] = x; }} \
             int get(int i) {{ return items[i]; }} \
             int sum(C{other} to) {{ int s = 0; for (int i = 0; i < size; i++) to.push(s += get(i)); return s; }} }}"
        )
    };
    method("") + &repeat(count, stack)
}

fn loops(count: usize) -> String {
    method(&repeat(count, |k| {
        let limit = if k % 2 == 0 { "a.length" } else { "n" };
        format!("for (int i = 0; i < {limit}; i++) s += a[i];")
    }))
}

fn branches(count: usize) -> String {
    method(&repeat(count, |k| format!("if (n >= 0 && n < a.length - {}) s += a[n++]; else n = s;", k % 3)))
}

fn statements(count: usize) -> String {
    method(&repeat(count, |_| "s += a[n++];".into()))
}

fn locals(count: usize) -> String {
    let declared = repeat(count, |k| format!("int v{k} = 0;"));
    let used = repeat(count, |k| format!("if (v{k} < a.length) s += a[v{k}++];"));
    method(&format!("{declared} while (n-- > 0) {{ {used} }}"))
}

fn fields(count: usize) -> String {
    let field = |k| {
        format!(
            "private int f{k}; public int next{k}() {{ f{k} = (f{k} + 1) & 7; return 0; }} \
             public int get{k}() {{ return table[f{k}]; }}"
        )
    };
    format!("public final class Main {{ private final int[] table = new int[8]; {} }}", repeat(count, field))
}

/// A precondition goes all the way down, and a postcondition all the way up.
fn calls(count: usize) -> String {
    let link = |k| {
        format!(
            "private static int f{k}(int[] a, int i) {{ int j = f{}(a, i); a[j] = a[i]; return j; }}",
            k + 1
        )
    };
    format!(
        "public class Main {{ public static int run(int[] a) {{ return a.length > 0 ? f0(a, 0) : 0; }} {} \
         private static int f{count}(int[] a, int i) {{ return i; }} }}",
        repeat(count, link)
    )
}
