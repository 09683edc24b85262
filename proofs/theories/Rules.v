(** The proof rules and the checker for constraint systems. They follow crates/logic and the obligations
    of crates/checker, rule for rule, but on unbounded integers. *)

From Bytecert Require Import Spec Lists Linear.

Inductive source :=
| S_goal
| S_fact (b k : nat)
| S_invariant (b claim : nat)
| S_assumed (b k claim : nat)
| S_join (b : nat)
| S_split (level : nat).

Inductive proof :=
| Sum (premises : list (source * nat * Z))
| Cases (s : source) (cases : list proof)
| Split (e : linear) (above below : proof).

Record evidence := Evidence {
  invariants : list (nat * list clause);  (* By block. *)
  proofs : list proof }.  (* One for each obligation that is not evident, in order. *)

Record system_certificate := SystemCertificate {
  shared_claims : list (list clause);  (* By predicate. Variable [i] stands for argument [i]. *)
  evidences : list evidence }.  (* By procedure. *)

Definition same_source s t :=
  match s, t with
  | S_goal, S_goal => true
  | S_fact a b, S_fact c d | S_invariant a b, S_invariant c d => (a =? c) && (b =? d)
  | S_assumed a b i, S_assumed c d j => (a =? c) && (b =? d) && (i =? j)
  | S_join a, S_join b | S_split a, S_split b => a =? b
  | _, _ => false
  end%nat.

Definition expression a := match a with NonNegative e | Zero e => e end.

Definition instantiate (args : list linear) e : option linear :=
  if all_vars (fun x => x <? length args)%nat e then Some (substitute (fun x => nth x args (number 0)) e) else None.

(** A claim that names no argument becomes the empty clause, which is false. *)
Definition goal_at_require (args : list linear) (claim : clause) : clause :=
  if forallb (all_vars (fun x => x <? length args)%nat) claim
  then map (substitute (fun x => nth x args (number 0))) claim else [].

Definition before_jump (params : list nat) (args : list linear) :=
  substitute (fun x => match position x params with Some k => nth k args (number 0) | None => var x end).

Section Procedure.
  Variables (shared : list (list clause)) (f : procedure) (claimed : list (nat * list clause)).

  Definition claims_of_predicate p := nth p shared [].
  Definition claims_of_block b :=
    match find (fun entry => fst entry =? b)%nat claimed with Some entry => snd entry | None => [] end.

  (** Ancestry in the tree that the blocks state. [block_is_well_formed] makes that dominance. *)
  Fixpoint climbs (fuel above b : nat) : bool :=
    if (b <=? above)%nat then (b =? above)%nat
    else match fuel with O => false | S fuel => climbs fuel above (dominator (block_at f b)) end.
  Definition dominates above b := climbs b above b.

  Definition is_jump_target b :=
    match b, predecessors (block_at f b) with
    | S _, from :: _ => match block_exit (block_at f from) with Jump _ _ => true | Branch _ => false end
    | _, _ => false
    end.

  Definition is_forward_join b := is_jump_target b && forallb (fun from => from <? b)%nat (predecessors (block_at f b)).

  Definition home_is (ok : nat -> bool) x :=
    match nth_error (variables f) x with Some v => ok (home v) | None => false end.

  (** ** Hypotheses *)

  Definition count_cases s : option nat :=
    match s with
    | S_goal | S_split _ => Some 1%nat
    | S_fact b k => match step_at f b k with Some (Fact cases) => Some (length cases) | _ => None end
    | S_invariant b id => option_map (@length _) (nth_error (claims_of_block b) id)
    | S_assumed b k id =>
        match step_at f b k with
        | Some (Assume p _) => option_map (@length _) (nth_error (claims_of_predicate p) id)
        | _ => None
        end
    | S_join b => if is_forward_join b then Some (length (predecessors (block_at f b))) else None
    end.

  Definition literal (claims : list clause) (id case index : nat) : option linear :=
    match nth_error claims id, index with Some claim, O => nth_error claim case | _, _ => None end.

  Definition predecessor b case := nth case (predecessors (block_at f b)) O.

  Definition atom_of_case s (case index : nat) : option atom :=
    match s with
    | S_goal | S_split _ => None
    | S_fact b k => match step_at f b k with Some (Fact cases) => nth_error (nth case cases []) index | _ => None end
    | S_invariant b id => option_map NonNegative (literal (claims_of_block b) id case index)
    | S_assumed b k id =>
        match step_at f b k with
        | Some (Assume p args) =>
            match literal (claims_of_predicate p) id case index with
            | Some e => option_map NonNegative (instantiate args e)
            | None => None
            end
        | _ => None
        end
    | S_join b =>
        match block_exit (block_at f (predecessor b case)) with
        | Jump _ args =>
            match nth_error (params (block_at f b)) index, nth_error args index with
            | Some x, Some e => Some (Zero (minus (var x) e))
            | _, _ => None
            end
        | Branch _ => None
        end
    end.

  (** ** Proofs of [goal] just before step [now] of block [here] *)

  Section Refutation.
    Variables (here now : nat) (goal : clause).

    Definition sees (chosen : list (source * nat)) b :=
      if dominates b here then true
      else existsb (fun c => match fst c with S_join j => dominates b (predecessor j (snd c)) | _ => false end) chosen.

    Definition is_in_view chosen s :=
      match s with
      | S_goal | S_split _ => true
      | S_fact b k | S_assumed b k _ => if (b =? here)%nat then (k <? now)%nat else sees chosen b
      | S_invariant b _ | S_join b => sees chosen b
      end.

    Definition cases_in_view chosen s := if is_in_view chosen s then count_cases s else None.

    Definition chosen_case chosen s : option nat :=
      match find (fun c => same_source (fst c) s) chosen with
      | Some c => Some (snd c)
      | None => match cases_in_view chosen s with Some 1%nat => Some O | _ => None end
      end.

    Definition lookup chosen (splits : list linear) (premise : source * nat) : option atom :=
      match premise with
      | (S_goal, index) => option_map (fun e => NonNegative (complement e)) (nth_error goal index)
      | (S_split level, O) => option_map NonNegative (nth_error splits level)
      | (s, index) => match chosen_case chosen s with Some case => atom_of_case s case index | None => None end
      end.

    Fixpoint refutes chosen splits (p : proof) {struct p} : bool :=
      match p with
      | Sum premises =>
          match weighted_sum (lookup chosen splits) premises with Some e => is_negative f e | None => false end
      | Cases s cases =>
          match cases_in_view chosen s with
          | Some count => (count =? length cases)%nat && all_from (fun i q => refutes ((s, i) :: chosen) splits q) 0 cases
          | None => false
          end
      | Split e above below => refutes chosen (splits ++ [e]) above && refutes chosen (splits ++ [complement e]) below
      end.
  End Refutation.

  (** ** Shape

      The Rust checker trusts its generator for this. Here it is checked. *)

  Definition step_expressions s : list linear :=
    match s with
    | Fact cases => map expression (concat cases)
    | Assume _ args | Require _ args => args
    | Check _ goals => concat goals
    | Skip => []
    end.

  Definition is_defined_by b := all_vars (home_is (fun h => h <=? b)%nat).

  Definition may_enter from target := (0 <? target)%nat && dominates (dominator (block_at f target)) from.

  Definition block_is_well_formed b (blk : block) :=
    (dominator blk <? Nat.max b 1)%nat
    && forallb (home_is (Nat.eqb b)) (params blk)
    && forallb (fun s => forallb (is_defined_by b) (step_expressions s)) (steps blk)
    && match block_exit blk with
       | Branch targets => forallb (fun t => may_enter b t && negb (is_jump_target t)) targets
       | Jump t args => may_enter b t && member b (predecessors (block_at f t)) && forallb (is_defined_by b) args
       end.

  Definition in_scope b x :=
    if member x (params (block_at f b)) then true else home_is (fun h => dominates h (dominator (block_at f b))) x.

  Definition may_claim b (claim : clause) := is_jump_target b && forallb (all_vars (in_scope b)) claim.

  Definition is_well_formed :=
    all_from block_is_well_formed 0 (blocks f)
    && forallb (fun entry => forallb (may_claim (fst entry)) (snd entry)) claimed.

  (** ** Obligations *)

  Variable wanted : nat -> bool.

  Definition step_goals s : list clause :=
    match s with
    | Check site goals => if wanted site then goals else []
    | Require p args => map (goal_at_require args) (claims_of_predicate p)
    | _ => []
    end.

  Definition exit_goals e : list clause :=
    match e with
    | Jump t args => map (map (before_jump (params (block_at f t)) args)) (claims_of_block t)
    | Branch _ => []
    end.

  Definition block_obligations (b : nat) blk : list (nat * nat * clause) :=
    gather_from (fun k s => map (pair (b, k)) (step_goals s)) 0 (steps blk)
    ++ map (pair (b, length (steps blk))) (exit_goals (block_exit blk)).

  Definition obligations := gather_from block_obligations 0 (blocks f).

  Definition check_procedure (given : list proof) :=
    is_well_formed
    && all_pairs (fun '(b, k, goal) => refutes b k goal [] [])
         (filter (fun o => negb (is_evident f (snd o))) obligations) given.
End Procedure.

Definition evidence_at cert m := nth m (evidences cert) (Evidence [] []).

(** [wanted m site] says which checks must be proved. *)
Definition check_system sys (wanted : nat -> nat -> bool) cert :=
  forallb (fun p => is_empty (claims_of_predicate (shared_claims cert) p)) (open_predicates sys)
  && all_from
       (fun m f => let e := evidence_at cert m in check_procedure (shared_claims cert) f (invariants e) (wanted m) (proofs e))
       0 (procedures sys).

Definition listed (sites : list (list nat)) m := let own := nth m sites [] in fun site => member site own.

Definition system_checker sys sites cert := check_system sys (listed sites) cert.
