// SPDX-License-Identifier: GPL-2.0-only
#include <graycache/tree.h>

enum { LESSER, GREATER };

void gc_tree_init(struct gc_tree *tree, struct gc_node *nodes)
{
	*tree = (struct gc_tree){
		.nodes = nodes,
		.root = GC_NONE,
		.first = GC_NONE,
		.last = GC_NONE,
		.random = tree->random ?: get_random_u64(),
	};
}
EXPORT_SYMBOL_GPL(gc_tree_init);

/* Hangs @new, which may be GC_NONE, where @old hangs. */
static void replace(struct gc_tree *tree, u32 old, u32 new)
{
	struct gc_node *nodes = tree->nodes;
	u32 parent = nodes[old].parent;

	if (parent == GC_NONE)
		tree->root = new;
	else
		nodes[parent].child[nodes[parent].child[GREATER] == old] = new;
	if (new != GC_NONE)
		nodes[new].parent = parent;
}

static void rotate_up(struct gc_tree *tree, u32 i)
{
	struct gc_node *nodes = tree->nodes;
	u32 parent = nodes[i].parent;
	bool side = nodes[parent].child[GREATER] == i;
	u32 inner = nodes[i].child[!side];

	replace(tree, parent, i);
	nodes[parent].child[side] = inner;
	if (inner != GC_NONE)
		nodes[inner].parent = parent;
	nodes[i].child[!side] = parent;
	nodes[parent].parent = i;
}

/* Where the search for @key can start: keys often arrive in order. */
static u32 starting_point(struct gc_tree *tree, u64 key)
{
	if (key >= tree->nodes[tree->last].key)
		return tree->last;
	return key < tree->nodes[tree->first].key ? tree->first : tree->root;
}

void gc_tree_insert(struct gc_tree *tree, u32 i)
{
	struct gc_node *nodes = tree->nodes, *node = &nodes[i];
	u32 *link;

	node->child[LESSER] = GC_NONE;
	node->child[GREATER] = GC_NONE;
	node->parent = GC_NONE;
	node->weight = gc_random(&tree->random);
	if (!tree->count++) {
		tree->root = i;
		tree->first = i;
		tree->last = i;
		return;
	}
	for (u32 at = starting_point(tree, node->key);; at = *link) {
		link = &nodes[at].child[node->key >= nodes[at].key];
		if (*link == GC_NONE) {
			node->parent = at;
			break;
		}
	}
	*link = i;
	if (link == &nodes[tree->first].child[LESSER])
		tree->first = i;
	if (link == &nodes[tree->last].child[GREATER])
		tree->last = i;
	while (node->parent != GC_NONE && node->weight > nodes[node->parent].weight)
		rotate_up(tree, i);
}
EXPORT_SYMBOL_GPL(gc_tree_insert);

void gc_tree_remove(struct gc_tree *tree, u32 i)
{
	struct gc_node *nodes = tree->nodes;
	const u32 *child = nodes[i].child;

	if (i == tree->first)
		tree->first = gc_tree_next(tree, i);
	if (i == tree->last)
		tree->last = gc_tree_prev(tree, i);
	while (child[LESSER] != GC_NONE && child[GREATER] != GC_NONE)
		rotate_up(tree, child[nodes[child[GREATER]].weight > nodes[child[LESSER]].weight]);
	replace(tree, i, child[child[LESSER] == GC_NONE]);
	tree->count--;
}
EXPORT_SYMBOL_GPL(gc_tree_remove);

static u32 neighbour(const struct gc_node *nodes, u32 i, bool side)
{
	if (nodes[i].child[side] != GC_NONE) {
		i = nodes[i].child[side];
		while (nodes[i].child[!side] != GC_NONE)
			i = nodes[i].child[!side];
		return i;
	}
	while (nodes[i].parent != GC_NONE && nodes[nodes[i].parent].child[side] == i)
		i = nodes[i].parent;
	return nodes[i].parent;
}

u32 gc_tree_next(const struct gc_tree *tree, u32 i)
{
	return neighbour(tree->nodes, i, GREATER);
}
EXPORT_SYMBOL_GPL(gc_tree_next);

u32 gc_tree_prev(const struct gc_tree *tree, u32 i)
{
	return neighbour(tree->nodes, i, LESSER);
}
EXPORT_SYMBOL_GPL(gc_tree_prev);

u32 gc_tree_ceiling(const struct gc_tree *tree, u64 key)
{
	u32 best = GC_NONE, i = tree->root;

	while (i != GC_NONE) {
		bool too_small = tree->nodes[i].key < key;

		if (!too_small)
			best = i;
		i = tree->nodes[i].child[too_small];
	}
	return best;
}
EXPORT_SYMBOL_GPL(gc_tree_ceiling);

void gc_tree_expect(struct gc_descent *descents, u32 count)
{
	while (count) {
		u32 left = 0;

		for (u32 n = 0; n < count; n++) {
			struct gc_descent descent = descents[n];
			const struct gc_node *node = gc_element(descent.nodes, descent.at);
			bool goes_on = descent.at != GC_NONE;

			descent.at = node->child[descent.key >= node->key];
			gc_warm(gc_element(descent.nodes, descent.at));
			descents[left] = descent;
			left += goes_on;
		}
		count = left;
	}
}
EXPORT_SYMBOL_GPL(gc_tree_expect);
