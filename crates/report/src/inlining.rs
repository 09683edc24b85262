//! Kotlin's source maps (JSR 45), which give inlined code line numbers past the end of the file.

use std::ops::Range;

#[derive(Default)]
pub(crate) struct LineMap {
    /// Line numbers that are not the file's own.
    inlined: Vec<Range<u32>>,
    /// For such numbers, the line of the call.
    calls: Vec<(Range<u32>, u32)>,
}

impl LineMap {
    /// Other languages' maps, and lines that make no sense, are ignored.
    pub(crate) fn parse(text: &str) -> Self {
        let mut map = Self::default();
        let (mut stratum, mut section) = ("", "");
        for line in text.lines() {
            match line.strip_prefix("*S ") {
                Some(name) => (stratum, section) = (name, ""),
                None if line.starts_with('*') => section = line,
                None if section == "*L" => match (stratum, parse_mapping(line)) {
                    ("Kotlin", Some((from, to))) if from != to.start => map.inlined.push(to),
                    ("KotlinDebug", Some((from, to))) => map.calls.push((to, from)),
                    _ => {}
                },
                None => {}
            }
        }
        map
    }

    pub(crate) fn is_inlined(&self, line: u32) -> bool {
        self.inlined.iter().any(|range| range.contains(&line))
    }

    pub(crate) fn source_line(&self, line: u32) -> Option<u32> {
        match self.is_inlined(line) {
            true => self.calls.iter().find(|(range, _)| range.contains(&line)).map(|&(_, call)| call),
            false => Some(line).filter(|&line| line > 0),
        }
    }
}

/// `from[#file][,repeat]:to[,step]`, as the first source line and the line numbers that it covers.
fn parse_mapping(line: &str) -> Option<(u32, Range<u32>)> {
    let (input, output) = line.split_once(':')?;
    let ((from, repeat), (to, step)) =
        (input.split_once(',').unwrap_or((input, "1")), output.split_once(',').unwrap_or((output, "1")));
    let [from, repeat, to, step] =
        [from.split('#').next()?, repeat, to, step].map(|number| number.parse::<u32>().ok());
    Some((from?, to?..to?.checked_add(repeat?.checked_mul(step?)?)?))
}

#[test]
fn inlined_lines_lead_to_their_call() {
    let map = LineMap::parse(
        "SMAP\nA.kt\nKotlin\n*S Kotlin\n*F\n+ 1 A.kt\nAKt\n+ 2 B.kt\nBKt\n*L\n1#1,20:1\n1549#2:21\n1620#2,3:22\n\
         *S KotlinDebug\n*F\n+ 1 A.kt\nAKt\n*L\n7#1:21\n9#1:22,2\n*E\n",
    );
    assert_eq!([20, 21, 23, 24].map(|line| map.source_line(line)), [Some(20), Some(7), Some(9), None]);
}
