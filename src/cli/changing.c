/* Takes a change from the command line through the guard, and prints what became of it. */
#include "cli/cli.h"
#include "record/value_json.h"

static void on_done(void *context, struct change *change)
{
    bool *finished = context;
    (void)change;
    *finished = true;
}

static void end_object(struct text *line, const struct change *change, enum outcome outcome,
                       const char *message)
{
    char frame[4 * REQUEST_SIZE];
    const char *separator = ",\"frames\":[";
    text_addf(line, ",\"outcome\":\"%s\",\"message\":", outcome_name(outcome));
    text_add_json(line, message);
    for (const char *rest = text_str(&change->frames);
         next_item(&rest, "\n", frame, sizeof frame);) {
        text_add(line, separator);
        text_add_json(line, frame);
        separator = ",";
    }
    text_add(line, change->frames.length > 0 ? "]}\n" : "}\n");
}

static void add_write_object(struct text *line, const struct change *change,
                             const struct write *write)
{
    const struct point *point = write->point;
    const struct value none = { 0 };
    const bool taken = outcome_is_success(write->outcome);
    struct decimal number;
    text_begin_device_json(line, change->device);
    text_add(line, ",\"point\":");
    text_add_json(line, (write->typed_as ? write->typed_as : point)->spec->name);
    text_add_value_json(line, point,
                        write->now.present ? &write->now
                        : taken            ? &write->wanted
                                           : &none);
    text_addf(line, ",\"quality\":\"%s\",\"old\":",
              quality_name(write->now.present ? QUALITY_GOOD : QUALITY_UNKNOWN));
    if (value_number(point, &write->old, &number))
        text_add_decimal(line, number);
    else
        text_add_json(line, write->old.text);
    end_object(line, change, write->outcome, write->message);
}

static void add_objects(struct text *line, const struct change *change)
{
    if (change->kind == CHANGE_ACTION) {
        text_begin_device_json(line, change->device);
        text_add(line, ",\"action\":");
        text_add_json(line, change->action->name);
        end_object(line, change, change->outcome, change->message.text);
        return;
    }
    for (size_t i = 0; i < change->write_count; i++)
        add_write_object(line, change, &change->writes[i]);
}

static void add_sentence(struct text *line, enum outcome outcome, const char *message)
{
    text_addf(line, "%s: ", outcome_name(outcome));
    text_add_plain(line, message);
    text_add(line, "\n");
}

static void add_sentences(struct text *line, const struct change *change)
{
    char frame[4 * REQUEST_SIZE];
    for (const char *rest = text_str(&change->frames);
         next_item(&rest, "\n", frame, sizeof frame);) {
        text_add(line, "TX ");
        text_add_plain(line, frame);
        text_add(line, "\n");
    }
    if (change->kind == CHANGE_ACTION && outcome_is_success(change->outcome))
        add_sentence(line, change->outcome, change->message.text);
    for (size_t i = 0; change->kind != CHANGE_ACTION && i < change->write_count; i++)
        if (outcome_is_success(change->writes[i].outcome))
            add_sentence(line, change->writes[i].outcome, change->writes[i].message);
}

static enum status report(struct cli *cli, const struct change *change)
{
    const enum outcome outcome = change->outcome;
    const bool attempted = change->kind == CHANGE_ACTION
                               ? outcome != OUTCOME_INVALID && outcome != OUTCOME_NO_ANSWER
                               : change->writes[0].message != NULL;
    struct text line = { 0 };
    if (attempted && cli->json)
        add_objects(&line, change);
    else if (attempted)
        add_sentences(&line, change);
    if (line.length > 0)
        cli_print(cli, &line);
    text_free(&line);
    cli->change_sent |= attempted;
    if (outcome == OUTCOME_NO_ANSWER && !attempted) {
        cli_no_answer(change->device->link, change->device);
        cli_warn("nothing was changed");
    } else if (!outcome_is_success(outcome)) {
        cli_warn("%s", change->message.text);
        if (outcome == OUTCOME_NO_ANSWER || change->device->presence != PRESENCE_ONLINE)
            if (status_of(outcome) == STATUS_NO_ANSWER && outcome != OUTCOME_CANCELLED)
                cli_no_answer(change->device->link, change->device);
    }
    return status_of(outcome);
}

static void describe(const struct change *change, const char *ending)
{
    struct text text = { 0 };
    text_add_device(&text, change->device);
    text_add(&text, ": ");
    text_add_change(&text, change);
    cli_warn("%s. %s%s", text_str(&text), text_str(&change->danger), ending);
    text_free(&text);
}

static enum status pass_guard(struct cli *cli, struct change *change)
{
    struct guard *guard = cli->bus->guard;
    const bool agreed = cli_has(cli, "yes");
    bool finished = false;
    guard_prepare(guard, change, on_done, &finished);
    cli_wait(cli, &finished);
    const bool dangerous = guard_question(change) == CONSENT_NAMED;
    if (change->outcome == OUTCOME_PENDING && change->warnings.length > 0)
        cli_warn("%s", text_str(&change->warnings));
    if (dangerous && !agreed && !guard->dry_run && change->outcome != OUTCOME_INVALID) {
        describe(change, " Nothing was changed; add --yes to do it.");
        return STATUS_BAD_USE;
    }
    if (change->outcome != OUTCOME_PENDING)
        return report(cli, change);
    if (cli->interrupted)
        return cli_fail(STATUS_BAD_USE, "interrupted; nothing was changed");
    if (dangerous && guard->dry_run)
        describe(change, "");
    finished = false;
    guard_commit(guard, change, agreed ? CONSENT_NAMED : CONSENT_ASKED, on_done, &finished);
    cli_wait(cli, &finished);
    return report(cli, change);
}

enum status cli_change(struct cli *cli, struct change *change)
{
    cli->change = change;
    const enum status status = pass_guard(cli, change);
    cli->change = NULL;
    change_free(change);
    return status;
}
