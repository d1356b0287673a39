/* The journal as it is read back, and the times that pick from it. */
#include <stdlib.h>

#include "record/undo.h"
#include "tests/fuzz/target.h"

static void show_changes(const struct logbook *logbook)
{
    struct text text = { 0 };
    for (size_t i = 0; i < logbook->count; i++) {
        const struct logged_change *change = &logbook->changes[i];
        require(change->address >= 0 && change->address < ADDRESS_COUNT, "address %d",
                change->address);
        text_add_iso_time(&text, change->wall);
        text_add_logged_device(&text, change);
        text_add_logged_change(&text, change);
        text_add_logged_outcome(&text, change);
    }
    size_t below = SIZE_MAX;
    for (const struct logged_change *change; (change = undo_candidate(logbook, NULL, -1, below));) {
        require(change->number < below && !change->undone, "undo offers %zu again", change->number);
        below = change->number;
    }
    text_free(&text);
}

static void run(const uint8_t *bytes, size_t size)
{
    struct piece rest = { bytes, size };
    const struct piece file = take_piece(&rest);
    char *typed = piece_string(rest);
    struct error error;
    usec since;
    if (!since_parse(typed, 1800000000 * SECOND, &since, &error))
        since = 0;
    put_file(file.bytes, file.size);
    struct logbook *logbook = logbook_load(THE_FILE, since, &error);
    if (logbook)
        show_changes(logbook);
    logbook_free(logbook);
    free(typed);
}

static void sow_journals(void)
{
    sow_files("tests/formats/journal-*");
    sow_text(PIECE_MARK "2026-03-01T14:00:02.250+01:00");
    sow_text(PIECE_MARK "14:00");
    sow_text(PIECE_MARK "8h");
}

const struct target fuzz_journal = { "journal", sow_journals, run };
