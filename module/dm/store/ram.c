// SPDX-License-Identifier: GPL-2.0-only
#include <linux/sched/signal.h>

#include "dm/store/ram.h"

static size_t pages_for(const struct gc_store *store, u32 slots)
{
	return (size_t)slots * gc_block_pages(store);
}

static void release_pages_from(struct page **pages, size_t first, size_t count)
{
	for (size_t n = first; pages && n < count && pages[n]; n++) {
		__free_page(pages[n]);
		cond_resched();
	}
	gc_free(pages);
}

/* An array of @count pages, of which those before @first are left for the caller. */
static struct page **take_pages(size_t first, size_t count, struct gc_error *err)
{
	u64 bytes = count > first ? (u64)(count - first) << PAGE_SHIFT : 0;
	u64 spare = gc_memory_to_spare();
	struct page **pages = bytes > spare ? NULL : gc_alloc(count, sizeof(struct page *));

	for (size_t n = first; pages && n < count; n++) {
		if (!fatal_signal_pending(current))
			pages[n] = alloc_page(GC_GFP_LARGE | __GFP_HIGHMEM);
		if (!pages[n]) {
			release_pages_from(pages, first, count);
			pages = NULL;
		}
		cond_resched();
	}
	if (!pages)
		gc_error_set(err, "not enough memory for %llu MiB of cache; %llu MiB can be spared",
			     bytes >> 20, spare >> 20);
	return pages;
}

int gc_ram_create(struct gc_store *store, struct gc_error *err)
{
	store->pages = take_pages(0, pages_for(store, store->cache->index.capacity), err);
	return store->pages ? 0 : -ENOMEM;
}

void gc_ram_destroy(struct gc_store *store)
{
	/* A table that was refused may not have come as far as a block size. */
	if (!store->pages)
		return;
	release_pages_from(store->pages, 0, pages_for(store, store->cache->index.capacity));
}

/* The arrays are the new ones until the commit, and the old ones after it. */
struct ram_resize {
	struct gc_resize resize;
	struct gc_store *store;
	struct page **pages;
	u32 *checksums;
};

static void ram_exchange(struct gc_resize *resize, u32 a, u32 b)
{
	struct gc_store *store = container_of(resize, struct ram_resize, resize)->store;

	for (u32 n = 0; n < gc_block_pages(store); n++)
		swap(gc_slot_pages(store, a)[n], gc_slot_pages(store, b)[n]);
	if (store->checksums)
		swap(store->checksums[a], store->checksums[b]);
}

static void ram_commit(struct gc_resize *resize, u32 kept)
{
	struct ram_resize *r = container_of(resize, struct ram_resize, resize);
	struct gc_store *store = r->store;

	memcpy(r->pages, store->pages, pages_for(store, kept) * sizeof(struct page *));
	swap(store->pages, r->pages);
	if (store->checksums) {
		memcpy(r->checksums, store->checksums, kept * sizeof(*r->checksums));
		swap(store->checksums, r->checksums);
	}
}

static bool is_killed(void)
{
	return fatal_signal_pending(current);
}

int gc_ram_resize(struct gc_store *store, u32 capacity, struct gc_error *err)
{
	size_t had = pages_for(store, store->cache->index.capacity);
	size_t wanted = pages_for(store, capacity);
	struct ram_resize r = {
		.resize = { capacity, ram_exchange, ram_commit, is_killed },
		.store = store,
		.pages = take_pages(had, wanted, err),
	};
	int ret;

	if (!r.pages)
		return -ENOMEM;
	if (store->checksums)
		r.checksums = gc_alloc(capacity, sizeof(*r.checksums));
	if (store->checksums && !r.checksums)
		ret = gc_fail(err, -ENOMEM, "not enough memory for %u checksums", capacity);
	else
		ret = gc_cache_resize(store->cache, &r.resize, err);
	release_pages_from(r.pages, min(had, wanted), ret ? wanted : had);
	gc_free(r.checksums);
	return ret;
}
