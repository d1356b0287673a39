/* Reading MaxComm points: their keys are asked for in batches that one packet can answer. */
#include <string.h>

#include "protocols/maxcomm/internal.h"

enum {
    USUAL_BATCH = 16,
    PLAIN_REPLY = 13, /* characters to allow for a key's answer */
    LONG_REPLY = 32,
    REPLIES_TO_FORGIVE = 50, /* good ones before a halved batch grows; more each time */
    MOST_HALVINGS = 5,
};

/* In point->learned. Such a point stays shown, since a very late reply can mislead a survey. */
enum { LEARNED_SUPPORTED = 1 };

struct reading {
    struct maxcomm_answers answers;
    bool survey;
    bool repeated; /* after IPR */

    char keys[MAXCOMM_MAX_DATA + 1];
    size_t key_count, expected;
};

static void release_reading(void *state)
{
    struct reading *reading = state;
    maxcomm_free_answers(&reading->answers);
}

static size_t batch_limit(const struct device *device)
{
    const struct maxcomm_unit *unit = device->state;
    const size_t usual = (size_t)device_option(device, "batch", USUAL_BATCH);
    return unit->batch_limit > 0 ? MIN(unit->batch_limit, usual) : usual;
}

static void halve_batch(struct device *device, size_t failed_count)
{
    struct maxcomm_unit *unit = device->state;
    unit->batch_limit = (unsigned)MAX(failed_count / 2, 1);
    unit->halvings = MIN(unit->halvings + 1, MOST_HALVINGS);
    unit->good_replies = 0;
}

/* A burst of noise must not slow a unit down for good. */
static void count_good_reply(struct device *device)
{
    struct maxcomm_unit *unit = device->state;
    if (unit->batch_limit == 0 || ++unit->good_replies < (unsigned)REPLIES_TO_FORGIVE
                                                             << unit->halvings)
        return;
    unit->good_replies = 0;
    unit->batch_limit = unit->batch_limit < MAXCOMM_MAX_DATA ? 2 * unit->batch_limit : 0;
}

static void add_key(struct job *job, const char *key, size_t expected)
{
    struct reading *reading = job->state;
    const size_t length = strlen(reading->keys);
    expected = MAX(expected, strlen(key) + PLAIN_REPLY - 4);
    if (reading->key_count >= batch_limit(job->device) ||
        reading->expected + expected > MAXCOMM_MAX_DATA || maxcomm_answer(&reading->answers, key) ||
        maxcomm_find_field(reading->keys, key).answer != ANSWER_MISSING)
        return;
    format_into(reading->keys + length, sizeof reading->keys - length, "%s%s",
                length > 0 ? ";" : "", key);
    reading->key_count++;
    reading->expected += expected;
}

static size_t expected_reply(enum maxcomm_source source)
{
    const bool dated = source == SOURCE_SDAT || source == SOURCE_DATE_TIME;
    return dated || !maxcomm_sources[source].others ? LONG_REPLY : PLAIN_REPLY;
}

/* Whether keys of the source are still unanswered; with `adding`, they join the batch. A series
 * ends at its first missing slot. */
static bool walk_source(struct job *job, enum maxcomm_source source, bool adding)
{
    const struct reading *reading = job->state;
    const struct maxcomm_unit *unit = job->device->state;
    char key[MAXCOMM_KEY_SIZE];
    bool open = false;
    if (unit->lacks[source] && !reading->survey)
        return false;
    for (size_t i = 0; maxcomm_source_key(source, i, key); i++) {
        const struct maxcomm_field *field = maxcomm_answer(&reading->answers, key);
        if (!field && adding)
            add_key(job, key, expected_reply(source));
        open = open || !field;
        if (reading->survey || (field && field->answer == ANSWER_MISSING &&
                                (i == 0 || !maxcomm_sources[source].others)))
            break;
    }
    return open;
}

static bool walk_point(struct job *job, const struct point *point, bool adding)
{
    const struct reading *reading = job->state;
    const struct point_spec *spec = point->spec;
    const bool plain =
        spec->kind != KIND_TIME && spec->kind != KIND_TEXT && spec->kind != KIND_TABLE;
    if (spec->location.space == PLACE_KEY) {
        if (adding)
            add_key(job, spec->location.key, plain ? PLAIN_REPLY : LONG_REPLY);
        return !maxcomm_answer(&reading->answers, spec->location.key);
    }
    bool open = false;
    for (enum maxcomm_source source = 0; source < SOURCE_COUNT; source++)
        if (maxcomm_source_feeds(source, point) && walk_source(job, source, adding))
            open = true;
    return open;
}

static bool has_source(const struct maxcomm_answers *answers, enum maxcomm_source source)
{
    const struct maxcomm_field *lead = maxcomm_answer(answers, maxcomm_sources[source].lead);
    return lead && lead->answer != ANSWER_MISSING;
}

static bool was_ever_supported(struct point *point, bool is_now)
{
    point->learned |= is_now ? LEARNED_SUPPORTED : 0;
    return point->learned & LEARNED_SUPPORTED;
}

static void settle_made_point(struct point *point, const struct reading *reading)
{
    struct maxcomm_unit *unit = point->device->state;
    const int place = point->spec->location.space;
    bool supported = false;
    for (enum maxcomm_source source = 0; source < SOURCE_COUNT; source++) {
        if (!maxcomm_source_feeds(source, point))
            continue;
        supported = supported || has_source(&reading->answers, source);
        if (reading->survey)
            unit->lacks[source] = !has_source(&reading->answers, source);
    }
    if (reading->survey) /* the frequency is shown once, as TNF where there is one */
        maxcomm_show_point(point,
                           supported && (place != PLACE_FREQUENCY || unit->lacks[SOURCE_TNF]));
    else if (!supported)
        point_set_missing(point, QUALITY_UNSUPPORTED, NULL);
    else if (place == PLACE_FREQUENCY)
        maxcomm_set_frequency(point, &reading->answers);
    else if (place == PLACE_CLOCK || place == PLACE_CLOCK_OFFSET)
        maxcomm_set_clock(point, &reading->answers);
    else
        point_set_table(point, maxcomm_table(point, &reading->answers));
}

static void settle_key_point(struct point *point, const struct reading *reading)
{
    const struct maxcomm_field *field =
        maxcomm_answer(&reading->answers, point->spec->location.key);
    if (field->answer != ANSWER_MISSING || reading->survey)
        maxcomm_show_point(point, was_ever_supported(point, field->answer != ANSWER_MISSING));
    maxcomm_set_point(point, field);
}

/* Only a table's first loading is shown row by row; a refresh would make it flicker. */
static void show_first_rows(struct point *point, const struct reading *reading)
{
    if (reading->survey || point->spec->location.space < PLACE_DAYS)
        return;
    struct table *table = maxcomm_table(point, &reading->answers);
    if (table->row_count > (point->value.table ? point->value.table->row_count : 0))
        point_show_rows(point, table);
    table_free(table);
}

static void settle_points(struct job *job)
{
    const struct reading *reading = job->state;
    for (size_t i = 0; i < job->points.count; i++) {
        struct point *point = job->points.items[i];
        if (!job_awaits(job, point))
            continue;
        if (walk_point(job, point, false))
            show_first_rows(point, reading);
        else if (point->spec->location.space == PLACE_KEY)
            settle_key_point(point, reading);
        else
            settle_made_point(point, reading);
    }
}

/* A reply with keys that were not asked for is a late one, and says nothing about those it lacks.
 */
static void take_answers(struct reading *reading, const char *reply)
{
    struct maxcomm_field field;
    bool complete = true;
    for (const char *cursor = reply; maxcomm_next_field(&cursor, &field);)
        if (field.key[0] && maxcomm_find_field(reading->keys, field.key).answer == ANSWER_MISSING)
            complete = false;
    for (const char *cursor = reading->keys; maxcomm_next_field(&cursor, &field);) {
        const struct maxcomm_field answer = maxcomm_find_field(reply, field.key);
        if (complete || answer.answer != ANSWER_MISSING)
            maxcomm_add_answer(&reading->answers, &answer);
    }
}

static void ask(struct job *job);

static void refuse_rest(struct job *job, const char *complaint)
{
    for (size_t i = 0; i < job->points.count; i++)
        if (job_awaits(job, job->points.items[i]))
            point_set_missing(job->points.items[i], QUALITY_REFUSED, complaint);
    job_finish(job, OUTCOME_REFUSED, "%s", complaint);
}

/* Some units stay silent when asked for too much. One short key tells that from the night. */
static void checked_presence(struct job *job)
{
    const struct reading *reading = job->state;
    if (maxcomm_failed(job))
        return;
    halve_batch(job->device, reading->key_count);
    job_next(job, ask);
}

static void answered(struct job *job)
{
    struct reading *reading = job->state;
    const enum exchange_result result = job->exchange.result;
    const char *complaint = maxcomm_complaint(job);
    const bool can_halve = reading->key_count > 1 && job->link->status == LINK_UP;
    const bool garbled = complaint && strcmp(maxcomm_reply(job), "IPR") == 0;
    if (garbled && !reading->repeated) {
        reading->repeated = true;
        job_next(job, ask);
    } else if (can_halve && (garbled || result == EXCHANGE_DAMAGED)) {
        halve_batch(job->device, reading->key_count);
        job_next(job, ask);
    } else if (can_halve && result == EXCHANGE_TIMEOUT) {
        maxcomm_prepare(job, job->device->address, MAXCOMM_PORT_DATA, "TYP")->attempts = 1;
        job_send(job, checked_presence);
    } else if (complaint) {
        refuse_rest(job, complaint);
    } else if (!maxcomm_failed(job)) {
        reading->repeated = false;
        count_good_reply(job->device);
        take_answers(reading, maxcomm_reply(job));
        job_next(job, ask);
    }
}

/* Most keys of a survey are unknown to the unit. With TYP among them it has something to answer. */
static void start_batch(struct job *job)
{
    struct reading *reading = job->state;
    const bool anchored = reading->survey && batch_limit(job->device) > 1;
    format_into(reading->keys, sizeof reading->keys, "%s", anchored ? "TYP" : "");
    reading->key_count = anchored;
    reading->expected = anchored ? PLAIN_REPLY : 0;
}

static void ask(struct job *job)
{
    const struct reading *reading = job->state;
    bool open = false;
    settle_points(job);
    start_batch(job);
    for (size_t i = 0; i < job->points.count; i++)
        if (job_awaits(job, job->points.items[i]) && walk_point(job, job->points.items[i], true))
            open = true;
    if (!open) {
        job_succeed(job);
        return;
    }
    maxcomm_prepare(job, job->device->address, MAXCOMM_PORT_DATA, reading->keys)->expected +=
        reading->expected;
    job_send(job, answered);
}

void maxcomm_read(struct job *job)
{
    job_state(job, sizeof(struct reading));
    job->release = release_reading;
    job_next(job, ask);
}

void maxcomm_survey(struct job *job)
{
    struct reading *reading = job_state(job, sizeof *reading);
    reading->survey = true;
    maxcomm_read(job);
}
