/* Snapshots: read, saved again, and compared. */
#include "record/diff.h"
#include "tests/fuzz/target.h"

static size_t count_differences(const struct snapshot *before, const struct snapshot *after)
{
    struct diff *diff = diff_new(before, after);
    struct text text = { 0 };
    size_t count = 0;
    for (size_t i = 0; i < diff->count; i++) {
        text_add_difference(&text, &diff->items[i]);
        count += diff->items[i].kind != DIFFERENCE_UNREAD;
    }
    text_add_diff_summary(&text, diff);
    text_add_snapshot_summary(&text, after);
    text_free(&text);
    diff_free(diff);
    return count;
}

static struct snapshot *read_piece(struct piece piece)
{
    struct text problems = { 0 };
    struct snapshot *snapshot = snapshot_parse("s", piece.bytes, piece.size, &problems);
    if (!snapshot)
        require_plain_problems(&problems);
    text_free(&problems);
    return snapshot;
}

static void require_saves_whole(const struct snapshot *snapshot)
{
    struct error error;
    require(snapshot_save(snapshot, THE_FILE, &error), "%s", error.text);
    struct snapshot *again = snapshot_load(THE_FILE, &error);
    require(again, "%s\ndoes not load: %s", text_str(the_file()), error.text);
    require(count_differences(snapshot, again) == 0, "differs once saved:\n%s",
            text_str(the_file()));
    snapshot_free(again);
}

static void run(const uint8_t *bytes, size_t size)
{
    struct piece rest = { bytes, size };
    struct snapshot *before = read_piece(take_piece(&rest));
    struct snapshot *after = before && rest.size > 0 ? read_piece(rest) : NULL;
    if (before)
        require_saves_whole(before);
    if (after)
        count_differences(before, after);
    snapshot_free(before);
    snapshot_free(after);
}

#define START "[snapshot]\n[device b/1]\nprotocol=modbus\nmodel=m\ntexts=t\nbeyond_range=v\n"

static void sow_snapshots(void)
{
    sow_files("tests/formats/snapshot-*");
    sow_text(START
             "[settings b/1]\nv=27.20 V\nt=\"a\\x41\"\n[unread b/1]\nu=refused\n" PIECE_MARK START
             "firmware=2\n[settings b/1]\nv=27,2\nt=b\nu=on\n[identity b/1]\nserial=7\n");
}

const struct target fuzz_snapshot = { "snapshot", sow_snapshots, run };
