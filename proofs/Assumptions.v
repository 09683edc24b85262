(** The Makefile fails unless each of these is closed under the global context. *)

From Bytecert Require Import Linear RulesSound Main Examples.

Print Assumptions farkas.
Print Assumptions rounding.
Print Assumptions refutes_sound.
Print Assumptions system_checker_correct.
Print Assumptions checker_correct.
Print Assumptions partial_checker_correct.
Print Assumptions off_by_one_is_not_safe.
Print Assumptions wraps_around_is_not_safe.
Print Assumptions trusts_input_is_not_safe.
Print Assumptions bad_call_is_not_safe.
