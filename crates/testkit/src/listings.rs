//! Seeded bytecode listings that no compiler would write, and their results on a real JVM.
//!
//! Each is a class with `static int f(int, int)`. Values wait on the stack across stores, jumps, loops and
//! subroutines, and `see(int)` folds what the program observes into the static field `seen`.

use std::fmt::Write;

use fastrand::Rng;

/// The arguments on which [`on_jvm`] runs each program.
pub const INPUTS: [(i32, i32); 4] = [(0, 1), (3, -2), (2, 2), (i32::MIN, -1)];

/// Stack shapes are strings of `i`, `l`, `f`, `d`, `a` (an `int[]` or null) and `t` (a throwable or null).
type Shape = Vec<char>;

struct Block {
    shape: Shape,
    /// Whether it spends fuel, so that a backward jump may lead to it.
    spends_fuel: bool,
}

struct Generator {
    random: Rng,
    text: String,
    stack: Shape,
    blocks: Vec<Block>,
    /// The shape that each subroutine takes and leaves.
    subroutines: Vec<Shape>,
    labels: usize,
}

/// A well-typed program that ends, in the class `name`.
pub fn random(name: &str, seed: u64) -> String {
    let mut generator = Generator {
        random: Rng::with_seed(seed),
        text: format!("public class {name} {{\npublic static int seen\npublic static int cell\n{PROLOGUE}"),
        stack: Vec::new(),
        blocks: Vec::new(),
        subroutines: Vec::new(),
        labels: 0,
    };
    generator.program();
    generator.text + "}\n"
}

/// Registers: 0 to 2 `i`, 3 `l`, 5 and 6 `a`, 7 `f`, 8 `d`, 10 fuel, 11 and 12 return addresses, 13 on scratch.
const PROLOGUE: &str = "static void see(int)
iload 0; getstatic seen; iconst 31; imul; iadd; putstatic seen; return
public static int f(int, int)
iconst 1; istore 2; lconst 5; lstore 3; iconst 4; newarray int; astore 5; iconst 3; newarray int; astore 6
fconst 1.5; fstore 7; dconst -2.5; dstore 8; iconst 25; istore 10
";

fn slots(shape: &[char]) -> usize {
    shape.iter().map(|kind| if matches!(kind, 'l' | 'd') { 2 } else { 1 }).sum()
}

impl Generator {
    fn line(&mut self, text: impl AsRef<str>) {
        _ = writeln!(self.text, "{}", text.as_ref());
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn kind(&mut self) -> char {
        self.pick(&['i', 'i', 'i', 'i', 'i', 'l', 'l', 'a', 'f', 'd'])
    }

    fn label(&mut self) -> String {
        self.labels += 1;
        format!("x{}", self.labels)
    }

    fn register(&mut self, kind: char) -> u8 {
        match kind {
            'i' => self.random.u8(..3),
            'l' => 3,
            'a' => self.random.u8(5..7),
            'f' => 7,
            _ => 8,
        }
    }

    fn program(&mut self) {
        // Few distinct shapes, so that most jumps carry the stack as it is.
        let shapes: Vec<Shape> =
            (0..2).map(|_| (0..self.random.usize(..4)).map(|_| self.kind()).collect()).collect();
        for _ in 0..self.random.usize(2..8) {
            let is_handler = self.random.u8(..4) == 0;
            let shape = if is_handler { vec!['t'] } else { shapes[self.random.usize(..2)].clone() };
            self.blocks.push(Block { shape, spends_fuel: is_handler || self.random.bool() });
        }
        self.subroutines = shapes[..self.pick(&[0, 0, 1, 2])].to_vec();
        let count = self.blocks.len();
        for index in 0..count {
            self.reshape(&self.blocks[index].shape.clone());
            self.line(format!("b{index}:"));
            if self.blocks[index].spends_fuel {
                let (go_on, stack) = (self.label(), self.stack.clone());
                self.line(format!("iinc 10 -1; iload 10; ifgt {go_on}"));
                self.leave();
                self.line(format!("{go_on}:"));
                self.stack = stack;
            }
            self.steps(0);
            self.jump(index);
        }
        self.leave();
        self.line(format!("b{count}:"));
        for index in 0..self.subroutines.len() {
            self.stack = self.subroutines[index].clone();
            self.line(format!("s{index}: astore {}", 11 + index));
            self.steps(index + 1);
            if self.random.u8(..8) == 0 {
                self.jump(count);
            }
            self.reshape(&self.subroutines[index].clone());
            self.line(format!("ret {}", 11 + index));
        }
        for handler in (0..count).flat_map(|handler| [handler; 2]) {
            if self.blocks[handler].shape == ['t'] {
                let from = self.random.usize(..count);
                let to = self.random.usize(from + 1..=count);
                let class =
                    self.pick(&["any", "ArithmeticException", "IndexOutOfBoundsException", "Exception"]);
                self.line(format!("catch {class} from b{from} to b{to} using b{handler}"));
            }
        }
    }

    /// Observes the stack and the registers, and returns.
    fn leave(&mut self) {
        self.reshape(&[]);
        self.line("iload 1; invoke see; iload 2; invoke see; lload 3; l2i; invoke see; iload 0; ireturn");
    }

    fn jump(&mut self, from: usize) {
        self.line("nop");
        let allowed = |&to: &usize| to > from || self.blocks[to].spends_fuel;
        let mut targets: Vec<usize> = (0..self.blocks.len()).filter(allowed).collect();
        let Some(target) = self.random.choice(targets.clone()) else { return };
        let shape = self.blocks[target].shape.clone();
        targets.retain(|&other| self.blocks[other].shape == shape);
        self.reshape(&shape);
        self.shuffle_in_place();
        let test = self.pick(&["eq", "ne", "lt", "le", "gt", "ge"]);
        let [a, b, c] = [(); 3].map(|()| self.pick(&targets));
        let (operands, jump) = match self.random.u8(..10) {
            0 => ("", format!("goto b{a}")),
            1 => ("ii", format!("if_icmp{test} b{a}")),
            2 => ("ll", format!("lcmp; if{test} b{a}")),
            3 => ("dd", format!("dcmp{}; if{test} b{a}", self.pick(&['l', 'g']))),
            4 => ("aa", format!("if_acmp{} b{a}", self.pick(&["eq", "ne"]))),
            5 => ("a", format!("if{} b{a}", self.pick(&["null", "nonnull"]))),
            6 => ("i", format!("tableswitch {{ 1: b{a}, 2: b{b}, default: b{c} }}")),
            7 => ("i", format!("lookupswitch {{ -2: b{a}, 3: b{b}, default: b{c} }}")),
            8 if shape.last() == Some(&'i') => ("", format!("dup; if{test} b{a}")),
            _ => ("i", format!("if{test} b{a}")),
        };
        operands.chars().for_each(|kind| self.push(kind));
        self.line(jump);
        self.stack = shape;
    }

    /// Permutes the stack without changing its shape, which makes the copies at a join interfere.
    fn shuffle_in_place(&mut self) {
        match self.stack[..] {
            [.., 'i', 'i', 'i'] if self.random.bool() => self.line("dup_x2; pop"),
            [.., 'i', 'i'] => self.line("swap"),
            [.., 'l', 'l'] => self.line("dup2_x2; pop2"),
            _ => {}
        }
    }

    fn reshape(&mut self, shape: &[char]) {
        while !shape.starts_with(&self.stack) {
            self.observe();
        }
        shape[self.stack.len()..].iter().for_each(|&kind| self.push(kind));
    }

    fn observe(&mut self) {
        let code = match self.stack.pop() {
            Some('l') => "dup2; iconst 32; lushr; lxor; l2i; invoke see",
            Some('f') => "f2i; invoke see",
            Some('d') => "d2i; invoke see",
            Some('a') => "instanceof int[]; invoke see",
            Some('t') => "instanceof ArithmeticException; invoke see",
            Some(_) => "invoke see",
            None => return,
        };
        self.line(code);
    }

    fn push(&mut self, kind: char) {
        let constant = match kind {
            'i' => self.pick(&["0", "1", "2", "3", "-1", "33", "200", "2147483647", "-2147483648"]),
            'l' => self.pick(&["0", "1", "-1", "7", "4294967296", "-9223372036854775808"]),
            _ => self.pick(&["0.0", "-0.0", "1.0", "-7.25", "1e30", "NaN", "Infinity"]),
        };
        let code = match kind {
            't' => "aconst_null".into(),
            'a' if self.random.u8(..12) == 0 => "aconst_null".into(),
            'i' if self.random.u8(..8) == 0 => "getstatic cell".into(),
            _ if kind != 'a' && self.random.u8(..3) == 0 => format!("{kind}const {constant}"),
            _ => format!("{kind}load {}", self.register(kind)),
        };
        self.line(code);
        self.stack.push(kind);
    }

    /// Writes `code`, which turns `operands` into `results`. Operands that are not on top are pushed first.
    fn apply(&mut self, operands: &str, code: impl AsRef<str>, results: &str) {
        let operands: Shape = operands.chars().collect();
        let present = (0..=operands.len()).rev().find(|&n| self.stack.ends_with(&operands[..n])).unwrap_or(0);
        operands[present..].iter().for_each(|&kind| self.push(kind));
        self.line(code);
        self.stack.truncate(self.stack.len() - operands.len());
        self.stack.extend(results.chars());
    }

    /// Straight code and conditional expressions. It may call the subroutines from `callable` on.
    fn steps(&mut self, callable: usize) {
        for _ in 0..self.random.usize(1..14) {
            let fresh = self.kind();
            let top = self.stack.last().copied().filter(|&kind| kind != 't').unwrap_or(fresh);
            let number = if top == 'a' { 'i' } else { top };
            let (one, two) = (number.to_string(), number.to_string().repeat(2));
            match self.random.u8(..24) {
                0..=3 => self.push(fresh),
                4..=6 => {
                    let store = format!("{top}store {}", self.register(top));
                    self.apply(&top.to_string(), store, "");
                }
                7 => {
                    let increment = format!("iinc {} {}", self.register('i'), self.pick(&[1, -1, 300]));
                    self.line(increment);
                }
                8..=11 => self.stack_trick(),
                12..=14 => {
                    let operators = ["add", "sub", "mul", "add", "div", "rem", "and", "or", "xor"];
                    let operator = self.pick(&operators[..if "il".contains(number) { 9 } else { 6 }]);
                    self.apply(&two, format!("{number}{operator}"), &one);
                }
                15 => match self.pick(&['i', 'l', 'f', 'd']) {
                    to if to == number => self.apply(&one, format!("{number}neg"), &one),
                    to => self.apply(&one, format!("{number}2{to}"), &to.to_string()),
                },
                16..=19 => {
                    let (operands, code, results) = self.pick(&IDIOMS);
                    self.apply(operands, code, results);
                }
                20 => self.observe(),
                21 | 22 => self.conditional(fresh),
                _ if callable < self.subroutines.len() => {
                    let index = self.random.usize(callable..self.subroutines.len());
                    self.reshape(&self.subroutines[index].clone());
                    self.line(format!("jsr s{index}"));
                }
                _ => (0..12).for_each(|_| self.apply("ii", "isub", "i")),
            }
        }
    }

    /// `test ? x : y`, where one side also writes a register.
    fn conditional(&mut self, kind: char) {
        let (other, join, register) = (self.label(), self.label(), self.register('i'));
        self.apply("i", format!("ifle {other}"), "");
        self.push(kind);
        self.shuffle_in_place();
        self.stack.pop();
        self.line(format!("goto {join}\n{other}: iinc {register} 1"));
        self.push(kind);
        self.line(format!("{join}:"));
    }

    fn stack_trick(&mut self) {
        let tricks = [
            ("dup", 1, 0),
            ("dup_x1", 1, 1),
            ("dup_x2", 1, 2),
            ("dup2", 2, 0),
            ("dup2_x1", 2, 1),
            ("dup2_x2", 2, 2),
            ("swap", 1, 1),
            ("pop", 1, 0),
            ("pop2", 2, 0),
        ];
        let (name, top, under) = self.pick(&tricks);
        let split = |wanted| (0..=self.stack.len()).find(|&at| slots(&self.stack[at..]) == wanted);
        let (Some(upper), Some(lower)) = (split(top), split(top + under)) else { return };
        let moved = self.stack.split_off(upper);
        if !name.starts_with("pop") {
            self.stack.splice(lower..lower, moved.clone());
        }
        if name.starts_with("dup") {
            self.stack.extend(moved);
        }
        self.line(name);
    }
}

/// Operands, code and results.
const IDIOMS: [(&str, &str, &str); 24] = [
    ("ii", "ishl", "i"),
    ("ii", "ishr", "i"),
    ("ii", "iushr", "i"),
    ("li", "lshl", "l"),
    ("li", "lshr", "l"),
    ("i", "i2b", "i"),
    ("i", "i2c", "i"),
    ("i", "i2s", "i"),
    ("ll", "lcmp", "i"),
    ("ff", "fcmpl", "i"),
    ("ff", "fcmpg", "i"),
    ("f", "fconst 1; swap; fdiv; f2i", "i"),
    ("i", "putstatic cell", ""),
    ("a", "arraylength", "i"),
    ("a", "checkcast int[]", "a"),
    ("ai", "iconst 3; iand; iaload", "i"),
    ("aii", "swap; iconst 3; irem; swap; iastore", ""),
    ("i", "iconst 7; iand; iconst 1; isub; newarray int", "a"),
    ("i", "dup; istore 0; iinc 0 1; iload 0", "ii"),
    ("", "getstatic cell; dup; istore 1; dup; istore 2", "i"),
    ("", "getstatic cell; dup; iconst 1; iadd; swap; istore 1", "i"),
    ("li", "istore 14; iload 14; dup_x2; pop; lstore 13; lload 13", "il"),
    ("il", "lstore 13; lload 13; dup2_x1; pop2; istore 14; iload 14", "li"),
    ("ii", "istore 13; iload 13; swap; istore 13; iload 13", "ii"),
];

const DRIVER: &str = r#"
import java.lang.reflect.*;
import java.net.*;
import java.nio.file.*;

public class Driver {
    public static void main(String[] args) throws Exception {
        ClassLoader loader = new URLClassLoader(new URL[] {Path.of(args[0]).toUri().toURL()});
        StringBuilder out = new StringBuilder();
        for (int n = 0; n < Integer.parseInt(args[1]); n++) {
            for (int i = 2; i < args.length; i += 2) {
                try {
                    Class<?> program = loader.loadClass("P" + n);
                    program.getField("seen").set(null, 0);
                    program.getField("cell").set(null, 0);
                    Method f = program.getMethod("f", int.class, int.class);
                    try {
                        out.append(f.invoke(null, Integer.parseInt(args[i]), Integer.parseInt(args[i + 1])));
                    } catch (InvocationTargetException e) {
                        out.append(e.getCause().getClass().getName().replace('.', '/'));
                    }
                    out.append(" " + program.getField("seen").get(null) + "\n");
                } catch (VerifyError e) {
                    out.append("rejected\n");
                }
            }
        }
        System.out.print(out);
    }
}
"#;

/// Runs the classes `P0`, `P1` and so on. For each of [`INPUTS`] the outcome is `rejected`, or the result (or
/// the exception's class), a space, and the final value of `seen`.
pub fn on_jvm(classes: &[Vec<u8>]) -> Vec<Vec<String>> {
    let directory = tempfile::tempdir().expect("a temporary directory");
    for (index, bytes) in classes.iter().enumerate() {
        std::fs::write(directory.path().join(format!("P{index}.class")), bytes).expect("room for a class");
    }
    let jdk = crate::jdk25();
    let mut java = jdk.java();
    java.arg("-XX:TieredStopAtLevel=1").arg("-cp").arg(jdk.compile(&[("Driver.java", DRIVER)], &[]));
    java.arg("Driver").arg(directory.path()).arg(classes.len().to_string());
    let output = crate::run(java.args(INPUTS.iter().flat_map(|(a, b)| [a.to_string(), b.to_string()])));
    let lines: Vec<String> = output.lines().map(String::from).collect();
    assert_eq!(lines.len(), classes.len() * INPUTS.len());
    lines.chunks(INPUTS.len()).map(<[String]>::to_vec).collect()
}
