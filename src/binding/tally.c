/* The counts behind --report. They lie in a mapped file, so they outlast a process that is killed.
 * eig3x3u/_patch/report.py reads the same layout. */
#include "binding.h"

#include <stdio.h>
#include <string.h>
#include <time.h>
#ifdef _WIN32
#include <windows.h>
#endif

typedef struct {
    char key[240]; /* the name, shape, dtype and reason, between tabs. Served work has a name alone
                    */
    double count, seconds;
} tally_row;

/* Rows that no new shape may take, so that every function and reason finds one. */
#define RESERVED_ROWS 512

static tally_row *rows;
static size_t capacity, used;
static PyThread_type_lock lock;
static THREAD_LOCAL int watchers;
static THREAD_LOCAL double served;

int e3_is_tallying(void) { return rows != NULL; }

double e3_seconds(void)
{
#ifdef _WIN32
    LARGE_INTEGER ticks, rate;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&rate);
    return (double)ticks.QuadPart / (double)rate.QuadPart;
#else
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
#endif
}

/* Add to the row of this key, and say whether there was room while `spare` rows stay free. */
static int add(const char *key, size_t spare, double count, double seconds)
{
    size_t hash = 0;
    for (const char *c = key; *c; c++)
        hash = 31 * hash + (unsigned char)*c;
    PyThread_acquire_lock(lock, WAIT_LOCK);
    tally_row *row = &rows[hash % capacity];
    while (row->key[0] && strcmp(row->key, key))
        row = &rows[++hash % capacity];
    if (!row->key[0] && used + spare < capacity) {
        strcpy(row->key, key);
        used++;
    }
    const int found = row->key[0] != 0;
    if (found) {
        row->count += count;
        row->seconds += seconds;
    }
    PyThread_release_lock(lock);
    return found;
}

void e3_tally_served(const char *name, ptrdiff_t matrices)
{
    served += (double)matrices;
    add(name, 1, (double)matrices, 0);
}

static void add_left(const char *name, const char *shape, const char *dtype, const char *reason,
                     double count, double seconds)
{
    char key[sizeof rows->key];
    snprintf(key, sizeof key, "%.30s\t%.90s\t%.30s\t%.80s", name, shape, dtype, reason);
    if (add(key, RESERVED_ROWS, count, seconds))
        return;
    snprintf(key, sizeof key, "%.30s\tothers\t%.30s\t%.80s", name, dtype, reason);
    add(key, 1, count, seconds);
}

void e3_tally_left(const char *name, const char *shape, const char *dtype, const char *reason,
                   double seconds, int whole)
{
    if (!whole || !watchers)
        add_left(name, shape, dtype, reason, 1, seconds);
}

/* The array is never released, and nor is a lock: after a fork, a thread that is gone may hold it.
 */
PyObject *e3_tally_into(PyObject *module, PyObject *object)
{
    (void)module;
    PyArrayObject *array = (PyArrayObject *)object;
    if (object == Py_None) {
        rows = NULL;
        return Py_NewRef(Py_None);
    }
    if (!PyArray_Check(object) || !PyArray_ISCARRAY(array) ||
        (size_t)PyArray_NBYTES(array) <= RESERVED_ROWS * sizeof *rows)
        return PyErr_Format(PyExc_TypeError, "the tally needs a large, writable array");
    if (!(lock = PyThread_allocate_lock()))
        return PyErr_NoMemory();
    capacity = (size_t)PyArray_NBYTES(array) / sizeof *rows;
    used = 0;
    rows = PyArray_DATA((PyArrayObject *)Py_NewRef(object));
    return Py_NewRef(Py_None);
}

PyObject *e3_tally(PyObject *module, PyObject *args)
{
    (void)module;
    const char *name, *shape = NULL, *dtype = "", *reason = "";
    Py_ssize_t count;
    double seconds = 0;
    if (!PyArg_ParseTuple(args, "sn|sssd", &name, &count, &shape, &dtype, &reason, &seconds))
        return NULL;
    if (rows && shape)
        add_left(name, shape, dtype, reason, (double)count, seconds);
    else if (rows && strlen(name) < sizeof rows->key)
        e3_tally_served(name, count);
    return Py_NewRef(Py_None);
}

PyObject *e3_watch(PyObject *module, PyObject *step)
{
    (void)module;
    const long change = PyLong_AsLong(step);
    if (change == -1 && PyErr_Occurred())
        return NULL;
    watchers += (int)change;
    return PyFloat_FromDouble(served);
}
