/* The report's HTML: its frame and style, and elements whose text stays text. */
#ifndef RECORD_HTML_H
#define RECORD_HTML_H

#include "model/text.h"

/* Up to and including <body>. The title also stands at the foot of each printed page. */
void html_begin(struct text *html, const char *title);
void html_end(struct text *html);

/* <TAG class="STYLE">content</TAG>. style may be NULL; NULL content is a dash. */
void html_element(struct text *html, const char *tag, const char *style, const char *content);

/* The same, and empties `content` for the next use. */
void html_take(struct text *html, const char *tag, const char *style, struct text *content);

/* Opens a table with these headings: "Link|>Requests", where > aligns a column to the right. */
void html_begin_table(struct text *html, const char *headings);
void html_end_table(struct text *html);

#endif
