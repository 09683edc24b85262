//! What calls and initialisers make the translation forget.

use bytecert_classpath::{ClassPath, Input};
use bytecert_constraints::{Options, World, translate};
use bytecert_ir::CheckKind;
use bytecert_logic::Step;

/// Whether the one divisor in the method `f` is translated as a constant.
fn divisor_is_known(listing: &str) -> bool {
    let classes = bytecert_listing::assemble(listing).unwrap().into_class_files();
    let inputs = vec![Input::Memory { label: "listing".into(), classes }];
    let path = ClassPath::open(&bytecert_classpath::Options { inputs, preload: true, ..Default::default() });
    let world = World::new(&path);
    let id = world.inputs().flat_map(|class| world.methods(class)).find(|&id| world.method(id).name == b"f");
    let options = Options { checks: vec![CheckKind::Divide], ..Options::default() };
    let procedure = translate(&world, id.unwrap(), &options).unwrap();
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
