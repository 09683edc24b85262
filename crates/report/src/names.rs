//! Names as a Java programmer writes them.

use bytecert_classfile::descriptor::MethodDescriptor;

/// `p/A$B` as `p.A$B`.
pub fn class(name: &str) -> String {
    name.replace('/', ".")
}

/// `p.A.find(int, String[])`. A malformed descriptor is shown as it is.
pub fn method(class_name: &str, name: &str, descriptor: &str) -> String {
    let Ok(parsed) = MethodDescriptor::parse(descriptor.as_bytes()) else {
        return format!("{}.{name}{descriptor}", class(class_name));
    };
    let simple = |parameter: String| parameter.rsplit('/').next().unwrap_or_default().to_owned();
    let parameters: Vec<_> = parsed.parameters().map(|parameter| simple(parameter.to_string())).collect();
    format!("{}.{name}({})", class(class_name), parameters.join(", "))
}
