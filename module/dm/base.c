// SPDX-License-Identifier: GPL-2.0-only
/* What the engine and the rooms get from the kernel: memory, and a place for long jobs. */
#include <linux/mm.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "dm/base.h"

struct workqueue_struct *gc_background;

u64 gc_memory_to_spare(void)
{
	long pages = si_mem_available() - (long)(totalram_pages() / 16);

	return (u64)max(pages, 0L) << PAGE_SHIFT;
}

void *gc_alloc(size_t count, size_t size)
{
	size_t bytes = size_mul(count, size);

	if (bytes > SZ_1M && bytes > gc_memory_to_spare())
		return NULL;
	/* kmalloc() would round up to a power of two, and kvmalloc() stops at 2 GiB. */
	if (bytes > 2 * PAGE_SIZE)
		return __vmalloc(bytes, GC_GFP_LARGE | __GFP_ACCOUNT);
	return kmalloc(bytes, GC_GFP_LARGE | __GFP_ACCOUNT);
}

void gc_free(void *memory)
{
	kvfree(memory);
}
