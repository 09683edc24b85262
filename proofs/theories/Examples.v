(** The definitions are not vacuous: faulty programs are not safe, so no certificate gets them accepted. *)

From Bytecert Require Import Main Linear.

(** [for (int i = 0; i <= a.length; i++) a[i] = 0;] *)
Definition off_by_one := Program 0 [Method true [T_array] 1
  [Ipush 0; Store 1; Load 1; Load 0; Arraylength; If_icmp Cgt 12;
   Load 0; Load 1; Ipush 0; Iastore; Inc 1 1; Goto 2; Ipush 0; Return]].

(** [if (i >= 0 && i + 1 < a.length) return a[i + 1];], which only wrapping makes wrong. *)
Definition wraps_around := Program 0 [Method true [T_array; T_int] 0
  [Load 1; Ipush 0; If_icmp Clt 15; Load 1; Ipush 1; Ibinary Add; Load 0; Arraylength; If_icmp Cge 15;
   Load 0; Load 1; Ipush 1; Ibinary Add; Iaload W_int; Return; Ipush 0; Return]].

(** A callee divides by a static field, which its caller has read from the input. *)
Definition trusts_input := Program 1
  [Method true [] 0 [Input; Putstatic 0; Invoke 1; Return];
   Method false [] 0 [Ipush 1; Getstatic 0; Ibinary Div; Return]].

(** Runs method 0 until it fails at [pc] of method [m]. *)
Ltac fails args fields m pc :=
  intros Is_safe; eapply (Is_safe m pc _ (repeat 0 50));
  [eapply (initial_call _ O _ args fields (Heap 1 (fun _ _ => 0))); try reflexivity; repeat constructor; easy
  |reflexivity].

Theorem off_by_one_is_not_safe : ~ Safe off_by_one.
Proof. fails [Array 0 3] (@nil value) 0%nat 9%nat. Qed.

Theorem wraps_around_is_not_safe : ~ Safe wraps_around.
Proof. fails [Array 0 3; Int 2147483647] (@nil value) 0%nat 13%nat. Qed.

Theorem trusts_input_is_not_safe : ~ Safe trusts_input.
Proof. fails (@nil value) [Int 1] 1%nat 2%nat. Qed.

Corollary off_by_one_has_no_certificate cert : checker off_by_one cert = false.
Proof. apply not_true_is_false. now intros ?%checker_correct%off_by_one_is_not_safe. Qed.

(** Procedure 0 passes -1 to procedure 1, which checks that its argument is not negative. *)
Definition bad_call := System
  [Procedure [] [Block [] [Require 0 [number (-1)]] (Branch []) [] 0];
   Procedure [Var (-9) 9 0] [Block [] [Assume 0 [var 0]; Check 0 [[var 0]]] (Branch []) [] 0]] [].

Theorem bad_call_is_not_safe : ~ SystemSafeAt bad_call [[]; [O]].
Proof.
  intros Is_safe. set (env := fun _ : nat => -1).
  assert (Caller : reaches bad_call 0 0 0 env) by (apply reach_start; now intros [|]).
  assert (Callee : reaches bad_call 1 0 0 env) by (apply reach_start; intros [|[|]] v E; now inversion E).
  pose proof (reach_assume _ _ _ _ _ _ _ _ _ _ _ _ Callee eq_refl Caller eq_refl eq_refl) as R.
  pose proof (Is_safe _ _ _ _ _ _ R eq_refl (or_introl eq_refl)) as (e & [<-|[]] & H)%Forall_inv%Exists_exists.
  now apply H.
Qed.
