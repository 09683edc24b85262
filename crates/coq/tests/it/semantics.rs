//! Coq's semantics, and the transcription of class files for it, against a JVM.

use bytecert_constraints::World;
use bytecert_coq::Program;
use bytecert_testkit::{jdk17, run};

use crate::kit::{coqc, open};

const NUMBERS: [i32; 9] = [0, 1, -1, 2, 33, -200, 40_000, i32::MAX, i32::MIN];

const OBSERVE: &str = "
Inductive observation :=
| Returned (n : Z) | ArrayIndexOutOfBoundsException | NegativeArraySizeException | ArithmeticException | Other.

Definition observe m a b :=
  let callee := nth m (methods bytecode) (Method false [] 0 []) in
  let start := call m callee [Int a; Int b] [] (repeat (Int 0) (field_count bytecode)) (Heap 0 (fun _ _ => 9)) in
  match run bytecode (repeat 0 600) start with
  | Finished (Int n) _ _ => Returned n
  | Error m pc =>
      match fetch bytecode m pc with
      | Some (Iaload _ | Iastore) => ArrayIndexOutOfBoundsException
      | Some Newarray => NegativeArraySizeException
      | Some (Ibinary _) => ArithmeticException
      | _ => Other
      end
  | _ => Other
  end.
";

#[test]
fn coq_runs_bytecode_as_a_jvm_does() {
    let classes = jdk17().compile(&[("Samples.java", include_str!("Samples.java"))], &[]);
    let numbers = NUMBERS.map(|number| number.to_string());
    let observed = run(jdk17().java().arg("-cp").arg(&classes).arg("Runner").args(&numbers));
    assert_eq!(observed.lines().count(), 21);
    assert!(["Bounds", "Negative", "Arithmetic"].iter().all(|exception| observed.contains(exception)));

    let path = open(classes.join("Samples.class"));
    let world = World::new(&path);
    let program = Program::of(&world, world.find(b"Samples").unwrap());
    let mut text = format!("From Bytecert Require Import Spec.\n{}{OBSERVE}", program.definition(&world));
    text += &format!("Definition numbers := [{}].\n", numbers.join("; "));
    for (name, results) in observed.lines().map(|line| line.split_once(';').unwrap()) {
        let number =
            program.method_ids().position(|id| world.method(id).name == name.as_bytes()).expect(name);
        text += &format!(
            "Example on_{name} : flat_map (fun a => map (observe {number} a) numbers) numbers = [{results}].
             Proof. vm_compute. reflexivity. Qed.\n"
        );
    }
    coqc(&text).unwrap();
}
