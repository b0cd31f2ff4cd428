/* eig3x3u._core: a generalized ufunc for each row of the chosen target's table. */
#include <Python.h>

#include <fenv.h>
#include <stdlib.h>
#include <string.h>

#define NPY_NO_DEPRECATED_API NPY_2_0_API_VERSION
#define NPY_TARGET_VERSION NPY_2_0_API_VERSION
#include <numpy/arrayobject.h>
#include <numpy/ufuncobject.h>

#include "targets.h"

#ifdef _MSC_VER
#define THREAD_LOCAL __declspec(thread)
#else
#define THREAD_LOCAL _Thread_local
#endif

/* NumPy's usual flags for an output, less NPY_ITER_OVERLAP_ASSUME_ELEMENTWISE. */
#define OUTPUT_FLAGS                                                                               \
    (NPY_ITER_WRITEONLY | NPY_ITER_UPDATEIFCOPY | NPY_ITER_ALIGNED | NPY_ITER_ALLOCATE |           \
     NPY_ITER_NO_BROADCAST | NPY_ITER_NO_SUBTYPE)

/* What NumPy keeps pointers to. A ufunc may outlive the module, so this is never freed. */
typedef struct {
    char types[2 * E3_MOST_ARRAYS], signature[80];
    void *data[2];
} ufunc_storage;

static const e3_target *target; /* set once, at import */

/* Set when a loop in this thread gave up. NumPy offers a loop no way to end a call. */
static THREAD_LOCAL int gave_up;

static void loop(int single, char **args, const npy_intp *dimensions, const npy_intp *steps,
                 const e3_ufunc *row)
{
    if (row->stops_at && gave_up)
        return;
    int status = target->run(row, single, args, dimensions[0], (const ptrdiff_t *)steps);
    if (status & row->stops_at) {
        gave_up = 1;
        feclearexcept(FE_INVALID | FE_OVERFLOW); /* a result that is dropped warns of nothing */
    }
    if (status & E3_INVALID)
        feraiseexcept(FE_INVALID);
    if (status & E3_OVERFLOW)
        feraiseexcept(FE_OVERFLOW);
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
static PyUFuncGenericFunction loops[2] = {double_loop, float_loop};

/* Append the operands to the signature and to the types of both loops. Returns the new count. */
static int describe(const e3_operand *const *kinds, int count, char *signature,
                    char types[2][E3_MOST_ARRAYS])
{
    static const char *const cores[] = {"()", "(3)", "(3,3)", "(3,3,3)"};
    for (const int start = count; *kinds; kinds++) {
        const e3_operand *kind = *kinds;
        for (int i = 0; i < kind->arrays; i++, count++) {
            strcat(strcat(signature, count > start ? "," : ""), cores[kind->ndim]);
            types[0][count] = kind->imaginary ? NPY_CDOUBLE : NPY_DOUBLE;
            types[1][count] = kind->imaginary ? NPY_CFLOAT : kind->is_wide ? NPY_DOUBLE : NPY_FLOAT;
        }
    }
    return count;
}

static int add_ufunc(PyObject *module, const e3_ufunc *row, ufunc_storage *storage)
{
    char types[2][E3_MOST_ARRAYS];
    int inputs = describe(row->inputs, 0, storage->signature, types);
    int all = describe(row->outputs, inputs, strcat(storage->signature, "->"), types);
    memcpy(storage->types, types[0], (size_t)all);
    memcpy(storage->types + all, types[1], (size_t)all);
    storage->data[0] = storage->data[1] = (void *)row;
    PyObject *ufunc = PyUFunc_FromFuncAndDataAndSignature(
        loops, storage->data, storage->types, 2, inputs, all - inputs, PyUFunc_None, row->name,
        row->doc, 0, storage->signature);
    if (ufunc) /* or NumPy would take an output that starts where an input does to be safe */
        for (int i = inputs; i < all; i++)
            ((PyUFuncObject *)ufunc)->op_flags[i] = OUTPUT_FLAGS;
    int result = PyModule_AddObjectRef(module, row->name, ufunc);
    Py_XDECREF(ufunc);
    return result;
}

static PyObject *attempt(PyObject *module, PyObject *const *args, Py_ssize_t count)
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

/* Whether the loops can read this object as it stands. */
static int is_readable(PyObject *object)
{
    PyArrayObject *a = (PyArrayObject *)object;
    return PyArray_CheckExact(object) &&
           (PyArray_TYPE(a) == NPY_DOUBLE || PyArray_TYPE(a) == NPY_FLOAT) &&
           PyArray_ISBEHAVED_RO(a);
}

static PyObject *are_readable(PyObject *module, PyObject *const *args, Py_ssize_t count)
{
    (void)module;
    for (Py_ssize_t i = 0; i < count; i++)
        if (!is_readable(args[i]) ||
            PyArray_TYPE((PyArrayObject *)args[i]) != PyArray_TYPE((PyArrayObject *)args[0]))
            return PyBool_FromLong(0);
    return PyBool_FromLong(1);
}

static PyObject *is_ready(PyObject *module, PyObject *object)
{
    (void)module;
    PyArrayObject *a = (PyArrayObject *)object;
    return PyBool_FromLong(is_readable(object) && PyArray_NDIM(a) >= 2 &&
                           PyArray_DIM(a, PyArray_NDIM(a) - 1) == 3 &&
                           PyArray_DIM(a, PyArray_NDIM(a) - 2) == 3);
}

static PyObject *all_finite(PyObject *module, PyObject *object)
{
    (void)module;
    if (!is_readable(object))
        return PyErr_Format(PyExc_TypeError,
                            "all_finite takes an aligned, native array of float32 or float64");
    PyArrayObject *a = (PyArrayObject *)object;
    const int single = PyArray_TYPE(a) == NPY_FLOAT;
    const npy_intp size = PyArray_SIZE(a);
    if (size < 1024 && PyArray_ISONESEGMENT(a))
        return PyBool_FromLong(
            target->all_finite(single, PyArray_BYTES(a), size, PyArray_ITEMSIZE(a)));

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
        Py_BEGIN_ALLOW_THREADS do finite = target->all_finite(single, *data, *length, *step);
        while (finite && next(iterator))
            ;
        Py_END_ALLOW_THREADS
    }
    NpyIter_Deallocate(iterator);
    return next ? PyBool_FromLong(finite) : NULL;
}

/* Set `target`, and give the module its name and those of all that are available. */
static int choose_target(PyObject *module)
{
    const e3_target *available[E3_MOST_TARGETS], *chosen = NULL;
    const int count = e3_available_targets(available);
    const char *wanted = getenv("EIG3X3U_SIMD");
    char names[80] = "";
    for (int i = 0; i < count; i++) {
        strcat(strcat(names, i ? ", " : ""), available[i]->name);
        if (!chosen && (!wanted || !*wanted || !strcmp(wanted, available[i]->name)))
            chosen = available[i];
    }
    if (!chosen) {
        PyErr_Format(PyExc_ImportError,
                     "EIG3X3U_SIMD is '%s', but the targets available on this processor are: %s",
                     wanted, names);
        return -1;
    }
    target = chosen;
    if (PyModule_AddStringConstant(module, "available", names) < 0)
        return -1;
    return PyModule_AddStringConstant(module, "target", target->name);
}

static int initialise(PyObject *module)
{
    static ufunc_storage *storage;
    if (storage) {
        PyErr_SetString(PyExc_ImportError,
                        "eig3x3u, like NumPy, can be loaded only once in a process");
        return -1;
    }
    if (PyArray_ImportNumPyAPI() < 0 || PyUFunc_ImportUFuncAPI() < 0 || choose_target(module) < 0)
        return -1;
    storage = calloc((size_t)target->count, sizeof *storage);
    if (!storage) {
        PyErr_NoMemory();
        return -1;
    }
    for (int i = 0; i < target->count; i++)
        if (add_ufunc(module, &target->ufuncs[i], &storage[i]) < 0)
            return -1;
    return PyModule_AddStringConstant(module, "version", E3_VERSION);
}

static PyMethodDef methods[] = {
    {"attempt", (PyCFunction)(void (*)(void))attempt, METH_FASTCALL,
     "Call a ufunc with a tuple of arguments. Return None if it gave up."},
    {"are_readable", (PyCFunction)(void (*)(void))are_readable, METH_FASTCALL,
     "Whether these are plain, aligned, native arrays of one float dtype."},
    {"is_ready", is_ready, METH_O,
     "Whether this is a plain, aligned, native float stack of 3x3 matrices."},
    {"all_finite", all_finite, METH_O,
     "Whether a plain, aligned, native float array has no NaN or infinity."},
    {NULL, NULL, 0, NULL}};

static PyModuleDef_Slot slots[] = {{Py_mod_exec, (void *)initialise},
#ifdef Py_GIL_DISABLED
                                   {Py_mod_gil, Py_MOD_GIL_NOT_USED},
#endif
                                   {0, NULL}};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "eig3x3u._core",
                                 .m_methods = methods, .m_slots = slots};

PyMODINIT_FUNC PyInit__core(void) { return PyModuleDef_Init(&definition); }
