// SPDX-License-Identifier: GPL-2.0-only
#include <linux/sched/signal.h>
#include <linux/uaccess.h>

#include "dm/control/replay.h"
#include "replay/replay.h"

#define BLOCKS_AT_ONCE 64U

int gc_replay_open(struct gc_file *f, void *request, struct gc_error *err)
{
	struct gc_replay *replay;
	int ret = gc_replay_create(request, &replay, err);

	if (!ret)
		f->object = replay;
	return ret;
}

static int feed(struct gc_replay *replay, const struct graycache_replay_feed *batch,
		struct gc_error *err)
{
	const u64 __user *user = u64_to_user_ptr(batch->blocks);
	u64 blocks[BLOCKS_AT_ONCE];
	int ret = 0;

	for (u32 done = 0, count; done < batch->count && !ret; done += count) {
		count = min(batch->count - done, BLOCKS_AT_ONCE);
		if (copy_from_user(blocks, user + done, count * sizeof(*blocks)))
			return gc_fail_address(err, "blocks");
		if (fatal_signal_pending(current))
			return gc_fail(err, -EINTR, "interrupted");
		ret = gc_replay_feed(replay, blocks, count, err);
		cond_resched();
	}
	if (!ret && (batch->header.flags & GRAYCACHE_FEED_END))
		ret = gc_replay_end(replay, err);
	return ret;
}

int gc_replay_batch(struct gc_file *f, void *request, struct gc_error *err)
{
	struct graycache_replay_feed *batch = request;
	int ret = batch->reserved ? gc_fail_reserved(err) : gc_check_batch(batch->count, err);

	if (ret)
		return ret;
	if (mutex_lock_killable(&f->lock))
		return gc_fail(err, -EINTR, "interrupted");
	ret = feed(f->object, batch, err);
	gc_replay_counts(f->object, batch);
	mutex_unlock(&f->lock);
	return ret;
}

static void replay_release(struct gc_file *f)
{
	gc_replay_destroy(f->object);
}

const struct gc_role gc_replay_role = {
	.name = "replay",
	.release = replay_release,
};
