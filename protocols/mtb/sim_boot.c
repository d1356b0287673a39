/* A simulated module's bootloader and flash, which can be spoilt in the ways a real one can. */
#include <string.h>

#include "protocols/mtb/simulator.h"

enum { NO_PAGE = 0xFF, USUAL_BUSY_MS = 5 };

/* A flash that was never touched holds the firmware that the module came with. */
bool mtb_sim_flash_is_sound(const struct mtb_sim_module *module)
{
    const uint8_t *flash = module->boot.flash;
    if (!flash)
        return !(module->boot_flags & MTB_BOOT_FAILED);
    const uint8_t *trailer = flash + module->type->flash->trailer;
    return trailer[0] != 0 && trailer[0] != 0xFF &&
           crc16_a001(0, flash, trailer[0] * module->type->flash->page) ==
               get_little_endian(trailer + 1, 2);
}

void mtb_sim_enter_bootloader(struct mtb_sim_module *module, uint8_t flags)
{
    module->boot_flags = flags;
    module->beacon = false;
    memset(module->outputs, 0, sizeof module->outputs);
    memset(module->boot.buffer, 0xFF, sizeof module->boot.buffer);
    module->boot.page = module->boot.offset = NO_PAGE;
}

/* The first block of a page erases it, and the last writes it. A byte of the page buffer can be
 * filled only once between two writes. */
static void write_block(struct sim_bus *bus, const struct sim_unit *unit, uint32_t address,
                        const uint8_t *block)
{
    struct mtb_sim_module *module = mtb_sim_module(unit);
    struct mtb_sim_boot *boot = &module->boot;
    const uint32_t size = module->type->flash->page;
    const usec busy_until = bus->clock->now + sim_trait(unit, "busy", USUAL_BUSY_MS) * MILLISECOND;
    if (!boot->flash)
        boot->flash = allocate(MTB_SIM_FLASH);
    uint8_t *page = boot->flash + address / size * size;
    if (boot->page != (uint8_t)(address / size)) {
        memset(page, 0xFF, size);
        boot->busy_until = busy_until;
    }
    boot->page = (uint8_t)(address / size);
    boot->offset = (uint8_t)(address % size);
    for (size_t i = 0; i < MTB_BLOCK; i++)
        boot->buffer[boot->offset + i] &= block[i];
    sim_changed(bus, unit, "flash block at 0x%X", (unsigned)address);
    if (boot->offset + (uint32_t)MTB_BLOCK < size)
        return;
    memcpy(page, boot->buffer, size);
    memset(boot->buffer, 0xFF, size);
    boot->page = NO_PAGE;
    boot->busy_until = busy_until;
}

static uint8_t take_block(struct sim_bus *bus, const struct sim_unit *unit,
                          const struct mtb_packet *request)
{
    const struct mtb_sim_module *module = mtb_sim_module(unit);
    const struct mtb_flash *flash = module->type->flash;
    uint32_t address = (uint32_t)get_big_endian(request->data, 2);
    if (request->count < 2 + MTB_BLOCK)
        return MTB_UNKNOWN_COMMAND;
    if (address >= 0x8000)
        address += 0x10000;
    if (address % MTB_BLOCK != 0 || address >= flash->bootloader)
        return MTB_BAD_ADDRESS;
    if (bus->clock->now < module->boot.busy_until)
        return MTB_BUSY;
    write_block(bus, unit, address, request->data + 2);
    return 0;
}

struct mtb_packet mtb_sim_flash(struct sim_bus *bus, struct sim_unit *unit,
                                const struct mtb_packet *request)
{
    const struct mtb_sim_boot *boot = &mtb_sim_module(unit)->boot;
    const uint8_t status[] = { bus->clock->now < boot->busy_until, boot->page, boot->offset };
    if (request->code == MTB_GET_FLASH_STATUS)
        return mtb_packet(0, MTB_FLASH_STATUS, status, sizeof status);
    const uint8_t error = request->code == MTB_WRITE_FLASH ? take_block(bus, unit, request)
                          : request->code == MTB_UPGRADE   ? 0
                                                           : MTB_UNKNOWN_COMMAND;
    return error ? mtb_packet(0, MTB_ERROR, &error, 1) : mtb_packet(0, MTB_ACK, NULL, 0);
}
