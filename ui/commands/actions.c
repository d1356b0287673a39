/* A device's actions: the list, their arguments, and cancelling one that takes long. */
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#include "ui/commands/commands.h"
#include "ui/dialogs/confirm.h"
#include "ui/dialogs/dialogs.h"

/* An action whose arguments are being asked for, one dialog each. */
struct draft {
    struct device *device;
    const struct action *action;
    size_t count;
    char words[ACTION_ARGUMENTS][sizeof((struct field *)0)->text];
};

static bool go_on(struct ui *ui, struct draft *draft, struct error *error);

static bool submit(struct ui *ui, const struct draft *draft, struct error *error)
{
    const char *words[ACTION_ARGUMENTS];
    for (size_t i = 0; i < draft->count; i++)
        words[i] = draft->words[i];
    struct change *change =
        change_action(draft->device, draft->action->name, words, draft->count, error);
    if (change)
        confirm_change(ui, change, false);
    return change != NULL;
}

static bool accept_word(struct ui *ui, void *subject, const char *const *answers,
                        struct error *error)
{
    struct draft next = *(struct draft *)subject;
    const struct argument_spec *argument = &next.action->arguments[next.count];
    int64_t number;
    if (!*answers[0])
        return argument->optional ? submit(ui, &next, error)
                                  : fail(error, "%s is needed", argument->name);
    if (argument->kind == ARGUMENT_INTEGER &&
        (!parse_integer(answers[0], &number) || number < argument->min || number > argument->max))
        return fail(error, "%s takes a whole number from %" PRId64 " to %" PRId64, argument->name,
                    argument->min, argument->max);
    format_into(next.words[next.count++], sizeof next.words[0], "%s", answers[0]);
    return go_on(ui, &next, error);
}

static void word_picked(struct ui *ui, void *subject, const struct item *item)
{
    struct error error;
    if (!accept_word(ui, subject, (const char *[]){ item->number ? item->label : "" }, &error))
        ui_warn(ui, "%s", error.text);
}

/* FILE in the usage line is File in a dialog. */
static void add_argument_label(struct text *text, const struct argument_spec *argument)
{
    text_add(text, argument->name);
    for (size_t i = 1; i < text->length; i++)
        text->chars[i] = (char)tolower((unsigned char)text->chars[i]);
}

static void ask_for_choice(struct ui *ui, struct draft *draft)
{
    const struct argument_spec *argument = &draft->action->arguments[draft->count];
    struct text label = { 0 };
    add_argument_label(&label, argument);
    struct picker *picker =
        picker_open(ui, draft->action->label, text_str(&label), word_picked, draft);
    text_free(&label);
    picker_own_subject(picker);
    if (argument->optional)
        picker_add(picker, (struct item){ "(leave out)" });
    char word[128];
    for (const char *list = argument->choices; next_item(&list, ",", word, sizeof word);)
        picker_add(picker, (struct item){ word, .number = 1 });
}

static void ask_for_word(struct ui *ui, struct draft *draft)
{
    const struct argument_spec *argument = &draft->action->arguments[draft->count];
    struct text label = { 0 };
    struct text text = { 0 };
    add_argument_label(&label, argument);
    if (argument->kind == ARGUMENT_INTEGER)
        text_addf(&text, "From %" PRId64 " to %" PRId64 ".", argument->min, argument->max);
    if (argument->optional) {
        text_separate(&text, " ");
        text_add(&text, "It may be left empty.");
    }
    prompt_open(ui,
                &(struct prompt){ draft->action->label,
                                  text_str(&text),
                                  { { text_str(&label), .path = argument->kind == ARGUMENT_FILE } },
                                  accept_word,
                                  draft,
                                  .owns_subject = true });
    text_free(&label);
    text_free(&text);
}

static bool go_on(struct ui *ui, struct draft *draft, struct error *error)
{
    if (draft->count == ACTION_ARGUMENTS || !draft->action->arguments[draft->count].name)
        return submit(ui, draft, error);
    struct draft *kept = allocate(sizeof *kept);
    *kept = *draft;
    if (draft->action->arguments[draft->count].kind == ARGUMENT_CHOICE)
        ask_for_choice(ui, kept);
    else
        ask_for_word(ui, kept);
    return true;
}

static void action_picked(struct ui *ui, void *subject, const struct item *item)
{
    struct draft draft = { subject, item->data };
    struct error error;
    if ((!draft.action->only_reads && !ui_may_change(ui, &error)) || !go_on(ui, &draft, &error))
        ui_warn(ui, "%s", error.text);
}

void actions_open(struct ui *ui, int key)
{
    (void)key;
    const struct link *link = need_link(ui);
    if (!link)
        return;
    struct device *device = ui_device(ui) ? ui_device(ui) : link_group(link);
    if (!device || !device_action_at(device, 0)) {
        ui_tell(ui, "%s has no actions", ui_device(ui) ? device_model(device) : link->name);
        return;
    }
    struct text title = { 0 };
    text_add(&title, "Actions of ");
    text_add_title(&title, device);
    struct picker *picker = picker_open(ui, text_str(&title), NULL, action_picked, device);
    text_free(&title);
    const struct action *action;
    for (size_t i = 0; (action = device_action_at(device, i)); i++)
        picker_add(picker, (struct item){ action->name, action->label, action,
                                          .dangerous = action->danger });
}

bool jobs_are_running(const struct ui *ui)
{
    return bus_long_job(ui->bus, 0) != NULL;
}

/* The list may be out of date by now, so the job is looked for again. */
static void job_picked(struct ui *ui, void *subject, const struct item *item)
{
    struct job *job;
    (void)subject;
    for (size_t i = 0; (job = bus_long_job(ui->bus, i)); i++) {
        if (job == item->data && (int64_t)job->sequence == item->number) {
            bus_cancel(job);
            return;
        }
    }
}

void jobs_cancel(struct ui *ui, int key)
{
    struct job *job = bus_long_job(ui->bus, 0);
    (void)key;
    if (!job) {
        ui_tell(ui, "Nothing is running that could be cancelled");
    } else if (!bus_long_job(ui->bus, 1)) {
        bus_cancel(job);
    } else {
        struct picker *picker = picker_open(ui, "Cancel which?", NULL, job_picked, NULL);
        for (size_t i = 0; (job = bus_long_job(ui->bus, i)); i++)
            picker_add(picker, (struct item){ job->link->name, job->progress.label, job,
                                              (int64_t)job->sequence });
    }
}
