/* Whose request goes next: the user's, then the visible page's, then the one that waited longest.
 */
#include "bus/channel.h"

/* So that a page polled flat out cannot starve the rest. */
enum { MOST_SHOWN_TURNS = 3, PRIORITIES = PRIORITY_BACKGROUND + 1 };

/* The wire is kept free for a command whose device is only taking its short rest. */
#define WORTH_WAITING (25 * MILLISECOND)

struct candidates {
    struct job *oldest[PRIORITIES];
    bool has_poll[PRIORITIES];
    usec wake;
};

static struct job *owner_of(const struct channel *channel)
{
    if (channel->link->status != LINK_UP)
        return channel->connecting;
    if (!channel->last_sender || job_leaf(channel->last_sender)->wish == WISH_ACTION)
        return NULL;
    for (const struct job *job = channel->last_sender; job; job = job->child)
        if (job->exclusive)
            return channel->last_sender;
    return NULL;
}

static struct candidates gather(const struct channel *channel, const struct job *owner)
{
    const usec now = link_now(channel->link);
    struct candidates found = { .wake = NEVER };
    for (struct job *root = channel->jobs; root; root = root->next) {
        struct job *job = job_leaf(root);
        if (job->wish != WISH_SEND || (owner && root != owner))
            continue;
        const usec allowed_at = exchange_allowed_at(channel, job);
        if (allowed_at > now + (root->priority == PRIORITY_USER ? WORTH_WAITING : 0)) {
            found.wake = MIN(found.wake, allowed_at);
            continue;
        }
        struct job **oldest = &found.oldest[root->priority];
        if (!*oldest || job->queued < (*oldest)->queued)
            *oldest = job;
        if (root->device && root == root->device->poll_job)
            found.has_poll[root->priority] = true;
    }
    return found;
}

static struct job *choose(const struct channel *channel, const struct candidates *found)
{
    struct job *shown = found->oldest[PRIORITY_SHOWN];
    struct job *other = found->oldest[PRIORITY_BACKGROUND];
    if (found->oldest[PRIORITY_USER])
        return found->oldest[PRIORITY_USER];
    return shown && (!other || channel->shown_turns < MOST_SHOWN_TURNS) ? shown : other;
}

/* Polls are made only as the wire can take them, so a large site costs no queue. */
static bool start_polls(struct channel *channel, struct candidates *found)
{
    bool started = false;
    for (int priority = PRIORITY_SHOWN; priority < PRIORITIES; priority++)
        if (!found->has_poll[priority] && polling_start(channel, priority, &found->wake))
            started = true;
    return started;
}

usec turns_take(struct channel *channel)
{
    const struct job *owner = owner_of(channel);
    if (!channel->port_open || channel->wire.sender || channel->wire.port_busy ||
        (!owner && channel->link->status != LINK_UP))
        return NEVER;
    struct candidates found = gather(channel, owner);
    if (!owner && start_polls(channel, &found)) {
        const usec wake = found.wake;
        jobs_advance(channel); /* starting a job woke the channel, so no wait is lost here */
        found = gather(channel, NULL);
        found.wake = MIN(found.wake, wake);
    }
    struct job *job = choose(channel, &found);
    if (!job || !channel->port_open)
        return found.wake;

    const usec line_free_at = exchange_line_free_at(channel);
    const usec ready_at = MAX(exchange_allowed_at(channel, job), line_free_at);
    if (ready_at > link_now(channel->link))
        return MIN(ready_at, found.wake);
    channel->last_sender = job_root(job);
    channel->shown_turns =
        channel->last_sender->priority == PRIORITY_SHOWN ? channel->shown_turns + 1 : 0;
    exchange_start(channel, job);
    return NEVER;
}
