/* A change from the key to its outcome. */
#include "ui/dialogs/confirm.h"

#include <stdlib.h>
#include <string.h>

#include "ui/dialogs/consent.h"

struct errand {
    struct ui *ui;
    struct change *change;
    struct consent_dialog *dialog; /* or NULL */
    struct point *stepped;         /* by + or -, else NULL */
    struct errand *next;
};

static void drop(struct ui *ui, void *subject)
{
    struct errand *errand = subject;
    struct errand **slot = &ui->errands;
    while (*slot != errand)
        slot = &(*slot)->next;
    *slot = errand->next;
    change_free(errand->change);
    free(errand);
}

/* An answer that the user asked for, or frames, are too much for a line among the events. */
static void show_result(struct ui *ui, const struct change *change)
{
    struct text title = { 0 };
    text_add_title(&title, change->device);
    struct document *document = message_open(ui, text_str(&title));
    document_add(document, NULL, STYLE_PLAIN, "%s", change->message.text);
    if (change->frames.length > 0)
        document_add(document, NULL, STYLE_ACCENT, "%s", text_str(&change->frames));
    text_free(&title);
}

static void on_finished(void *context, struct change *change)
{
    struct errand *errand = context;
    struct ui *ui = errand->ui;
    const bool is_answer = change->action && change->action->only_reads && change->message.text[0];
    if (errand->dialog)
        consent_withdraw(ui, errand->dialog);
    if (!outcome_is_success(change->outcome)) {
        ui_warn(ui, "%s", change->message.text);
        confirm_forget_steps(ui);
    } else if ((is_answer || change->outcome == OUTCOME_DRY_RUN) && !ui->top->class->height) {
        show_result(ui, change);
    }
    ui->has_written |= change->outcome == OUTCOME_VERIFIED && !change->action;
    ui_redraw_at(ui, 0);
    drop(ui, errand);
}

static void commit(struct ui *ui, void *subject, enum consent consent)
{
    struct errand *errand = subject;
    const struct change *change = errand->change;
    errand->dialog = NULL;
    if (errand->stepped && errand->stepped == ui_point(ui)) {
        ui->stepping.point = errand->stepped;
        ui->stepping.consent = consent;
        replace_string(&ui->stepping.danger, text_str(&change->danger));
    }
    if (!change->undoes[0])
        ui->undo_below = SIZE_MAX;
    guard_commit(ui->bus->guard, errand->change, consent, on_finished, errand);
}

static void describe(struct document *document, const struct errand *errand)
{
    const struct change *change = errand->change;
    struct text text = { 0 };
    text_add_change(&text, change);
    document_add(document, NULL, STYLE_STRONG, "%s%s", change->undoes[0] ? "Undo: " : "",
                 text_str(&text));
    text_free(&text);
    if (change->danger.length > 0) {
        document_gap(document);
        document_add(document, NULL, STYLE_WARNING, "%s", text_str(&change->danger));
    }
    if (change->warnings.length > 0) {
        document_gap(document);
        document_add(document, NULL, STYLE_PLAIN, "%s", text_str(&change->warnings));
    }
    if (errand->stepped)
        document_add(document, NULL, STYLE_DIM,
                     "Further steps are not asked about until you move on.");
}

static void open_dialog(struct errand *errand)
{
    struct text title = { 0 };
    text_add_title(&title, errand->change->device);
    const struct consent_request request = {
        .title = text_str(&title), .agreed = commit, .declined = drop, .subject = errand
    };
    errand->dialog = consent_open(errand->ui, &request);
    text_free(&title);
}

static enum consent standing_consent(const struct errand *errand)
{
    const struct stepping *stepping = &errand->ui->stepping;
    const bool stands = errand->stepped && errand->stepped == stepping->point &&
                        strcmp(stepping->danger, text_str(&errand->change->danger)) == 0;
    return stands ? stepping->consent : CONSENT_NONE;
}

static void on_prepared(void *context, struct change *change)
{
    struct errand *errand = context;
    struct ui *ui = errand->ui;
    if (change->outcome != OUTCOME_PENDING) {
        on_finished(errand, change);
        return;
    }
    const enum consent needed = guard_question(change);
    if (needed <= standing_consent(errand)) {
        if (errand->dialog)
            consent_withdraw(ui, errand->dialog);
        commit(ui, errand, standing_consent(errand));
        return;
    }
    if (!errand->dialog)
        open_dialog(errand);
    errand->dialog->request.needed = needed;
    errand->dialog->request.name = change_name(change);
    document_free(&errand->dialog->document);
    describe(&errand->dialog->document, errand);
    ui_redraw_at(ui, 0);
}

static struct errand *add_errand(struct ui *ui, struct change *change)
{
    struct errand *errand = allocate(sizeof *errand);
    *errand = (struct errand){ .ui = ui, .change = change, .next = ui->errands };
    ui->errands = errand;
    return errand;
}

/* The dialog opens first, so that keys typed meanwhile go nowhere, and Esc calls it off. */
static void prepare(struct errand *errand, bool will_ask)
{
    if (will_ask) {
        const struct change *change = errand->change;
        open_dialog(errand);
        document_add(&errand->dialog->document, NULL, STYLE_STRONG, "%s",
                     change->action ? change->action->label : change->writes[0].point->spec->label);
    }
    guard_prepare(errand->ui->bus->guard, errand->change, on_prepared, errand);
}

void confirm_change(struct ui *ui, struct change *change, bool prepared)
{
    struct errand *errand = add_errand(ui, change);
    if (prepared)
        on_prepared(errand, change);
    else
        prepare(errand, guard_question(change) > CONSENT_NONE);
}

void confirm_step(struct ui *ui, struct point *point, enum step_kind step)
{
    for (const struct errand *errand = ui->errands; errand; errand = errand->next)
        if (errand->stepped)
            return;
    struct error error;
    struct change *change = change_step(point, step, &error);
    if (!change) {
        ui_warn(ui, "%s", error.text);
        return;
    }
    struct errand *errand = add_errand(ui, change);
    errand->stepped = point;
    prepare(errand, ui->stepping.point != point);
}

void confirm_forget_steps(struct ui *ui)
{
    free(ui->stepping.danger);
    ui->stepping = (struct stepping){ 0 };
}

void confirm_abandon(struct ui *ui)
{
    while (ui->errands)
        drop(ui, ui->errands);
    confirm_forget_steps(ui);
}
