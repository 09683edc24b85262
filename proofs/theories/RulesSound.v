(** Layer 1, continued: every proof rule is sound wherever the hypotheses in view are true. *)

From Coq Require Import Lia.
From Bytecert Require Import Spec Lists Linear Rules.

Definition satisfies (values : list Z) (claims : list clause) := Forall (clause_holds (fun i => nth i values 0)) claims.

Lemma eval_at_arguments env args e :
  eval env (substitute (fun x => nth x args (number 0)) e) = eval (fun i => nth i (map (eval env) args) 0) e.
Proof. rewrite eval_substitute. apply eval_ext. intros x. symmetry. apply (map_nth (eval env) args (number 0)). Qed.

Lemma same_source_eq s t : same_source s t = true -> s = t.
Proof. destruct s, t; cbn; intros; try easy; split_ands; f_equal; now apply Nat.eqb_eq. Qed.

Lemma proof_induction (P : proof -> Prop) :
  (forall l, P (Sum l)) -> (forall s l, Forall P l -> P (Cases s l)) ->
  (forall e a b, P a -> P b -> P (Split e a b)) -> forall p, P p.
Proof.
  intros HSum HCases HSplit. fix IH 1. intros [l|s l|e a b]; [apply HSum|apply HCases|apply HSplit; apply IH].
  induction l; constructor; [apply IH|assumption].
Qed.

Section Procedure.
  Variables (shared : list (list clause)) (f : procedure) (claimed : list (nat * list clause)).

  Definition step_holds env s :=
    match s with
    | Fact cases => fact_holds env cases
    | Assume p args => satisfies (map (eval env) args) (claims_of_predicate shared p)
    | _ => True
    end.

  Definition steps_hold env b (count : nat) := forall k s, (k < count)%nat -> step_at f b k = Some s -> step_holds env s.
  Definition all_steps_hold env b := forall k s, step_at f b k = Some s -> step_holds env s.

  Definition jumped (env : valuation) from b :=
    exists args, block_exit (block_at f from) = Jump b args /\ map env (params (block_at f b)) = map (eval env) args.

  (** All that is in view on entering the block is true. [came] is the predecessor of a forward join. *)
  Inductive entered (env : valuation) : nat -> Prop :=
  | Entered b came :
      Forall (clause_holds env) (claims_of_block claimed b) ->
      (b <> O -> entered env (dominator (block_at f b))) ->
      (b <> O -> all_steps_hold env (dominator (block_at f b))) ->
      (is_forward_join f b = true -> entered env came) ->
      (is_forward_join f b = true ->
       In came (predecessors (block_at f b)) /\ all_steps_hold env came /\ jumped env came b) ->
      entered env b.

  Definition passed env b := entered env b /\ all_steps_hold env b.

  Lemma climbs_passed env above fuel : forall b,
    climbs f fuel above b = true -> entered env b -> above = b \/ passed env above.
  Proof.
    induction fuel as [|fuel IH]; intros b H E; cbn in H;
      (destruct (Nat.leb_spec b above); [apply Nat.eqb_eq in H; auto|]); [discriminate|].
    destruct E as [b came _ Up Steps _ _]. assert (b <> O) by lia.
    right. destruct (IH _ H) as [->|]; unfold passed; auto.
  Qed.

  Lemma dominator_passed env above b : dominates f above b = true -> passed env b -> passed env above.
  Proof. intros H P. destruct (climbs_passed env _ _ _ H (proj1 P)) as [->|]; assumption. Qed.

  Definition case_holds env (c : source * nat) :=
    (forall index a, atom_of_case shared f claimed (fst c) (snd c) index = Some a -> atom_holds env a)
    /\ forall j, fst c = S_join j -> passed env (predecessor f j (snd c)).

  Definition is_true env s :=
    match s with
    | S_goal | S_split _ => True
    | S_fact b k | S_assumed b k _ => forall s, step_at f b k = Some s -> step_holds env s
    | S_invariant b _ | S_join b => entered env b
    end.

  Lemma some_literal_holds env claims id claim :
    Forall (clause_holds env) claims -> nth_error claims id = Some claim ->
    exists case, (case < length claim)%nat /\ forall index e, literal claims id case index = Some e -> 0 <= eval env e.
  Proof.
    intros All E. destruct (Exists_nth_error _ _ (Forall_nth_error _ _ _ _ All E)) as (case & e & At & ?).
    exists case. split; [eapply nth_error_lt, At|]. unfold literal. rewrite E. intros [|?] ? ?; congruence.
  Qed.

  (** Case splits, on facts, claims and joins: one of the cases of a true hypothesis holds. *)
  Theorem some_case_holds env s count :
    is_true env s -> count_cases shared f claimed s = Some count ->
    exists case, (case < count)%nat /\ case_holds env (s, case).
  Proof.
    unfold case_holds. destruct s as [|b k|b id|b k id|b|level]; cbn; intros T C.
    1, 6: injection C as <-; exists O; repeat split; try discriminate; lia.
    - destruct (step_at f b k) as [[cases| | | |]|]; try discriminate. injection C as <-.
      destruct (Exists_nth_error _ _ (T _ eq_refl)) as (case & atoms & At & All).
      exists case. split; [eapply nth_error_lt, At|]. split; [|discriminate].
      rewrite (nth_error_nth _ _ _ At). intros index a. now apply Forall_nth_error.
    - destruct (nth_error _ id) as [claim|] eqn:E; [|discriminate]. injection C as <-.
      destruct T as [b came All _ _ _ _].
      destruct (some_literal_holds _ _ _ _ All E) as (case & ? & L).
      exists case. split; [assumption|]. split; [|discriminate]. intros index a H0.
      destruct (literal _ _ _ _) eqn:Found; [|discriminate]. injection H0 as <-. eapply L, Found.
    - destruct (step_at f b k) as [[|p args| | |]|]; try discriminate.
      destruct (nth_error _ id) as [claim|] eqn:E; [|discriminate]. injection C as <-.
      destruct (some_literal_holds _ _ _ _ (T _ eq_refl) E) as (case & ? & L).
      exists case. split; [assumption|]. split; [|discriminate]. intros index a H0.
      destruct (literal _ _ _ _) eqn:Found; [|discriminate]. unfold instantiate in H0.
      destruct (all_vars _ _); [|discriminate]. injection H0 as <-. cbn. rewrite eval_at_arguments. eapply L, Found.
    - destruct T as [b came _ _ _ Came Edge]. destruct (is_forward_join f b); [|discriminate]. injection C as <-.
      destruct (Edge eq_refl) as ((case & At)%In_nth_error & Steps & args & Exit & Equal).
      exists case. split; [eapply nth_error_lt, At|].
      assert (From : predecessor f b case = came) by now apply nth_error_nth.
      split; [|intros j [= <-]; rewrite From; split; auto].
      rewrite From, Exit. intros index a H.
      destruct (nth_error (params _) index) as [x|] eqn:X; [|discriminate].
      destruct (nth_error args index) as [e|] eqn:A; [|discriminate]. injection H as <-.
      apply (map_nth_error env) in X. apply (map_nth_error (eval env)) in A. rewrite Equal, A in X.
      injection X as X. cbn [atom_holds]. autorewrite with eval. lia.
  Qed.

  Section Refutation.
    Variables (env : valuation) (here now : nat) (goal : clause).
    Hypothesis Range : in_range f env.
    Hypothesis Here : entered env here.
    Hypothesis Earlier : steps_hold env here now.

    Lemma seen_passed chosen b : Forall (case_holds env) chosen -> sees f here chosen b = true -> b = here \/ passed env b.
    Proof.
      unfold sees. intros Chosen H. destruct (dominates f b here) eqn:D; [eapply climbs_passed; eassumption|].
      apply existsb_exists in H as (c & Member & H). rewrite Forall_forall in Chosen.
      destruct (Chosen c Member) as [_ Join]. destruct (fst c); try discriminate.
      right. eauto using dominator_passed.
    Qed.

    Lemma in_view_true chosen s : Forall (case_holds env) chosen -> is_in_view f here now chosen s = true -> is_true env s.
    Proof.
      intros Chosen. destruct s as [|b k|b id|b k id|b|level]; cbn [is_in_view is_true]; intros H; trivial.
      2, 4: destruct (seen_passed _ _ Chosen H) as [->|[]]; assumption.
      all: destruct (Nat.eqb_spec b here) as [->|]; [apply Nat.ltb_lt in H; eauto|].
      all: destruct (seen_passed _ _ Chosen H) as [|[]]; [contradiction|eauto].
    Qed.

    Lemma viewed_case chosen s count :
      Forall (case_holds env) chosen -> cases_in_view shared f claimed here now chosen s = Some count ->
      exists case, (case < count)%nat /\ case_holds env (s, case).
    Proof.
      unfold cases_in_view. intros Chosen H. destruct (is_in_view _ _ _ _ _) eqn:V; [|discriminate].
      eauto using some_case_holds, in_view_true.
    Qed.

    Lemma chosen_case_holds chosen s case :
      Forall (case_holds env) chosen -> chosen_case shared f claimed here now chosen s = Some case -> case_holds env (s, case).
    Proof.
      unfold chosen_case. intros Chosen H. destruct (find _ chosen) as [[t i]|] eqn:F.
      - apply find_some in F as [Member <-%same_source_eq]. injection H as <-.
        rewrite Forall_forall in Chosen. auto.
      - destruct (cases_in_view _ _ _ _ _ _ _) as [[|[|]]|] eqn:V; try discriminate. injection H as <-.
        destruct (viewed_case _ _ _ Chosen V) as ([|] & ? & ?); [assumption|lia].
    Qed.

    Lemma lookup_holds chosen splits premise a :
      ~ clause_holds env goal -> Forall (case_holds env) chosen -> Forall (fun e => 0 <= eval env e) splits ->
      lookup shared f claimed here now goal chosen splits premise = Some a -> atom_holds env a.
    Proof.
      intros False_goal Chosen Splits. destruct premise as [s index].
      assert (General : match chosen_case shared f claimed here now chosen s with
                        | Some case => atom_of_case shared f claimed s case index
                        | None => None end = Some a -> atom_holds env a).
      { destruct (chosen_case _ _ _ _ _ _ _) eqn:C; [|discriminate]. apply (chosen_case_holds _ _ _ Chosen C). }
      destruct s; try exact General; [|destruct index; [|exact General]]; cbn [lookup].
      - destruct (nth_error goal index) as [e|] eqn:E; [|discriminate]. intros [= <-].
        destruct (integer_split env e); [|assumption].
        destruct False_goal. apply Exists_exists. eauto using nth_error_In.
      - destruct (nth_error splits level) eqn:E; [|discriminate]. intros [= <-]. exact (Forall_nth_error _ _ _ _ Splits E).
    Qed.

    Lemma refutation_absurd p : ~ clause_holds env goal -> forall chosen splits,
      Forall (case_holds env) chosen -> Forall (fun e => 0 <= eval env e) splits ->
      refutes shared f claimed here now goal chosen splits p = true -> False.
    Proof.
      intros False_goal. induction p as [l|s l IH|e a b IHa IHb] using proof_induction; intros chosen splits Chosen Splits H; cbn in H.
      - destruct (weighted_sum _ l) as [e|] eqn:W; [|discriminate].
        apply (is_negative_sound f env) in H; [|assumption].
        apply (farkas _ env) in W; [lia|]. intros ? ?. now apply lookup_holds.
      - destruct (cases_in_view _ _ _ _ _ _ _) as [count|] eqn:V; [|discriminate].
        apply andb_prop in H as [->%Nat.eqb_eq All]. destruct (viewed_case _ _ _ Chosen V) as (case & Bound & Holds).
        destruct (nth_error l case) as [q|] eqn:Q; [|apply nth_error_None in Q; lia].
        apply (Forall_nth_error _ _ _ _ IH Q ((s, case) :: chosen) splits); auto. exact (all_from_nth _ _ _ _ _ All Q).
      - apply andb_prop in H as [A B].
        destruct (integer_split env e); [revert A; apply IHa|revert B; apply IHb]; auto; apply Forall_app; auto.
    Qed.

    Theorem refutes_sound p : refutes shared f claimed here now goal [] [] p = true -> clause_holds env goal.
    Proof.
      intros H. destruct (Exists_dec (fun e => 0 <= eval env e) goal (fun e => Z_le_dec _ _)) as [|No]; [assumption|].
      destruct (refutation_absurd p No [] []); auto.
    Qed.
  End Refutation.
End Procedure.
