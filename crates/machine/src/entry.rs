//! The method to start, and its arguments.

use bytecert_classfile::{BaseType, FieldType, mutf8};
use bytecert_listing::DEFAULT_CLASS;

use crate::StartError;
use crate::library::STRING;
use crate::machine::Machine;
use crate::program::{Program, Routine};
use crate::value::{Contents, Value, text, type_name};

pub fn choose<'p>(program: &'p Program<'p>, wanted: Option<&str>) -> Result<&'p Routine<'p>, StartError> {
    let is_startable =
        |routine: &&Routine<'_>| routine.method.is_static() && routine.method.name != b"<clinit>";
    let startable: Vec<&Routine<'p>> = program.routines.iter().filter(is_startable).collect();
    let spellings = |routine: &Routine<'p>| {
        let [class, name, descriptor] =
            [program.owner(routine), routine.method.name, routine.method.descriptor].map(text);
        let title = program.title(routine).replace(' ', "");
        [format!("{class}.{name}"), format!("{class}.{name}{descriptor}"), title]
            .map(|full| [full[class.len() + 1..].replace('/', "."), full.replace('/', ".")])
    };
    let named = |name: &str| -> Vec<_> {
        let name = name.replace('/', ".").replace(' ', "");
        startable
            .iter()
            .copied()
            .filter(|routine| spellings(routine).as_flattened().contains(&name))
            .collect()
    };
    let outside =
        || startable.iter().copied().filter(|routine| program.owner(routine) == DEFAULT_CLASS.as_bytes());
    let matching = match wanted {
        Some(name) => named(name),
        None => [named("main"), outside().collect()]
            .into_iter()
            .find(|found| !found.is_empty())
            .unwrap_or(startable.clone()),
    };
    let list = |routines: &[&Routine<'p>]| {
        routines.iter().take(20).map(|routine| program.title(routine)).collect::<Vec<_>>().join(", ")
    };
    Err(StartError(match matching[..] {
        [only] => return Ok(only),
        _ if startable.is_empty() => "the listing has no static method to run".into(),
        [] => {
            let name = text(&mutf8::encode(wanted.unwrap_or_default()));
            format!("there is no static method `{name}`; the listing has {}", list(&startable))
        }
        _ => format!("choose a method with --method: {}", list(&matching)),
    }))
}

impl<'p> Machine<'p> {
    pub fn parse_arguments(
        &mut self,
        routine: &Routine<'p>,
        written: &[String],
    ) -> Result<Vec<Value>, StartError> {
        let parameters: Vec<_> = routine.descriptor.parameters().collect();
        let title = self.program.title(routine);
        if let [strings @ FieldType { dimensions: 1, base: BaseType::Class(STRING) }] = parameters[..] {
            let array = self.array(strings, written.iter().map(String::as_str));
            return Ok(vec![
                array.ok_or_else(|| StartError(format!("the arguments of {title} are too long")))?,
            ]);
        }
        if parameters.len() != written.len() {
            let (wanted, plural) = (parameters.len(), if parameters.len() == 1 { "" } else { "s" });
            let given = written.len();
            return Err(StartError(format!(
                "{title} takes {wanted} argument{plural}, not {given}; give them after the file"
            )));
        }
        let parse = |(declared, word): (FieldType<'p>, &String)| {
            self.argument(declared, word).ok_or_else(|| {
                let (word, expected) = (text(&mutf8::encode(word)), type_name(declared));
                let example = if declared.is_array() { "; write an array as [1,2,3]" } else { "" };
                StartError(format!(
                    "`{word}` is not a value of type {expected}, which {title} takes{example}"
                ))
            })
        };
        parameters.into_iter().zip(written).map(parse).collect()
    }

    fn argument(&mut self, declared: FieldType<'p>, written: &str) -> Option<Value> {
        let word = written.trim().replace('−', "-");
        if declared.is_array() && word != "null" {
            let inside = word.strip_prefix('[')?.strip_suffix(']')?;
            let mut depth = 0;
            let parts = inside.split(|c| {
                depth += i64::from(c == '[') - i64::from(c == ']');
                c == ',' && depth == 0
            });
            return self.array(declared, parts.map(str::trim).filter(|_| !inside.trim().is_empty()));
        }
        Some(match (declared.base, word.as_str()) {
            (_, "null") if Value::zero(declared) == Value::Null => Value::Null,
            (BaseType::Class(STRING), _) => {
                Value::Reference(self.allocate(declared, Contents::Text(written.into())).ok()?)
            }
            (BaseType::Class(_), _) => return None,
            (BaseType::Boolean, "true" | "false") => Value::Int((word == "true").into()),
            (BaseType::Long, _) => Value::Long(word.trim_end_matches(['l', 'L']).parse().ok()?),
            (BaseType::Float, _) => Value::Float(word.parse().ok()?),
            (BaseType::Double, _) => Value::Double(word.parse().ok()?),
            _ => Some(Value::Int(word.parse().ok()?)).filter(|value| value.narrowed(declared) == *value)?,
        })
    }

    fn array<'w>(&mut self, class: FieldType<'p>, words: impl Iterator<Item = &'w str>) -> Option<Value> {
        let elements = words.map(|word| self.argument(class.component()?, word)).collect::<Option<_>>()?;
        self.allocate(class, Contents::Array(elements)).ok().map(Value::Reference)
    }
}
