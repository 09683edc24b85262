(** Wrapping arithmetic as linear facts. *)

From Coq Require Import Lia.
From Bytecert Require Import Spec Linear.

Definition int32 n := -2147483648 <= n <= 2147483647.

Definition at_most a b := NonNegative (minus b a).
Definition less a b := at_most (offset a 1) b.
Definition equal a b := Zero (minus a b).
Definition zero := number 0.

Definition as_number e := match terms e with [] => Some (constant e) | _ => None end.

(** [r] is [e] wrapped. [lapped] is [equal] if [e] is within one lap of the range, and else [at_most]. *)
Definition wrapped lapped e r : list (list atom) :=
  [[equal r e];
   [less (number 2147483647) e; lapped r (offset e (-4294967296))];
   [less e (number (-2147483648)); lapped (offset e 4294967296) r]].

(** [r] is [a / d], rounded down. *)
Definition floored a d r := [at_most (scale d r) a; less a (offset (scale d r) d)].

Definition masked mask r := [[at_most zero r; at_most r mask]; [less mask zero]].

Definition operation_facts op a b r : list (list (list atom)) :=
  match op, as_number b with
  | Add, _ => [wrapped equal (plus a b) r]
  | Sub, _ => [wrapped equal (minus a b) r]
  | Mul, Some k => [wrapped at_most (scale k a) r]
  | Mul, None => match as_number a with Some k => [wrapped at_most (scale k b) r] | None => [] end
  | Div, Some (Zpos d) =>
      [[at_most zero a :: at_most zero r :: floored a (Zpos d) r;
        less a zero :: at_most r zero :: floored (scale (-1) a) (Zpos d) (scale (-1) r)]]
  | Div, _ => [[[at_most zero r; at_most r a]; [less a zero]; [less b zero]]]
  | Rem, _ =>
      [[[at_most zero r; at_most r a; less r b];
        [less a zero; at_most r zero; less zero (plus r b)];
        [less b zero]]]
  | Shl, Some k => [wrapped at_most (scale (2 ^ (k mod 32)) a) r]
  | Shr, Some k => [[floored a (2 ^ (k mod 32)) r]]
  | Ushr, Some k =>
      if k mod 32 =? 0 then []
      else [[at_most zero a :: floored a (2 ^ (k mod 32)) r;
             less a zero :: floored (offset a 4294967296) (2 ^ (k mod 32)) r]]
  | And, _ => [masked a r; masked b r]
  | _, _ => []
  end.

Definition within w r := [[at_most (number (least w)) r; less r (number (least w + modulus w))]].
Definition narrowed w a r := [[equal r a]; [less a (number (least w))]; [at_most (number (least w + modulus w)) a]].

Definition guard c a b :=
  match c with
  | Ceq => [[equal a b]] | Cne => [[less a b]; [less b a]]
  | Clt => [[less a b]] | Cle => [[at_most a b]] | Cgt => [[less b a]] | Cge => [[at_most b a]]
  end.

Definition negation c := match c with Ceq => Cne | Cne => Ceq | Clt => Cge | Cle => Cgt | Cgt => Cle | Cge => Clt end.

Lemma fact_as_formula env cases :
  fold_right (fun atoms rest => fold_right (fun a others => atom_holds env a /\ others) True atoms \/ rest) False cases ->
  fact_holds env cases.
Proof.
  induction cases as [|atoms cases IH]; cbn; [easy|]. intros [H|]; [left|right; now apply IH].
  induction atoms; constructor; cbn in H; tauto.
Qed.

(** Turns [fact_holds] of explicit cases into a formula of arithmetic. *)
Ltac open_fact :=
  apply fact_as_formula; unfold wrapped, masked, within, narrowed, floored, less, at_most, equal, zero;
  cbn [fold_right atom_holds]; autorewrite with eval.

Lemma narrow_spec w n : exists laps, narrow w n = n - laps * modulus w /\ least w <= narrow w n < least w + modulus w.
Proof.
  exists ((n - least w) / modulus w). unfold narrow. destruct w; cbn [least modulus]; Z.div_mod_to_equations; lia.
Qed.

Lemma narrow_int32 w n : int32 (narrow w n).
Proof. destruct (narrow_spec w n) as (_ & _ & H). unfold int32. destruct w; cbn [least modulus] in H; lia. Qed.

Lemma wrap_spec n : exists laps, wrap n = n - laps * 4294967296 /\ -2147483648 <= wrap n < 2147483648.
Proof. exact (narrow_spec W_int n). Qed.

Lemma wrap_small n : int32 n -> wrap n = n.
Proof. unfold int32. destruct (wrap_spec n). lia. Qed.

Lemma as_number_eval env e k : as_number e = Some k -> eval env e = k.
Proof. unfold as_number, eval. destruct (terms e); [|discriminate]. now intros [= <-]. Qed.

Lemma wrapped_far env e r n : eval env r = wrap n -> eval env e = n -> fact_holds env (wrapped at_most e r).
Proof. intros. destruct (wrap_spec n). open_fact. lia. Qed.

Lemma wrapped_near env e r n :
  eval env r = wrap n -> eval env e = n -> -4294967296 <= n <= 4294967296 -> fact_holds env (wrapped equal e r).
Proof. intros. destruct (wrap_spec n). open_fact. lia. Qed.

Lemma land_bounds a b : 0 <= a -> 0 <= Z.land a b <= a.
Proof.
  intros. apply Z.ldiff_le; [assumption|]. apply Z.bits_inj'. intros n _.
  rewrite Z.ldiff_spec, Z.land_spec, Z.bits_0. now destruct (Z.testbit a n), (Z.testbit b n).
Qed.

Lemma masked_holds env mask r b :
  int32 (eval env mask) -> eval env r = wrap (Z.land (eval env mask) b) -> fact_holds env (masked mask r).
Proof.
  intros. pose proof (land_bounds (eval env mask) b). pose proof (wrap_small (Z.land (eval env mask) b)).
  unfold int32 in *. open_fact. lia.
Qed.

Lemma floor_bounds a d : 0 < d ->
  d * (a / d) <= a < d * (a / d) + d /\ (0 <= a -> 0 <= a / d <= a) /\ (a < 0 -> a <= a / d < 0).
Proof. intros. Z.div_mod_to_equations. nia. Qed.

Lemma quot_bounds a d : 0 < d ->
  let q := Z.quot a d in
  (0 <= a -> 0 <= q <= a /\ d * q <= a < d * q + d) /\ (a < 0 -> a <= q <= 0 /\ d * q - d < a <= d * q).
Proof.
  intros Positive. cbv zeta. split; intros.
  - rewrite Z.quot_div_nonneg by lia. pose proof (floor_bounds a d). lia.
  - replace (Z.quot a d) with (- (- a / d)) by (rewrite <- Z.quot_div_nonneg, Z.quot_opp_l; lia).
    pose proof (floor_bounds (- a) d). lia.
Qed.

Section Operation.
  Variables (env : valuation) (a b r : linear).
  Let x := eval env a.
  Let y := eval env b.
  Hypothesis (X : int32 x) (Y : int32 y).

  Lemma any_quotient : y <> 0 -> eval env r = wrap (Z.quot x y) ->
    fact_holds env [[at_most zero r; at_most r a]; [less a zero]; [less b zero]].
  Proof.
    intros. pose proof (quot_bounds x y) as Q. cbv zeta in Q. pose proof (wrap_small (Z.quot x y)).
    unfold int32 in *. open_fact. fold x y. lia.
  Qed.

  Theorem operation_facts_hold op : divides op && (y =? 0) = false -> eval env r = wrap (operate op x y) ->
    Forall (fact_holds env) (operation_facts op a b r).
  Proof.
    intros Nonzero R. pose proof (as_number_eval env b) as B. fold y in B.
    assert (Power : forall k, 0 < 2 ^ (k mod 32)) by (intros; apply Z.pow_pos_nonneg; [|apply Z.mod_pos_bound]; lia).
    destruct op; cbn [operate divides andb] in *; unfold operation_facts; try apply Z.eqb_neq in Nonzero; auto.
    1, 2: apply Forall_cons, Forall_nil; apply (wrapped_near _ _ _ _ R); autorewrite with eval; unfold int32 in *; fold x y; lia.
    - pose proof (as_number_eval env a) as A. fold x in A.
      destruct (as_number b); [specialize (B _ eq_refl)|destruct (as_number a); [specialize (A _ eq_refl)|constructor]];
        apply Forall_cons, Forall_nil; apply (wrapped_far _ _ _ _ R); autorewrite with eval; fold x y; congruence || (rewrite B; lia).
    - destruct (as_number b) as [[|d|]|]; apply Forall_cons, Forall_nil; auto using any_quotient.
      rewrite (B _ eq_refl) in R. pose proof (quot_bounds x (Zpos d) eq_refl) as Q. cbv zeta in Q.
      rewrite wrap_small in R by (unfold int32 in *; lia). open_fact. fold x. rewrite R. lia.
    - apply Forall_cons, Forall_nil. open_fact. fold x y. destruct (Z_lt_dec y 0); [lia|].
      pose proof (quot_bounds x y) as Q. cbv zeta in Q. pose proof (Z.quot_rem' x y).
      assert (0 <= x -> 0 <= y * Z.quot x y) by nia. rewrite wrap_small in R by (unfold int32 in *; lia). lia.
    - destruct (as_number b); [|constructor]. rewrite (B _ eq_refl) in R.
      apply Forall_cons, Forall_nil. apply (wrapped_far _ _ _ _ R). autorewrite with eval. apply Z.mul_comm.
    - destruct (as_number b) as [k|]; [|constructor]. rewrite (B _ eq_refl) in R.
      pose proof (floor_bounds x _ (Power k)). rewrite wrap_small in R by (unfold int32 in *; lia).
      apply Forall_cons, Forall_nil. open_fact. fold x. rewrite R. lia.
    - destruct (as_number b) as [k|]; [|constructor]. rewrite (B _ eq_refl) in R.
      destruct (Z.eqb_spec (k mod 32) 0); [constructor|]. apply Forall_cons, Forall_nil.
      assert (Two : 1 < 2 ^ (k mod 32)) by (apply Z.pow_gt_1; pose proof (Z.mod_pos_bound k 32); lia).
      assert (U : let u := x mod 4294967296 in 0 <= u < 4294967296 /\ (0 <= x /\ u = x \/ x < 0 /\ u = x + 4294967296))
        by (clear - X; unfold int32 in X; cbv zeta; Z.div_mod_to_equations; lia).
      cbv zeta in U. destruct U as [U Sides]. pose proof (floor_bounds (x mod 4294967296) _ (Power k)) as F.
      rewrite wrap_small in R by (clear - U F Two; unfold int32; nia). open_fact. fold x. rewrite R. lia.
    - apply Forall_cons; [|apply Forall_cons, Forall_nil; rewrite Z.land_comm in R]; eapply masked_holds; eassumption.
  Qed.
End Operation.

Lemma within_holds env w r n : eval env r = narrow w n -> fact_holds env (within w r).
Proof. intros. destruct (narrow_spec w n) as (_ & _ & ?). open_fact. lia. Qed.

Lemma narrowed_holds env w a r : eval env r = narrow w (eval env a) -> fact_holds env (narrowed w a r).
Proof. intros. destruct (narrow_spec w (eval env a)). open_fact. destruct w; cbn [least modulus] in *; lia. Qed.

Lemma guard_holds env c a b :
  fact_holds env (guard (if test c (eval env a) (eval env b) then c else negation c) a b).
Proof. destruct (test _ _ _) eqn:T, c; cbn [guard negation test] in *; open_fact; lia. Qed.
