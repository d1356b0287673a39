/* MaxComm's settings and commands. Ok says only that a command was understood, so each is followed
 * by a read. */
#include <string.h>

#include "protocols/maxcomm/internal.h"

enum { CENTURY = 2000, SETTING_SIZE = 64 };

static const char *const energy_keys[] = { "KDY", "KMT", "KYR", "KT0" };

struct clearing {
    struct point *counters[COUNT_OF(energy_keys)];
    size_t count;
    bool acknowledged;
    char before[256];
};

static void acknowledged(struct job *job)
{
    const char *reply = maxcomm_reply(job);
    if (maxcomm_failed(job))
        return;
    if (maxcomm_complaint(job))
        job_finish(job, OUTCOME_REFUSED, "%s", maxcomm_complaint(job));
    else if (job->dry_run || strcmp(reply, "Ok") == 0)
        job_finish(job, OUTCOME_ACCEPTED, "%s", "");
    else if (strcmp(reply, "Ko") == 0 || !*reply)
        job_finish(job, OUTCOME_REFUSED, "the unit answered %s; this model may not take %s",
                   *reply ? "Ko" : "nothing to it", (const char *)job->state);
    else
        job_finish(job, OUTCOME_UNKNOWN, "the unit answered neither Ok nor Ko");
}

static void send_setting(struct job *job)
{
    maxcomm_prepare(job, job->device->address, MAXCOMM_PORT_SETTING, job->state)->effect =
        EFFECT_CHANGE;
    job_send(job, acknowledged);
}

void maxcomm_set(struct job *job, job_step *then, const char *format, ...)
{
    struct job *child = job_call(job, send_setting, then);
    va_list arguments;
    va_start(arguments, format);
    format_intov(job_state(child, SETTING_SIZE), SETTING_SIZE, format, arguments);
    va_end(arguments);
}

void maxcomm_write(struct job *job)
{
    if (maxcomm_is_display(job->device)) {
        job_next(job, maxcomm_write_display);
        return;
    }
    const struct maxcomm_unit *unit = job->device->state;
    const struct write *write = job->writes[0];
    const struct point_spec *spec = write->point->spec;
    uint64_t wire = spec_pack(spec, write->wanted.raw, 0);
    if (strcmp(spec->location.key, "DYR") == 0 && !unit->long_year && wire >= CENTURY)
        wire -= CENTURY;
    maxcomm_set(job, job_pass_on, "%s=%lX", spec->location.key, (unsigned long)wire);
}

bool maxcomm_review(struct change *change, struct error *error)
{
    for (size_t i = 0; i < change->write_count; i++) {
        const struct point_spec *spec = change->writes[i].point->spec;
        if (spec->location.space != PLACE_KEY || change->writes[i].wanted.text ||
            spec->field_bits > 0 || type_bits(spec->type) > 32 || type_is_real(spec->type))
            return fail(error,
                        "%s cannot be written: a MaxComm setting is one whole number under one "
                        "key; the clock is set by sync-clock",
                        spec->name);
    }
    if (change->device->address == MAXCOMM_BROADCAST)
        change_endanger(change, "Address 0 is the broadcast: this reaches every unit on the line");
    return true;
}

/* Adds those that have a value, and counts how many of them are not zero. */
static size_t list_counters(const struct clearing *clearing, struct text *list, size_t *listed)
{
    size_t running = 0;
    *listed = 0;
    for (size_t i = 0; i < clearing->count; i++) {
        const struct point *counter = clearing->counters[i];
        if (counter->quality != QUALITY_GOOD)
            continue;
        text_separate(list, ", ");
        text_addf(list, "%s ", counter->spec->name);
        text_add_reading(list, counter);
        running += counter->value.raw != 0;
        ++*listed;
    }
    return running;
}

static void judge_clearing(struct job *job)
{
    const struct clearing *clearing = job->state;
    struct text after = { 0 };
    size_t listed;
    const size_t running = list_counters(clearing, &after, &listed);
    if (job->outcome != OUTCOME_DONE || listed == 0)
        job_finish(job, OUTCOME_UNKNOWN, "%s, and the counters cannot be read; they held %s",
                   clearing->acknowledged ? "the unit answered Ok" : "no reply", clearing->before);
    else if (running > 0)
        job_finish(job, OUTCOME_DIFFERS, "the counters still hold %s", text_str(&after));
    else
        job_finish(job, OUTCOME_VERIFIED, "the counters held %s", clearing->before);
    text_free(&after);
}

static void cleared(struct job *job)
{
    struct clearing *clearing = job->state;
    if (job->outcome != OUTCOME_ACCEPTED && job->outcome != OUTCOME_UNKNOWN) {
        job_pass_on(job);
        return;
    }
    clearing->acknowledged = job->outcome == OUTCOME_ACCEPTED;
    if (!job->dry_run)
        device_refresh(job->device);
    job_read(job, clearing->counters, clearing->count, judge_clearing);
}

/* The old totals go into the outcome, and so into the journal: nothing else remembers them. */
static void clear(struct job *job)
{
    struct clearing *clearing = job->state;
    if (job->outcome != OUTCOME_DONE) {
        job_pass_on(job);
        return;
    }
    struct text before = { 0 };
    size_t listed;
    list_counters(clearing, &before, &listed);
    format_into(clearing->before, sizeof clearing->before, "%s",
                listed > 0 ? text_str(&before) : "nothing readable");
    text_free(&before);
    maxcomm_set(job, cleared, "CLR");
}

void maxcomm_clear_energy(struct job *job)
{
    struct clearing *clearing = job_state(job, sizeof *clearing);
    for (size_t i = 0; i < COUNT_OF(energy_keys); i++) {
        struct point *counter = maxcomm_key_point(job->device, energy_keys[i]);
        if (counter)
            clearing->counters[clearing->count++] = counter;
    }
    job_read(job, clearing->counters, clearing->count, clear);
}
