(** Layer 3: the translation of bytecode to a constraint system, and the checker for bytecode.

    Each instruction becomes a block. The certificate lays the blocks out: their order, the joins, and which
    values differ at each join. [translate] follows that layout without judging it, and [is_faithful] then
    confirms the result, block by block. *)

From Bytecert Require Import Spec Lists Linear Rules Arithmetic Symbolic.

(** [changed] holds positions in [slots]. The first of [links] has a smaller number than the join. *)
Inductive arrival := Start | After (parent : nat) | Merge (links : list nat) (above : nat) (changed : list nat).

(** A [Link] only jumps to a join. A [Run] has one successor for each outcome of its instruction. *)
Inductive node := Run (a : arrival) (successors : list nat) | Link (a : arrival) (join : nat).

Record certificate := Certificate { layouts : list (list node); claims_and_proofs : system_certificate }.

(** The state of the method when a block has passed its first steps, [incoming]. *)
Record label := Label { at_pc : nat; known : symbolic; incoming : list step; first_unused : nat }.

Definition slots s := on_stack s ++ in_locals s ++ in_fields s.
Definition int_variable := Var (-2147483648) 2147483647.

Section Method.
  Variables (p : program) (m : nat) (callee : method).

  Definition instruction_at l := nth (at_pc l) (code callee) Return.
  Definition demands_at l := demands p m (at_pc l) (instruction_at l) (known l).
  Definition outcomes_at l := outcomes p (at_pc l) (instruction_at l) (known l) (first_unused l).

  Section Layout.
    Variable layout : list node.

    Definition arrival_of n := match n with Run a _ | Link a _ => a end.
    Definition node_at b := nth b layout (Run Start []).

    Definition renew (changed : list nat) (x : nat) s :=
      let each := gather_from (fun i e => [match position i changed with Some k => var (x + k) | None => e end]) in
      let height := length (on_stack s) in
      Symbolic (on_entry s) (each O (on_stack s)) (each height (in_locals s))
        (each (height + length (in_locals s))%nat (in_fields s)).

    (** How block [b] is entered, when [x] variables exist: its own new variables count as [fresh]. *)
    Definition entry_of (labels : list label) (b x : nat) a : outcome :=
      let first := start p m callee in
      let label_at n := nth n labels (Label 0 (after first) [] 0) in
      match a with
      | Start => first
      | After parent =>
          let which := match node_at parent with Run _ successors => position b successors | Link _ _ => None end in
          let o := nth (match which with Some k => k | None => O end) (outcomes_at (label_at parent)) first in
          Outcome (goes_to o) 0 (after o) (learnt o)
      | Merge links _ changed =>
          let l := label_at (hd O links) in Outcome (at_pc l) (length changed) (renew changed x (known l)) []
      end.

    Definition add_node (so_far : procedure * list label) n :=
      let (f, labels) := so_far in
      let b := length labels in
      let x := length (variables f) in
      let o := entry_of labels b x (arrival_of n) in
      let l := Label (goes_to o) (after o) (learnt o) (x + fresh o) in
      let block steps exit :=
        match arrival_of n with
        | Start => Block [] steps exit [] 0
        | After parent => Block [] steps exit [parent] parent
        | Merge links above _ => Block (seq x (fresh o)) steps exit links above
        end in
      let (made, results) :=
        match n with
        | Run _ successors =>
            (block (learnt o ++ demands_at l) (Branch successors),
             repeat (int_variable (hd O successors)) (hd O (map fresh (outcomes_at l))))
        | Link _ join =>
            let changed := match arrival_of (node_at join) with Merge _ _ changed => changed | _ => [] end in
            (block (learnt o) (Jump join (map (fun i => nth i (slots (known l)) zero) changed)), [])
        end in
      (Procedure (variables f ++ repeat (int_variable b) (fresh o) ++ results) (blocks f ++ [made]), labels ++ [l]).

    Definition translate : procedure * list label := fold_left add_node layout (Procedure [] [], []).
  End Layout.

  Definition linear_dec (a b : linear) : {a = b} + {a <> b}.
  Proof. decide equality; [apply Z.eq_dec|apply list_eq_dec; decide equality; [apply Z.eq_dec|apply Nat.eq_dec]]. Defined.

  Definition steps_dec : forall a b : list step, {a = b} + {a <> b}.
  Proof.
    assert (forall a b : atom, {a = b} + {a <> b}) by (decide equality; apply linear_dec).
    apply list_eq_dec. decide equality; auto using list_eq_dec, linear_dec, Nat.eq_dec.
    apply list_eq_dec, list_eq_dec, linear_dec.
  Defined.

  Definition symbolic_dec (a b : symbolic) : {a = b} + {a <> b}.
  Proof. decide equality; apply list_eq_dec, linear_dec. Defined.

  Definition holds {P Q} (decision : {P} + {Q}) := if decision then true else false.

  Definition map_symbolic g s :=
    Symbolic (map g (on_entry s)) (map g (on_stack s)) (map g (in_locals s)) (map g (in_fields s)).

  Variables (f : procedure) (labels : list label).

  Definition are_at_home (b x count : nat) := forallb (home_is f (Nat.eqb b)) (seq x count).

  Definition leads_to (x : nat) o (b : nat) :=
    match nth_error labels b with
    | Some l =>
        (at_pc l =? goes_to o)%nat && holds (symbolic_dec (known l) (after o))
        && holds (steps_dec (incoming l) (learnt o)) && are_at_home b x (fresh o)
    | None => false
    end.

  Definition runs b := match block_exit (block_at f b) with Branch _ => true | Jump _ _ => false end.

  Definition links_to l join args :=
    let names := params (block_at f join) in
    match nth_error labels join with
    | Some next =>
        (at_pc next =? at_pc l)%nat && runs join && is_empty (incoming next)
        && holds (list_eq_dec Nat.eq_dec names (seq (hd O names) (length args)))
        && are_at_home join (hd O names) (length args)
        && forallb (fun e => holds (in_dec linear_dec e (slots (known l)))) args
        && holds (symbolic_dec (map_symbolic (before_jump names args) (known next)) (known l))
    | None => false
    end.

  Definition block_is_faithful b l :=
    holds (steps_dec (steps (block_at f b)) (incoming l ++ if runs b then demands_at l else []))
    && match block_exit (block_at f b) with
       | Branch successors =>
           forallb (all_vars (fun x => x <? first_unused l)%nat) (on_entry (known l) ++ slots (known l))
           && all_pairs (leads_to (first_unused l)) (outcomes_at l) successors
       | Jump join args => links_to l join args
       end.

  Definition is_faithful :=
    forallb (fun v => (low v =? -2147483648) && (high v =? 2147483647)) (variables f)
    && leads_to 0 (start p m callee) 0
    && all_from block_is_faithful 0 labels.
End Method.

Definition entry_preconditions p := gather_from (fun m callee => if is_entry callee then [precondition m] else []) 0 (methods p).

Definition check_program p (wanted : nat -> nat -> bool) cert :=
  let translations := gather_from (fun m callee => [translate p m callee (nth m (layouts cert) [])]) 0 (methods p) in
  let sys := System (map fst translations) (entry_preconditions p) in
  let labels := map snd translations in
  all_from (fun m callee => is_faithful p m callee (procedure_at sys m) (nth m labels [])) 0 (methods p)
  && check_system sys wanted (claims_and_proofs cert).

Definition checker p cert := check_program p (fun _ _ => true) cert.
Definition partial_checker p checks cert := check_program p (listed checks) cert.
