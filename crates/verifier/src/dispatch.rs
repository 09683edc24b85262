//! One jump per instruction.
//!
//! Decoding an instruction and then matching on the result takes two jumps and much copying. Where the
//! opcode is a constant, the compiler folds both away, and the rules are still written only once.

/// Evaluates `$body`, which should call an `#[inline(always)]` function, with `$opcode` as a constant if it
/// is a common one. Debug builds are spared the time that compiling the copies takes.
macro_rules! with_constant_opcode {
    ($opcode:ident => $body:expr) => {
        $crate::dispatch::with_constant_opcode!($opcode => $body;
            ALOAD_0 ALOAD_1 ALOAD_2 ALOAD_3 ALOAD ILOAD_1 ILOAD_2 ILOAD_3 ILOAD DLOAD ASTORE ISTORE
            ICONST_0 ICONST_1 BIPUSH SIPUSH LDC LDC_W LDC2_W DUP POP IADD AASTORE GOTO IFEQ ARETURN RETURN
            GETSTATIC GETFIELD PUTFIELD INVOKEVIRTUAL INVOKESPECIAL INVOKESTATIC INVOKEINTERFACE NEW CHECKCAST)
    };
    ($opcode:ident => $body:expr; $($common:ident)+) => {
        match $opcode {
            $(#[cfg(not(debug_assertions))]
            bytecert_classfile::opcode::$common => {
                let $opcode = bytecert_classfile::opcode::$common;
                $body
            })+
            _ => $body,
        }
    };
}

pub(crate) use with_constant_opcode;
