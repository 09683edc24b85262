// Replays a recording of domain operations (see crates/domains/src/recording.rs) in the Parma Polyhedra
// Library. PPL is under the GPL, so this is a program of its own that only tests and benchmarks run.
//
//   driver FILE          prints the answer to each query
//   driver --time FILE   prints the seconds that the operations took, without reading or printing
#include <gmpxx.h>
#include <ppl_c.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <map>
#include <string>
#include <vector>

namespace {

// Recorded variables have 32 bits, which leaves room for temporaries above them.
using Var = unsigned long long;
constexpr Var FIRST_TEMPORARY = 1ULL << 32;

enum class Kind {
    Top,
    Bottom,
    Copy,
    Drop,
    Assume,
    Assign,
    Retain,
    Join,
    Meet,
    Widen,
    Leq,
    Empty,
    Bounds,
    Entails
};

struct Expr {
    std::vector<std::pair<Var, ppl_Coefficient_t>> terms;
    ppl_Coefficient_t constant;
};

struct Operation {
    Kind kind;
    size_t id, other;
    std::string relation;
    std::vector<Var> vars;
    std::vector<Expr> exprs;
};

[[noreturn]] void fail(const std::string &message) {
    std::cerr << "ppl driver: " << message << '\n';
    std::exit(2);
}

// Equal numbers share one coefficient, which lives as long as the process.
ppl_Coefficient_t coefficient(const std::string &digits) {
    static std::map<std::string, ppl_Coefficient_t> known;
    ppl_Coefficient_t &entry = known[digits];
    if (!entry) {
        mpz_class value(digits);
        ppl_new_Coefficient_from_mpz_t(&entry, value.get_mpz_t());
    }
    return entry;
}

template <typename T> T read(std::istream &words) {
    T value;
    if (!(words >> value))
        fail("an operation is cut short");
    return value;
}

Expr read_expr(std::istream &words) {
    Expr expr;
    for (auto count = read<size_t>(words); count > 0; --count) {
        Var var = read<Var>(words);
        expr.terms.emplace_back(var, coefficient(read<std::string>(words)));
    }
    expr.constant = coefficient(read<std::string>(words));
    return expr;
}

Operation read_operation(const std::string &name, std::istream &words) {
    static const std::vector<std::string> names = {"top",    "bottom", "copy",   "drop",   "assume",
                                                   "assign", "retain", "join",   "meet",   "widen",
                                                   "leq",    "empty",  "bounds", "entails"};
    auto found = std::find(names.begin(), names.end(), name);
    if (found == names.end())
        fail("unknown operation " + name);
    Operation operation{Kind(found - names.begin()), read<size_t>(words), 0, {}, {}, {}};
    switch (operation.kind) {
    case Kind::Copy:
    case Kind::Join:
    case Kind::Meet:
    case Kind::Widen:
    case Kind::Leq:
        operation.other = read<size_t>(words);
        break;
    case Kind::Assume:
    case Kind::Entails:
        operation.relation = read<std::string>(words);
        [[fallthrough]];
    case Kind::Bounds:
        operation.exprs.push_back(read_expr(words));
        break;
    case Kind::Assign:
    case Kind::Retain:
        for (auto count = read<size_t>(words); count > 0; --count) {
            operation.vars.push_back(read<Var>(words));
            if (operation.kind == Kind::Assign)
                operation.exprs.push_back(read_expr(words));
        }
        break;
    default:
        break;
    }
    return operation;
}

bool contains(const std::vector<Var> &vars, Var var) { return std::count(vars.begin(), vars.end(), var) > 0; }

// A polyhedron with one dimension for each variable that it has met and not yet dropped.
struct State {
    ppl_Polyhedron_t polyhedron = nullptr;
    std::vector<Var> vars;

    void drop() {
        if (polyhedron)
            ppl_delete_Polyhedron(polyhedron);
        polyhedron = nullptr;
        vars.clear();
    }

    void copy(const State &other) {
        drop();
        ppl_new_C_Polyhedron_from_C_Polyhedron(&polyhedron, other.polyhedron);
        vars = other.vars;
    }

    size_t dimension(Var var) {
        size_t index = std::find(vars.begin(), vars.end(), var) - vars.begin();
        if (index == vars.size()) {
            vars.push_back(var);
            ppl_Polyhedron_add_space_dimensions_and_embed(polyhedron, 1);
        }
        return index;
    }

    ppl_Linear_Expression_t linear(const Expr &expr) {
        ppl_Linear_Expression_t result;
        ppl_new_Linear_Expression_with_dimension(&result, vars.size());
        for (auto &[var, factor] : expr.terms)
            ppl_Linear_Expression_add_to_coefficient(result, dimension(var), factor);
        ppl_Linear_Expression_add_to_inhomogeneous(result, expr.constant);
        return result;
    }

    ppl_Constraint_t constraint(const Expr &expr, bool is_equality) {
        ppl_Linear_Expression_t left = linear(expr);
        ppl_Constraint_t result;
        ppl_new_Constraint(&result, left,
                           is_equality ? PPL_CONSTRAINT_TYPE_EQUAL : PPL_CONSTRAINT_TYPE_GREATER_OR_EQUAL);
        ppl_delete_Linear_Expression(left);
        return result;
    }

    void assume(const Expr &expr, bool is_equality) {
        ppl_Constraint_t added = constraint(expr, is_equality);
        ppl_Polyhedron_add_constraint(polyhedron, added);
        ppl_delete_Constraint(added);
    }

    void assign(Var var, const Expr &expr) {
        static ppl_Coefficient_t one = coefficient("1");
        size_t target = dimension(var);
        ppl_Linear_Expression_t value = linear(expr);
        ppl_Polyhedron_affine_image(polyhedron, target, value, one);
        ppl_delete_Linear_Expression(value);
    }

    template <typename Keep> void retain(Keep keep) {
        std::vector<ppl_dimension_type> removed;
        std::vector<Var> kept;
        for (size_t index = 0; index < vars.size(); ++index)
            keep(vars[index]) ? kept.push_back(vars[index]) : removed.push_back(index);
        if (!removed.empty())
            ppl_Polyhedron_remove_space_dimensions(polyhedron, removed.data(), removed.size());
        vars = kept;
    }

    // A variable that a later expression reads gets its new value in a temporary first.
    void assign_all(const std::vector<Var> &targets, const std::vector<Expr> &exprs) {
        std::vector<Var> delayed;
        for (size_t index = 0; index < targets.size(); ++index) {
            for (size_t later = index + 1; later < targets.size(); ++later)
                for (auto &term : exprs[later].terms)
                    if (term.first == targets[index])
                        delayed.push_back(term.first);
            assign(targets[index] + (contains(delayed, targets[index]) ? FIRST_TEMPORARY : 0), exprs[index]);
        }
        if (delayed.empty())
            return;
        retain([&](Var var) { return !contains(delayed, var); });
        for (Var &var : vars)
            var %= FIRST_TEMPORARY;
    }

    // Gives both states the same dimensions.
    void align(State &other) {
        if (vars == other.vars)
            return;
        for (Var var : vars)
            other.dimension(var);
        std::vector<ppl_dimension_type> places;
        for (Var var : other.vars)
            places.push_back(dimension(var));
        if (vars != other.vars)
            ppl_Polyhedron_map_space_dimensions(other.polyhedron, places.data(), places.size());
        other.vars = vars;
    }

    // The least or greatest value, rounded outwards, if there is one.
    bool extreme(const Expr &expr, bool greatest, mpz_class &rounded) {
        static ppl_Coefficient_t top, bottom;
        static mpz_class denominator;
        if (!top) {
            ppl_new_Coefficient(&top);
            ppl_new_Coefficient(&bottom);
        }
        int attained;
        ppl_Linear_Expression_t objective = linear(expr);
        bool found = (greatest ? ppl_Polyhedron_maximize : ppl_Polyhedron_minimize)(polyhedron, objective,
                                                                                    top, bottom, &attained);
        ppl_delete_Linear_Expression(objective);
        if (found) {
            ppl_Coefficient_to_mpz_t(top, rounded.get_mpz_t());
            ppl_Coefficient_to_mpz_t(bottom, denominator.get_mpz_t());
            (greatest ? mpz_cdiv_q : mpz_fdiv_q)(rounded.get_mpz_t(), rounded.get_mpz_t(),
                                                 denominator.get_mpz_t());
        }
        return found;
    }

    bool is_empty() const { return ppl_Polyhedron_is_empty(polyhedron); }

    bool entails(const Expr &expr, const std::string &relation) {
        if (relation == "!=") {
            mpz_class bound;
            return is_empty() || (extreme(expr, false, bound) && bound > 0) ||
                   (extreme(expr, true, bound) && bound < 0);
        }
        ppl_Constraint_t goal = constraint(expr, relation == "=");
        unsigned outcome = ppl_Polyhedron_relation_with_Constraint(polyhedron, goal);
        ppl_delete_Constraint(goal);
        return outcome & PPL_POLY_CON_RELATION_IS_INCLUDED;
    }
};

void apply(const Operation &operation, State &state, State &other, std::ostream *answers) {
    auto answer = [&](bool truth) {
        if (answers)
            *answers << (truth ? "true\n" : "false\n");
    };
    switch (operation.kind) {
    case Kind::Top:
    case Kind::Bottom:
        state.drop();
        ppl_new_C_Polyhedron_from_space_dimension(&state.polyhedron, 0, operation.kind == Kind::Bottom);
        break;
    case Kind::Copy:
        if (&state != &other)
            state.copy(other);
        break;
    case Kind::Drop:
        state.drop();
        break;
    case Kind::Assume:
        if (operation.relation != "!=")
            state.assume(operation.exprs[0], operation.relation == "=");
        break;
    case Kind::Assign:
        state.assign_all(operation.vars, operation.exprs);
        break;
    case Kind::Retain:
        state.retain([&](Var var) { return contains(operation.vars, var); });
        break;
    case Kind::Join:
        state.align(other);
        ppl_Polyhedron_poly_hull_assign(state.polyhedron, other.polyhedron);
        break;
    case Kind::Meet:
        state.align(other);
        ppl_Polyhedron_intersection_assign(state.polyhedron, other.polyhedron);
        break;
    case Kind::Widen: {
        state.align(other);
        State old;
        old.copy(state);
        ppl_Polyhedron_poly_hull_assign(state.polyhedron, other.polyhedron);
        ppl_Polyhedron_H79_widening_assign(state.polyhedron, old.polyhedron);
        old.drop();
        break;
    }
    case Kind::Leq:
        state.align(other);
        answer(ppl_Polyhedron_contains_Polyhedron(other.polyhedron, state.polyhedron));
        break;
    case Kind::Empty:
        answer(state.is_empty());
        break;
    case Kind::Entails:
        answer(state.entails(operation.exprs[0], operation.relation));
        break;
    case Kind::Bounds: {
        static mpz_class low, high;
        bool has_low = state.extreme(operation.exprs[0], false, low);
        bool has_high = state.extreme(operation.exprs[0], true, high);
        if (answers && state.is_empty())
            *answers << "empty\n";
        else if (answers)
            *answers << '[' << (has_low ? low.get_str() : "-inf") << ", "
                     << (has_high ? high.get_str() : "+inf") << "]\n";
        break;
    }
    }
}

} // namespace

int main(int argc, char **argv) {
    bool timed = argc == 3 && std::string(argv[1]) == "--time";
    if (argc != 2 && !timed)
        fail("usage: driver [--time] FILE");
    std::ifstream input(argv[argc - 1]);
    if (!input)
        fail(std::string("cannot read ") + argv[argc - 1]);
    ppl_initialize();
    ppl_set_error_handler([](ppl_enum_error_code, const char *message) { fail(message); });

    std::vector<Operation> operations;
    size_t state_count = 0;
    for (std::string name; input >> name;) {
        operations.push_back(read_operation(name, input));
        state_count = std::max({state_count, operations.back().id + 1, operations.back().other + 1});
    }
    std::vector<State> states(state_count);
    auto start = std::chrono::steady_clock::now();
    for (const Operation &operation : operations)
        apply(operation, states[operation.id], states[operation.other], timed ? nullptr : &std::cout);
    if (timed)
        std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() << '\n';
}
