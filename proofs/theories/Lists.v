(** Small tools for lists. *)

From Coq Require Import Lia.
From Bytecert Require Import Spec.

(** Splits every hypothesis of the form [a && b = true]. *)
Ltac split_ands :=
  repeat match goal with H : _ && _ = true |- _ => apply andb_prop in H; destruct H end.

Definition member (x : nat) := existsb (Nat.eqb x).

Lemma member_In x l : member x l = true <-> In x l.
Proof.
  unfold member. rewrite existsb_exists. split.
  - intros (y & ? & ->%Nat.eqb_eq). assumption.
  - exists x. now rewrite Nat.eqb_refl.
Qed.

Definition is_empty {A} (l : list A) := match l with [] => true | _ => false end.

Section Indexed.
  Context {A : Type}.

  Section All.
    Variable ok : nat -> A -> bool.
    Fixpoint all_from (i : nat) (l : list A) : bool :=
      match l with [] => true | x :: t => ok i x && all_from (S i) t end.
  End All.

  Lemma all_from_nth ok l : forall i k x, all_from ok i l = true -> nth_error l k = Some x -> ok (i + k)%nat x = true.
  Proof.
    induction l as [|y l IH]; intros i [|k] x H E; try discriminate; cbn in *; split_ands.
    - rewrite Nat.add_0_r. congruence.
    - rewrite Nat.add_succ_r. now apply (IH (S i)).
  Qed.

  Fixpoint gather_from {B} (f : nat -> A -> list B) (i : nat) (l : list A) : list B :=
    match l with [] => [] | x :: t => f i x ++ gather_from f (S i) t end.

  Lemma gather_from_nth {B} (f : nat -> A -> list B) y l :
    forall i k x, nth_error l k = Some x -> In y (f (i + k)%nat x) -> In y (gather_from f i l).
  Proof.
    induction l as [|z l IH]; intros i [|k] x E H; try discriminate; cbn in *; apply in_or_app.
    - left. rewrite Nat.add_0_r in H. congruence.
    - right. rewrite Nat.add_succ_r in H. now apply (IH (S i) k x).
  Qed.

  Lemma nth_or_default (l : list A) k d : nth_error l k = Some (nth k l d) \/ nth k l d = d.
  Proof. revert k. induction l; intros [|k]; cbn; auto. Qed.

  Lemma Forall_nth_error (P : A -> Prop) l k x : Forall P l -> nth_error l k = Some x -> P x.
  Proof. rewrite Forall_forall. eauto using nth_error_In. Qed.

  Lemma Exists_nth_error (P : A -> Prop) l : Exists P l -> exists k x, nth_error l k = Some x /\ P x.
  Proof. intros (x & (k & ?)%In_nth_error & ?)%Exists_exists. eauto. Qed.

  Lemma nth_error_lt (l : list A) k x : nth_error l k = Some x -> (k < length l)%nat.
  Proof. intros H. apply nth_error_Some. congruence. Qed.

  Lemma forallb_In (ok : A -> bool) l x : forallb ok l = true -> In x l -> ok x = true.
  Proof. rewrite forallb_forall. auto. Qed.
End Indexed.

Section Pairs.
  Context {A B : Type}.

  Fixpoint all_pairs (ok : A -> B -> bool) (l : list A) (r : list B) : bool :=
    match l, r with
    | [], [] => true
    | x :: l, y :: r => ok x y && all_pairs ok l r
    | _, _ => false
    end.

  Lemma all_pairs_In ok x l : forall r, all_pairs ok l r = true -> In x l -> exists y, In y r /\ ok x y = true.
  Proof.
    induction l as [|z l IH]; intros [|y r] H []; try discriminate; cbn in *; split_ands.
    - subst. eauto.
    - destruct (IH r) as (? & ? & ?); eauto.
  Qed.

  Variable R : A -> B -> Prop.

  Lemma Forall2_nth l r k y : Forall2 R l r -> nth_error r k = Some y -> exists x, nth_error l k = Some x /\ R x y.
  Proof. intros H. revert k. induction H; intros [|k] E; try discriminate; cbn in *; [injection E as <-|]; eauto. Qed.

  Lemma Forall2_update l r k x y : Forall2 R l r -> R x y -> Forall2 R (update l k x) (update r k y).
  Proof. intros H. revert k. induction H; intros [|k]; cbn; auto. Qed.

  Lemma Forall2_firstn l r k : Forall2 R l r -> Forall2 R (firstn k l) (firstn k r).
  Proof. intros H. revert k. induction H; intros [|k]; cbn; auto. Qed.

  Lemma Forall2_skipn l r k : Forall2 R l r -> Forall2 R (skipn k l) (skipn k r).
  Proof. intros H. revert k. induction H; intros [|k]; cbn; auto. Qed.

  Lemma Forall2_rev l r : Forall2 R l r -> Forall2 R (rev l) (rev r).
  Proof. induction 1; cbn; auto using Forall2_app. Qed.

  Lemma Forall2_repeat x y k : R x y -> Forall2 R (repeat x k) (repeat y k).
  Proof. induction k; cbn; auto. Qed.

  Lemma Forall2_same_length l r : Forall2 R l r -> length l = length r.
  Proof. induction 1; cbn; auto. Qed.
End Pairs.

Lemma update_length {A} (l : list A) k x : length (update l k x) = length l.
Proof. revert k. induction l; intros [|k]; cbn; auto. Qed.

Fixpoint position (x : nat) (l : list nat) : option nat :=
  match l with
  | [] => None
  | y :: t => if (y =? x)%nat then Some O else option_map S (position x t)
  end.

Lemma position_spec x l : match position x l with Some k => nth_error l k = Some x | None => ~ In x l end.
Proof.
  induction l as [|y l IH]; cbn; [tauto|].
  destruct (Nat.eqb_spec y x); [now subst|]. destruct (position x l); cbn; tauto.
Qed.
