//! The analyses on JVM methods, against what HotSpot computes.

use bytecert_classfile::ClassFile;
use bytecert_classpath::{ClassPath, Options as PathOptions};
use bytecert_dataflow::flow::{Flow, Options, flow};
use bytecert_dataflow::method::lower;
use bytecert_syntax::Int;
use bytecert_testkit::{corpus, jdk17, run};

use crate::generate::Generator;
use crate::random::FactChecker;
use crate::text;

const VARS: [&str; 4] = ["a", "b", "x", "n"];
const LITERALS: [&str; 12] =
    ["0", "1", "-1", "2", "7", "31", "33", "255", "2147483647", "-2147483648", "1073741824", "4294967296L"];

fn expression(generator: &mut Generator, depth: usize) -> String {
    const OPERATORS: [&str; 13] = ["+", "+", "-", "-", "*", "/", "%", "<<", ">>", ">>>", "&", "|", "^"];
    match generator.below(if depth == 0 { 2 } else { 7 }) {
        0 => VARS[generator.below(4)].into(),
        1 => LITERALS[generator.below(12)].into(),
        2 => format!(
            "{} ({})",
            ["-", "(byte)", "(char)", "(short)", "(int)"][generator.below(5)],
            expression(generator, depth - 1)
        ),
        _ => {
            let (left, right) = (expression(generator, depth - 1), expression(generator, 0));
            format!("({left} {} {right})", OPERATORS[generator.below(13)])
        }
    }
}

fn statement(generator: &mut Generator, depth: usize) -> String {
    let (var, value) = (VARS[generator.below(4)], expression(generator, 2));
    let comparison = ["==", "!=", "<", "<=", ">", ">="][generator.below(6)];
    let kind = generator.below(if depth == 0 { 1 } else { 7 });
    let mut inner = || statement(generator, depth - 1) + &statement(generator, depth - 1);
    match kind {
        2 | 3 => format!(
            "if ({var} {comparison} {value}) {{ {} show(a, b, x, n); }} else {{ {} }}",
            inner(),
            inner()
        ),
        4 => format!("for (int i{depth} = 0; i{depth} < 3; i{depth}++) {{ {var} += i{depth}; {} }}", inner()),
        5 => format!(
            "try {{ {} {var} /= b; }} catch (ArithmeticException e{depth}) {{ show(a, b, x, n); }}",
            inner()
        ),
        6 => format!(
            "switch ((int) {var}) {{ case 1: {} case 7: show(a, b, x, n); break; default: {} }}",
            inner(),
            inner()
        ),
        _ => format!("{var} = ({}) {value};", if var == "n" { "long" } else { "int" }),
    }
}

fn compile(source: &str) -> (std::path::PathBuf, Vec<u8>) {
    let classes = jdk17().compile(&[("T.java", source)], &["-g", "-nowarn"]);
    let bytes = std::fs::read(classes.join("T.class")).unwrap();
    (classes, bytes)
}

fn analyse(class: &ClassFile<'_>, name: &str, analysis: &str) -> Flow {
    let method = class.methods.iter().find(|method| method.name == name.as_bytes()).unwrap();
    flow(&lower(class, method).unwrap(), &Options::new(analysis.parse().unwrap())).unwrap()
}

#[test]
fn facts_hold_on_hotspot_where_arithmetic_wraps() {
    const METHODS: u64 = 60;
    let (mut methods, mut calls) = (String::new(), String::new());
    for seed in 0..METHODS {
        let generator = &mut Generator::new(seed);
        let start = format!(
            "int x = (int) {}; long n = {};",
            LITERALS[generator.below(12)],
            LITERALS[generator.below(12)]
        );
        let body: String = (0..4).map(|_| statement(generator, 1) + "show(a, b, x, n);").collect();
        methods +=
            &format!("static void m{seed}(int a, int b) {{ {start} {} }}\n", body.replace("show", "\nshow"));
        calls += &format!("try {{ m{seed}(a, b); }} catch (ArithmeticException e) {{}}\n");
    }
    let (classes, bytes) = compile(&format!(
        "class T {{ {methods}
         static java.util.Set<String> seen = new java.util.TreeSet<>();
         static void show(int a, int b, int x, long n) {{
           StackTraceElement at = new Throwable().getStackTrace()[1];
           seen.add(at.getMethodName() + ' ' + at.getLineNumber() + ' ' + a + ' ' + b + ' ' + x + ' ' + n); }}
         public static void main(String[] args) {{
           int[] inputs = {{ 0, 1, -3, 7, Integer.MAX_VALUE, Integer.MIN_VALUE }};
           for (int a : inputs) for (int b : inputs) {{ {calls} }}
           System.out.println(String.join(\"\\n\", seen)); }} }}"
    ));
    let printed = run(jdk17().java().arg("-cp").arg(classes).arg("T"));
    let rows: Vec<Vec<&str>> = printed.lines().map(|line| line.split(' ').collect()).collect();
    let class = ClassFile::parse(&bytes).unwrap();
    let (mut checker, mut checked) = (FactChecker::default(), 0);
    for visits in rows.chunk_by(|left, right| left[0] == right[0]) {
        for analysis in ["signs", "constants+equalities", "intervals", "octagons", "polyhedra"] {
            let flow = analyse(&class, visits[0][0], analysis);
            for visit in visits {
                let line = visit[1].parse().ok();
                let call = flow
                    .blocks
                    .iter()
                    .position(|block| block.place.line() == line && block.text.starts_with("T.show"));
                let facts = flow.solution.as_ref().unwrap().before[call.unwrap()].as_ref();
                let value_of = |name: &str| {
                    visit[2 + VARS.iter().position(|var| *var == name).unwrap()].parse::<Int>().unwrap()
                };
                for fact in facts.unwrap_or_else(|| panic!("{analysis} says that {visit:?} is unreachable")) {
                    let is_name = |word: &&str| {
                        word.starts_with(|c: char| c == '$' || c.is_alphabetic()) && *word != "in"
                    };
                    if fact.split(' ').filter(is_name).all(|name| VARS.contains(&name)) {
                        assert!(checker.holds(fact, value_of), "{analysis}: {fact} is false at {visit:?}");
                        checked += 1;
                    }
                }
            }
        }
    }
    assert!(checked > 10_000, "only {checked} facts were checked");
}

const SHARED_REGISTER: &str = "class T { static int f(int n) {
    int sum = 0;
    for (int i = 0; i < n; i++) sum += i;
    for (int j = 9; j > 0; j--) sum += j;
    return sum; } }";

fn before(flow: &Flow, block: &str) -> String {
    text(
        &flow.solution.as_ref().unwrap().before
            [flow.blocks.iter().position(|own| own.text == block).unwrap()],
    )
}

#[test]
fn variables_that_share_a_register_keep_their_names() {
    let bytes = compile(SHARED_REGISTER).1;
    let class = ClassFile::parse(&bytes).unwrap();
    assert_eq!(before(&analyse(&class, "f", "live"), "sum := sum + j"), "j; sum");
    assert_eq!(
        before(&analyse(&class, "f", "reaching"), "sum := sum + i"),
        "i@2; i@5; j@?; n@?; sum@1; sum@4"
    );
    let ranges = before(&analyse(&class, "f", "intervals"), "sum := sum + j");
    assert_eq!(ranges, "i in [0, 2147483647]; j in [1, 9]", "the sum may wrap");
}

#[test]
fn false_debug_information_cannot_split_a_variable() {
    let (_, mut bytes) = compile(SHARED_REGISTER);
    let class = ClassFile::parse(&bytes).unwrap();
    let code = class.method(b"f", b"(I)I").unwrap().code().unwrap().unwrap();
    let i = code.local_variables(&class.pool).find(|local| local.name == b"i").unwrap();
    let scope = [i.start_pc, i.end_pc - i.start_pc].map(|number| (number as u16).to_be_bytes()).concat();
    // The scope of `i` now ends before its increment, which gets another name.
    let row = bytes.windows(4).rposition(|window| window == scope).unwrap();
    bytes[row + 3] = 4;
    let flow = analyse(&ClassFile::parse(&bytes).unwrap(), "f", "constants");
    assert_eq!(before(&flow, "local2 < n"), "");
}

#[test]
fn every_method_of_a_library_is_analysed() {
    let inputs = vec![(&corpus::jar("commons-codec")).into()];
    let class_path =
        ClassPath::open(&PathOptions { inputs, libraries: Vec::new(), jdk: None, preload: false });
    let (mut methods, mut buffer) = (0, Vec::new());
    for entry in class_path.inputs() {
        let class = ClassFile::parse(entry.read(&mut buffer).unwrap()).unwrap();
        for method in class.methods.iter().filter(|method| method.code().unwrap().is_some()) {
            let cfg = lower(&class, method).unwrap();
            for analysis in ["busy", "intervals"] {
                let solution = flow(&cfg, &Options::new(analysis.parse().unwrap())).unwrap().solution;
                assert!(solution.unwrap().before[0].is_some());
            }
            methods += 1;
        }
    }
    assert!(methods > 500, "{methods}");
}
