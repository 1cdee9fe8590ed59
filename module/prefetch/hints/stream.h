/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A hint stream: what one reader will read, in order.
 *
 * Each reference in the window has a due position, from which the plan wants
 * its block in the cache. A block's first reference is filed by that: in its
 * disk's tree while the block is missing, and in one tree of held blocks while
 * it is cached. So the next fetch and the next victim are at the ends of trees.
 * Until it is planned a reference is due a fixed distance before its position,
 * which makes the order that of next use.
 *
 * A missing reference before the horizon is near: it is filed by its block too.
 *
 * Everything here needs the cache's lock, unless it says otherwise.
 */
#ifndef GC_PREFETCH_STREAM_H
#define GC_PREFETCH_STREAM_H

#include <graycache/dual.h>

#include "core/window.h"
#include "prefetch/hints/hints.h"

/* A key is the due position, then this many bits of distance to the reference. */
#define GC_DUE_SHIFT 26
#define GC_STREAM_MAX_POSITION (1ULL << (64 - GC_DUE_SHIFT))

/**
 * enum gc_entry_state - where a reference is filed
 * @GC_ENTRY_UNFILED: nowhere: it is not its block's first, or its fetch failed
 * @GC_ENTRY_MISSING: in its disk's tree; the policy may have the block after all
 * @GC_ENTRY_HELD: in the tree of held blocks; its slot is the stream's
 * @GC_ENTRY_SHARED: nowhere: another stream holds the block
 */
enum gc_entry_state {
	GC_ENTRY_UNFILED,
	GC_ENTRY_MISSING,
	GC_ENTRY_HELD,
	GC_ENTRY_SHARED,
};

/* Of gc_stream.gathered: what a block beyond a gap adds, and a request takes 1. */
#define GC_GATHER_WORTH 4
#define GC_GATHER_MEMORY 4096U

/**
 * enum gc_stream_kind - what a stream can do
 * @GC_STREAM_NEXT_USE: fetch and keep by next use
 * @GC_STREAM_PLANNED: also plan by duality
 * @GC_STREAM_LIVE: also fetch out of turn, and many blocks at once
 */
enum gc_stream_kind {
	GC_STREAM_NEXT_USE,
	GC_STREAM_PLANNED,
	GC_STREAM_LIVE,
};

/**
 * struct gc_plan - a pass of the duality planner over the window
 * @dual: its buffer; without nodes if the stream is never planned
 * @tail: the window's tail when the pass began, or at some later time
 * @waits: reads of the cache that had waited for a disk by then
 * @head: the window's head when the pass began
 * @cursor: references from here to @head have been seen
 * @spare: a freed node of @dual, whose key is the next one; or GC_NONE
 * @touched: nodes from here on have not been used in this pass
 *
 * A reference that is not its block's first has no slot, so gc_entry.slot names its node.
 */
struct gc_plan {
	struct gc_dual dual;
	u64 tail;
	u64 waits;
	u64 head;
	u64 cursor;
	u32 spare;
	u32 touched;
};

/**
 * struct gc_stream - one reader's hints
 * @set: that it is attached to
 * @node: in gc_streams.list
 * @client: who pays for its reads; set before it is attached
 * @source: the tag of its prefetches; likewise
 * @id: its bit for the arbiter
 * @serial: never used again in this cache
 * @exact: the hints are the very references that will be made, as in a replay
 * @passive: it only ever shows the future to a policy, so no reference is filed
 * @complete: nothing will be appended until the reader moves
 * @closing: it is giving back its slots
 * @window: the hints
 * @nodes: one for each entry of the window
 * @missing: a tree for each disk
 * @held: see above
 * @plan: see there
 * @places: one for each entry of the window
 * @near: a tree of those for each disk; NULL unless the stream is GC_STREAM_LIVE
 * @nr_near: in all of them
 * @horizon: a position; see above
 * @stretch: how many more near references it may have than at first, in eighths
 * @gathered: not 0 while reading through gaps has been paying
 * @credit: slots that it has earned by being right
 * @bold: it may have its whole share, whatever its credit
 * @streak: evidence that the reader follows the hints
 * @strays: misses that were not foretold, since the last match
 * @burst: matches since gc_disks.answers was @burst_at
 * @burst_at: see there
 * @rest: matches until it looks for a fetch again
 * @skip_to: the reader has left all positions before this one behind
 * @expected: position after the last match
 * @last_match: its block
 * @named: position of the next hint for gc_soon_next()
 * @probe: position of the last match far ahead
 * @probe_block: its block
 * @probe_score: evidence that the reader has jumped there
 * @matched: references that were read
 * @skipped: references that were not
 * @prefetched: blocks fetched for it
 * @room_made: optional; called when gc_stream_has_room() becomes true
 * @reader: a number by which its user knows it, such as a process id
 * @user: for the caller
 */
struct gc_stream {
	struct gc_streams *set;
	struct list_head node;
	u32 client;
	enum gc_source source;
	u32 id;
	u64 serial;
	bool exact;
	bool passive;
	bool complete;
	bool closing;

	struct gc_window window;
	struct gc_node *nodes;
	struct gc_tree *missing;
	struct gc_tree held;
	struct gc_plan plan;

	struct gc_node *places;
	struct gc_tree *near;
	u32 nr_near;
	u64 horizon;
	s64 stretch;
	u32 gathered;

	s64 credit;
	bool bold;
	u32 streak;
	u32 strays;
	u32 burst;
	u32 burst_at;
	u32 rest;
	u64 skip_to;
	u64 expected;
	u64 last_match;
	u64 named;
	u64 probe;
	u64 probe_block;
	u32 probe_score;

	u64 matched;
	u64 skipped;
	u64 prefetched;

	void (*room_made)(struct gc_stream *s);
	u32 reader;
	void *user;
};

#define gc_for_each_stream(s, set) list_for_each_entry(s, &(set)->list, node)

/**
 * gc_stream_create() - allocate a stream; may sleep, no lock
 * @disks: of the cache that it is for
 * @window: references; rounded up to a power of two
 * @kind: see there
 *
 * Return: a stream for gc_stream_destroy(), or NULL.
 */
struct gc_stream *gc_stream_create(u32 disks, u32 window, enum gc_stream_kind kind);
void gc_stream_destroy(struct gc_stream *s);

/* Blocks that a hint stream looks ahead unless told otherwise. */
static inline u32 gc_default_window(u32 capacity)
{
	return clamp_t(u64, 8ULL * capacity, 1U << 12, 1U << 20);
}

/* Bytes that gc_stream_create() takes for a live stream; @window is a power of two. */
size_t gc_stream_bytes(u32 disks, u32 window);

/* Frees all of a detached stream but its counts. May sleep, no lock. */
void gc_stream_hollow(struct gc_stream *s);

/* Says that the stream may have something new to fetch. */
static inline void gc_stream_wake(struct gc_stream *s)
{
	gc_disks_wake(s->set->disks, s->client);
}

static inline u32 gc_stream_room(const struct gc_stream *s)
{
	return min_t(u64, s->window.size - gc_window_length(&s->window),
		     GC_STREAM_MAX_POSITION - s->window.head);
}

/* Is there enough room to be worth waking a writer for? */
static inline bool gc_stream_has_room(const struct gc_stream *s)
{
	return s->window.size - gc_window_length(&s->window) > s->window.size / 16;
}

/* Adds a hint. The window must have room. */
void gc_stream_append(struct gc_stream *s, u64 block);

/* The rest is for this room. */

static inline struct gc_disk *gc_stream_disk(const struct gc_stream *s, u32 disk)
{
	return gc_disks_queue(s->set->disks, s->client, disk);
}

static inline u64 gc_stream_key(const struct gc_stream *s, u32 i)
{
	return s->nodes[i].key;
}

/* Slots that the stream may have when its credit is full. */
u32 gc_stream_share(const struct gc_stream *s);

/* Slots that it may have now. */
u32 gc_stream_allowance(const struct gc_stream *s);

/* Is the block of the last match still on its way? */
bool gc_stream_reader_waits(const struct gc_stream *s);

void gc_stream_set_due(struct gc_stream *s, u32 i, u64 due);

/* Moves the horizon by one, within the window. */
void gc_stream_set_horizon(struct gc_stream *s, u64 horizon);

/* Files a first reference anew, as @state; GC_ENTRY_HELD needs gc_stream_hold(). */
void gc_stream_refile(struct gc_stream *s, u32 i, enum gc_entry_state state);

/* Takes @slot, which is no stream's, for the first reference @i. */
void gc_stream_hold(struct gc_stream *s, u32 i, u32 slot);

/* Gives back the held block that is due last, if the stream has too many. */
bool gc_stream_trim(struct gc_stream *s);

/* The held reference that is due last of those with an idle slot and @least_key, or GC_NONE. */
u32 gc_stream_victim(const struct gc_stream *s, u64 least_key);

/* Takes out the first reference @i. @reading is the slot being read, if any. */
void gc_stream_consume(struct gc_stream *s, u32 i, u32 reading);

/* gc_planner_ops.keep and gc_planner_ops.lost, for one stream. */
bool gc_stream_keep(struct gc_stream *s, u32 slot);
void gc_stream_lost(struct gc_stream *s, u32 slot, enum gc_departure why);

#endif
