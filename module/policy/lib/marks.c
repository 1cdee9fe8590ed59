// SPDX-License-Identifier: GPL-2.0-only
#include "policy/lib/marks.h"

int gc_marks_create(struct gc_policy *p, struct gc_error *err)
{
	struct gc_link *links = gc_policy_alloc(p, p->capacity, sizeof(*links));
	struct gc_marks *m = p->state;

	m->phases = gc_policy_alloc(p, p->capacity, sizeof(*m->phases));
	if (!links || !m->phases)
		return -ENOMEM;
	gc_queue_init(&m->unmarked, links);
	gc_queue_init(&m->marked, links);
	m->rows.width = p->options[0];
	return 0;
}

static void erase_marks(struct gc_marks *m)
{
	gc_queue_splice(&m->unmarked, &m->marked);
	m->phase++;
}

static void mark(struct gc_marks *m, u32 slot)
{
	if (m->phases[slot] != m->phase) {
		gc_queue_remove(&m->unmarked, slot);
		gc_queue_push(&m->marked, slot);
		m->phases[slot] = m->phase;
	}
	if (gc_rows_served(&m->rows))
		erase_marks(m);
}

u32 gc_marks_victim(struct gc_policy *p, u64 block, enum gc_arrival why)
{
	struct gc_marks *m = p->state;
	u32 slot;

	if (!m->unmarked.count) {
		erase_marks(m);
		m->rows.last = true;
	}
	gc_queue_expect_evictions(p, &m->unmarked);
	slot = gc_queue_oldest_idle(p, &m->unmarked);
	return slot != GC_NONE ? slot : gc_queue_oldest_idle(p, &m->marked);
}

void gc_marks_insert(struct gc_policy *p, u32 slot, enum gc_arrival why)
{
	struct gc_marks *m = p->state;

	m->phases[slot] = m->phase - 1;
	gc_queue_push(&m->unmarked, slot);
	if (why == GC_DEMANDED)
		mark(m, slot);
}

void gc_marks_hit(struct gc_policy *p, u32 slot)
{
	mark(p->state, slot);
}

void gc_marks_remove(struct gc_policy *p, u32 slot, enum gc_departure why)
{
	struct gc_marks *m = p->state;

	gc_queue_remove(m->phases[slot] == m->phase ? &m->marked : &m->unmarked, slot);
}

void gc_marks_expect(const struct gc_policy *p, u64 block, u32 slot, bool again)
{
	const struct gc_marks *m = p->state;

	gc_queue_expect_move(&m->unmarked, slot, again);
	gc_warm(gc_element(m->phases, slot));
}
