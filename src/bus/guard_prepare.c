/* The reads that come before the user is asked: who the device is, and what it holds now. */
#include "bus/follow.h"
#include "bus/passage.h"

/* A console has just polled what it shows, so its write need not wait for another read. */
#define FRESH (2 * SECOND)
#define FRESH_FOR_A_STEP (300 * MILLISECOND)
#define PROBE_PATIENCE (400 * MILLISECOND)

static void refuse(struct job *job, const struct error *error)
{
    job_finish(job, OUTCOME_INVALID, "%s", error->text);
}

static void review(struct job *job)
{
    struct change *change = job->change;
    const struct driver *driver = job->link->driver;
    struct error error;
    if (job->outcome != OUTCOME_DONE && !(job->dry_run && job->outcome == OUTCOME_NO_ANSWER)) {
        job_pass_on(job);
        return;
    }
    bool reaches_all = change->action && change->action->reaches_all;
    for (size_t i = 0; i < change->write_count; i++)
        reaches_all |= change->writes[i].point->spec->reaches_all;
    if (reaches_all || (change->device->group && change->kind != CHANGE_ACTION))
        change_warn(change, "This reaches every device on the link");
    if (driver->review && !driver->review(change, &error)) {
        refuse(job, &error);
        return;
    }
    change->passage->prepared_at = link_now(job->link);
    job_succeed(job);
}

static void let_driver_prepare(struct job *job)
{
    job_step *prepare = job->link->driver->prepare;
    job_call(job, prepare ? prepare : job_succeed, review);
}

static void after_probe(struct job *job)
{
    if (job->outcome == OUTCOME_DONE)
        job_finish(job, OUTCOME_INVALID, "another device already answers at that address");
    else
        let_driver_prepare(job);
}

static bool check_connection(struct job *job, int *new_address, struct error *error)
{
    struct change *change = job->change;
    for (size_t i = 0; i < change->write_count; i++) {
        const struct write *write = &change->writes[i];
        struct connection connection;
        if (write->point->spec->follow == FOLLOW_NONE)
            continue;
        if (change->device->group)
            return fail(error, "%s would be set on every device at once; write it to one address",
                        write->point->spec->name);
        if (!follow_target(write, &connection))
            change_warn(change, "busdeck cannot follow this setting, and may lose the device");
        else if (connection.address != change->device->address)
            *new_address = connection.address;
    }
    return true;
}

static bool take_old_value(struct change *change, struct write *write, struct error *error)
{
    const struct point *point = write->point;
    const bool known = point->quality == QUALITY_GOOD || point->quality == QUALITY_WRITTEN;
    if (point->retired)
        return fail(error, "the device has another profile now; start again");
    if (change->undoes[0] && write->old.present && !value_equal(&write->old, &point->value))
        return fail(error, "%s has changed since", point->spec->label);
    value_free(&write->old);
    if (known)
        write->old = value_copy(&point->value);
    if (change_uses_steps(change) && point->spec->readable && !known &&
        !change->passage->guard->dry_run)
        return fail(error, "%s cannot be read, so it is not stepped", point->spec->name);
    if (!write->typed)
        return true;
    value_free(&write->wanted);
    return value_parse(point, write->typed, &write->wanted, error) &&
           check_write(change, write, error);
}

/* A raw address may be one that takes writes and ignores reads. */
static bool may_go_unread(const struct job *job)
{
    const struct change *change = job->change;
    if (job->dry_run)
        return change->kind != CHANGE_STEP || change_uses_steps(change);
    for (size_t i = 0; i < change->write_count; i++)
        if (!change->writes[i].point->spec->raw)
            return false;
    return change->kind == CHANGE_WRITE && job->link->status == LINK_UP;
}

static void after_read(struct job *job)
{
    struct change *change = job->change;
    struct error error;
    int new_address = -1;
    if (job->outcome == OUTCOME_NO_ANSWER && !may_go_unread(job)) {
        job_pass_on(job);
        return;
    }
    bool valid = true;
    for (size_t i = 0; valid && change->kind != CHANGE_ACTION && i < change->write_count; i++)
        valid = take_old_value(change, &change->writes[i], &error);
    if (!valid || (change->kind == CHANGE_STEP && !check_step(change, &error)) ||
        !check_connection(job, &new_address, &error)) {
        refuse(job, &error);
    } else if (new_address >= 0 && job->link->driver->probe) {
        struct job *probe = job_call(job, job->link->driver->probe, after_probe);
        probe->address = new_address;
        probe->patience = PROBE_PATIENCE;
    } else {
        let_driver_prepare(job);
    }
}

static bool is_fresh(const struct change *change, const struct point *point)
{
    const usec age = link_now(change->device->link) - point->heard_at;
    return change->passage->guard->remembers && !change->restores &&
           point_quality(point) == QUALITY_GOOD &&
           age < (change->kind == CHANGE_STEP ? FRESH_FOR_A_STEP : FRESH);
}

static void read_old_values(struct job *job)
{
    const struct change *change = job->change;
    struct point_list points = { 0 };
    if (job->outcome != OUTCOME_DONE) {
        job_pass_on(job);
        return;
    }
    const char *confirm = change->action ? change->action->recipe.confirm : NULL;
    struct point *proof = confirm ? device_point(change->device, confirm) : NULL;
    if (proof && !change->device->group && !is_fresh(change, proof))
        point_list_add(&points, proof);
    for (size_t i = 0; change->kind != CHANGE_ACTION && i < change->write_count; i++)
        if ((!change->device->group || change->kind == CHANGE_STEP) &&
            !is_fresh(change, change->writes[i].point))
            point_list_add(&points, change->writes[i].point);
    job_read(job, points.items, points.count, after_read);
    point_list_free(&points);
}

void prepare_change(struct job *job)
{
    const struct change *change = job->change;
    const bool anonymous = change->device->group || (change->action && change->action->anonymous);
    job_call(job, job->link->driver->needs_identity && !anonymous ? job_identify : job_succeed,
             read_old_values);
}
