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
    /* The name, shape, dtype, reason and call site, between tabs. Served work has a name alone. */
    char key[368];
    double count, seconds;
} tally_row;

/* Rows that are kept back from new shapes, so that a full table still has room for each function
 * and reason. */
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

/* Copy the end of an attribute's text, or an empty string if it has none. */
static void copy_text(PyObject *object, char *text, size_t room)
{
    Py_ssize_t length = 0;
    const char *all = object ? PyUnicode_AsUTF8AndSize(object, &length) : NULL;
    snprintf(text, room, "%s", !all ? "" : (size_t)length < room ? all : all + length - room + 1);
    PyErr_Clear();
}

/* Follow one attribute, and release the object. Null stays null. */
static PyObject *step_to(PyObject *object, const char *name)
{
    PyObject *next = object ? PyObject_GetAttrString(object, name) : NULL;
    Py_XDECREF(object);
    PyErr_Clear();
    return next;
}

/* Write the file and line of the innermost Python frame that is not NumPy's or ours. This needs
 * the GIL, and runs no Python code. */
static void find_call_site(char *site, size_t room)
{
    PyObject *frame = Py_XNewRef((PyObject *)PyEval_GetFrame());
    char text[110];
    *site = 0;
    for (; frame && frame != Py_None && !*site; frame = step_to(frame, "f_back")) {
        PyObject *globals = step_to(Py_NewRef(frame), "f_globals");
        copy_text(globals ? PyDict_GetItemString(globals, "__name__") : NULL, text, sizeof text);
        Py_XDECREF(globals);
        if (!strncmp(text, "numpy.", 6) || !strncmp(text, "eig3x3u.", 8) ||
            !strcmp(text, "contextlib"))
            continue;
        PyObject *file = step_to(step_to(Py_NewRef(frame), "f_code"), "co_filename");
        copy_text(file, text, sizeof text);
        Py_XDECREF(file);
        snprintf(site, room, "%s:%d", text, PyFrame_GetLineNumber((PyFrameObject *)frame));
    }
    Py_XDECREF(frame);
}

/* NumPy may run one call as thousands of loops without the GIL, and taking it back from a busy
 * thread means a wait of milliseconds. So after such a wait, loops with the same `key` are credited
 * to the same site for ten times as long. */
static const char *call_site(const char *key)
{
    static THREAD_LOCAL char last_key[sizeof rows->key], site[124];
    static THREAD_LOCAL double valid_until;
    const double start = e3_seconds();
    if (start < valid_until && !strcmp(key, last_key))
        return site;
    const PyGILState_STATE state = PyGILState_Ensure();
    const double wait = e3_seconds() - start;
    if (!PyErr_Occurred())
        find_call_site(site, sizeof site);
    PyGILState_Release(state);
    valid_until = wait > 1e-3 ? start + 11 * wait : 0;
    strcpy(last_key, key);
    return site;
}

static void add_left(const char *name, const char *shape, const char *dtype, const char *reason,
                     double count, double seconds)
{
    char key[sizeof rows->key];
    const int length =
        snprintf(key, sizeof key, "%.30s\t%.90s\t%.30s\t%.80s\t", name, shape, dtype, reason);
    snprintf(key + length, sizeof key - (size_t)length, "%s", call_site(key));
    if (add(key, RESERVED_ROWS, count, seconds))
        return;
    snprintf(key, sizeof key, "%.30s\tothers\t%.30s\t%.80s\t", name, dtype, reason);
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
