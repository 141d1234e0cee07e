/* Random filters with their answers. The oracle works out each row's truth value as it writes the
 * text, and shares no parsing, comparing or matching with the library. */
#ifndef VV_TESTS_HOST_QUERY_FILTER_ORACLE_H
#define VV_TESTS_HOST_QUERY_FILTER_ORACLE_H

#include "tests/host/query/filter/sample.h"

/* In this order AND is the least of its operands, and OR the greatest. */
typedef enum truth { NO, UNKNOWN, YES } truth;

typedef struct oracle {
    sample *sample;
    bool order_only;  /* tests only the sort columns and time, and only against a few constants */
    bool stored_only; /* picks constants among the values of the rows */
    vv_buffer text;
    vv_buffer parameters; /* of varve_value */
} oracle;

/* Appends a condition to the text, and writes its value for each row. */
void oracle_condition(oracle *o, int depth, truth *answers);

#endif
