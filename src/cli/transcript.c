/* Prints overheard frames and their values. */
#include "cli/transcript.h"

#include <stdio.h>

#include "record/frame_text.h"

enum { BYTES_WIDTH = 26 };

static void on_value(void *context, struct point *point)
{
    struct point_list *values = context;
    for (size_t i = 0; i < values->count; i++)
        if (values->items[i] == point)
            return;
    point_list_add(values, point);
}

bool transcript_begin(struct transcript *transcript, struct cli *cli, struct link *link)
{
    struct error error;
    link->passive = true;
    if (cli->profile && !link_set_option(link, "profile", cli_value(cli, "profile"), &error)) {
        cli_warn("%s", error.text);
        return false;
    }
    *transcript = (struct transcript){ .cli = cli, .link = link };
    transcript->listener =
        (struct listener){ .context = &transcript->values, .on_value = on_value };
    site_listen(link->site, &transcript->listener);
    return true;
}

void transcript_end(struct transcript *transcript)
{
    site_unlisten(transcript->link->site, &transcript->listener);
    point_list_free(&transcript->values);
}

static void add_frame_json(struct text *text, const struct link *link, const char *place,
                           const struct frame *frame, bool sound, const char *meaning)
{
    struct text bytes = { 0 };
    text_add_frame(&bytes, link, frame);
    text_add(text, "{\"time\":\"");
    text_add_iso_time(text, link_wall(link));
    text_add(text, "\",\"link\":");
    text_add_json(text, link->name);
    text_addf(text, "%s%s,\"direction\":\"%s\",\"bytes\":", *place ? "," : "", place,
              frame_direction(frame));
    text_add_json(text, text_str(&bytes));
    text_add(text, sound ? ",\"meaning\":" : ",\"error\":");
    text_add_json(text, meaning);
    text_add(text, "}\n");
    text_free(&bytes);
}

static void add_frame_line(struct text *text, const struct link *link, size_t line,
                           const struct frame *frame, bool sound, const char *meaning)
{
    if (line > 0) {
        text_addf(text, "%-6zu", line);
    } else {
        text_add_time_of_day(text, link_wall(link));
        text_addf(text, ".%03d", (int)(link_wall(link) % SECOND / MILLISECOND));
    }
    struct text bytes = { 0 };
    text_add_frame(&bytes, link, frame);
    text_addf(text, " %s %-*s  %s", frame_direction(frame), BYTES_WIDTH, text_str(&bytes),
              sound ? "" : "error: ");
    text_add_plain(text, meaning);
    text_add(text, "\n");
    text_free(&bytes);
}

void transcript_add(struct transcript *transcript, size_t line, const struct frame *frame,
                    bool sound, const char *meaning)
{
    struct cli *cli = transcript->cli;
    struct text text = { 0 };
    char place[32] = "";
    if (line > 0)
        format_into(place, sizeof place, "\"line\":%zu", line);
    if (!cli->json)
        add_frame_line(&text, transcript->link, line, frame, sound, meaning);
    else if (!sound || cli_has(cli, "frames"))
        add_frame_json(&text, transcript->link, place, frame, sound, meaning);
    if (text.length > 0)
        cli_print(cli, &text);
    for (size_t i = 0; i < transcript->values.count; i++) {
        const struct point *point = transcript->values.items[i];
        if (point->hidden && !point->value.present)
            continue;
        text_clear(&text);
        text_add_address(&text, point->device);
        if (!cli->json)
            printf("          [%s] ", text_str(&text));
        cli_print_point(cli, point, line > 0 ? place : NULL);
    }
    point_list_free(&transcript->values);
    text_free(&text);
}
