/* The nearest nodes that a search has heard of, in order, and which of them it has taken.
 *
 * A sorted array beats two heaps at the widths that occur: most offers fail one comparison, and the
 * rest move a few cache lines. */
#ifndef VV_STORE_GRAPH_BEAM_H
#define VV_STORE_GRAPH_BEAM_H

#include <math.h>
#include <string.h>

#include "store/graph/layers.h"

#define VV_TAKEN 0x80000000U

typedef struct vv_beam_lead {
    float distance;
    uint32_t node; /* perhaps with VV_TAKEN */
} vv_beam_lead;

typedef struct vv_beam {
    vv_beam_lead *leads; /* room for width + 1 */
    size_t n, width;
    size_t cursor; /* all before it are taken */
    float limit;   /* the last distance once it is full, and until then infinite */
} vv_beam;

static inline vv_beam vv_beam_of(vv_beam_lead *leads, size_t width)
{
    return (vv_beam){ .leads = leads, .width = width, .limit = INFINITY };
}

static inline void vv_beam_offer(vv_beam *beam, float distance, uint32_t node)
{
    if (!(distance < beam->limit))
        return;
    vv_beam_lead *leads = beam->leads;
    leads[beam->n].distance = INFINITY;
    size_t at = 0;
    for (size_t span = beam->n + 1; span > 1; span -= span / 2)
        at += span / 2 & -(size_t)(leads[at + span / 2 - 1].distance <= distance);
    memmove(leads + at + 1, leads + at, (beam->n - at) * sizeof *leads);
    leads[at] = (vv_beam_lead){ distance, node };
    beam->cursor = at < beam->cursor ? at : beam->cursor;
    beam->n += beam->n < beam->width;
    if (beam->n == beam->width)
        beam->limit = leads[beam->n - 1].distance;
}

/* The nearest node not yet taken, or VV_NO_NODE. */
static inline uint32_t vv_beam_peek(vv_beam *beam)
{
    while (beam->cursor < beam->n && beam->leads[beam->cursor].node & VV_TAKEN)
        beam->cursor++;
    return beam->cursor < beam->n ? beam->leads[beam->cursor].node : VV_NO_NODE;
}

static inline uint32_t vv_beam_take(vv_beam *beam)
{
    const uint32_t node = vv_beam_peek(beam);
    if (node != VV_NO_NODE)
        beam->leads[beam->cursor++].node |= VV_TAKEN;
    return node;
}

#endif
