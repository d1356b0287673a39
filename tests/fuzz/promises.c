/* What must hold whatever the input was. */
#include <cjson/cJSON.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "model/convert.h"
#include "model/decoding.h"
#include "model/link.h"
#include "record/value_csv.h"
#include "record/value_json.h"
#include "tests/fuzz/target.h"

void require(bool holds, const char *format, ...)
{
    if (holds)
        return;
    va_list arguments;
    va_start(arguments, format);
    fputs("BROKEN: ", stderr);
    vfprintf(stderr, format, arguments);
    fputs("\n", stderr);
    va_end(arguments);
    abort();
}

void require_plain_problems(const struct text *problems)
{
    require(problems->length > 0, "refused without a cause");
    for (const char *c = text_str(problems); *c;) {
        uint32_t code;
        const size_t length = utf8_decode(c, &code);
        require(length > 0 && (code == '\n' || !utf8_is_control(code)), "not plain text: %s",
                text_str(problems));
        c += length;
    }
}

void show_point(const struct point *point)
{
    static struct text text;
    text_clear(&text);
    text_add_reading(&text, point);
    text_add_point_csv(&text, point);
    text_clear(&text);
    text_add_point_json(&text, point, NULL);
    for (char *rest = text.chars, *line; rest && (line = next_line(&rest));) {
        cJSON *parsed = cJSON_ParseWithOpts(line, NULL, true);
        require(parsed, "not JSON: %s", line);
        cJSON_Delete(parsed);
    }
}

void show_link(const struct link *link)
{
    for (size_t i = 0; i < link->device_count; i++) {
        const struct point_list *points = &link->devices[i]->points;
        for (size_t j = 0; j < points->count; j++)
            if (points->items[j]->value.present)
                show_point(points->items[j]);
    }
}
