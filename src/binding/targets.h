/* The choice of an instruction set. */
#ifndef EIG3X3U_BINDING_TARGETS_H
#define EIG3X3U_BINDING_TARGETS_H

#include "../loops/loops.h"

#define E3_MOST_TARGETS 4

/* List the targets that were built and that this processor runs, fastest first. Returns how many.
 */
int e3_available_targets(const e3_target *targets[E3_MOST_TARGETS]);

/* The scalar target that gives this one's bits, with FMA instructions if this one has them. */
const e3_target *e3_scalar_beside(const e3_target *target);

/* The first row whose frozen name, or else whose key, is the `length` characters of `name`, or
 * null. */
const e3_ufunc *e3_find_row(const e3_target *target, const char *name, size_t length);

#endif
