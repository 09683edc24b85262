//! The facts about arithmetic must admit what the JVM computes.
//!
//! For one input, a search looks for values of the system's variables that are in range, satisfy every fact
//! on some path, give each overflow check its real outcome, and end in the real result.

use std::collections::BTreeSet;

use bytecert_classpath::{ClassPath, Input};
use bytecert_constraints::{Options, Predicate, Procedure, Source, Subject, World, translate};
use bytecert_ir::CheckKind;
use bytecert_logic::{Atom, BlockId, Clause, Exit, Linear, Step, Var};

use crate::expression::{BINARY, COMPARISONS, Expression, Trace, Width, is_shift};

const WIDTHS: [Width; 2] = [Width::Int, Width::Long];

/// SplitMix64.
struct Random(u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    fn below(&mut self, bound: usize) -> usize {
        self.next() as usize % bound
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// Small, extreme, next to a power of two, or anything.
    fn number(&mut self, width: Width) -> i128 {
        let power = match self.below(8) {
            0 | 1 => return self.below(9) as i128 - 4,
            2 => return width.wrap(self.next().into()),
            3 | 4 => width.bits() - 1,
            5 => self.pick(&[5, 6, 7, 8, 15, 16, 30, 31, 32, 40, 62]),
            _ => self.below(width.bits() as usize) as u32,
        };
        width.wrap(self.pick(&[1, -1]) * (1 << power) + self.pick(&[-1, 0, 0, 1]))
    }

    fn expression(&mut self, width: Width, depth: u32) -> Expression {
        let Some(depth) = depth.checked_sub(1) else {
            let shapes = operands(width, self.below(2));
            return match self.below(3) {
                0 => Expression::Constant(width, self.number(width)),
                _ => shapes[self.below(shapes.len()) * self.below(2)].clone(),
            };
        };
        let part = |random: &mut Self, width| {
            let depth = depth * u32::from(random.below(3) > 0);
            random.expression(width, depth)
        };
        match (self.below(12), width) {
            (0, Width::Int) => unary(self.pick(&["ineg", "i2b", "i2c", "i2s"]), part(self, width)),
            (0, Width::Long) => unary("lneg", part(self, width)),
            (1, Width::Int) => unary("l2i", part(self, Width::Long)),
            (1, Width::Long) => unary("i2l", part(self, Width::Int)),
            (2, Width::Int) => binary("cmp", part(self, Width::Long), part(self, Width::Long)),
            (3, _) => {
                let parts = [Width::Int, Width::Int, width, width].map(|width| part(self, width));
                Expression::Choice(self.pick(&COMPARISONS), parts.into())
            }
            _ => {
                let operator = self.pick(&BINARY);
                binary(
                    operator,
                    part(self, width),
                    part(self, if is_shift(operator) { Width::Int } else { width }),
                )
            }
        }
    }
}

fn unary(mnemonic: &'static str, operand: Expression) -> Expression {
    Expression::Unary(mnemonic, operand.into())
}

fn binary(operator: &'static str, left: Expression, right: Expression) -> Expression {
    Expression::Binary(operator, [left, right].into())
}

/// A parameter, then forms of it with other static ranges.
fn operands(width: Width, number: usize) -> Vec<Expression> {
    let (whole, constant) =
        (Expression::Parameter(width, number), |value| Expression::Constant(width, value));
    let small = binary("and", whole.clone(), constant(7));
    let mut shapes = vec![
        whole.clone(),
        binary("add", small.clone(), constant(1)),
        binary("sub", constant(-1), small.clone()),
        binary("add", small, constant((1 << (width.bits() - 1)) - 4)),
        binary("add", whole.clone(), constant(1)),
        binary("ushr", whole, Expression::Constant(Width::Int, 1)),
    ];
    let int = Expression::Parameter(Width::Int, number);
    let narrow = [unary("i2b", int.clone()), unary("i2c", int.clone())];
    match width {
        Width::Int => shapes.extend(narrow),
        Width::Long => shapes.extend(narrow.into_iter().chain([int]).map(|int| unary("i2l", int))),
    }
    shapes
}

/// One condition on a path.
#[derive(Clone)]
enum Condition<'p> {
    AnyOf(&'p [Vec<Atom>]),
    Equal(Linear, &'p Linear),
    /// The goal of the overflow check on this line.
    Goal(usize, &'p [Clause]),
    Result(&'p Linear),
}

impl Condition<'_> {
    fn vars(&self) -> BTreeSet<Var> {
        match self {
            Self::AnyOf(cases) => cases
                .iter()
                .flatten()
                .flat_map(|(Atom::NonNegative(sum) | Atom::Zero(sum))| sum.vars())
                .collect(),
            Self::Equal(param, arg) => param.vars().chain(arg.vars()).collect(),
            Self::Goal(_, goal) => goal.iter().flat_map(|clause| &clause.0).flat_map(Linear::vars).collect(),
            Self::Result(sum) => sum.vars().collect(),
        }
    }
}

struct Method {
    procedure: Procedure,
    /// The line of each check site.
    lines: Vec<usize>,
    /// The place of the result among the postcondition's arguments.
    result: usize,
}

impl Method {
    fn new(expression: &Expression, checks: &[CheckKind]) -> Self {
        let width = expression.width();
        let result = if width == Width::Int { "int" } else { "long" };
        let mut text = vec![format!("public static {result} f(int, int, long, long)")];
        expression.emit(&mut text);
        text.push(format!("{}return", width.prefix()));
        let listing = bytecert_listing::assemble(&text.join("\n")).unwrap();
        let inputs = vec![Input::Memory { label: "f".into(), classes: listing.clone().into_class_files() }];
        let path =
            ClassPath::open(&bytecert_classpath::Options { inputs, preload: true, ..Default::default() });
        let world = World::new(&path);
        let id = world.inputs().flat_map(|class| world.methods(class)).next().unwrap();
        let procedure =
            translate(&world, id, &Options { checks: checks.into(), ..Options::default() }).unwrap();
        procedure.system.validate().unwrap();
        let line = |pc| listing.classes[0].place(0, pc).unwrap().line as usize;
        let formals = world.formals(Predicate::Post(id));
        Self {
            lines: procedure.sites.iter().map(|site| line(site.pc)).collect(),
            result: formals.iter().position(|formal| formal.subject == Subject::Result).unwrap(),
            procedure,
        }
    }

    fn paths<'p>(&'p self, block: BlockId, mut path: Vec<Condition<'p>>) -> Vec<Vec<Condition<'p>>> {
        let blocks = &self.procedure.system.blocks;
        for step in &blocks[block.index()].steps {
            path.push(match step {
                Step::Fact(fact) => Condition::AnyOf(&fact.cases),
                Step::Check { site, goal } => Condition::Goal(self.lines[*site as usize], goal),
                Step::Require(post) => Condition::Result(&post.args[self.result]),
                Step::Assume(_) => continue,
            });
        }
        match &blocks[block.index()].exit {
            Exit::Stop if matches!(path.last(), Some(Condition::Result(_))) => vec![path],
            Exit::Stop => Vec::new(),
            Exit::Branch(targets) => {
                targets.iter().flat_map(|&next| self.paths(next, path.clone())).collect()
            }
            Exit::Jump { target, args } => {
                let params = &blocks[target.index()].params;
                path.extend(params.iter().zip(args).map(|(&param, arg)| Condition::Equal(param.into(), arg)));
                self.paths(*target, path)
            }
        }
    }

    fn admits(&self, inputs: &[i128; 4], trace: &Trace, result: i128) -> bool {
        let known = |var| match self.procedure.origin(Var(var)).0 {
            Source::Parameter(position) => Some(inputs[usize::from(position)]),
            _ => None,
        };
        let values = (0..self.procedure.system.variables.len() as u32).map(known).collect();
        let mut search = Search { procedure: &self.procedure, trace, result, values };
        self.paths(BlockId(0), Vec::new()).iter().any(|path| search.solve(path).is_ok())
    }
}

struct Search<'s> {
    procedure: &'s Procedure,
    trace: &'s Trace,
    result: i128,
    values: Vec<Option<i128>>,
}

impl Search<'_> {
    /// Fails with a variable that has no value yet.
    fn value(&self, sum: &Linear) -> Result<i128, Var> {
        let term =
            |&(var, factor): &(Var, i64)| Ok(self.values[var.index()].ok_or(var)? * i128::from(factor));
        Ok(sum.constant() + sum.terms().iter().map(term).sum::<Result<i128, Var>>()?)
    }

    fn holds(&self, condition: &Condition<'_>) -> Result<bool, Var> {
        let mut outcome = false;
        match *condition {
            Condition::AnyOf(cases) => {
                for case in cases {
                    outcome |= case.iter().try_fold(true, |all, atom| match atom {
                        Atom::NonNegative(sum) => Ok(all & (self.value(sum)? >= 0)),
                        Atom::Zero(sum) => Ok(all & (self.value(sum)? == 0)),
                    })?;
                }
            }
            Condition::Equal(ref param, arg) => outcome = self.value(arg)? == self.value(param)?,
            Condition::Goal(line, goal) => {
                let clause = |all: bool, clause: &Clause| {
                    Ok(all & clause.0.iter().try_fold(false, |any, sum| Ok(any | (self.value(sum)? >= 0)))?)
                };
                outcome = self.trace.fitted.get(&line) == Some(&goal.iter().try_fold(true, clause)?);
            }
            Condition::Result(sum) => outcome = self.value(sum)? == self.result,
        }
        Ok(outcome)
    }

    /// Fails with the variables that are to blame, so that the search skips choices that cannot help.
    fn solve(&mut self, path: &[Condition<'_>]) -> Result<(), BTreeSet<Var>> {
        let Some((first, rest)) = path.split_first() else { return Ok(()) };
        let var = match self.holds(first) {
            Ok(true) => return self.solve(rest),
            Ok(false) => return Err(first.vars()),
            Err(var) => var,
        };
        let (range, trace) = (self.procedure.system.variables[var.index()].range, self.trace);
        let mut blamed = BTreeSet::new();
        for &value in trace.values.range(range.low..=range.high) {
            self.values[var.index()] = Some(value);
            let outcome = self.solve(path);
            self.values[var.index()] = None;
            match outcome {
                Err(vars) if vars.contains(&var) => blamed.extend(vars),
                settled => return settled,
            }
        }
        blamed.remove(&var);
        Err(blamed)
    }
}

fn assert_admitted(expression: &Expression, runs: usize, random: &mut Random) {
    let methods = [&[][..], &[CheckKind::Overflow]].map(|checks| Method::new(expression, checks));
    for _ in 0..runs {
        let inputs = [Width::Int, Width::Int, Width::Long, Width::Long].map(|width| random.number(width));
        let mut trace = Trace { values: [0, 1].into(), ..Trace::default() };
        let Some(result) = expression.evaluate(&inputs, 1, &mut trace) else { continue };
        for method in &methods {
            let system = &method.procedure.system;
            assert!(
                method.admits(&inputs, &trace, result),
                "{expression:?} of {inputs:?} is {result}\n{system:?}"
            );
        }
    }
}

#[test]
fn each_operator_admits_its_result() {
    let random = &mut Random(1);
    for (width, operator) in WIDTHS.into_iter().flat_map(|width| BINARY.map(|operator| (width, operator))) {
        let right_width = if is_shift(operator) { Width::Int } else { width };
        let constants = |width: Width| {
            let limit = 1 << (width.bits() - 1);
            let values =
                [0, 1, -1, 2, -2, 3, 7, -8, 31, 32, 63, 255, 1 << 30, (1 << 41) + 1, limit - 1, -limit];
            values.map(|value| Expression::Constant(width, width.wrap(value)))
        };
        let lefts = [operands(width, 0), constants(width).into()].concat();
        let rights =
            [operands(right_width, 1), operands(right_width, 0), constants(right_width).into()].concat();
        for (left, right) in lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right))) {
            assert_admitted(&binary(operator, left.clone(), right.clone()), 24, random);
        }
    }
}

#[test]
fn conversions_and_comparisons_admit_their_results() {
    let random = &mut Random(2);
    let [zero, one] = [0, 1].map(|value| Expression::Constant(Width::Int, value));
    for (int, long) in operands(Width::Int, 0).into_iter().zip(operands(Width::Long, 0)) {
        let mut all = vec![unary("lneg", long.clone()), unary("l2i", long.clone())];
        all.extend(["ineg", "i2b", "i2c", "i2s", "i2l"].map(|mnemonic| unary(mnemonic, int.clone())));
        let sign = binary("cmp", long, Expression::Parameter(Width::Long, 1));
        for comparison in COMPARISONS {
            for (a, b) in [(int.clone(), Expression::Parameter(Width::Int, 1)), (sign.clone(), zero.clone())]
            {
                all.push(Expression::Choice(comparison, [a, b, one.clone(), zero.clone()].into()));
            }
        }
        all.push(sign);
        all.iter().for_each(|expression| assert_admitted(expression, 200, random));
    }
}

/// `BYTECERT_EXPRESSIONS` asks for more.
#[test]
fn nested_expressions_admit_their_results() {
    let count = std::env::var("BYTECERT_EXPRESSIONS").map_or(2000, |count| count.parse().unwrap());
    for seed in 0..count {
        let random = &mut Random(seed);
        let (width, depth) = (random.pick(&WIDTHS), random.pick(&[2, 2, 3]));
        let expression = random.expression(width, depth);
        assert_admitted(&expression, 12, random);
    }
}

#[test]
fn a_wrong_result_or_outcome_is_not_admitted() {
    let sum = binary("add", Expression::Parameter(Width::Int, 0), Expression::Parameter(Width::Int, 1));
    let (method, inputs) = (Method::new(&sum, &[CheckKind::Overflow]), [i32::MAX.into(), 1, 0, 0]);
    let mut trace = Trace::default();
    let result = sum.evaluate(&inputs, 1, &mut trace).unwrap();
    assert!(method.admits(&inputs, &trace, result));
    assert!(!method.admits(&inputs, &trace, 1 << 31));
    assert!(!method.admits(&inputs, &trace, 1));
    trace.fitted.values_mut().for_each(|fitted| *fitted = true);
    assert!(!method.admits(&inputs, &trace, result));
}
