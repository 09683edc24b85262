(** Layer 1: linear expressions over Z, Farkas sums, bounds by ranges, and integer rounding. *)

From Coq Require Import Lia.
From Bytecert Require Import Spec Lists.

Definition number n := Linear [] n.
Definition var x := Linear [(x, 1)] 0.

(** Terms stay sorted and free of zeros, so that opposite terms cancel. Soundness does not need that. *)
Fixpoint add_term (x : nat) (c : Z) (l : list (nat * Z)) :=
  match l with
  | [] => [(x, c)]
  | (y, d) :: t =>
      match (x ?= y)%nat with
      | Lt => (x, c) :: l
      | Eq => if c + d =? 0 then t else (y, c + d) :: t
      | Gt => (y, d) :: add_term x c t
      end
  end.

(** [a + k * b]. *)
Definition add_scaled a k b :=
  if k =? 0 then a
  else Linear (fold_right (fun t => add_term (fst t) (k * snd t)) (terms a) (terms b)) (constant a + k * constant b).

Definition plus a b := add_scaled a 1 b.
Definition minus a b := add_scaled a (-1) b.
Definition scale k e := add_scaled (number 0) k e.
Definition offset e n := Linear (terms e) (constant e + n).
Definition complement e := minus (number (-1)) e.

Definition substitute (value : nat -> linear) e :=
  fold_right (fun t rest => add_scaled rest (snd t) (value (fst t))) (number (constant e)) (terms e).

Arguments add_scaled : simpl never.
Arguments eval : simpl never.

Definition all_vars (ok : nat -> bool) e := forallb (fun t => ok (fst t)) (terms e).

Lemma sum_add_term env x c l : sum env (add_term x c l) = c * env x + sum env l.
Proof.
  induction l as [|[y d] l IH]; cbn; [reflexivity|].
  destruct (Nat.compare_spec x y); [subst; destruct (Z.eqb_spec (c + d) 0)| |]; cbn; fold (sum env); nia.
Qed.

Lemma eval_add_scaled env a k b : eval env (add_scaled a k b) = eval env a + k * eval env b.
Proof.
  unfold add_scaled. destruct (Z.eqb_spec k 0); [lia|]. unfold eval. cbn [terms constant].
  induction (terms b) as [|t l IH]; cbn [fold_right]; [|rewrite sum_add_term]; cbn; fold (sum env); lia.
Qed.

Lemma eval_number env n : eval env (number n) = n.
Proof. reflexivity. Qed.
Lemma eval_var env x : eval env (var x) = env x.
Proof. unfold eval, var, sum. cbn [terms constant fold_right fst snd]. lia. Qed.
Lemma eval_plus env a b : eval env (plus a b) = eval env a + eval env b.
Proof. unfold plus. rewrite eval_add_scaled. lia. Qed.
Lemma eval_minus env a b : eval env (minus a b) = eval env a - eval env b.
Proof. unfold minus. rewrite eval_add_scaled. lia. Qed.
Lemma eval_scale env k e : eval env (scale k e) = k * eval env e.
Proof. unfold scale. now rewrite eval_add_scaled. Qed.
Lemma eval_offset env e n : eval env (offset e n) = eval env e + n.
Proof. unfold eval. cbn. lia. Qed.
Lemma eval_complement env e : eval env (complement e) = -1 - eval env e.
Proof. apply eval_minus. Qed.

#[export] Hint Rewrite eval_number eval_var eval_plus eval_minus eval_scale eval_offset eval_complement : eval.

Lemma eval_substitute env value e : eval env (substitute value e) = eval (fun x => eval env (value x)) e.
Proof.
  unfold substitute. unfold eval at 2. induction (terms e) as [|t l IH]; [reflexivity|].
  cbn [fold_right]. rewrite eval_add_scaled, IH. unfold sum. cbn [fold_right]. lia.
Qed.

Lemma eval_agree ok env env' e :
  all_vars ok e = true -> (forall x, ok x = true -> env' x = env x) -> eval env' e = eval env e.
Proof.
  unfold all_vars, eval. intros H Same. f_equal.
  induction (terms e) as [|t l IH]; cbn in *; [reflexivity|]. split_ands. rewrite Same by assumption. f_equal. auto.
Qed.

Lemma eval_ext env env' e : (forall x, env' x = env x) -> eval env' e = eval env e.
Proof. intros. apply (eval_agree (fun _ => true)); auto. now apply forallb_forall. Qed.

Lemma all_vars_weaken (ok ok' : nat -> bool) e :
  (forall x, ok x = true -> ok' x = true) -> all_vars ok e = true -> all_vars ok' e = true.
Proof. unfold all_vars. rewrite !forallb_forall. auto. Qed.

(** ** Rounding *)

(** No integer lies between the two sides of a split. *)
Theorem integer_split env e : 0 <= eval env e \/ 0 <= eval env (complement e).
Proof. rewrite eval_complement. lia. Qed.

(** The rounding rule is a split on its conclusion, whose other side a Farkas sum refutes. *)
Theorem rounding env e k c : 0 < k -> 0 <= k * eval env e + c -> 0 <= eval env (offset e (c / k)).
Proof.
  intros Positive H. destruct (integer_split env (offset e (c / k))) as [|Other]; [assumption|].
  autorewrite with eval in *. pose proof (Z.mul_succ_div_gt c k Positive). nia.
Qed.

(** ** Bounds *)

(** The greatest value that the ranges allow; [None] if a variable has none. *)
Fixpoint greatest (ranges : list variable) (l : list (nat * Z)) (start : Z) : option Z :=
  match l with
  | [] => Some start
  | (x, c) :: t =>
      match nth_error ranges x with
      | Some v => greatest ranges t (start + c * (if c <? 0 then low v else high v))
      | None => None
      end
  end.

Definition is_negative f e :=
  match greatest (variables f) (terms e) (constant e) with Some bound => bound <? 0 | None => false end.

Definition is_evident f (goal : clause) := existsb (fun e => is_negative f (complement e)) goal.

Lemma greatest_sound f env l : in_range f env ->
  forall start bound, greatest (variables f) l start = Some bound -> sum env l + start <= bound.
Proof.
  intros Range. induction l as [|[x c] l IH]; cbn; intros start bound H; [injection H; lia|].
  destruct (nth_error (variables f) x) as [v|] eqn:E; [|discriminate].
  apply IH in H. apply Range in E. fold (sum env). destruct (Z.ltb_spec c 0); nia.
Qed.

Theorem is_negative_sound f env e : in_range f env -> is_negative f e = true -> eval env e < 0.
Proof.
  unfold is_negative, eval. intros Range H. destruct (greatest _ _ _) eqn:E; [|discriminate].
  apply (greatest_sound f env) in E; [lia|assumption].
Qed.

Theorem is_evident_sound f env goal : in_range f env -> is_evident f goal = true -> clause_holds env goal.
Proof.
  intros Range (e & ? & H)%existsb_exists. apply Exists_exists. exists e. split; [assumption|].
  apply (is_negative_sound f env) in H; [|assumption]. rewrite eval_complement in H. lia.
Qed.

(** ** Farkas sums *)

Section Farkas.
  Context {premise : Type} (lookup : premise -> option atom).

  (** [None] if a premise names no atom, or an inequality has a negative weight. *)
  Fixpoint weighted_sum (l : list (premise * Z)) : option linear :=
    match l with
    | [] => Some (number 0)
    | (p, weight) :: t =>
        match lookup p, weighted_sum t with
        | Some (NonNegative e), Some rest => if weight <? 0 then None else Some (add_scaled rest weight e)
        | Some (Zero e), Some rest => Some (add_scaled rest weight e)
        | _, _ => None
        end
    end.

  Theorem farkas env l : (forall p a, lookup p = Some a -> atom_holds env a) ->
    forall e, weighted_sum l = Some e -> 0 <= eval env e.
  Proof.
    intros Holds. induction l as [|[p weight] l IH]; cbn; intros e H; [now injection H as <-|].
    destruct (lookup p) as [a|] eqn:E; [|discriminate]. apply Holds in E.
    destruct a, (weighted_sum l) as [rest|]; try discriminate; specialize (IH rest eq_refl); cbn in E.
    - destruct (Z.ltb_spec weight 0); [discriminate|]. injection H as <-. rewrite eval_add_scaled. nia.
    - injection H as <-. rewrite eval_add_scaled. nia.
  Qed.
End Farkas.
