/* Wires the protocols, the core and the two front ends together. */
#include "cli/cli.h"
#include "protocols/protocols.h"
#include "sim/host.h"
#include "ui/console.h"

int main(int argc, char **argv)
{
    sim_register_port();
    return cli_main(argc, argv, protocol_drivers, console_run);
}
