//! Patterns that pick classes and methods.

/// `com.example.Parser`, `com/example/*`, `com.example.**`, `*Test`.
///
/// `*` stays within one part of the name, and `**` crosses packages. A pattern without a package matches
/// in every package, and one that matches a class also matches the classes nested in it.
#[derive(Clone, Debug)]
pub struct ClassPattern(String);

impl ClassPattern {
    pub fn new(pattern: &str) -> Self {
        Self(pattern.trim().replace('.', "/"))
    }

    pub fn matches(&self, class: &str) -> bool {
        let name = if self.0.contains('/') { class } else { class.rsplit('/').next().unwrap_or(class) };
        let outer_ends = name.match_indices('$').map(|(at, _)| at);
        outer_ends.chain([name.len()]).any(|end| glob(&self.0, &name[..end], Some(b'/')))
    }
}

/// `search`, `get*`, `Search.search`, `p.Search::search`, `search(I[I)I`.
#[derive(Clone, Debug)]
pub struct MethodPattern {
    class: Option<ClassPattern>,
    name: String,
    /// The start of the descriptor.
    descriptor: String,
}

impl MethodPattern {
    pub fn new(pattern: &str) -> Self {
        let pattern = pattern.trim();
        let (member, descriptor) = pattern.split_at(pattern.find('(').unwrap_or(pattern.len()));
        let member = member.trim_end_matches(':').replace("::", ".").replace('#', ".");
        let (class, name) =
            member.rsplit_once('.').map_or((None, &*member), |(class, name)| (Some(class), name));
        Self { class: class.map(ClassPattern::new), name: name.to_owned(), descriptor: descriptor.to_owned() }
    }

    /// The body of a lambda counts as part of the method that it is written in.
    pub fn matches(&self, class: &str, method: &str, descriptor: &str) -> bool {
        let enclosing = method.strip_prefix("lambda$").and_then(|rest| Some(rest.split_once('$')?.0));
        let named = |name| glob(&self.name, name, None);
        self.class.as_ref().is_none_or(|pattern| pattern.matches(class))
            && ((named(method) && descriptor.starts_with(&self.descriptor))
                || (self.descriptor.is_empty() && enclosing.is_some_and(named)))
    }
}

/// What to report on. An empty list of wanted patterns wants everything.
#[derive(Clone, Debug, Default)]
pub struct Filter {
    pub include: Vec<ClassPattern>,
    pub exclude: Vec<ClassPattern>,
    pub methods: Vec<MethodPattern>,
}

impl Filter {
    pub fn wants_class(&self, class: &str) -> bool {
        (self.include.is_empty() || self.include.iter().any(|pattern| pattern.matches(class)))
            && !self.exclude.iter().any(|pattern| pattern.matches(class))
    }

    pub fn wants_method(&self, class: &str, method: &str, descriptor: &str) -> bool {
        self.wants_class(class)
            && (self.methods.is_empty() || self.methods.iter().any(|m| m.matches(class, method, descriptor)))
    }
}

/// Whether `text` matches a pattern in which `**` is any text and `*` any text without `separator`.
pub(crate) fn glob(pattern: &str, text: &str, separator: Option<u8>) -> bool {
    if !pattern.contains('*') {
        return pattern == text;
    }
    let text = text.as_bytes();
    // Which prefixes of the text the pattern so far matches. There is no backtracking to blow up.
    let mut matched = vec![false; text.len() + 1];
    matched[0] = true;
    let mut previous = None;
    for byte in pattern.bytes() {
        if byte == b'*' {
            let barrier = separator.filter(|_| previous != Some(b'*'));
            (0..text.len()).for_each(|at| matched[at + 1] |= matched[at] && Some(text[at]) != barrier);
        } else {
            (0..text.len()).rev().for_each(|at| matched[at + 1] = matched[at] && text[at] == byte);
            matched[0] = false;
        }
        previous = Some(byte);
    }
    matched[text.len()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn class_patterns() {
        let matching = ["a.b.C", "a/b/C$D", "C", "a.b.*", "a.**", "**", "*$D", "**.b.C", "a.*.C"];
        let others = ["a.*", "a.b", "D", "b.C", "a.b.C$", "a.b.CD", ""];
        for pattern in matching.iter().chain(&others) {
            assert_eq!(
                ClassPattern::new(pattern).matches("a/b/C$D"),
                matching.contains(pattern),
                "{pattern}"
            );
        }
    }

    #[test]
    fn method_patterns() {
        let matching = ["find", "f*", "C.find", "a.C::find", "a/C#find", "find(I)", "a/C.find:(I)V"];
        let others = ["fin", "D.find", "find(J)", "b.C.find"];
        for pattern in matching.iter().chain(&others) {
            assert_eq!(
                MethodPattern::new(pattern).matches("a/C", "find", "(I)V"),
                matching.contains(pattern),
                "{pattern}"
            );
        }
        assert!(MethodPattern::new("find").matches("a/C", "lambda$find$0", "()V"));
    }
}
