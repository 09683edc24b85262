//! Reads the claims. They speak of the bytecode only, and never of a constraint system.

use bytecert_constraints::{Aspect, ClassId, FieldId, MethodId, Predicate, World};
use bytecert_ir::VarOrigin;
use bytecert_logic::{Clause, Linear, Var};

use super::names::MAX_PATH;
use super::{Bits, BlockName, Classes, Malformed, Name, Place};

/// Claims about one subject.
pub const MAX_CLAIMS: usize = 512;
/// Literals in a clause, and terms in a literal.
pub const MAX_WIDTH: usize = 32;
/// Entries, clauses, literals and terms in all.
const MAX_ITEMS: usize = 1 << 23;
/// See [`Reader::predicate`].
pub const PREDICATE_KINDS: usize = 6;

/// In the clauses, `Var(i)` stands for `names[i]`.
#[derive(Clone, Debug)]
pub struct StatedPredicate {
    pub predicate: Predicate,
    pub names: Vec<Name>,
    pub clauses: Vec<Clause>,
}

/// A method that the certificate has proofs for.
#[derive(Clone, Debug)]
pub struct StatedMethod {
    pub method: MethodId,
    /// Whether its run-time checks are judged. If not, it is there to establish predicates.
    pub is_covered: bool,
    pub names: Vec<Name>,
    pub invariants: Vec<(BlockName, Vec<Clause>)>,
}

/// All the claims, class by class.
#[derive(Clone, Debug, Default)]
pub struct Stated {
    pub predicates: Vec<StatedPredicate>,
    pub methods: Vec<StatedMethod>,
}

impl Stated {
    pub fn read(bytes: &[u8], world: &World<'_>, inputs: Classes) -> Result<Self, Malformed> {
        let mut reader = Reader { bits: Bits::new(bytes), world, classes: inputs.0, items: 0 };
        let mut previous: &[u8] = b"";
        for _ in 0..reader.count(MAX_ITEMS)? {
            let name = reader.bits.bytes()?;
            let class = world.find(name).filter(|&id| name > previous && world.class(id).input.is_none());
            reader.classes.push(class.ok_or(Malformed)?);
            previous = name;
        }
        let mut stated = Self::default();
        reader
            .list(reader.classes.len(), |reader, number| reader.class(reader.classes[number], &mut stated))?;
        reader.bits.finish().map(|()| stated)
    }

    /// The methods of each class. Their proofs share one run of bytes.
    pub fn classes(&self) -> impl Iterator<Item = &[StatedMethod]> {
        self.methods.chunk_by(|a, b| a.method.class == b.method.class)
    }
}

struct Reader<'r, 'a> {
    bits: Bits<'r>,
    world: &'r World<'a>,
    classes: Vec<ClassId>,
    items: usize,
}

/// Where a clause stands, and the names that its method or predicate has used so far.
struct Scope<'s> {
    class: ClassId,
    pc: u32,
    names: &'s mut Vec<Name>,
}

impl Reader<'_, '_> {
    fn count(&mut self, most: usize) -> Result<usize, Malformed> {
        let count = self.bits.number::<u32>(0)? as usize;
        self.items += count + 1;
        if count <= most && self.items <= MAX_ITEMS { Ok(count) } else { Err(Malformed) }
    }

    /// A count that is most often 1 or 2.
    fn width(&mut self) -> Result<usize, Malformed> {
        self.count(MAX_WIDTH).map(|code| if code < 3 { (code + 1) % 3 } else { code })
    }

    /// Items with increasing numbers below `end`.
    fn list(
        &mut self,
        end: usize,
        mut item: impl FnMut(&mut Self, usize) -> Result<(), Malformed>,
    ) -> Result<(), Malformed> {
        let mut next = 0;
        for _ in 0..self.count(end)? {
            next += self.bits.number::<u32>(0)? as usize + 1;
            item(self, Some(next - 1).filter(|&number| number < end).ok_or(Malformed)?)?;
        }
        Ok(())
    }

    fn predicate(&self, class: ClassId, kind: usize, index: u16) -> Option<Predicate> {
        let method = self.world.methods(class).nth(index.into());
        let field = self.world.fields(class).nth(index.into());
        match kind {
            0 => method.map(Predicate::Pre),
            1 => method.map(Predicate::Post),
            2 => field.map(Predicate::Field),
            3 => field.map(Predicate::Elements),
            4 => (index < 2).then_some(Predicate::Object { class, transient: index == 1 }),
            _ => (index == 0).then_some(Predicate::Ordinal(class)),
        }
    }

    fn class(&mut self, class: ClassId, stated: &mut Stated) -> Result<(), Malformed> {
        self.list(PREDICATE_KINDS, |reader, kind| {
            reader.list(u16::MAX.into(), |reader, index| {
                let predicate = reader.predicate(class, kind, index as u16).ok_or(Malformed)?;
                let mut names = Vec::new();
                let clauses = reader.clauses(&mut Scope { class, pc: 0, names: &mut names })?;
                stated.predicates.push(StatedPredicate { predicate, names, clauses });
                Ok(())
            })
        })?;
        self.list(self.world.class(class).file.methods.len(), |reader, index| {
            let (is_covered, mut names, mut invariants) = (reader.bits.flag()?, Vec::new(), Vec::new());
            for _ in 0..reader.count(u16::MAX.into())? {
                let block = BlockName { pc: reader.bits.number(4)?, twin: reader.bits.number(0)? };
                invariants
                    .push((block, reader.clauses(&mut Scope { class, pc: block.pc, names: &mut names })?));
            }
            let method = MethodId { class, index: index as u16 };
            stated.methods.push(StatedMethod { method, is_covered, names, invariants });
            Ok(())
        })
    }

    fn clauses(&mut self, scope: &mut Scope) -> Result<Vec<Clause>, Malformed> {
        let count = self.count(MAX_CLAIMS - 1)? + 1;
        let mut clause =
            || (0..self.width()?).map(|_| self.literal(scope)).collect::<Result<_, _>>().map(Clause);
        (0..count).map(|_| clause()).collect()
    }

    fn literal(&mut self, scope: &mut Scope) -> Result<Linear, Malformed> {
        let mut terms = Vec::new();
        for _ in 0..self.width()? {
            let age = if !scope.names.is_empty() && self.bits.flag()? {
                self.bits.number::<u32>(1)? as usize
            } else {
                let name = self.name(scope)?;
                scope.names.push(name);
                0
            };
            let var = Var(scope.names.len().checked_sub(age + 1).ok_or(Malformed)? as u32);
            let sign = if self.bits.flag()? { -1 } else { 1 };
            terms.push((var, sign * self.bits.number::<i64>(0)?.checked_add(1).ok_or(Malformed)?));
        }
        Linear::from_terms(terms, self.bits.signed()?).ok_or(Malformed)
    }

    fn name(&mut self, scope: &Scope) -> Result<Name, Malformed> {
        let place = self.place(scope, 0)?;
        let aspect = match self.bits.choice(5)? {
            0 => Aspect::Value,
            1 => Aspect::Length,
            2 => Aspect::NonNull,
            3 => Aspect::Rows,
            _ => Aspect::Castable(self.bits.number(0)?),
        };
        Ok(Name { place, aspect, twin: self.bits.number(0)? })
    }

    fn offset(&mut self, scope: &Scope) -> Result<u32, Malformed> {
        scope.pc.checked_add_signed(self.bits.signed()?).ok_or(Malformed)
    }

    fn field(&mut self, scope: &Scope) -> Result<FieldId, Malformed> {
        let class = match self.bits.flag()? {
            true => *self.classes.get(self.bits.number::<usize>(6)?).ok_or(Malformed)?,
            false => scope.class,
        };
        self.world.fields(class).nth(self.bits.number(2)?).ok_or(Malformed)
    }

    fn place(&mut self, scope: &Scope, depth: usize) -> Result<Place, Malformed> {
        Ok(match self.bits.number(1)? {
            0u8 => {
                let variable = match self.bits.choice(3)? {
                    0 => VarOrigin::Local(self.bits.number(2)?),
                    1 => VarOrigin::Stack(self.bits.number(0)?),
                    _ => VarOrigin::Temporary(self.offset(scope)?),
                };
                Place::Merged { variable, pc: self.offset(scope)? }
            }
            1 => Place::Parameter(self.bits.number(1)?),
            2 if depth <= MAX_PATH => Place::Field {
                base: self.bits.flag()?.then(|| self.place(scope, depth + 1).map(Box::new)).transpose()?,
                field: self.field(scope)?,
                since: self.bits.flag()?.then(|| self.offset(scope)).transpose()?,
            },
            3 => Place::Returned,
            4 => Place::Result { pc: self.offset(scope)? },
            5 => Place::Term { pc: self.offset(scope)? },
            6 => Place::FieldAfter(self.field(scope)?),
            7 => Place::Element { pc: self.offset(scope)? },
            _ => return Err(Malformed),
        })
    }
}
