/* Using a snapshot: comparing with it, and applying it. */
#include "record/apply.h"
#include "record/diff.h"
#include "ui/commands/commands.h"
#include "ui/dialogs/consent.h"
#include "ui/dialogs/work.h"

struct restoring {
    struct work work;
    struct snapshot *saved;
    struct survey *survey; /* of a diff */
    struct apply *apply;
};

static void release(struct work *work)
{
    struct restoring *restoring = (struct restoring *)work;
    if (restoring->survey)
        survey_free(restoring->survey);
    if (restoring->apply)
        apply_free(restoring->apply);
    snapshot_free(restoring->saved);
}

static struct restoring *begin(struct ui *ui, const char *title, const char *path,
                               struct error *error)
{
    struct snapshot *saved = snapshot_load(path, error);
    if (!saved)
        return NULL;
    struct restoring *restoring = work_open(ui, title, sizeof *restoring, release);
    restoring->saved = saved;
    return restoring;
}

static bool parse_address(const struct link *link, const char *typed, int *address,
                          struct error *error)
{
    struct addresses set;
    *address = -1;
    if (!*typed)
        return true;
    if (!addresses_parse(typed, link->driver->lowest_address, link->driver->highest_address, &set,
                         error))
        return false;
    *address = addresses_next(&set, 0);
    return addresses_count(&set) == 1 || fail(error, "give one address, or none");
}

static void show_diff(struct ui *ui, const struct snapshot *before, const struct snapshot *after)
{
    struct diff *diff = diff_new(before, after);
    struct document *document = message_open(ui, "Differences");
    struct text text = { 0 };
    document_add(document, NULL, STYLE_DIM, "%s → %s", before->source, after->source);
    text_add_diff_summary(&text, diff);
    document_add(document, NULL, STYLE_STRONG, "%s", text_str(&text));
    if (diff->count > 0)
        document_gap(document);
    for (size_t i = 0; i < diff->count; i++) {
        text_clear(&text);
        text_add_difference(&text, &diff->items[i]);
        document_add(document, NULL, STYLE_PLAIN, "%s", text_str(&text));
    }
    text_free(&text);
    diff_free(diff);
}

static void on_surveyed(void *context)
{
    struct restoring *restoring = context;
    show_diff(restoring->work.ui, restoring->saved, restoring->survey->snapshot);
    work_close(&restoring->work);
}

static bool accept_diff(struct ui *ui, void *subject, const char *const *answers,
                        struct error *error)
{
    int address;
    struct restoring *restoring = parse_address(subject, answers[1], &address, error)
                                      ? begin(ui, "Diff", answers[0], error)
                                      : NULL;
    if (!restoring)
        return false;
    if (*answers[2]) {
        struct snapshot *other = snapshot_load(answers[2], error);
        const bool loaded = other != NULL;
        if (loaded) {
            show_diff(ui, restoring->saved, other);
            snapshot_free(other);
        }
        work_close(&restoring->work);
        return loaded;
    }
    restoring->survey = survey_new(ui->bus);
    restoring->survey->settings_only = true;
    restoring->work.progress = &restoring->survey->progress;
    if (!survey_add_saved(restoring->survey, restoring->saved, subject, address, error)) {
        work_close(&restoring->work);
        return false;
    }
    survey_start(restoring->survey, on_surveyed, restoring);
    return true;
}

void visit_diff(struct ui *ui, int key)
{
    struct link *link = need_link(ui);
    (void)key;
    if (!link)
        return;
    char text[256];
    format_into(text, sizeof text,
                "Compares a snapshot with the same devices on %s, or else with the device at an "
                "address, or with a second snapshot.",
                link->name);
    prompt_open(ui, &(struct prompt){ "Diff",
                                      text,
                                      { { "Snapshot", .path = true },
                                        { "Address" },
                                        { "Second snapshot", .path = true } },
                                      accept_diff,
                                      link });
}

static void add_steps(struct document *document, const struct apply *apply, bool tried)
{
    for (size_t i = 0; i < apply->step_count; i++) {
        const struct apply_step *step = &apply->steps[i];
        const char *outcome =
            step->outcome == OUTCOME_PENDING ? "not tried" : outcome_name(step->outcome);
        struct text text = { 0 };
        text_add_apply_step(&text, step);
        document_add(document, tried ? outcome : NULL,
                     !tried || outcome_is_success(step->outcome) ? STYLE_PLAIN : STYLE_WARNING,
                     "%s", text_str(&text));
        text_free(&text);
        if (!tried && step->danger)
            document_add(document, "", STYLE_ALARM, "%s", step->danger);
        if (!tried && step->warning)
            document_add(document, "", STYLE_WARNING, "%s", step->warning);
    }
    if (apply->remarks.length > 0) {
        document_gap(document);
        document_add(document, NULL, STYLE_DIM, "%s", text_str(&apply->remarks));
    }
}

static void on_applied(void *context)
{
    struct restoring *restoring = context;
    const struct apply *apply = restoring->apply;
    struct document *document = message_open(restoring->work.ui, "Apply");
    document_add(document, NULL, outcome_is_success(apply->outcome) ? STYLE_STRONG : STYLE_WARNING,
                 "%s", apply->message.text);
    if (apply->step_count > 0)
        document_gap(document);
    add_steps(document, apply, true);
    work_close(&restoring->work);
}

static void cancel_apply(struct work *work)
{
    apply_cancel(((struct restoring *)work)->apply);
}

static void run_plan(struct ui *ui, void *subject, enum consent consent)
{
    struct restoring *restoring = subject;
    ui->undo_below = SIZE_MAX;
    restoring->work.cancel = cancel_apply;
    apply_run(restoring->apply, consent, on_applied, restoring);
}

static void drop_plan(struct ui *ui, void *subject)
{
    (void)ui;
    work_close(subject);
}

static void on_planned(void *context)
{
    struct restoring *restoring = context;
    const struct apply *apply = restoring->apply;
    if (apply->outcome != OUTCOME_PENDING) {
        on_applied(restoring);
        return;
    }
    const enum consent needed = apply_question(apply);
    const struct consent_request request = { "Apply: the plan", MAX(needed, CONSENT_ASKED),
                                             "apply",           run_plan,
                                             drop_plan,         restoring };
    struct consent_dialog *dialog = consent_open(restoring->work.ui, &request);
    dialog->view.width = WIDE_DIALOG;
    document_add(&dialog->document, NULL, STYLE_STRONG,
                 "%zu write%s, in this order:", apply->step_count,
                 apply->step_count == 1 ? "" : "s");
    add_steps(&dialog->document, apply, false);
}

static bool accept_apply(struct ui *ui, void *subject, const char *const *answers,
                         struct error *error)
{
    int address;
    bool with_line;
    if (!parse_flag(answers[2], &with_line))
        return fail(error, "answer yes or no for the line settings");
    struct restoring *restoring = parse_address(subject, answers[1], &address, error)
                                      ? begin(ui, "Apply", answers[0], error)
                                      : NULL;
    if (!restoring)
        return false;
    restoring->apply = apply_new(ui->bus, restoring->saved, subject, address, with_line, error);
    if (!restoring->apply) {
        work_close(&restoring->work);
        return false;
    }
    restoring->work.progress = &restoring->apply->progress;
    apply_plan(restoring->apply, on_planned, restoring);
    return true;
}

void visit_apply(struct ui *ui, int key)
{
    struct link *link = need_link(ui);
    struct error closed;
    (void)key;
    if (!link)
        return;
    if (!ui_may_change(ui, &closed)) {
        ui_warn(ui, "%s", closed.text);
        return;
    }
    char text[256];
    format_into(text, sizeof text,
                "Restores a snapshot's settings on %s, or copies them to the device at an address. "
                "The plan is shown first.",
                link->name);
    prompt_open(ui,
                &(struct prompt){
                    "Apply",
                    text,
                    { { "Snapshot", .path = true }, { "Address" }, { "Line settings too", "no" } },
                    accept_apply,
                    link });
}
