/* The troubles of opening a port, in words. */
#include "link/trouble.h"

#include <errno.h>
#include <grp.h>
#include <pwd.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* How long after plugging in ModemManager may still be probing. */
enum { PROBING_SECONDS = 30 };

static const char modem_manager[] = "ModemManager";
static const char modem_manager_advice[] =
    "ModemManager probes a new port for about 10 s. Wait, or keep it away with the udev property "
    "ID_MM_DEVICE_IGNORE or with 'sudo systemctl stop ModemManager'";

const char *trouble_with_modem_manager(const char *path)
{
    struct stat node;
    const bool is_new = stat(path, &node) == 0 && time(NULL) - node.st_ctime < PROBING_SECONDS;
    return is_new && holder_program_runs(modem_manager) ? modem_manager_advice : NULL;
}

bool trouble_busy(const char *path, const struct holder *holder, struct error *error)
{
    if (holder->pid == getpid())
        return fail(error, "%s is in use by another link of this busdeck; a port carries one link",
                    path);
    const char *advice = holder->pid == 0 ? trouble_with_modem_manager(path) : NULL;
    if (advice || strcmp(holder->name, modem_manager) == 0)
        return fail(error, "%s is in use: %s", path, modem_manager_advice);
    if (holder->pid == 0)
        return fail(error, "%s is in use by another program; 'sudo busdeck ports' names it", path);
    return fail(error, "%s is in use by %s (pid %ld); close that program, or choose another port",
                path, holder->name, holder->pid);
}

static bool is_member(const struct group *group, const char *user)
{
    for (char *const *member = group->gr_mem; *member; member++)
        if (strcmp(*member, user) == 0)
            return true;
    return false;
}

static bool trouble_with_permission(const char *path, struct error *error)
{
    struct stat node;
    const bool group_may = stat(path, &node) == 0 && (node.st_mode & S_IRGRP) &&
                           (node.st_mode & S_IWGRP) && node.st_gid != 0;
    /* cppcheck-suppress getgrgidCalled ; there is one thread */
    const struct group *group = group_may ? getgrgid(node.st_gid) : NULL;
    if (!group)
        return fail(error,
                    "no permission to open %s, and joining a group would not help; see "
                    "'ls -lL %s', and give it to a group by a udev rule",
                    path, path);
    /* cppcheck-suppress getpwuidCalled ; there is one thread */
    const struct passwd *account = getpwuid(getuid());
    const char *user = account ? account->pw_name : "$USER";
    if (is_member(group, user))
        return fail(error,
                    "no permission to open %s: you joined the group %s after logging in; log "
                    "out and in again",
                    path, group->gr_name);
    return fail(error,
                "no permission to open %s, which belongs to the group %s; run 'sudo usermod "
                "-aG %s %s', then log out and in again",
                path, group->gr_name, group->gr_name, user);
}

bool trouble_opening(const char *path, int cause, struct error *error)
{
    if (cause == EACCES)
        return trouble_with_permission(path, error);
    if (cause == EBUSY || cause == EWOULDBLOCK) {
        const struct holder holder = holder_of_lock(path);
        return trouble_busy(path, &holder, error);
    }
    if (cause == ENOTTY || cause == EINVAL)
        return fail(error, "%s is not a serial port; 'busdeck ports' lists them", path);
    return fail(error, "cannot open %s: %s; check the adapter, and see 'busdeck ports'", path,
                strerror(cause));
}
