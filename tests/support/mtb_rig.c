/* Rigs with simulated MTBbus modules. */
#include "tests/support/mtb_rig.h"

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
