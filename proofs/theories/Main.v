(** The main theorems. Spec.v says what they mean. Files from [bytecert check --emit-coq] import this one. *)

From Bytecert Require Export Spec Rules Translate.
From Bytecert Require Import Lists SystemSound Simulation.

Theorem system_checker_correct : ensures_system_safe_at system_checker.
Proof.
  intros sys sites cert Accepted m b k env site goals R At Listed%member_In.
  exact (check_system_sound _ _ _ Accepted _ _ _ _ _ _ R At Listed).
Qed.

Lemma check_program_sound p wanted cert m pc : check_program p wanted cert = true -> wanted m pc = true -> never_fails p m pc.
Proof.
  intros [Faithful Accepted]%andb_prop Wanted s inputs Initial Fails.
  match type of Accepted with check_system ?s _ _ = true => set (sys := s) in * end.
  pose proof (run_followed p sys _ (fun n callee => all_from_nth _ _ O n callee Faithful) (incl_refl _) s inputs Initial) as F.
  rewrite Fails in F. destruct F as (b & k & env & goals & R & At & False_goals).
  exact (False_goals (check_system_sound _ _ _ Accepted _ _ _ _ _ _ R At Wanted)).
Qed.

Theorem checker_correct : ensures_safe checker.
Proof. intros p cert Accepted m pc. now apply (check_program_sound _ _ _ _ _ Accepted). Qed.

Theorem partial_checker_correct : ensures_safe_at partial_checker.
Proof. intros p checks cert Accepted m pc ?%member_In. now apply (check_program_sound _ _ _ _ _ Accepted). Qed.
