//! Seeded random programs.

pub const VARS: [&str; 4] = ["w", "x", "y", "z"];

pub struct Generator(u64);

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// SplitMix64.
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ (mixed >> 31)) as usize % bound
    }

    pub fn small(&mut self) -> i64 {
        self.below(9) as i64 - 3
    }

    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.below(options.len())]
    }

    fn expr(&mut self, depth: usize) -> String {
        match self.below(if depth == 0 { 9 } else { 20 }) {
            0..5 => self.pick(&VARS).into(),
            5..9 => self.small().to_string(),
            9 => "?".into(),
            10 => format!("{}[{}]", self.pick(&["a", "M"]), self.expr(depth - 1)),
            11 => format!("-({})", self.expr(depth - 1)),
            _ => {
                let operator = self.pick(&["+", "+", "+", "-", "-", "*", "*", "/", "%"]);
                format!("({} {operator} {})", self.expr(depth - 1), self.expr(depth - 1))
            }
        }
    }

    fn cond(&mut self, depth: usize) -> String {
        match self.below(if depth == 0 { 12 } else { 18 }) {
            0..12 => {
                format!("{} {} {}", self.expr(1), self.pick(&["=", "!=", "<", "<=", ">", ">="]), self.expr(0))
            }
            12 => self.pick(&["true", "false"]).into(),
            13 => format!("not ({})", self.cond(depth - 1)),
            _ => format!("({} {} {})", self.cond(depth - 1), self.pick(&["and", "or"]), self.cond(depth - 1)),
        }
    }

    fn statement(&mut self, depth: usize) -> String {
        match self.below(if depth == 0 { 14 } else { 22 }) {
            0..10 => format!("{} := {}", self.pick(&VARS), self.expr(2)),
            10 => format!("{}[{}] := {}", self.pick(&["a", "M"]), self.expr(1), self.expr(1)),
            11 => "skip".into(),
            12 => format!("{} {}", self.pick(&["assume", "assert"]), self.cond(1)),
            13 => format!("{} := {}", self.pick(&VARS), self.pick(&VARS)),
            14..16 => format!("if {} then {} end", self.cond(2), self.body(depth - 1)),
            16..18 => {
                format!("if {} then {} else {} end", self.cond(2), self.body(depth - 1), self.body(depth - 1))
            }
            18 => format!("while {} do {} end", self.cond(1), self.body(depth - 1)),
            _ => {
                let (counter, start) = (self.pick(&VARS), self.small());
                let (limit, body) = (self.expr(0), self.body(depth - 1));
                format!(
                    "{counter} := {start}; while {counter} < {limit} do {body}; {counter} := {counter} + 1 end"
                )
            }
        }
    }

    fn body(&mut self, depth: usize) -> String {
        (0..=self.below(3)).map(|_| self.statement(depth)).collect::<Vec<_>>().join(";\n")
    }

    pub fn program(&mut self) -> String {
        format!("array a[4];\n{};\n{}", self.body(2), self.body(2))
    }
}
