/* eig3x3u._core: the chosen target's table, and the ways to run a row of it. */
#define E3_IMPORTS_NUMPY
#include "binding.h"

#include <stdlib.h>
#include <string.h>

#include "targets.h"
#include "xla.h"

const e3_target *e3_chosen;
static const e3_target *for_one; /* the fastest on a single matrix */

static PyObject *xla_handler(PyObject *module, PyObject *args)
{
    (void)module;
    int major, minor;
    if (!PyArg_ParseTuple(args, "ii", &major, &minor))
        return NULL;
    return PyCapsule_New(e3_xla_handler(e3_chosen, major, minor), NULL, NULL);
}

static PyObject *addresses(PyObject *module, PyObject *name)
{
    (void)module;
    const char *text = PyUnicode_AsUTF8AndSize(name, NULL);
    const e3_ufunc *row = text ? e3_find_row(for_one, text, strlen(text)) : NULL;
    if (!row)
        return text ? PyErr_Format(PyExc_ValueError, "there is no kernel %R", name) : NULL;
    return Py_BuildValue("NN", PyLong_FromVoidPtr((void *)for_one->run_one),
                         PyLong_FromVoidPtr((void *)row));
}

/* Set `e3_chosen`, and give the module its name and those of all that are available. */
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
    e3_chosen = chosen;
    for_one = e3_scalar_beside(chosen);
    if (PyModule_AddStringConstant(module, "available", names) < 0 ||
        PyModule_AddIntConstant(module, "lacks_simd", E3_LACKS_SIMD) < 0)
        return -1;
    return PyModule_AddStringConstant(module, "target", chosen->name);
}

#define CONSTANT(name)                                                                             \
    {                                                                                              \
#name, E3_##name                                                                           \
    }
static const struct {
    const char *name;
    int value;
} constants[] = {CONSTANT(INVALID),    CONSTANT(OVERFLOW),   CONSTANT(NOT_REAL),
                 CONSTANT(NOT_FINITE), CONSTANT(UNDERFLOW),  CONSTANT(REFUSED),
                 CONSTANT(DESCENDING), CONSTANT(BY_MODULUS), CONSTANT(PROPER),
                 CONSTANT(LEFT),       CONSTANT(UPPER),      CONSTANT(REFUSES_DEFECTIVE),
                 CONSTANT(SORTS)};

static int initialise(PyObject *module)
{
    if (e3_chosen) {
        PyErr_SetString(PyExc_ImportError,
                        "eig3x3u, like NumPy, can be loaded only once in a process");
        return -1;
    }
    if (PyArray_ImportNumPyAPI() < 0 || PyUFunc_ImportUFuncAPI() < 0 || choose_target(module) < 0 ||
        e3_prepare_memory() < 0)
        return -1;
    for (size_t k = 0; k < sizeof constants / sizeof *constants; k++)
        if (PyModule_AddIntConstant(module, constants[k].name, constants[k].value) < 0)
            return -1;
    return PyModule_AddStringConstant(module, "version", E3_VERSION);
}

#define FAST(function) (PyCFunction)(void (*)(void)) function, METH_FASTCALL

static PyMethodDef methods[] = {
    {"rows", e3_rows, METH_NOARGS,
     "List each row's function, variant, side, kind and name, whether it is public, and its "
     "place."},
    {"make_ufunc", e3_make_ufunc, METH_VARARGS,
     "Given an option for the kernel, stops_at and the places of one or two rows, make a ufunc. "
     "It gives up at any status in stops_at, and if that has NOT_REAL, its results are real."},
    {"routes", e3_routes, METH_O,
     "For the tests: from now on, count the matrices that take each route in this ufunc, on one "
     "thread. Return the counts so far."},
    {"attempt", FAST(e3_attempt),
     "Call a ufunc with a tuple of arguments. Return None if it gave up."},
    {"direct", FAST(e3_direct),
     "Given ufuncs to try in turn, a tuple of arguments and check_finite, return the first result. "
     "Return None for any input that is not plain, or at which each gives up. A result in which "
     "NumPy must fill in some matrices comes in a list."},
    {"all_finite", e3_all_finite, METH_O,
     "Whether this is an aligned, native array of floats or complex numbers, with no NaN or "
     "infinity."},
    {"offer_loop", e3_offer_loop, METH_VARARGS,
     "Prepare to stand in for one loop of a ufunc of NumPy's. Return whether it has that loop."},
    {"use_loops", e3_use_loops, METH_O,
     "Put the loops that were offered in place, or take them out."},
    {"tally_into", e3_tally_into, METH_O, "Keep the report's counts in this array of bytes."},
    {"tally", e3_tally, METH_VARARGS, "Add to a row of the report."},
    {"watch", e3_watch, METH_O,
     "Enter (1) or leave (-1) a call that Python counts. Return what this thread has been served."},
    {"xla_handler", xla_handler, METH_VARARGS,
     "The XLA handler, claiming this version of its interface."},
    {"addresses", addresses, METH_O,
     "Those of run_one, and of the row of this name that it takes."},
    {NULL, NULL, 0, NULL}};

static PyModuleDef_Slot slots[] = {{Py_mod_exec, (void *)initialise},
#ifdef Py_GIL_DISABLED
                                   {Py_mod_gil, Py_MOD_GIL_NOT_USED},
#endif
                                   {0, NULL}};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "eig3x3u._core",
                                 .m_methods = methods, .m_slots = slots};

PyMODINIT_FUNC PyInit__core(void) { return PyModuleDef_Init(&definition); }
