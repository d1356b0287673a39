/* A profile, and after it values as they are typed or read for its points. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "model/driver.h"
#include "model/profile_file.h"
#include "protocols/protocols.h"
#include "tests/fuzz/target.h"

enum { POINTS_TRIED = 6, PIECES_TRIED = 8 };

/* A point that is only read may round, and may give two values one label. */
static void require_parses_back(const struct point *point, const struct value *value)
{
    const struct point_spec *spec = point->spec;
    struct decimal scale;
    const bool exact = (spec->writable || (spec->decimals == 0 && spec->choice_count == 0)) &&
                       !type_is_real(spec->type) && point_scale(point, &scale);
    for (int radix = exact ? RADIX_ENGINEERING : RADIX_DECIMAL; radix <= RADIX_BINARY; radix++) {
        struct text shown = { 0 };
        struct error error = { "" };
        struct value back;
        if (radix == RADIX_ENGINEERING)
            text_add_quantity(&shown, point, value);
        else
            text_add_value(&shown, point, value, radix);
        const bool taken = value_parse_in(point, text_str(&shown), radix, &back, &error);
        require(taken && value_equal(value, &back), "%s: raw %" PRIx64 " shows as '%s': %s",
                spec->name, value->raw, text_str(&shown), taken ? "another value" : error.text);
        value_free(&back);
        text_free(&shown);
    }
}

static void try_piece(struct point *point, struct piece piece)
{
    char *typed = piece_string(piece);
    struct value value;
    struct value next;
    struct error error;
    if (value_parse(point, typed, &value, &error)) {
        value_check(point, &value, &error);
        require_parses_back(point, &value);
        if (value_step(point, &value, piece.size % 2 ? 1 : -1, &next, &error))
            value_free(&next);
    }
    value_free(&value);
    free(typed);
    if (point->spec->kind >= KIND_TEXT)
        return;
    point_set_wire(point, low_bits(get_big_endian(piece.bytes, MIN(piece.size, 8)),
                                   type_bits(point->spec->type)));
    show_point(point);
    if (point->value.present)
        require_parses_back(point, &point->value);
}

static void use(const struct profile *profile, struct piece rest)
{
    static const struct clock clock = { SECOND, SECOND };
    const struct driver *const *driver = protocol_drivers;
    while (strcmp((*driver)->family, profile->family) != 0)
        driver++;
    struct site *site = site_new(catalog, &clock);
    struct device *device = link_add_device(site_add_link(site, NULL, *driver, "x", NULL), 1);
    struct page pages[MAX_PAGES];
    device_use_profile(device, profile);
    device_pages(device, pages);
    for (int tried = 0; tried < PIECES_TRIED && rest.size > 0; tried++) {
        const struct piece piece = take_piece(&rest);
        struct point_list named = { 0 };
        struct error error;
        for (size_t i = 0; i < MIN(device->points.count, POINTS_TRIED); i++)
            try_piece(device->points.items[i], piece);
        char *name = piece_string(piece);
        device_resolve(device, name, &named, &error);
        point_list_free(&named);
        free(name);
    }
    site_free(site);
}

static void run(const uint8_t *bytes, size_t size)
{
    struct piece rest = { bytes, size };
    const struct piece file = take_piece(&rest);
    struct ini ini = { 0 };
    struct text problems = { 0 };
    put_file(file.bytes, file.size);
    struct profile *profile =
        ini_load(&ini, THE_FILE) ? profile_from_ini(catalog, "p", &ini) : NULL;
    require(ini_finish(&ini, &problems) == (profile != NULL), "a profile with problems");
    if (profile)
        use(profile, rest);
    else
        require_plain_problems(&problems);
    profile_free(profile);
    text_free(&problems);
}

#define AND PIECE_MARK

/* Short ones run faster, so each shipped profile is cut after a few sections. */
static void sow_profiles(void)
{
    static const char *const points[] = {
        "type=i16\nscale=0.1\noffset=-40\nunit=V\nmin=1\nmax=99\nstep=2" AND "27,2 v" AND "1e1",
        "type=f32\norder=cdab\nscale=2\nmissing=0x7FC00000" AND "-1.5e3" AND "hr:8:f32:cdab",
        "values=0=off, 1=2400, 2=1.5, 5=n{1-3}\nalarm=1" AND "2400" AND "code 7",
        "bits=0=a, 3=b\nzero=idle\nfield=4-11" AND "a + bit 2" AND "0b110" AND "page:live",
        "type=bcd32\nexponent_from=e\n[point e]\nat=hr:9\ntype=i16" AND "\1" AND "120",
        "type=u64\nkind=number\nvalues=v\n[values v]\n0=never" AND "0xFFFF" AND "ir:0-29",
        "type=text\nlength=8\n[point s{1-3}]\nat=coil:{0-2}\nkind=switch" AND "on" AND "s2",
    };
    struct text seed = { 0 };
    for (size_t i = 0; i < COUNT_OF(points); i++) {
        text_clear(&seed);
        text_addf(&seed, "[device]\nprotocol=modbus\n[point p]\nat=hr:0\naccess=rw\n%s", points[i]);
        sow_text(seed.chars);
    }
    for (const struct builtin_file *file = builtin_files; file->name; file++) {
        const char *end = strstr(file->content + MIN(strlen(file->content), 700), "\n[");
        text_clear(&seed);
        text_addf(&seed, "%.*s" AND "1" AND "reg:0x0A" AND "PAC" AND "dv:12",
                  end ? (int)(end - file->content) : 4096, file->content);
        sow_text(seed.chars);
    }
    text_free(&seed);
    sow_files("tests/formats/profile-*");
}

const struct target fuzz_profile = { "profile", sow_profiles, run };
