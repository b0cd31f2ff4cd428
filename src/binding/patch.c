/* Our kernels in the place of loops of NumPy's own ufuncs: matmul, and those beneath numpy.linalg.
 *
 * A stand-in serves stacks of the right size, and hands all else to the loop that it replaced, with
 * the same arguments. NumPy forbids replacing a loop while another thread runs its ufunc, so each
 * is replaced only once. When the patch is off, the stand-in passes every call on. */
#include "binding.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* How a loop's operands map onto a kernel's. */
typedef enum {
    ALIKE,
    BY_COLUMNS, /* the last two have any number of columns, and the kernel takes one */
    SORTED,     /* alike, and what NumPy solves of 3x3 matrices is put into our order */
    PRODUCT
} mapping;

typedef struct {
    PyUFuncObject *ufunc;
    int types[E3_MOST_OPERANDS];
    PyUFuncGenericFunction theirs;
    char name[16];
    const char *dtype;
    mapping how;
    int single;
    const e3_ufunc *rows[2][2]; /* for 3x3 and 2x2, and then for one column. Any may be null */
} seat;

#define MOST_SEATS 36
#define PIECE 4096 /* the matrices that are searched for one that we cannot answer */
#define NO_ANSWER "matrices that we cannot certify, or that have no answer"

static seat seats[MOST_SEATS];
static int seat_count;
static volatile int is_on;

/* The arguments of a loop. */
typedef struct {
    char **args;
    const npy_intp *dimensions, *steps;
    void *data;
} loop_call;

static double number_at(const char *p, int single)
{
    return single ? (double)*(const float *)p : *(const double *)p;
}

static void advance(const seat *s, const loop_call *c, npy_intp first, char **args)
{
    for (int k = 0; k < s->ufunc->nargs; k++)
        args[k] = c->args[k] + first * c->steps[k];
}

/* Write the shape of an operand's stack, or of its one matrix if it is broadcast. */
static int print_shape(char *text, size_t room, const loop_call *c, int operand, npy_intp rows,
                       npy_intp columns)
{
    if (c->dimensions[0] == 1 || !c->steps[operand])
        return snprintf(text, room, "(%lld, %lld)", (long long)rows, (long long)columns);
    return snprintf(text, room, "(%lld, %lld, %lld)", (long long)c->dimensions[0], (long long)rows,
                    (long long)columns);
}

/* Give NumPy n of the matrices, from `first` on. */
static void hand_over(const seat *s, const loop_call *c, npy_intp first, npy_intp n,
                      const char *why)
{
    char *args[E3_MOST_OPERANDS], shape[140];
    npy_intp dimensions[4] = {n, 0, 0, 0};
    const int count = s->ufunc->core_num_dim_ix, whole = n == c->dimensions[0];
    memcpy(dimensions + 1, c->dimensions + 1, (size_t)count * sizeof *dimensions);
    advance(s, c, first, args);
    const double start = e3_is_tallying() ? e3_seconds() : 0;
    s->theirs(args, dimensions, c->steps, c->data);
    if (!e3_is_tallying())
        return;
    const double seconds = e3_seconds() - start;
    const npy_intp rows = dimensions[1];
    const npy_intp columns = count > 1 && s->how != BY_COLUMNS ? dimensions[2] : rows;
    const size_t length = (size_t)print_shape(shape, sizeof shape, c, 0, rows, columns);
    if (s->how == PRODUCT) {
        memcpy(shape + length, " @ ", 3);
        print_shape(shape + length + 3, sizeof shape - length - 3, c, 1, columns, dimensions[3]);
    }
    e3_tally_left(s->name, shape, s->dtype, why, seconds, whole);
}

/* Return the kernel for a call, or null with the reason in *why. */
static const e3_ufunc *kernel_for(const seat *s, const loop_call *c, const char **why)
{
    const npy_intp *sizes = c->dimensions + 1;
    const int inputs = s->ufunc->nin, is_column = s->how == PRODUCT && sizes[2] == 1;
    const int sides = s->how == BY_COLUMNS ? 1 : s->ufunc->core_num_dim_ix - is_column;
    int fits = sizes[0] == 3 || sizes[0] == 2;
    for (int k = 1; k < sides; k++)
        fits &= sizes[k] == sizes[0];
    const e3_ufunc *row = fits ? s->rows[is_column][sizes[0] == 2] : NULL;
    *why = "not 3x3 or 2x2";
    if (!row)
        return NULL;
    *why = "a lone matrix";
    if (c->dimensions[0] < 2)
        return NULL;
    *why = "a result that overlaps";
    for (int k = inputs; k < s->ufunc->nargs; k++)
        if (!c->steps[k] || c->args[k] == c->args[0] || c->args[k] == c->args[inputs - 1])
            return NULL;
    return row;
}

/* Run a kernel that takes one column, along the columns or the matrices, whichever are more. */
static int run_columns(const seat *s, const e3_ufunc *row, char **args, npy_intp n,
                       npy_intp columns, const npy_intp *steps)
{
    const ptrdiff_t by_matrix[3] = {steps[0], steps[1], steps[2]};
    const ptrdiff_t by_column[3] = {0, steps[6], steps[8]};
    const ptrdiff_t *inner = columns > n ? by_column : by_matrix;
    const ptrdiff_t *outer = columns > n ? by_matrix : by_column;
    const ptrdiff_t ours[7] = {inner[0], inner[1], inner[2], steps[3],
                               steps[4], steps[5], steps[7]};
    int status = 0;
    for (npy_intp k = 0; k < (columns > n ? n : columns); k++) {
        char *at[3] = {args[0] + k * outer[0], args[1] + k * outer[1], args[2] + k * outer[2]};
        status |= e3_chosen->run(row, s->single, at, columns > n ? columns : n, ours);
    }
    return status;
}

/* The lengths and the steps of an operand's two core dimensions, of which it may have fewer. */
typedef struct {
    npy_intp lengths[2], steps[2];
} core_layout;

static core_layout core_of(const seat *s, const loop_call *c, int operand)
{
    const PyUFuncObject *u = s->ufunc;
    core_layout core = {{1, 1}, {0, 0}};
    for (int k = 0; k < u->core_num_dims[operand]; k++) {
        core.lengths[k] = c->dimensions[1 + u->core_dim_ixs[u->core_offsets[operand] + k]];
        core.steps[k] = c->steps[u->nargs + u->core_offsets[operand] + k];
    }
    return core;
}

/* Whether our results for a matrix hold a NaN, or an infinity that stands for an overflow. */
static int is_unanswered(const seat *s, const loop_call *c, const e3_ufunc *row, npy_intp at)
{
    for (int k = s->ufunc->nin; k < s->ufunc->nargs; k++) {
        const core_layout core = core_of(s, c, k);
        for (npy_intp i = 0; i < core.lengths[0]; i++)
            for (npy_intp j = 0; j < core.lengths[1]; j++) {
                const char *p =
                    c->args[k] + at * c->steps[k] + i * core.steps[0] + j * core.steps[1];
                const double x = number_at(p, s->single);
                if (isnan(x) || (isinf(x) && row->warnings != E3_NEVER_WARNS))
                    return 1;
            }
    }
    return 0;
}

/* The order of e3_precedes. */
static int precedes(const double *x, const double *y)
{
    if (x[0] != y[0])
        return isless(x[0], y[0]);
    return x[1] == -y[1] ? isless(y[1], x[1]) : isless(fabs(x[1]), fabs(y[1]));
}

/* Put NumPy's eigenvalues of one matrix, and any vectors, into our order. They are complex128. */
static void sort_system(const seat *s, const loop_call *c, npy_intp at)
{
    char *const w = c->args[1] + at * c->steps[1];
    const npy_intp apart = core_of(s, c, 1).steps[0];
    for (int pass = 0; pass < 3; pass++) {
        const int k = pass % 2;
        if (!precedes((double *)(w + (k + 1) * apart), (double *)(w + k * apart)))
            continue;
        for (int operand = 1; operand < s->ufunc->nargs; operand++) {
            const core_layout core = core_of(s, c, operand);
            const npy_intp step = core.steps[operand - 1];
            for (int row = 0; row < core.lengths[1]; row++) {
                char *const p =
                    c->args[operand] + at * c->steps[operand] + row * core.steps[0] + k * step;
                char held[2 * sizeof(double)];
                memcpy(held, p, sizeof held);
                memcpy(p, p + step, sizeof held);
                memcpy(p + step, held, sizeof held);
            }
        }
    }
}

/* Solve n matrices from `first` on, and return how many of them NumPy had to. */
static npy_intp serve_piece(const seat *s, const loop_call *c, const e3_ufunc *row, npy_intp first,
                            npy_intp n)
{
    char *args[E3_MOST_OPERANDS];
    advance(s, c, first, args);
    const int status = s->how == BY_COLUMNS
                           ? run_columns(s, row, args, n, c->dimensions[2], c->steps)
                           : e3_chosen->run(row, s->single, args, n, (const ptrdiff_t *)c->steps);
    const int has_failures = status & (E3_NOT_FINITE | E3_INVALID | E3_OVERFLOW | E3_REFUSED);
    npy_intp left = 0;
    for (npy_intp at = first; has_failures && at < first + n; at++) {
        const npy_intp start = at;
        while (at < first + n && is_unanswered(s, c, row, at))
            at++;
        if (at > start)
            hand_over(s, c, start, at - start, NO_ANSWER);
        for (npy_intp k = start; s->how == SORTED && row->side == 3 && k < at; k++)
            sort_system(s, c, k);
        left += at - start;
    }
    e3_raise_flags(status & E3_UNDERFLOW);
    return left;
}

static void serve(const seat *s, const loop_call *c)
{
    if (!is_on) {
        s->theirs(c->args, c->dimensions, c->steps, c->data);
        return;
    }
    const char *why;
    const e3_ufunc *row = kernel_for(s, c, &why);
    const npy_intp n = c->dimensions[0];
    npy_intp left = 0;
    if (!row && !e3_is_tallying())
        s->theirs(c->args, c->dimensions, c->steps, c->data);
    else if (!row)
        hand_over(s, c, 0, n, why);
    else if (s->how == PRODUCT && row->inputs[1]->ndim == 1)
        e3_raise_flags(run_columns(s, row, c->args, n, 1, c->steps));
    else if (s->how == PRODUCT)
        e3_raise_flags(e3_chosen->run(row, s->single, c->args, n, (const ptrdiff_t *)c->steps));
    else
        for (npy_intp first = 0; first < n; first += PIECE)
            left += serve_piece(s, c, row, first, n - first < PIECE ? n - first : PIECE);
    if (row && e3_is_tallying())
        e3_tally_served(s->name, n - left);
}

/* NumPy's own `data` must be passed on, so each replaced loop (a seat) needs a function of its own.
 */
/* clang-format off */
#define EACH_SEAT(X) \
    X(0) X(1) X(2) X(3) X(4) X(5) X(6) X(7) X(8) X(9) X(10) X(11) X(12) X(13) X(14) X(15) X(16) X(17) \
    X(18) X(19) X(20) X(21) X(22) X(23) X(24) X(25) X(26) X(27) X(28) X(29) X(30) X(31) X(32) X(33) \
    X(34) X(35)
#define DEFINE_LOOP(k) \
    static void loop_##k(char **args, const npy_intp *dimensions, const npy_intp *steps, void *data) \
    { \
        const loop_call c = {args, dimensions, steps, data}; \
        serve(&seats[k], &c); \
    }
#define NAME_LOOP(k) loop_##k,
EACH_SEAT(DEFINE_LOOP)
static const PyUFuncGenericFunction stand_ins[MOST_SEATS] = {EACH_SEAT(NAME_LOOP)};
/* clang-format on */

/* The place of a loop with these types, or -1. */
static int place_of(const PyUFuncObject *ufunc, const int *types)
{
    for (int place = 0; ufunc->functions && place < ufunc->ntypes; place++) {
        int k = 0;
        while (k < ufunc->nargs && ufunc->types[place * ufunc->nargs + k] == types[k])
            k++;
        if (k == ufunc->nargs)
            return place;
    }
    return -1;
}

/* Replace a loop, and return whether NumPy has it and let us. */
PyObject *e3_offer_loop(PyObject *module, PyObject *args)
{
    (void)module;
    seat s = {0};
    const char *name, *types;
    Py_ssize_t count;
    PyObject *ours[4];
    int how;
    if (!PyArg_ParseTuple(args, "sO!y#i(OOOO)", &name, &PyUFunc_Type, &s.ufunc, &types, &count,
                          &how, &ours[0], &ours[1], &ours[2], &ours[3]))
        return NULL;
    if (seat_count == MOST_SEATS || count != s.ufunc->nargs || count > E3_MOST_OPERANDS ||
        s.ufunc->core_num_dim_ix < 1 || s.ufunc->core_num_dim_ix > 3)
        return PyBool_FromLong(0);
    for (int k = 0; k < count; k++)
        s.types[k] = types[k];
    const int place = place_of(s.ufunc, s.types), is_complex = PyTypeNum_ISCOMPLEX(types[0]);
    if (place < 0)
        return PyBool_FromLong(0);
    snprintf(s.name, sizeof s.name, "%s", name);
    s.how = (mapping)how;
    s.single = types[0] == NPY_FLOAT || types[0] == NPY_CFLOAT;
    s.dtype = is_complex ? (s.single ? "complex64" : "complex128")
              : s.single ? "float32"
                         : "float64";
    for (int k = 0; k < 4; k++)
        s.rows[k / 2][k % 2] = e3_row_of(ours[k]);
    s.theirs = s.ufunc->functions[place];
    seats[seat_count] = s; /* complete before NumPy can call it */
    PyUFuncGenericFunction replaced;
    if (PyUFunc_ReplaceLoopBySignature(s.ufunc, stand_ins[seat_count], s.types, &replaced) < 0) {
        PyErr_Clear(); /* some versions of NumPy set an exception */
        return PyBool_FromLong(0);
    }
    Py_INCREF((PyObject *)s.ufunc);
    seat_count++;
    return PyBool_FromLong(1);
}

PyObject *e3_use_loops(PyObject *module, PyObject *on)
{
    (void)module;
    is_on = on == Py_True;
    return Py_NewRef(Py_None);
}
