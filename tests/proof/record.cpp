/* Print the operations of the first tier of eigvalsh, by compiling it over a lane that records.
 *
 * A line is `number operation operands...`, or `= name number` for a value that the proof names.
 * An operation that is repeated keeps its number. Each lane also holds a value, computed by the
 * scalar lane, which decides the branches. These are printed too, as `= branch number`,
 * after a line `= case ...` that says what is known of the matrix.
 */
#include <stdio.h>

#include <map>
#include <string>

#include "kernels/config.h"

namespace plain {
#include "lanes/scalar.h"
}
#undef E3_BATCH
#define E3_BATCH 2

template <class T> struct Lane {
    T value;
    int number;
};
typedef Lane<plain::e3_real> e3_real;
typedef Lane<plain::e3_bits> e3_bits;
typedef Lane<plain::e3_mask> e3_mask;

static int recorded;

template <class T, class... Operands>
static Lane<T> record(T value, std::string line, Operands... operands)
{
    static std::map<std::string, int> numbers;
    ((line += " " + std::to_string(operands.number)), ...);
    if (numbers.emplace(line, recorded).second)
        printf("%d %s\n", recorded++, line.c_str());
    return {value, numbers[line]};
}

static e3_real e3_set(double x)
{
    char text[40];
    snprintf(text, sizeof text, "real:%a", x);
    return record(x, text);
}
static e3_bits integer(uint64_t x) { return record(x, "integer:" + std::to_string(x)); }

#define OPERATOR(type, symbol, name)                                                               \
    static type operator symbol(type a, type b)                                                    \
    {                                                                                              \
        return record(a.value symbol b.value, name, a, b);                                         \
    }
#define MIXED(type, symbol, name, bare, lift)                                                      \
    OPERATOR(type, symbol, name)                                                                   \
    static type operator symbol(type a, bare b) { return a symbol lift(b); }                       \
    static type operator symbol(bare a, type b) { return lift(a) symbol b; }
#define FUNCTION(name)                                                                             \
    template <class... T> static auto e3_##name(Lane<T>... x)                                      \
    {                                                                                              \
        return record(plain::e3_##name(x.value...), #name, x...);                                  \
    }

/* clang-format off */
MIXED(e3_real, +, "add", double, e3_set) MIXED(e3_real, -, "sub", double, e3_set)
MIXED(e3_real, *, "mul", double, e3_set) MIXED(e3_real, /, "div", double, e3_set)
MIXED(e3_bits, &, "and", uint64_t, integer) MIXED(e3_bits, |, "or", uint64_t, integer)
MIXED(e3_bits, ^, "xor", uint64_t, integer) MIXED(e3_bits, +, "plus", uint64_t, integer)
MIXED(e3_bits, -, "minus", uint64_t, integer) MIXED(e3_bits, <<, "left", uint64_t, integer)
MIXED(e3_bits, >>, "right", uint64_t, integer)
OPERATOR(e3_mask, &, "and") OPERATOR(e3_mask, |, "or")
FUNCTION(sqrt) FUNCTION(fma) FUNCTION(fms) FUNCTION(fnma) FUNCTION(narrow)
FUNCTION(min) FUNCTION(max) FUNCTION(min_abs) FUNCTION(max_abs)
FUNCTION(lt) FUNCTION(le) FUNCTION(eq) FUNCTION(not) FUNCTION(select)
FUNCTION(to_bits) FUNCTION(from_bits)
    /* clang-format on */

    static e3_real
    operator-(e3_real a)
{
    return record(-a.value, "neg", a);
}

template <class T> static T name(const char *text, Lane<T> x)
{
    printf("= %s %d\n", text, x.number);
    return x.value;
}
static int e3_any(e3_mask m) { return name("branch", m); }
static unsigned e3_lane_bits(e3_mask m) { return e3_any(m) != 0; }

#include "kernels/vectors/stages.h"

static void name_values(e3_vec w)
{
    name("w0", w.x);
    name("w1", w.y);
    name("w2", w.z);
}

/* These two return whether the tier accepts the matrix. */

static bool pipeline(e3_sym a)
{
    e3_state s = {};
    s.symmetric = a;
    e3_first_stage(E3_EIGVALSH, &s);
    for (int stage = 1; stage < E3_VALUE_STAGES - 1; stage++) {
        if (stage == E3_VALUE_STAGES - 2) /* the Newton step overwrites it */
            name("estimate", s.roots.r.y);
        e3_stage(E3_EIGVALSH, stage, 0, &s);
    }
    name("p", s.roots.cubic.p);
    name("q", s.roots.cubic.q);
    name("disc", s.roots.cubic.disc);
    name("radical", s.roots.root.of_disc);
    name("y", s.roots.r.y);
    name("h", s.roots.r.h);
    name("unscaled", s.trusted);
    const e3_outcome out = e3_last_stage(E3_EIGVALSH, 0, 0, &s);
    name_values(out.w.re);
    return !(out.left[E3_UNSURE] | out.left[E3_FLAT]);
}

/* The matrix is at `place` in a block of n. Any other is the constant `neighbour`. */
static bool block(e3_sym a, int n, int place, e3_sym neighbour)
{
    e3_sym both[2] = {neighbour, neighbour};
    both[place] = a;
    e3_vec w[2];
    e3_context context = e3_rough_context();
    const int status = e3_eigvalsh(n, both, w, &context);
    name_values(w[place]);
    name("small", context.uncertain[place]);
    return !status;
}

int main()
{
    const e3_sym neighbour = {e3_set(6), e3_set(8), e3_set(9), e3_set(1), e3_set(2), e3_set(3)};
    /* A matrix that is not reducible has at most one zero off its diagonal. */
    for (const std::string zero : {"none", "a01", "a02", "a12"})
        for (const bool is_small : {false, true}) {
            const auto entry = [&](double x, const char *s) {
                return record(zero == s ? 0 : x, s);
            };
            const e3_sym a = {entry(4, "a00"), entry(5, "a11"), entry(is_small ? 1e6 : 7, "a22"),
                              entry(1, "a01"), entry(2, "a02"), entry(3, "a12")};
            printf("= case %s %d\n", zero.c_str(), is_small);
            const int accepted = pipeline(a) + block(a, 1, 0, neighbour);
            printf("= case neighbours %d\n", is_small);
            const int beside = block(a, 2, 0, neighbour) + block(a, 2, 1, neighbour);
            printf("= acceptances %d %d\n", accepted + beside, is_small ? 0 : 4);
        }
}
