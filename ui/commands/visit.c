/* The menu of a visit's paperwork, and the two that only record: snapshot and report. */
#include <ctype.h>

#include "record/journal.h"
#include "record/report.h"
#include "ui/commands/commands.h"
#include "ui/dialogs/work.h"
#include "ui/screens/screens.h"

static command visit_snapshot_device, visit_snapshot_link, visit_report;

static const struct {
    const char *name, *label;
    command *run;
} entries[] = {
    { "snapshot", "Save this device's settings", visit_snapshot_device },
    { "snapshot link", "Save those of every device on this link", visit_snapshot_link },
    { "diff", "Compare a snapshot with the bus, or with another", visit_diff },
    { "apply", "Restore a snapshot, or copy it to another device", visit_apply },
    { "journal", "List the changes made", journal_open },
    { "report", "Write the hand-over report", visit_report },
    { "import", "Make a profile from a register list", visit_import },
    { "save site", "Save the links and devices as a site file", links_save_site },
};

static void entry_picked(struct ui *ui, void *subject, const struct item *item)
{
    (void)subject;
    entries[item->number].run(ui, 0);
}

void visit_open(struct ui *ui, int key)
{
    struct picker *picker = picker_open(ui, "This visit", NULL, entry_picked, NULL);
    (void)key;
    for (size_t i = 0; i < COUNT_OF(entries); i++)
        picker_add(picker,
                   (struct item){ entries[i].name, entries[i].label, .number = (int64_t)i });
}

void text_add_file_name(struct text *text, const struct ui *ui, const char *stem,
                        const char *ending)
{
    for (; *stem; stem++)
        text_add_chars(text, isalnum((unsigned char)*stem) ? stem : "-", 1);
    const struct tm now = local_time(ui->site->clock->wall);
    char stamp[32];
    strftime(stamp, sizeof stamp, "%Y-%m-%d-%H%M", &now);
    text_addf(text, "-%s.%s", stamp, ending);
}

struct recording {
    struct work work;
    struct survey *survey;
    const char *answers[PROMPT_FIELDS]; /* the first is the file */
    struct arena strings;
};

static void release(struct work *work)
{
    struct recording *recording = (struct recording *)work;
    survey_free(recording->survey);
    arena_free(&recording->strings);
}

static struct recording *begin(struct ui *ui, const char *title, const char *const *answers)
{
    struct recording *recording = work_open(ui, title, sizeof *recording, release);
    recording->survey = survey_new(ui->bus);
    recording->work.progress = &recording->survey->progress;
    for (size_t i = 0; i < PROMPT_FIELDS && answers[i]; i++)
        recording->answers[i] = arena_format(&recording->strings, "%s", answers[i]);
    return recording;
}

static void finish(struct recording *recording, bool saved, const struct error *error)
{
    struct text summary = { 0 };
    text_add_snapshot_summary(&summary, recording->survey->snapshot);
    if (saved)
        ui_note(recording->work.ui, "Saved %s: %s", recording->answers[0], text_str(&summary));
    else
        ui_warn(recording->work.ui, "%s", error->text);
    text_free(&summary);
    work_close(&recording->work);
}

static void save_snapshot(void *context)
{
    struct recording *recording = context;
    struct error error;
    finish(recording, snapshot_save(recording->survey->snapshot, recording->answers[0], &error),
           &error);
}

static bool accept_snapshot(struct ui *ui, void *subject, const char *const *answers,
                            struct error *error)
{
    const struct node *node = subject;
    struct recording *recording = begin(ui, "Snapshot", answers);
    (void)error;
    if (node->device)
        survey_add_device(recording->survey, node->device);
    else
        survey_add_link(recording->survey, node->link);
    survey_start(recording->survey, save_snapshot, recording);
    return true;
}

static void ask_for_snapshot(struct ui *ui, struct node node)
{
    struct text stem = { 0 };
    struct text name = { 0 };
    if (node.device)
        text_add_device(&stem, node.device);
    else
        text_add(&stem, node.link->name);
    text_add_file_name(&name, ui, text_str(&stem), "ini");
    char title[128];
    format_into(title, sizeof title, "Snapshot of %s", text_str(&stem));
    struct node *kept = allocate(sizeof *kept);
    *kept = node;
    prompt_open(ui,
                &(struct prompt){ title,
                                  "Identity, settings and measurements, read afresh.",
                                  { { "File", text_str(&name), .path = true, .replaces = true } },
                                  accept_snapshot,
                                  kept,
                                  .owns_subject = true });
    text_free(&stem);
    text_free(&name);
}

static void visit_snapshot_device(struct ui *ui, int key)
{
    struct device *device = need_device(ui);
    (void)key;
    if (device)
        ask_for_snapshot(ui, (struct node){ device->link, device });
}

static void visit_snapshot_link(struct ui *ui, int key)
{
    struct link *link = need_link(ui);
    (void)key;
    if (link)
        ask_for_snapshot(ui, (struct node){ link });
}

static void save_report(void *context)
{
    struct recording *recording = context;
    const struct ui *ui = recording->work.ui;
    struct logbook *logbook = logbook_parse(journal_lines(ui->bus->guard->journal), NULL);
    const struct report report = {
        .site = ui->site,
        .snapshot = recording->survey->snapshot,
        .logbook = logbook,
        .since = ui->began_at,
        .site_name = recording->answers[1],
        .customer = recording->answers[2],
        .technician = recording->answers[3],
        .notes = recording->answers[4],
    };
    struct error error;
    finish(recording, report_save(&report, recording->answers[0], &error), &error);
    logbook_free(logbook);
}

static bool accept_report(struct ui *ui, void *subject, const char *const *answers,
                          struct error *error)
{
    struct recording *recording = begin(ui, "Report", answers);
    (void)subject;
    (void)error;
    for (size_t i = 0; i < ui->site->link_count; i++)
        if (ui->site->links[i]->status != LINK_CLOSED)
            survey_add_link(recording->survey, ui->site->links[i]);
    survey_start(recording->survey, save_report, recording);
    return true;
}

static void visit_report(struct ui *ui, int key)
{
    struct text name = { 0 };
    (void)key;
    text_add_file_name(&name, ui, "report", "html");
    prompt_open(ui, &(struct prompt){
                        "Hand-over report",
                        "Every device, read afresh, and the changes since busdeck was started.",
                        { { "File", text_str(&name), .path = true, .replaces = true },
                          { "Site", ui->site->name },
                          { "Customer" },
                          { "Technician" },
                          { "Notes" } },
                        accept_report });
    text_free(&name);
}
