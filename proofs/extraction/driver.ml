(* Reads problems from standard input, and prints "accepted" or "refused" for each.

   A problem is a system, its designated sites and a certificate, as words in prefix order: a list is its
   length and its items, a variant is its constructor's name and its arguments, and a record is just its
   fields. Positions are decimal; integers are hexadecimal with a sign. crates/coq writes this. *)

open Checker

let word () : string = Scanf.scanf " %s" Fun.id
let unexpected (word : string) : 'a = failwith (Printf.sprintf "unexpected word %S" word)
let index () : int = match int_of_string (word ()) with n when n >= 0 -> n | n -> unexpected (string_of_int n)

let list (item : unit -> 'a) () : 'a list =
  let rec more items count = if count = 0 then Stdlib.List.rev items else more (item () :: items) (count - 1) in
  more [] (index ())

(* OCaml does not promise to evaluate arguments from left to right. *)
let pair (first : unit -> 'a) (second : unit -> 'b) () : 'a * 'b =
  let a = first () in
  (a, second ())

let integer () : z =
  let text = word () in
  let push number bit =
    match number with
    | None -> if bit then Some XH else None
    | Some p -> Some (if bit then XI p else XO p)
  in
  let push_digit number digit =
    let value = int_of_string (Printf.sprintf "0x%c" digit) in
    Stdlib.List.fold_left (fun number mask -> push number (value land mask <> 0)) number [ 8; 4; 2; 1 ]
  in
  match (text.[0], String.fold_left push_digit None (String.sub text 1 (String.length text - 1))) with
  | ('+' | '-'), None -> Z0
  | '+', Some p -> Zpos p
  | '-', Some p -> Zneg p
  | _ -> unexpected text

let linear () : linear =
  let terms, constant = pair (list (pair index integer)) integer () in
  { terms; constant }

let clause : unit -> clause = list linear

let atom () : atom =
  match word () with "NonNegative" -> NonNegative (linear ()) | "Zero" -> Zero (linear ()) | other -> unexpected other

let step () : step =
  match word () with
  | "Fact" -> Fact (list (list atom) ())
  | "Assume" -> let p = index () in Assume (p, list linear ())
  | "Require" -> let p = index () in Require (p, list linear ())
  | "Check" -> let site = index () in Check (site, list clause ())
  | "Skip" -> Skip
  | other -> unexpected other

let exit () : exit =
  match word () with
  | "Branch" -> Branch (list index ())
  | "Jump" -> let target = index () in Jump (target, list linear ())
  | other -> unexpected other

let block () : block =
  let params, steps = pair (list index) (list step) () in
  let block_exit, (predecessors, dominator) = pair exit (pair (list index) index) () in
  { params; steps; block_exit; predecessors; dominator }

let variable () : variable =
  let (low, high), home = pair (pair integer integer) index () in
  { low; high; home }

let procedure () : procedure =
  let variables, blocks = pair (list variable) (list block) () in
  { variables; blocks }

let source () : source =
  match word () with
  | "S_goal" -> S_goal
  | "S_fact" -> let b, k = pair index index () in S_fact (b, k)
  | "S_invariant" -> let b, claim = pair index index () in S_invariant (b, claim)
  | "S_assumed" -> let (b, k), claim = pair (pair index index) index () in S_assumed (b, k, claim)
  | "S_join" -> S_join (index ())
  | "S_split" -> S_split (index ())
  | other -> unexpected other

let rec proof () : proof =
  match word () with
  | "Sum" -> Sum (list (pair (pair source index) integer) ())
  | "Cases" -> let s = source () in Cases (s, list proof ())
  | "Split" -> let e, (above, below) = pair linear (pair proof proof) () in Split (e, above, below)
  | other -> unexpected other

let evidence () : evidence =
  let invariants, proofs = pair (list (pair index (list clause))) (list proof) () in
  { invariants; proofs }

let () =
  while Scanf.scanf " " (); not (Scanf.Scanning.end_of_input Scanf.Scanning.stdin) do
    let procedures, open_predicates = pair (list procedure) (list index) () in
    let sites = list (list index) () in
    let shared_claims, evidences = pair (list (list clause)) (list evidence) () in
    let accepted = system_checker { procedures; open_predicates } sites { shared_claims; evidences } in
    print_endline (if accepted then "accepted" else "refused")
  done
