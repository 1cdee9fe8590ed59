// SPDX-License-Identifier: GPL-2.0-only
/* What a policy may see of the prefetcher: the disks, the hints and the graph. */
#include "prefetch/guess/walk.h"
#include "prefetch/prefetcher.h"

bool gc_disk_ready(const struct gc_policy *p, u32 disk)
{
	const struct gc_prefetcher *pf = p->cache->prefetcher;

	return pf && disk < pf->disks.geometry.disks && gc_policy_has_room(pf, disk);
}
EXPORT_SYMBOL_GPL(gc_disk_ready);

static const struct gc_stream *oldest_stream(const struct gc_policy *p)
{
	const struct gc_prefetcher *pf = p->cache->prefetcher;

	return pf ? gc_oldest_stream(&pf->streams) : NULL;
}

bool gc_hints_get(const struct gc_policy *p, struct gc_hints *hints)
{
	const struct gc_stream *s = oldest_stream(p);

	if (!s)
		return false;
	*hints = (struct gc_hints){
		.stream = s->serial,
		/* Hints that the reader has overtaken are no part of the future. */
		.next = s->window.done ? max(s->expected, s->window.tail) : s->window.tail,
		.end = s->window.head,
		.complete = s->complete || !gc_stream_has_room(s),
	};
	return true;
}
EXPORT_SYMBOL_GPL(gc_hints_get);

u64 gc_hints_block(const struct gc_policy *p, u64 position)
{
	const struct gc_stream *s = oldest_stream(p);

	return s ? s->window.entries[gc_window_index(&s->window, position)].block : 0;
}
EXPORT_SYMBOL_GPL(gc_hints_block);

u64 gc_hints_next_use(const struct gc_policy *p, u64 block)
{
	const struct gc_stream *s = oldest_stream(p);
	u32 i = s ? gc_window_find(&s->window, block) : GC_NONE;

	return i == GC_NONE ? U64_MAX : gc_window_position(&s->window, i);
}
EXPORT_SYMBOL_GPL(gc_hints_next_use);

bool gc_graph_successor(const struct gc_policy *p, u64 block, u32 n, u64 *successor)
{
	const struct gc_prefetcher *pf = p->cache->prefetcher;

	return pf && gc_graphs_edge(&pf->graphs, block, n, successor);
}
EXPORT_SYMBOL_GPL(gc_graph_successor);

bool gc_walk_step(struct gc_walk *walk, const struct gc_policy *p)
{
	const struct gc_prefetcher *pf = p->cache->prefetcher;

	return gc_walk_graphs(walk, pf ? &pf->graphs : NULL);
}
EXPORT_SYMBOL_GPL(gc_walk_step);
