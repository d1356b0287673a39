/* One line of text being typed. */
#ifndef UI_WIDGETS_FIELD_H
#define UI_WIDGETS_FIELD_H

#include "ui/widgets/pen.h"

struct field {
    char text[1024];
    size_t cursor;
    bool offered; /* the text is a suggestion, which typing replaces */
};

void field_set(struct field *field, const char *text);
void field_offer(struct field *field, const char *text);

/* False for a key that does not edit. */
bool field_edit(struct field *field, int key);

/* Extends a file's name as far as is certain. */
void field_complete_path(struct field *field);

/* Fills the rest of the pen's row. */
void field_draw(const struct field *field, struct pen *pen, bool focused);

enum match { MATCH_NONE, MATCH_PART, MATCH_WHOLE };

/* Whether the typed words all occur in the string, in any letter case. */
enum match field_match(const struct field *field, const char *string);

#endif
