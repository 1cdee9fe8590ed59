// SPDX-License-Identifier: GPL-2.0-only
/*
 * A fill may be held back for reasons that are not its readers': it is another
 * group's, which is throttled, or it is in the idle class on a busy disk. Nothing
 * below says so, and a bio cannot be called back. So such readers wait only for a
 * while, and then ask the origin themselves.
 */
#include <linux/ioprio.h>

#include "dm/io/channel.h"
#include "dm/io/patience.h"
#include "dm/io/send.h"

#define PATIENCE (HZ / 10)
/* For a fill whose queue is moving. */
#define LONG_PATIENCE HZ

static bool is_idle_class(unsigned short priority)
{
	return IOPRIO_PRIO_CLASS(priority) == IOPRIO_CLASS_IDLE;
}

static bool is_foreign(const struct gc_io *io, struct bio *bio)
{
	u32 client = io->fetch.client;

	return client != GC_ROOT_CLIENT &&
	       (client == GC_OTHER_CLIENT ? io->cause != bio :
					    client != gc_bio_of(bio)->client);
}

static bool is_outranked(const struct gc_io *io, const struct bio *bio)
{
	return is_idle_class(io->priority) && !is_idle_class(bio->bi_ioprio);
}

static bool is_silent(const struct gc_channel *channel)
{
	return time_after(jiffies, READ_ONCE(channel->heard) + PATIENCE);
}

static void give_up(struct gc_io *io, struct bio *bio)
{
	struct gc_path *path = io->path;

	gc_cache_retract_hits(path->cache,
			      gc_last_block(path, bio) - gc_first_block(path, bio) + 1);
	gc_read_from_origin(path, bio);
}

static void review(struct gc_io *io)
{
	struct bio_list waiting = io->readers;
	struct bio *bio;
	bool stuck;

	if (bio_list_empty(&waiting) || !time_after(jiffies, io->born + PATIENCE))
		return;
	stuck = !io->channel || is_silent(io->channel);
	if (stuck && io->channel && !is_idle_class(bio_list_peek(&waiting)->bi_ioprio))
		io->channel->starved = jiffies | 1;
	stuck |= time_after(jiffies, io->born + LONG_PATIENCE);
	while (stuck && io->late)
		gc_channel_release_late(io->channel);
	bio_list_init(&io->readers);
	while ((bio = bio_list_pop(&waiting))) {
		if (is_foreign(io, bio) || (stuck && is_outranked(io, bio)))
			give_up(io, bio);
		else
			bio_list_add(&io->readers, bio);
	}
	if (io->channel && bio_list_empty(&io->readers))
		gc_channel_served(io->channel);
}

static void look_again(struct gc_path *path)
{
	queue_delayed_work(path->workers, &path->patience.work, PATIENCE / 4);
}

static void review_all(struct work_struct *work)
{
	struct gc_path *path = container_of(work, struct gc_path, patience.work.work);
	struct gc_io *io;

	spin_lock(&path->cache->lock);
	list_for_each_entry(io, &path->patience.fills, watched)
		review(io);
	if (!list_empty(&path->patience.fills))
		look_again(path);
	spin_unlock(&path->cache->lock);
}

void gc_patience_init(struct gc_path *path)
{
	INIT_LIST_HEAD(&path->patience.fills);
	INIT_DELAYED_WORK(&path->patience.work, review_all);
}

void gc_patience_exit(struct gc_path *path)
{
	cancel_delayed_work_sync(&path->patience.work);
}

void gc_wait_for(struct gc_io *io, struct bio *bio)
{
	if (io->channel && bio_list_empty(&io->readers))
		gc_channel_await(io->channel);
	bio_list_add(&io->readers, bio);
	if (!io->late && !is_foreign(io, bio) && !is_outranked(io, bio))
		return;
	if (list_empty(&io->watched))
		list_add_tail(&io->watched, &io->path->patience.fills);
	look_again(io->path);
	review(io);
}

struct bio_list gc_end_wait(struct gc_io *io)
{
	list_del_init(&io->watched);
	if (io->channel && !bio_list_empty(&io->readers))
		gc_channel_served(io->channel);
	return io->readers;
}
