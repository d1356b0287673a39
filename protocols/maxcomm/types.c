/* What the value of TYP says about a unit. */
#include "protocols/maxcomm/internal.h"

enum { TYPE_METEO = 10200, TYPE_METEO_PLUS = 10210, TYPE_COUNT = 10300 };

static const struct inverter_type {
    uint16_t code;
    const char *name;
} inverters[] = {
    { 20, "20C" },
    { 21, "20" },
    { 25, "25C" },
    { 30, "30C" },
    { 31, "30" },
    { 35, "35C" },
    { 41, "40" },
    { 46, "45" },
    { 50, "50C" },
    { 61, "60" },
    { 80, "80C" },
    { 100, "100C" },
    { 101, "100" },
    { 126, "125" },
    { 300, "300C" },
    { 330, "330C-SV" },
    { 2000, "2000" },
    { 2001, "2000E" },
    { 2010, "2000C" },
    { 3000, "3000" },
    { 3001, "3000E" },
    { 3010, "3000C" },
    { 4000, "4000E" },
    { 4001, "4000" },
    { 4010, "4000C" },
    { 4200, "4200C" },
    { 6000, "6000E" },
    { 6010, "6000C" },
    { 11000, "1000SP" },
    { 11005, "1500SP" },
    { 11010, "2000SP" },
    { 11015, "2500SP" },
    { 11020, "3000SP" },
    { 11025, "3600SP" },
    { 11030, "4000SP" },
    { 11035, "4600SP" },
    { 11040, "5000SP" },
    { 11045, "6000SP" },
    { 11050, "6SMT" },
    { 11055, "8SMT" },
    { 11060, "10SMT" },
    { 11065, "13SMT" },
    { 11070, "15SMT" },
    { 11075, "17SHT" },
    { 11080, "20SHT" },
    { 11085, "22SHT" },
    { 11090, "25SHT" },
    { 11095, "28SHT" },
    { 11100, "30SHT" },
    { 11105, "50SHT" },
    { 11110, "60SHT" },
    { 11115, "50SHT-S" },
    { 11120, "60SHT-S" },
    { 11125, "50SHT-S" },
    { 11130, "60SHT-S" },
    { 12054, "250SXT" },
    { 12055, "255SXT" },
    { 12060, "110SXT" },
    { 20010, "2000S" },
    { 20020, "3000S" },
    { 20030, "4200S" },
    { 20040, "6000S" },
    { 20100, "20S" },
    { 20110, "35S" },
    { 20202, "10MT" },
    { 20206, "13MT3" },
    { 20208, "15MT3" },
    { 20210, "10MT2" },
    { 20211, "13MT2" },
    { 20213, "15MT2" },
    { 20215, "8MT2" },
    { 20240, "18MT3 SV" },
    { 20250, "12MT2 A" },
    { 20252, "15MT3 A" },
    { 20254, "18MT3 A" },
    { 20255, "20HT2" },
    { 20256, "20HT4" },
    { 20257, "25HT2" },
    { 20258, "25HT4" },
    { 20260, "30HT4" },
    { 20262, "32HT4" },
    { 20266, "32HT2" },
    { 20310, "50TS" },
    { 20312, "80TS" },
    { 20314, "100TS" },
    { 20316, "300TS ST" },
    { 20318, "300TS MT" },
    { 20403, "330TS-SV ST" },
    { 20406, "660TS-SV ST" },
    { 20409, "990TS-SV ST" },
    { 20412, "1320TS-SV ST" },
    { 20503, "330TS-SV MT" },
    { 20506, "660TS-SV MT" },
    { 20509, "990TS-SV MT" },
    { 20512, "1320TS-SV MT" },
    { 20610, "2000P" },
    { 20620, "3000P" },
    { 20630, "4000P" },
    { 20635, "4600P" },
    { 20640, "5000P" },
    { 20650, "7TP2" },
    { 20651, "6TP2" },
    { 20652, "5TP2" },
    { 20653, "4TP" },
    { 20700, "360TS-SV" },
    { 20703, "360TS-SV ST" },
    { 20706, "720TS-SV ST" },
    { 20709, "1080TS-SV ST" },
    { 20712, "1440TS-SV ST" },
    { 20803, "360TS-SV MT" },
    { 20806, "720TS-SV MT" },
    { 20809, "1080TS-SV MT" },
    { 20812, "1440TS-SV MT" },
};

const char *maxcomm_type(uint32_t code, struct text *model)
{
    if (code == TYPE_METEO || code == TYPE_METEO_PLUS) {
        text_add(model, code == TYPE_METEO ? "MaxMeteo" : "MaxMeteo plus2T");
        return METEO_PROFILE;
    }
    if (code == TYPE_COUNT) {
        text_add(model, "MaxCount");
        return COUNT_PROFILE;
    }
    for (size_t i = 0; i < COUNT_OF(inverters); i++) {
        if (inverters[i].code == code) {
            text_addf(model, "SolarMax %s", inverters[i].name);
            return INVERTER_PROFILE;
        }
    }
    text_addf(model, "SolarMax type %lu", (unsigned long)code);
    return INVERTER_PROFILE;
}
