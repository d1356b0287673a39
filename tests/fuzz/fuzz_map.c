/* Register lists on their way to a profile. */
#include "model/profile_file.h"
#include "record/import.h"
#include "tests/fuzz/target.h"

static void require_loads(const struct import *import)
{
    struct text problems = { 0 };
    const char *text = text_str(&import->profile);
    struct profile *profile = profile_parse(catalog, "p", "p", text, &problems);
    require(profile && profile->point_count == import->point_count,
            "%s\ndoes not give its %zu points: %s", text, import->point_count, text_str(&problems));
    profile_free(profile);
}

/* What follows the map answers its questions, a byte each. */
static void run(const uint8_t *bytes, size_t size)
{
    struct piece answers = { bytes, size };
    const struct piece map = take_piece(&answers);
    char words[IMPORT_CHOICES][16];
    struct import import = { .map = THE_FILE };
    struct error error;
    put_file(map.bytes, map.size);
    for (size_t i = 0; i < MIN(answers.size, IMPORT_CHOICES); i++) {
        const char *list = import_questions[i].words;
        for (int left = answers.bytes[i] % 5; left > 0; left--)
            import.answers[i] = next_item(&list, ",", words[i], sizeof words[i]) ? words[i] : NULL;
    }
    if (import_run(&import, catalog, &error))
        require_loads(&import);
    if (import.remarks.length > 0)
        require_plain_problems(&import.remarks);
    import_free(&import);
}

static void sow_maps(void)
{
    static const char *const maps[] = {
        "Address,Name,Type,Scale,Unit,Access,Min,Max,Note\n0,Flow,int16,0.1,\u00b0C,R,,,\n"
        "1,Limit,uint32,0.25,m3,R/W,1,90,\"a, b\"\n",
        "sep=;\nMeter map;;\nRegister;Description;Format;Words;Gain;Range;NaN\n"
        "40001;Power [kW];float32;2;10;0~100;0x7FC00000\n30003;Serial;string;4;;;\n",
        "| Addr (hex) | Name | Values | Bits | FC | Order |\n|---|---|\n"
        "| 0x10 | Mode | 0=off; 1=on | 4-7 | 03 | CDAB |\n| 11H | Alarm | | 3 | 04 | |\n",
        "Address  Name  Formula  Offset  SF\n7  a  x/10-40  -  -\n8-9  b  -  5  c\n10  c  -  -  "
        "-\n",
        "address\tname\ttable\twritable\tdevice id\tlabel\n1\tpump\tcoil\tyes\t1\tPump\n",
        "device,Pump 1,1\npoll,input_register,40001,4,BE_LE\nref,a,40001,float32,r,V,0.5\n"
        "ref,b,40003:2,bool,r\npoll,coil,0,1,BE_BE\nref,c,0,bool,rw\n",
    };
    struct text seed = { 0 };
    for (size_t i = 0; i < 2 * COUNT_OF(maps); i++) {
        text_clear(&seed);
        text_addf(&seed, "%s" PIECE_MARK "%s", maps[i / 2], i % 2 ? "\1\5\5\5\1" : "\3\5\2\5\2");
        sow_text(seed.chars);
    }
    text_free(&seed);
}

const struct target fuzz_map = { "map", sow_maps, run };
