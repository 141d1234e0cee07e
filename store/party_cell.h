/* The kinds of cell that a party may be made of. */
#ifndef VV_STORE_PARTY_CELL_H
#define VV_STORE_PARTY_CELL_H

#include "base/status.h"

/* What one entry of a party's `values` is. Integers and times take the narrowest cell that holds
 * the batch's values, of either sign; the number in the cell is the value itself. */
typedef enum vv_cell {
    VV_CELL_BIT, /* bools, as a bitmap */
    VV_CELL_I8,
    VV_CELL_I16,
    VV_CELL_I32,
    VV_CELL_I64,
    VV_CELL_U8,
    VV_CELL_U16,
    VV_CELL_U32,
    VV_CELL_U64,
    VV_CELL_F32,
    VV_CELL_F64,
    VV_CELL_CODE8,  /* an index into `strings`, which are distinct and ascending */
    VV_CELL_CODE16, /* likewise */
    VV_CELL_STRING, /* entry i is string i of `strings` */
    VV_CELL_VECTOR
} vv_cell;

/* The cell that holds any value of a type. */
vv_cell vv_cell_of_type(varve_type id);

/* The same for rows that are not archived yet, where a bool is a byte. */
static inline vv_cell vv_cell_in_memory(varve_type id)
{
    return id == VARVE_BOOL ? VV_CELL_U8 : vv_cell_of_type(id);
}

/* The bytes of one cell; 0 for bits, and 8 for strings, whose cells are their ends. */
size_t vv_cell_bytes(vv_cell cell, size_t dims);

static inline bool vv_cell_is_signed(vv_cell cell)
{
    return cell >= VV_CELL_I8 && cell <= VV_CELL_I64;
}

/* An element's width in bits in the low 16, and its base type in the next 8. */
uint32_t vv_cell_type_code(vv_cell cell);

/* Whether a party of these cells has zones, given more entries than one zone holds. */
bool vv_cell_has_zones(vv_cell cell);

#endif
