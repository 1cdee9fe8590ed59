// SPDX-License-Identifier: GPL-2.0-only
/*
 * The gray algorithm (Khanna and Liberatore, section 5.2).
 *
 * A missed block turns black and stays. A miss that finds only black blocks
 * starts a phase: gray turns white, which is to be forgotten, and black turns
 * gray. What room the black blocks leave goes to the gray ones that came by
 * last, for they would take longest to come again. So as the position passes
 * gray blocks that were evicted, they are reloaded in place of those ahead.
 */
#include <graycache/sweep.h>
#include <graycache/tree.h>

/* Ghosts that the core has fetched by itself, to be forgotten in one call. */
#define STALE_GHOSTS 8

/* References for which the trees are searched ahead at a time; a replay gives that much notice. */
#define EXPECTED 16

/* The trees of a smaller cache stay in the processor's by themselves. */
#define LARGE_CACHE 32768

enum { BLACKEN };

/**
 * struct gray - the black and the gray blocks, each by number
 * @black: slots
 * @gray: slots
 * @ghosts: gray blocks that are not cached, in nodes of their own
 * @colours: by slot; equal to @black_colour if it is black
 * @black_colour: flips with the phase
 * @spare_ghost: a freed node, whose key is the next one; or GC_NONE
 * @touched_ghosts: nodes from here on have not been used in this phase
 * @reloading: the ghost that was proposed last, or GC_NONE
 * @misses: for gc_sweep_now()
 * @coming: blocks that a replay is about to reference
 * @nr_coming: how many
 */
struct gray {
	struct gc_tree black;
	struct gc_tree gray;
	struct gc_tree ghosts;
	bool *colours;
	bool black_colour;
	u32 spare_ghost;
	u32 touched_ghosts;
	u32 reloading;
	struct gc_sweep misses;
	u64 coming[EXPECTED];
	u32 nr_coming;
};

static void forget_ghosts(struct gray *g)
{
	gc_tree_init(&g->ghosts, g->ghosts.nodes);
	g->spare_ghost = GC_NONE;
	g->touched_ghosts = 0;
	g->reloading = GC_NONE;
}

static int gray_create(struct gc_policy *p, struct gc_error *err)
{
	struct gc_node *nodes = gc_policy_alloc(p, p->capacity, sizeof(*nodes));
	struct gray *g = p->state;

	g->ghosts.nodes = gc_policy_alloc(p, p->capacity, sizeof(*nodes));
	g->colours = gc_policy_alloc(p, p->capacity, sizeof(*g->colours));
	if (!nodes || !g->ghosts.nodes || !g->colours)
		return -ENOMEM;
	gc_tree_init(&g->black, nodes);
	gc_tree_init(&g->gray, nodes);
	forget_ghosts(g);
	return 0;
}

static void add_ghost(const struct gc_policy *p, struct gray *g, u64 block)
{
	u32 ghost = g->spare_ghost;

	if (ghost != GC_NONE)
		g->spare_ghost = g->ghosts.nodes[ghost].key;
	else if (g->touched_ghosts < p->capacity)
		ghost = g->touched_ghosts++;
	else
		return;	/* only adoption makes more gray blocks than slots */
	g->ghosts.nodes[ghost].key = block;
	gc_tree_insert(&g->ghosts, ghost);
}

static void remove_ghost(struct gray *g, u32 ghost)
{
	gc_tree_remove(&g->ghosts, ghost);
	g->ghosts.nodes[ghost].key = g->spare_ghost;
	g->spare_ghost = ghost;
	g->reloading = GC_NONE;
}

static u32 find_ghost(const struct gray *g, u64 block)
{
	u32 ghost = g->reloading;

	if (ghost == GC_NONE || g->ghosts.nodes[ghost].key != block)
		ghost = gc_tree_ceiling(&g->ghosts, block);
	return ghost != GC_NONE && g->ghosts.nodes[ghost].key == block ? ghost : GC_NONE;
}

/* The member that will come by next, or GC_NONE if there are none. */
static u32 next_to_come(const struct gc_tree *tree, const struct gc_sweep *sweep)
{
	u32 i = gc_tree_ceiling(tree, sweep->to + 1);

	return i != GC_NONE ? i : tree->first;
}

/* The member that came by last; there must be one. */
static u32 last_to_come(const struct gc_tree *tree, const struct gc_sweep *sweep)
{
	u32 i = gc_tree_prev(tree, next_to_come(tree, sweep));

	return i != GC_NONE ? i : tree->last;
}

/* The idle slot whose block is cheapest to get back, or GC_NONE. */
static u32 cheapest_idle(const struct gc_policy *p, const struct gc_tree *tree,
			 const struct gc_sweep *sweep)
{
	u32 slot = next_to_come(tree, sweep);

	for (u32 left = tree->count; left; left--) {
		if (!gc_slot_busy(p, slot))
			return slot;
		slot = slot == tree->last ? tree->first : gc_tree_next(tree, slot);
	}
	return GC_NONE;
}

static bool is_black(const struct gray *g, u32 slot)
{
	return g->colours[slot] == g->black_colour;
}

static void paint(struct gray *g, u32 slot, bool black)
{
	g->colours[slot] = black == g->black_colour;
	gc_tree_insert(black ? &g->black : &g->gray, slot);
}

static void gray_miss(struct gc_policy *p, u64 block)
{
	struct gray *g = p->state;

	gc_sweep_move(&g->misses, block);
}

static u32 gray_victim(struct gc_policy *p, u64 block, enum gc_arrival why)
{
	struct gray *g = p->state;
	const struct gc_sweep *sweep = gc_sweep_now(p, &g->misses);
	u32 slot;

	if (!g->gray.count) {
		forget_ghosts(g);
		swap(g->gray, g->black);
		g->black_colour = !g->black_colour;
	}
	slot = cheapest_idle(p, &g->gray, sweep);
	return slot != GC_NONE ? slot : cheapest_idle(p, &g->black, sweep);
}

static void gray_insert(struct gc_policy *p, u32 slot, enum gc_arrival why)
{
	struct gray *g = p->state;
	u64 block = gc_slot_block(p, slot);
	u32 ghost = find_ghost(g, block);

	if (ghost != GC_NONE)
		remove_ghost(g, ghost);
	g->black.nodes[slot].key = block;
	paint(g, slot, why == GC_DEMANDED);
}

static void gray_hit(struct gc_policy *p, u32 slot)
{
	struct gray *g = p->state;

	if (p->options[BLACKEN] && !is_black(g, slot)) {
		gc_tree_remove(&g->gray, slot);
		paint(g, slot, true);
	}
}

static void gray_remove(struct gc_policy *p, u32 slot, enum gc_departure why)
{
	struct gray *g = p->state;
	bool black = is_black(g, slot);

	gc_tree_remove(black ? &g->black : &g->gray, slot);
	if (!black && why == GC_EVICTED)
		add_ghost(p, g, gc_slot_block(p, slot));
}

/* The ghost that came by last, if it did so in this sweep; else GC_NONE. */
static u32 passed_ghost(const struct gc_policy *p, struct gray *g, const struct gc_sweep *sweep)
{
	for (int try = 0; try < STALE_GHOSTS && g->ghosts.count; try++) {
		u32 ghost = last_to_come(&g->ghosts, sweep);
		u64 block = g->ghosts.nodes[ghost].key;

		if (!gc_sweep_passes(sweep, block))
			break;
		if (gc_policy_lookup(p, block) == GC_NONE)
			return ghost;
		remove_ghost(g, ghost);
	}
	return GC_NONE;
}

/* Each exchange is final for this sweep, so no block is fetched only to be evicted by it. */
static bool gray_prefetch(struct gc_policy *p, struct gc_proposal *proposal)
{
	struct gray *g = p->state;
	const struct gc_sweep *sweep = gc_sweep_now(p, &g->misses);

	g->reloading = passed_ghost(p, g, sweep);
	if (g->reloading == GC_NONE)
		return false;
	proposal->block = g->ghosts.nodes[g->reloading].key;
	proposal->victim = cheapest_idle(p, &g->gray, sweep);
	return proposal->victim != GC_NONE &&
	       gc_sweep_age(sweep, proposal->block) <
	       gc_sweep_age(sweep, gc_slot_block(p, proposal->victim)) &&
	       gc_disk_ready(p, gc_disk_of(&p->geometry, proposal->block));
}

/* A miss searches each tree near its block. */
static void gray_expect(const struct gc_policy *p, u64 block, u32 slot, bool again)
{
	struct gc_descent descents[3 * EXPECTED];
	struct gray *g = p->state;
	u32 count = 0;

	if (again || p->capacity < LARGE_CACHE)
		return;
	g->coming[g->nr_coming++] = block;
	if (g->nr_coming < EXPECTED)
		return;
	g->nr_coming = 0;
	for (u32 n = 0; n < EXPECTED; n++) {
		u64 key = g->coming[n];

		if (gc_policy_lookup(p, key) != GC_NONE)
			continue;
		descents[count++] = gc_tree_descent(&g->black, key);
		descents[count++] = gc_tree_descent(&g->gray, key);
		descents[count++] = gc_tree_descent(&g->ghosts, key);
	}
	gc_tree_expect(descents, count);
}

static const struct gc_policy_option gray_options[] = {
	[BLACKEN] = { "blacken", "a hit turns a gray block black", 0, 0, 1 },
	{}
};

static struct gc_policy_type gray_type = {
	.name = "gray",
	.summary = "for a cyclic origin: reloads recent blocks as the position passes them",
	.owner = THIS_MODULE,
	.state_size = sizeof(struct gray),
	.options = gray_options,
	.create = gray_create,
	.miss = gray_miss,
	.victim = gray_victim,
	.insert = gray_insert,
	.hit = gray_hit,
	.remove = gray_remove,
	.prefetch = gray_prefetch,
	.expect = gray_expect,
};

GC_POLICY(gray, gray_type);
