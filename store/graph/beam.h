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

/* How many of the first n - 1 leads are no farther than `distance`. */
static inline size_t vv_beam_place(const vv_beam_lead *leads, size_t n, float distance)
{
    size_t at = 0;
    for (; n > 1; n -= n / 2)
        at += n / 2 & -(size_t)(leads[at + n / 2 - 1].distance <= distance);
    return at;
}

static inline void vv_beam_offer(vv_beam *beam, float distance, uint32_t node)
{
    if (!(distance < beam->limit))
        return;
    vv_beam_lead *leads = beam->leads;
    const size_t at = vv_beam_place(leads, beam->n + 1, distance);
    memmove(leads + at + 1, leads + at, (beam->n - at) * sizeof *leads);
    leads[at] = (vv_beam_lead){ distance, node };
    beam->cursor = at < beam->cursor ? at : beam->cursor;
    beam->n += beam->n < beam->width;
    if (beam->n == beam->width)
        beam->limit = leads[beam->n - 1].distance;
}

/* Moves a taken lead from its estimate to its true distance, unless it has been pushed out. The
 * limit never rises, since what was turned away at it is gone. */
static inline void vv_beam_correct(vv_beam *beam, vv_beam_lead taken, float distance)
{
    vv_beam_lead *leads = beam->leads;
    size_t at = vv_beam_place(leads, beam->n + 1, taken.distance);
    while (at > 0 && leads[at - 1].node != taken.node && leads[at - 1].distance == taken.distance)
        at--;
    if (at == 0 || leads[--at].node != taken.node || !isfinite(distance))
        return;
    memmove(leads + at, leads + at + 1, (--beam->n - at) * sizeof *leads);
    beam->cursor -= at < beam->cursor;
    distance = distance < beam->limit ? distance : beam->limit;
    beam->limit = INFINITY;
    vv_beam_offer(beam, distance, taken.node);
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
