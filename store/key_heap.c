#include "store/key_heap.h"

static bool before(const vv_key_heap *heap, vv_heap_item a, vv_heap_item b)
{
    const int order = vv_key_compare(heap->schema, a.key, b.key);
    return order ? order < 0 : a.source > b.source;
}

void vv_key_heap_push(vv_key_heap *heap, const vv_key *key, size_t source)
{
    const vv_heap_item item = { key, source };
    size_t at = heap->n++;
    for (; at > 0 && before(heap, item, heap->items[(at - 1) / 2]); at = (at - 1) / 2)
        heap->items[at] = heap->items[(at - 1) / 2];
    heap->items[at] = item;
}

size_t vv_key_heap_pop(vv_key_heap *heap)
{
    vv_heap_item *items = heap->items;
    const size_t source = items[0].source;
    const vv_heap_item last = items[--heap->n];
    size_t at = 0;
    for (size_t child = 1; child < heap->n; at = child, child = 2 * at + 1) {
        child += child + 1 < heap->n && before(heap, items[child + 1], items[child]);
        if (!before(heap, items[child], last))
            break;
        items[at] = items[child];
    }
    items[at] = last;
    return source;
}
