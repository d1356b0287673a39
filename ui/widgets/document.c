/* Wrapped paragraphs. */
#include "ui/widgets/document.h"

#include <stdlib.h>

enum { LABEL_GAP = 2 };

void document_add(struct document *document, const char *label, enum style style,
                  const char *format, ...)
{
    struct text text = { 0 };
    va_list arguments;
    va_start(arguments, format);
    text_addv(&text, format, arguments);
    va_end(arguments);
    document->paragraphs =
        array_grow(document->paragraphs, document->count, sizeof *document->paragraphs);
    document->paragraphs[document->count++] =
        (struct paragraph){ duplicate(label), duplicate(text_str(&text)), style };
    text_free(&text);
    if (label)
        document->label_width = MAX(document->label_width, glyphs_width(label));
    document->measured_width = 0;
}

void document_gap(struct document *document)
{
    if (document->count > 0)
        document_add(document, NULL, STYLE_PLAIN, " ");
}

void document_heading(struct document *document, const char *heading)
{
    document_gap(document);
    document_add(document, NULL, STYLE_HEADING, "%s", heading);
}

static int indent(const struct document *document, const struct paragraph *paragraph, int width)
{
    return paragraph->label ? MIN(document->label_width + LABEL_GAP, width / 2) : 0;
}

int document_height(struct document *document, int width)
{
    if (document->measured_width == width)
        return document->rows;
    document->measured_width = width;
    document->rows = 0;
    for (size_t i = 0; i < document->count; i++) {
        struct paragraph *paragraph = &document->paragraphs[i];
        const int rows =
            wrapped_height(paragraph->text, width - indent(document, paragraph, width));
        paragraph->rows = MAX(rows, 1);
        document->rows += paragraph->rows;
    }
    return document->rows;
}

void document_draw(struct document *document, struct area area, int row)
{
    document_height(document, area.width);
    for (size_t i = 0; i < document->count && row < area.height; i++) {
        const struct paragraph *paragraph = &document->paragraphs[i];
        if (row + paragraph->rows > 0) {
            struct area body = area;
            struct pen pen =
                pen_at(area_take_left(&body, indent(document, paragraph, area.width)), row);
            if (paragraph->label)
                pen_cell(&pen, STYLE_DIM, paragraph->label, pen_room(&pen) - 1);
            draw_wrapped(body, row, paragraph->style, paragraph->text);
        }
        row += paragraph->rows;
    }
}

void document_draw_scrolled(struct document *document, struct area inside, struct list *scroll)
{
    const struct area area = area_inset(inside, 2, 0);
    list_fit_scroll(scroll, document_height(document, area.width), area.height);
    document_draw(document, area, -scroll->top);
    draw_scrollbar(inside, scroll->top, scroll->count);
}

void document_free(struct document *document)
{
    for (size_t i = 0; i < document->count; i++) {
        free(document->paragraphs[i].label);
        free(document->paragraphs[i].text);
    }
    free(document->paragraphs);
    *document = (struct document){ 0 };
}
