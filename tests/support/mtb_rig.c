/* Rigs with simulated MTBbus modules. */
#include "tests/support/mtb_rig.h"

#include <string.h>

struct rig *mtb_rig(int link, const char *units)
{
    char name[256];
    format_into(name, sizeof name, "%s:sim:%s+frozen", link == 0 ? "mtb-usb" : "mtbbus", units);
    return rig_new(name);
}

struct rig *mtb_console(int link, const char *units)
{
    struct rig *rig = mtb_rig(link, units);
    rig_poll(rig);
    rig_run(rig, 2 * SECOND);
    return rig;
}

struct sim_bus *mtb_rig_bus(const struct rig *rig)
{
    return sim_host_bus(sim_host_of(rig->link));
}

struct sim_unit *mtb_rig_unit(const struct rig *rig, size_t index)
{
    return mtb_rig_bus(rig)->units[index];
}

struct mtb_sim_module *mtb_rig_module(const struct rig *rig, size_t index)
{
    return mtb_sim_module(mtb_rig_unit(rig, index));
}

struct change *mtb_writes(struct rig *rig, int address, const char *assignments)
{
    struct change *change = NULL;
    char item[64];
    while (next_item(&assignments, " ", item, sizeof item)) {
        char *value = item + strcspn(item, "=");
        *value++ = '\0';
        struct point *point = rig_point(rig, address, item);
        const bool added = change ? change_add_write(change, point, value, &rig->message)
                                  : (change = change_write(point, value, &rig->message)) != NULL;
        ck_assert_msg(added, "%s", rig->message.text);
    }
    return change;
}

static void note_prepared(void *context, struct change *change)
{
    (void)change;
    *(bool *)context = true;
}

void mtb_prepare_change(struct rig *rig, struct change *change)
{
    bool prepared = false;
    guard_prepare(rig->bus->guard, change, note_prepared, &prepared);
    while (!prepared)
        rig_run(rig, 10 * MILLISECOND);
}
