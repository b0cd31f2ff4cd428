/* The fast path. Plain arrays go straight to a ufunc's loop, because for a few matrices NumPy's
 * dispatch takes longer than the work. This path never raises an error about its input. It returns
 * None, and the full path takes over. */
#include "binding.h"

#include <math.h>
#include <string.h>

#define KEEPS_GIL 64 /* so few matrices take less time than releasing the GIL */

/* A longer stack is checked for NaN and infinity before its result is allocated. */
#define CHECKS_AS_IT_GOES 16384

/* The arguments of a loop over a stack that is one run of memory, at any step. */
typedef struct {
    int ndim, side, count, cores;
    const npy_intp *shape;
    ptrdiff_t n, steps[E3_MOST_ARRAYS], core[E3_MOST_CORES];
    char *args[E3_MOST_ARRAYS];
    double numbers[E3_MOST_ARRAYS];
} layout;

static int is_readable(PyObject *object, int dtype)
{
    PyArrayObject *a = (PyArrayObject *)object;
    return PyArray_CheckExact(object) && PyArray_TYPE(a) == dtype && PyArray_ISBEHAVED_RO(a);
}

/* Append an array, if it is a stack of the layout's shape that has one step. */
static int add_array(layout *l, PyArrayObject *a, const e3_operand *kind)
{
    const int ndim = kind->ndim;
    const npy_intp *shape = PyArray_DIMS(a), *strides = PyArray_STRIDES(a);
    if (PyArray_NDIM(a) != l->ndim + ndim)
        return 0;
    ptrdiff_t step = 0, n = 1;
    for (int k = l->ndim - 1; k >= 0; n *= shape[k--]) {
        step = n == 1 ? strides[k] : step;
        if (shape[k] != l->shape[k] || (shape[k] != 1 && strides[k] != n * step))
            return 0;
    }
    for (int k = l->ndim; k < l->ndim + ndim; k++) {
        if (shape[k] != l->side)
            return 0;
        l->core[l->cores++] = strides[k];
    }
    l->n = n;
    l->args[l->count] = PyArray_BYTES(a);
    l->steps[l->count++] = step;
    return 1;
}

/* The value of a Python float or int. It is -1 for any other object, and for too long an int. */
static double number_in(PyObject *x)
{
    int overflow;
    return PyFloat_CheckExact(x)  ? PyFloat_AsDouble(x)
           : PyLong_CheckExact(x) ? (double)PyLong_AsLongLongAndOverflow(x, &overflow)
                                  : -1;
}

/* A parameter that is not a positive number is left to the checks of the full path. */
static int add_inputs(layout *l, const e3_ufunc *row, int single, PyObject *given)
{
    for (const e3_operand *const *kind = row->inputs; *kind; kind++)
        for (int i = 0; i < (*kind)->arrays; i++) {
            if (l->count == PyTuple_Size(given))
                return 0;
            PyObject *x = PyTuple_GetItem(given, l->count);
            if ((*kind)->is_wide) {
                double *number = &l->numbers[l->count];
                if ((*kind)->ndim || !isgreater(*number = number_in(x), 0.0))
                    return 0;
                l->args[l->count] = (char *)number;
                l->steps[l->count++] = 0;
            } else if (!is_readable(x, e3_dtype_of(*kind, single)) ||
                       !add_array(l, (PyArrayObject *)x, *kind)) {
                return 0;
            }
        }
    return l->count == PyTuple_Size(given);
}

/* Allocate each result, and return them in a tuple. */
static PyObject *add_outputs(layout *l, const e3_ufunc *row, int single)
{
    npy_intp shape[NPY_MAXDIMS + 3];
    for (int k = 0; k < l->ndim + 3; k++)
        shape[k] = k < l->ndim ? l->shape[k] : l->side;
    int count = 0;
    while (row->outputs[count])
        count++;
    PyObject *results = PyTuple_New(count);
    for (int k = 0; results && k < count; k++) {
        const e3_operand *kind = row->outputs[k];
        size_t bytes =
            (size_t)l->n * (single && !kind->is_wide ? 4 : 8) * (kind->imaginary ? 2 : 1);
        for (int axis = 0; axis < kind->ndim; axis++)
            bytes *= (size_t)l->side;
        PyObject *x = e3_new_result(l->ndim + kind->ndim, shape, e3_dtype_of(kind, single), bytes);
        if (!x || PyTuple_SetItem(results, k, x) < 0)
            Py_CLEAR(results);
        else
            add_array(l, (PyArrayObject *)x, kind);
    }
    return results;
}

static int run(const layout *l, const e3_ufunc *row, int single)
{
    ptrdiff_t steps[E3_MOST_ARRAYS + E3_MOST_CORES];
    memcpy(steps, l->steps, (size_t)l->count * sizeof *steps);
    memcpy(steps + l->count, l->core, (size_t)l->cores * sizeof *steps);
    PyThreadState *state = l->n > KEEPS_GIL ? PyEval_SaveThread() : NULL;
    const int status = e3_chosen->run(row, single, (char **)l->args, l->n, steps);
    if (state)
        PyEval_RestoreThread(state);
    return status;
}

/* Warn as the ufunc would, and return its one result or all of them. */
static PyObject *finish(PyObject *results, const e3_ufunc *row, int status)
{
    const int errors = (status & E3_INVALID ? NPY_FPE_INVALID : 0) |
                       (status & E3_OVERFLOW ? NPY_FPE_OVERFLOW : 0) |
                       (status & E3_UNDERFLOW ? NPY_FPE_UNDERFLOW : 0);
    if (errors && PyUFunc_GiveFloatingpointErrors(e3_name_of(row), errors) < 0)
        return NULL;
    for (Py_ssize_t k = 0; row->outputs[k]; k++) { /* an array of no dimensions becomes a scalar */
        PyObject *x = PyArray_Return((PyArrayObject *)Py_NewRef(PyTuple_GetItem(results, k)));
        if (!row->outputs[1])
            return x;
        if (!x || PyTuple_SetItem(results, k, x) < 0)
            return NULL;
    }
    return Py_NewRef(results);
}

PyObject *e3_direct(PyObject *module, PyObject *const *args, Py_ssize_t count)
{
    (void)module;
    if (count != 3 || !PyTuple_Check(args[0]) || !PyTuple_Check(args[1]) || !PyTuple_Size(args[1]))
        return PyErr_Format(PyExc_TypeError, "direct takes two tuples and a bool");
    PyArrayObject *a = (PyArrayObject *)PyTuple_GetItem(args[1], 0);
    const int check = args[2] == Py_True ? E3_NOT_FINITE : 0;
    for (Py_ssize_t k = 0; PyArray_CheckExact((PyObject *)a) && k < PyTuple_Size(args[0]); k++) {
        const e3_ufunc *found = e3_row_of(PyTuple_GetItem(args[0], k));
        if (!found || PyArray_NDIM(a) < found->inputs[0]->ndim)
            break;
        const int single = PyArray_TYPE(a) == NPY_FLOAT || PyArray_TYPE(a) == NPY_CFLOAT;
        e3_ufunc row = *found;
        row.stops_at |= check;
        layout l;
        l.ndim = PyArray_NDIM(a) - row.inputs[0]->ndim;
        l.side = row.side;
        l.shape = PyArray_DIMS(a);
        l.count = l.cores = 0;
        l.n = 0;
        if (!add_inputs(&l, &row, single, args[1]))
            continue;
        if (l.n == 0 || (check && l.n > CHECKS_AS_IT_GOES))
            break;
        PyObject *results = add_outputs(&l, &row, single);
        if (!results)
            return NULL;
        const int status = run(&l, &row, single);
        PyObject *result = status & row.stops_at ? NULL : finish(results, &row, status);
        Py_DECREF(results);
        if (result && status & E3_REFUSED)
            return Py_BuildValue("[N]", result);
        if (!(status & row.stops_at))
            return result;
    }
    return Py_NewRef(Py_None);
}

/* Complex numbers are one run of parts, or else two. */
static int run_is_finite(PyArrayObject *a, const char *p, npy_intp n, npy_intp step)
{
    const int parts = PyArray_ISCOMPLEX(a) ? 2 : 1, size = (int)PyArray_ITEMSIZE(a) / parts;
    if (step == parts * size)
        return e3_chosen->all_finite(size == 4, p, parts * n, size);
    return e3_chosen->all_finite(size == 4, p, n, step) &&
           (parts == 1 || e3_chosen->all_finite(size == 4, p + size, n, step));
}

PyObject *e3_all_finite(PyObject *module, PyObject *object)
{
    (void)module;
    if (!is_readable(object, NPY_DOUBLE) && !is_readable(object, NPY_FLOAT) &&
        !is_readable(object, NPY_CDOUBLE) && !is_readable(object, NPY_CFLOAT))
        return PyBool_FromLong(0);
    PyArrayObject *a = (PyArrayObject *)object;
    const npy_intp size = PyArray_SIZE(a);
    if (size == 0 || (size < 1024 && PyArray_ISONESEGMENT(a)))
        return PyBool_FromLong(run_is_finite(a, PyArray_BYTES(a), size, PyArray_ITEMSIZE(a)));

    NpyIter *iterator = NpyIter_New(a, NPY_ITER_READONLY | NPY_ITER_EXTERNAL_LOOP, NPY_KEEPORDER,
                                    NPY_NO_CASTING, NULL);
    if (!iterator)
        return NULL;
    NpyIter_IterNextFunc *next = NpyIter_GetIterNext(iterator, NULL);
    char **data = NpyIter_GetDataPtrArray(iterator);
    const npy_intp *step = NpyIter_GetInnerStrideArray(iterator),
                   *length = NpyIter_GetInnerLoopSizePtr(iterator);
    int finite = 0;
    if (next) {
        Py_BEGIN_ALLOW_THREADS do finite = run_is_finite(a, *data, *length, *step);
        while (finite && next(iterator))
            ;
        Py_END_ALLOW_THREADS
    }
    NpyIter_Deallocate(iterator);
    return next ? PyBool_FromLong(finite) : NULL;
}
