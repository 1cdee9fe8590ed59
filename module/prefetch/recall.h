/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Turns an order that has been learned into hints, for disks that seek. The guesser
 * looks a hundred blocks ahead, and a sweep needs thousands. Its stream is in a set
 * of its own, so users neither see it nor lose a stream to it. Under the cache's lock.
 */
#ifndef GC_PREFETCH_RECALL_H
#define GC_PREFETCH_RECALL_H

#include "prefetch/guess/learned.h"
#include "prefetch/hints/streams.h"

/**
 * struct gc_recall - the order that is being recalled
 * @set: has @stream alone
 * @stream: NULL until gc_recall_start()
 * @last: the block whose successor is hinted next
 * @going: more may be hinted
 */
struct gc_recall {
	struct gc_streams set;
	struct gc_stream *stream;
	u64 last;
	bool going;
};

/* A stream for gc_recall_start(), or NULL. May sleep; no lock. */
struct gc_stream *gc_recall_alloc(const struct gc_disks *disks);
void gc_recall_start(struct gc_recall *r, struct gc_disks *disks, struct gc_stream *s);

/* Does it have hints? If not, it need not hear of the cache's events. */
static inline bool gc_recall_active(const struct gc_recall *r)
{
	return r->stream && gc_window_length(&r->stream->window);
}

/**
 * gc_recall_read() - follow a read that no user's stream foretold
 * @r: the recall
 * @graph: as learned so far, or NULL if no order may be recalled
 * @block: the block
 * @slot: its slot, or GC_NONE on a miss
 * @client: the reader's, or GC_NONE
 *
 * Return: whether it was foretold.
 */
bool gc_recall_read(struct gc_recall *r, const struct gc_learned *graph, u64 block, u32 slot,
		    u32 client);

/* Gives its hints up, which gc_recall_work() completes. */
void gc_recall_stop(struct gc_recall *r);

/* Does a bounded piece of hinting and planning. Return: true if more is left. */
bool gc_recall_work(struct gc_recall *r, const struct gc_learned *graph);

#endif
