/* Tables whose vectors are made from text. varve.h gives the conventions.
 *
 * A table with the setting `text_column` remembers which model makes its vectors. The library runs
 * no model: it asks the embedder that the host has lent it, whenever a write of any kind gives a
 * row's text and leaves out its vector. With no embedder such a write is VARVE_UNSUPPORTED, so a
 * vector never outlives its text by oversight. */
#ifndef VARVE_TEXT_H
#define VARVE_TEXT_H

#include "varve_table.h"

#ifdef __cplusplus
extern "C" {
#endif

/* What a table takes for `text_model` if it is given none. */
#define VARVE_DEFAULT_MODEL "Xenova/all-MiniLM-L6-v2"

/* Some models treat these differently. */
typedef uint32_t varve_text_role;
enum { VARVE_TEXT_DOCUMENT = 0, VARVE_TEXT_QUERY = 1 };

/* Both are called on the thread that called the library, perhaps on several at once, and perhaps
 * while the table's other writers wait: so they must not write to it. `err` is never NULL. This
 * struct never grows. */
typedef struct varve_embedder {
    /* The length of the model's vectors. */
    varve_status (*measure)(void *context, const char *model, uint32_t *dims, varve_error *err);

    /* Writes the vectors of `n` strings end to end. `dims` is what `measure` gave. */
    varve_status (*embed)(void *context, const char *model, varve_text_role role,
                          const varve_value *texts, size_t n, size_t dims, float *vectors,
                          varve_error *err);
    void *context;
} varve_embedder;

/* Sets the one embedder of the process, which is borrowed for as long as a call may use it. NULL
 * takes it away. */
VARVE_API void varve_set_embedder(const varve_embedder *embedder);

/* Embeds `n` strings as queries, with the table's model. The result has one column, which is named
 * as the vector column to search. */
VARVE_API varve_status varve_embed_queries(varve_table *table, const varve_value *texts, size_t n,
                                           varve_task *task, varve_result **out, varve_error *err);

#ifdef __cplusplus
}
#endif

#endif
