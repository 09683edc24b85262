//! What unseen callers, calls and initialisers keep the translation from assuming.

use std::fs;

use bytecert_classpath::ClassPath;
use bytecert_constraints::{Closing, MethodId, Options, Predicate, World, translate};
use bytecert_ir::CheckKind;
use bytecert_logic::Step;

/// The listing as a directory of classes, whose packages therefore have no others.
fn class_path(listing: &str) -> ClassPath {
    let directory = tempfile::tempdir().unwrap();
    for class in bytecert_listing::assemble(listing).unwrap().classes {
        let file = directory.path().join(class.name + ".class");
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, class.bytes).unwrap();
    }
    let inputs = vec![directory.path().into()];
    ClassPath::open(&bytecert_classpath::Options { inputs, preload: true, ..Default::default() })
}

fn method(world: &World<'_>, name: &[u8]) -> MethodId {
    world.inputs().flat_map(|class| world.methods(class)).find(|&id| world.method(id).name == name).unwrap()
}

/// Whether the one divisor in the method `f` is translated as a constant.
fn divisor_is_known(listing: &str) -> bool {
    let path = class_path(listing);
    let world = World::new(&path);
    let options = Options { checks: vec![CheckKind::Divide], ..Options::default() };
    let procedure = translate(&world, method(&world, b"f"), &options).unwrap();
    let at = procedure.sites[0].position;
    let Step::Check { goal, .. } = &procedure.system.blocks[at.block.index()].steps[at.step as usize] else {
        panic!("a site is a check");
    };
    goal[0].0.iter().all(|side| side.as_number().is_some())
}

#[test]
fn an_array_lent_to_a_writer_changes_inside_the_jdk_too() {
    let listing = |class, call| {
        format!(
            "class {class}
             static int f()
               iconst 2; newarray int; astore 0
               aload 0; iconst 0; iconst 1; iastore
               aload 0; invokestatic java/util/Arrays.{call}
               iconst 1; aload 0; iconst 0; iaload; idiv; ireturn"
        )
    };
    for class in ["app.A", "java.demo.A"] {
        assert!(divisor_is_known(&listing(class, "hashCode([I)I; pop")), "{class}");
        assert!(!divisor_is_known(&listing(class, "sort([I)V")), "{class}");
    }
}

#[test]
fn the_launcher_may_call_any_main_that_is_not_private() {
    let listing = "class A
        static void main(String[]) { return }
        static void other(String[]) { return }
        public static void f() {
          aconst_null; invokestatic A.main([Ljava/lang/String;)V
          aconst_null; invokestatic A.other([Ljava/lang/String;)V; return
        }";
    let path = class_path(listing);
    let world = World::new(&path);
    assert!(world.callers(method(&world, b"other")).is_some());
    assert!(world.callers(method(&world, b"main")).is_none());
}

#[test]
fn a_default_method_may_start_the_initialiser_of_its_interface() {
    let listing = |owner| {
        format!(
            "class State {{ static int divisor }}
             {owner} Owner {{
               static final int TOKEN
               static void <clinit>() {{ iconst 0; putstatic State.divisor:I; return }}
               public int f() {{
                 iconst 1; putstatic State.divisor:I
                 getstatic Owner.TOKEN:I; getstatic State.divisor:I; idiv; ireturn
               }}
             }}"
        )
    };
    assert!(divisor_is_known(&listing("class")));
    assert!(!divisor_is_known(&listing("interface")));
}

#[test]
fn a_write_in_dead_code_leaves_the_default_to_be_shown() {
    let path = class_path(
        "class A
         private static int level
         public static void f() { return; iconst 5; putstatic A.level:I; return }",
    );
    let world = World::new(&path);
    let procedure = translate(&world, method(&world, b"f"), &Options::default()).unwrap();
    assert!(procedure.predicates.iter().any(|predicate| matches!(predicate, Predicate::Field(_))));
}

#[test]
fn a_subclass_may_reach_a_private_method_that_hides_an_inherited_one() {
    let path = class_path(
        "public class Top
         public void hiding() { return }
         public class Middle extends Top
         public void <init>() { aload 0; invokespecial Top.<init>()V; return }
         private void hiding() { return }
         private void plain() { return }
         public void f() {
           aload 0; invokespecial Middle.hiding()V
           aload 0; invokespecial Middle.plain()V; return
         }",
    );
    let world = World::new(&path);
    let plain = method(&world, b"plain");
    assert!(world.callers(plain).is_some());
    assert!(world.callers(world.declared_method(plain.class, b"hiding", b"()V").unwrap()).is_none());
}

#[test]
fn a_closed_world_reaches_the_private_method_that_invokespecial_selects() {
    let path = class_path(
        "class Top
         public void hiding() { return }
         class Middle extends Top
         private void hiding() { return }
         class Bottom extends Middle
         public static void main(String[]) { aconst_null; invokespecial Top.hiding()V; return }",
    );
    let mut world = World::new(&path);
    assert_eq!(world.close(b"Bottom"), Closing::Closed);
    let middle = world.find(b"Middle").unwrap();
    assert!(world.is_reachable(world.declared_method(middle, b"hiding", b"()V").unwrap()));
}

#[test]
fn reflection_and_native_code_keep_the_world_open() {
    let closing = |call: &str| {
        let path = class_path(&format!(
            "class A
             private native Object outside()
             public static void main(String[]) {{
               new A; pop; aconst_null; invokevirtual {call}()Ljava/lang/Object;
               return
             }}"
        ));
        World::new(&path).close(b"A")
    };
    assert_eq!(closing("java/util/Optional.get"), Closing::Closed);
    for call in ["java/lang/Class.newInstance", "java/io/ObjectInputStream.readObject", "A.outside"] {
        assert_eq!(closing(call), Closing::Reflective(call.into()));
    }
}
