/* The rows of the table, as Python sees them: their keys, and generalized ufuncs. */
#include "binding.h"

#include <fenv.h>
#include <float.h>
#include <stdlib.h>
#include <string.h>

/* NumPy's usual flags for an output, less NPY_ITER_OVERLAP_ASSUME_ELEMENTWISE. With that, it would
 * not copy an output that starts where an input does, though the axes may differ. */
#define OUTPUT_FLAGS                                                                               \
    (NPY_ITER_WRITEONLY | NPY_ITER_UPDATEIFCOPY | NPY_ITER_ALIGNED | NPY_ITER_ALLOCATE |           \
     NPY_ITER_NO_BROADCAST | NPY_ITER_NO_SUBTYPE)

/* What NumPy keeps pointers to. A ufunc may outlive the module, so this is never freed. */
typedef struct {
    e3_ufunc rows[2];
    e3_operand real_parts[E3_MOST_OPERANDS];
    char types[4 * E3_MOST_ARRAYS], signature[80];
    void *data[4];
    ptrdiff_t routes[E3_ROUTES];
} storage;

/* Set when a loop in this thread gave up. NumPy offers a loop no way to end a call. */
static THREAD_LOCAL int gave_up;

/* Raise the flags by doing arithmetic, since on Windows one C library may not see what another's
 * feraiseexcept does. */
void e3_raise_flags(int status)
{
    volatile double zero = 0, large = DBL_MAX, tiny = DBL_MIN;
    if (status & E3_INVALID)
        zero = zero / zero;
    if (status & E3_OVERFLOW)
        large = large * large;
    if (status & E3_UNDERFLOW)
        tiny = tiny * tiny;
}

static void loop(int single, char **args, const npy_intp *dimensions, const npy_intp *steps,
                 const e3_ufunc *row)
{
    if (row->stops_at && gave_up)
        return;
    int status = e3_chosen->run(row, single, args, dimensions[0], (const ptrdiff_t *)steps);
    if (status & row->stops_at) {
        gave_up = 1;
        feclearexcept(FE_INVALID | FE_OVERFLOW); /* a result that is dropped warns of nothing */
    } else {
        e3_raise_flags(status);
    }
}

static void double_loop(char **args, const npy_intp *dimensions, const npy_intp *steps, void *row)
{
    loop(0, args, dimensions, steps, row);
}

static void float_loop(char **args, const npy_intp *dimensions, const npy_intp *steps, void *row)
{
    loop(1, args, dimensions, steps, row);
}

/* NumPy takes the first loop that fits, so small integers go to float64. */
static PyUFuncGenericFunction loops[4] = {double_loop, float_loop, double_loop, float_loop};

int e3_dtype_of(const e3_operand *kind, int single)
{
    if (single && !kind->is_wide)
        return kind->imaginary ? NPY_CFLOAT : NPY_FLOAT;
    return kind->imaginary ? NPY_CDOUBLE : NPY_DOUBLE;
}

/* Append the operands to the signature, and return the number of their arrays. */
static int describe(const e3_operand *const *kinds, int side, char *signature)
{
    static const char *const cores[2][4] = {{"()", "(3)", "(3,3)", "(3,3,3)"},
                                            {"()", "(2)", "(2,2)"}};
    int count = 0;
    for (; *kinds; kinds++)
        for (int i = 0; i < (*kinds)->arrays; i++)
            strcat(strcat(signature, count++ ? "," : ""), cores[side == 2][(*kinds)->ndim]);
    return count;
}

static char *list_types(const e3_operand *const *kinds, int single, char *types)
{
    for (; *kinds; kinds++)
        for (int i = 0; i < (*kinds)->arrays; i++)
            *types++ = (char)e3_dtype_of(*kinds, single);
    return types;
}

PyObject *e3_make_ufunc(PyObject *module, PyObject *args)
{
    (void)module;
    int option, stops_at;
    unsigned places[2] = {0, 0};
    if (!PyArg_ParseTuple(args, "iiI|I", &option, &stops_at, &places[0], &places[1]))
        return NULL;
    if (places[0] >= (unsigned)e3_chosen->count || places[1] >= (unsigned)e3_chosen->count)
        return PyErr_Format(PyExc_IndexError, "the table has no such row");
    const e3_ufunc *const real = &e3_chosen->ufuncs[places[0]];
    if (option & E3_UPPER && real->inputs[0]->ndim != 2)
        return PyErr_Format(PyExc_TypeError, "%s has no upper triangle", real->function);
    storage *s = calloc(1, sizeof *s);
    if (!s)
        return PyErr_NoMemory();
    const int count = 2 * ((int)PyTuple_Size(args) - 2);
    for (int k = 0; k < 2; k++) {
        s->rows[k] = e3_chosen->ufuncs[places[k]];
        s->rows[k].option = option;
        s->rows[k].stops_at = stops_at;
    }
    for (int k = 0; stops_at & E3_NOT_REAL && real->outputs[k]; k++) {
        s->real_parts[k] = *real->outputs[k];
        s->real_parts[k].imaginary = NULL;
        s->rows[0].outputs[k] = &s->real_parts[k];
    }
    char *types = s->types;
    for (int k = 0; k < count; k++) {
        s->data[k] = &s->rows[k / 2];
        types = list_types(s->rows[k / 2].inputs, k % 2, types);
        types = list_types(s->rows[k / 2].outputs, k % 2, types);
    }
    const int inputs = describe(real->inputs, real->side, s->signature);
    const int outputs = describe(real->outputs, real->side, strcat(s->signature, "->"));
    PyObject *ufunc = PyUFunc_FromFuncAndDataAndSignature(loops, s->data, s->types, count, inputs,
                                                          outputs, PyUFunc_None, e3_name_of(real),
                                                          real->doc, 0, s->signature);
    for (int i = 0; ufunc && i < outputs; i++)
        ((PyUFuncObject *)ufunc)->op_flags[inputs + i] = OUTPUT_FLAGS;
    return ufunc;
}

PyObject *e3_rows(PyObject *module, PyObject *unused)
{
    (void)module, (void)unused;
    PyObject *rows = PyList_New(e3_chosen->count);
    for (int k = 0; rows && k < e3_chosen->count; k++) {
        const e3_ufunc *row = &e3_chosen->ufuncs[k];
        PyObject *fields =
            Py_BuildValue("ssissNi", row->function, row->variant, row->side, row->kind,
                          row->frozen ? row->frozen : row->key, PyBool_FromLong(!!row->doc), k);
        if (!fields || PyList_SetItem(rows, k, fields) < 0)
            Py_CLEAR(rows);
    }
    return rows;
}

const e3_ufunc *e3_row_of(PyObject *object)
{
    const PyUFuncObject *ufunc = (PyUFuncObject *)object;
    return Py_TYPE(object) == &PyUFunc_Type && ufunc->functions == loops ? ufunc->data[0] : NULL;
}

PyObject *e3_routes(PyObject *module, PyObject *ufunc)
{
    (void)module;
    storage *const s = (storage *)e3_row_of(ufunc); /* which begins with that row */
    if (!s)
        return PyErr_Format(PyExc_TypeError, "%R is not one of our ufuncs", ufunc);
    const ptrdiff_t *const n = s->rows[0].routes = s->routes;
    return Py_BuildValue("{snsnsnsnsnsn}", "pipeline", n[E3_BY_PIPELINE], "block", n[E3_BY_BLOCK],
                         "fillers", n[E3_BESIDE_FILLERS], "unsure", n[E3_UNSURE], "reducible",
                         n[E3_REDUCIBLE], "flat", n[E3_FLAT]);
}

PyObject *e3_attempt(PyObject *module, PyObject *const *args, Py_ssize_t count)
{
    (void)module;
    if (count != 2 || !PyTuple_Check(args[1]))
        return PyErr_Format(PyExc_TypeError, "attempt takes a ufunc and a tuple of arguments");
    gave_up = 0;
    PyObject *result = PyObject_CallObject(args[0], args[1]);
    const int failed = gave_up;
    gave_up = 0;
    if (!result || !failed)
        return result;
    Py_DECREF(result);
    return Py_NewRef(Py_None);
}
