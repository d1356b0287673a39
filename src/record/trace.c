/* Records every frame of a site in a file. */
#include "record/trace.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "model/driver.h"
#include "record/frame_text.h"
#include "record/log_file.h"
#include "record/pcapng.h"

struct trace {
    struct log_file file;
    struct listener listener;
    bool pcapng;
    usec started_at;
    struct text record;

    /* Links are known by name, since those of a detection come and go. */
    char **links;
    size_t link_count;
    size_t current; /* the link of the last frame */
};

static size_t link_index(const struct trace *trace, const char *title)
{
    size_t index = 0;
    while (index < trace->link_count && strcmp(trace->links[index], title) != 0)
        index++;
    return index;
}

static void add_line(struct trace *trace, const struct link *link, const struct frame *frame)
{
    struct text *line = &trace->record;
    const usec time = link_now(link) - trace->started_at;
    text_addf(line, "%s%" PRId64 ".%06" PRId64 " %s ", frame->kind == FRAME_ECHO ? "# " : "",
              time / SECOND, time % SECOND,
              frame->kind == FRAME_ECHO ? "echo" : frame_direction(frame));
    text_add_frame(line, link, frame);
    text_add(line, frame->kind == FRAME_STRAY     ? " # stray\n"
                   : frame->kind == FRAME_DAMAGED ? " # damaged\n"
                                                  : "\n");
}

static void on_frame(void *context, const struct link *link, const struct frame *frame)
{
    struct trace *trace = context;
    char title[128];
    format_into(title, sizeof title, "%.80s (%s)", link->name, link->driver->name);
    const size_t index = link_index(trace, title);
    const bool is_new = index == trace->link_count;

    text_clear(&trace->record);
    if (trace->pcapng) {
        if (is_new)
            pcapng_add_interface(&trace->record, link);
        pcapng_add_packet(&trace->record, (uint32_t)index, link, frame);
    } else {
        if (is_new || index != trace->current) {
            text_add(&trace->record, "# link: ");
            text_add_plain(&trace->record, title);
            text_add(&trace->record, "\n");
        }
        add_line(trace, link, frame);
    }
    if (!log_file_append(&trace->file, &trace->record))
        return;
    trace->current = index;
    if (is_new) {
        trace->links = array_grow(trace->links, trace->link_count, sizeof(char *));
        trace->links[trace->link_count++] = duplicate(title);
    }
}

/* A slip of the hand must not damage a site file or somebody else's capture. */
static bool may_continue(const char *path, bool pcapng, struct error *error)
{
    struct text start = { 0 };
    log_file_peek(path, 64, &start);
    const bool ours =
        start.length == 0 || (pcapng ? pcapng_is((const uint8_t *)start.chars, start.length)
                                     : after_prefix(start.chars, "# " TRACE_TITLE) != NULL);
    text_free(&start);
    return ours ||
           fail(error, "%s exists and is not a trace of busdeck's; name another file", path);
}

struct trace *trace_start(struct site *site, const char *path, struct error *error)
{
    const char *ending = strrchr(path, '.');
    struct trace *trace = allocate(sizeof *trace);
    trace->pcapng = ending && same_word(ending, ".pcapng");
    if (!may_continue(path, trace->pcapng, error) ||
        !log_file_open(&trace->file, site, path, !trace->pcapng, error)) {
        free(trace);
        return NULL;
    }
    trace->started_at = site->clock->now;
    trace->listener = (struct listener){ .context = trace, .on_frame = on_frame };
    site_listen(site, &trace->listener);

    if (trace->pcapng) {
        pcapng_add_section(&trace->record);
    } else {
        text_addf(&trace->record, "# " TRACE_TITLE "%d\n# " TRACE_ORIGIN, TRACE_VERSION);
        text_add_iso_time(&trace->record, site->clock->wall);
        text_add(&trace->record, "\n");
    }
    if (log_file_append(&trace->file, &trace->record))
        return trace;
    const struct error trouble = trace->file.trouble;
    trace_finish(trace, NULL);
    fail(error, "%s", trouble.text);
    return NULL;
}

bool trace_finish(struct trace *trace, struct error *error)
{
    if (!trace)
        return true;
    site_unlisten(trace->file.site, &trace->listener);
    const bool whole = log_file_close(&trace->file, error);
    for (size_t i = 0; i < trace->link_count; i++)
        free(trace->links[i]);
    free(trace->links);
    text_free(&trace->record);
    free(trace);
    return whole;
}
