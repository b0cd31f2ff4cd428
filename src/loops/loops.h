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
    int is_planar;                /* its core dimensions have the length 2, and not 3 */
} e3_operand;

static inline int e3_side(const e3_operand *kind) { return kind->is_planar ? 2 : 3; }

/* Where a ufunc's warnings come from. */
typedef enum {
    E3_WARNS_BY_STATUS, /* and any infinity in a result is an overflow */
    E3_WARNS_BY_FLAGS,  /* those of the processor, since the kernel discards no lane */
    E3_NEVER_WARNS
} e3_warnings;

#define E3_MOST_OPERANDS 6
#define E3_MOST_ARRAYS 9

struct e3_context;
struct e3_stretch;

typedef struct {
    const char *name, *doc;
    int (*kernel)(int n, void *const *lanes,
                  struct e3_context *context); /* an array for each operand */
    const e3_operand *inputs[4], *outputs[4];  /* each list ends with a null */
    int stops_at;                              /* the status that ends the loop early */
    int option;                                /* for the kernel's context */
    int (*pipeline)(struct e3_stretch *stretch, const struct e3_context *context); /* or null */
    e3_warnings warnings;
    int skips_fillers; /* see fillers.h */
} e3_ufunc;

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
