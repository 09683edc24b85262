//! Which classes of a group may refer to a member, going by their constant pools.

use std::sync::OnceLock;

use bytecert_classfile::tag;
use hashbrown::HashMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::access::LOOK_UPS;
use super::{ClassId, Signature, World};

/// So many classes are searched for each member with their signature. More are first sorted by owner.
const MAX_UNSORTED: usize = 8;

#[derive(Default)]
pub(super) struct Index<'a> {
    members: HashMap<Signature<'a>, Mentioners>,
    reflective: Vec<ClassId>,
}

/// The classes that mention one signature.
#[derive(Default)]
struct Mentioners {
    classes: SmallVec<[ClassId; 2]>,
    /// Their places, under each class whose member they may mean; under `None` if that may be any.
    by_owner: OnceLock<Box<FxHashMap<Option<ClassId>, Vec<usize>>>>,
}

impl<'a> World<'a> {
    pub(super) fn index(&self, classes: &[ClassId]) -> Index<'a> {
        let mut index = Index::default();
        for &class in classes {
            let pool = &self.class(class).file.pool;
            let is_signature = |&at: &u16| pool.tag(at) == tag::NAME_AND_TYPE;
            for signature in
                (1..pool.count()).filter(is_signature).filter_map(|at| pool.name_and_type(at).ok())
            {
                let list = &mut index.members.entry(signature).or_default().classes;
                if list.last() != Some(&class) {
                    list.push(class);
                }
                if LOOK_UPS.contains(&signature.0) && index.reflective.last() != Some(&class) {
                    index.reflective.push(class);
                }
            }
        }
        index
    }

    /// The classes of the group that may refer to the member, by name or by reflection.
    pub(super) fn mentioners(
        &self,
        index: &Index<'a>,
        owner: ClassId,
        signature: Signature<'a>,
    ) -> Vec<ClassId> {
        let mut found = match index.members.get(&signature) {
            None => Vec::new(),
            Some(all) if all.classes.len() <= MAX_UNSORTED => all.classes.to_vec(),
            Some(all) => {
                let by_owner =
                    all.by_owner.get_or_init(|| Box::new(self.sort_by_owner(&all.classes, signature)));
                let lists = [Some(owner), None].into_iter().filter_map(|key| by_owner.get(&key));
                let mut places: Vec<usize> = lists.flatten().copied().collect();
                places.sort_unstable();
                places.dedup();
                places.into_iter().map(|place| all.classes[place]).collect()
            }
        };
        found.extend(index.reflective.iter().filter(|class| !found.contains(class)).collect::<Vec<_>>());
        found
    }

    /// A reference can only mean a member of the class that it names, or of a supertype.
    fn sort_by_owner(
        &self,
        classes: &[ClassId],
        signature: Signature<'a>,
    ) -> FxHashMap<Option<ClassId>, Vec<usize>> {
        let mut by_owner: FxHashMap<Option<ClassId>, Vec<usize>> = FxHashMap::default();
        for (place, &class) in classes.iter().enumerate() {
            let supertypes = |name: &[u8]| {
                let (found, missing) = self.supertypes(self.find_from(class, name)?);
                missing.is_empty().then_some(found)
            };
            let named = self.classes_named_with(class, signature);
            match named.and_then(|names| names.into_iter().map(supertypes).collect::<Option<Vec<_>>>()) {
                Some(owners) => owners
                    .into_iter()
                    .flatten()
                    .for_each(|owner| by_owner.entry(Some(owner)).or_default().push(place)),
                None => by_owner.entry(None).or_default().push(place),
            }
        }
        by_owner
    }
}
