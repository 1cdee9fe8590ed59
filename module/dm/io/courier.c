// SPDX-License-Identifier: GPL-2.0-only
#include <linux/blkdev.h>
#include <linux/ioprio.h>

#include "dm/io/courier.h"

/*
 * BFQ ranks a request by the task that submits it, not by its bio, and by
 * default it would take a worker's nice value for the highest priority.
 */
static void submit_alike(struct gc_courier *courier, struct bio_list *bios)
{
	unsigned short priority = bio_list_peek(bios)->bi_ioprio;
	struct blk_plug plug;

	set_task_ioprio(current, ioprio_valid(priority) ? priority :
			IOPRIO_PRIO_VALUE(IOPRIO_CLASS_BE, IOPRIO_NORM));
	blk_start_plug(&plug);
	while (!bio_list_empty(bios) && bio_list_peek(bios)->bi_ioprio == priority)
		courier->submit(bio_list_pop(bios));
	blk_finish_plug(&plug);
}

static void submit_all(struct work_struct *work)
{
	struct gc_courier *courier = container_of(work, struct gc_courier, work);
	int own = current->io_context ? current->io_context->ioprio : IOPRIO_DEFAULT;
	struct bio_list bios;

	spin_lock(&courier->lock);
	bios = courier->bios;
	bio_list_init(&courier->bios);
	spin_unlock(&courier->lock);
	while (!bio_list_empty(&bios))
		submit_alike(courier, &bios);
	set_task_ioprio(current, own);
}

void gc_courier_init(struct gc_courier *courier, struct workqueue_struct *workers,
		     void (*submit)(struct bio *bio))
{
	INIT_WORK(&courier->work, submit_all);
	spin_lock_init(&courier->lock);
	courier->workers = workers;
	courier->submit = submit;
}

void gc_courier_add(struct gc_courier *courier, struct bio *bio)
{
	bio->bi_opf &= ~REQ_NOWAIT;
	/* Once @bio is listed it may end, and no longer keep the courier from going. */
	rcu_read_lock();
	spin_lock(&courier->lock);
	bio_list_add(&courier->bios, bio);
	spin_unlock(&courier->lock);
	queue_work(courier->workers, &courier->work);
	rcu_read_unlock();
}
