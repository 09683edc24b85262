(** Extracts the checker for constraint systems. Z stays Coq's own; positions in lists become OCaml integers. *)

From Coq Require Import ExtrOcamlBasic ExtrOcamlNatInt.
From Bytecert Require Import Spec Rules.

(* The standard mapping covers other copies of these two, and would leave them counting down. *)
Extract Inlined Constant Nat.leb => "(fun (a : int) b -> a <= b)".
Extract Inlined Constant Nat.eqb => "(fun (a : int) b -> a = b)".

Extraction "checker.ml" system_checker.
