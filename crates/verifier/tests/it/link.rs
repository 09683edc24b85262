//! `--link` against what a JVM throws when a client runs with another version of its library.

use std::collections::BTreeMap;

use bytecert_testkit::{class_path, corpus, jdk17, run};
use bytecert_verifier::Options;

use crate::support::verify;

const LINK: Options = Options { link: true, interfaces: false, frames: false };

/// The library as the client was compiled against it, and as it is at run time.
const LIBRARY: [(&str, &str, &str); 7] = [
    (
        "Api",
        "public class Api extends Base {
            public Api() {} public Api(int a) {}
            public int gone, closed, toStatic, toFinal, moved; public static int toInstance;
            public void goneM() {} public void closedM() {} public void toProtected() {} public void toStaticM() {}
            public void movedM() {} public void toDefault() {} public int retyped() { return 0; } }",
        "public class Api extends Base implements Mixin {
            public Api() { super(0); }
            int closed; public static int toStatic; public final int toFinal = 0; public int toInstance;
            private void closedM() {} protected void toProtected() {} public static void toStaticM() {}
            public long retyped() { return 0; } }
         interface Mixin { default void toDefault() {} }",
    ),
    ("Base", "public class Base {}", "public class Base { public Base(int a) {} public int moved; public void movedM() {} }"),
    ("Gone", "public class Gone extends Exception {}", "class Renamed {}"),
    ("Closed", "public class Closed {}", "class Closed {}"),
    ("ToAbstract", "public class ToAbstract {}", "public abstract class ToAbstract {}"),
    ("ToInterface", "public class ToInterface { public static void m() {} }", "public interface ToInterface { static void m() {} }"),
    ("ToClass", "public interface ToClass { static void m() {} }", "public class ToClass { public static void m() {} }"),
];

const STATEMENTS: [&str; 25] = [
    "int x = new Api().gone;",
    "int x = new Api().closed;",
    "int x = new Api().toStatic;",
    "int x = Api.toInstance;",
    "new Api().toFinal = 1;",
    "int x = new Api().moved;",
    "new Api().goneM();",
    "new Api().closedM();",
    "new Api().toProtected();",
    "new Api().toStaticM();",
    "new Api().movedM();",
    "new Api().toDefault();",
    "new Api().retyped();",
    "new Api(1);",
    "Object o = new Gone[1][1];",
    "Object o = Closed.class;",
    "new ToAbstract();",
    "ToInterface.m();",
    "ToClass.m();",
    "Runnable r = new Api()::goneM;",
    "Runnable r = new Api()::movedM;",
    "int x = new Inner().secret;",
    "new int[0].clone();",
    "long x = (long) java.lang.invoke.MethodHandles.constant(long.class, 1L).invokeExact();",
    "String s = \"a\" + new java.util.ArrayList<String>().stream().count();",
];

const MAIN: &str = r#"
    static class Inner { private int secret; }
    public static void main(String[] arguments) throws Exception {
        for (var method : Client.class.getDeclaredMethods()) {
            if (!method.getName().startsWith("use")) continue;
            try {
                method.invoke(null);
            } catch (java.lang.reflect.InvocationTargetException e) {
                System.out.println(method.getName() + " " + e.getCause().getClass().getSimpleName());
            }
        }
    }"#;

#[test]
fn each_reference_fails_as_it_does_on_the_jvm() {
    let jdk = jdk17();
    let compile = |sources: Vec<(String, String)>, options: &[&str]| {
        jdk.compile(&sources.iter().map(|(path, text)| (&path[..], &text[..])).collect::<Vec<_>>(), options)
    };
    let source = |name: &str, text: &str| (format!("lib/{name}.java"), format!("package lib; {text}"));
    let old = compile(LIBRARY.iter().map(|(name, old, _)| source(name, old)).collect(), &[]);
    let new = compile(LIBRARY.iter().map(|(name, _, new)| source(name, new)).collect(), &[]);
    let methods = STATEMENTS
        .iter()
        .enumerate()
        .map(|(n, body)| format!("static void use{n}() throws Throwable {{ {body} }}"));
    let text =
        format!("import lib.*; public class Client {{ {} {MAIN} }}", methods.collect::<Vec<_>>().join("\n"));
    let client = compile(vec![("Client.java".into(), text)], &["-cp", old.to_str().unwrap()]);

    let output = run(jdk.java().arg("-cp").arg(class_path([&client, &new])).arg("Client"));
    let thrown: BTreeMap<_, _> = output.lines().filter_map(|line| line.split_once(' ')).collect();
    let reports = verify(&jdk, &[client.clone(), new], LINK);
    let errors = reports.iter().flat_map(|report| &report.link_errors).rev();
    let predicted: BTreeMap<_, _> =
        errors.map(|error| (error.site.method.as_deref().unwrap(), error.error.as_str())).collect();
    assert_eq!(predicted, thrown);
    assert_eq!(thrown.len(), 17);
    assert!(verify(&jdk, &[client, old], LINK).iter().all(|report| report.link_errors.is_empty()));
}

#[test]
fn code_that_javac_compiled_together_links_and_uses_its_interfaces_safely() {
    let inputs = ["jrt:/java.base".into(), corpus::jar("commons-lang3")];
    let reports = verify(&jdk17(), &inputs, Options { interfaces: true, ..LINK });
    let errors: Vec<_> = reports
        .iter()
        .flat_map(|report| report.link_errors.iter().map(|error| (&report.class, error)))
        .collect();
    assert!(errors.is_empty(), "{errors:#?}");
    let uses: Vec<_> = reports
        .iter()
        .flat_map(|report| report.interface_uses.iter().map(|usage| (&report.class, usage)))
        .collect();
    // javac does leave some casts to arrays of interfaces out.
    assert!(uses.iter().all(|(_, usage)| usage.interface.ends_with("[]")), "{uses:#?}");
    assert!(reports.iter().map(|report| report.intersections.len()).sum::<usize>() > 10);
}
