/* Decoded text as rows of cells, whatever parts them. */
#ifndef RECORD_IMPORT_SHEET_H
#define RECORD_IMPORT_SHEET_H

#include <stdbool.h>

#include "model/memory.h"

enum { SHEET_COLUMNS = 128 };

/* Set `cursor` and `separator`; a space stands for a tab or two spaces and more. */
struct sheet {
    const char *cursor;
    char separator;
    unsigned lines_read;
    struct arena arena; /* holds the cells */
};

/* Cells are trimmed, and white space inside them is one space. */
struct sheet_row {
    unsigned line;
    bool unclosed; /* a quote is never closed, so the cells are wrong */
    size_t count;
    size_t filled; /* up to the last cell that is not empty */
    const char *cells[SHEET_COLUMNS];
};

/* Skips empty rows and ruled lines. False at the end. */
bool sheet_next(struct sheet *sheet, struct sheet_row *row);

/* "" past the row's end. */
const char *sheet_cell(const struct sheet_row *row, size_t column);

/* Only the letters and digits, in lower case: "Data Type" gives "datatype". */
void squeeze(const char *string, char *word, size_t size);

#endif
