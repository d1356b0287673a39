/* Writes and steps. Neither is ever sent twice, and a reply proves nothing: only a read does. */
#include <stdlib.h>

#include "protocols/mate/internal.h"
#include "protocols/mate/points.h"
#include "protocols/mate/wire.h"

/* In raw counts. A longer move is a setting that wrapped round, and tells no direction. */
enum { LONGEST_STEP = 20 };

struct stepping {
    int command;
    bool reply_lost;
    bool looked_twice;
    bool tells_direction; /* it went the wrong way, and not by wrapping round */
};

static bool aux_word(const struct write *write, uint16_t *word, struct error *error)
{
    const struct mate_device *state = mate_device(write->point->device);
    if (write->wanted.raw != SWITCH_AUTO) {
        *word = MATE_AUX_BY_HAND | (write->wanted.raw == SWITCH_ON ? MATE_AUX_ON : 0);
        return true;
    }
    *word = state->aux_mode;
    return state->knows_aux_mode ||
           fail(error, "the MX does not say which automatic mode its AUX had; name one, as in "
                       "aux='vent fan'");
}

bool mate_word_for(const struct write *write, uint16_t *word, struct error *error)
{
    const struct point_spec *spec = write->point->spec;
    const char *text = write->wanted.text;
    uint64_t number;
    if (mate_register_of(spec) < 0 || spec->field_bits > 0)
        return fail(error, "%s is not a whole register, so it cannot be written", spec->name);
    if (mate_is_aux_switch(spec))
        return aux_word(write, word, error);
    if (!text) {
        *word = (uint16_t)spec_pack(spec, write->wanted.raw, 0);
        return true;
    }
    if (parse_unsigned(text, &number) && number <= UINT16_MAX) {
        *word = (uint16_t)number;
        return true;
    }
    return mate_parse_clock(spec->location.address, text, word) ||
           fail(error,
                "'%s' is not a value for %s: write 17:45:18 (even seconds) or 2026-09-29, "
                "or use sync-clock",
                text, spec->name);
}

/* The raw value of a two-state setting that command 01 brings about. */
static uint64_t enabled_value(const struct point_spec *spec)
{
    return spec_has_trait(spec, "zero-enables") ? 0 : 1;
}

void mate_write(struct job *job)
{
    const struct write *write = job->writes[0];
    const struct point_spec *spec = write->point->spec;
    const unsigned address = (unsigned)mate_register_of(spec);
    uint16_t word = 0;
    if (!mate_word_for(write, &word, &job->message))
        job_finish(job, OUTCOME_INVALID, "%s", job->message.text);
    else if (mate_is_two_state(spec))
        mate_tell(job, word == enabled_value(spec) ? MATE_DOWN : MATE_UP, address, 0,
                  mate_acknowledged);
    else
        mate_tell(job, MATE_WRITE, address, word, mate_acknowledged);
}

static void send_step(struct job *job, int command, job_step *then)
{
    mate_tell(job, command, (unsigned)mate_register_of(job->writes[0]->point->spec), 0, then);
}

static void read_again(struct job *job, job_step *then)
{
    job_read(job, &job->writes[0]->point, 1, then);
}

/* Keeps what was just read as the write's `now`; false when nothing was. */
static bool has_read_back(struct job *job)
{
    struct write *write = job->writes[0];
    if (job->outcome != OUTCOME_DONE || write->point->quality != QUALITY_GOOD)
        return false;
    value_free(&write->now);
    write->now = value_copy(&write->point->value);
    return true;
}

static int64_t moved_by(const struct write *write)
{
    return (int64_t)write->now.raw - (int64_t)write->old.raw;
}

static const char *swap_commands(struct job *job, const struct stepping *stepping)
{
    struct mate_link *state = mate_link(job->link);
    state->steps_turned = !state->steps_turned;
    if (stepping->command == (job->step == STEP_UP ? MATE_UP : MATE_DOWN))
        return "up and down are now swapped on this link, and the link option steps=swapped says "
               "so from the start";
    return "up and down are now as usual on this link, which needs no steps=swapped";
}

/* Only the old value coming back shows that it was read rightly, and so which way is up. */
static void taken_back_and_read(struct job *job)
{
    const struct stepping *stepping = job->state;
    const char *wrapped = "it may have wrapped round at its limit";
    if (!has_read_back(job))
        job_finish(job, OUTCOME_UNKNOWN,
                   "it went the wrong way, and could not be read after the step back; read it");
    else if (moved_by(job->writes[0]) != 0)
        job_finish(job, OUTCOME_DIFFERS,
                   "it went the wrong way, and the step back did not restore it; %s",
                   stepping->tells_direction ? "read it before stepping further" : wrapped);
    else
        job_finish(job, OUTCOME_DIFFERS, "it went the wrong way and was taken back; %s",
                   stepping->tells_direction ? swap_commands(job, stepping) : wrapped);
}

static void taken_back(struct job *job)
{
    read_again(job, taken_back_and_read);
}

static void take_back(struct job *job, struct stepping *stepping)
{
    stepping->tells_direction = llabs(moved_by(job->writes[0])) <= LONGEST_STEP;
    send_step(job, stepping->command == MATE_UP ? MATE_DOWN : MATE_UP, taken_back);
}

static void stepped_and_read(struct job *job)
{
    struct stepping *stepping = job->state;
    const struct write *write = job->writes[0];
    const bool directed = job->step == STEP_UP || job->step == STEP_DOWN;
    if (!has_read_back(job)) {
        job_finish(job, OUTCOME_UNKNOWN,
                   "the step was sent once, and the value could not be read again; read it "
                   "before stepping further");
    } else if (spec_has_trait(write->point->spec, "drifts")) {
        job_finish(job, stepping->reply_lost ? OUTCOME_UNKNOWN : OUTCOME_ACCEPTED,
                   "%sa meter moves by itself, so the step cannot be judged; compare it with a "
                   "voltmeter",
                   stepping->reply_lost ? "the reply was lost, and " : "");
    } else if (moved_by(write) == 0) {
        job_finish(job, OUTCOME_DIFFERS, "it did not move: %s",
                   stepping->reply_lost ? "the step got no reply, and was not sent again"
                                        : "it may be at its limit");
    } else if (!directed) {
        job_finish(job, OUTCOME_ACCEPTED, "it changed, but what its values mean is not known");
    } else if ((moved_by(write) > 0) == (job->step == STEP_UP)) {
        job_finish(job, OUTCOME_VERIFIED, "%s", "");
    } else if (!stepping->looked_twice) { /* a very late reply may have been another word */
        stepping->looked_twice = true;
        read_again(job, stepped_and_read);
    } else {
        take_back(job, stepping);
    }
}

static void switched_and_read(struct job *job)
{
    const struct stepping *stepping = job->state;
    const struct write *write = job->writes[0];
    if (!has_read_back(job))
        job_finish(job, OUTCOME_UNKNOWN,
                   "the command was sent once, and the value could not be "
                   "read again");
    else if ((write->now.raw == enabled_value(write->point->spec)) ==
             (stepping->command == MATE_DOWN))
        job_finish(job, OUTCOME_VERIFIED, "%s", "");
    else
        job_finish(job, OUTCOME_DIFFERS, "it did not switch, and the command was not sent again");
}

static void stepped(struct job *job)
{
    struct stepping *stepping = job->state;
    if ((mate_refused(job) || job->exchange.result == EXCHANGE_NO_PORT) && mate_failed(job))
        return;
    stepping->reply_lost = !mate_answered(job);
    read_again(job, mate_is_two_state(job->writes[0]->point->spec) ? switched_and_read
                                                                   : stepped_and_read);
}

static int step_command(const struct job *job)
{
    const struct point_spec *spec = job->writes[0]->point->spec;
    const bool up = job->step == STEP_UP;
    if (job->step == STEP_ENABLE || job->step == STEP_DISABLE)
        return job->step == STEP_ENABLE ? MATE_DOWN : MATE_UP;
    if (mate_is_two_state(spec))
        return up == (enabled_value(spec) == 1) ? MATE_DOWN : MATE_UP;
    const bool swapped = options_number(&job->link->options, "steps", 0) != 0;
    return up == (swapped == mate_link(job->link)->steps_turned) ? MATE_UP : MATE_DOWN;
}

void mate_step(struct job *job)
{
    struct stepping *stepping = job_state(job, sizeof *stepping);
    const struct write *write = job->writes[0];
    if (!write->old.present || mate_register_of(write->point->spec) < 0) {
        job_finish(job, OUTCOME_INVALID, "%s could not be read, so a step could not be checked",
                   write->point->spec->name);
        return;
    }
    stepping->command = step_command(job);
    send_step(job, stepping->command, stepped);
}
