/* The loops as a handler of XLA's foreign function interface, for JAX. */
#ifndef EIG3X3U_BINDING_XLA_H
#define EIG3X3U_BINDING_XLA_H

#include "../loops/loops.h"

/* The handler, which will run this target and claim this version of the interface. */
void *e3_xla_handler(const e3_target *target, int major, int minor);

#endif
