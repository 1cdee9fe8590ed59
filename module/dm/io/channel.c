// SPDX-License-Identifier: GPL-2.0-only
/*
 * Waking a worker costs more than all that it then does for an answer, so from a
 * deep queue answers are taken in by the batch, unless a reader is waiting or no
 * other is on its way.
 */
#include <linux/ioprio.h>
#include <linux/ktime.h>

#include "dm/io/channel.h"

/* Of the depth; the queue runs that much emptier for a moment. */
#define BATCH_DIVISOR 4

/* How long prefetches stay out of the idle class after it has starved a reader. */
#define PROMOTION (10 * HZ)

static void take_in(struct work_struct *work)
{
	struct gc_channel *channel = container_of(work, struct gc_channel, work);
	struct llist_node *ended;
	struct gc_io *io, *next;

	atomic_set(&channel->unseen, 0);
	ended = llist_reverse_order(llist_del_all(&channel->ended));
	llist_for_each_entry_safe(io, next, ended, ended)
		channel->answered(io);
	channel->path->refill(channel->path);
}

void gc_io_depart(struct gc_io *io)
{
	atomic64_inc(io->writer ? &io->path->origin.writes : &io->path->origin.reads);
	io->span.start = ktime_get_ns();
}

static void submit(struct bio *bio)
{
	gc_io_depart(container_of(bio, struct gc_io, bio));
	submit_bio_noacct(bio);
}

int gc_channels_init(struct gc_path *path, void (*answered)(struct gc_io *io))
{
	const struct gc_disks *d = gc_disks_of(path);

	path->channels = gc_alloc((size_t)d->clients * d->geometry.disks, sizeof(*path->channels));
	if (!path->channels)
		return -ENOMEM;
	for (u32 n = 0; n < d->clients * d->geometry.disks; n++) {
		struct gc_channel *channel = &path->channels[n];

		channel->path = path;
		channel->queue = &d->queues[n];
		channel->answered = answered;
		channel->heard = jiffies;
		gc_courier_init(&channel->courier, path->workers, submit);
		INIT_WORK(&channel->work, take_in);
	}
	return 0;
}

static void send_off(struct gc_channel *channel, struct gc_io *io)
{
	io->channel = channel;
	atomic_inc(&channel->flying);
	gc_courier_add(&channel->courier, &io->bio);
}

static void release(struct gc_channel *channel, struct bio *bio)
{
	struct gc_io *io = container_of(bio, struct gc_io, bio);

	io->late = false;
	gc_fetch_begin(gc_disks_of(io->path), &io->fetch, true);
	send_off(channel, io);
}

static void release_passed(struct gc_channel *channel)
{
	struct bio_list late = channel->late;
	struct bio *bio;

	bio_list_init(&channel->late);
	while ((bio = bio_list_pop(&late))) {
		const struct gc_io *io = container_of(bio, struct gc_io, bio);

		if (gc_disk_passed(channel->queue, io->fetch.first))
			release(channel, bio);
		else
			bio_list_add(&channel->late, bio);
	}
}

/* The idle class is the only low priority that mq-deadline knows. */
void gc_channel_add(struct gc_io *io)
{
	struct gc_channel *channel = gc_channel_of(io->path, io->fetch.client, io->fetch.disk);

	if (channel->starved && time_after(jiffies, channel->starved + PROMOTION))
		channel->starved = 0;
	io->priority = channel->starved ? IOPRIO_PRIO_VALUE(IOPRIO_CLASS_BE, IOPRIO_NR_LEVELS - 1) :
					  IOPRIO_PRIO_VALUE(IOPRIO_CLASS_IDLE, 0);
	io->bio.bi_ioprio = io->priority;
	if (io->fetch.motive == GC_SWEPT)
		release_passed(channel);
	send_off(channel, io);
}

bool gc_channel_release_late(struct gc_channel *channel)
{
	struct bio *bio = bio_list_pop(&channel->late);

	if (bio)
		release(channel, bio);
	return bio;
}

void gc_channels_release_late(struct gc_path *path)
{
	for (u64 clients = path->late_clients; clients; clients &= clients - 1) {
		u32 client = __ffs64(clients);

		path->late_clients &= ~BIT_ULL(client);
		for (u32 disk = 0; disk < gc_disks_of(path)->geometry.disks; disk++) {
			struct gc_channel *channel = gc_channel_of(path, client, disk);

			while (!path->running || gc_disk_resumes(channel->queue))
				if (!gc_channel_release_late(channel))
					break;
			if (!bio_list_empty(&channel->late))
				path->late_clients |= BIT_ULL(client);
		}
	}
}

bool gc_channel_add_late(struct gc_io *io)
{
	struct gc_path *path = io->path;
	struct gc_disks *d = gc_disks_of(path);
	u32 disk = gc_disk_of(&d->geometry, io->fetch.first);
	struct gc_channel *channel = gc_channel_of(path, io->fetch.client, disk);

	io->channel = channel;
	io->late = path->running && gc_disk_defer(channel->queue, io->fetch.first);
	if (io->late) {
		bio_list_add(&channel->late, &io->bio);
		path->late_clients |= BIT_ULL(io->fetch.client);
	} else {
		gc_fetch_begin(d, &io->fetch, true);
		atomic_inc(&channel->flying);
	}
	return io->late;
}

void gc_channel_ended(struct gc_channel *channel, struct gc_io *io)
{
	u32 batch = READ_ONCE(channel->queue->depth) / BATCH_DIVISOR;

	WRITE_ONCE(channel->heard, jiffies);
	/* Once it is on the list, @io no longer keeps the device from going. */
	rcu_read_lock();
	llist_add(&io->ended, &channel->ended);
	if (atomic_dec_and_test(&channel->flying) || atomic_inc_return(&channel->unseen) >= batch ||
	    atomic_read(&channel->awaited))
		queue_work(channel->path->workers, &channel->work);
	rcu_read_unlock();
}

void gc_channel_await(struct gc_channel *channel)
{
	atomic_inc(&channel->awaited);
	/* Pairs with llist_add() above: it sees the reader, or the reader sees the answer. */
	smp_mb__after_atomic();
	if (!llist_empty(&channel->ended))
		queue_work(channel->path->workers, &channel->work);
}

void gc_channel_served(struct gc_channel *channel)
{
	atomic_dec(&channel->awaited);
}
