#include "store/party_cell.h"

#define TYPE_CODE(base_type, bits) ((base_type) << 16 | (bits))

/* Base types below 32 are AresDB's. */
static const uint32_t type_codes[] = {
    [VV_CELL_BIT] = TYPE_CODE(0, 1),      [VV_CELL_I8] = TYPE_CODE(1, 8),
    [VV_CELL_U8] = TYPE_CODE(2, 8),       [VV_CELL_I16] = TYPE_CODE(3, 16),
    [VV_CELL_U16] = TYPE_CODE(4, 16),     [VV_CELL_I32] = TYPE_CODE(5, 32),
    [VV_CELL_U32] = TYPE_CODE(6, 32),     [VV_CELL_F32] = TYPE_CODE(7, 32),
    [VV_CELL_CODE8] = TYPE_CODE(8, 8),    [VV_CELL_CODE16] = TYPE_CODE(9, 16),
    [VV_CELL_I64] = TYPE_CODE(13, 64),    [VV_CELL_U64] = TYPE_CODE(32, 64),
    [VV_CELL_F64] = TYPE_CODE(33, 64),    [VV_CELL_STRING] = TYPE_CODE(34, 64),
    [VV_CELL_VECTOR] = TYPE_CODE(35, 32),
};

uint32_t vv_cell_type_code(vv_cell cell)
{
    return type_codes[cell];
}

bool vv_cell_has_zones(vv_cell cell)
{
    return cell != VV_CELL_BIT && cell != VV_CELL_STRING && cell != VV_CELL_VECTOR;
}

vv_cell vv_cell_of_type(varve_type id)
{
    static const vv_cell cells[] = {
        [VARVE_BOOL] = VV_CELL_BIT,      [VARVE_INT8] = VV_CELL_I8,
        [VARVE_INT16] = VV_CELL_I16,     [VARVE_INT32] = VV_CELL_I32,
        [VARVE_INT64] = VV_CELL_I64,     [VARVE_UINT8] = VV_CELL_U8,
        [VARVE_UINT16] = VV_CELL_U16,    [VARVE_UINT32] = VV_CELL_U32,
        [VARVE_UINT64] = VV_CELL_U64,    [VARVE_FLOAT32] = VV_CELL_F32,
        [VARVE_FLOAT64] = VV_CELL_F64,   [VARVE_STRING] = VV_CELL_STRING,
        [VARVE_TIMESTAMP] = VV_CELL_I64, [VARVE_VECTOR] = VV_CELL_VECTOR,
    };
    return cells[id];
}

size_t vv_cell_bytes(vv_cell cell, size_t dims)
{
    return (vv_cell_type_code(cell) & 0xFFFFU) / 8 * (cell == VV_CELL_VECTOR ? dims : 1);
}
