(** The whole specification: what programs and constraint systems mean, when they are safe, and what
    is proved of the checkers. No other file bears on the meaning of a theorem about safety. *)

From Coq Require Export Bool ZArith List.
Export ListNotations.
Open Scope Z_scope.

(** * Bytecode *)

Inductive width := W_int | W_short | W_char | W_byte.
Inductive operator := Add | Sub | Mul | Div | Rem | Shl | Shr | Ushr | And | Or | Xor.
Inductive condition := Ceq | Cne | Clt | Cle | Cgt | Cge.

(** Locals, static fields, methods and jump targets are positions in their lists. *)
Inductive instruction :=
| Nop | Ipush (n : Z) | Inc (r : nat) (n : Z) | Pop | Dup | Dup2
| Ineg | Ibinary (op : operator) | Narrow (w : width)
| Load (r : nat) | Store (r : nat) | Getstatic (f : nat) | Putstatic (f : nat)
| Newarray | Arraylength | Iaload (w : width) | Iastore
| Goto (target : nat) | If_icmp (c : condition) (target : nat)
| Invoke (m : nat) | Input | Return.

Inductive type := T_int | T_array.

Record method := Method {
  is_entry : bool;  (* Whether code outside the program may call it. *)
  parameters : list type;
  other_locals : nat;
  code : list instruction }.

Record program := Program { field_count : nat; methods : list method }.

(** An array's length never changes, so the reference carries it. *)
Inductive value := Int (n : Z) | Null | Array (address : nat) (size : Z).

Record frame := Frame { owner : nat; counter : nat; stack : list value; locals : list value }.
Record heap := Heap { next_address : nat; cell : nat -> Z -> Z }.

Inductive state :=
| Running (top : frame) (callers : list frame) (fields : list value) (h : heap)
| Finished (result : value) (fields : list value) (h : heap)
| Error (m pc : nat)  (* An index out of bounds, a negative array size, or a division by zero. *)
| Stuck.  (* A null array, which ends the run, or code that a bytecode verifier would refuse. *)

Definition least w := match w with W_int => -2147483648 | W_short => -32768 | W_char => 0 | W_byte => -128 end.
Definition modulus w := match w with W_int => 4294967296 | W_short | W_char => 65536 | W_byte => 256 end.
Definition narrow w n := (n - least w) mod modulus w + least w.
Definition wrap := narrow W_int.

(** The result before it is wrapped. [Z.quot] rounds towards zero, and [/] rounds down. *)
Definition operate op a b :=
  match op with
  | Add => a + b | Sub => a - b | Mul => a * b | Div => Z.quot a b | Rem => Z.rem a b
  | Shl => a * 2 ^ (b mod 32) | Shr => a / 2 ^ (b mod 32) | Ushr => (a mod 4294967296) / 2 ^ (b mod 32)
  | And => Z.land a b | Or => Z.lor a b | Xor => Z.lxor a b
  end.

Definition divides op := match op with Div | Rem => true | _ => false end.

Definition test c a b :=
  match c with
  | Ceq => a =? b | Cne => negb (a =? b) | Clt => a <? b | Cle => a <=? b | Cgt => b <? a | Cge => b <=? a
  end.

Fixpoint update {A} (l : list A) (i : nat) (x : A) : list A :=
  match l, i with [], _ => [] | _ :: t, O => x :: t | y :: t, S i => y :: update t i x end.

Fixpoint well_typed (types : list type) (values : list value) : bool :=
  match types, values with
  | [], [] => true
  | T_int :: ts, Int _ :: vs | T_array :: ts, (Null | Array _ _) :: vs => well_typed ts vs
  | _, _ => false
  end.

Definition call (m : nat) (callee : method) args callers fields h : state :=
  if well_typed (parameters callee) args
  then Running (Frame m 0 [] (args ++ repeat (Int 0) (other_locals callee))) callers fields h
  else Stuck.

Definition allocate h := Heap (S (next_address h)) (fun a i => if (a =? next_address h)%nat then 0 else cell h a i).
Definition write h a i n := Heap (next_address h) (fun b j => if (b =? a)%nat && (j =? i) then n else cell h b j).

(** [input] is what an [Input] instruction would read. Elements are narrowed when they are loaded. *)
Definition execute p (input : Z) (i : instruction) (top : frame) callers fields h : state :=
  let (m, pc, s, l) := top in
  let next s l fields h := Running (Frame m (S pc) s l) callers fields h in
  let push v s := next (v :: s) l fields h in
  let jump target s := Running (Frame m target s l) callers fields h in
  match i, s with
  | Nop, s | Pop, _ :: s => next s l fields h
  | Ipush n, s => push (Int (wrap n)) s
  | Input, s => push (Int (wrap input)) s
  | Inc r n, s =>
      match nth_error l r with
      | Some (Int a) => next s (update l r (Int (wrap (a + wrap n)))) fields h
      | _ => Stuck
      end
  | Dup, v :: _ => push v s
  | Dup2, v :: u :: _ => push v (u :: s)
  | Ineg, Int a :: s => push (Int (wrap (- a))) s
  | Ibinary op, Int b :: Int a :: s =>
      if divides op && (b =? 0) then Error m pc else push (Int (wrap (operate op a b))) s
  | Narrow w, Int a :: s => push (Int (narrow w a)) s
  | Load r, s => match nth_error l r with Some v => push v s | None => Stuck end
  | Store r, v :: s => next s (update l r v) fields h
  | Getstatic f, s => match nth_error fields f with Some v => push v s | None => Stuck end
  | Putstatic f, v :: s => next s l (update fields f v) h
  | Newarray, Int n :: s =>
      if n <? 0 then Error m pc else next (Array (next_address h) n :: s) l fields (allocate h)
  | Arraylength, Array _ n :: s => push (Int n) s
  | Iaload w, Int i :: Array a n :: s =>
      if (0 <=? i) && (i <? n) then push (Int (narrow w (cell h a i))) s else Error m pc
  | Iastore, Int v :: Int i :: Array a n :: s =>
      if (0 <=? i) && (i <? n) then next s l fields (write h a i v) else Error m pc
  | Goto target, s => jump target s
  | If_icmp c target, Int b :: Int a :: s => jump (if test c a b then target else S pc) s
  | Invoke n, s =>
      match nth_error (methods p) n with
      | Some callee =>
          let arity := length (parameters callee) in
          call n callee (rev (firstn arity s)) (Frame m (S pc) (skipn arity s) l :: callers) fields h
      | None => Stuck
      end
  | Return, v :: _ =>
      match callers with
      | Frame m pc s l :: callers => Running (Frame m pc (v :: s) l) callers fields h
      | [] => Finished v fields h
      end
  | _, _ => Stuck
  end.

Definition fetch p (m pc : nat) : option instruction :=
  match nth_error (methods p) m with Some found => nth_error (code found) pc | None => None end.

Definition small_step p (s : state) (input : Z) : state :=
  match s with
  | Running top callers fields h =>
      match fetch p (owner top) (counter top) with
      | Some i => execute p input i top callers fields h
      | None => Stuck
      end
  | ended => ended
  end.

(** One step for each element of [inputs]. *)
Definition run p (inputs : list Z) (s : state) : state := fold_left (small_step p) inputs s.

Definition valid (v : value) : Prop :=
  match v with Int n => -2147483648 <= n <= 2147483647 | Null => True | Array _ n => 0 <= n <= 2147483647 end.

(** Any entry method may be called, with any arguments, static fields and heap. *)
Inductive initial (p : program) : state -> Prop :=
| initial_call m callee args fields h :
    nth_error (methods p) m = Some callee -> is_entry callee = true ->
    Forall valid args -> Forall valid fields -> length fields = field_count p ->
    initial p (call m callee args [] fields h).

Definition never_fails p (m pc : nat) : Prop := forall s inputs, initial p s -> run p inputs s <> Error m pc.

Definition Safe p : Prop := forall m pc, never_fails p m pc.

(** [checks] lists, for each method, the instructions that cannot fail. Any other error ends the run. *)
Definition SafeAt p (checks : list (list nat)) : Prop := forall m pc, In pc (nth m checks []) -> never_fails p m pc.

(** * Constraint systems *)

(** Variables, blocks, procedures and predicates are numbers. *)
Record linear := Linear { terms : list (nat * Z); constant : Z }.
Inductive atom := NonNegative (e : linear) | Zero (e : linear).
Definition clause := list linear.

Inductive step :=
| Fact (cases : list (list atom))
| Assume (predicate : nat) (args : list linear)
| Require (predicate : nat) (args : list linear)
| Check (site : nat) (goals : list clause)
| Skip.

Inductive exit := Branch (targets : list nat) | Jump (target : nat) (args : list linear).

(** [predecessors] and [dominator] are for the checker, and have no bearing on the meaning. *)
Record block := Block {
  params : list nat; steps : list step; block_exit : exit; predecessors : list nat; dominator : nat }.
Record variable := Var { low : Z; high : Z; home : nat }.
Record procedure := Procedure { variables : list variable; blocks : list block }.

(** Code outside the system may establish the [open_predicates] of any values. *)
Record system := System { procedures : list procedure; open_predicates : list nat }.

Definition valuation := nat -> Z.
Definition sum (env : valuation) := fold_right (fun (t : nat * Z) rest => snd t * env (fst t) + rest) 0.
Definition eval env e := sum env (terms e) + constant e.
Definition atom_holds env a := match a with NonNegative e => 0 <= eval env e | Zero e => eval env e = 0 end.
Definition fact_holds env := Exists (Forall (atom_holds env)).
Definition clause_holds env : clause -> Prop := Exists (fun e => 0 <= eval env e).

Definition in_range f (env : valuation) :=
  forall x v, nth_error (variables f) x = Some v -> low v <= env x <= high v.

(** Entering a block gives new values, within their ranges, to the variables whose home it is. *)
Definition enters f (b : nat) (env env' : valuation) :=
  in_range f env' /\ forall x v, nth_error (variables f) x = Some v -> home v <> b -> env' x = env x.

Definition block_at f b := nth b (blocks f) (Block [] [] (Branch []) [] 0).
Definition procedure_at sys m := nth m (procedures sys) (Procedure [] []).
Definition step_at f b k := nth_error (steps (block_at f b)) k.

(** [reaches sys m b k env]: a run of procedure [m] gets to step [k] of block [b] with these values.

    A run passes [Assume] only with values that some run has brought to a [Require] of that predicate.
    So a call requires the callee's precondition, which lets a run of the callee start, whose return
    requires the postcondition, which lets the caller go on. Derivations are finite, so recursion gets
    its least meaning. *)
Inductive reaches (sys : system) (m : nat) : nat -> nat -> valuation -> Prop :=
| reach_start env : in_range (procedure_at sys m) env -> reaches sys m 0 0 env
| reach_step b k env s :
    reaches sys m b k env -> step_at (procedure_at sys m) b k = Some s ->
    match s with
    | Fact cases => fact_holds env cases
    | Assume p _ => In p (open_predicates sys)
    | Require _ _ | Check _ _ | Skip => True
    end ->
    reaches sys m b (S k) env
| reach_assume b k env p args m' b' k' env' args' :
    reaches sys m b k env -> step_at (procedure_at sys m) b k = Some (Assume p args) ->
    reaches sys m' b' k' env' -> step_at (procedure_at sys m') b' k' = Some (Require p args') ->
    map (eval env) args = map (eval env') args' ->
    reaches sys m b (S k) env
| reach_exit b env target env' :
    let f := procedure_at sys m in
    reaches sys m b (length (steps (block_at f b))) env -> enters f target env env' ->
    match block_exit (block_at f b) with
    | Branch targets => In target targets
    | Jump t args => t = target /\ map env' (params (block_at f t)) = map (eval env) args
    end ->
    reaches sys m target 0 env'.

(** [sites] lists, for each procedure, the checks whose goals hold whenever a run gets there. *)
Definition SystemSafeAt sys (sites : list (list nat)) : Prop :=
  forall m b k env site goals,
    reaches sys m b k env -> step_at (procedure_at sys m) b k = Some (Check site goals) ->
    In site (nth m sites []) -> Forall (clause_holds env) goals.

(** * The theorems

    Main.v proves these of its three checkers. A certificate can be anything. *)

Definition ensures_safe {certificate} (checker : program -> certificate -> bool) :=
  forall p cert, checker p cert = true -> Safe p.

Definition ensures_safe_at {certificate} (checker : program -> list (list nat) -> certificate -> bool) :=
  forall p checks cert, checker p checks cert = true -> SafeAt p checks.

Definition ensures_system_safe_at {certificate} (checker : system -> list (list nat) -> certificate -> bool) :=
  forall sys sites cert, checker sys sites cert = true -> SystemSafeAt sys sites.
