/* libFuzzer's entry points: fuzzer --target=NAME [--sow=FOLDER] [its own arguments] */
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "model/words.h"
#include "protocols/protocols.h"
#include "sim/host.h"
#include "tests/fuzz/target.h"

int LLVMFuzzerInitialize(const int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

extern const struct target fuzz_hex, fuzz_journal, fuzz_map, fuzz_mate, fuzz_matrixsens,
    fuzz_maxcomm, fuzz_modbus, fuzz_mtb, fuzz_profile, fuzz_site, fuzz_snapshot, fuzz_telnet,
    fuzz_trace;

static const struct target *const targets[] = {
    &fuzz_hex,      &fuzz_journal, &fuzz_map,   &fuzz_mate,    &fuzz_matrixsens,
    &fuzz_maxcomm,  &fuzz_modbus,  &fuzz_mtb,   &fuzz_profile, &fuzz_site,
    &fuzz_snapshot, &fuzz_telnet,  &fuzz_trace,
};

struct catalog *catalog;
static const struct target *target;
static const char *seed_folder;

void sow(const char *bytes, size_t size)
{
    static unsigned number;
    char path[4096];
    format_into(path, sizeof path, "%s/seed-%u", seed_folder, ++number);
    FILE *file = fopen(path, "wb");
    require(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0, "cannot write %s",
            path);
}

void sow_text(const char *string)
{
    sow(string, strlen(string));
}

void sow_files(const char *pattern)
{
    static char content[1 << 16];
    glob_t found;
    require(glob(pattern, 0, NULL, &found) == 0, "no %s; run from the repository's root", pattern);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        FILE *file = fopen(found.gl_pathv[i], "rb");
        require(file, "cannot read %s", found.gl_pathv[i]);
        sow(content, fread(content, 1, sizeof content, file));
        fclose(file);
    }
    globfree(&found);
}

static const char *option(int count, char **words, const char *prefix)
{
    for (int i = 1; i < count; i++)
        if (after_prefix(words[i], prefix))
            return after_prefix(words[i], prefix);
    return NULL;
}

int LLVMFuzzerInitialize(const int *argc, char ***argv)
{
    const char *name = option(*argc, *argv, "--target=");
    for (size_t i = 0; name && i < COUNT_OF(targets); i++)
        if (strcmp(targets[i]->name, name) == 0)
            target = targets[i];
    require(target, "give --target=NAME, for one of tests/fuzz/fuzz_NAME.c");
    setenv("XDG_CONFIG_HOME", THE_FILE, 1); /* no folder, so the user has no profiles */
    setenv("TZ", "UTC", 1);
    sim_register_port();
    catalog = catalog_new(protocol_drivers);
    seed_folder = option(*argc, *argv, "--sow=");
    if (seed_folder)
        target->sow();
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    target->run(bytes, size);
    return 0;
}
