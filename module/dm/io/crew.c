// SPDX-License-Identifier: GPL-2.0-only
#include "dm/io/acknowledge.h"
#include "dm/io/cleaner.h"
#include "dm/io/committer.h"
#include "dm/io/crew.h"
#include "dm/io/keep.h"
#include "dm/io/lane.h"

static void fence_seal(struct gc_path *path)
{
	struct gc_lasting *lasting = path->lasting;
	const struct gc_seal *seal = &lasting->journal.super->seal;

	spin_lock(&path->cache->lock);
	for (u32 n = 0; n < seal->count; n++) {
		struct gc_fence *fence = &lasting->sealed[lasting->nr_sealed];

		fence->first = gc_seal_place(seal, n) >> path->block_shift;
		fence->last = fence->first;
		if (gc_next_sealed(path, fence->first) == fence->first)
			continue;
		gc_fence_raise(path->cache, fence);
		lasting->nr_sealed++;
	}
	spin_unlock(&path->cache->lock);
}

int gc_crew_init(struct gc_path *path)
{
	struct gc_lasting *lasting = path->lasting;

	lasting->path = path;
	init_waitqueue_head(&lasting->changed);
	fence_seal(path);
	gc_committer_init(path, gc_keep_now);
	gc_pacer_init(path);
	lasting->sleepers = alloc_workqueue("graycache-log-%u", WQ_MEM_RECLAIM | WQ_UNBOUND, 0,
					    MINOR(path->devt));
	return gc_cleaner_init(path) ?: (lasting->sleepers ? gc_lanes_init(path) : -ENOMEM);
}

void gc_crew_stir(struct gc_path *path)
{
	gc_committer_stir(path);
	gc_cleaner_stir(path);
}

void gc_crew_rest(struct gc_path *path)
{
	struct gc_lasting *lasting = path->lasting;

	cancel_delayed_work_sync(&lasting->cleaner.work);
	cancel_delayed_work_sync(&lasting->committer.tick);
	flush_work(&lasting->committer.work);
}

void gc_crew_exit(struct gc_path *path)
{
	struct gc_lasting *lasting = path->lasting;

	if (!lasting->path)
		return;
	gc_lanes_exit(path);
	gc_crew_rest(path);
	if (lasting->sleepers)
		destroy_workqueue(lasting->sleepers);
	gc_sweep_exit(&lasting->cleaner.sweep);
}
