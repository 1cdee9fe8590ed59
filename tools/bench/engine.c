// SPDX-License-Identifier: GPL-2.0-only
/*
 * usage: engine-bench threads | scale BLOCKS [POLICY]
 *
 * The live engine without I/O. "threads" serves hits, with their data, from one
 * thread and from two. "scale" times a mix of reads and every hold of the lock;
 * in the VM's virtual time a nanosecond is an instruction.
 */
#include <time.h>

#include "prefetch/prefetcher.h"
#include "util/units.h"

#define BLOCK_BYTES 4096
#define HIT_BLOCKS 16384U
#define HITS 2000000
#define ROUNDS 9

#define SCALE_READS 400000
#define SCALE_WINDOW (1U << 16)

struct engine {
	struct gc_cache cache;
	struct gc_prefetcher prefetcher;
	char *data;
};

static bool timing_holds;
static u64 hold_began, longest_hold;

static u64 now(clockid_t clock)
{
	struct timespec t;

	clock_gettime(clock, &t);
	return t.tv_sec * 1000000000ULL + t.tv_nsec;
}

/*
 * Ends a hold of the lock and begins the next. The engine calls it too, in long
 * jobs. Only this thread's time counts: nothing preempts the holder of a spinlock.
 */
void cond_resched(void)
{
	u64 time = timing_holds ? now(CLOCK_THREAD_CPUTIME_ID) : 0;

	if (hold_began)
		longest_hold = max(longest_hold, time - hold_began);
	hold_began = time;
}

static void must(bool ok, const char *cause)
{
	if (ok)
		return;
	fprintf(stderr, "engine-bench: %s\n", cause);
	exit(EXIT_FAILURE);
}

static void read_block(struct engine *e, u64 block)
{
	u32 slot;

	if (gc_cache_read(&e->cache, block, true, &slot) == GC_MISS)
		gc_cache_filled(&e->cache, slot, true);
}

/* A full cache, set up as the module's is by default. */
static struct engine *start(u32 blocks, const char *policy)
{
	const struct gc_policy surroundings = {
		.capacity = blocks,
		.model = GC_MODEL_LIVE,
		.geometry = { 4, 16 },
		.lookahead = SCALE_WINDOW / 2,
		.cycle = 4ULL * blocks,
	};
	const struct gc_tunables tunables = {
		.depth = 2,
		.learn = GC_LEARN_ALL & ~BIT(GC_SOURCE_GRAPH),
		.hint_share = 90,
		.cutoff = GC_CUTOFF_AUTO,
	};
	struct engine *e = gc_alloc(1, sizeof(*e));
	struct gc_error err;

	must(e, "out of memory");
	must(!gc_cache_init(&e->cache, &surroundings, policy, &err), err.text);
	for (u32 block = 0; block < blocks; block++)
		read_block(e, block);
	must(!gc_prefetcher_init(&e->prefetcher, &e->cache, GC_MAX_RUN), "out of memory");
	gc_prefetcher_tune(&e->prefetcher, &tunables);
	return e;
}

static void *serve_hits(void *engine)
{
	struct engine *e = engine;
	u64 random = get_random_u64();
	char buffer[BLOCK_BYTES];

	for (int n = 0; n < HITS; n++) {
		bool delivered;
		u32 block = gc_random_below(&random, HIT_BLOCKS);
		u32 slot = gc_cache_hit(&e->cache, block, 0, &delivered);

		must(slot != GC_NONE, "a cached block was not found");
		memcpy(buffer, e->data + (size_t)slot * BLOCK_BYTES, BLOCK_BYTES);
		/* Keeps the compiler from dropping the copy. */
		__asm__ volatile("" : : "r"(buffer) : "memory");
		gc_cache_unpin(&e->cache, slot);
	}
	return NULL;
}

struct subject {
	const char *name;
	int threads;
	struct engine *engines[2];	/* one for each thread */
	double best;
};

static double hit_rate(const struct subject *s)
{
	pthread_t threads[2];
	u64 began = now(CLOCK_MONOTONIC);

	for (int n = 0; n < s->threads; n++)
		must(!pthread_create(&threads[n], NULL, serve_hits, s->engines[n]),
		     "cannot start a thread");
	for (int n = 0; n < s->threads; n++)
		pthread_join(threads[n], NULL);
	return 1e9 * s->threads * HITS / (double)(now(CLOCK_MONOTONIC) - began);
}

/*
 * Takes the best of several rounds for each, as other programs only ever slow one down.
 * Two engines share the data and nothing else: they show what the machine allows.
 */
static void compare_threads(void)
{
	struct engine *e = start(HIT_BLOCKS, ""), *other = start(HIT_BLOCKS, "");
	struct subject subjects[] = {
		{ .name = "1 thread", .threads = 1, .engines = { e } },
		{ .name = "2 threads", .threads = 2, .engines = { e, e } },
		{ .name = "2 engines", .threads = 2, .engines = { e, other } },
	};

	e->data = gc_alloc(HIT_BLOCKS, BLOCK_BYTES);
	must(e->data, "out of memory");
	other->data = e->data;
	for (int round = 0; round < ROUNDS; round++)
		for (size_t n = 0; n < ARRAY_SIZE(subjects); n++)
			subjects[n].best = max(subjects[n].best, hit_rate(&subjects[n]));
	for (size_t n = 0; n < ARRAY_SIZE(subjects); n++)
		printf("{\"workload\":\"threads\",\"subject\":\"%s\",\"rate\":%.0f}\n",
		       subjects[n].name, subjects[n].best);
}

static void prefetch_all(struct engine *e)
{
	struct gc_fetch fetch;

	while (gc_prefetcher_work(&e->prefetcher))
		cond_resched();
	while (gc_prefetcher_next(&e->prefetcher, &fetch)) {
		for (u32 n = 0; n < fetch.count; n++)
			gc_cache_filled(&e->cache, fetch.slots[n], true);
		if (fetch.count)
			gc_fetch_end(&e->prefetcher.disks, &fetch, NULL);
		cond_resched();
	}
}

/* Random reads of twice the cache; every other one is hinted. */
static void read_mix(struct engine *e, struct gc_stream *s)
{
	static u64 hints = 1, hinted = 1, unhinted = 2;
	u32 range = 2 * e->cache.index.capacity;

	for (int n = 0; n < SCALE_READS; n++) {
		for (; gc_stream_room(s); cond_resched())
			gc_stream_append(s, gc_random_below(&hints, range));
		prefetch_all(e);
		read_block(e, gc_random_below(n % 2 ? &hinted : &unhinted, range));
		cond_resched();
	}
}

static void time_one_size(u32 blocks, const char *policy)
{
	struct gc_stream *s = gc_stream_create(4, SCALE_WINDOW, GC_STREAM_LIVE);
	struct engine *e = start(blocks, policy);
	struct gc_error err;
	u64 took;

	must(s && !gc_stream_attach(s, &e->prefetcher.streams), "out of memory");
	took = now(CLOCK_THREAD_CPUTIME_ID);
	read_mix(e, s);
	took = now(CLOCK_THREAD_CPUTIME_ID) - took;
	/* In a pass of its own, as reading the clock costs as much as a hit. */
	timing_holds = true;
	read_mix(e, s);
	spin_lock(&e->cache.lock);
	gc_stream_detach(s);
	gc_cache_invalidate(&e->cache, blocks / 2, U64_MAX);
	spin_unlock(&e->cache.lock);
	/* The new policy is made before the lock is taken. */
	hold_began = 0;
	must(!gc_cache_set_policy(&e->cache, policy, &err), err.text);
	printf("{\"workload\":\"scale\",\"subject\":\"%u blocks\",\"rate\":%.0f,", blocks,
	       1e9 * SCALE_READS / (double)took);
	printf("\"ns_per_read\":%llu,\"longest_hold_ns\":%llu}\n", took / SCALE_READS,
	       longest_hold);
}

int main(int argc, char **argv)
{
	struct error err;
	uint64_t blocks;

	if (argc == 2 && !strcmp(argv[1], "threads")) {
		compare_threads();
		return EXIT_SUCCESS;
	}
	must((argc == 3 || argc == 4) && !strcmp(argv[1], "scale"),
	     "usage: engine-bench threads | scale BLOCKS [POLICY]");
	must(!parse_count("BLOCKS", argv[2], 1, GC_MAX_SLOTS, &blocks, &err), err.text);
	time_one_size(blocks, argv[3] ?: "");
	return EXIT_SUCCESS;
}
