/* What the files of the Python extension share. */
#ifndef EIG3X3U_BINDING_BINDING_H
#define EIG3X3U_BINDING_BINDING_H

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

extern const e3_target *e3_chosen; /* set once, at import */

/* ufuncs.c */
int e3_add_ufuncs(PyObject *module);
int e3_dtype_of(const e3_operand *kind, int single);
/* The real row of one of our ufuncs, or its complex one. Null, with no exception, if there is none.
 */
const e3_ufunc *e3_row_of(PyObject *ufunc, int is_complex);
PyObject *e3_configured(PyObject *module, PyObject *args);
PyObject *e3_attempt(PyObject *module, PyObject *const *args, Py_ssize_t count);

/* direct.c */
PyObject *e3_direct(PyObject *module, PyObject *const *args, Py_ssize_t count);
PyObject *e3_all_finite(PyObject *module, PyObject *object);

#endif
