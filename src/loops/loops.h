/* What a target offers to the binding. Nothing here depends on the instruction set. */
#ifndef EIG3X3U_LOOPS_LOOPS_H
#define EIG3X3U_LOOPS_LOOPS_H

#include <stddef.h>

#include "../kernels/status.h"

/* How an operand of a ufunc maps onto an array of lanes. */
typedef struct {
    int ndim;                /* core dimensions */
    int arrays;              /* ufunc arguments that it spans, one slot each if more than one */
    int is_wide;             /* float64 in the float32 loop too */
    int width;               /* slots in an element of that array */
    const signed char *slot; /* for each entry in C order, or -1 if it is not read */
    const signed char *imaginary; /* the same for the imaginary parts, or null if it is real */
} e3_operand;

/* Where a ufunc's warnings come from. */
typedef enum {
    E3_WARNS_BY_STATUS, /* and any infinity in a result is an overflow */
    E3_WARNS_BY_FLAGS,  /* those of the processor, since the kernel discards no lane */
    E3_NEVER_WARNS
} e3_warnings;

/* In any one row. rows.h asserts them. */
#define E3_MOST_OPERANDS 6
#define E3_MOST_ON_A_SIDE 3 /* inputs, or outputs */
#define E3_MOST_ARRAYS 9
#define E3_MOST_CORES 12

/* A route is the backlog's list for an e3_reason, or one of these. */
enum { E3_BY_PIPELINE = E3_REASONS, E3_BY_BLOCK, E3_BESIDE_FILLERS, E3_ROUTES };

struct e3_context;
struct e3_stretch;

typedef struct {
    const char *function, *variant, *kind; /* with the side, its key: see table.h */
    int side;
    const char *key, *frozen, *doc; /* the last two may be null */
    int (*kernel)(int n, void *const *lanes,
                  struct e3_context *context); /* an array for each operand */
    const e3_operand *inputs[E3_MOST_ON_A_SIDE + 1],
        *outputs[E3_MOST_ON_A_SIDE + 1]; /* each list ends with a null */
    int stops_at;                        /* the status that ends the loop early */
    int option;                          /* for the kernel's context */
    int (*pipeline)(struct e3_stretch *stretch, const struct e3_context *context); /* or null */
    /* Solve n vectors of listed matrices that the pipeline left, and mark those still unsure. */
    int (*resume)(e3_reason reason, const struct e3_stretch *stretch, const ptrdiff_t *index, int n,
                  struct e3_context *context); /* or null */
    e3_warnings warnings;
    int skips_fillers; /* see fillers.h */
    ptrdiff_t *routes; /* null, or for the tests a count of the matrices that took each route */
} e3_ufunc;

static inline const char *e3_name_of(const e3_ufunc *row)
{
    return row->doc ? row->frozen : row->function;
}

typedef struct {
    const char *name;
    const e3_ufunc *ufuncs;
    int count;
    /* Apply a ufunc to n matrices of float (`single`) or double, and return the status. `args`
     * and `steps` are as NumPy gives them to a generalized ufunc's loop. */
    int (*run)(const e3_ufunc *ufunc, int single, char **args, ptrdiff_t n, const ptrdiff_t *steps);
    /* Apply it to one matrix, on a scalar target. The inputs follow each other in C order, and so
     * do the outputs. All are double, and the caller rounds them if `single`. */
    int (*run_one)(const e3_ufunc *ufunc, int option, int single, const double *in, double *out);
    /* Whether n numbers, `step` bytes apart, are all finite. */
    int (*all_finite)(int single, const char *p, ptrdiff_t n, ptrdiff_t step);
} e3_target;

#endif
