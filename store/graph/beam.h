/* The nearest nodes that a search has heard of, in order, and which of them it has taken.
 *
 * A sorted array beats two heaps at the widths that occur: most offers fail one comparison, and the
 * rest move a few cache lines. */
#ifndef VV_STORE_GRAPH_BEAM_H
#define VV_STORE_GRAPH_BEAM_H

#include <math.h>
#include <stdbool.h>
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

/* How many of `count` leads, `step` apart, are no farther than `distance`. */
static inline size_t vv_beam_count(const vv_beam_lead *leads, size_t count, size_t step,
                                   float distance)
{
    size_t nearer = 0;
#pragma GCC unroll 7
    for (size_t i = 1; i <= count; i++)
        nearer += leads[i * step - 1].distance <= distance;
    return nearer;
}

/* The same of the first n. Each round cuts them in eight, as its comparisons go side by side. */
static inline size_t vv_beam_place(const vv_beam_lead *leads, size_t n, float distance)
{
    size_t at = 0;
    for (size_t step; (step = (n + 1) / 8) > 0; n -= 7 * step)
        at += step * vv_beam_count(leads + at, 7, step, distance);
    return at + vv_beam_count(leads + at, n, 1, distance);
}

/* Up to this many leads, moving them while looking beats a search and a call. */
enum { VV_SHORT_BEAM = 128 };

/* Moves those of the first n leads that are farther than `distance` up by one. Gives the gap. */
static inline size_t vv_beam_make_room(vv_beam_lead *leads, size_t n, float distance)
{
    if (n > VV_SHORT_BEAM) {
        const size_t at = vv_beam_place(leads, n, distance);
        memmove(leads + at + 1, leads + at, (n - at) * sizeof *leads);
        return at;
    }
    for (vv_beam_lead two[2]; n >= 2 && leads[n - 2].distance > distance; n -= 2)
        memcpy(leads + n - 1, memcpy(two, leads + n - 2, sizeof two), sizeof two);
    if (n == 0)
        return 0;
    leads[n] = leads[n - 1];
    return n - (leads[n].distance > distance);
}

static inline void vv_beam_offer(vv_beam *beam, float distance, uint32_t node)
{
    if (!(distance < beam->limit))
        return;
    const size_t at = vv_beam_make_room(beam->leads, beam->n, distance);
    beam->leads[at] = (vv_beam_lead){ distance, node };
    beam->cursor = at < beam->cursor ? at : beam->cursor;
    beam->n += beam->n < beam->width;
    if (beam->n == beam->width)
        beam->limit = beam->leads[beam->n - 1].distance;
}

/* Moves a taken lead from its estimate to its true distance, unless it has been pushed out. The
 * limit never rises, since what was turned away at it is gone. */
static inline void vv_beam_correct(vv_beam *beam, vv_beam_lead taken, float distance)
{
    vv_beam_lead *leads = beam->leads;
    size_t at = vv_beam_place(leads, beam->n, taken.distance);
    while (at > 0 && leads[at - 1].node != taken.node && leads[at - 1].distance == taken.distance)
        at--;
    if (at == 0 || leads[--at].node != taken.node || !isfinite(distance))
        return;
    taken.distance = distance < beam->limit ? distance : beam->limit;
    const bool was_passed = at < beam->cursor;
    for (; at + 1 < beam->n && leads[at + 1].distance <= taken.distance; at++)
        leads[at] = leads[at + 1];
    for (; at > 0 && leads[at - 1].distance > taken.distance; at--)
        leads[at] = leads[at - 1];
    leads[at] = taken;
    beam->cursor -= was_passed && at >= beam->cursor;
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
