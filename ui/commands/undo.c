/* Putting back the last write. */
#include "record/undo.h"
#include "record/journal.h"
#include "ui/commands/commands.h"
#include "ui/dialogs/confirm.h"
#include "ui/dialogs/work.h"

struct undoing {
    struct work work;
    struct undo *undo;
    size_t number;
};

static void refuse(struct ui *ui, size_t number, const char *reason)
{
    ui->undo_below = number;
    ui_warn(ui, "%s\nu again goes on to the change before it.", reason);
}

static void on_read(void *context)
{
    struct undoing *undoing = context;
    struct ui *ui = undoing->work.ui;
    struct undo *undo = undoing->undo;
    if (undo->outcome == OUTCOME_PENDING) {
        confirm_change(ui, undo->change, true);
        undo->change = NULL;
    } else if (undo->outcome == OUTCOME_NO_ANSWER) {
        ui_warn(ui, "%s", undo->message.text);
    } else {
        refuse(ui, undoing->number, undo->message.text);
    }
    work_close(&undoing->work);
}

static void release(struct work *work)
{
    struct undo *undo = ((struct undoing *)work)->undo;
    if (undo)
        undo_free(undo);
}

void undo_last(struct ui *ui, int key)
{
    (void)key;
    if (ui->errands) {
        ui_tell(ui, "A change is still under way; undo once it has ended");
        return;
    }
    struct logbook *logbook = logbook_parse(journal_lines(ui->bus->guard->journal), NULL);
    const struct logged_change *logged = undo_candidate(logbook, NULL, -1, ui->undo_below);
    struct link *link = logged ? undo_link(ui->site, logged) : NULL;
    if (link) {
        struct undoing *undoing = work_open(ui, "Undo", sizeof *undoing, release);
        struct error error;
        undoing->number = logged->number;
        undoing->undo = undo_start(ui->bus, link, logged, on_read, undoing, &error);
        if (!undoing->undo) {
            refuse(ui, logged->number, error.text);
            work_close(&undoing->work);
        }
    } else {
        ui_tell(ui, "Nothing is left to undo in this visit");
        ui->undo_below = SIZE_MAX;
    }
    logbook_free(logbook);
}
