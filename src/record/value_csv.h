/* Values as CSV, for a single reading. Logs over time are value_log.h's. */
#ifndef RECORD_VALUE_CSV_H
#define RECORD_VALUE_CSV_H

#include "model/point.h"

#define POINT_CSV_HEADER "time,link,address,point,value,unit,quality\n"

/* One row under that header, or one for each part of a table. */
void text_add_point_csv(struct text *text, const struct point *point);

/* A table as it is shown, with the units in its own header. */
void text_add_table_csv(struct text *text, const struct table *table);

#endif
