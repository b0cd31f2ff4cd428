/* The handler takes buffers of one stack, in C order, and two attributes: the `kernel`, which is a
 * row's frozen name or its key, and its `option`, an int32.
 * The structs are the leading fields of those in XLA's stable C interface, version 0, so that
 * building needs no JAX. */
#include "xla.h"

#include <stdint.h>
#include <string.h>

#include "targets.h"

enum {
    XLA_METADATA = 1,
    XLA_INVALID_ARGUMENT = 3,
    XLA_EXECUTE = 3,
    XLA_SCALAR = 3,
    XLA_STRING = 4,
    XLA_F32 = 11,
    XLA_C64 = 15,
    XLA_C128 = 18
};

typedef struct {
    size_t size;
    void *extension;
} xla_head;

typedef struct {
    xla_head head;
    int major, minor;
} xla_version;

typedef struct {
    size_t size;
    int type;
    void *next;
    struct {
        size_t size;
        xla_version version;
        uint32_t traits;
    } * metadata;
} xla_extension;

typedef struct {
    xla_head head;
    const char *message;
    int code;
} xla_complaint;

typedef struct {
    xla_head head;
    int dtype;
    char *data;
    int64_t rank, *shape;
} xla_buffer;

typedef struct {
    xla_head head;
    int64_t count;
    int *types;
    xla_buffer **buffers;
} xla_buffers;

typedef struct {
    const char *text;
    size_t length;
} xla_string;

typedef struct {
    int dtype;
    const int32_t *value;
} xla_scalar;

typedef struct {
    xla_head head;
    const struct {
        xla_head head;
        xla_version version;
        const void *internal;
        void *(*make_error)(xla_complaint *);
    } * api;
    void *context;
    int stage;
    xla_buffers inputs, outputs;
    struct {
        xla_head head;
        int64_t count;
        int *types;
        xla_string **names;
        void **values;
    } attributes;
} xla_frame;

static const e3_target *chosen;
static xla_version claimed;

static void *complain(const xla_frame *frame, const char *message)
{
    xla_complaint complaint = {{sizeof complaint, NULL}, message, XLA_INVALID_ARGUMENT};
    return frame->api->make_error(&complaint);
}

static void *execute(const xla_frame *frame, e3_ufunc row)
{
    const int inputs = (int)frame->inputs.count, count = inputs + (int)frame->outputs.count;
    const xla_buffer *a = frame->inputs.buffers[0];
    const int single = a->dtype == XLA_F32 || a->dtype == XLA_C64;
    ptrdiff_t n = 1, steps[3 * E3_MOST_OPERANDS], *core = steps + count;
    row.option = *((const xla_scalar *)frame->attributes.values[1])->value;
    char *args[E3_MOST_OPERANDS];
    e3_operand parameter;
    for (int k = 0; k < a->rank - 2; k++)
        n *= (ptrdiff_t)a->shape[k];
    for (int k = 0; k < count; k++) {
        const xla_buffer *x =
            k < inputs ? frame->inputs.buffers[k] : frame->outputs.buffers[k - inputs];
        const e3_operand *kind = k < inputs ? row.inputs[k] : row.outputs[k - inputs];
        if (!kind)
            return complain(frame, "eig3x3u: the kernel has fewer operands");
        if (k < inputs && kind->is_wide && x->dtype == XLA_F32) { /* JAX may have no float64 */
            parameter = *kind, parameter.is_wide = 0;
            kind = row.inputs[k] = &parameter;
        }
        const ptrdiff_t size = (single && !kind->is_wide ? 4 : 8) * (kind->imaginary ? 2 : 1);
        args[k] = x->data;
        const int side = row.side;
        steps[k] = size * (kind->ndim == 2 ? side * side : kind->ndim == 1 ? side : 1);
        for (int axis = kind->ndim; axis > 0; axis--)
            *core++ = axis == 2 ? side * size : size;
    }
    chosen->run(&row, single, args, n, steps);
    return NULL;
}

/* A complex row may share its frozen name with a real one, and so is called by its key. */
static const e3_ufunc *row_for(const xla_string *name, const xla_buffer *a)
{
    if (a->dtype != XLA_C64 && a->dtype != XLA_C128)
        return e3_find_row(chosen, name->text, name->length);
    for (const e3_ufunc *row = chosen->ufuncs; row < chosen->ufuncs + chosen->count; row++)
        if (strlen(row->key) == name->length && !memcmp(row->key, name->text, name->length))
            return row;
    return NULL;
}

static void *handler(const xla_frame *frame)
{
    const xla_extension *query = frame->head.extension;
    if (query && query->type == XLA_METADATA) {
        query->metadata->version = claimed;
        query->metadata->traits = 0;
        return NULL;
    }
    if (frame->stage != XLA_EXECUTE || frame->attributes.count != 2 ||
        frame->attributes.types[1] != XLA_SCALAR || frame->attributes.types[0] != XLA_STRING ||
        frame->inputs.count < 1 || frame->inputs.count + frame->outputs.count > E3_MOST_OPERANDS)
        return complain(frame, "eig3x3u: the call is not of the expected form");
    const xla_string *name = frame->attributes.values[0];
    const e3_ufunc *row = row_for(name, frame->inputs.buffers[0]);
    return row ? execute(frame, *row) : complain(frame, "eig3x3u: there is no such kernel");
}

void *e3_xla_handler(const e3_target *target, int major, int minor)
{
    chosen = target;
    claimed = (xla_version){{sizeof claimed, NULL}, major, minor};
    return (void *)handler;
}
