/* A piece of work on a link, as a chain of steps.
 *
 * A step never waits. It ends by calling exactly one of job_send, job_wait, job_call, job_read,
 * job_request_action, job_next or job_finish; the bus does what was asked, then runs the step that
 * was named. Other jobs take their turns between two exchanges. */
#ifndef MODEL_JOB_H
#define MODEL_JOB_H

#include "model/change.h"
#include "model/link.h"

enum effect {
    EFFECT_READ,
    EFFECT_CHANGE,     /* needs the guard's permit, and is never sent twice */
    EFFECT_REPEATABLE, /* needs the permit, and may be resent like a read */
};

enum exchange_result {
    EXCHANGE_ANSWERED,
    EXCHANGE_SENT,    /* no reply exists, or a dry run withheld the frame */
    EXCHANGE_TIMEOUT, /* silence, or the port was lost after the frame left */
    EXCHANGE_DAMAGED, /* something came, but no sound reply */
    EXCHANGE_NO_PORT, /* the frame never left */
};

enum { REQUEST_SIZE = 520, REPLY_SIZE = 2048 };

struct exchange {
    /* Set by the driver. Zero means the usual. */
    uint8_t request[REQUEST_SIZE];
    size_t request_length;
    int address;
    enum effect effect;
    size_t expected; /* bytes of the reply, whose wire time is added to the time-out */
    usec timeout;
    int attempts;
    bool no_reply;
    bool probe;      /* silence is a normal answer: not counted, and no wait for a late reply */
    bool mirrored;   /* the reply may equal the request, so it says nothing about echo */
    usec rest_after; /* the whole link stays quiet for so long afterwards */
    int32_t tag[4];  /* whatever `receive` needs to recognise the reply */

    /* Filled by the driver's `receive`; emptied before each attempt. */
    uint8_t reply[REPLY_SIZE];
    size_t reply_length;

    /* Set by the bus. */
    enum exchange_result result;
    int tries;
    usec first_sent_at;
};

enum priority { PRIORITY_USER, PRIORITY_SHOWN, PRIORITY_BACKGROUND };
enum job_wish { WISH_NONE, WISH_STEP, WISH_SEND, WISH_WAIT, WISH_CHILD, WISH_ACTION, WISH_FINISH };

typedef void job_done(void *context, struct job *job);

struct job {
    struct link *link;
    struct device *device; /* NULL in a job for the whole link */

    /* What is asked, by kind of job. */
    struct point_list points; /* read */
    struct change *change;    /* prepare, write, step and actions */
    struct write **writes;    /* write: those of change->writes that share a frame; step: one */
    size_t write_count;
    enum step_kind step;
    int address;                /* probe */
    usec patience;              /* a shorter time-out, tried once: a probe, or a silent device */
    struct addresses addresses; /* scan */
    bool dry_run;

    struct exchange exchange;
    bool exclusive; /* while set, no other job sends on this link */

    /* The result of this job, or, in the step after job_call and its kin, of the job called. */
    enum outcome outcome;
    struct error message;

    struct {
        size_t done, total; /* a total of 0 shows no bar */
        char label[96];
    } progress;

    /* The bus's bookkeeping. */
    enum job_wish wish;
    job_step *first_step, *next_step;
    usec wake_at;
    struct job *parent, *child, *next;
    const struct action *requested_action;
    struct device *requested_device;
    struct change *requested_change;
    enum priority priority;
    uint64_t sequence, queued;
    uint64_t owed;  /* `queued` of the last request with a try whose reply was not seen */
    bool permitted; /* only the guard sets it */
    bool withheld;  /* a dry run kept a frame back */
    bool cancelled;
    bool overslept;        /* its change had not begun when the computer went to sleep */
    unsigned changes_sent; /* by this job and those it called */
    job_done *on_done;
    void *context;
    void *state;
    void (*release)(void *state);
};

/* The job's own zeroed memory, made at the first call. Set job->release to free what it holds. */
void *job_state(struct job *job, size_t size);

/* Clears the exchange and addresses it. Fill it in, then call job_send. */
struct exchange *job_request(struct job *job, int address);

/* The bus sends, retries and times out; `then` finds the result in job->exchange. In a dry run a
 * change comes back as EXCHANGE_SENT, and the first read after it ends the job. */
void job_send(struct job *job, job_step *then);

void job_wait(struct job *job, usec duration, job_step *then);
void job_next(struct job *job, job_step *then);

/* Runs another job, with its own state, and comes back with its outcome. It inherits the change,
 * the writes and the permit; the caller may alter the rest before returning. */
struct job *job_call(struct job *job, job_step *first, job_step *then);

/* Calls the driver's `read` for these points, all of one device. */
void job_read(struct job *job, struct point *const *points, size_t count, job_step *then);

/* The first step of any read: hands job->points to the driver, and settles what it leaves. */
void job_read_points(struct job *job);

/* The first step of identifying job->device. It asks nothing of one that is identified. */
void job_identify(struct job *job);

/* For housekeeping that the user turned on by an option: sends an action through the guard. */
void job_request_action(struct job *job, struct device *device, const struct action *action,
                        job_step *then);

void job_finish(struct job *job, enum outcome outcome, const char *format, ...) PRINTF_LIKE(3);

/* Finishes with OUTCOME_DONE and nothing to say. */
void job_succeed(struct job *job);

/* Finishes with the outcome and message of the job just called. Fits as a `then`. */
void job_pass_on(struct job *job);

/* Finishes, as no answer or as unknown, unless the exchange was answered or needed no answer.
 *     if (job_failed(job))
 *         return; */
bool job_failed(struct job *job);

/* Finishes with OUTCOME_DONE unless job_failed(). Fits as a `then`. */
void job_end_with_exchange(struct job *job);

/* Of a read: whether the point still lacks a result, and the first that does, or NULL. */
bool job_awaits(const struct job *job, const struct point *point);
struct point *job_next_unread(const struct job *job);

/* Shows a bar that the user can cancel. From now on the job shares the link with polling. */
void job_progress(struct job *job, size_t done, size_t total, const char *format, ...)
    PRINTF_LIKE(4);

/* The bus ends a cancelled job that only reads. One that may change a device asks this at each
 * point where it can stop safely. */
bool job_cancelled(const struct job *job);

struct job *job_new(struct link *link, struct device *device, job_step *first);
struct job *job_root(struct job *job);
struct job *job_leaf(struct job *job);
void job_free(struct job *job);

#endif
