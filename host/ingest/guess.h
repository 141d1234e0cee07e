/* What a column of text could be. Every cell rules out the readings that would change its value, so
 * whatever is left at the end of the file fits every row. */
#ifndef VV_HOST_INGEST_GUESS_H
#define VV_HOST_INGEST_GUESS_H

#include "store/value.h"

/* A cell of this length or more is never guessed to be a bool, a number or a time. */
enum { VV_SHORT_CELL_BYTES = 64 };

enum {
    VV_AS_BOOL = 1 << 0,
    VV_AS_INT = 1 << 1,
    VV_AS_UINT = 1 << 2,
    VV_AS_POINT_FLOAT = 1 << 3,
    VV_AS_COMMA_FLOAT = 1 << 4,
    VV_AS_DAY_FIRST = 1 << 5,
    VV_AS_MONTH_FIRST = 1 << 6,
    VV_AS_LETTER = 1 << 7, /* t or f, as PostgreSQL writes a bool */
    VV_AS_LIST = 1 << 8,
    VV_AS_SHORT_YEAR = 1 << 9, /* allows the two readings of dates to have them */
    VV_AS_ANYTHING = (1 << 10) - 1,
    VV_AS_FLOAT = VV_AS_POINT_FLOAT | VV_AS_COMMA_FLOAT,
    VV_AS_TIME = VV_AS_DAY_FIRST | VV_AS_MONTH_FIRST
};

/* How a file, or the user, says that values are written. */
typedef struct vv_notation {
    uint32_t readings;  /* those that are allowed */
    char doubtful_mark; /* a decimal mark that may instead set off thousands here; or 0 */
    bool is_in_doubt;   /* set when a cell fails for having two readings */
} vv_notation;

/* All zeros is a column with no cells. */
typedef struct vv_guess {
    uint64_t n_values;    /* cells that are not empty */
    uint64_t n_typed;     /* those that have a reading, or look as if they should */
    uint64_t n_quoted;    /* those in quotes that they do not need */
    uint32_t readings;    /* of all cells but the misfits */
    uint64_t misfit_line; /* the first cell that shares no reading with those before; or 0 */
    vv_value_label misfit;
    bool is_mixed;

    bool has_digits;     /* so it is more than words such as "Nan" */
    bool has_clear_mark; /* in a number whose mark can only be decimal */
    uint64_t largest;    /* magnitude, among integers */
    int second_decimals; /* the most that a time needs: 0, 3, 6 or 9 */

    uint64_t n_lists; /* cells like [1, ...] */
    uint64_t n_bare_lists;
    uint32_t dims; /* of most lists, if most agree */
    uint64_t dims_lead;
    bool opens_list, has_fractions, is_ragged;
    bool is_declared; /* the file itself says that these are vectors */
    vv_type stated;   /* the scalar type that the file gives them, if it gives one */
} vv_guess;

/* How sure it is that a column holds vectors. */
typedef enum vv_likeness {
    VV_NO_LISTS,
    VV_SOME_LISTS,
    VV_BARE_LISTS,    /* these may be a place or a version */
    VV_INTEGER_LISTS, /* these may be ids, which floats would round */
    VV_FLOAT_LISTS
} vv_likeness;

/* Whether a number is written like 12,345 with this mark. */
bool vv_could_be_thousands(const char *text, size_t length, char mark);

/* Takes in a cell that is not empty, and may have the `allowed` readings. */
void vv_guess_add(vv_guess *guess, uint32_t allowed, const char *text, size_t length,
                  uint64_t line);

/* Takes in only the decimal mark of a number. */
void vv_guess_mark(vv_guess *guess, uint32_t allowed, const char *text, size_t length);

/* Takes in only the length of a list. */
void vv_guess_dims(vv_guess *guess, size_t dims);

/* Takes in the scalar type of a column that is not text to be read. */
void vv_guess_state(vv_guess *guess, vv_type type);

/* Takes in the same column of another file, which may have a notation of its own. */
void vv_guess_merge(vv_guess *guess, const vv_guess *other);

vv_likeness vv_guess_likeness(const vv_guess *guess);

/* The type of a column that is not a vector. */
vv_type vv_guess_type(const vv_guess *guess);

/* The type of a column that must hold times. Integers keep their values, and get the unit that puts
 * the largest of them between 1973 and 5138; smaller ones count seconds. */
vv_type vv_guess_time_type(const vv_guess *guess);

#endif
