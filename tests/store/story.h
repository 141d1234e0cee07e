/* The life of a small database, as steps that between them make every kind of change to it. The
 * tests of faults, power loss and damage all tell this one story. */
#ifndef VV_TESTS_STORE_STORY_H
#define VV_TESTS_STORE_STORY_H

#include "tests/store/state.h"

enum { STORY_DIMS = 32 };

typedef enum step_trait {
    STEP_LOGGED = 1,   /* when relaxed, it may be lost until the next step that commits */
    STEP_COMMITS = 2,  /* all before it is durable when it returns, even when relaxed */
    STEP_OPENS = 4,    /* it replaces the handles, and may leave none */
    STEP_SETUP = 8,    /* it repeats an earlier step's calls, or is no call at all */
    STEP_GOES_ON = 16, /* it has more to do after its change, which a later failure keeps */
    STEP_DAMAGES = 32  /* some codes are damaged until the end of the next step */
} step_trait;

/* Each changes what the database holds at one instant, or not at all, and asserts nothing. */
typedef struct step {
    const char *name;
    varve_status (*run)(fixture *f);
    unsigned traits;
} step;

/* Ends with one that has no name. */
extern const step story[];

/* Where a story starts: no database yet, one thread and a clock that stands still. */
fixture story_begin(void);

/* Opens the database, and its table if that is there yet. */
varve_status story_open(fixture *f);

/* Runs the steps up to and including this one. */
void story_tell(fixture *f, const char *last);

/* Upserts ids `first` to `first + n - 1`, with dense vectors that follow from `version`. */
varve_status story_upsert(fixture *f, int64_t first, size_t n, uint64_t version);

varve_status story_delete(fixture *f, int64_t first, size_t n);

/* Writes a row and deletes it again. */
varve_status story_scribble(fixture *f);

#endif
