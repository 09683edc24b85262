(** Layer 2: the checker for constraint systems is sound.

    The invariant of a run is [entered]. What it says of a block mentions only variables whose home has no
    greater number, so it survives entering any later block. *)

From Coq Require Import Lia.
From Bytecert Require Import Spec Lists Linear Rules RulesSound.

Lemma climbs_le f above fuel : forall b, climbs f fuel above b = true -> (above <= b)%nat.
Proof. destruct fuel; intros b; cbn; destruct (Nat.leb_spec b above); rewrite ?Nat.eqb_eq; lia. Qed.

Lemma home_is_weaken f (ok ok' : nat -> bool) x :
  (forall h, ok h = true -> ok' h = true) -> home_is f ok x = true -> home_is f ok' x = true.
Proof. unfold home_is. destruct (nth_error _ x); auto. Qed.

Lemma enters_keeps f t env env' ok x : enters f t env env' -> ok t = false -> home_is f ok x = true -> env' x = env x.
Proof.
  unfold home_is. intros [_ Same] No H. destruct (nth_error _ x) eqn:E; [|discriminate]. apply (Same _ _ E). congruence.
Qed.

Lemma clause_agree env env' (c : clause) :
  (forall e, In e c -> eval env' e = eval env e) -> clause_holds env c -> clause_holds env' c.
Proof. intros Same (e & ? & ?)%Exists_exists. apply Exists_exists. exists e. now rewrite Same. Qed.

Lemma eval_before_jump ok env env' params args e :
  map env' params = map (eval env) args -> all_vars ok e = true ->
  (forall x, ok x = true -> ~ In x params -> env' x = env x) ->
  eval env' e = eval env (before_jump params args e).
Proof.
  intros Equal Scope Same. unfold before_jump. rewrite eval_substitute. apply (eval_agree ok); [assumption|].
  intros x Ok. pose proof (position_spec x params) as P. destruct (position x params) as [k|].
  - apply (map_nth_error env') in P. rewrite Equal in P. apply (nth_error_nth _ _ (eval env (number 0))) in P.
    now rewrite map_nth in P.
  - rewrite eval_var. auto.
Qed.

Section Procedure.
  Variables (shared : list (list clause)) (f : procedure) (claimed : list (nat * list clause)).
  Hypothesis Shape : is_well_formed f claimed = true.

  Notation entered := (entered shared f claimed).
  Notation all_steps_hold := (all_steps_hold shared f).

  Lemma block_shape b : block_is_well_formed f b (block_at f b) = true.
  Proof.
    apply andb_prop in Shape as [Blocks _]. unfold block_at.
    destruct (nth_or_default (blocks f) b (Block [] [] (Branch []) [] 0)) as [E| ->].
    - exact (all_from_nth _ _ _ _ _ Blocks E).
    - unfold block_is_well_formed. cbn [dominator params steps block_exit forallb]. rewrite !andb_true_r. apply Nat.ltb_lt. lia.
  Qed.

  Lemma dominator_lt b : b <> O -> (dominator (block_at f b) < b)%nat.
  Proof. pose proof (block_shape b) as H. repeat apply andb_prop in H as [H _]. apply Nat.ltb_lt in H. lia. Qed.

  Lemma param_home b x : In x (params (block_at f b)) -> home_is f (Nat.eqb b) x = true.
  Proof. pose proof (block_shape b) as H. unfold block_is_well_formed in H. split_ands. now apply forallb_In. Qed.

  Lemma claim_shape b c : In c (claims_of_block claimed b) ->
    is_jump_target f b = true /\ forallb (all_vars (in_scope f b)) c = true.
  Proof.
    unfold claims_of_block. destruct (find _ claimed) as [entry|] eqn:F; [|contradiction].
    apply find_some in F as [Member <-%Nat.eqb_eq]. apply andb_prop in Shape as [_ Claims]. intros H.
    apply andb_prop. exact (forallb_In _ _ _ (forallb_In _ _ _ Claims Member) H).
  Qed.

  Lemma no_claims env b : is_jump_target f b = false -> Forall (clause_holds env) (claims_of_block claimed b).
  Proof. intros No. apply Forall_forall. intros c [? _]%claim_shape. congruence. Qed.

  Lemma came_lt b came : is_forward_join f b = true -> In came (predecessors (block_at f b)) -> (came < b)%nat.
  Proof. intros [_ H]%andb_prop Member. apply Nat.ltb_lt. exact (forallb_In _ _ _ H Member). Qed.

  Lemma jump_shape b t args : block_exit (block_at f b) = Jump t args ->
    may_enter f b t = true /\ In b (predecessors (block_at f t)) /\ forallb (is_defined_by f b) args = true.
  Proof.
    intros E. pose proof (block_shape b) as [_ H]%andb_prop. rewrite E in H.
    apply andb_prop in H as [[? ?%member_In]%andb_prop ?]. auto.
  Qed.

  Section Entering.
    Variables (t : nat) (env env' : valuation).
    Hypothesis Enters : enters f t env env'.

    Lemma keeps_value b e : (b < t)%nat -> is_defined_by f b e = true -> eval env' e = eval env e.
    Proof.
      intros ? H. apply (eval_agree _ _ _ _ H). intros x. apply (enters_keeps _ _ _ _ _ _ Enters). now apply Nat.leb_gt.
    Qed.

    Lemma keeps_values b l : (b < t)%nat -> forallb (is_defined_by f b) l = true -> map (eval env') l = map (eval env) l.
    Proof. intros. apply map_ext_in. eauto using keeps_value, forallb_In. Qed.

    Lemma keeps_param b x : (b < t)%nat -> In x (params (block_at f b)) -> env' x = env x.
    Proof. intros ? H%param_home. revert H. apply (enters_keeps _ _ _ _ _ _ Enters). apply Nat.eqb_neq. lia. Qed.

    Lemma keeps_outer b x : b <> O -> (b <= t)%nat -> in_scope f b x = true -> ~ In x (params (block_at f b)) -> env' x = env x.
    Proof.
      unfold in_scope. intros Inner%dominator_lt ? H0 No. destruct (member _ _) eqn:M; [now apply member_In in M|].
      revert H0. apply (enters_keeps _ _ _ _ _ _ Enters). apply not_true_is_false. intros ?%climbs_le. lia.
    Qed.

    Lemma keeps_steps b : (b < t)%nat -> all_steps_hold env b -> all_steps_hold env' b.
    Proof.
      intros Less All k s At. specialize (All k s At).
      pose proof (block_shape b) as [[_ Scope]%andb_prop _]%andb_prop.
      apply nth_error_In, (forallb_In _ _ _ Scope) in At. destruct s; cbn in *; trivial.
      - apply Exists_exists in All as (atoms & Case & All). apply Exists_exists. exists atoms. split; [assumption|].
        rewrite Forall_forall in *. intros a Member. specialize (All a Member).
        assert (Same : eval env' (expression a) = eval env (expression a)).
        { apply (keeps_value b _ Less), (forallb_In _ _ _ At), in_map, in_concat. eauto. }
        destruct a; cbn in *; lia.
      - now rewrite (keeps_values b).
    Qed.

    Lemma keeps_entered b : entered env b -> (b < t)%nat -> entered env' b.
    Proof.
      induction 1 as [b came Claims _ IHup Steps _ IHcame Edge]. intros Less. pose proof (dominator_lt b).
      apply Entered with came.
      - rewrite Forall_forall in *. intros c Member. destruct (claim_shape _ _ Member) as [Target Scope].
        apply (clause_agree env); [|auto]. intros e Literal. apply (eval_agree _ _ _ _ (forallb_In _ _ _ Scope Literal)).
        intros x Ok. destruct (in_dec Nat.eq_dec x (params (block_at f b))); [eauto using keeps_param|].
        apply (keeps_outer b); [now intros ->|lia|assumption..].
      - intros. apply IHup; lia.
      - intros. apply keeps_steps; [lia|auto].
      - intros J. destruct (Edge J) as [?%came_lt _]; [|assumption]. apply IHcame; [assumption|lia].
      - intros J. destruct (Edge J) as (Member & ? & args & Exit & Equal). pose proof (came_lt _ _ J Member).
        split; [assumption|]. split; [apply keeps_steps; [lia|assumption]|]. exists args. split; [assumption|].
        rewrite (keeps_values came), <- Equal; [|lia|apply (jump_shape _ _ _ Exit)].
        apply map_ext_in. eauto using keeps_param.
    Qed.

    Lemma enter_block b :
      passed shared f claimed env b ->
      Forall (clause_holds env) (exit_goals f claimed (block_exit (block_at f b))) ->
      match block_exit (block_at f b) with
      | Branch targets => In t targets
      | Jump target args => target = t /\ map env' (params (block_at f target)) = map (eval env) args
      end -> entered env' t.
    Proof.
      intros Passed Goals Edge.
      assert (May : may_enter f b t = true /\ forall ts, block_exit (block_at f b) = Branch ts -> is_jump_target f t = false).
      { pose proof (block_shape b) as [_ H]%andb_prop. destruct (block_exit (block_at f b)).
        - apply (forallb_In _ _ _ H), andb_prop in Edge as [? ?%negb_true_iff]. auto.
        - destruct Edge as [-> _]. do 2 apply andb_prop in H as [H _]. now split. }
      destruct May as [[Inner%Nat.ltb_lt Dominates]%andb_prop Plain].
      destruct (dominator_passed _ _ _ _ _ _ Dominates Passed) as [Up Steps].
      assert (Less : (dominator (block_at f t) < t)%nat) by (apply dominator_lt; lia).
      destruct (block_exit (block_at f b)) as [ts|target args] eqn:Exit.
      - specialize (Plain _ eq_refl). apply Entered with O; auto using no_claims, keeps_entered, keeps_steps;
          unfold is_forward_join; now rewrite Plain.
      - destruct Edge as [-> Equal], (jump_shape _ _ _ Exit) as (_ & Member & Scope), Passed.
        apply Entered with b; eauto using keeps_entered, keeps_steps, came_lt.
        + cbn in Goals. rewrite Forall_map in Goals. rewrite Forall_forall in *. intros c Claim.
          destruct (claim_shape _ _ Claim) as [_ Vars]. apply Goals in Claim. unfold clause_holds in Claim.
          rewrite Exists_map in Claim. apply Exists_exists in Claim as (e & Literal & ?).
          apply Exists_exists. exists e. split; [assumption|].
          rewrite (eval_before_jump _ _ _ _ _ _ Equal (forallb_In _ _ _ Vars Literal)); [assumption|].
          intros x. apply keeps_outer; lia.
        + intros J. pose proof (came_lt _ _ J Member). repeat split; auto using keeps_steps.
          exists args. now rewrite (keeps_values b args).
    Qed.
  End Entering.
End Procedure.

Lemma block_listed f b : nth_error (blocks f) b = Some (block_at f b) \/ block_at f b = Block [] [] (Branch []) [] 0.
Proof. apply nth_or_default. Qed.

Section System.
  Variables (sys : system) (wanted : nat -> nat -> bool) (cert : system_certificate).
  Hypothesis Accepted : check_system sys wanted cert = true.

  Let shared := shared_claims cert.
  Let claimed m := invariants (evidence_at cert m).

  (** A number that names no procedure stands for an empty one, with no claims. *)
  Lemma procedure_accepted m : procedure_at sys m = Procedure [] [] \/
    check_procedure shared (procedure_at sys m) (claimed m) (wanted m) (proofs (evidence_at cert m)) = true.
  Proof.
    apply andb_prop in Accepted as [_ All]. destruct (nth_or_default (procedures sys) m (Procedure [] [])) as [E|]; [|auto].
    right. exact (all_from_nth _ _ _ _ _ All E).
  Qed.

  Definition invariant m b k env :=
    let f := procedure_at sys m in
    check_procedure shared f (claimed m) (wanted m) (proofs (evidence_at cert m)) = true ->
    in_range f env /\ entered shared f (claimed m) env b /\ steps_hold shared f env b k.

  Lemma obligation_met m b k env goal :
    invariant m b k env ->
    In (b, k, goal) (block_obligations shared (procedure_at sys m) (claimed m) (wanted m) b (block_at (procedure_at sys m) b)) ->
    clause_holds env goal.
  Proof.
    intros Inv Owed. destruct (block_listed (procedure_at sys m) b) as [At|E]; [|now rewrite E in Owed].
    destruct (procedure_accepted m) as [E|Checked]; [rewrite E in At; now destruct b|].
    destruct (Inv Checked) as (Range & Here & Earlier). apply andb_prop in Checked as [_ All].
    destruct (is_evident (procedure_at sys m) goal) eqn:Evident; [eauto using is_evident_sound|].
    apply (all_pairs_In _ (b, k, goal)) in All as (p & _ & ?); [eauto using refutes_sound|].
    apply filter_In. cbn [snd]. rewrite Evident. split; [|reflexivity]. now apply (gather_from_nth _ _ _ O b _ At).
  Qed.

  Lemma step_goals_met m b k env s : invariant m b k env -> step_at (procedure_at sys m) b k = Some s ->
    Forall (clause_holds env) (step_goals shared (wanted m) s).
  Proof.
    intros Inv At. apply Forall_forall. intros goal ?. apply (obligation_met _ _ _ _ _ Inv), in_or_app. left.
    apply (gather_from_nth _ _ _ O k _ At). now apply in_map.
  Qed.

  Lemma required_claims m b k env p args : invariant m b k env -> step_at (procedure_at sys m) b k = Some (Require p args) ->
    satisfies (map (eval env) args) (claims_of_predicate shared p).
  Proof.
    intros Inv At. pose proof (step_goals_met _ _ _ _ _ Inv At) as H. cbn in H. rewrite Forall_map in H.
    revert H. apply Forall_impl. intros c. unfold goal_at_require. destruct (forallb _ c); [|inversion 1].
    unfold clause_holds. rewrite Exists_map. apply Exists_impl. intros e. now rewrite eval_at_arguments.
  Qed.

  Lemma advance m b k env s :
    invariant m b k env -> step_at (procedure_at sys m) b k = Some s -> step_holds shared env s -> invariant m b (S k) env.
  Proof.
    intros Inv At Holds Checked. destruct (Inv Checked) as (? & ? & Earlier). repeat (split; [assumption|]).
    intros j s' ? ?. destruct (Nat.eq_dec j k); [congruence|]. apply (Earlier j); [lia|assumption].
  Qed.

  Lemma reaches_invariant m b k env : reaches sys m b k env -> invariant m b k env.
  Proof.
    induction 1 as [m env Range|m b k env s _ IH At Passes|m b k env p args m' b' k' env' args' _ IH At _ IH' At' Equal
                   |m b env t env' f _ IH Enters Edge].
    - intros [Shape _]%andb_prop. split; [assumption|]. split; [|intros ? ? ?; lia].
      apply Entered with O; try easy. now apply (no_claims _ _ Shape).
    - apply (advance _ _ _ _ _ IH At). destruct s; cbn; trivial.
      apply andb_prop in Accepted as [Open _]. apply (forallb_In _ _ _ Open) in Passes.
      fold shared in Passes. destruct (claims_of_predicate shared predicate); [constructor|discriminate].
    - apply (advance _ _ _ _ _ IH At). cbn. rewrite Equal. eauto using required_claims.
    - intros Checked. destruct (IH Checked) as (_ & Here & Earlier). apply andb_prop in Checked as [Shape _].
      split; [apply Enters|]. split; [|intros ? ? ?; lia].
      apply (enter_block shared _ _ Shape _ _ _ Enters b); [| |assumption].
      + split; [assumption|]. intros k s At. apply (Earlier k); [eapply nth_error_lt|]; eassumption.
      + apply Forall_forall. intros goal ?. apply (obligation_met _ _ _ _ _ IH), in_or_app. right. now apply in_map.
  Qed.

  Theorem check_system_sound m b k env site goals :
    reaches sys m b k env -> step_at (procedure_at sys m) b k = Some (Check site goals) ->
    wanted m site = true -> Forall (clause_holds env) goals.
  Proof.
    intros Inv%reaches_invariant At Wanted. pose proof (step_goals_met _ _ _ _ _ Inv At) as H. cbn in H. now rewrite Wanted in H.
  Qed.
End System.
