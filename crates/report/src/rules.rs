//! What each kind of finding means, for reports that explain themselves.

pub struct Rule {
    /// A check's kind, or a rule of `verify`.
    pub id: &'static str,
    pub name: &'static str,
    pub summary: &'static str,
    pub help: &'static str,
}

pub const PROVE: &[Rule] = &[
    Rule {
        id: "index",
        name: "ArrayIndexInBounds",
        summary: "An array access may throw ArrayIndexOutOfBoundsException.",
        help: "The index must be at least 0 and below the array's length. Correct the bound, or test it before the access. A condition after `requires` is one under which the access is safe: validate it at the start of the method.",
    },
    Rule {
        id: "size",
        name: "ArraySizeNotNegative",
        summary: "An array allocation may throw NegativeArraySizeException.",
        help: "Every dimension must be at least 0. A sum or product of sizes can wrap around to a negative int: use Math.addExact or Math.multiplyExact, or test the size first.",
    },
    Rule {
        id: "divide",
        name: "DivisorNotZero",
        summary: "An integer division or remainder may throw ArithmeticException.",
        help: "The divisor must not be 0. Handle that case first; an empty array or collection is the usual cause.",
    },
    Rule {
        id: "assert",
        name: "AssertionHolds",
        summary: "An AssertionError may be thrown.",
        help: "The asserted condition must follow from the code before it. If callers can break it, validate the arguments and throw a suitable exception instead.",
    },
    Rule {
        id: "null",
        name: "ReceiverNotNull",
        summary: "A field access, call, array operation, throw or monitor may throw NullPointerException.",
        help: "The receiver must not be null. Test it, or pass it through Objects.requireNonNull where it enters the class.",
    },
    Rule {
        id: "cast",
        name: "CastSucceeds",
        summary: "A cast may throw ClassCastException.",
        help: "The value must be null or an instance of the type. Test it with instanceof. The compiler also inserts casts where generic types are erased.",
    },
    Rule {
        id: "overflow",
        name: "NoIntegerOverflow",
        summary: "An int or long operation may wrap around.",
        help: "The exact result must fit the type. Bound the operands, compute in a wider type, or use the Math.*Exact methods. Suppress the finding where wrapping is meant, as in a hash.",
    },
];

pub const VERIFY: &[Rule] = &[
    Rule {
        id: "verify",
        name: "ClassVerifies",
        summary: "The JVM would refuse to load or link the class.",
        help: "The class fails a format check or bytecode verification. A tool that rewrote it (a shader, obfuscator, weaver or agent) is the usual cause; another is a library whose class hierarchy changed since compilation.",
    },
    Rule {
        id: "missing",
        name: "ClassesPresent",
        summary: "A class that verification needs is on no path.",
        help: "Add the library that holds the class with --class-path. If it is absent at run time too, loading throws NoClassDefFoundError.",
    },
    Rule {
        id: "link",
        name: "ReferencesResolve",
        summary: "A reference to a class, field or method would throw a LinkageError when it runs.",
        help: "The class was compiled against another version of a library than the one on the class path. Align the versions, or recompile.",
    },
    Rule {
        id: "interface",
        name: "InterfaceImplemented",
        summary: "A value may not implement the interface that it is used as.",
        help: "The JVM leaves this test to run time, where it throws IncompatibleClassChangeError. Recompile against the current hierarchy, or add a cast.",
    },
];

/// What a `proved` verdict rests on. Every report of proofs states them.
pub const ASSUMPTIONS: [&str; 4] = [
    "No reflection, Unsafe, native code, agent or forged serial stream writes a field or calls a private or package-private member.",
    "A package that comes from an archive, a module or a directory has no other classes. Loose .class files get no such trust.",
    "Threads don't race on a non-volatile field or an array element, and no thread is stopped from outside.",
    "JDK methods keep their documented contracts. An overridable method promises nothing when its receiver is unknown.",
];

#[cfg(test)]
mod tests {
    use bytecert_prover::CheckKind;

    #[test]
    fn every_kind_of_check_has_a_rule() {
        let ids: Vec<_> = super::PROVE.iter().map(|rule| rule.id).collect();
        assert_eq!(ids, CheckKind::ALL.map(CheckKind::name));
    }
}
