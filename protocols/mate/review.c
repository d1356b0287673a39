/* What is read, checked and said before a change. */
#include "protocols/mate/internal.h"
#include "protocols/mate/points.h"
#include "protocols/mate/wire.h"

/* The scale of the MX's float and absorb settings is a guess. The targets on its status screen,
 * whose scale is known, must bear it out. */
static const struct {
    uint16_t setting, shown;
} twins[] = { { 0x0018, 0x0172 }, { 0x0019, 0x0170 } };

struct preparing {
    size_t twin;
};

/* A profile's action counts as a write to its target. */
static bool touches(const struct change *change, unsigned address)
{
    const struct point_spec *target = change->action ? change->action->recipe.target : NULL;
    for (size_t i = 0; i < change->write_count; i++)
        if (mate_register_of(change->writes[i].point->spec) == (int)address)
            return true;
    return target && mate_register_of(target) == (int)address;
}

static bool needs_battery_voltage(const struct change *change)
{
    for (size_t i = 0; i < change->write_count; i++) {
        const struct point_spec *spec = change->writes[i].point->spec;
        if (spec_has_trait(spec, "battery") || spec_has_trait(spec, "equalizes"))
            return true;
    }
    return touches(change, MATE_REG_MX_STAGE);
}

static void aux_mode_read(struct job *job)
{
    struct mate_device *state = mate_device(job->device);
    const uint16_t mode = mate_reply_word(job);
    if (mate_answered(job) && mode <= MATE_AUX_MODE && mode != MATE_AUX_BY_HAND) {
        state->aux_mode = (uint8_t)mode;
        state->knows_aux_mode = true;
    }
    job_succeed(job);
}

static void aux_word_read(struct job *job)
{
    if (mate_failed(job))
        return;
    mate_take_word(job->device, MATE_REG_MX_AUX, mate_reply_word(job));
    if (mate_device(job->device)->knows_aux_mode)
        job_succeed(job);
    else
        mate_read_register(job, MATE_REG_MX_AUX_MODE, aux_mode_read);
}

static void prepare_mx(struct job *job);

static void twin_read(struct job *job)
{
    struct preparing *preparing = job->state;
    if (mate_failed(job))
        return;
    mate_device(job->device)->shown_targets[preparing->twin++] = mate_reply_word(job);
    prepare_mx(job);
}

static void prepare_mx(struct job *job)
{
    struct preparing *preparing = job_state(job, sizeof *preparing);
    while (preparing->twin < COUNT_OF(twins) &&
           !touches(job->change, twins[preparing->twin].setting))
        preparing->twin++;
    if (preparing->twin < COUNT_OF(twins))
        mate_read_register(job, twins[preparing->twin].shown, twin_read);
    else if (touches(job->change, MATE_REG_MX_AUX))
        mate_read_register(job, MATE_REG_MX_AUX, aux_word_read);
    else
        job_succeed(job);
}

static void prepare_by_type(struct job *job)
{
    if (mate_device(job->device)->type == MATE_MX)
        prepare_mx(job);
    else
        job_succeed(job);
}

static void status_read(struct job *job)
{
    struct mate_record record = { 0 };
    if (mate_failed(job))
        return;
    mate_record_add(&record, 0, job->exchange.reply + 1);
    mate_take_page(job->device, &record, 0);
    prepare_by_type(job);
}

static void type_checked(struct job *job)
{
    const int type = mate_device(job->device)->type;
    if (!mate_type_holds(job))
        return;
    if (needs_battery_voltage(job->change) && mate_page_count(type) > 0)
        mate_ask(job, mate_status_request(job->device->address, type, 0), status_read);
    else
        prepare_by_type(job);
}

/* Cables get moved, and one address means different things on different types. */
void mate_prepare(struct job *job)
{
    mate_read_register(job, MATE_REG_TYPE, type_checked);
}

static bool review_twin(struct change *change, const struct write *write, struct error *error)
{
    const struct mate_device *state = mate_device(change->device);
    for (size_t i = 0; state->type == MATE_MX && i < COUNT_OF(twins); i++) {
        const int shown = state->shown_targets[i];
        if (mate_register_of(write->point->spec) != twins[i].setting)
            continue;
        /* A setting in whole volts would be a tenth of the target. */
        if (!write->old.present || (int)write->old.raw * 2 < shown)
            return fail(error,
                        "%s does not agree with the target of %d.%d V that the MX shows, so its "
                        "scale is in doubt; set it on the MX's own panel",
                        write->point->spec->name, shown / 10, shown % 10);
    }
    return true;
}

static bool review_battery(struct change *change, const struct write *write, struct error *error)
{
    const struct point_spec *spec = write->point->spec;
    const unsigned blocks = mate_bank_blocks(change->device);
    const unsigned measured = mate_device(change->device)->battery;
    if (blocks == 0)
        return fail(error,
                    "the battery reads %u.%u V, which tells no bank voltage; name it with "
                    "the link option bank=24",
                    measured / 10, measured % 10);
    struct decimal volts;
    const bool typed = write->wanted.present;
    if (!value_number(write->point, typed ? &write->wanted : &write->old, &volts))
        return true;
    const int under = decimal_compare(volts, decimal_from_int(BLOCK_LOWEST * blocks, 0));
    const int over = decimal_compare(volts, decimal_from_int(BLOCK_HIGHEST * blocks, 0));
    const bool steps_out = change->step == STEP_UP ? over >= 0 : under <= 0;
    const bool outside = typed ? under < 0 || over > 0 : steps_out;
    if (outside && !change->restores)
        return fail(error,
                    "that is out of range for %s, which takes %u to %u V on a %u V bank; "
                    "if the bank is another, name it with the link option bank",
                    spec->name, BLOCK_LOWEST * blocks, BLOCK_HIGHEST * blocks, 12 * blocks);
    if (outside)
        change_warn(change, "%s goes outside the %u to %u V of a %u V bank", spec->label,
                    BLOCK_LOWEST * blocks, BLOCK_HIGHEST * blocks, 12 * blocks);
    return review_twin(change, write, error);
}

static void review_aux(struct change *change, uint16_t word)
{
    const struct mate_device *state = mate_device(change->device);
    if (!state->knows_aux_mode)
        return;
    const struct point *aux = mate_point_at(change->device, MATE_REG_MX_AUX);
    const struct choice *choice = aux ? spec_choice_of(aux->spec, state->aux_mode) : NULL;
    const char *name = choice ? choice->label : "that it had";
    if ((word & MATE_AUX_MODE) == state->aux_mode)
        change_warn(change, "AUX will follow its automatic mode, %s", name);
    else
        change_warn(change, "This ends the automatic mode %s. The way back is %saux=0x%04X", name,
                    (word & MATE_AUX_MODE) == MATE_AUX_BY_HAND ? "auto, or exactly " : "",
                    state->aux_mode);
}

static void warn_of_equalizing(struct change *change)
{
    const unsigned measured = mate_device(change->device)->battery;
    change_warn(change, "The battery is at %u.%u V now. The way back is the action stop-equalize",
                measured / 10, measured % 10);
}

static bool review_word(struct change *change, int address, uint16_t word, struct error *error)
{
    if (mate_device(change->device)->type != MATE_MX)
        return true;
    if (address == MATE_REG_MX_AUX)
        review_aux(change, word);
    else if (address == MATE_REG_MX_STAGE && word == MATE_EQUALIZE)
        warn_of_equalizing(change);
    else if (address == MATE_REG_MX_STAGE && word != MATE_FLOAT)
        return fail(error, "only float and equalize are known to work as a forced stage");
    return true;
}

static bool review_place(struct change *change, const struct point_spec *spec, struct error *error)
{
    const int address = mate_register_of(spec);
    if (address < 0)
        return fail(error, "%s is no register, so it cannot be changed", spec->name);
    if (mate_is_reset(mate_device(change->device)->type, (unsigned)address))
        return fail(error, "busdeck neither reads nor writes %s: %s", spec->name,
                    mate_reset_refusal);
    return mate_profile_fits(change->device, error);
}

static bool review_write(struct change *change, const struct write *write, struct error *error)
{
    const struct point_spec *spec = write->point->spec;
    const bool switches = change->kind == CHANGE_STEP &&
                          (change->step == STEP_ENABLE || change->step == STEP_DISABLE);
    uint16_t word = 0;
    if (!review_place(change, spec, error))
        return false;
    if (switches && !write->wanted.present && !spec->raw && !mate_is_two_state(spec))
        return fail(error, "%s is not a switch, and that command would step it; use inc or dec",
                    spec->name);
    if (spec->raw)
        change_endanger(change, "Nobody has documented what register 0x%04X of this %s does",
                        (unsigned)mate_register_of(spec),
                        mate_type_name(mate_device(change->device)->type));
    if (write->wanted.present && (!mate_word_for(write, &word, error) ||
                                  !review_word(change, mate_register_of(spec), word, error)))
        return false;
    if (spec_has_trait(spec, "equalizes") && word != 0)
        warn_of_equalizing(change);
    return !spec_has_trait(spec, "battery") || review_battery(change, write, error);
}

bool mate_review(struct change *change, struct error *error)
{
    const struct action *action = change->action;
    if (action && !action->run)
        return review_place(change, action->recipe.target, error) &&
               review_word(change, mate_register_of(action->recipe.target),
                           (uint16_t)action->recipe.value, error);
    for (size_t i = 0; i < change->write_count; i++)
        if (!review_write(change, &change->writes[i], error))
            return false;
    return true;
}
