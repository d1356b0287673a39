/* Making a profile from a register list, asking whatever the list leaves open. */
#include "record/import.h"
#include "ui/commands/commands.h"
#include "ui/dialogs/dialogs.h"

struct importing {
    char map[sizeof((struct field *)0)->text];
    char profile[sizeof((struct field *)0)->text];
    char answers[IMPORT_CHOICES][16];
    size_t asked;
};

static bool attempt(struct ui *ui, const struct importing *importing, struct error *error);

static void answer_picked(struct ui *ui, void *subject, const struct item *item)
{
    struct importing *importing = subject;
    struct error error;
    format_into(importing->answers[importing->asked], sizeof importing->answers[0], "%s",
                item->label);
    if (!attempt(ui, importing, &error))
        ui_warn(ui, "%s", error.text);
}

static void ask(struct ui *ui, const struct importing *importing,
                const struct import_question *question, const char *why)
{
    struct importing *kept = allocate(sizeof *kept);
    *kept = *importing;
    kept->asked = (size_t)(question - import_questions);
    struct picker *picker = picker_open(ui, "Import", why, answer_picked, kept);
    picker_own_subject(picker);
    char word[sizeof kept->answers[0]];
    for (const char *words = question->words; next_item(&words, ",", word, sizeof word);)
        picker_add(picker, (struct item){ word });
}

static bool save(struct ui *ui, const struct import *import, const char *name, struct error *error)
{
    if (!import_save(import, ui->site->catalog, name, error))
        return false;
    struct document *document = message_open(ui, "Import");
    document_add(document, NULL, STYLE_STRONG, "The profile %s has %zu points; rows left out: %zu.",
                 name, import->point_count, import->left_out);
    document_add(document, NULL, STYLE_PLAIN, "P gives it to the selected device.");
    if (import->remarks.length > 0) {
        document_gap(document);
        document_add(document, NULL, STYLE_WARNING, "%s", text_str(&import->remarks));
    }
    return true;
}

static bool attempt(struct ui *ui, const struct importing *importing, struct error *error)
{
    struct import import = { .map = importing->map };
    for (size_t i = 0; i < IMPORT_CHOICES; i++)
        import.answers[i] = importing->answers[i][0] ? importing->answers[i] : NULL;
    bool going = import_run(&import, ui->site->catalog, error);
    if (going) {
        going = save(ui, &import, importing->profile, error);
    } else if (import.question) {
        ask(ui, importing, import.question, error->text);
        going = true;
    }
    import_free(&import);
    return going;
}

static bool accept_map(struct ui *ui, void *subject, const char *const *answers,
                       struct error *error)
{
    struct importing importing = { 0 };
    (void)subject;
    if (!*answers[0] || !*answers[1])
        return fail(error, "give both the list's file and a name for the profile");
    if (catalog_profile(ui->site->catalog, answers[1], NULL))
        return fail(error, "there is a profile '%s' already; choose another name", answers[1]);
    format_into(importing.map, sizeof importing.map, "%s", answers[0]);
    format_into(importing.profile, sizeof importing.profile, "%s", answers[1]);
    return attempt(ui, &importing, error);
}

void visit_import(struct ui *ui, int key)
{
    (void)key;
    prompt_open(
        ui, &(struct prompt){ "Import",
                              "A table of registers, saved as CSV, becomes a profile of your own.",
                              { { "Register list", .path = true }, { "Profile's name" } },
                              accept_map });
}
