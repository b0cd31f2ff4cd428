/* What the files of the Python extension share. */
#ifndef EIG3X3U_BINDING_BINDING_H
#define EIG3X3U_BINDING_BINDING_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#define NPY_NO_DEPRECATED_API NPY_2_0_API_VERSION
#define NPY_TARGET_VERSION NPY_2_0_API_VERSION
#define PY_ARRAY_UNIQUE_SYMBOL e3_array_api
#define PY_UFUNC_UNIQUE_SYMBOL e3_ufunc_api
#ifndef E3_IMPORTS_NUMPY
#define NO_IMPORT_ARRAY
#define NO_IMPORT_UFUNC
#endif
#include <numpy/arrayobject.h>
#include <numpy/ufuncobject.h>

#include "../loops/loops.h"

#ifdef _MSC_VER
#define THREAD_LOCAL __declspec(thread)
#else
#define THREAD_LOCAL _Thread_local
#endif

extern const e3_target *e3_chosen; /* set once, at import */

/* ufuncs.c */
void e3_raise_flags(int status); /* for NumPy to turn into warnings */
PyObject *e3_rows(PyObject *module, PyObject *unused);
int e3_dtype_of(const e3_operand *kind, int single);
/* The first row of one of our ufuncs. Null, with no exception, for any other object. */
const e3_ufunc *e3_row_of(PyObject *ufunc);
PyObject *e3_make_ufunc(PyObject *module, PyObject *args);
PyObject *e3_routes(PyObject *module, PyObject *ufunc);
PyObject *e3_attempt(PyObject *module, PyObject *const *args, Py_ssize_t count);

/* direct.c */
PyObject *e3_direct(PyObject *module, PyObject *const *args, Py_ssize_t count);
PyObject *e3_all_finite(PyObject *module, PyObject *object);

/* memory.c */
int e3_prepare_memory(void);
PyObject *e3_new_result(int ndim, const npy_intp *shape, int dtype, size_t bytes);

/* patch.c */
PyObject *e3_offer_loop(PyObject *module, PyObject *args);
PyObject *e3_use_loops(PyObject *module, PyObject *on);

/* tally.c. Its functions need no GIL. */
int e3_is_tallying(void);
double e3_seconds(void);
void e3_tally_served(const char *name, ptrdiff_t matrices);
/* Work that NumPy did. If it is a `whole` call, a caller in Python may be counting it instead. */
void e3_tally_left(const char *name, const char *shape, const char *dtype, const char *reason,
                   double seconds, int whole);
PyObject *e3_tally_into(PyObject *module, PyObject *array);
PyObject *e3_tally(PyObject *module, PyObject *args);
PyObject *e3_watch(PyObject *module, PyObject *step);

#endif
