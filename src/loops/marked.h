/* A list of the matrices, among a few hundred, that need more work. */
#ifndef EIG3X3U_LOOPS_MARKED_H
#define EIG3X3U_LOOPS_MARKED_H

#include <stdint.h>
#include <string.h>

#include "../kernels/arithmetic/base.h"

#define STRETCH (16 * E3_BATCH) /* the most vectors that a list covers */

typedef uint16_t place;
typedef struct {
    int count;
    place at[(STRETCH + 1) * E3_LANES + 4]; /* with room to write past the last */
} marked;

/* List the lanes of the vector i that have their bits set, and return how many. Four places are
 * written at once, from a table, since no processor could predict a loop over the bits. */
E3_INLINE int list_lanes(place *list, ptrdiff_t i, unsigned bits)
{
    static const place lanes[16][4] = {{0},    {0},       {1},       {0, 1},      {2},    {0, 2},
                                       {1, 2}, {0, 1, 2}, {3},       {0, 3},      {1, 3}, {0, 1, 3},
                                       {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3}};
    static const unsigned char number[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    int count = 0;
    for (int j = 0; j < E3_LANES; j += 4, bits >>= 4) {
        uint64_t four;
        memcpy(&four, lanes[bits & 15], sizeof four);
        four += UINT64_C(0x0001000100010001) * (uint64_t)(i * E3_LANES + j);
        memcpy(list + count, &four, sizeof four);
        count += number[bits & 15];
    }
    return count;
}

E3_INLINE void mark(marked *list, ptrdiff_t i, unsigned bits)
{
    const int count = list->count;
    list->count = count + list_lanes(list->at + count, i, bits);
}

#endif
