mod errors;
mod javap;
mod jvm;
mod spellings;

use bytecert_classfile::{ClassFile, Instruction, Method};

/// The `.jbc` files of `examples/`, by name.
fn examples() -> Vec<(String, String)> {
    let files = std::fs::read_dir(bytecert_testkit::root().join("examples")).unwrap();
    let mut examples: Vec<_> = files
        .map(|file| file.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "jbc"))
        .map(|path| {
            (path.file_stem().unwrap().to_str().unwrap().into(), std::fs::read_to_string(&path).unwrap())
        })
        .collect();
    examples.sort();
    examples
}

/// A method's instructions and handlers with pool indices resolved, and offsets counted in instructions.
fn disassemble(class: &ClassFile<'_>, method: &Method<'_>) -> Vec<String> {
    use Instruction::*;
    let Some(code) = method.code().unwrap() else { return Vec::new() };
    let instructions: Vec<_> = code.instructions().map(Result::unwrap).collect();
    let position = |pc| instructions.partition_point(|instruction| instruction.0 < pc);
    let pool = &class.pool;
    let show = |&(_, instruction): &(u32, Instruction<'_>)| {
        let debug = format!("{instruction:?}");
        let name = debug.split(['(', ' ']).next().unwrap();
        let mut targets = Vec::new();
        instruction.for_each_target(|target| targets.push(position(target)));
        match instruction {
            Ldc(index) | Ldc2(index) | New(index) | NewRefArray(index) | CheckCast(index)
            | InstanceOf(index) => {
                format!("{name} {:?}", pool.constant(index).unwrap())
            }
            GetStatic(index) | PutStatic(index) | GetField(index) | PutField(index) => {
                format!("{name} {:?}", pool.field_ref(index).unwrap())
            }
            Invoke(kind, index) => format!("{kind:?} {:?}", pool.method_ref(index).unwrap()),
            MultiNewArray { class, dimensions } => {
                format!("{:?} {dimensions}", pool.class_name(class).unwrap())
            }
            Switch(switch) => {
                format!("{:?} {targets:?}", switch.cases().map(|case| case.0).collect::<Vec<_>>())
            }
            If(test, _) | IfIntCompare(test, _) | IfRefCompare(test, _) => {
                format!("{name} {test:?} {targets:?}")
            }
            _ if !targets.is_empty() => format!("{name} {targets:?}"),
            _ => debug,
        }
    };
    let handlers = code.handlers().map(|row| {
        let offsets = [row.start_pc, row.end_pc, row.handler_pc].map(position);
        format!("{offsets:?} {:?}", pool.optional_class_name(row.catch_type).unwrap())
    });
    instructions.iter().map(show).chain(handlers).collect()
}
