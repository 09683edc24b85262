(** Layer 3: a faithful system can follow every run of the bytecode, up to the check that fails. *)

From Coq Require Import Lia.
From Bytecert Require Import Spec Lists Linear Rules SystemSound Arithmetic Symbolic Translate.

(** ** Giving values to new variables *)

Definition assign (env : valuation) (x : nat) (values : list Z) : valuation :=
  fun y => if (y <? x)%nat then env y else nth (y - x) values (env y).

Lemma assign_new env values : forall x, map (assign env x values) (seq x (length values)) = values.
Proof.
  intros x. apply nth_ext with (assign env x values O) 0; rewrite map_length, seq_length; [reflexivity|].
  intros k ?. rewrite map_nth, seq_nth by assumption. unfold assign.
  destruct (Nat.ltb_spec (x + k) x); [lia|]. replace (x + k - x)%nat with k by lia. now apply nth_indep.
Qed.

Lemma assign_old env x values y : ~ In y (seq x (length values)) -> assign env x values y = env y.
Proof. rewrite in_seq. unfold assign. intros. destruct (Nat.ltb_spec y x); [reflexivity|]. apply nth_overflow. lia. Qed.

Definition all_int32 (env : valuation) := forall x, int32 (env x).

Lemma assign_int32 env x values : all_int32 env -> Forall int32 values -> all_int32 (assign env x values).
Proof.
  intros Old New y. unfold assign. destruct (y <? x)%nat; [apply Old|].
  destruct (nth_or_default values (y - x) (env y)) as [E| ->]; [exact (Forall_nth_error _ _ _ _ New E)|apply Old].
Qed.

(** ** Descriptions *)

Lemma holds_true {P Q} (d : {P} + {Q}) : holds d = true -> P.
Proof. now destruct d. Qed.

Lemma represents_same env env' l l' values :
  map (eval env') l' = map (eval env) l -> Forall2 (represents env) l values -> Forall2 (represents env') l' values.
Proof.
  intros Same H. revert l' Same. induction H as [|e v l values [? ?] _ IH]; intros [|e' l'] [=]; constructor; auto.
  split; congruence.
Qed.

Lemma represents_measures env l values : Forall2 (represents env) l values -> map (eval env) l = map measure values.
Proof. induction 1 as [|? ? ? ? [? _]]; cbn; congruence. Qed.

Lemma represents_valid env l values : Forall2 (represents env) l values -> Forall valid values.
Proof. induction 1 as [|? ? ? ? [_ ?]]; auto. Qed.

Lemma represents_vars env values : Forall valid values ->
  forall names, map env names = map measure values -> Forall2 (represents env) (map var names) values.
Proof. induction 1; intros [|y names] [=]; constructor; auto. split; [now rewrite eval_var|assumption]. Qed.

Lemma eval_vars env names : map (eval env) (map var names) = map env names.
Proof. rewrite map_map. apply map_ext, eval_var. Qed.

Lemma measures_int32 values : Forall valid values -> Forall int32 (map measure values).
Proof. intros H. apply Forall_map. revert H. apply Forall_impl, valid_int32. Qed.

Lemma describes_same env env' s entry top fields :
  (forall e, In e (on_entry s ++ slots s) -> eval env' e = eval env e) ->
  describes env s entry top fields -> describes env' s entry top fields.
Proof.
  unfold slots. intros Same (<- & ? & ? & ?).
  repeat split; try (eapply represents_same; [|eassumption]); apply map_ext_in; intros; apply Same; rewrite !in_app_iff; auto.
Qed.

Lemma slot_int32 env s entry top fields e : describes env s entry top fields -> In e (slots s) -> int32 (eval env e).
Proof.
  intros (_ & A & B & C) Member%(in_map (eval env)). pose proof (Forall2_app A (Forall2_app B C)) as All.
  fold (slots s) in All. rewrite (represents_measures _ _ _ All) in Member.
  apply represents_valid, measures_int32 in All. rewrite Forall_forall in All. auto.
Qed.

Lemma well_typed_length types : forall args, well_typed types args = true -> length args = length types.
Proof. induction types as [|[] types IH]; intros [|[] args]; cbn; try easy; auto. Qed.

Lemma lengths_hold env types : forall args x,
  well_typed types args = true -> Forall2 (represents env) (map var (seq x (length types))) args ->
  Forall (atom_holds env) (lengths_are_natural types x).
Proof.
  induction types as [|[] types IH]; intros [|[] args] x T H; try discriminate; cbn [lengths_are_natural]; auto;
    inversion_clear H; try constructor; eauto; unrepresent; cbn [atom_holds]; lia.
Qed.

Lemma app_same_length {A} (a : list A) : forall a' b b', length a = length a' -> a ++ b = a' ++ b' -> a = a' /\ b = b'.
Proof. induction a as [|x a IH]; intros [|y a'] b b' [=] E; [auto|]. injection E as -> E. apply IH in E as [-> ->]; auto. Qed.

Section Program.
  Variables (p : program) (sys : system) (labels : nat -> list label).
  Hypothesis Faithful : forall m callee,
    nth_error (methods p) m = Some callee -> is_faithful p m callee (procedure_at sys m) (labels m) = true.
  Hypothesis Entries : incl (entry_preconditions p) (open_predicates sys).

  (** ** Passing steps *)

  Definition established predicate values :=
    In predicate (open_predicates sys) \/
    exists m b k env args, reaches sys m b k env /\ step_at (procedure_at sys m) b k = Some (Require predicate args)
                           /\ values = map (eval env) args.

  Definition passes env s :=
    match s with
    | Fact cases => fact_holds env cases
    | Assume predicate args => established predicate (map (eval env) args)
    | _ => True
    end.

  Lemma step_after f b (before : list step) s rest : steps (block_at f b) = before ++ s :: rest -> step_at f b (length before) = Some s.
  Proof. unfold step_at. intros ->. now rewrite nth_error_app2, Nat.sub_diag. Qed.

  Lemma pass_all m b env l rest : Forall (passes env) l -> forall before,
    steps (block_at (procedure_at sys m) b) = before ++ l ++ rest ->
    reaches sys m b (length before) env -> reaches sys m b (length (before ++ l)) env.
  Proof.
    induction 1 as [|s l Passes _ IH]; intros before Steps R; [now rewrite app_nil_r|].
    change (s :: l) with ([s] ++ l). rewrite app_assoc. apply IH; [now rewrite <- app_assoc|].
    rewrite app_length, Nat.add_1_r. apply step_after in Steps.
    destruct s; try (now apply (reach_step _ _ _ _ _ _ R Steps)).
    destruct Passes as [|(? & ? & ? & ? & ? & R' & At & Equal)]; [now apply (reach_step _ _ _ _ _ _ R Steps)|].
    exact (reach_assume _ _ _ _ _ _ _ _ _ _ _ _ R Steps R' At Equal).
  Qed.

  Lemma demands_pass env m pc i s : Forall (passes env) (demands p m pc i s).
  Proof. destruct i; cbn [demands]; try destruct (divides _); repeat constructor. Qed.

  (** ** One method *)

  Section Method.
    Variables (m : nat) (callee : method).
    Hypothesis Callee : nth_error (methods p) m = Some callee.
    Let f := procedure_at sys m.

    (** A run of the system is in block [b], in a state that describes the frame. *)
    Record mirrors (b : nat) l env entry top fields : Prop := {
      labelled : nth_error (labels m) b = Some l;
      same_pc : at_pc l = counter top;
      small : all_int32 env;
      reached : reaches sys m b (length (incoming l)) env;
      described : describes env (known l) entry top fields }.

    Definition follows entry top fields := exists b l env, mirrors b l env entry top fields /\ runs f b = true.

    Lemma block_faithful b l : nth_error (labels m) b = Some l -> block_is_faithful p m callee f (labels m) b l = true.
    Proof. pose proof (Faithful _ _ Callee) as [_ All]%andb_prop. exact (all_from_nth _ _ _ _ _ All). Qed.

    Lemma block_steps b l : nth_error (labels m) b = Some l ->
      steps (block_at f b) = incoming l ++ if runs f b then demands_at p m callee l else [].
    Proof. now intros [?%holds_true _]%block_faithful%andb_prop. Qed.

    Lemma int32_in_range env : all_int32 env -> in_range f env.
    Proof.
      pose proof (Faithful _ _ Callee) as [[All _]%andb_prop _]%andb_prop.
      intros Small x v At%nth_error_In. apply (forallb_In _ _ _ All) in At. specialize (Small x). unfold int32 in Small. lia.
    Qed.

    Lemma assign_enters b env x values :
      all_int32 env -> Forall int32 values -> are_at_home f b x (length values) = true -> enters f b env (assign env x values).
    Proof.
      intros Old New Homes. split; [auto using int32_in_range, assign_int32|]. intros y v At Other. apply assign_old.
      intros H%(forallb_In _ _ _ Homes). unfold home_is in H. rewrite At in H. apply Nat.eqb_eq in H. congruence.
    Qed.

    Lemma reaches_exit b l env entry top fields : mirrors b l env entry top fields -> reaches sys m b (length (steps (block_at f b))) env.
    Proof.
      intros [At _ _ R _]. rewrite (block_steps _ _ At). apply pass_all with []; [| |assumption].
      - destruct (runs f b); [apply demands_pass|constructor].
      - rewrite app_nil_r. now apply block_steps.
    Qed.

    Lemma cross_link b l env entry top fields : mirrors b l env entry top fields -> follows entry top fields.
    Proof.
      intros M. pose proof (reaches_exit _ _ _ _ _ _ M) as R. destruct (runs f b) eqn:Runs; [now exists b, l, env|].
      destruct M as [At Pc Small _ D]. apply block_faithful, andb_prop in At as [_ H]. unfold runs in Runs.
      destruct (block_exit (block_at f b)) as [|join args] eqn:Exit; [discriminate|]. unfold links_to in H.
      destruct (nth_error (labels m) join) as [next|] eqn:Next; [|discriminate].
      apply andb_prop in H as [[[[[[Pc'%Nat.eqb_eq ?]%andb_prop Empty]%andb_prop Names%holds_true]%andb_prop Homes]%andb_prop
                                Slots]%andb_prop State%holds_true].
      set (names := params (block_at f join)) in *. set (values := map (eval env) args).
      rewrite <- (map_length (eval env) args) in Names, Homes. fold values in Names, Homes.
      assert (New : Forall int32 values).
      { apply Forall_map, Forall_forall. intros e ?%(forallb_In _ _ _ Slots)%holds_true. eauto using slot_int32. }
      set (env' := assign env (hd O names) values).
      assert (Equal : map env' names = values) by (rewrite Names; apply assign_new).
      assert (Same : forall es, map (eval env') es = map (eval env) (map (before_jump names args) es)).
      { intros es. rewrite map_map. apply map_ext. intros e. apply (eval_before_jump (fun _ => true)); [assumption|now apply forallb_forall|].
        intros y _ No. apply assign_old. now rewrite <- Names. }
      exists join, next, env'. split; [|assumption]. split; [assumption|congruence|now apply assign_int32| |].
      - destruct (incoming next); [|discriminate]. apply (reach_exit _ _ _ _ _ _ R); [now apply assign_enters|].
        fold f. now rewrite Exit.
      - rewrite <- State in D. destruct D as (<- & ? & ? & ?). repeat split; [apply Same|..]; eapply represents_same; eauto.
    Qed.

    Lemma arrive x o b env entry top fields :
      leads_to f (labels m) x o b = true -> reaches sys m b 0 env -> all_int32 env -> goes_to o = counter top ->
      describes env (after o) entry top fields -> Forall (passes env) (learnt o) -> follows entry top fields.
    Proof.
      unfold leads_to. destruct (nth_error (labels m) b) as [l|] eqn:At; [|discriminate].
      intros [[[<-%Nat.eqb_eq <-%holds_true]%andb_prop <-%holds_true]%andb_prop _]%andb_prop R Small Pc D Passes.
      apply (cross_link b l env). split; try assumption. exact (pass_all _ _ _ _ _ Passes [] (block_steps _ _ At) R).
    Qed.

    Lemma take_outcome b l env entry top fields o values top' fields' :
      mirrors b l env entry top fields -> runs f b = true ->
      In o (outcomes_at p callee l) -> goes_to o = counter top' -> length values = fresh o -> Forall int32 values ->
      (forall env', describes env' (known l) entry top fields -> map env' (seq (first_unused l) (fresh o)) = values ->
                    describes env' (after o) entry top' fields' /\ Forall (passes env') (learnt o)) ->
      follows entry top' fields'.
    Proof.
      intros M Runs Member Pc Count New Effect. pose proof (reaches_exit _ _ _ _ _ _ M) as R.
      destruct M as [At _ Small _ D]. apply block_faithful, andb_prop in At as [_ H]. unfold runs in Runs.
      destruct (block_exit (block_at f b)) as [successors|] eqn:Exit; [|discriminate].
      apply andb_prop in H as [Scope All]. destruct (all_pairs_In _ _ _ _ All Member) as (t & Successor & Leads).
      destruct (Effect (assign env (first_unused l) values)).
      - revert D. apply describes_same. intros e Below%(forallb_In _ _ _ Scope). apply (eval_agree _ _ _ _ Below).
        intros y Less. unfold assign. now rewrite Less.
      - rewrite <- Count. apply assign_new.
      - apply (arrive _ _ _ (assign env (first_unused l) values) _ _ _ Leads); auto using assign_int32.
        apply (reach_exit _ _ _ _ _ _ R); [|fold f; now rewrite Exit]. apply assign_enters; try assumption.
        unfold leads_to in Leads. destruct (nth_error _ t); [|discriminate]. rewrite Count. now apply andb_prop in Leads.
    Qed.

    Lemma start_follows args fields :
      well_typed (parameters callee) args = true -> Forall valid args -> Forall valid fields -> length fields = field_count p ->
      established (precondition m) (map measure (args ++ fields)) ->
      follows (map measure (args ++ fields)) (Frame m 0 [] (args ++ repeat (Int 0) (other_locals callee))) fields.
    Proof.
      intros Typed Args Fields Count Pre. pose proof (Faithful _ _ Callee) as [[_ Leads]%andb_prop _]%andb_prop.
      set (env := assign (fun _ => 0) 0 (map measure (args ++ fields))).
      assert (Small : all_int32 env) by (apply assign_int32; [now intros ?|now apply measures_int32, Forall_app]).
      pose proof (assign_new (fun _ => 0) (map measure (args ++ fields)) 0) as Values. fold env in Values.
      rewrite map_length, app_length, seq_app, !map_app in Values.
      apply app_same_length in Values as [A F]; [|now rewrite !map_length, seq_length].
      apply represents_vars in A, F; try assumption. rewrite (well_typed_length _ _ Typed) in A, F. rewrite Count in F.
      pose proof (represents_measures _ _ _ (Forall2_app A F)) as Entry.
      apply (arrive _ _ _ env _ _ _ Leads); [now apply reach_start, int32_in_range|assumption|reflexivity|..].
      - repeat split; cbn; auto. now apply Forall2_app, Forall2_repeat.
      - apply Forall_cons, Forall_cons, Forall_nil; [left; eauto using lengths_hold|]. now rewrite <- Entry in Pre.
    Qed.

    Lemma first_demand b l env entry top fields s :
      mirrors b l env entry top fields -> runs f b = true -> demands_at p m callee l = [s] ->
      step_at f b (length (incoming l)) = Some s.
    Proof. intros [At _ _ _ _] Runs E. apply step_after with []. now rewrite (block_steps _ _ At), Runs, E. Qed.

    Lemma establish b l env entry top fields predicate args :
      mirrors b l env entry top fields -> runs f b = true -> demands_at p m callee l = [Require predicate args] ->
      established predicate (map (eval env) args).
    Proof. intros M Runs E. right. exists m, b, (length (incoming l)), env, args. split; [apply M|eauto using first_demand]. Qed.
  End Method.

  (** ** The whole run *)

  (** Each caller can go on, once the method that it called has established its postcondition. *)
  Fixpoint can_return (m : nat) (entry : list Z) (callers : list frame) : Prop :=
    match callers with
    | [] => True
    | Frame n pc s l :: callers =>
        exists entry', can_return n entry' callers /\
          forall v fields, valid v -> Forall valid fields -> length fields = field_count p ->
            established (postcondition m) (entry ++ map measure (v :: fields)) ->
            follows n entry' (Frame n pc (v :: s) l) fields
    end.

  Definition is_followed (s : state) : Prop :=
    match s with
    | Running top callers fields _ =>
        length fields = field_count p /\
        exists entry, follows (owner top) entry top fields /\ can_return (owner top) entry callers
    | Error m pc =>
        exists b k env goals, reaches sys m b k env /\ step_at (procedure_at sys m) b k = Some (Check pc goals)
                              /\ ~ Forall (clause_holds env) goals
    | Finished _ _ _ | Stuck => True
    end.

  Lemma call_followed m callee args callers fields h :
    nth_error (methods p) m = Some callee -> Forall valid args -> Forall valid fields -> length fields = field_count p ->
    established (precondition m) (map measure (args ++ fields)) -> can_return m (map measure (args ++ fields)) callers ->
    is_followed (call m callee args callers fields h).
  Proof. intros. unfold call. destruct (well_typed _ _) eqn:Typed; cbn; eauto using start_follows. Qed.

  Lemma passed_measures env s entry top fields n : describes env s entry top fields ->
    Forall2 (represents env) (passed_to p n s) (rev (firstn (arity p n) (stack top)) ++ fields).
  Proof. intros (_ & ? & _ & ?). unfold passed_to. auto using Forall2_app, Forall2_rev, Forall2_firstn. Qed.

  Section Instruction.
    Variables (callee : method) (b : nat) (l : label) (env : valuation) (entry : list Z).
    Variables (top : frame) (callers : list frame) (fields : list value) (h : heap) (input : Z).
    Hypothesis Callee : nth_error (methods p) (owner top) = Some callee.
    Hypothesis M : mirrors (owner top) b l env entry top fields.
    Hypothesis Runs : runs (procedure_at sys (owner top)) b = true.
    Hypothesis Count : length fields = field_count p.
    Hypothesis Callers : can_return (owner top) entry callers.

    Lemma invoke_followed n : instruction_at callee l = Invoke n -> is_followed (execute p input (Invoke n) top callers fields h).
    Proof.
      intros I. pose proof (passed_measures _ _ _ _ _ n (described _ _ _ _ _ _ _ M)) as Passed.
      destruct top as [m pc s lo]. cbn [execute owner stack] in *.
      destruct (nth_error (methods p) n) as [target|] eqn:Target; [|constructor].
      replace (length (parameters target)) with (arity p n) by (unfold arity; now rewrite Target).
      pose proof (represents_valid _ _ _ Passed) as []%Forall_app. apply call_followed; try assumption.
      - rewrite <- (represents_measures _ _ _ Passed). apply (establish _ _ Callee _ _ _ _ _ _ _ _ M Runs).
        unfold demands_at. now rewrite I.
      - exists entry. split; [assumption|]. intros v fields' V F Count' Post.
        pose proof (same_pc _ _ _ _ _ _ _ M) as Pc. cbn in Pc.
        destruct (known l) as [e0 sst sl sg] eqn:Known.
        eapply (take_outcome _ _ Callee _ _ _ _ _ _ _ (map measure (v :: fields')) _ _ M Runs).
        + unfold outcomes_at. rewrite I, Known. left. reflexivity.
        + cbn. congruence.
        + cbn. now rewrite map_length, Count'.
        + auto using measures_int32.
        + rewrite Known. cbn [fresh after learnt]. intros env' D Values. apply represents_vars in Values; [|auto].
          pose proof (represents_measures _ _ _ (passed_measures _ _ _ _ _ n D)) as Before.
          pose proof (represents_measures _ _ _ Values) as Returned.
          destruct D as (? & ? & ? & ?). inversion_clear Values. split.
          * repeat split; cbn; auto using Forall2_skipn.
          * apply Forall_cons, Forall_nil. unfold passes. rewrite map_app, Before. now rewrite <- Returned in Post.
    Qed.

    Lemma return_followed : instruction_at callee l = Return -> is_followed (execute p input Return top callers fields h).
    Proof.
      intros I. destruct (described _ _ _ _ _ _ _ M) as (Entry & Stack & _ & Fields).
      destruct top as [m pc [|v s] lo]; [constructor|]. destruct callers as [|[n pc' s' lo'] rest]; [constructor|].
      destruct Callers as (entry' & Rest & Resume). split; [assumption|]. exists entry'. split; [|assumption].
      pose proof (represents_nth _ _ _ O v Stack eq_refl) as V.
      apply Resume; [apply V|eauto using represents_valid|assumption|].
      rewrite <- Entry, <- (represents_measures _ _ _ (Forall2_cons _ _ V Fields)), <- map_app.
      apply (establish _ _ Callee _ _ _ _ _ _ _ _ M Runs). unfold demands_at. now rewrite I.
    Qed.

    Lemma execute_followed : is_followed (execute p input (instruction_at callee l) top callers fields h).
    Proof.
      pose proof (same_pc _ _ _ _ _ _ _ M) as Pc. destruct (is_local (instruction_at callee l)) eqn:Local.
      2: destruct (instruction_at callee l) eqn:I; try discriminate; auto using invoke_followed, return_followed.
      destruct (execute _ _ _ _ _ _ _) as [top' callers' fields' h'| |m pc|] eqn:E; try exact I.
      - destruct (local_step_keeps _ _ _ _ _ _ _ _ _ _ _ Local E) as (Owner & -> & ?).
        apply (local_step_sound _ _ _ _ _ _ _ _ _ _ _ (known l) (first_unused l) Local) in E as (o & values & Member & ? & ? & ? & Effect).
        split; [congruence|]. exists entry. rewrite Owner. split; [|assumption]. rewrite <- Pc in Member.
        apply (take_outcome _ _ Callee _ _ _ _ _ _ o values _ _ M Runs); try assumption.
        intros env' D Values. destruct (Effect _ _ D Values) as [? Facts]. split; [assumption|].
        revert Facts. apply Forall_impl. now intros [].
      - destruct (error_sound _ _ _ _ _ _ _ _ _ _ _ _ E (described _ _ _ _ _ _ _ M)) as (-> & -> & goals & Demands & Fails).
        exists b, (length (incoming l)), env, goals. split; [apply M|]. split; [|assumption].
        apply (first_demand _ _ Callee _ _ _ _ _ _ _ M Runs). unfold demands_at. now rewrite Pc.
    Qed.
  End Instruction.

  Lemma step_followed s input : is_followed s -> is_followed (small_step p s input).
  Proof.
    destruct s as [top callers fields h| | |]; trivial. intros (Count & entry & (b & l & env & M & Runs) & Callers).
    unfold small_step, fetch. destruct (nth_error (methods p) (owner top)) as [callee|] eqn:Callee; [|constructor].
    destruct (nth_error (code callee) (counter top)) as [i|] eqn:At; [|constructor].
    rewrite <- (same_pc _ _ _ _ _ _ _ M) in At. rewrite <- (nth_error_nth _ _ Return At). eapply execute_followed; eassumption.
  Qed.

  Theorem run_followed s inputs : initial p s -> is_followed (run p inputs s).
  Proof.
    intros Initial. assert (F : is_followed s).
    { destruct Initial as [m callee args fields h Callee Entry]. apply call_followed; try easy.
      left. apply Entries, (gather_from_nth _ _ _ O m _ Callee). rewrite Entry. now left. }
    clear Initial. revert s F. induction inputs as [|input inputs IH]; intros s F; [assumption|]. now apply IH, step_followed.
  Qed.
End Program.
