//! The binary search of Besson, Jensen, Pichardie and Turpin, and what each domain sees.

use bytecert_prover::{DomainChoice, ExplainedMethod, Options};

use crate::support::{compile, explain, is_proved, open, prove};

const SEARCH: &str = "
public class Search {
    public static int bsearch(int key, int[] vec) {
        int low = 0, high = vec.length - 1;
        while (0 < high - low) {
            int mid = (high - low) / 2 + low;
            int value = vec[mid];
            if (key == value) return mid;
            else if (key < value) high = mid - 1;
            else low = mid + 1;
        }
        return -1;
    }
    public static int literal() {
        int[] a = new int[2];
        return a[1];
    }
    public static int upwards(int[] a) {
        int s = 0;
        for (int i = 0; i < a.length; i++) s += a[i];
        return s;
    }
    public static int downwards(int[] a) {
        int s = 0;
        for (int i = a.length - 1; i >= 0; i--) s += a[i];
        return s;
    }
    public static int[] twice(int[] a) {
        if (a.length > 1000) return a;
        int[] out = new int[2 * a.length];
        for (int i = 0, j = 0; i < a.length; i++, j += 2) out[j + 1] = 1;
        return out;
    }
}";

fn facts_before<'m>(method: &'m ExplainedMethod, statement: &str) -> &'m [String] {
    let line = method.blocks.iter().flat_map(|block| &block.lines).find(|line| line.text.contains(statement));
    line.unwrap().invariant.as_ref().unwrap()
}

#[test]
fn bsearch_has_the_papers_invariant_and_postcondition() {
    let method = explain(&open(&[&compile("Search", SEARCH)], &[], true), "bsearch", false);
    for fact in ["0 <= low", "low < high", "high < vec.length"] {
        assert!(
            facts_before(&method, "mid =").iter().any(|known| known == fact),
            "{fact}: {:?}",
            facts_before(&method, "mid =")
        );
    }
    for fact in ["-1 <= result", "result < vec.length"] {
        assert!(method.postcondition.iter().any(|known| known == fact), "{fact}: {:?}", method.postcondition);
    }
}

#[test]
fn pruning_leaves_nothing_about_the_key() {
    let path = open(&[&compile("Search", SEARCH)], &[], true);
    let facts = |pruned| {
        let lines = explain(&path, "bsearch", pruned).blocks.into_iter().flat_map(|block| block.lines);
        lines.flat_map(|line| line.invariant.unwrap_or_default()).collect::<Vec<_>>()
    };
    assert!(facts(false).iter().any(|fact| fact.contains("key")));
    let pruned = facts(true);
    assert!(pruned.iter().any(|fact| fact.contains("low")), "{pruned:?}");
    assert!(pruned.iter().all(|fact| !fact.contains("key")), "{pruned:?}");
}

#[test]
fn each_domain_proves_one_more_kind_of_loop() {
    let path = open(&[&compile("Search", SEARCH)], &[], true);
    let methods = ["literal", "upwards", "downwards", "twice"];
    let domains =
        [DomainChoice::Constants, DomainChoice::Intervals, DomainChoice::Octagons, DomainChoice::Polyhedra];
    for (reach, domain) in domains.into_iter().enumerate() {
        let outcome = prove(&path, &Options { domain, ..Options::default() });
        for (need, method) in methods.into_iter().enumerate() {
            assert_eq!(is_proved(&outcome, method), need <= reach, "{method} with {domain:?}");
        }
    }
}

#[test]
fn a_postcondition_says_nothing_false_of_null() {
    let source = "
        public class Probe {
            static void probe(Object o, String[] names) {
                for (int i = 0; i <= names.length; i++) {
                    try { o.equals(names[i]); } catch (Exception e) {}
                }
            }
        }";
    let method = explain(&open(&[&compile("Probe", source)], &[], true), "probe", false);
    assert_eq!(method.postcondition, ["names != null"]);
}
