// SPDX-License-Identifier: GPL-2.0-only
#include "core/slots.h"
#include "prefetch/recall.h"

/* Percent of the cache that it may hold: the order is only likely. */
#define SHARE 50
#define LEAST_WINDOW 4096
#define MOST_WINDOW 131072
#define LEAST_ACCURACY (GC_CERTAIN / 16 * 15)
/* Misses off the order, after which it is taken up anew where the reader is. */
#define MOST_STRAYS 4

struct gc_stream *gc_recall_alloc(const struct gc_disks *disks)
{
	u32 window = clamp_t(u32, disks->cache->index.capacity, LEAST_WINDOW / 2, MOST_WINDOW / 2);

	return gc_stream_create(disks->geometry.disks, 2 * window, GC_STREAM_LIVE);
}

void gc_recall_start(struct gc_recall *r, struct gc_disks *disks, struct gc_stream *s)
{
	gc_streams_init(&r->set, disks);
	r->set.share = SHARE;
	s->source = GC_SOURCE_GRAPH;
	gc_stream_attach(s, &r->set);
	r->stream = s;
}

void gc_recall_stop(struct gc_recall *r)
{
	r->going = false;
	if (!gc_recall_active(r))
		return;
	r->stream->skip_to = r->stream->window.head;
	gc_stream_wake(r->stream);
}

static bool is_worth_recalling(const struct gc_recall *r, const struct gc_learned *graph,
			       u64 block, u32 client)
{
	const struct gc_disks *d = r->set.disks;

	return graph->accuracy >= LEAST_ACCURACY && client != GC_NONE &&
	       gc_disks_queue(d, client, gc_disk_of(&d->geometry, block))->trials.seeks;
}

bool gc_recall_read(struct gc_recall *r, const struct gc_learned *graph, u64 block, u32 slot,
		    u32 client)
{
	struct gc_stream *s = r->stream;

	if (!graph || !s) {
		gc_recall_stop(r);
		return false;
	}
	if (gc_recall_active(r) && s->skip_to < s->window.head) {
		if (client == s->client && gc_streams_follow(&r->set, block, slot, client))
			return true;
		if (slot != GC_NONE || (client == s->client && s->strays < MOST_STRAYS))
			return false;
		gc_recall_stop(r);
	}
	/* What hits needs no prefetch, but a guess that was right is a hit too. */
	if ((slot == GC_NONE || gc_owner_of(r->set.cache, slot) == GC_OWNER_GUESS) &&
	    is_worth_recalling(r, graph, block, client)) {
		s->client = client;
		s->strays = 0;
		s->expected = s->window.head;
		r->last = block;
		r->going = true;
		gc_stream_wake(s);
	}
	return false;
}

bool gc_recall_work(struct gc_recall *r, const struct gc_learned *graph)
{
	struct gc_stream *s = r->stream;

	if (!r->going && !gc_recall_active(r))
		return false;
	if (gc_streams_work(&r->set))
		return true;
	/* An order that the cache holds whole would go round for ever. */
	if (gc_window_length(&s->window) > s->window.size / 2 && !s->nr_near &&
	    s->window.distinct <= s->held.count)
		gc_recall_stop(r);
	for (int n = 0; r->going && gc_stream_has_room(s); n++) {
		if (n == GC_STEP / 2)
			return true;
		r->going = gc_stream_room(s) && gc_learned_edge(graph, r->last, 0, &r->last) &&
			   r->last <= r->set.disks->last_block;
		if (r->going)
			gc_stream_append(s, r->last);
	}
	return false;
}
