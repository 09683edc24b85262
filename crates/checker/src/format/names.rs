//! Names for variables and blocks that are made of offsets, slots and members, and so outlive a change of
//! the constraint generator.

use bytecert_constraints::{Aspect, FieldId, Formal, Procedure, Source, SourceId, Subject};
use bytecert_ir::VarOrigin;
use bytecert_logic::{BlockId, Clause, Linear, Var};
use rustc_hash::FxHashMap;

/// An access path is named by so many of its last fields.
pub(super) const MAX_PATH: usize = 3;

/// Where a value comes from: a [`Source`], or a predicate's [`Subject`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Merged { pc: u32, variable: VarOrigin },
    Parameter(u16),
    Field { base: Option<Box<Place>>, field: FieldId, since: Option<u32> },
    Returned,
    FieldAfter(FieldId),
    Result { pc: u32 },
    Term { pc: u32 },
    Element { pc: u32 },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Name {
    pub place: Place,
    pub aspect: Aspect,
    /// How many earlier variables have the same place and aspect.
    pub twin: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlockName {
    pub pc: u32,
    /// How many earlier jump targets have the same offset, as the copies of a subroutine do.
    pub twin: u32,
}

impl BlockName {
    fn targets(procedure: &Procedure, pc: u32) -> impl Iterator<Item = BlockId> {
        let blocks = (0..).map(BlockId).zip(&procedure.block_pcs);
        blocks
            .filter(move |&(id, &own)| own == pc && procedure.system.is_jump_target(id))
            .map(|block| block.0)
    }

    pub fn of(procedure: &Procedure, block: BlockId) -> Self {
        let pc = procedure.block_pcs[block.index()];
        Self { pc, twin: Self::targets(procedure, pc).take_while(|&other| other < block).count() as u32 }
    }

    pub fn resolve(self, procedure: &Procedure) -> Option<BlockId> {
        Self::targets(procedure, self.pc).nth(self.twin as usize)
    }
}

fn place_of(procedure: &Procedure, source: SourceId, depth: usize) -> Place {
    match procedure.source(source) {
        Source::Parameter(position) => Place::Parameter(position),
        Source::Merged { pc, variable } => Place::Merged { pc, variable },
        Source::Result { pc } => Place::Result { pc },
        Source::Term { pc } => Place::Term { pc },
        // No operand stack is this deep, so the name is free.
        Source::Iterations { pc } => Place::Merged { pc, variable: VarOrigin::Stack(u16::MAX) },
        Source::Element { pc } => Place::Element { pc },
        Source::Field { base, field, since } => {
            let base = base.filter(|_| depth < MAX_PATH).map(|base| place_of(procedure, base, depth + 1));
            Place::Field { base: base.map(Box::new), field, since }
        }
    }
}

fn numbered(places: impl Iterator<Item = (Place, Aspect)>) -> Vec<Name> {
    let mut seen = FxHashMap::default();
    let name = |(place, aspect): (Place, Aspect)| {
        let twin = *seen.entry((place.clone(), aspect)).and_modify(|twin| *twin += 1).or_insert(0);
        Name { place, aspect, twin }
    };
    places.map(name).collect()
}

/// By variable.
pub fn variable_names(procedure: &Procedure) -> Vec<Name> {
    numbered(procedure.origins.iter().map(|&(source, aspect)| (place_of(procedure, source, 0), aspect)))
}

/// By argument.
pub fn formal_names(formals: &[Formal]) -> Vec<Name> {
    let place = |subject| match subject {
        Subject::Parameter(position) => Place::Parameter(position),
        Subject::Result => Place::Returned,
        Subject::Field(field) => Place::Field { base: None, field, since: None },
        Subject::FieldAfter(field) => Place::FieldAfter(field),
    };
    numbered(formals.iter().map(|formal| (place(formal.subject), formal.aspect)))
}

/// Turns clauses in which `Var(i)` stands for `from[i]` into ones in which it stands for `to[i]`.
pub fn resolve(from: &[Name], to: &[Name]) -> impl Fn(&Clause) -> Option<Clause> + use<> {
    let places: FxHashMap<&Name, Var> = to.iter().zip((0..).map(Var)).collect();
    let vars: Vec<Option<Var>> = from.iter().map(|name| places.get(name).copied()).collect();
    move |clause| {
        let rename = |literal: &Linear| literal.substitute(|var| Some((*vars.get(var.index())?)?.into()));
        clause.0.iter().map(rename).collect::<Option<_>>().map(Clause)
    }
}
