/* Reads Modbus points in blocks. A block that the device turns down is halved until the cause is
 * found: a missing register, a gap that must not be crossed, or a limit on the length. */
#include <stdlib.h>

#include "protocols/modbus/internal.h"

#define BUSY_PAUSE (100 * MILLISECOND)
#define REJECTION_HOLDS MINUTE
enum { MOST_BUSY_TRIES = 3 };

/* TASK_EXPLAIN follows the two halves of a block that failed. */
enum task_kind { TASK_READ, TASK_EXPLAIN };

struct task {
    enum task_kind kind;
    size_t first, last; /* items, without `last` */
    unsigned failures;  /* of the job, when the halves were queued */
};

struct reading {
    struct span *items;  /* the distinct places of the sorted points */
    size_t *first_point; /* of each item, and one past the last */
    size_t *next;        /* the plan */
    size_t count, planned;
    struct task *stack;
    size_t depth;
    struct task task;
    struct span span; /* being asked for */
    unsigned failures, busy_tries;
    bool device_is_there; /* it has just answered, so silence is a refusal */
};

static void next_task(struct job *job);
static void after_read(struct job *job);

static struct lessons *lessons_of(const struct job *job)
{
    return job->device->state;
}

static void release(void *state)
{
    struct reading *reading = state;
    free(reading->items);
    free(reading->first_point);
    free(reading->next);
    free(reading->stack);
}

static void push(struct reading *reading, enum task_kind kind, size_t first, size_t last)
{
    reading->stack = reallocate(reading->stack, (reading->depth + 1) * sizeof *reading->stack);
    reading->stack[reading->depth++] = (struct task){ kind, first, last, reading->failures };
}

static size_t middle_of(const struct task *task)
{
    return (task->first + task->last) / 2;
}

static void halve(struct reading *reading)
{
    push(reading, TASK_READ, middle_of(&reading->task), reading->task.last);
    push(reading, TASK_READ, reading->task.first, middle_of(&reading->task));
}

static void refuse_points(struct job *job, int code)
{
    const struct reading *reading = job->state;
    const struct span *span = &reading->span;
    const struct modbus_message request =
        modbus_simple(0, span->table, span->start, span->end - span->start);
    struct error remark = { "the device ignores this read, but answers others" };
    if (code != 0)
        modbus_explain_refusal(&request, code, &remark);
    for (size_t i = reading->first_point[reading->task.first];
         i < reading->first_point[reading->task.last]; i++)
        point_set_missing(job->points.items[i], code ? QUALITY_REFUSED : QUALITY_NO_ANSWER,
                          remark.text);
}

static void store_points(struct job *job)
{
    const struct reading *reading = job->state;
    for (size_t i = reading->first_point[reading->task.first];
         i < reading->first_point[reading->task.last]; i++) {
        struct point *point = job->points.items[i];
        modbus_set_point(point, job->exchange.reply + 2,
                         point->spec->location.address - reading->span.start);
    }
    lessons_of(job)->last_value = reading->items[reading->task.first];
}

static void send_read(struct job *job)
{
    const struct reading *reading = job->state;
    struct exchange *exchange = modbus_request_read(job, &reading->span);
    const struct lessons *lessons = lessons_of(job);
    if (lessons->ignores_bad_reads && !lessons_was_taken(lessons, &reading->span))
        exchange->attempts = 1;
    job_send(job, after_read);
}

static void turned_down(struct job *job, int code)
{
    struct reading *reading = job->state;
    const struct task *task = &reading->task;
    reading->failures++;
    if (task->kind == TASK_EXPLAIN || task->last - task->first <= 2)
        lessons_note_rejected(lessons_of(job),
                              &(struct rejection){ reading->span, code, link_now(job->link) });
    if (task->kind == TASK_READ && task->last - task->first == 1) {
        refuse_points(job, code);
    } else if (task->kind == TASK_READ) {
        if (task->last - task->first > 2)
            push(reading, TASK_EXPLAIN, task->first, task->last);
        halve(reading);
    }
    next_task(job);
}

static void after_roll_call(struct job *job)
{
    struct reading *reading = job->state;
    if (job_failed(job))
        return;
    reading->device_is_there = true;
    if (lessons_of(job)->ignores_bad_reads)
        turned_down(job, 0);
    else
        send_read(job);
}

/* Some devices ignore a read that they cannot serve. Another read tells that from being away. */
static void after_silence(struct job *job)
{
    struct reading *reading = job->state;
    struct lessons *lessons = lessons_of(job);
    const struct span *other = lessons->last_value.table ? &lessons->last_value : reading->items;
    const bool in_doubt = job->exchange.result == EXCHANGE_TIMEOUT &&
                          job->link->status == LINK_UP && job->exchange.reply_length == 0 &&
                          !span_contains(other, &reading->span) &&
                          !lessons_was_taken(lessons, &reading->span);
    if (!in_doubt) {
        job_failed(job);
    } else if (reading->device_is_there) {
        lessons->ignores_bad_reads = true;
        turned_down(job, 0);
    } else {
        modbus_request_read(job, other)->attempts = 1;
        job_send(job, after_roll_call);
    }
}

static void after_read(struct job *job)
{
    struct reading *reading = job->state;
    if (job->exchange.result != EXCHANGE_ANSWERED) {
        after_silence(job);
        return;
    }
    const int code = modbus_exception_of(job->exchange.reply);
    const struct task *task = &reading->task;
    if (code == MODBUS_BUSY && ++reading->busy_tries < MOST_BUSY_TRIES) {
        job_wait(job, BUSY_PAUSE, send_read);
        return;
    }
    if (code != 0 && code <= MODBUS_ILLEGAL_VALUE) {
        turned_down(job, code);
        return;
    }
    if (code == 0)
        lessons_note_taken(lessons_of(job), &reading->span);
    if (task->kind == TASK_EXPLAIN && code == 0) {
        const struct span whole = span_join(reading->items + task->first, task->last - task->first);
        lessons_note_too_long(lessons_of(job), &whole);
    } else if (task->kind == TASK_READ && code == 0) {
        store_points(job);
    } else if (task->kind == TASK_READ) {
        refuse_points(job, code);
    }
    next_task(job);
}

/* False when the task is dealt with, and needs no request. */
static bool prepare_task(struct job *job)
{
    struct reading *reading = job->state;
    const struct task *task = &reading->task;
    if (task->kind == TASK_EXPLAIN) { /* both halves were taken: is it the seam, or the length? */
        reading->span = span_join(reading->items + middle_of(task) - 1, 2);
        return task->failures == reading->failures;
    }
    reading->span = span_join(reading->items + task->first, task->last - task->first);
    if (task->last - task->first > 1) {
        if (reading->span.end <= plan_reach(job->device, lessons_of(job), &reading->span))
            return true;
        reading->failures++;
        halve(reading);
        return false;
    }
    const struct rejection *known = lessons_rejection(lessons_of(job), &reading->span);
    if (!known || job_root(job)->priority == PRIORITY_USER ||
        link_now(job->link) - known->at > REJECTION_HOLDS)
        return true;
    refuse_points(job, known->code);
    return false;
}

static void next_task(struct job *job)
{
    struct reading *reading = job->state;
    reading->busy_tries = 0;
    reading->device_is_there = false;
    do {
        if (reading->depth == 0 && reading->planned == reading->count) {
            job_succeed(job);
            return;
        }
        if (reading->depth == 0) {
            push(reading, TASK_READ, reading->planned, reading->next[reading->planned]);
            reading->planned = reading->next[reading->planned];
        }
        reading->task = reading->stack[--reading->depth];
    } while (!prepare_task(job));
    job_next(job, send_read);
}

static struct span span_of(const struct point *point)
{
    const struct location *location = &point->spec->location;
    return (struct span){ location->space, location->address, location->address + location->count };
}

static int by_place(const void *a, const void *b)
{
    const struct span first = span_of(*(struct point *const *)a);
    const struct span second = span_of(*(struct point *const *)b);
    if (first.table != second.table)
        return first.table - second.table;
    return first.start != second.start ? (int)first.start - (int)second.start
                                       : (int)first.end - (int)second.end;
}

static void after_first_contact(struct job *job)
{
    if (!job_failed(job))
        next_task(job);
}

/* A device that may be away gets one short read. Until one is known to work, each is tried. */
static void make_contact(struct job *job)
{
    const struct reading *reading = job->state;
    const struct span *known = &lessons_of(job)->last_value;
    const unsigned round = job->device->failed_rounds;
    const size_t guess = round % 2 == 1 ? (round / 2 + 1) % reading->count : 0;
    modbus_request_read(job, known->table ? known : &reading->items[guess]);
    job_send(job, after_first_contact);
}

static void read_registers(struct job *job)
{
    struct reading *reading = job_state(job, sizeof *reading);
    struct point **points = job->points.items;
    const size_t total = job->points.count;
    job->release = release;
    reading->items = allocate(total * sizeof *reading->items);
    reading->first_point = allocate((total + 1) * sizeof *reading->first_point);
    reading->next = allocate(total * sizeof *reading->next);
    for (size_t i = 0; i < total; i++) {
        if (span_of(points[i]).table == TABLE_NONE ||
            (reading->count > 0 && by_place(&points[i - 1], &points[i]) == 0))
            continue;
        reading->first_point[reading->count] = i;
        reading->items[reading->count++] = span_of(points[i]);
    }
    reading->first_point[reading->count] = total;
    plan_reads(job->device, lessons_of(job), reading->items, reading->count, reading->next);
    if (job->patience > 0 && job->device->presence != PRESENCE_ONLINE && reading->count > 1)
        make_contact(job);
    else
        next_task(job);
}

static void after_identity(struct job *job)
{
    job_next(job, job->outcome == OUTCOME_DONE ? read_registers : job_pass_on);
}

void modbus_read(struct job *job)
{
    qsort(job->points.items, job->points.count, sizeof(struct point *), by_place);
    if (span_of(job->points.items[0]).table == TABLE_NONE)
        job_call(job, modbus_read_identity, after_identity);
    else
        read_registers(job);
}
