/* Strings as JSON spells them. */
#ifndef VV_CODECS_JSON_TEXT_H
#define VV_CODECS_JSON_TEXT_H

#include "codecs/wire.h"

/* With its quotes. `escape_first` escapes the first character, which is ASCII, whatever it is. */
void vv_put_json_string(vv_writer *w, const char *text, size_t length, bool escape_first);

#endif
