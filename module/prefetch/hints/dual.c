// SPDX-License-Identifier: GPL-2.0-only
#include <graycache/dual.h>

void gc_dual_start(struct gc_dual *d, u32 capacity)
{
	for (u32 disk = 0; disk < d->disks; disk++)
		gc_tree_init(&d->buffers[disk], d->nodes);
	d->capacity = capacity;
	d->used = 0;
	d->pass = d->pass + 1 ?: 1;
	d->steps = 0;
}
EXPORT_SYMBOL_GPL(gc_dual_start);

void gc_dual_drop(struct gc_dual *d, u32 ref, u32 disk)
{
	gc_tree_remove(&d->buffers[disk], ref);
	d->passes[ref] = 0;
	d->used--;
}
EXPORT_SYMBOL_GPL(gc_dual_drop);

void gc_dual_step(struct gc_dual *d)
{
	d->steps++;
	for (u32 disk = 0; disk < d->disks; disk++) {
		u32 ref = d->buffers[disk].first;

		if (ref == GC_NONE)
			continue;
		gc_dual_drop(d, ref, disk);
		d->fetch(d, ref);
	}
}
EXPORT_SYMBOL_GPL(gc_dual_step);

void gc_dual_add(struct gc_dual *d, u32 ref, u32 disk, u64 rank)
{
	if (d->used == d->capacity)
		gc_dual_step(d);
	d->nodes[ref].key = rank;
	gc_tree_insert(&d->buffers[disk], ref);
	d->passes[ref] = d->pass;
	d->used++;
}
EXPORT_SYMBOL_GPL(gc_dual_add);
