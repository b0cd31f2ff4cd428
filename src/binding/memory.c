/* Results of middling size reuse the memory of those that were dropped.
 *
 * The C library hands such blocks back to the system, unless the program has freed a larger one.
 * Mapping them in again on each call then takes as long as an SVD. */
#include "binding.h"

#include <stdlib.h>
#include <string.h>

#define SMALLEST ((size_t)64 << 10)
#define LARGEST ((size_t)4 << 20) /* from here on, NumPy asks for huge pages */
#define MOST_BYTES ((size_t)8 << 20)
#define MOST_BLOCKS 8

/* The kept blocks, oldest first. No thread waits for the lock, so none can be stuck on it after a
 * fork. */
static struct {
    void *start;
    size_t bytes;
} kept[MOST_BLOCKS];
static int count;
static size_t total;
static PyThread_type_lock lock;
static PyObject *capsule;

static void *taken(int k)
{
    void *start = kept[k].start;
    total -= kept[k].bytes;
    memmove(&kept[k], &kept[k + 1], (size_t)(--count - k) * sizeof *kept);
    return start;
}

static void *allocate(void *context, size_t bytes)
{
    (void)context;
    void *start = NULL;
    if (PyThread_acquire_lock(lock, NOWAIT_LOCK)) {
        for (int k = count - 1; k >= 0 && !start; k--)
            start = kept[k].bytes == bytes ? taken(k) : NULL;
        PyThread_release_lock(lock);
    }
    return start ? start : malloc(bytes);
}

static void release(void *context, void *start, size_t bytes)
{
    (void)context;
    if (!start || bytes < SMALLEST || bytes >= LARGEST ||
        !PyThread_acquire_lock(lock, NOWAIT_LOCK)) {
        free(start);
        return;
    }
    while (count == MOST_BLOCKS || total + bytes > MOST_BYTES)
        free(taken(0));
    kept[count].start = start;
    kept[count++].bytes = bytes;
    total += bytes;
    PyThread_release_lock(lock);
}

static void *allocate_zeros(void *context, size_t items, size_t bytes)
{
    (void)context;
    return calloc(items, bytes);
}

static void *reallocate(void *context, void *start, size_t bytes)
{
    (void)context;
    return realloc(start, bytes);
}

static PyDataMem_Handler handler = {
    "eig3x3u", 1, {NULL, allocate, allocate_zeros, reallocate, release}};

int e3_prepare_memory(void)
{
    if (!(lock = PyThread_allocate_lock()))
        return PyErr_NoMemory(), -1;
    return (capsule = PyCapsule_New(&handler, "mem_handler", NULL)) ? 0 : -1;
}

/* A program that has set an allocator of its own keeps it. */
PyObject *e3_new_result(int ndim, const npy_intp *shape, int dtype, size_t bytes)
{
    PyObject *usual = bytes >= SMALLEST && bytes < LARGEST ? PyDataMem_GetHandler() : NULL;
    Py_XDECREF(usual);
    if (!usual || usual != PyDataMem_DefaultHandler)
        return PyErr_Occurred() ? NULL : PyArray_SimpleNew(ndim, shape, dtype);
    if (!(usual = PyDataMem_SetHandler(capsule)))
        return NULL;
    PyObject *result = PyArray_SimpleNew(ndim, shape, dtype), *type, *value, *traceback;
    PyErr_Fetch(&type, &value, &traceback);
    PyObject *ours = PyDataMem_SetHandler(usual);
    Py_DECREF(usual);
    if (!ours)
        Py_CLEAR(result);
    Py_XDECREF(ours);
    if (type)
        PyErr_Restore(type, value, traceback);
    return result;
}
