//! The little of the JDK that the machine has: `Object`, the common exceptions, printing, and a few helpers.

use bytecert_classfile::{BaseType, FieldType, MemberRef, MethodDescriptor};

use crate::arithmetic::{negate, order};
use crate::machine::Machine;
use crate::program::OBJECT;
use crate::value::{Contents, Result, Value, text, unsupported};

pub const STRING: &[u8] = b"java/lang/String";
pub const THROWABLE: &[u8] = b"java/lang/Throwable";
pub const PRINT_STREAM: &[u8] = b"java/io/PrintStream";
const SERIALIZABLE: &[u8] = b"java/io/Serializable";
pub const ARRAY_SUPERTYPES: [&[u8]; 3] = [OBJECT, b"java/lang/Cloneable", SERIALIZABLE];
const STRING_INTERFACES: [&[u8]; 3] = [SERIALIZABLE, b"java/lang/Comparable", b"java/lang/CharSequence"];

/// The superclass of a class of the library.
pub fn superclass(name: &[u8]) -> Option<&'static [u8]> {
    Some(match name.strip_prefix(b"java/lang/")? {
        b"String" | b"Throwable" => OBJECT,
        b"Exception" | b"Error" => THROWABLE,
        b"RuntimeException" => b"java/lang/Exception",
        b"ArithmeticException"
        | b"ArrayStoreException"
        | b"ClassCastException"
        | b"IllegalArgumentException"
        | b"IllegalMonitorStateException"
        | b"IllegalStateException"
        | b"IndexOutOfBoundsException"
        | b"NegativeArraySizeException"
        | b"NullPointerException"
        | b"UnsupportedOperationException" => b"java/lang/RuntimeException",
        b"ArrayIndexOutOfBoundsException" => b"java/lang/IndexOutOfBoundsException",
        b"AssertionError" | b"LinkageError" | b"VirtualMachineError" => b"java/lang/Error",
        b"OutOfMemoryError" | b"StackOverflowError" => b"java/lang/VirtualMachineError",
        b"ExceptionInInitializerError" | b"IncompatibleClassChangeError" | b"NoClassDefFoundError" => {
            b"java/lang/LinkageError"
        }
        b"AbstractMethodError"
        | b"IllegalAccessError"
        | b"InstantiationError"
        | b"NoSuchFieldError"
        | b"NoSuchMethodError" => b"java/lang/IncompatibleClassChangeError",
        _ => return None,
    })
}

pub fn interfaces(name: &[u8]) -> &'static [&'static [u8]] {
    match name {
        STRING => &STRING_INTERFACES,
        THROWABLE => &[SERIALIZABLE],
        _ => &[],
    }
}

pub fn is_interface(name: &[u8]) -> Option<bool> {
    if name == OBJECT || superclass(name).is_some() {
        return Some(false);
    }
    (ARRAY_SUPERTYPES.contains(&name) || STRING_INTERFACES.contains(&name)).then_some(true)
}

/// Whether a class outside the listing could declare a method that the listing does not.
pub fn may_declare(class: &[u8], method: &[u8]) -> bool {
    let of_object = "clone equals finalize getClass hashCode notify notifyAll toString wait";
    class != OBJECT || of_object.split(' ').any(|name| name.as_bytes() == method)
}

impl<'p> Machine<'p> {
    /// Runs a method that the listing does not declare. The arguments start with the receiver, if any.
    pub fn call_library(&mut self, method: MemberRef<'p>, arguments: &[Value]) -> Result<Option<Value>> {
        use Value::{Int, Long, Reference, Uninitialized};
        let MemberRef { class, name, descriptor, .. } = method;
        let is_throwable = self.program.superclasses(class).any(|class| class == THROWABLE);
        let is_math = class == b"java/lang/Math";
        Ok(match (name, descriptor, arguments) {
            (b"<init>", b"()V", _) if class == OBJECT || is_throwable => None,
            (
                b"<init>",
                b"(Ljava/lang/String;)V" | b"(Ljava/lang/Object;)V",
                &[Uninitialized(this), detail],
            ) if is_throwable => {
                let detail = (detail != Value::Null).then(|| self.printed(detail, None)).transpose()?;
                self.reserve(detail.as_ref().map_or(0, String::len) / 16)?;
                if let Contents::Instance { message, .. } = &mut self.heap[this].contents {
                    *message = detail;
                }
                None
            }
            (b"abs", b"(I)I" | b"(J)J", &[value @ (Int(..0) | Long(..0))]) if is_math => Some(negate(value)),
            (b"abs", b"(I)I" | b"(J)J", &[value]) if is_math => Some(value),
            (b"min" | b"max", b"(II)I" | b"(JJ)J", &[a, b]) if is_math => {
                Some(if order(a, b).is_some_and(|order| order.is_lt()) == (name == b"min") { a } else { b })
            }
            (b"print" | b"println", _, [Reference(_), shown @ ..])
                if class == PRINT_STREAM && shown.len() < 2 =>
            {
                let declared = MethodDescriptor::parse(descriptor)?.parameters().next();
                let line = shown.first().map(|&value| self.printed(value, declared)).transpose()?;
                let line = line.unwrap_or_default() + if name == b"println" { "\n" } else { "" };
                self.reserve(line.len())?;
                self.output += &line;
                None
            }
            _ => {
                return unsupported(format!("the method {}.{}{}", text(class), text(name), text(descriptor)));
            }
        })
    }

    /// What `String.valueOf` gives, with control characters escaped.
    fn printed(&self, value: Value, declared: Option<FieldType<'_>>) -> Result<String> {
        let raw = match (value, declared.map(|declared| declared.base)) {
            (Value::Int(value), Some(BaseType::Boolean)) => (value != 0).to_string(),
            (Value::Int(unit), Some(BaseType::Char)) => String::from_utf16_lossy(&[unit as u16]),
            (Value::Long(value), _) => value.to_string(),
            (Value::Float(value), _) => java_decimal(format!("{value:e}")),
            (Value::Double(value), _) => java_decimal(format!("{value:e}")),
            (Value::Reference(address), _) => match &self.heap[address].contents {
                Contents::Text(text) => text.clone(),
                _ => return unsupported("`toString` of an object"),
            },
            _ => self.show(value),
        };
        let escape = |c: char| match c {
            '\n' | '\t' => c.to_string(),
            _ => text(&bytecert_classfile::mutf8::encode(c.encode_utf8(&mut [0; 4]))),
        };
        Ok(raw.chars().map(escape).collect())
    }
}

/// Turns Rust's `1.5e3` into Java's `1500.0`.
pub fn java_decimal(scientific: String) -> String {
    let Some((mantissa, Ok(exponent))) = scientific.split_once('e').map(|(m, e)| (m, e.parse::<i32>()))
    else {
        return scientific.replace("inf", "Infinity");
    };
    let (digits, suffix) = match scientific.parse::<f64>() {
        Ok(value) if (-3..7).contains(&exponent) => (value.to_string(), String::new()),
        _ => (mantissa.into(), format!("E{exponent}")),
    };
    format!("{digits}{}{suffix}", if digits.contains('.') { "" } else { ".0" })
}
