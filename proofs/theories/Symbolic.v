(** Layer 3: what each instruction does to a symbolic stack, and that execution agrees.

    An integer is represented by its value, an array by its length, and null by 0. *)

From Coq Require Import Lia.
From Bytecert Require Import Spec Lists Linear Arithmetic.

Record symbolic := Symbolic {
  on_entry : list linear;  (* The arguments and static fields that the method started with. *)
  on_stack : list linear;
  in_locals : list linear;
  in_fields : list linear }.

Definition precondition m := (2 * m)%nat.
Definition postcondition m := S (2 * m).

(** One way on from an instruction. It has [fresh] new variables, of which [learnt] speaks. *)
Record outcome := Outcome { goes_to : nat; fresh : nat; after : symbolic; learnt : list step }.

Definition peek s k := nth k (on_stack s) zero.
Definition arity p m := match nth_error (methods p) m with Some callee => length (parameters callee) | None => O end.
Definition passed_to p m s := rev (firstn (arity p m) (on_stack s)) ++ in_fields s.

Definition in_bounds index array := [at_most zero index; less index array].
Definition bounds_check pc index array := Check pc [[index]; [minus array (offset index 1)]].

(** What must be shown before the instruction at [pc] of method [m]. *)
Definition demands p (m pc : nat) i s : list step :=
  match i with
  | Ibinary op => if divides op then [Check pc [[offset (peek s 0) (-1); complement (peek s 0)]]] else []
  | Newarray => [Check pc [[peek s 0]]]
  | Iaload _ => [bounds_check pc (peek s 0) (peek s 1)]
  | Iastore => [bounds_check pc (peek s 1) (peek s 2)]
  | Invoke n => [Require (precondition n) (passed_to p n s)]
  | Return => [Require (postcondition m) (on_entry s ++ peek s 0 :: in_fields s)]
  | _ => []
  end.

(** New variables are numbered from [x]. *)
Definition outcomes p (pc : nat) i (s : symbolic) (x : nat) : list outcome :=
  let (entry, st, l, g) := s in
  let r := var x in
  let go target count st l g facts := Outcome target count (Symbolic entry st l g) (map Fact facts) in
  let move st facts := [go (S pc) O st l g facts] in
  let compute popped facts := [go (S pc) 1%nat (r :: skipn popped st) l g facts] in
  match i with
  | Nop => move st []
  | Ipush n => move (number (wrap n) :: st) []
  | Input => compute O []
  | Inc k n => [go (S pc) 1%nat st (update l k r) g [wrapped equal (offset (nth k l zero) (wrap n)) r]]
  | Pop => move (skipn 1 st) []
  | Dup => move (peek s 0 :: st) []
  | Dup2 => move (peek s 0 :: peek s 1 :: st) []
  | Ineg => compute 1%nat [wrapped equal (scale (-1) (peek s 0)) r]
  | Ibinary op =>
      compute 2%nat ((if divides op then [guard Cne (peek s 0) zero] else []) ++ operation_facts op (peek s 1) (peek s 0) r)
  | Narrow w => compute 1%nat [within w r; narrowed w (peek s 0) r]
  | Load k => move (nth k l zero :: st) []
  | Store k => [go (S pc) O (skipn 1 st) (update l k (peek s 0)) g []]
  | Getstatic k => move (nth k g zero :: st) []
  | Putstatic k => [go (S pc) O (skipn 1 st) l (update g k (peek s 0)) []]
  | Newarray | Arraylength => move st [[[at_most zero (peek s 0)]]]
  | Iaload w => compute 2%nat [[in_bounds (peek s 0) (peek s 1)]; within w r]
  | Iastore => move (skipn 3 st) [[in_bounds (peek s 1) (peek s 2)]]
  | Goto target => [go target O st l g []]
  | If_icmp c target =>
      [go target O (skipn 2 st) l g [guard c (peek s 1) (peek s 0)];
       go (S pc) O (skipn 2 st) l g [guard (negation c) (peek s 1) (peek s 0)]]
  | Invoke n =>
      let fields := map var (seq (S x) (field_count p)) in
      [Outcome (S pc) (S (field_count p)) (Symbolic entry (r :: skipn (arity p n) st) l fields)
         [Assume (postcondition n) (passed_to p n s ++ r :: fields)]]
  | Return => []
  end.

Fixpoint lengths_are_natural (types : list type) (x : nat) : list atom :=
  match types with
  | [] => []
  | T_int :: types => lengths_are_natural types (S x)
  | T_array :: types => NonNegative (var x) :: lengths_are_natural types (S x)
  end.

Definition start p m callee : outcome :=
  let count := length (parameters callee) in
  let args := map var (seq 0 count) in
  let fields := map var (seq count (field_count p)) in
  Outcome 0 (count + field_count p) (Symbolic (args ++ fields) [] (args ++ repeat zero (other_locals callee)) fields)
    [Fact [lengths_are_natural (parameters callee) 0]; Assume (precondition m) (args ++ fields)].

Definition measure v := match v with Int n | Array _ n => n | Null => 0 end.
Definition represents env e v := eval env e = measure v /\ valid v.

Definition describes env s (entry : list Z) (top : frame) (fields : list value) :=
  map (eval env) (on_entry s) = entry
  /\ Forall2 (represents env) (on_stack s) (stack top)
  /\ Forall2 (represents env) (in_locals s) (locals top)
  /\ Forall2 (represents env) (in_fields s) fields.

Lemma valid_int32 v : valid v -> int32 (measure v).
Proof. unfold int32. destruct v; cbn; lia. Qed.

Lemma represents_nth env l values k v :
  Forall2 (represents env) l values -> nth_error values k = Some v -> represents env (nth k l zero) v.
Proof. intros All At. destruct (Forall2_nth _ _ _ _ _ All At) as (e & E & ?). now rewrite (nth_error_nth _ _ _ E). Qed.

Lemma represents_result env x w n : env x = narrow w n -> represents env (var x) (Int (narrow w n)).
Proof. split; [now rewrite eval_var|apply narrow_int32]. Qed.

Definition is_local i := match i with Invoke _ | Return => false | _ => true end.

Definition true_fact env s := match s with Fact cases => fact_holds env cases | _ => False end.

(** Takes apart the cases of [execute] in hypothesis [H]. *)
Ltac cases_of H :=
  repeat (cbn beta iota in H; try discriminate H;
          match type of H with
          | match ?s with _ => _ end = _ => first [is_var s; destruct s|destruct s eqn:?]
          end).

Ltac unstack :=
  repeat match goal with H : Forall2 _ ?l (_ :: _) |- _ => is_var l; destruct l; inversion_clear H end;
  cbn [peek on_stack nth skipn].

(** Exposes the numbers in each [represents]. *)
Ltac unrepresent :=
  repeat match goal with H : represents _ _ _ |- _ => destruct H end; cbn [measure valid] in *.

Lemma local_step_keeps p input i top callers fields h top' callers' fields' h' :
  is_local i = true -> execute p input i top callers fields h = Running top' callers' fields' h' ->
  owner top' = owner top /\ callers' = callers /\ length fields' = length fields.
Proof.
  destruct top, i; try discriminate; intros _ H; unfold execute in H; cases_of H; injection H as <- <- <- <-;
    auto using update_length.
Qed.

Theorem local_step_sound p input i top callers fields h top' callers' fields' h' s x :
  is_local i = true -> execute p input i top callers fields h = Running top' callers' fields' h' ->
  exists o values,
    In o (outcomes p (counter top) i s x) /\ goes_to o = counter top' /\ length values = fresh o /\ Forall int32 values /\
    forall env entry, describes env s entry top fields -> map env (seq x (fresh o)) = values ->
      describes env (after o) entry top' fields' /\ Forall (true_fact env) (learnt o).
Proof.
  destruct top as [m pc st l], s as [e0 sst sl sg], i; try discriminate; intros _ H; unfold execute in H; cases_of H;
    injection H as <- <- <- <-; unfold outcomes; cbn [counter].
  all: try match goal with |- context [test ?c ?a ?b] => destruct (test c a b) eqn:T; [|eexists _, []; split; [right; now left|]] end.
  all: unfold wrap.
  all: try (eexists; first
    [lazymatch goal with
     | |- context [Outcome _ 1 _ _] =>
         lazymatch goal with |- context [Int (narrow ?w ?n)] => exists [narrow w n] end
     | _ => exists []
     end]; split; [now left|]).
  all: split; [reflexivity|]; split; [reflexivity|]; split; [auto using narrow_int32|].
  all: unfold describes; cbn [after learnt fresh on_entry on_stack in_locals in_fields stack locals seq].
  all: intros env entry (Entry & Stack & Locals & Fields) Values; try (injection Values as Values); unstack.
  all: split; [repeat apply conj; eauto 6 using Forall2_update, represents_nth, represents_result|].
  all: try (apply Forall_map; cbn [true_fact]; repeat apply Forall_cons; try apply Forall_nil).
  all: try match goal with At : nth_error _ _ = Some (Int _) |- _ => apply (represents_nth _ _ _ _ _ Locals) in At end.
  all: try (constructor; [|solve [auto]]; split); unrepresent; try (rewrite <- eval_var in Values).
  all: try solve [reflexivity|apply narrow_int32|lia|eapply within_holds; eassumption].
  all: try solve [unfold in_bounds; open_fact; lia].
  - apply (wrapped_near _ _ _ _ Values); autorewrite with eval; [lia|]. pose proof (narrow_int32 W_int n). unfold int32 in *. lia.
  - apply (wrapped_near _ _ _ _ Values); autorewrite with eval; lia.
  - apply Forall_app. split.
    + destruct (divides op); constructor; [|constructor]. cbn [guard andb] in *. open_fact. lia.
    + subst. now apply operation_facts_hold.
  - subst. now apply narrowed_holds.
  - subst. match goal with |- fact_holds _ (guard _ ?a ?b) => pose proof (guard_holds env c a b) as G end. now rewrite T in G.
  - subst. match goal with |- fact_holds _ (guard _ ?a ?b) => pose proof (guard_holds env c a b) as G end. now rewrite T in G.
Qed.

(** An instruction that fails has a check whose goals are false. *)
Theorem error_sound p input i top callers fields h m pc env s entry :
  execute p input i top callers fields h = Error m pc -> describes env s entry top fields ->
  m = owner top /\ pc = counter top /\
  exists goals, demands p m pc i s = [Check pc goals] /\ ~ Forall (clause_holds env) goals.
Proof.
  destruct top as [m' pc' st l], s as [e0 sst sl sg]. intros H (_ & Stack & _). cbn [on_stack stack] in Stack.
  destruct i; unfold execute, call in H; cases_of H; injection H as <- <-; do 2 (split; [reflexivity|]);
    unfold demands, bounds_check; unstack; unrepresent; try (destruct (divides op); [|discriminate]);
    eexists; (split; [reflexivity|]); unfold clause_holds;
    rewrite ?Forall_cons_iff, ?Exists_cons, ?Exists_nil; autorewrite with eval; lia.
Qed.
