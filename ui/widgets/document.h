/* Paragraphs, some with a label in front, wrapped to whatever width they are drawn at. */
#ifndef UI_WIDGETS_DOCUMENT_H
#define UI_WIDGETS_DOCUMENT_H

#include "ui/widgets/list.h"
#include "ui/widgets/pen.h"

struct paragraph {
    char *label; /* NULL takes the whole width */
    char *text;
    enum style style;
    int rows; /* at the document's measured_width */
};

/* A zeroed document is empty. */
struct document {
    struct paragraph *paragraphs;
    size_t count;
    int label_width;
    int measured_width, rows;
};

void document_add(struct document *document, const char *label, enum style style,
                  const char *format, ...) PRINTF_LIKE(4);

/* An empty row, unless the document is still empty. */
void document_gap(struct document *document);
void document_heading(struct document *document, const char *heading);

int document_height(struct document *document, int width);

/* The first paragraph goes to `row`, which may lie above the area. */
void document_draw(struct document *document, struct area area, int row);

/* In the inside of a frame, with margins and a scrollbar. */
void document_draw_scrolled(struct document *document, struct area inside, struct list *scroll);
void document_free(struct document *document);

#endif
