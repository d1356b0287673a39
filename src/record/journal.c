/* Writes the journal of changes. */
#include "record/journal.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "model/driver.h"
#include "model/files.h"

enum { MOST_KEPT = 1 << 20 };

struct journal {
    char *path;
    int fd;
    unsigned entries;
    struct text lines;
};

struct journal *journal_new(const char *path)
{
    struct journal *journal = allocate(sizeof *journal);
    journal->path = duplicate(path);
    journal->fd = -1;
    return journal;
}

void journal_free(struct journal *journal)
{
    if (!journal)
        return;
    if (journal->fd >= 0)
        close(journal->fd);
    text_free(&journal->lines);
    free(journal->path);
    free(journal);
}

char *journal_default_path(void)
{
    return state_path("journal.jsonl");
}

const char *journal_path(const struct journal *journal)
{
    return journal->path;
}

const char *journal_lines(const struct journal *journal)
{
    return text_str(&journal->lines);
}

static void remember(struct text *lines, const struct text *line)
{
    if (lines->length > MOST_KEPT) {
        const char *kept = strchr(lines->chars + MOST_KEPT / 2, '\n') + 1;
        lines->length -= (size_t)(kept - lines->chars);
        memmove(lines->chars, kept, lines->length + 1);
    }
    text_add(lines, text_str(line));
}

/* One write to a file opened for appending, so that two instances never mix their lines. */
static bool store(struct journal *journal, const struct text *line, bool sync, struct error *error)
{
    if (journal->fd < 0 && (!file_make_parents(journal->path, error) ||
                            (journal->fd = file_open_log(journal->path, error)) < 0))
        return false;
    if (file_end_line(journal->fd) && file_write_all(journal->fd, line->chars, line->length) &&
        (!sync || fdatasync(journal->fd) == 0))
        return true;
    return fail(error, "cannot write %s: %s", journal->path, strerror(errno));
}

static bool append(struct journal *journal, const struct link *link, struct text *line, bool sync,
                   struct error *error)
{
    const bool of_demo = link->site->simulated && after_prefix(link->port, "sim:");
    text_add(line, "}\n");
    const bool stored = !journal->path || of_demo || store(journal, line, sync, error);
    if (stored)
        remember(&journal->lines, line);
    text_free(line);
    return stored;
}

static void add_member(struct text *line, const char *key, const char *string)
{
    text_addf(line, ",\"%s\":", key);
    text_add_json(line, string);
}

static void add_value(struct text *line, const char *key, const struct write *write,
                      const struct value *value)
{
    struct text shown = { 0 };
    if (value && value->present)
        text_add_value(&shown, write->point, value, RADIX_ENGINEERING);
    add_member(line, key, value && value->present ? text_str(&shown) : NULL);
    text_free(&shown);
}

static struct text begin_line(const struct link *link, const char *id, const char *entry)
{
    struct text line = { 0 };
    text_addf(&line, "{\"version\":%d,\"id\":\"%s\",\"time\":\"", JOURNAL_VERSION, id);
    text_add_iso_time(&line, link_wall(link));
    text_addf(&line, "\",\"entry\":\"%s\"", entry);
    return line;
}

static void add_connection(struct text *line, const struct device *device)
{
    struct link as_it_hears = *device->link;
    struct text connection = { 0 };
    as_it_hears.line = *device_line(device);
    text_add_link(&connection, &as_it_hears);
    add_member(line, "connection", text_str(&connection));
    text_addf(line, ",\"address\":%d", device->address);
    text_free(&connection);
}

static void add_place(struct text *line, const struct device *device)
{
    const struct link *link = device->link;
    const char *profile = device->profile ? device->profile->id : NULL;
    char *profile_path = profile && strpbrk(profile, "/.") ? realpath(profile, NULL) : NULL;
    struct text name = { 0 };
    text_add_device(&name, device);
    add_member(line, "device", text_str(&name));
    text_free(&name);
    add_member(line, "link", link->name);
    add_member(line, "protocol", link->driver->name);
    add_member(line, "port", link->port);
    add_connection(line, device);
    add_member(line, "model", device_model(device));
    add_member(line, "profile", profile_path ? profile_path : profile);
    free(profile_path);
}

static void add_arguments(struct text *line, const struct change *change)
{
    static const char *const steps[] = { "inc", "dec", "enable", "disable" };
    text_add(line, ",\"arguments\":[");
    if (change->kind == CHANGE_STEP)
        text_add_json(line, steps[change->step]);
    for (size_t i = 0; i < ACTION_ARGUMENTS && change->arguments[i].text; i++) {
        text_add(line, i > 0 ? "," : "");
        text_add_json(line, change->arguments[i].text);
    }
    text_add(line, "]");
}

bool journal_intent(struct journal *journal, const struct change *change, const struct write *write,
                    char id[JOURNAL_ID_SIZE], struct error *error)
{
    static const char *const kinds[] = { "write", "step", "action" };
    const struct link *link = change->device->link;
    format_into(id, JOURNAL_ID_SIZE, "%llx-%lx-%u", (long long)(link_wall(link) / MILLISECOND),
                (long)getpid(), ++journal->entries);
    struct text line = begin_line(link, id, "intent");
    add_place(&line, change->device);
    add_member(&line, "kind", kinds[change->kind]);
    add_member(&line, "name", write ? write->point->spec->name : change->action->name);
    add_member(&line, "label", write ? write->point->spec->label : change->action->label);
    add_arguments(&line, change);
    add_value(&line, "old", write, write ? &write->old : NULL);
    add_value(&line, "new", write, write ? &write->wanted : NULL);
    add_member(&line, "unit", write ? write->point->spec->unit : NULL);
    add_member(&line, "origin", change->origin);
    add_member(&line, "undoes", change->undoes[0] ? change->undoes : NULL);
    if (append(journal, link, &line, true, error))
        return true;
    id[0] = '\0';
    return false;
}

bool journal_outcome(struct journal *journal, const struct change *change,
                     const struct write *write, const char *id, struct error *error)
{
    const struct link *link = change->device->link;
    struct text line = begin_line(link, id, "outcome");
    add_member(&line, "outcome", outcome_name(write ? write->outcome : change->outcome));
    add_connection(&line, change->device);
    add_value(&line, "now", write, write ? &write->now : NULL);
    add_member(&line, "message", write ? write->message : change->message.text);
    return append(journal, link, &line, false, error);
}
